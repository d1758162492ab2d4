"""A subproblem and its plan, as the compiled code sees them: arrays of records, with named columns.

Here `t` is the position of a mover, which is one transceiver or several of one site, and `c` that of a controller.
Controller 0 is NOWHERE. A plan has a row for each mover, its *route*, which holds its controller in each period. A row
for each controller follows, its *life*, which holds its version in each period, or NONE until it is delivered.
"""

from dataclasses import dataclass

import numpy as np

from anytime.engines.anneal.jit import Table, Tables, by_reference, record, table
from anytime.model.priorities import CRITERIA

NOWHERE = 0
MOST_GUESTS = 16  # That are remembered of one controller.
VAST = 2**61  # No sum of loads reaches it.

# The plans that a state holds: the one that the tables count, the move in hand, the best of a stage, the one that the
# subproblem came with, and one to take parts from.
PRESENT, DRAFT, KEPT, GIVEN, TRIAL = range(5)

COUNTED = (*CRITERIA, "(distance)")  # The rows of `State.counts`. The user's own criteria follow.
DROPPED, UNSERVED, LOCALITY, PURCHASE, UPGRADE, SAFETY, RECONNECTION, MARGIN, COST, HANDOVER = range(10)
OVERLOAD, SPLIT, ISLAND, EXPOSURE, DEVIATION, DISTANCE = range(HANDOVER + 1, len(COUNTED))
FIRST_CUSTOM = len(COUNTED)

_whole, _small, _real = np.int64, np.int32, np.float64

MOVER = record(
    first=_whole,
    last=_whole,
    area=_whole,
    whole=_whole,  # Whether its transceivers are one reconnection, not one each.
    pinned=_whole,
    # Its families, or NONE where it is alone in one: its site, its party, and the party's connections.
    site=_whole,
    party=_whole,
    arrivals=_whole,
    unsafe=_whole,
    site_load=_whole,  # Its row of `site_loads`; or NONE, if the site has none or its own `loads` include it.
    # Where its entries stand in other tables.
    first_tariff=_whole,
    tariffs=_whole,
    first_border=_whole,
    borders=_whole,
    first_sibling=_whole,
    siblings=_whole,
    kind=_whole,  # Its row of `allowed`.
    first_option=_whole,
    options=_whole,
    local_options=_whole,  # Those of its own area come first.
    first_peer=_whole,  # The movers of its group, in `draws`.
    peers=_whole,
    key=_whole,  # Its first transceiver's position in the whole network.
    cluster=_small,  # Its family, or NONE.
    first_mate=_small,  # The free movers of that family, in `mates`.
    mates=_small,
    site_key=_small,  # Its site's position in the whole network.
    x=np.float32,  # Not a number, if its distance from its controller does not count.
    y=np.float32,
)
# A mover in one period. `size` counts its transceivers in service, and `approved` is a place in `approvals`.
DEMAND = record(size=np.int32, release=np.int32, approved=np.int32, frozen=np.int32)
TARIFF = record(area=_whole, cost=_whole)
# `pairs` counts the rows of neighbours behind it that `island` reads.
BORDER = record(other=_whole, first=_small, last=_small, handovers=_whole, pairs=_whole)
CONTROLLER = record(
    first=_whole,
    last=_whole,
    area=_whole,
    is_purchase=_whole,
    lead_time=_whole,
    first_version=_whole,
    versions=_whole,
    running_cost=_whole,
    key=_whole,  # Its position in the whole network.
    opens=_whole,  # The first period in which it can carry anything, as its life is now.
    guests=_whole,  # How many were seen when the suspects were last listed.
    bill=_whole,  # Its running costs, as they are counted now.
    last_use=_small,  # The last period for which they are.
    pool=_small,
    x=np.float32,
    y=np.float32,
    # For the length of a stage, a kick may close it after some period, or have it paid for until one.
    closes=_whole,
    paid_until=_whole,
)
VERSION = record(release=_whole, price=_whole)
# The last three are those of a `Measure`, where that is needed, and else 0.
LIMIT = record(capacity=_whole, safe_load=_whole, size=_whole, threshold=_whole, room=_whole)
# A controller in one period.
SLOT = record(
    price=_real,  # Of its faults.
    burden=_real,  # How heavy those are.
    faults=_whole,
    release=_whole,
    over_margin=_small,
    misfits=_small,  # Movers on it that need a newer release.
    users=_small,
    version=_small,
    overload=_small,
    shrunk=_small,  # Whether its margin stands for its capacity, for the length of a walk.
)
# What may not happen to a controller in one period, what must, and what the baseline or the start plan has happen.
DATE = record(
    no_delivery=np.int8, no_upgrade=np.int8, due_upgrade=np.int8, approved_delivery=np.int8, approved_upgrade=np.int8
)
USAGE = record(load=_whole, capacity=_whole, safe_load=_whole)
# A family is a set of movers that some rule or criterion reads together. Its `hosts` stand in `tallies`.
FAMILY = record(first_tally=np.int32, hosts=np.int32, members=np.int32)
TALLY = record(controller=np.int32, members=np.int32)
# A site in one period: its pairs of neighbours that are connected, and those of them that are on one controller.
SHORE = record(bordered=_small, joined=_small)
# A pool in one period. Stale ones form a list, by flat position.
POOL = record(exposed=_small, stale=_small, next_stale=_small, first_bystander=_small, bystanders=_small)
BYSTANDER = record(version=_small, count=_small)  # Controllers of a pool that run outside the subproblem.
# A shared limit in one period. Its excess is priced by the `unit`.
QUOTA = record(used=_whole, limit=_whole, unit=_whole, pending=_whole, price=_real)
# The energy of a level is `scale` times its `weight` for each violation, and its `price` for each above the `limit`.
LEVEL = record(first_term=_whole, terms=_whole, goal=_whole, limit=_whole, scale=_real, weight=_real, price=_real)
TERM = record(criterion=_whole, weight=_whole)
SLOPE = record(up=_real, down=_real)  # No more than one more violation costs, and no less than one fewer gains.
# What one of the user's criteria is counted on, in one period. Stale ones form a list, by flat position.
SUBJECT = record(fingerprint=_whole, count=_whole, next_stale=_whole, stale=_whole, criterion=_whole)
SUSPECT = record(t=_whole, period=_whole)
WALK = record(
    random=np.uint64,
    moves=_whole,
    temperature=_real,
    energy=_real,  # Of the levels.
    penalty=_real,  # What the faults' price has changed by, since the move in hand began.
    stake=_real,  # The most that a move may gain where the estimate does not look.
    faults=_whole,  # Overloaded slots, misfits and exceeded quotas. The walk may make them, at a price.
    breaches=_whole,  # Of pins, freezes, whole sites and the dates of hardware. The walk never adds one.
    drafted=_whole,
    suspects=_whole,
    refittable=_whole,
    periods=_whole,
    releases=_whole,
    reconnection_price=_whole,
    has_approvals=_whole,
    counter=_whole,  # The address of the Python function that counts a subject.
    first_stale=_whole,
    first_stale_pool=_whole,
    counts_overload=_whole,
    counts_distance=_whole,
)
# How a stage anneals: see `Recipe` in parameters.py.
RECIPE = record(
    transfers=_whole,
    routes=_whole,
    refits=_whole,
    clusters=_whole,
    cooling=_whole,
    mending=_whole,
    hot=_real,
    cold=_real,
    rise=_real,
    creep=_real,
    relief=_real,
    overload_fee=_real,
    exchanges=_real,
    suspicion=_real,
)


