"""`upgrade`: upgrade steps, which also count against each period's limit. No edit changes them."""

from anytime.engines.search.jit import inlined
from anytime.engines.search.tables import COUNTED, State, Table
from anytime.engines.search.walk import note, use_quota

UPGRADE = COUNTED.index("upgrade")


@inlined
def count(s: State, period: int, change: int) -> None:
    note(s, UPGRADE, change)
    use_quota(s, s.upgrades[period], change)


def violations(s: State, controllers: Table) -> Table:
    return s.slots["upgraded"][controllers] > 0
