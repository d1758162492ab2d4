"""Lay a network and its controllers out in the search's tables, with nothing connected."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from anytime.engines.loads import amounts
from anytime.engines.network import NONE, IndexedController, Network
from anytime.engines.schedule import from_plan
from anytime.engines.search import tables
from anytime.engines.search.movers import Movers
from anytime.engines.search.tables import FIRST_CUSTOM, NEVER, State, Table
from anytime.model.priorities import Levels

_LARGEST = 2**61


def unconnected(network: Network, movers: Movers, criteria: list[str], levels: Levels, draws: int) -> State:
    """The movers, with no controller in any period."""
    periods, resources = network.periods + 1, len(network.units.resources)
    rows, links, loads = _movers(network, movers)
    mates, site_loads = _mates(network, rows, links, loads)
    peaks, sharing = loads.max(axis=1), rows["site_load"] != NONE
    peaks[sharing] += site_loads.max(axis=1)[rows["site_load"][sharing]]
    s = State(
        movers=rows,
        links=links,
        loads=loads,
        per_load=np.maximum(np.count_nonzero(peaks, axis=0), 1) / np.maximum(peaks.sum(axis=0, dtype=float), 1),
        mates=mates,
        site_loads=site_loads,
        accesses=_accesses(network, rows),
        neighbours=_neighbours(network, movers, rows),
        limits=np.zeros((0, resources), tables.LIMIT),
        slots=np.zeros((0, periods), tables.SLOT),
        usage=np.zeros((0, periods, resources), tables.USAGE),
        needs=np.zeros((0, periods, network.release_count), np.int64),
        sites=np.zeros((len(network.unsafe_sites), periods), tables.SITE),
        reconnections=_quotas(network.max_reconnections),
        upgrades=_quotas(network.max_upgrades),
        budgets=_quotas(network.budgets),
        criteria=np.zeros(len(criteria), tables.CRITERION),
        ranking=np.array([criteria.index(criterion) for level in levels for criterion in level], np.int64),
        kept_vector=np.zeros(len(levels), np.int64),
        focus=np.zeros(draws, np.int64),
        suspects=np.zeros(draws, tables.SUSPECT),
        edits=np.zeros(2 * periods * (rows["last_mate"] - rows["first_mate"]).max(initial=1), tables.EDIT),
        departure=np.full(1, NONE, tables.DEPARTURE),
        walk=np.zeros(1, tables.WALK),
    )
    s.walk["kept_faults"], s.walk["anchored"] = _LARGEST, network.start is not None
    s.criteria["level"], s.criteria["scale"] = len(levels), 1
    for n, level in enumerate(levels):
        s.criteria["level"][[criteria.index(criterion) for criterion in level]] = n
    s.walk["custom_level"] = s.criteria["level"][FIRST_CUSTOM:].min(initial=len(levels))
    prices = network.hardware_prices()
    s.walk["reconnection_price"], s.walk["budgeted"] = network.reconnection_price, network.problem.budget is not None
    s.walk["per_money"] = 1 / np.mean(prices or [network.reconnection_price or 1])
    running = any(ctr.running_cost for ctr in (*network.controllers, *network.catalog))
    s.walk["has_money"] = bool(prices or running or network.reconnection_price or rows["linked"].any())
    return s


def _movers(network: Network, movers: Movers) -> tuple[Table, Table, Table]:
    """Their rows, their links and their loads."""
    period = np.arange(network.periods + 1)
    rows, links = np.zeros(len(movers.leaders), tables.MOVER), np.zeros((len(movers.leaders), len(period)), tables.LINK)
    _copy(movers.leaders, rows, "first", "last", "area", "provider", "site", "unsafe_site", "whole_site", "pinned")
    active, releases = network.columns.active.T, network.releases.T
    own = _rounded_up(network, network.units.of_transceivers)
    sizes, newest = np.zeros((2, *links.shape), np.int64)
    loads = np.zeros((len(rows), *own.shape[1:]), np.int64)
    for p in period:  # NumPy has a quick way only for one dimension.
        sizes[:, p] = np.bincount(movers.of[active[:, p]], minlength=len(rows))
        np.maximum.at(newest[:, p], movers.of, releases[:, p] * active[:, p])
        for resource in range(own.shape[2]):
            np.add.at(loads[:, p, resource], movers.of, own[:, p, resource] * active[:, p])
    links["size"], links["size_so_far"], links["release"] = sizes, sizes.cumsum(axis=1), newest
    links["controller"] = np.where(sizes, NONE, np.array([trx.today for trx in movers.leaders], np.int64)[:, None])
    links["anchor"] = np.where(sizes, movers.routes(from_plan(network, network.start)) if network.start else NONE, NONE)
    return rows, links, loads


def _mates(network: Network, rows: Table, links: Table, loads: Table) -> tuple[Table, Table]:
    """The movers of each site that ties several together, and those sites' loads. A lone mover takes its site's."""
    on_site: dict[int, list[int]] = defaultdict(list)
    for t, n in enumerate(rows["site"].tolist()):
        on_site[n].append(t)
    whole = rows["whole_site"] != NONE
    rows["siblings"][whole] = np.bincount(rows["whole_site"][whole])[rows["whole_site"][whole]] - 1
    rows["site_load"] = NONE
    mates: list[int] = []
    loaded = [n for n in on_site if network.sites[n].loads is not None]
    site_loads = _rounded_up(network, network.units.of_sites[:, loaded])
    for n, members in enumerate(on_site[site] for site in loaded):
        if len(members) == 1:
            loads[members[0]] += site_loads[n] * (links["size"][members[0], :, None] > 0)
        else:
            rows["site_load"][members] = n
    tied = {*rows["site"][(rows["siblings"] > 0) | (rows["site_load"] != NONE)].tolist()}
    for n, members in on_site.items():
        if len(members) > 1 and (n in tied or network.sites[n].link_costs):
            rows["first_mate"][members], rows["last_mate"][members] = len(mates), len(mates) + len(members)
            mates += members
    return np.array(mates, np.int64), site_loads


def _accesses(network: Network, rows: Table) -> Table:
    """For each site, in order: the areas that it reaches if it has a limit, or else those with a link cost."""
    entries: list[tuple[int, int, int]] = []
    columns = np.zeros((len(network.sites), 4), np.int64)
    for n, site in enumerate(network.sites):
        if areas := sorted(site.link_costs if site.reach is None else site.reach):
            columns[n] = len(entries), len(areas), site.reach is not None, bool(site.link_costs)
            entries += [(n, area, site.link_costs.get(area, 0)) for area in areas]
    rows["first_access"], rows["accesses"], rows["restricted"], rows["linked"] = columns[rows["site"]].T
    return np.array(entries, tables.ACCESS)


def _neighbours(network: Network, movers: Movers, rows: Table) -> Table:
    """Each pair stands twice, once for each of its movers. Handovers within a mover never count."""
    index, columns, given = network.transceiver_index, network.columns, network.problem.neighbours
    ends = [index[row.a] for row in given], [index[row.b] for row in given]
    a, b = np.array(ends[0] + ends[1], np.int64), np.array(ends[1] + ends[0], np.int64)
    handovers = np.array([row.handovers for row in given] * 2, np.int64)
    counted = (movers.of[a] != movers.of[b]) & (handovers > 0)
    a, b = a[counted], b[counted]
    span = np.maximum(columns.first[a], columns.first[b]), np.minimum(columns.last[a], columns.last[b])
    shape = len(rows) or 1, len(rows) or 1, network.periods + 2, network.periods + 2
    keys, pair = np.unique(np.ravel_multi_index((movers.of[a], movers.of[b], *span), shape), return_inverse=True)
    pairs = np.zeros(len(keys), tables.NEIGHBOUR)
    own, pairs["other"], pairs["first"], pairs["last"] = np.unravel_index(keys, shape)
    np.add.at(pairs["handovers"], pair, handovers[counted])
    rows["neighbours"] = np.bincount(own, minlength=len(rows))
    rows["first_neighbour"] = rows["neighbours"].cumsum() - rows["neighbours"]
    return pairs


def _quotas(limits: list[int]) -> Table:
    quotas = np.zeros(len(limits), tables.QUOTA)
    quotas["limit"] = limits
    return quotas


def _units(network: Network) -> list[int]:
    """Loads too precise for 64 bits are rounded up to these, and capacities down: what fits then fits exactly too."""
    return [everything // _LARGEST + 1 for everything in network.units.everything]


def _rounded_up(network: Network, loads: Table) -> Table:
    """By row, period and resource, from a table of `LoadUnits`."""
    units = np.array(_units(network), loads.dtype)
    return np.ascontiguousarray(-(-loads.transpose(1, 0, 2) // units), np.int64)


def with_controllers(s: State, network: Network, fleet: list[IndexedController]) -> State:
    """The state with more controllers, which nothing uses yet."""
    given = [version for ctr in fleet for version in ctr.versions]
    versions, controllers = np.zeros(len(given), tables.VERSION), np.zeros(len(fleet), tables.CONTROLLER)
    _copy(given, versions, "release", "price")
    _copy(fleet, controllers, "first", "last", "first_upgrade", "area", "provider", "running_cost")
    counts = np.array([len(ctr.versions) for ctr in fleet], np.int64)
    first = counts.cumsum() - counts
    controllers["first_version"], controllers["steps"] = first + len(s.versions), counts - 1
    controllers["spare"], controllers["price"] = [ctr.model != NONE for ctr in fleet], versions["price"][first]
    controllers["earliest"], controllers["due"], controllers["kept_due"] = controllers["first"], NEVER, NEVER
    slots = np.zeros((len(fleet), *s.slots.shape[1:]), tables.SLOT)
    slots["release"] = versions["release"][first, None]
    limits = np.zeros((len(given), *s.limits.shape[1:]), tables.LIMIT)
    usage, units = np.zeros((len(fleet), *s.usage.shape[1:]), tables.USAGE), _units(network)
    for column in ("capacity", "safe_load"):
        by_resource = (zip(amounts(getattr(version, column)), units, strict=True) for version in given)
        rounded = [[min(limit // unit, 2 * _LARGEST) for limit, unit in row] for row in by_resource]
        limits[column] = np.array(rounded, np.int64).reshape(limits.shape)
        usage[column] = limits[column][first, None]
    added = {"controllers": controllers, "versions": versions, "limits": limits, "slots": slots, "usage": usage}
    added |= {"needs": np.zeros((len(fleet), *s.needs.shape[1:]), np.int64), "targets": np.zeros(len(fleet), np.int64)}
    return extended(s, **added)


def extended(s: State, **rows: Table) -> State:
    return replace(s, **{name: np.concatenate([getattr(s, name), new], dtype=new.dtype) for name, new in rows.items()})


def _copy(units: Sequence[Any], table: Table, *columns: str) -> None:
    for column in columns:
        table[column] = [getattr(unit, column) for unit in units]
