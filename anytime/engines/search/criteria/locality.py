"""`locality`: periods on a controller of another area."""

import numpy as np

from anytime.engines.network import NONE
from anytime.engines.search.criteria.service import served
from anytime.engines.search.jit import inlined
from anytime.engines.search.tables import COUNTED, Edit, State, Table
from anytime.engines.search.walk import note, size_of

LOCALITY = COUNTED.index("locality")


@inlined
def count(s: State, edit: Edit) -> None:
    change = int(_is_away(s, edit.t, edit.new)) - int(_is_away(s, edit.t, edit.old))
    if change:
        note(s, LOCALITY, change * size_of(s, edit.t, edit.first, edit.last))


@inlined
def _is_away(s: State, t: int, c: int) -> bool:
    return bool(c != NONE and s.controllers[c].area != s.movers[t].area)


def violations(s: State, movers: Table) -> Table:
    areas = np.append(s.controllers["area"], NONE)[s.links["controller"][movers]]
    return s.links["size"][movers] * (served(s, movers) & (areas != s.movers["area"][movers, None]))
