"""The criteria as the search sees them, with a module for each.

Its compiled `count` notes how one edit would change the criterion's count. Its `place`, if it keeps a table of
its own, writes an edit there. Its `violations` says, in plain NumPy, where the present plan violates it.
"""

from collections.abc import Callable
from typing import NamedTuple

from anytime.engines.search.criteria import (
    cost,
    drift,
    handover,
    locality,
    margin,
    purchase,
    reconnection,
    safety,
    service,
    upgrade,
)
from anytime.engines.search.jit import inlined
from anytime.engines.search.tables import DRIFT_NAME, Edit, State, Table

ABSENCES = ("dropped", "unserved", "locality")  # The ways to have no controller in one's own area.


class Locator(NamedTuple):
    """Each takes the positions of some movers, or of some controllers, and gives their violations by period."""

    on_movers: Callable[[State, Table], Table] | None = None
    on_controllers: Callable[[State, Table], Table] | None = None
    total: Callable[[State, Table], int] | None = None  # On movers, where several of them share one violation.


LOCATORS = {
    "dropped": Locator(service.dropped),
    "unserved": Locator(service.unserved),
    "locality": Locator(locality.violations),
    "purchase": Locator(on_controllers=purchase.violations),
    "upgrade": Locator(on_controllers=upgrade.violations),
    "safety": Locator(safety.violations, total=safety.exposed_sites_of),
    "reconnection": Locator(reconnection.violations),
    "margin": Locator(on_controllers=margin.violations),
    "cost": Locator(cost.on_movers, cost.on_controllers),
    "handover": Locator(handover.violations),
    DRIFT_NAME: Locator(drift.violations),
}


@inlined
def count_edit(s: State, edit: Edit) -> None:
    service.count(s, edit)
    locality.count(s, edit)
    purchase.count(s, edit)
    safety.count(s, edit)
    at_start, at_end = reconnection.count(s, edit)
    if s.walk[0].has_money:
        cost.count(s, edit, at_start, at_end)
    handover.count(s, edit)
    drift.count(s, edit)


@inlined
def place_edit(s: State, t: int, first: int, last: int, old: int, new: int) -> None:
    purchase.place(s, last - first + 1, old, new)
    safety.place(s, t, first, last, old, new)
    if s.walk[0].has_money:
        cost.place(s, first, last, old, new)
