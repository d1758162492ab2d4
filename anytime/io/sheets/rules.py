"""From the rows of the sheets rules and pools to those fields of a JSON problem."""

import re

from anytime.io.sheets.body import Read
from anytime.io.tables.grid import Row
from anytime.io.validation.shape import Fields
from anytime.model.problem import RULE_FIELDS

PLURALS = {"controller": "controllers", "model": "models", "area": "areas"}


def rules_in(read: Read) -> Read:
    return read._replace(records=[*map(_rule, read.records)])


def _rule(record: Fields) -> Fields:
    """A planner need not know which rules take one name or period and which take several."""
    if record["rule"] is None:
        return record
    kind = re.sub(r"[\s_-]+", "_", record["rule"].casefold())
    if kind not in RULE_FIELDS:
        return record
    rule, taken = record | {"rule": kind}, {name for names in RULE_FIELDS[kind] for name in names}
    for one, several in PLURALS.items():
        if several in taken and one in rule and several not in rule:
            rule[several] = (name := rule.pop(one)) and [name]
        elif one in taken and one not in rule and len(rule.get(several) or ()) == 1:
            rule[one] = rule.pop(several)[0]
    if "first_period" in taken and "period" in rule and rule.keys().isdisjoint(("first_period", "last_period")):
        rule["first_period"] = rule["last_period"] = rule.pop("period")
    return rule


def pools_in(read: Read) -> list[list[tuple[str, Row]]]:
    """Each pool's areas, with the row of each. Rows with the same name are one pool."""
    pools: dict[str, list[tuple[str, Row]]] = {}
    for row, record in zip(read.rows, read.records, strict=True):
        if record["areas"] == ():
            read.body.fault(row, ("areas", 0), "names no area; fill it in, or remove the row")
        elif record["pool"] is not None and record["areas"] is not None:
            pools.setdefault(record["pool"], []).extend((area, row) for area in record["areas"])
    return list(pools.values())
