"""`purchase`: controllers bought. The search holds spares in every area, and one is bought while it has users."""

from anytime.engines.network import NONE
from anytime.engines.search.jit import inlined
from anytime.engines.search.tables import COUNTED, Edit, State, Table
from anytime.engines.search.walk import note

PURCHASE = COUNTED.index("purchase")


@inlined
def count(s: State, edit: Edit) -> None:
    if edit.old != NONE and s.controllers[edit.old].users == edit.last - edit.first + 1:
        note(s, PURCHASE, -s.controllers[edit.old].spare)
    if edit.new != NONE and s.controllers[edit.new].users == 0:
        note(s, PURCHASE, s.controllers[edit.new].spare)


@inlined
def place(s: State, periods: int, old: int, new: int) -> None:
    if old != NONE:
        s.controllers[old].users -= periods
    if new != NONE:
        s.controllers[new].users += periods


def violations(s: State, controllers: Table) -> Table:
    """With one column, since a purchase counts once."""
    return (s.controllers["spare"][controllers, None] > 0) & (s.controllers["users"][controllers, None] > 0)
