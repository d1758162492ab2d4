"""The criteria as the search sees them, with a module for each.

Its compiled `count` notes how one edit would change the criterion's count. Its `place`, if it keeps a table of
its own, writes an edit there. Its `violations` says, in plain NumPy, where the present plan violates it.
"""

from collections.abc import Callable
from typing import NamedTuple

from anytime.engines.search.criteria import drift, locality, margin, purchase, reconnection, safety, service, upgrade
from anytime.engines.search.jit import inlined
from anytime.engines.search.tables import DRIFT_NAME, Edit, State, Table

ABSENCES = ("dropped", "unserved", "locality")  # The ways to have no controller in one's own area.


class Locator(NamedTuple):
    """`violations` takes some transceivers, or else some controllers, and gives theirs by period."""

    violations: Callable[[State, Table], Table]
    of_controllers: bool = False
    total: Callable[[State, Table], int] | None = None  # Where several of those share one violation.


LOCATORS = {
    "dropped": Locator(service.dropped),
    "unserved": Locator(service.unserved),
    "locality": Locator(locality.violations),
    "purchase": Locator(purchase.violations, of_controllers=True),
    "upgrade": Locator(upgrade.violations, of_controllers=True),
    "safety": Locator(safety.violations, total=safety.exposed_sites_of),
    "reconnection": Locator(reconnection.violations),
    "margin": Locator(margin.violations, of_controllers=True),
    DRIFT_NAME: Locator(drift.violations),
}


@inlined
def count_edit(s: State, edit: Edit) -> None:
    service.count(s, edit)
    locality.count(s, edit)
    purchase.count(s, edit)
    safety.count(s, edit)
    reconnection.count(s, edit)
    drift.count(s, edit)


@inlined
def place_edit(s: State, t: int, first: int, last: int, old: int, new: int) -> None:
    purchase.place(s, last - first + 1, old, new)
    safety.place(s, t, first, last, old, new)
