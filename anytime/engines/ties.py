"""What ties transceivers to each other, as arrays: their sites, and their handovers."""

import numpy as np

from anytime.engines.loads import Array
from anytime.engines.network import NONE, Network
from anytime.engines.rows import Rows, whole_numbers


class Ties:
    """Each pair of neighbours stands twice in `one`, `other` and `handovers`, once from either end."""

    def __init__(self, network: Network) -> None:
        columns = network.columns
        self.site_members = Rows(columns.site, len(network.sites))
        # These four are by site. One is `tied` if a rule or a criterion reads its transceivers together.
        self.unsafe = np.array([not site.safe for site in network.problem.sites], np.bool_)
        self.loaded = np.array([site.loads is not None for site in network.sites], np.bool_)
        self.costly: Array = self.loaded | np.array([bool(s.link_costs) for s in network.sites], np.bool_)  # To split.
        self.tied: Array = self.unsafe | self.costly
        self.tied[columns.site[columns.whole_site != NONE]] = True
        index, rows = network.transceiver_index, network.problem.neighbours
        a, b = whole_numbers([index[row.a] for row in rows]), whole_numbers([index[row.b] for row in rows])
        handovers = whole_numbers([row.handovers for row in rows])
        real = (a != b) & ((handovers > 0) | network.ranks("island"))
        self.one, self.other = np.concatenate([a[real], b[real]]), np.concatenate([b[real], a[real]])
        self.handovers, self.borders = np.tile(handovers[real], 2), Rows(self.one, len(index))
