"""Python's end of `custom.py`: lay the subjects out, and count one when a kernel asks."""

import ctypes
from dataclasses import replace

import numpy as np

from anytime.engines.custom import customs_of
from anytime.engines.network import IndexedController, Network
from anytime.engines.search import tables
from anytime.engines.search.tables import FIRST_CUSTOM, State, Table

MEMO_ENTRIES = 2**21

_Callback = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64, ctypes.c_int64)


class SubjectCounter:
    """Rows for transceivers, sites and areas come first. Then each controller has one for each of its criteria."""

    def __init__(self, network: Network) -> None:
        self._customs = customs_of(network)
        self._periods = network.periods + 1
        self._per_controller = [n for n, custom in enumerate(self._customs) if custom.per_controller]
        self._fixed = [
            (n, members)
            for n, custom in enumerate(self._customs)
            if not custom.per_controller
            for members in custom.members
        ]
        self._failures: list[Exception] = []

    def lay_out(self, s: State) -> State:
        memberships = np.zeros((len(s.movers), len(self._customs)), np.int64)
        for row, (n, members) in enumerate(self._fixed):
            memberships[members, n] = row
        for row, n in enumerate(self._per_controller, len(self._fixed)):
            memberships[:, n], s.criteria["stride"][FIRST_CUSTOM + n] = row, len(self._per_controller)
        memo = np.zeros(MEMO_ENTRIES if self._customs else 0, np.uint64)
        return replace(s, memberships=memberships, subjects=self._rows([n for n, _ in self._fixed]), memo=memo)

    def rows_for(self, controllers: int) -> Table:
        return self._rows(self._per_controller * controllers)

    def attach(self, s: State, fleet: list[IndexedController]) -> object:
        """Let this state's kernels call Python, for as long as the result is kept."""
        if not self._customs:
            return None
        links = s.links["controller"]

        def count(row: int, period: int) -> int:
            try:
                if row < len(self._fixed):
                    n, members = self._fixed[row]
                    return self._customs[n].count(fleet, period, [(t, links.item(t, period)) for t in members])
                c, which = divmod(row - len(self._fixed), len(self._per_controller))
                pairs = [(t, c) for t in (links[:, period] == c).nonzero()[0].tolist()]
                return self._customs[self._per_controller[which]].count(fleet, period, pairs)
            except Exception as error:  # It cannot pass through a kernel.
                self._failures[:] = [error]
                return 0

        callback = _Callback(count)
        s.walk["counter"] = ctypes.c_void_p.from_buffer(callback).value
        return callback

    def raise_failure(self) -> None:
        if self._failures:
            raise self._failures[0]

    def _rows(self, criteria: list[int]) -> Table:
        subjects = np.zeros((len(criteria), self._periods), tables.SUBJECT)
        subjects["criterion"] = FIRST_CUSTOM + np.array(criteria, np.int32)[:, None]
        return subjects
