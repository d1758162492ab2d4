"""The numbers that steer the search and the proofs. None can make a plan invalid or a bound false.

They were tuned on generated networks. Sizes are in movers. An *effort* is the transfers that each step of a stage
tries for each mover.
"""

from typing import NamedTuple

# Zones and regions.
SMALLEST_ZONE, LARGEST_ZONE = 20, 400
MOST_ZONES = 256  # In a region.
COMPACTNESS = 1.5  # A region grows along a tie with a chance that rises as this power of its strength,
REVISIT = 0.15  # and falls by this factor for each visit that the zone is ahead by.
VICINITY = 6  # The zones in which a first plan looks for room, where an area has many.
CHEAP_LINKS = 4  # The areas that a site without a reach is tied to.
SIZES = {"tend": (200, 400), "anneal": (40, 500), "kick": (40, 400), "propose": (130, 800), "restart": (150, 700)}
SIZE_GROWTH = 2.5  # The larger of those sizes open up by this factor, each time that the work has covered the network.
SMALL, LARGE = 1000, 10_000  # Networks. On a small one, regions may be of any size from the start.
WIDE = 4000, 7000  # The size for the first pass and for `spread`, if any area can lend room to any other.
CROWDED_FROM = 0.005  # The absences for each mover at which a level calls for `spread`.
ONE_PROVIDER = 0.7  # The share of regions that keep to one. Providers share no room, but they do share the limits.
SURVEYS = 4  # How often in a pass the violations are located afresh.

# Tolerances. These are shares of the time limit, but the first two, which are of the time that is left.
STRICT_SHARE = 0.5  # For minimising the levels that have one, before their goals are set.
STRICT_PROOF = 0.12  # The most for one proof meanwhile.
STRICT_STALL = 0.08  # That ends sooner after so long without a gain, or as long as the gains took if that is longer.
STRICT_AGAIN = 0.4  # It begins again after a gain on a level above, if so much time is left.

# Subproblems.
SPARES = 2  # Of each model in each zone.
NEWCOMER_DRAWS = 3  # A transceiver with no controller today is free to go anywhere, so it is drawn more often.
RIVAL_DRAWS = 12  # The same, for one that opens while others go without a controller.
MOST_SIBLINGS = 16  # A larger whole site is one mover even where room is short.
TOGETHER = 0.8  # The share of subproblems in which a safe site that is costly to split moves as one,
UNSAFE_TOGETHER = 0.6  # and the share in which an unsafe one does too.
LEAST_MOVERS = 50  # A smaller subproblem gets the moves of one of this size.

# The scheduler.
HORIZON = 60.0  # The seconds that a run without a time limit plans for.
FIRST_PASS = 0.08  # Of the time limit.
LATER_PASS, SPREAD_PASS = 0.25, 0.7  # The most, of the time that is left.
LONGEST_CALL = 0.45  # Of such a pass. A call that overruns the time limit is lost, and its time is only a guess.
EFFORTS_A_SECOND = {"spread": 10_000}  # A guess at the movers that an operator takes through an effort of 1,
OTHER_EFFORTS_A_SECOND = 5000  # and the same for the others.
EFFORTS, FIRST_EFFORT = (0.25, 24.0), 1.5  # The least and the most; and that of the first pass.
MOST_GRADED_EFFORT = 100.0  # Money and handovers keep gaining from a longer stage.
SPREAD_EFFORTS, MOST_SPREAD = (14.0, 4.0), 72.0  # Of its first visit, for service and for locality; and of any.
LUCK, GRADED_LUCK = (-1.5, 0.5), (-0.5, 1.5)  # Each effort is multiplied by 2 to a power between these.
LEVEL_DISCOUNT = 0.12  # What a gain of one per cent is worth, beside the same on the open level above.
LEAST_WORTH = 0.04  # The least beside the first open level, unless the network is small: none is left in disorder.
LEAST_SHARE, FIRST_SHARE = 0.03, 1.0  # Of the time, for each operator on the first open level; and while it is new.
LEAST_SHARE_FALL = 0.5  # With each open level further down.
HARDWARE_SHARES = 5  # Times that least share, for proposals on one of the first two that counts hardware or money.
FIRST_LEVEL_SHARES = 0.1, 0.8  # What the first open level gets at least, beside all the others together.
FIRST_SECONDS = {
    "anneal": 0.05,
    "kick": 0.05,
    "spread": 0.1,
    "propose": 0.1,
    "restart": 1.0,
}  # A guess at a first call's time.
MEMORY = 0.3  # The part of its time so far by which an operator is judged on a level.
LIMIT_SHARES = 3  # A region may use this many times its even share of what is left of each limit.
TRADES = 0.15  # The share of the regions that try other limits, where those bind.
POOL_SIZE, POOL_SECONDS = 24, 0.2  # The results that the pool keeps, and its time for each level.

