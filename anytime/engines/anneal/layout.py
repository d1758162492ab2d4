"""Lay out the tables of a state, for the whole network or for a subproblem, and count its plan."""

from typing import NamedTuple

import numpy as np

from anytime.engines.anneal import state
from anytime.engines.anneal.custom import recount
from anytime.engines.anneal.custom_counter import SubjectCounter
from anytime.engines.anneal.evaluator import count_in
from anytime.engines.anneal.figures import Figures
from anytime.engines.anneal.jit import Table
from anytime.engines.anneal.movers import Movers
from anytime.engines.anneal.state import FIRST_CUSTOM, GIVEN, NOWHERE, PRESENT, SAFETY, SPLIT, VAST, State
from anytime.engines.anneal.walk import appraise
from anytime.engines.loads import Array
from anytime.engines.network import BUDGET, NONE
from anytime.engines.rows import starts_of


class Hardware(NamedTuple):
    """Rows of a state's `controllers` and `dates`, and each one's life. NOWHERE is not among them.

    `foreign` holds the rows of further controllers, which take what they are given and count nothing.
    """

    controllers: Array
    dates: Array
    lives: Array
    foreign: Array


def lay_out(
    figures: Figures, counter: SubjectCounter, movers: Movers, routes: Array, hardware: Hardware, **moves: Table
) -> State:
    """`routes` has the leaders' controllers, as keys. `moves` are the tables of what moves may touch.

    The limits are as yet unlimited, and the goals 0.
    """
    tables = _controllers(figures, hardware) | _movers(figures, movers)
    tables["borders"] = _borders(figures, movers, tables["movers"])
    controllers, periods = tables["controllers"], figures.network.periods + 1
    local = np.zeros(controllers["key"].max() + 1, np.int32)
    local[controllers["key"]] = np.arange(len(controllers))
    lives = np.zeros((len(controllers), periods), np.int32)
    lives[1 : 1 + len(hardware.lives)] = hardware.lives
    plans = np.zeros((5, len(movers) + len(controllers), periods), np.int32)
    plans[:] = np.concatenate([local[routes], lives])
    plans[PRESENT, : len(movers), 1:], plans[PRESENT, len(movers) :] = NOWHERE, lives[:, :1]
    tables |= (
        _shores_and_pools(figures) | _levels(figures) | counter.tables(movers, len(hardware.lives), len(controllers))
    )
    s = State(
        plans=plans,
        site_loads=figures.site_loads,
        per_load=figures.per_load,
        tariffs=figures.tariffs,
        approvals=figures.approvals,
        versions=figures.versions,
        limits=figures.limits,
        quotas=np.zeros((len(figures.network.limits), periods), state.QUOTA),
        parts=np.zeros(plans.shape[1], np.int64),
        **tables,
        **moves,
    )
    s.quotas["limit"], s.quotas["unit"] = VAST, 1
    s.quotas["unit"][BUDGET] = figures.money_unit
    s.walk["periods"], s.walk["releases"] = periods - 1, figures.network.release_count
    s.walk["reconnection_price"] = figures.network.reconnection_price
    s.walk["has_approvals"] = figures.network.start is not None
    s.walk["counts_overload"], s.walk["counts_distance"] = (
        row in figures.counted for row in (state.OVERLOAD, state.DISTANCE)
    )
    counter.attach(s, movers)
    _count(s, movers.free)
    return s


def _count(s: State, free: int) -> None:
    """What a ghost violates by itself is no concern of the subproblem's. `deviation` lacks the approved actions."""
    count_in(s, len(s.movers) + 1, s.plans.shape[1])
    counts, used = s.counts.copy(), s.quotas["used"].copy()
    count_in(s, free, len(s.movers))
    counts[[SAFETY, SPLIT]] = s.counts[[SAFETY, SPLIT]]
    s.counts[:], s.quotas["used"] = counts, used
    count_in(s, 0, free)
    recount(s)
    appraise(s)
    s.plans[:] = s.plans[GIVEN]


