"""Say a reason once, where many actions have it."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from anytime.analysis.explaining.explanation import Explanation

Statement = tuple[str, str]  # A label, and its text.


class Alike(NamedTuple):
    """A statement that holds for only some of the actions begins with their ids."""

    period: int  # Of the first action.
    actions: list[tuple[str, str]]  # Some ids, and what is done to them.
    statements: list[Statement]


def grouped(reasons: Iterable[Explanation]) -> list[Alike]:
    """Transceivers go together if their reasons begin alike, and controllers if theirs are the same throughout."""
    groups = defaultdict(list)
    for reason in reasons:
        hardware = reason.kind in ("purchase", "upgrade", "switch_off")
        groups[reason.kind, *(_statements(reason) if hardware else _sentences(reason)[:1])].append(reason)
    return [_merged(group) for group in groups.values()]


def alone(reason: Explanation) -> Alike:
    return Alike(reason.period, [(reason.id, reason.action)], _statements(reason))


def _merged(group: list[Explanation]) -> Alike:
    same = all(_statements(reason) == _statements(group[0]) for reason in group)
    actions, holders = defaultdict(list), defaultdict(list)
    times = Counter(reason.id for reason in group)
    for reason in group:
        actions[reason.action].append(reason.id)
        for statement in dict.fromkeys(_statements(reason) if same else _sentences(reason)):
            holders[statement].append(f"{reason.id} ({reason.action})" if times[reason.id] > 1 else reason.id)
    statements = [statement for statement, names in holders.items() if len(names) == len(group)]
    own = defaultdict(list)
    for (label, text), names in holders.items():
        if len(names) < len(group):
            own[label, ", ".join(names)].append(text)
    statements += [(label, f"{names}: {' '.join(texts)}") for (label, names), texts in own.items()]
    return Alike(group[0].period, [(", ".join(names), action) for action, names in actions.items()], statements)


def _statements(reason: Explanation) -> list[Statement]:
    labelled = (("proven", reason.proven), ("likely", reason.likely), ("remedy", reason.remedies))
    return [(label, text) for label, texts in labelled for text in texts]


def _sentences(reason: Explanation) -> list[Statement]:
    """With the opening sentence set apart, as the figures after it tend to differ. A rule's note stays whole."""
    (label, text), *others = _statements(reason)
    parts = re.split(r'(?<=\.) (?=(?:Had|That|They|What) [^"]*$)', text, maxsplit=1)
    return [*((label, part) for part in parts), *others]
