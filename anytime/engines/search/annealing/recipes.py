"""How a stage anneals. The figures were tuned on generated networks."""

from random import Random
from typing import NamedTuple

from anytime.engines.search.criteria import ABSENCES
from anytime.engines.search.working_plan import WorkingPlan
from anytime.model.priorities import SERVICE

TRANSFERS_PER_UPGRADE = 32
LONG_STAGE = 8  # As an effort.


class Recipe(NamedTuple):
    # The moves of each kind to try in each step.
    transfers: int = 0
    routes: int = 0
    upgrades: int = 0
    # The steps of each half.
    cooling: int = 100
    mending: int = 40
    hot: float = 0.3
    cold: float = 0.1
    first_price: float = 2.0
    # What each step of cooling multiplies a price by, if its rule is broken and if it is not.
    broken: float = 1.15
    respected: float = 1.0
    overload_fee: float = 0.5
    lower_level_weight: float = 0.2  # Of the level above.
    upgrade_price: float = 0.0  # Of exceeding a period's limit, at first, if that is more than `first_price`.
    may_buy: bool = False
    # The least that each weighs, so that none is made for nothing.
    purchase_weight: float = 0.0
    upgrade_weight: float = 0.0


# Each overload has a fee, and prices rise fast where rules are broken: the walk stays near valid plans.
BRISK = Recipe()
# Low prices that rise slowly, for when many transceivers compete for too little room.
PATIENT = Recipe(hot=0.25, cold=0.06, first_price=0.6, broken=1.05)
# For a region. Overloads cost their size alone, at prices that start near what the room is worth, and barely rise.
POOLING = Recipe(
    hot=0.11,
    cold=0.06,
    first_price=1.35,
    broken=1.035,
    overload_fee=0.0,
    lower_level_weight=0.015,
    upgrade_price=30.0,
    purchase_weight=0.7,
)
# Overloads cost their size alone, at prices that rise everywhere: this finds exact fits.
SQUEEZING = Recipe(first_price=3.0, broken=1.06, respected=1.02, overload_fee=0.0)
# As that, but from higher prices that rise more slowly. It pays in long stages.
SLOW_SQUEEZING = Recipe(first_price=8.0, broken=1.02, respected=1.015, overload_fee=0.0)
# Overloads are dear from the start, so a packing that is nearly right is mended, not made again.
FIRM = Recipe(first_price=12.0, broken=1.1)
# High prices from the start, so as not to lose a tight packing that a level above depends on.
CAREFUL = Recipe(hot=0.5, first_price=20.0)
# For money and handovers, whose steps come in all sizes: from where the large ones move to where the small ones rest.
GRADED = Recipe(broken=1.07, overload_fee=0.2)


def wide_recipe(working: WorkingPlan, level: int, effort: float, rng: Random) -> Recipe:
    """Being away is a lesser loss than what the levels above hold, so there the prices start higher."""
    if "locality" not in working.levels[level]:
        recipe = POOLING._replace(may_buy=True)
    else:
        hot, price, broken = 2 ** rng.uniform(-2.6, -1.8), 2 ** rng.uniform(0.3, 1.6), 1.06
        if any(working.violations(criterion, working.in_focus()[0]).any() for criterion in SERVICE):
            hot, price, broken = 3 * hot, 3 * price, 1.03
        recipe = POOLING._replace(
            hot=hot, cold=hot / 2, first_price=price, broken=broken, lower_level_weight=0.03, upgrade_weight=0.6
        )
    transfers = int(max(len(working.in_focus()[0]), 50) * effort)
    return recipe._replace(transfers=transfers, routes=transfers * 3 // 4, upgrades=transfers // 10)


def draw_recipe(working: WorkingPlan, level: int, effort: float, rng: Random, afresh: bool = False) -> Recipe:
    """`effort` is the number of transfers in each step, for each mover in focus.

    A packing is made `afresh` after a proposal, and only mended after a kick.
    """
    movers, _ = working.in_focus()
    criteria = set(working.levels[level])
    absent = {criterion for criterion in ABSENCES if working.violations(criterion, movers).any()}
    held_tightly = working.is_below_graded(level) or any(absent.intersection(above) for above in working.levels[:level])
    if working.scales[level].graded:
        hot, price = 2 ** rng.uniform(-2.8, 0), 2 ** rng.uniform(1.5, 3.3)
        recipe = GRADED._replace(hot=hot, cold=hot / 5, first_price=price, lower_level_weight=rng.choice((0.0, 0.01)))
    elif held_tightly and rng.random() < 0.7:
        recipe = CAREFUL
    elif criteria.intersection(ABSENCES):
        paid = 0.3 if working.state.walk["has_money"][0] else 0.0
        recipe = PATIENT._replace(lower_level_weight=rng.choice((0.02, 0.05, 0.2)), upgrade_weight=paid)
    elif working.scales[level].of_hardware and afresh and rng.random() < 0.7:
        recipe = SQUEEZING._replace(lower_level_weight=0.04)
    elif working.scales[level].of_hardware and not afresh and rng.random() < 0.85:
        firm = FIRM._replace(overload_fee=rng.choice((0.1, 0.5)))
        squeezing = SLOW_SQUEEZING if effort > LONG_STAGE else SQUEEZING
        recipe = rng.choice((squeezing, firm))._replace(lower_level_weight=0.04)
    else:
        recipe = BRISK._replace(lower_level_weight=rng.choice((0.04, 0.2, 0.2)))
    transfers = int(max(len(movers), 50) * effort)
    routes = transfers if absent else 0
    if working.scales[level].graded or (len(working.state.mates) and not criteria.intersection(ABSENCES)):
        routes = transfers // 4 if working.network.periods > 1 else 0
    return recipe._replace(transfers=transfers, routes=routes, upgrades=transfers // TRANSFERS_PER_UPGRADE)