def _controllers(figures: Figures, hardware: Hardware) -> dict[str, Table]:
    own, periods = len(hardware.controllers), figures.network.periods + 1
    rows = np.zeros(1 + own + len(hardware.foreign), state.CONTROLLER)
    rows["first"], rows["last"], rows["versions"], rows["opens"] = 1, periods - 1, 1, 1
    rows["area"][NOWHERE] = NONE
    for column in ("key", "area", "pool", "x", "y"):
        rows[column][1 + own :] = hardware.foreign[column]
    rows[1 : 1 + own] = hardware.controllers
    rows["bill"], rows["closes"] = 0, rows["last"]
    dates = np.zeros((len(rows), periods), state.DATE)
    dates[1 : 1 + own] = hardware.dates
    slots = np.zeros(dates.shape, state.SLOT)
    usage = np.zeros((*dates.shape, len(figures.per_load)), state.USAGE)
    slots["release"][NOWHERE], usage[NOWHERE] = VAST, (0, VAST, VAST)
    needs = np.zeros((*dates.shape, figures.network.release_count), np.int32)
    return {"controllers": rows, "dates": dates, "slots": slots, "usage": usage, "needs": needs}


def _movers(figures: Figures, movers: Movers) -> dict[str, Table]:
    columns, members, leaders = figures.columns, movers.members, movers.leaders
    rows, site, party = np.zeros(len(movers), state.MOVER), columns.site[leaders], columns.whole_site[leaders]
    is_free = np.arange(len(movers)) < movers.free
    rows["first"], rows["last"], rows["area"] = columns.first[leaders], columns.last[leaders], columns.area[leaders]
    rows["whole"], rows["pinned"], rows["key"] = party != NONE, figures.pinned[leaders], leaders
    rows["unsafe"] = figures.ties.unsafe[site] & np.isin(site, site[is_free])
    rows["first_tariff"], rows["tariffs"] = figures.first_tariffs[site], figures.tariff_counts[site] * is_free
    demands = np.zeros((len(movers), figures.network.periods + 1), state.DEMAND)
    demands["size"] = movers.total(figures.active[members].astype(np.int32))
    demands["release"] = movers.total(figures.releases[members], np.maximum)
    demands["approved"], demands["frozen"] = figures.approved[leaders], figures.frozen[leaders]
    rows["site_key"], (rows["x"], rows["y"]) = site, figures.places[leaders].T
    shares_site = figures.ties.loaded[site] | (rows["tariffs"] > 0) | (rows["unsafe"] > 0)
    sites, site_sizes = _families(np.where(shares_site, site, NONE), always=rows["unsafe"] > 0)
    parties, party_sizes = _families(np.where(is_free, party, NONE), always=np.zeros(len(movers), np.bool_))
    rows["site"], rows["site_load"] = sites, np.where(figures.ties.loaded[site] & (sites != NONE), site, NONE)
    rows["party"] = np.where(parties == NONE, NONE, parties + len(site_sizes))
    rows["arrivals"] = np.where(parties == NONE, NONE, rows["party"] + len(party_sizes))
    loads, alone = movers.total(figures.loads[members]), figures.ties.loaded[site] & (sites == NONE)
    loads[alone] += figures.site_loads[site[alone]] * (demands["size"][alone, :, None] > 0)
    keys = figures.network.clusters[leaders] if SPLIT in figures.counted else np.full(len(movers), NONE)
    clusters, cluster_sizes = _families(
        np.where(np.isin(keys, keys[is_free]), keys, NONE), np.zeros(len(movers), np.bool_)
    )
    rows["cluster"] = np.where(clusters == NONE, NONE, clusters + len(site_sizes) + 2 * len(party_sizes))
    sizes = np.concatenate([site_sizes, party_sizes, party_sizes + 1, cluster_sizes])
    families = np.zeros((len(sizes), demands.shape[1]), state.FAMILY)
    families["first_tally"] = starts_of(sizes)[:, None]
    siblings, rows["first_sibling"], rows["siblings"] = _listed(parties)
    mates, rows["first_mate"], rows["mates"] = _listed(np.where(is_free, clusters, NONE))
    return {
        "movers": rows,
        "demands": demands,
        "loads": loads,
        "families": families,
        "tallies": np.zeros((sizes.sum(), demands.shape[1]), state.TALLY),
        "siblings": siblings,
        "mates": mates,
    }