# The descent.
NEXT_EFFORT, LOWER_EFFORT = 0.5, 0.15  # Shares of the effort, for the next level that is violated and for the others.
PASSING_EFFORT = 0.04  # The same for all of them, after a `spread` for service.
STALLED = 0.6  # A level gets restarts once its last gain came within this share of its time so far.
RESTART_SHARE = 2.0  # The most time for them, in multiples of that for the operators that gain.
RESTART_KICKS = 1, 3  # The least and the most that begin a restart.
RESTART_ROUNDS, RESTART_EFFORT = 14, 0.25  # The stages that follow, and the share of the effort that each gets.
TIE_ROUNDS, TIE_EFFORT = 14, 35.0  # Before a small plan is sent. The effort is shared among its movers.
HARDWARE_WEIGHT = 100.0  # On a level of its own: many moves may go into doing without one piece.
HARDWARE_PRICE = 60.0  # Of one piece too many. It is easily filled, and then hard to do without.
TRANSFERS_PER_REFIT, TRANSFERS_PER_CLUSTER = 24, 60
OVERLOAD_STEP, DISTANCE_STEP = 2.0, 10.0  # A typical small change: in percentage points, and in units of 100 m.
SHRINKING = 0.85  # The share of the walks below `overload` that take margins for capacities, where they are kept.


class Recipe(NamedTuple):
    """How a stage anneals. A pair is a range, from which each stage draws a figure."""

    hot: tuple[float, float] = 0.3, 0.3  # The first temperature.
    cooled: float = 3  # How many times lower the last one is.
    first_price: tuple[float, float] = 2.0, 2.0  # Of a fault.
    rise: float = 1.15  # What each step of cooling multiplies the price of a broken rule by,
    creep: float = 1.0  # and that of one that is kept.
    overload_fee: float = 0.5  # For an overload of any size, in typical loads.
    lower_weight: tuple[float, float] = 0.04, 0.25  # Of each level, beside the one above.
    routes: float = 0.0  # Moves of that kind for each transfer.
    exchanges: float = 0.5  # The share of the transfers that bring another mover back.
    suspicion: float = 0.3  # The share of the moves that begin with a mover that was lately amiss.
    cooling: int = 100  # The steps of each half.
    mending: int = 40
    relief: float = 0.9  # What all prices are multiplied by while no rule is broken.


# Each overload has a fee, and prices rise fast where rules are broken: the walk stays near valid plans.
BRISK = Recipe((0.15, 0.3), 8)
# For transceivers that compete for too little room. Prices start near what the room is worth, and barely rise.
POOLING = Recipe(
    (0.045, 0.07), 6, (0.7, 1.0), 1.025, overload_fee=0.0, lower_weight=(0.006, 0.01), routes=1.0, suspicion=0.6
)
# Low prices that rise slowly.
PATIENT = Recipe((0.25, 0.25), 4, (0.6, 0.6), 1.05, lower_weight=(0.02, 0.2), routes=1.0)
# The same below a level that needs a tight packing.
CROWDED = Recipe((0.45, 0.6), 2.5, (20.0, 30.0), 1.03, 1.01, 0.0, lower_weight=(0.03, 0.03), routes=1.0, suspicion=0.6)
# For who is away, where all are served.
LODGING = Recipe(
    (0.15, 0.35), 2.5, (1.5, 3.5), 1.06, overload_fee=0.0, lower_weight=(0.03, 0.03), routes=0.75, suspicion=0.4
)
# Overloads cost their size alone, at prices that rise everywhere: this finds exact fits.
SQUEEZING = Recipe(cooled=5, first_price=(3.0, 8.0), rise=1.04, creep=1.02, overload_fee=0.0, lower_weight=(0.04, 0.04))
# Overloads are dear from the start, so a packing that is nearly right is mended, not made again.
FIRM = Recipe(cooled=5, first_price=(12.0, 12.0), rise=1.1, overload_fee=0.3, lower_weight=(0.04, 0.04))
# High prices from the start, so as not to lose a tight packing that a level above depends on.
CAREFUL = Recipe((0.3, 0.5), 4, (20.0, 20.0), routes=0.5)
# For money and handovers, whose steps come in all sizes: from where the large ones move to where the small ones rest.
GRADED = Recipe((0.2, 1.2), 7, (1.8, 6.0), 1.1, overload_fee=0.2, lower_weight=(0.002, 0.02), routes=0.25)
# For money in small even steps. The levels below count far more for each move, so they weigh little.
THRIFTY = Recipe((0.3, 0.6), 3, (1.5, 5.0), 1.05, overload_fee=0.2, lower_weight=(0.003, 0.1), routes=0.25)
# For clusters and islands. A move changes several periods at once, and the packing must survive the heat that it needs.
GATHERING = Recipe((0.5, 1.0), 3, (10.0, 25.0), 1.03, overload_fee=0.0, lower_weight=(0.01, 0.05), routes=0.25)
# A second chance for a stage that ends with a rule broken.
MENDING = Recipe(first_price=(10.0, 10.0), overload_fee=0.3, routes=0.5, cooling=10, mending=30, suspicion=0.6)

