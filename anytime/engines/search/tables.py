"""The search's state: arrays of records, with named columns. Periods index from 1; 0 is today."""

from typing import Any, NamedTuple

import numpy as np

from anytime.model.priorities import CRITERIA

Table = Any  # Compiled code reads a record's columns as attributes, which NumPy's annotations do not allow.

DROPPED, UNSERVED, LOCALITY, PURCHASE, UPGRADE, SAFETY, RECONNECTION, MARGIN = range(len(CRITERIA))
# Drift counts the transceivers and periods that have left the start plan's controller. The user's criteria follow.
DRIFT, FIRST_CUSTOM = len(CRITERIA), len(CRITERIA) + 1
DRIFT_NAME = "(drift)"


def _record(**columns: type) -> np.dtype[Any]:
    return np.dtype(list(columns.items()), align=True)


_small, _large, _real = np.int32, np.int64, np.float64

TRANSCEIVER = _record(
    first=_small,
    last=_small,
    area=_small,
    provider=_small,
    unsafe_site=_small,
    pinned=_small,
    # Where its own area's transceivers stand in `movers`, and its area's controllers in `targets`.
    first_peer=_small,
    peers=_small,
    first_target=_small,
    targets=_small,
)
LINK = _record(load=_large, release=_small, controller=_small, kept=_small, anchor=_small)
CONTROLLER = _record(
    first=_small,
    last=_small,
    first_upgrade=_small,
    area=_small,
    provider=_small,
    first_version=_small,
    steps=_small,
    steps_taken=_small,
    spare=_small,  # It counts as a purchase while it has users.
    users=_small,
)
VERSION = _record(capacity=_large, safe_load=_large, release=_small)
SLOT = _record(
    load=_large,
    capacity=_large,
    safe_load=_large,
    price=_real,
    release=_small,
    misfits=_small,  # Transceivers on it that need a newer release.
    upgraded=_small,
    kept=_small,
)
# All of a site's controllers are the same one exactly when connected * squares == total ** 2.
SITE = _record(connected=_large, total=_large, squares=_large)
QUOTA = _record(count=_small, limit=_small, pending=_small, price=_real)
# A criterion's limit is its count in the kept plan. Exceeding it has a price where the criterion is held.
CRITERION = _record(count=_large, limit=_large, weight=_real, price=_real, level=_small, stride=_small)
# What one of the user's criteria is counted on, in one period. Stale ones form a list, by flat position.
PART = _record(fingerprint=_large, count=_large, next_stale=_large, stale=_small, criterion=_small)
SUSPECT = _record(t=_small, period=_small)
WALK = _record(
    random=np.uint64,
    temperature=_real,
    per_load=_real,  # One over a typical load.
    overload_fee=_real,  # What any overload costs besides its size, in typical loads.
    faults=_large,  # Overloaded slots, misfits and exceeded quotas. A plan is valid when there are none.
    kept_faults=_large,
    moves=_large,
    counter=_large,  # The address of the Python function that counts a part.
    first_stale=_large,
    custom_level=_small,  # The highest with a criterion of the user's.
    steered=_small,  # Whether moves heed those criteria. If not, only `keep` does.
    anchored=_small,  # Whether there is a start plan.
    mover_count=_small,
    target_count=_small,
    suspect_count=_small,
)


class State(NamedTuple):
    transceivers: Table
    links: Table  # By transceiver and period.
    controllers: Table
    versions: Table
    slots: Table  # By controller and period.
    needs: Table  # By controller, period and release: the transceivers that need exactly that one.
    sites: Table  # By unsafe site and period.
    reconnections: Table  # A quota for each period.
    upgrades: Table  # Likewise.
    criteria: Table
    kept_vector: Table  # The vector of the plan in the `kept` columns: the best of the walk.
    movers: Table  # The transceivers in focus; one may stand several times, to be drawn more often.
    targets: Table  # The controllers in focus.
    suspects: Table  # Movers that were lately on a controller with a fault, each with a period of that fault.
    walk: Table  # One record.
    memberships: Table  # By transceiver and user's criterion: its row of `parts`, to which a controller adds strides.
    parts: Table  # By row and period.
    memo: Table  # Counts of parts that were met before. Forks share it.
