"""Where a plan's violations are."""

from collections.abc import Iterable

import numpy as np

from anytime.engines.network import NONE, Group
from anytime.engines.search.tables import DRIFT_NAME, FIRST_CUSTOM, State, Table
from anytime.engines.search.working_plan import WorkingPlan

ABSENCES = ("dropped", "unserved", "locality")  # The ways to have no controller in one's own area.
OF_CONTROLLERS = ("purchase", "upgrade", "margin")


def blame(working: WorkingPlan, criteria: Iterable[str]) -> list[Group]:
    """The groups in which the present plan violates any of these criteria."""
    s = working.state
    groups: list[Group] = []
    for criterion in criteria:
        if criterion in OF_CONTROLLERS:
            units, culprits = s.controllers, by_controller(s, criterion)
        elif (index := working.criteria.index(criterion)) >= FIRST_CUSTOM:
            units, culprits = s.transceivers, _in_violating_parts(s, index)
        else:
            units, culprits = s.transceivers, by_transceiver(s, criterion, slice(None))
        rows = np.nonzero(culprits)[0]
        groups += zip(units["area"][rows].tolist(), units["provider"][rows].tolist(), strict=True)
    return list(dict.fromkeys(groups))


def by_controller(s: State, criterion: str) -> Table:
    if criterion == "purchase":
        return (s.controllers["spare"] > 0) & (s.controllers["users"] > 0)
    return s.slots["upgraded"] > 0 if criterion == "upgrade" else s.slots["load"] > s.slots["safe_load"]


def by_transceiver(s: State, criterion: str, which: Table) -> Table:
    """For each of these transceivers and each period, whether it violates the criterion."""
    transceivers, links = s.transceivers[which], s.links["controller"][which]
    period = np.arange(links.shape[1])
    active = (transceivers["first"][:, None] <= period) & (period <= transceivers["last"][:, None])
    connected = links != NONE
    if criterion == DRIFT_NAME:
        return (s.links["anchor"][which] != NONE) & (s.links["anchor"][which] != links)
    if criterion == "locality":
        return active & connected & (np.append(s.controllers["area"], NONE)[links] != transceivers["area"][:, None])
    if criterion == "safety":
        return active & connected & exposed_sites(s)[transceivers["unsafe_site"]]
    had_one = np.roll(np.logical_or.accumulate(connected, axis=1), 1, axis=1)  # Period 0 is never active.
    if criterion == "reconnection":
        return active & connected & had_one & (links != np.roll(links, 1, axis=1))
    return active & ~connected & (had_one if criterion == "dropped" else ~had_one)


def _in_violating_parts(s: State, criterion: int) -> Table:
    """By transceiver and period."""
    links = s.links["controller"]
    rows = s.memberships[:, [criterion - FIRST_CUSTOM]] + links * s.criteria["stride"][criterion]
    counts = np.pad(s.parts["count"], [(0, 1), (0, 0)])  # A last row, of none, is for those without a controller.
    return np.take_along_axis(counts, np.where(links == NONE, NONE, rows), axis=0) > 0


def exposed_sites(s: State) -> Table:
    """By unsafe site and period. A last row, of none, stands for the site NONE."""
    exposed = (s.sites["connected"] > 1) & (s.sites["connected"] * s.sites["squares"] == s.sites["total"] ** 2)
    return np.pad(exposed, [(0, 1), (0, 0)])
