"""One round of the search: anneal a few areas, one level of the hierarchy at a time.

Weights far enough apart to be lexicographic would freeze the walk. So each stage gives one level a weight
of 1, and holds the levels above it to the kept plan's counts with prices that adapt.
"""

from random import Random

import numpy as np

from anytime.engines.network import Group
from anytime.engines.search.annealing.recipes import Recipe, draw_recipe, wide_recipe
from anytime.engines.search.annealing.stages import FORBIDDEN, adapt_prices, run_stage
from anytime.engines.search.capacity import cap_at_present_load
from anytime.engines.search.criteria.purchase import PURCHASE
from anytime.engines.search.criteria.upgrade import UPGRADE
from anytime.engines.search.moves.kicks import kick, trade_places
from anytime.engines.search.moves.relocations import relocate_purchases
from anytime.engines.search.tables import State
from anytime.engines.search.working_plan import WorkingPlan

HARDWARE_WEIGHT = 100.0  # On a level of its own: many moves may go into doing without one piece.
SECOND_CHANCES = 3  # To mend a region: one fault left among its many controllers would waste all the work.
LOWER_EFFORT = 4  # The most, on the levels below the one that a round is for.


def anneal(
    working: WorkingPlan, groups: list[Group], top: int, effort: float, rng: Random, frugal: bool = False
) -> None:
    """Try to improve on level `top`, or below it. The kept plan ends no worse. A `frugal` round buys nothing."""
    s = working.state
    may_buy = rng.random() < 0.5 and not frugal  # Where purchases are held, that means buying one in place of another.
    working.focus(groups, without=() if may_buy else working.idle(groups))
    if working.has_moves() and working.is_below_graded(top) and rng.random() < 0.3:
        trade_places(working, rng)
    if working.has_moves() and (kick(working, working.levels[top], rng) or working.levels[top] != ["purchase"]):
        before = s.kept_vector.tolist()
        sound = _stage(working, top, draw_recipe(working, top, effort, rng)._replace(may_buy=may_buy))
        follow_up(working, groups, top, sound, before, effort, rng)


def anneal_region(working: WorkingPlan, groups: list[Group], top: int, effort: float, rng: Random) -> None:
    """As `anneal`, for many groups that compete for room."""
    s = working.state
    working.focus(groups, guests=working.users_of(working.members(groups)[1]))
    if "locality" in working.levels[top]:
        idle = set(working.idle(groups)).difference(relocate_purchases(working, groups, rng))
        working.focus(groups, without=idle, guests=working.in_focus()[0].tolist())
    (_, targets), (_, own) = working.in_focus(), working.members(groups)
    cap_at_present_load(s, np.setdiff1d(targets, own))
    recipe = wide_recipe(working, top, effort, rng)
    for _ in range(1 + SECOND_CHANCES if working.has_moves() else 0):
        if _stage(working, top, recipe):
            break
        recipe = recipe._replace(cooling=10, mending=30, hot=0.3, first_price=10.0, broken=1.15, overload_fee=0.3)


def follow_up(
    working: WorkingPlan, groups: list[Group], top: int, sound: bool, before: list[int], effort: float, rng: Random
) -> None:
    """A stage shuffles connections with little regard for the levels below it. Work on those, if that may pay."""
    s = working.state
    if s.kept_vector.tolist()[: top + 1] < before[: top + 1]:
        if working.scales[top].graded:  # The next gain on it would undo that work.
            return
        working.restore()
        for group in groups:  # One at a time, so that a failure in one takes nothing from the others.
            working.focus([group], without=working.idle([group]))
            if working.has_moves():
                _descend(working, top + 1, 1, before, rng)
                working.restore()
    elif sound and _violations_on(s, top) <= s.kept_vector[top]:
        _descend(working, top + 1, min(effort, LOWER_EFFORT), before, rng)


def weigh(working: WorkingPlan, level: int, recipe: Recipe) -> None:
    """Set the weights and the first prices of a level's stage."""
    s = working.state
    levels, weights, prices = s.criteria["level"], s.criteria["weight"], s.criteria["price"]
    held = levels < level
    s.walk["steered"] = s.walk["custom_level"] <= min(level + 1, len(s.kept_vector) - 1)
    adapt_prices(s, 0.0, 0.0, 0.0, recipe.first_price)  # Factors of zero put every price at the floor.
    s.upgrades["price"] = max(recipe.first_price, recipe.upgrade_price)
    weights[:] = recipe.lower_level_weight ** np.maximum(levels - level, 0)
    s.criteria["scale"] = np.array([*(1 / scale.step for scale in working.scales), 1.0])[levels]
    if working.scales[level].of_hardware:
        weights[levels == level] = HARDWARE_WEIGHT
    weights[PURCHASE] = max(weights[PURCHASE], recipe.purchase_weight)
    weights[UPGRADE] = max(weights[UPGRADE], recipe.upgrade_weight)
    prices[:] = np.where(held, np.where(s.criteria["limit"] == 0, FORBIDDEN, recipe.first_price), 0)
    # Single moves never empty a controller, so a purchase is allowed only where the recipe asks for one.
    if held[PURCHASE] or (levels[PURCHASE] > level and not recipe.may_buy):
        prices[PURCHASE] = FORBIDDEN


def _descend(working: WorkingPlan, top: int, effort: float, before: list[int], rng: Random) -> None:
    """Run a stage for each level from `top` down, as long as the walk could still beat the vector of `before`."""
    s = working.state
    for level in range(top, len(working.levels)):
        if working.levels[level] == ["purchase"]:  # Only a kick undoes a purchase.
            if s.criteria["count"][PURCHASE] > s.criteria["limit"][PURCHASE]:
                return
        elif _violations_on(s, level):
            sound = _stage(working, level, draw_recipe(working, level, effort, rng))
            if not sound or _violations_on(s, level) > s.kept_vector[level]:
                if s.kept_vector.tolist()[: level + 1] == before[: level + 1]:
                    return  # No work on the lower levels could make up for it.
                working.restore()
            if working.scales[level].graded:
                return


def _stage(working: WorkingPlan, level: int, recipe: Recipe) -> bool:
    """Returns whether the walk ends with no rule broken."""
    weigh(working, level, recipe)
    sound = run_stage(working.state, recipe)
    working.keep()
    return sound


def _violations_on(s: State, level: int) -> int:
    return int(s.criteria["count"][s.criteria["level"] == level].sum())
