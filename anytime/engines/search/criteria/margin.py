"""`margin`: periods in which a controller is loaded above its safety margin."""

from anytime.engines.search.capacity import exceeds_margin, slots_over_margin
from anytime.engines.search.jit import inlined
from anytime.engines.search.tables import COUNTED, State, Table
from anytime.engines.search.walk import note

MARGIN = COUNTED.index("margin")


@inlined
def count(s: State, crossings: int) -> None:
    """An edit's crossings come from `capacity.py`, which reads those loads anyway."""
    if crossings:
        note(s, MARGIN, crossings)


@inlined
def count_slot(s: State, c: int, period: int, sign: int) -> None:
    """Note a slot's violation as coming (`sign` 1) or going (-1), around a change of its version."""
    note(s, MARGIN, sign * exceeds_margin(s, c, period))


def violations(s: State, controllers: Table) -> Table:
    return slots_over_margin(s, controllers)
