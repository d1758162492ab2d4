"""What a subproblem takes over from the whole plan, for the counts that reach beyond its own movers and controllers."""

import numpy as np

from anytime.engines.anneal import state
from anytime.engines.anneal.stages import refresh
from anytime.engines.anneal.state import DEVIATION, ISLAND, State
from anytime.engines.loads import Array
from anytime.engines.rows import distinct


def bystanders(whole: State, keys: Array, foreign: Array) -> tuple[Array, Array]:
    """The controllers that run in a subproblem's pools and are not its own, and each row's flat position in `pools`."""
    pools, periods = whole.controllers["pool"], whole.slots.shape[1]
    outside = np.isin(pools, pools[np.append(keys, foreign)]) & bool(len(whole.pools))
    outside[keys] = False
    versions = _running_versions(whole)[outside]
    places = (pools[outside, None].astype(np.int64) * periods + np.arange(periods)) * len(whole.versions) + versions
    places, counts = np.unique(places[versions > 0], return_counts=True)
    rows = np.zeros(len(places), state.BYSTANDER)
    (places, rows["version"]), rows["count"] = np.divmod(places, len(whole.versions)), counts
    return rows, places


def take_over(s: State, whole: State, free: int, bystander_places: Array) -> None:
    demands = s.demands[:free]
    actions = np.where(s.movers["whole"][:free, None], demands["size"] > 0, demands["size"])
    s.counts[DEVIATION] += actions[demands["approved"] > 0].sum() + s.dates["approved_upgrade"].sum()
    s.counts[DEVIATION] += s.dates["approved_delivery"].any(axis=1).sum()
    if len(s.shores):
        s.shores[:] = whole.shores
        shores = s.shores[distinct(s.movers["site_key"])]
        s.counts[ISLAND] = np.count_nonzero((shores["bordered"] > 0) & (shores["joined"] == 0))
    if len(s.pools):
        s.spare_elsewhere[:] = _spare(whole) - _spare(s)
        places, firsts, counts = np.unique(bystander_places, return_index=True, return_counts=True)
        s.pools.ravel()["first_bystander"][places], s.pools.ravel()["bystanders"][places] = firsts, counts
    refresh(s)


def sums(s: State) -> Array:
    """Each level's weighted sum."""
    totals: Array = np.add.reduceat(s.counts[s.terms["criterion"]] * s.terms["weight"], s.levels["first_term"])
    return totals


def _running_versions(s: State) -> Array:
    """By controller and period; 0 where it does not run."""
    period = np.arange(s.slots.shape[1])
    runs = (s.controllers["opens"][:, None] <= period) & (period <= s.controllers["last_use"][:, None])
    versions: Array = s.slots["version"] * runs
    return versions


def _spare(s: State) -> Array:
    """By pool, period and resource."""
    spare: Array = np.zeros_like(s.spare_elsewhere)
    np.add.at(spare, s.controllers["pool"], s.limits["room"][_running_versions(s)] - s.usage["load"])
    return spare
