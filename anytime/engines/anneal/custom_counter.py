"""Python's end of `custom.py`: lay the subjects out, and count one when a kernel asks."""

import ctypes

import numpy as np

from anytime.engines.anneal import state
from anytime.engines.anneal.custom import PER_CONTROLLER
from anytime.engines.anneal.jit import Table
from anytime.engines.anneal.movers import Movers
from anytime.engines.anneal.state import FIRST_CUSTOM, PRESENT, State
from anytime.engines.custom import customs_of
from anytime.engines.loads import Array
from anytime.engines.network import NONE, IndexedController, Network
from anytime.engines.rows import Rows, distinct, whole_numbers

_MEMO_ENTRIES = 2**21
_Callback = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64, ctypes.c_int64)


class SubjectCounter:
    """Where there are criteria of the user's, each mover is one transceiver."""

    def __init__(self, network: Network, fleet: list[IndexedController]) -> None:
        self._customs, self._fleet, self._periods = customs_of(network), fleet, network.periods + 1
        # For each criterion that is not counted per controller: each transceiver's subject, and the other way round.
        self._subjects: dict[int, tuple[Array, Rows]] = {}
        for n, custom in enumerate(self._customs):
            if not custom.per_controller:
                subjects = whole_numbers(custom.subject(t, NONE) for t in range(len(network.transceivers)))
                self._subjects[n] = subjects, Rows(subjects, len(custom.members))
        self._memo = np.zeros(_MEMO_ENTRIES if self._customs else 0, np.uint64)
        self._failures: list[Exception] = []

    def fellows(self, transceivers: Array) -> list[Array]:
        """All that some criterion counts together with one of these."""
        return [members.of(distinct(subjects[transceivers])) for subjects, members in self._subjects.values()]

    def tables(self, movers: Movers, own: int, controllers: int) -> dict[str, Table]:
        """Only the subjects of free movers are counted, and the first `own` controllers after NOWHERE."""
        memberships = np.full((len(movers), len(self._customs)), PER_CONTROLLER)
        criteria = np.full((len(self._customs), controllers), NONE)
        criteria[:, 1 : 1 + own] = FIRST_CUSTOM + np.arange(len(self._customs))[:, None]
        rows = criteria.ravel()
        for n, (subjects, members) in self._subjects.items():
            counted, row_of = distinct(subjects[movers.leaders[: movers.free]]), np.full(len(members.lengths), NONE)
            row_of[counted] = len(rows) + np.arange(len(counted))
            memberships[:, n] = row_of[subjects[movers.leaders]]
            rows = np.concatenate([rows, np.full(len(counted), FIRST_CUSTOM + n)])
        table = np.zeros((len(rows), self._periods), state.SUBJECT)
        table["criterion"] = rows[:, None]
        return {"memberships": memberships, "subjects": table, "memo": self._memo}

    def attach(self, s: State, movers: Movers) -> None:
        """Let this state's kernels call Python. Copies of it may do so too, while it lives."""
        if not self._customs:
            return
        routes, keys, criteria = s.plans[PRESENT, : len(movers)], s.controllers["key"], s.subjects["criterion"]
        members = {n: Rows(s.memberships[:, n], len(s.subjects)) for n in self._subjects}

        def count(row: int, period: int) -> int:
            try:
                n: int = criteria.item(row, 0) - FIRST_CUSTOM
                among = members[n][row] if n in members else np.flatnonzero(routes[:, period] == row % len(keys))
                pairs = zip(movers.leaders[among].tolist(), (keys[routes[among, period]] - 1).tolist(), strict=True)
                return self._customs[n].count(self._fleet, period, sorted(pairs))
            except Exception as error:  # It cannot pass through a kernel.
                self._failures[:] = [error]
                return 0

        vars(s)["callback"] = callback = _Callback(count)
        s.walk["counter"] = ctypes.c_void_p.from_buffer(callback).value

    def raise_failure(self) -> None:
        if self._failures:
            raise self._failures[0]
