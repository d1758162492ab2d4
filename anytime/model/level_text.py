"""Priorities as a planner types them: "overload, cost within 2%, split+island, handover+200*reconnection"."""

import re
from collections.abc import Collection, Sequence
from decimal import Decimal

from anytime.errors import Fault, InputError
from anytime.model.level import MAX_WEIGHT, Level, Priority, Weights, weights_of
from anytime.phrases import plain_number, show

NONE = "none"

_BETWEEN_LEVELS = re.compile(r"[>,;\n]")
_CLAUSE = re.compile(r"(?:^|\s)(within|up\sto)(?![^\W\d])", re.IGNORECASE)
_WHOLE = re.compile(r"[0-9]{1,18}")
_PERCENTAGE = re.compile(r"([0-9]{1,9}(?:\.[0-9]{0,9})?|\.[0-9]{1,9}) ?%")
_FORMS = 'write a level like "cost", "split+island", "handover+200*reconnection", "cost within 2%" or "cost up to 110"'


def parse_priorities(text: str, custom: Collection[str] | None = None) -> list[Priority]:
    """Raises InputError for a level that cannot be read. Whether its criteria exist is for the problem to say.

    Given `custom`, the names of the user's own criteria, any other name may be in capitals.
    """
    if text.strip().casefold() == NONE:
        return []
    levels, faults = [], []
    for index, part in enumerate(filter(None, map(str.strip, _BETWEEN_LEVELS.split(text)))):
        try:
            levels.append(_level(part, custom))
        except ValueError as error:
            faults.append(Fault(f"priorities[{index}]", f"{show(part)} {error}"))
    if faults:
        raise InputError("priorities", faults)
    return levels


def priorities_text(priorities: Sequence[Priority], between: str = ", ", plus: str = "+") -> str:
    """What `parse_priorities` reads back. A last separator tells a criterion named "none" from no priorities."""
    text = between.join(_level_text(level, plus) for level in priorities)
    return text + between.rstrip() if text.casefold() == NONE else text or NONE


def _level_text(level: Priority, plus: str) -> str:
    """Brackets keep a level of one criterion a list."""
    text = plus.join(name if weight == 1 else f"{weight}*{name}" for name, weight in weights_of(level).items())
    if not isinstance(level, Level):
        return f"({text})" if isinstance(level, list) and len(level) == 1 else text
    text += "" if level.within is None else f" within {plain_number(level.within)}%"
    return text + ("" if level.goal is None else f" up to {level.goal}")


def _level(text: str, custom: Collection[str] | None) -> Priority:
    if custom and text in custom:
        return text
    if re.fullmatch(r"[0-9][0-9. ]*%?", text):
        raise ValueError("names no criterion; a comma ends a level, so write numbers like 1500000 and 2.5%")
    counted, *rest = _CLAUSE.split(text)
    clauses = {word[0].lower(): value.strip() for word, value in zip(rest[::2], rest[1::2], strict=True)}
    if len(clauses) < len(rest) // 2:
        raise ValueError("has two goals or two tolerances; keep one")
    terms = [_term(term, custom) for term in counted.split("+")]
    names = [name for name, _ in terms]
    weights: Weights = dict(terms)
    weighted = any(weight != 1 for _, weight in terms)
    if not (weighted or clauses):
        return names if len(names) > 1 or "(" in text else names[0]
    if len(weights) < len(names):
        raise ValueError("has a criterion twice; keep one")
    count = weights if weighted else names if len(names) > 1 else names[0]
    return Level(count, _goal(clauses.get("u")), _tolerance(clauses.get("w")))


def _term(text: str, custom: Collection[str] | None) -> tuple[str, int]:
    """A criterion and its weight, which may stand on either side of it."""
    *numbers, name = sorted((part.strip(" \t()") for part in text.split("*")), key=lambda part: not part[:1].isdigit())
    if "*" in text and ("(" in text or ")" in text):
        raise ValueError("has a weight on brackets; give each criterion its own, like 2*split+2*island")
    if not name or len(numbers) > 1 or re.search("[%<=]", name):
        raise ValueError(f"cannot be read; {_FORMS}")
    if numbers and not (_WHOLE.fullmatch(numbers[0]) and 1 <= int(numbers[0]) <= MAX_WEIGHT):
        raise ValueError(f"needs a whole number from 1 to {MAX_WEIGHT} as its weight; write it like 200*reconnection")
    return name if custom is None or name in custom else name.casefold(), int(numbers[0]) if numbers else 1


def _goal(text: str | None) -> int | None:
    if text is not None and not _WHOLE.fullmatch(text):
        raise ValueError('needs a whole number as its goal, at its end; write it like "cost up to 1500000"')
    return None if text is None else int(text)


def _tolerance(text: str | None) -> Decimal | None:
    if text is None:
        return None
    if not (found := _PERCENTAGE.fullmatch(text)):
        raise ValueError('needs a percentage as its tolerance, at its end; write it like "cost within 2.5%"')
    return Decimal(found[1])
