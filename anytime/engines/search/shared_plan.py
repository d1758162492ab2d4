"""The best plan of the search, which its threads share.

A thread works on a fork of it, in a few groups, and hands back what it changed. Those changes are made on the
shared plan, and recounted. So threads add to each other's work, and the limits that couple the areas hold.
"""

import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import takewhile
from random import Random

import numpy as np

from anytime.engines.network import Group
from anytime.engines.search.affinity import Affinity
from anytime.engines.search.movers import Movers
from anytime.engines.search.tables import NEVER, State, Table
from anytime.engines.search.working_plan import Stock, WorkingPlan
from anytime.model.priorities import SERVICE, Vector


class SharedPlan:
    def __init__(self, working: WorkingPlan) -> None:
        self.network, self.levels, self.groups = working.network, working.levels, working.groups
        self.scales, self.affinity = working.scales, Affinity(working.network)
        self.source = "repair"  # The engine behind the weightiest gain since `take`.
        self.proven = 0  # How many levels, from the top, no plan can improve.
        self.unswept: set[int] = set()  # Levels that await their first rounds, which undo work on those below.
        self.moves = 0
        self.busy: Counter[Group] = Counter()
        self.improved = threading.Event()
        self._working = working
        self._counts = working.rank()[1:]  # A copy, since the plan is in flux while a merge is tried.
        self._service_when_merged = self.vector[: len(SERVICE)]
        self._gain = len(working.levels)
        self._lock = threading.Lock()

    @property
    def vector(self) -> Vector:
        return self._counts[: len(self.network.levels)]

    def open_levels(self) -> list[int]:
        """Those with violations that are not proven necessary."""
        return [level for level, count in enumerate(self._counts) if count and level >= self.proven]

    def settled_levels(self) -> list[int]:
        """The open levels above any that is unswept."""
        return list(takewhile(lambda level: level not in self.unswept, self.open_levels()))

    def look(self) -> WorkingPlan:
        with self._lock:
            return self._working.fork()

    def take(self) -> tuple[WorkingPlan, str]:
        """The plan, and the engine to credit for it."""
        with self._lock:
            self._gain = len(self.levels)
            return self._working.fork(), self.source

    def replace(self, working: WorkingPlan, source: str = "repair") -> None:
        """Start again from another layout, if its plan is better. Work in hand on the old one is lost."""
        with self._lock:
            if working.rank() < self._working.rank():
                self._working, self._counts, self.source = working, working.rank()[1:], source
                self._gain = len(self.levels) if source == "repair" else 0
                self.improved.set()

    def merge_sites_again(self) -> None:
        """Which transceivers of a whole site are one mover depends on who is served. Catch up, if that has changed."""
        if not self.network.whole_sites or self.vector[: len(SERVICE)] == self._service_when_merged:
            return
        present = self.look()
        if Movers(self.network, schedule := present.schedule()).members != present.movers.members:
            working = WorkingPlan(self.network, schedule)
            with self._lock:
                if working.rank() > self._working.rank():
                    return
                self._working = working
        self._service_when_merged = present.vector()[: len(SERVICE)]

    @contextmanager
    def lend(
        self, groups: list[Group], source: str, rng: Random, stock: Stock | None = None, reserve: float = 0
    ) -> Iterator[WorkingPlan]:
        """A fork to work on. What changes in its kept plan is merged at the end of the block, if that pays.

        Long work should not be lost in a clash. It may `reserve` a share of what is unused of each limit, and gets
        no more than that.
        """
        with self._lock:
            lender = self._working
            lender.stock(groups, stock or {})
            working = lender.fork()
            working.roams = False
            reserved = _reserve(lender.state, working.state, reserve, rng) if reserve else []
            self.busy.update(groups)
        s = working.state
        s.walk["random"], s.walk["moves"] = rng.getrandbits(64), 0
        links, hardware = s.links["kept"].copy(), _hardware(s)
        yield working
        working.counter.raise_failure()
        with self._lock:
            self.busy.subtract(groups)
            self.moves += int(s.walk["moves"][0])
            for quotas, amounts in zip(_quotas(lender.state), reserved, strict=False):
                quotas["limit"] += amounts
            # Rounded loads may give the first plan a fault. One with as many is no gain, since it could not be sent.
            if lender is self._working and working.rank()[0] < max(lender.rank()[0], 1):
                before, lender.roams = lender.rank(), working.roams
                # If the changes clash with another thread's, the better of the two plans wins whole.
                if not self._merge(working, links, hardware) and working.rank() < before:
                    self._merge(working, lender.state.links["kept"], _hardware(lender.state))
                self._note_gain(before, source)

    def _merge(self, working: WorkingPlan, links: Table, hardware: Table) -> bool:
        """Take over the rows of a fork's kept plan that differ from these, unless the result is worse."""
        own, s = self._working.state, working.state
        current = _hardware(own)
        unused = np.repeat([[NEVER, *[0] * s.slots.shape[1]]], len(hardware) - len(s.slots), axis=0)
        new = np.concatenate([_hardware(s), unused])
        movers = np.unique(np.nonzero(s.links["kept"] != links)[0])
        targets = np.unique(np.nonzero(new != hardware)[0])
        self._working.narrow(movers, targets)
        for routes, dates in ((s.links["kept"][movers], new), (own.links["kept"][movers], current)):
            own.links["kept"][movers] = routes
            own.controllers["kept_due"][targets], own.slots["kept"][targets] = dates[targets, 0], dates[targets, 1:]
            self._working.restore()
            if dates is new and self._working.keep():
                return True
        return False

    def _note_gain(self, before: list[int], source: str) -> None:
        changed = [
            level for level, (was, now) in enumerate(zip(before, self._working.rank(), strict=True)) if was != now
        ]
        if changed:
            if changed[0] <= self._gain:
                self._gain, self.source = changed[0], source
            self._counts = self._working.rank()[1:]
            self.improved.set()


def _quotas(s: State) -> list[Table]:
    return [s.reconnections, s.upgrades, s.budgets]


def _reserve(lender: State, fork: State, share: float, rng: Random) -> list[Table]:
    """Move a share of what is unused of each limit from the shared plan to a fork. Returns the amounts."""
    reserved = []
    for own, forked in zip(_quotas(lender), _quotas(fork), strict=True):
        unused = (own["limit"] - own["count"]).clip(0)
        amounts = np.minimum((unused * share + rng.random()).astype(np.int64), unused)
        own["limit"] -= amounts
        forked["limit"] -= unused - amounts
        reserved.append(amounts)
    return reserved


def _hardware(s: State) -> Table:
    """For each controller in the kept plan: when it is due, then whether it is upgraded in each period."""
    return np.column_stack([s.controllers["kept_due"], s.slots["kept"]])
