"""The search's state: arrays of records, with named columns. Periods index from 1; 0 is today.

Here `t` is the position of a mover, which is one transceiver or several of a whole site, and `trx` is its record.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from anytime.engines.search.jit import Tables, by_reference, table
from anytime.model.priorities import CRITERIA

Table = Any  # Compiled code reads a record's columns as attributes, which NumPy's annotations do not allow.

DRIFT_NAME = "(drift)"
COUNTED = (*CRITERIA, DRIFT_NAME)  # The rows of `State.criteria`. The user's own follow.
FIRST_CUSTOM = len(COUNTED)
NEVER = 2**30  # As a period.


def _record(**columns: type) -> np.dtype[Any]:
    return np.dtype(list(columns.items()), align=True)


_whole, _real = np.int64, np.float64  # With one width, numba compiles each function once.

MOVER = _record(
    first=_whole,
    last=_whole,
    area=_whole,
    provider=_whole,
    site=_whole,
    unsafe_site=_whole,
    whole_site=_whole,
    pinned=_whole,
    siblings=_whole,
    first_mate=_whole,  # Its site's movers in `mates`, up to but without `last_mate`; none if they are independent.
    last_mate=_whole,
    site_load=_whole,  # Its row of `site_loads`, or NONE if it shares no such load.
    restricted=_whole,  # Whether its site reaches only the areas of its `accesses`.
    linked=_whole,  # Whether any of those has a link cost.
    first_access=_whole,
    accesses=_whole,
    first_neighbour=_whole,
    neighbours=_whole,
    # Where its own area's movers stand in `focus`, and its area's controllers in `targets`.
    first_peer=_whole,
    peers=_whole,
    first_target=_whole,
    targets=_whole,
    focused=_whole,  # It is in focus if this is the walk's `focus_serial`.
)
# A mover in one period. `size` counts its transceivers in service, and `anchor` is its controller in the start plan.
LINK = _record(controller=_whole, release=_whole, size=_whole, size_so_far=_whole, kept=_whole, anchor=_whole)
ACCESS = _record(site=_whole, area=_whole, cost=_whole)
NEIGHBOUR = _record(other=_whole, first=_whole, last=_whole, handovers=_whole)
CONTROLLER = _record(
    first=_whole,
    last=_whole,
    first_upgrade=_whole,
    area=_whole,
    provider=_whole,
    first_version=_whole,
    steps=_whole,
    steps_taken=_whole,
    spare=_whole,  # It counts as a purchase while it has users.
    users=_whole,  # Its movers, added up over the periods.
    price=_whole,
    running_cost=_whole,
    earliest=_whole,  # As `first`, which a kick may change. For a spare, this is its lead time plus 1.
    due=_whole,  # A spare is delivered by this period, even if it is not needed yet.
    kept_due=_whole,
    waived=_whole,  # Whether the walk ignores its price and running cost.
)
VERSION = _record(release=_whole, price=_whole)
# A controller in one period.
SLOT = _record(
    price=_real,  # Of its faults.
    release=_whole,
    misfits=_whole,  # Movers on it that need a newer release.
    users=_whole,  # Counted only where there is money.
    upgraded=_whole,
    kept=_whole,
)
LIMIT = _record(capacity=_whole, safe_load=_whole)
USAGE = _record(load=_whole, capacity=_whole, safe_load=_whole)
# All of a site's controllers are the same one exactly when connected * squares == total ** 2.
SITE = _record(connected=_whole, total=_whole, squares=_whole)
# `pending` is what the move in hand would add to `count`.
QUOTA = _record(count=_whole, limit=_whole, pending=_whole, price=_real)
# A criterion's limit is its count in the kept plan. Exceeding it has a price where the criterion is held.
CRITERION = _record(
    count=_whole,
    limit=_whole,
    pending=_whole,
    weight=_real,
    price=_real,
    scale=_real,  # One over a typical step in its count. The weight and the price are for such a step.
    level=_whole,
    stride=_whole,
)
# What one of the user's criteria is counted on, in one period. Stale ones form a list, by flat position.
SUBJECT = _record(fingerprint=_whole, count=_whole, next_stale=_whole, stale=_whole, criterion=_whole)
SUSPECT = _record(t=_whole, period=_whole)
# What taking a mover off its controller does to the faults, their price and the margins. `t` is NONE if not known.
DEPARTURE = _record(t=_whole, first=_whole, last=_whole, faults=_whole, margins=_whole, price=_real)
EDIT = _record(t=_whole, first=_whole, last=_whole, old=_whole, new=_whole)
WALK = _record(
    random=np.uint64,
    temperature=_real,
    overload_fee=_real,  # What any overload costs besides its size, in typical loads.
    faults=_whole,  # Overloaded slots, misfits and exceeded quotas. A plan is valid when there are none.
    kept_faults=_whole,
    # What the move in hand would add to the faults, to the energy, and to the breaches of `rules.py`.
    pending_faults=_whole,
    pending_energy=_real,
    pending_forbidden=_whole,
    moves=_whole,
    counter=_whole,  # The address of the Python function that counts a subject.
    first_stale=_whole,
    custom_level=_whole,  # The highest with a criterion of the user's.
    steered=_whole,  # Whether moves heed those criteria. If not, only `keep` does.
    has_money=_whole,
    budgeted=_whole,
    reconnection_price=_whole,
    per_money=_real,  # One over a typical price.
    anchored=_whole,  # Whether there is a start plan.
    focus_serial=_whole,
    focus_count=_whole,
    target_count=_whole,
    suspect_count=_whole,
    edit_count=_whole,
)


@by_reference
@dataclass(frozen=True, eq=False)
class State(Tables):
    movers: Table = table(MOVER)
    links: Table = table(LINK, 2)  # By mover and period.
    loads: Table = table(_whole, 3)  # By mover, period and resource.
    per_load: Table = table(_real)  # By resource: one over a typical load.
    mates: Table = table(_whole)
    site_loads: Table = table(_whole, 3)  # By row, period and resource.
    accesses: Table = table(ACCESS)
    neighbours: Table = table(NEIGHBOUR)
    controllers: Table = table(CONTROLLER)
    versions: Table = table(VERSION)
    limits: Table = table(LIMIT, 2)  # By version and resource.
    slots: Table = table(SLOT, 2)  # By controller and period.
    usage: Table = table(USAGE, 3)  # By controller, period and resource.
    needs: Table = table(_whole, 3)  # By controller, period and release: the movers that need exactly that one.
    sites: Table = table(SITE, 2)  # By unsafe site and period.
    reconnections: Table = table(QUOTA)  # By period.
    upgrades: Table = table(QUOTA)
    budgets: Table = table(QUOTA)
    criteria: Table = table(CRITERION)
    ranking: Table = table(_whole)  # The criteria that are on a level, most important first.
    kept_vector: Table = table(_whole)  # That of the plan in the `kept` columns: the best of the walk.
    focus: Table = table(_whole)  # The movers in focus; one may stand several times, to be drawn more often.
    targets: Table = table(_whole)  # The controllers in focus.
    suspects: Table = table(SUSPECT)  # Movers that were lately on a controller with a fault, each with its period.
    edits: Table = table(EDIT)  # The move in hand.
    departure: Table = table(DEPARTURE)  # One record: that of the last move's first edit.
    walk: Table = table(WALK)  # One record.
    # By transceiver and user's criterion: its row of `subjects`, to which a controller adds strides.
    memberships: Table = table(_whole, 2)
    subjects: Table = table(SUBJECT, 2)  # By row and period.
    memo: Table = table(np.uint64)  # Counts of subjects that were met before. Forks share it.


class Edit(NamedTuple):
    """Mover `t` goes from controller `old` to `new`, from `first` to `last`. Either may be NONE."""

    t: int
    first: int
    last: int
    old: int
    new: int
    earlier: int  # The last controller that it has before `first`, or NONE.
    later: int  # The first that it has after `last`, or NONE;
    resumes: int  # and the period in which it has that one, or the period after its last.