# Proposals of hardware.
PROPOSAL_GAP, ROUGH_GAP = 0.02, 0.05  # How near to the best a hasty proposal must come, and a rough one.
PROPOSAL_SECONDS = 1.0  # For each solve.
FITTING_EFFORTS = 15_000  # The movers that a walk takes through an effort of 1, in a second.
PROPOSAL_SPARES = 3
MANY_ABSENCES = 40  # From here on, transceivers are counted in fractions: it is much quicker, and near enough.

# Proofs. A rest is how long a way to prove is left alone, in multiples of the time that it last took.
PROOF_PAUSE = 0.05  # The least seconds between two of its turns.
LONE_PROOFS = 0.35  # The most of its time that a lone thread gives to proofs.
FIRST_REST, SHORT_REST, REST, LONG_REST, EXACT_REST = 0.5, 1, 3, 6, 10
LARGE_REST = 2.5  # The least, on a large network.
# The poured model of the whole network.
WHOLE_GROUPS = 128  # The most. Far beyond this, HiGHS takes minutes, whatever its time limit.
GROUP_CONTROLLERS = 300  # The same for the controllers of one group, which cannot be cut into pieces.
WHOLE_SECONDS = 2.0  # At first.
# The same in pieces, at prices.
PRICED_FROM = 24  # With no more groups than this, pieces are no quicker than one model.
PIECE_GROUPS = 8  # The most in one piece.
PRICED_SECONDS = 1.0  # At a stretch.
FIRST_SAMPLE = 80  # The groups on which prices are first found.
PIECE_SECONDS = 0.1  # For a piece in whole numbers, for each of its groups. Much less ends before HiGHS's first cuts.
SWEEPS, SWEEP_GROWTH = 5, 3  # Those two grow by this factor from one sweep to the next.
TRIALS = 6  # In a sweep, of prices that the forecast suggests.
# Parts, with transceivers counted together.
PARTS_SECONDS = 2.0  # At a stretch.
PART_SECONDS, PART_GROWTH = 4.0, 3  # For a part on a level. HiGHS starts afresh each time, so it grows fast.
FEW_PARTS, MOST_PARTS = 32, 256  # In groups. Parts get a whole core up to the first, and none beyond the second.
MOST_JOINED = 16  # Groups in one part.
# The exact model.
EXACT_SECONDS, EXACT_GROWTH = 2.0, 4  # On each level.
EXACT_SIZE = 10_000  # The most connections. Far beyond this, HiGHS overruns its time limit.

# How a limit on work is counted. A change to any of these changes the plans of a repeatable run.
MOVES_A_SECOND, SUBPROBLEM_SECONDS = 3e6, 0.005
ITERATION_SECONDS, ENTRY_SECONDS = 8e-5, 1.6e-8  # Of the simplex method, and how much more for each matrix entry.
SET_UP_ITERATIONS = 100  # What a solve costs besides.
SET_UP_SECONDS, ROOT_SECONDS, NODE_SECONDS = 1e-5, 2.5e-6, 6e-7  # For each entry: to begin a MIP, and for each step.
SHARE_OF_WORK_LEFT = 0.2  # The most for one solve.