@by_reference
@dataclass(frozen=True, eq=False)
class State(Tables):
    walk: Table = table(WALK, 0)
    recipe: Table = table(RECIPE, 0)
    plans: Table = table(np.int32, 3)  # By plan, row and period.
    movers: Table = table(MOVER)
    demands: Table = table(DEMAND, 2)  # By mover and period.
    loads: Table = table(_whole, 3)  # By mover, period and resource.
    site_loads: Table = table(_whole, 3)  # By row, period and resource.
    per_load: Table = table(_real)  # By resource: one over a typical load.
    tariffs: Table = table(TARIFF)
    borders: Table = table(BORDER)
    siblings: Table = table(_whole)
    mates: Table = table(_whole)
    approvals: Table = table(_whole)  # Lists of controllers' keys, each ended by NOWHERE.
    controllers: Table = table(CONTROLLER)
    versions: Table = table(VERSION)
    limits: Table = table(LIMIT, 2)  # By version and resource.
    dates: Table = table(DATE, 2)  # By controller and period.
    slots: Table = table(SLOT, 2)
    usage: Table = table(USAGE, 3)  # By controller, period and resource.
    needs: Table = table(np.int32, 3)  # By controller, period and release: the movers that need exactly that one.
    families: Table = table(FAMILY, 2)  # By family and period.
    tallies: Table = table(TALLY, 2)  # By row and period.
    shores: Table = table(SHORE, 2)  # By a site's key and period. Empty unless `island` is ranked.
    pools: Table = table(POOL, 2)  # By pool and period. Empty unless `exposure` is ranked.
    bystanders: Table = table(BYSTANDER)
    spare_elsewhere: Table = table(_whole, 3)  # By pool, period and resource: the room outside the subproblem.
    spare: Table = table(_whole)  # By resource, for the pool that is being counted.
    quotas: Table = table(QUOTA, 2)  # By limit and period.
    counts: Table = table(_whole)  # By criterion.
    slopes: Table = table(SLOPE)
    levels: Table = table(LEVEL)
    terms: Table = table(TERM)  # The criteria of each level.
    rank: Table = table(_whole)  # The faults and breaches, then the vector. Plans are ordered by it.
    kept_rank: Table = table(_whole)
    # What moves may touch.
    scope: Table = table(_whole)  # The rows of the plan.
    draws: Table = table(_whole)  # The movers. One may stand several times, to be drawn more often.
    options: Table = table(_whole)  # The controllers that each may use.
    allowed: Table = table(np.int8, 3)  # The same by kind of mover, controller and period.
    refittable: Table = table(_whole)  # The controllers whose life may change.
    suspects: Table = table(SUSPECT)  # Movers that were lately amiss, each with its period.
    guests: Table = table(np.int32, 2)  # By controller: some of those that were on it though it is not in their area.
    drafted: Table = table(_whole)  # The rows of the move in hand.
    parts: Table = table(_whole)  # By row: see `crossover.py`.
    # By mover and user's criterion: its row of `subjects`. For one that is counted per controller, see `custom.py`.
    memberships: Table = table(_whole, 2)
    subjects: Table = table(SUBJECT, 2)  # By row and period.
    memo: Table = table(np.uint64)  # Counts of subjects that were met before. All states share it.
