"""Lay a network and its controllers out in the search's tables, with nothing connected."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from anytime.engines.network import NONE, IndexedController, Network
from anytime.engines.schedule import from_plan
from anytime.engines.search import tables
from anytime.engines.search.criteria import LOCATORS
from anytime.engines.search.criteria.service import in_service
from anytime.engines.search.tables import COUNTED, FIRST_CUSTOM, State, Table
from anytime.model.priorities import Levels

_LARGEST = 2**61


def load_unit(network: Network) -> int:
    """Loads too precise for 64 bits are rounded up to this, and capacities down: what fits then fits exactly too."""
    return sum(max(trx.loads) for trx in network.transceivers) // _LARGEST + 1


def unconnected(network: Network, criteria: list[str], levels: Levels, draws: int, unit: int) -> State:
    """The transceivers, with no controller in any period."""
    periods, count = network.periods + 1, len(network.transceivers)
    loads = np.array([[-(-load // unit) for load in trx.loads] for trx in network.transceivers], np.int64)
    loads = loads.reshape(count, periods, 1)
    peaks = loads.max(axis=1)
    s = State(
        transceivers=np.zeros(count, tables.TRANSCEIVER),
        links=np.zeros((count, periods), tables.LINK),
        loads=loads,
        per_load=np.maximum(np.count_nonzero(peaks, axis=0), 1) / np.maximum(peaks.sum(axis=0), 1),
        limits=np.zeros((0, 1), tables.LIMIT),
        slots=np.zeros((0, periods), tables.SLOT),
        usage=np.zeros((0, periods, 1), tables.USAGE),
        needs=np.zeros((0, periods, network.release_count), np.int64),
        sites=np.zeros((len(network.unsafe_sites), periods), tables.SITE),
        reconnections=np.zeros(periods, tables.QUOTA),
        upgrades=np.zeros(periods, tables.QUOTA),
        criteria=np.zeros(len(criteria), tables.CRITERION),
        kept_vector=np.zeros(len(levels), np.int64),
        movers=np.zeros(draws, np.int64),
        suspects=np.zeros(draws, tables.SUSPECT),
        edits=np.zeros(2 * periods, tables.EDIT),
        walk=np.zeros(1, tables.WALK),
    )
    s.reconnections["limit"], s.upgrades["limit"] = network.max_reconnections, network.max_upgrades
    s.walk["kept_faults"] = _LARGEST
    s.criteria["level"] = len(levels)
    for n, level in enumerate(levels):
        s.criteria["level"][[criteria.index(criterion) for criterion in level]] = n
    s.walk["custom_level"] = s.criteria["level"][FIRST_CUSTOM:].min(initial=len(levels))
    _copy(network.transceivers, s.transceivers, "first", "last", "area", "provider", "unsafe_site", "pinned")
    s.links["release"].flat = [release for trx in network.transceivers for release in trx.releases]
    active = in_service(s, np.arange(count))
    s.links["controller"] = np.where(active, NONE, np.array([trx.today for trx in network.transceivers])[:, None])
    anchors = np.array(from_plan(network, network.start).links).T if network.start else NONE
    s.links["anchor"], s.walk["anchored"] = np.where(active, anchors, NONE), network.start is not None
    return s


def count_unconnected(s: State) -> None:
    """Set the first counts. With nothing connected or upgraded, no controller has a violation."""
    for n, locator in enumerate(LOCATORS[criterion] for criterion in COUNTED):
        s.criteria["count"][n] = 0 if locator.of_controllers else locator.violations(s, np.arange(len(s.links))).sum()


def with_controllers(s: State, fleet: list[IndexedController], unit: int) -> State:
    """The state with more controllers, which nothing uses yet."""
    versions = [version for ctr in fleet for version in ctr.versions]
    controllers, counts = np.zeros(len(fleet), tables.CONTROLLER), np.array([len(c.versions) for c in fleet], np.int64)
    _copy(fleet, controllers, "first", "last", "first_upgrade", "area", "provider")
    first = counts.cumsum() - counts
    controllers["first_version"], controllers["steps"] = first + len(s.releases), counts - 1
    controllers["spare"] = [ctr.model != NONE for ctr in fleet]
    releases = np.array([version.release for version in versions], np.int64)
    slots = np.zeros((len(fleet), *s.slots.shape[1:]), tables.SLOT)
    slots["release"] = releases[first, None]
    limits = np.zeros((len(versions), *s.limits.shape[1:]), tables.LIMIT)
    usage = np.zeros((len(fleet), *s.usage.shape[1:]), tables.USAGE)
    for column in ("capacity", "safe_load"):
        limits[column][:, 0] = [min(getattr(version, column) // unit, 2 * _LARGEST) for version in versions]
        usage[column] = limits[column][first, None]
    added = {"controllers": controllers, "releases": releases, "limits": limits, "slots": slots, "usage": usage}
    added |= {"needs": np.zeros((len(fleet), *s.needs.shape[1:]), np.int64), "targets": np.zeros(len(fleet), np.int64)}
    return extended(s, **added)


def extended(s: State, **rows: Table) -> State:
    return replace(s, **{name: np.concatenate([getattr(s, name), new], dtype=new.dtype) for name, new in rows.items()})


def _copy(units: Sequence[Any], table: Table, *columns: str) -> None:
    for column in columns:
        table[column] = [getattr(unit, column) for unit in units]