def _listed(families: Array) -> tuple[Array, Array, Array]:
    """The movers that have a family, by family; and for each mover, where its family begins there, and its size."""
    related = np.flatnonzero(families != NONE)
    sizes = np.append(np.bincount(families[related]), 0)  # The last is NONE's.
    return related[families[related].argsort(kind="stable")], starts_of(sizes)[families], sizes[families]


def _families(keys: Array, always: Array) -> tuple[Array, Array]:
    """Each mover's family, and their sizes. One that is alone with its key has none, unless it `always` has."""
    _, numbers, sizes = np.unique(keys, return_inverse=True, return_counts=True)
    needed = np.zeros(len(sizes), np.bool_)
    needed[numbers[(keys != NONE) & (always | (sizes[numbers] > 1))]] = True
    return np.where(needed, needed.cumsum() - 1, NONE)[numbers], sizes[needed]


def _borders(figures: Figures, movers: Movers, rows: Array) -> Array:
    """Those of the free movers, whose `rows` are told where theirs stand."""
    columns, mover_of = figures.columns, np.full(len(figures.active), NONE)
    mover_of[movers.members] = movers.of
    entries = figures.ties.borders.of(movers.members[movers.of < movers.free])
    a, b = figures.ties.one[entries], figures.ties.other[entries]
    first, last = np.maximum(columns.first[a], columns.first[b]), np.minimum(columns.last[a], columns.last[b])
    real = (mover_of[a] != mover_of[b]) & (first <= last)
    shape = len(movers), len(movers), figures.network.periods + 1, figures.network.periods + 1
    keys = np.ravel_multi_index((mover_of[a[real]], mover_of[b[real]], first[real], last[real]), shape)
    keys, numbers = np.unique(keys, return_inverse=True)
    borders = np.zeros(len(keys), state.BORDER)
    owners, borders["other"], borders["first"], borders["last"] = np.unravel_index(keys, shape)
    np.add.at(borders["handovers"], numbers, figures.ties.handovers[entries[real]])
    np.add.at(
        borders["pairs"],
        numbers,
        ((columns.provider[a] == columns.provider[b]) & (columns.site[a] != columns.site[b]))[real],
    )
    rows["borders"] = np.bincount(owners, minlength=len(movers))
    rows["first_border"] = starts_of(rows["borders"])
    return borders


def _shores_and_pools(figures: Figures) -> dict[str, Table]:
    network, periods = figures.network, figures.network.periods + 1
    sites, pools = len(network.sites) * network.ranks("island"), network.pools.size * network.ranks("exposure")
    return {
        "shores": np.zeros((sites, periods), state.SHORE),
        "pools": np.zeros((pools, periods), state.POOL),
        "spare_elsewhere": np.zeros((pools, periods, len(figures.per_load)), np.int64),
        "spare": np.zeros(len(figures.per_load), np.int64),
    }


def _levels(figures: Figures) -> dict[str, Table]:
    ranks, criteria = figures.objective.weights, FIRST_CUSTOM + len(figures.network.criteria)
    levels = np.zeros(len(ranks), state.LEVEL)
    levels["terms"] = [len(rank) for rank in ranks]
    levels["first_term"] = starts_of(levels["terms"])
    terms = [(figures.rows[name], weight) for rank in ranks for name, weight in rank.items()]
    return {
        "levels": levels,
        "terms": np.array(terms, state.TERM),
        "counts": np.zeros(criteria, np.int64),
        "slopes": np.zeros(criteria, state.SLOPE),
        "rank": np.zeros(len(ranks) + 1, np.int64),
        "kept_rank": np.zeros(len(ranks) + 1, np.int64),
    }
