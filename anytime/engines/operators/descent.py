"""Work a subproblem down its levels, with a stage of annealing for each.

Weights far enough apart to be lexicographic would freeze the walk. So each stage gives one level a weight of 1, and
holds the levels above it to the kept plan's entries with prices that adapt.
"""

from random import Random

import numpy as np

from anytime.engines import parameters
from anytime.engines.anneal.attempts import keep
from anytime.engines.anneal.crossover import cross, take
from anytime.engines.anneal.scales import Scale
from anytime.engines.anneal.stages import FORBIDDEN, refresh, run_stage
from anytime.engines.anneal.state import (
    COST,
    DROPPED,
    EXPOSURE,
    FIRST_CUSTOM,
    GIVEN,
    ISLAND,
    KEPT,
    LOCALITY,
    OVERLOAD,
    PRESENT,
    PURCHASE,
    SPLIT,
    TRIAL,
    UNSERVED,
)
from anytime.engines.network import NONE, UPGRADES
from anytime.engines.operators import kicks
from anytime.engines.parameters import Recipe
from anytime.engines.subproblem import Subproblem
from anytime.model.priorities import ABSENCES


class Descent:
    """It never makes the subproblem's kept plan worse. The present one is a trial, which may be behind for a while."""

    def __init__(self, subproblem: Subproblem, scales: list[Scale], effort: float, rng: Random) -> None:
        self.subproblem, self.scales, self.effort, self.rng = subproblem, scales, effort, rng
        self.levels = subproblem.figures.objective.levels
        subproblem.state.walk["random"] = rng.getrandbits(64)

    def run(self, top: int, recipe: Recipe | None = None, thorough: bool = False, share: float | None = None) -> None:
        """From this level down. Unless it is `thorough`, it ends once the trial can no longer gain.

        The next level that is violated gets this `share` of the effort.
        """
        subproblem, s = self.subproblem, self.subproblem.state
        self.stage(top, recipe or self.recipe(top), self.effort)
        share = share or parameters.NEXT_EFFORT
        for level in range(top + 1, len(self.levels)):
            if not thorough and (s.plans[PRESENT] == s.plans[GIVEN]).all():
                break
            if subproblem.rank()[1 + level]:
                self._follow_up(level, share * self.effort)
                share = min(share, parameters.LOWER_EFFORT)
        self._settle(len(self.levels))

    def recipe(self, level: int, wide: bool = False) -> Recipe:
        s, rng, criteria = self.subproblem.state, self.rng, self.levels[level]
        above = zip(self.levels[:level], self.subproblem.kept_rank()[1:], self.scales, strict=False)
        tight = any(entry and (scale.graded or ABSENCES.intersection(names)) for names, entry, scale in above)
        if self.subproblem.figures.criteria_of([level]) & {SPLIT, ISLAND} and not self.scales[level].graded:
            return parameters.GATHERING
        if self.scales[level].graded:
            gathered = self.subproblem.figures.criteria_of(range(level)) & {SPLIT, ISLAND}
            return (
                parameters.GRADED._replace(first_price=parameters.GATHERING.first_price)
                if gathered
                else parameters.GRADED
            )
        if ABSENCES.intersection(criteria):
            if tight:
                return parameters.CROWDED
            if not wide and rng.random() < 0.3:
                return parameters.PATIENT
            return parameters.LODGING if "locality" in criteria else parameters.POOLING
        if tight and not (s.walk["faults"] and rng.random() < 0.5):
            return parameters.CAREFUL
        if self.scales[level].of_hardware:
            return rng.choice((parameters.SQUEEZING, parameters.FIRM))
        return parameters.THRIFTY if "cost" in criteria else parameters.BRISK

    def stage(self, level: int, recipe: Recipe, effort: float, refits: bool = True) -> bool:
        """Returns whether the walk ended with no rule broken."""
        if not (sound := self.walk(level, recipe, effort, refits)):
            sound = self.walk(level, parameters.MENDING, effort)
        self._settle(level)
        return sound

    def walk(self, level: int, recipe: Recipe, effort: float, refits: bool = True) -> bool:
        subproblem, s = self.subproblem, self.subproblem.state
        held = subproblem.figures.objective.ruled_out(subproblem.kept_rank()[1 : 1 + level])
        subproblem.focus(at_home="locality" in held)
        transfers = int(max(subproblem.movers.free, parameters.LEAST_MOVERS) * effort)
        absent = s.counts[[DROPPED, UNSERVED, LOCALITY]].any() or len(s.siblings) or self.scales[level].graded
        for name in ("cooling", "mending", "rise", "creep", "relief", "overload_fee", "exchanges", "suspicion"):
            s.recipe[name] = getattr(recipe, name)
        s.recipe["hot"] = hot = self._draw(recipe.hot)
        s.recipe["cold"], s.recipe["transfers"] = hot / recipe.cooled, transfers
        s.recipe["routes"] = transfers * max(recipe.routes, 0.25) if absent and s.walk["periods"] > 1 else 0
        s.recipe["refits"] = (transfers // parameters.TRANSFERS_PER_REFIT + 1) * refits
        s.recipe["clusters"] = (transfers // parameters.TRANSFERS_PER_CLUSTER + 1) * bool(len(s.mates))
        shrinks = self._holds_overload(level) and self.rng.random() < parameters.SHRINKING
        s.slots["shrunk"] = ~subproblem.overloaded & shrinks
        refresh(s)
        counts_overload = int(s.walk["counts_overload"])
        s.walk["counts_overload"] *= not s.slots["shrunk"].all()
        self._weigh(level, recipe)
        s.slots["price"][s.slots["release"] == NONE] = FORBIDDEN  # What a kick has closed must be emptied first.
        sound = bool(run_stage(s))
        if shrinks:
            s.slots["shrunk"], s.walk["counts_overload"] = 0, counts_overload
            refresh(s)
        return sound

    def _holds_overload(self, level: int) -> bool:
        """Whether a level above counts it alone. Margins are then best kept as capacities are, slot by slot."""
        figures = self.subproblem.figures
        return any(figures.criteria_of([n]) == {OVERLOAD} and not figures.objective.has_goal(n) for n in range(level))

    def _follow_up(self, level: int, effort: float) -> None:
        """Purchases are undone only by kicks. A trial that has made some gets one."""
        subproblem, s = self.subproblem, self.subproblem.state
        rows = subproblem.figures.criteria_of([level])
        if PURCHASE in rows or COST in rows:
            given = np.count_nonzero(s.plans[GIVEN, len(s.movers) :, -1] != NONE)
            if np.count_nonzero(subproblem.lives[:, -1] != NONE) > given:
                kicks.cancel_purchases(subproblem, self.rng, 1)
                self.stage(level, self.recipe(level), effort)
        if rows != {PURCHASE}:
            self.stage(level, self.recipe(level), effort)

    def _weigh(self, level: int, recipe: Recipe) -> None:
        s, price = self.subproblem.state, self._draw(recipe.first_price)
        below = np.arange(len(self.levels)) - level
        s.slots["price"] = s.quotas["price"] = price
        s.quotas["price"][UPGRADES] = max(price, parameters.HARDWARE_PRICE)
        s.levels["limit"], s.levels["scale"] = s.kept_rank[1:], [1 / scale.step for scale in self.scales]
        s.levels["weight"] = self._draw(recipe.lower_weight) ** below.clip(0)
        held = [max(price, parameters.HARDWARE_PRICE * scale.of_hardware) for scale in self.scales]
        spotless = (s.kept_rank[1:] + s.rank[1:] == 0) & (s.levels["goal"] == 0)
        s.levels["price"] = (below < 0) * np.where(spotless, FORBIDDEN, held)
        if self.scales[level].of_hardware:
            s.levels["weight"][level] = parameters.HARDWARE_WEIGHT
        # The estimate of a move knows nothing of the user's criteria, or of exposure.
        unseen = (s.terms["criterion"] >= FIRST_CUSTOM) | (s.terms["criterion"] == EXPOSURE)
        heaviest = np.maximum.reduceat(s.terms["weight"] * unseen, s.levels["first_term"])
        s.walk["stake"] = 2 * (s.levels["weight"] * s.levels["scale"] * heaviest).sum()

    def _settle(self, level: int) -> None:
        """Where the kept plan is better down to this level, the trial takes its parts. Where it is not, it goes on."""
        subproblem, s, depth = self.subproblem, self.subproblem.state, level + 2
        kicks.release(subproblem)
        if s.rank[:depth].tolist() != s.kept_rank[:depth].tolist() or level == len(self.levels):
            trial = s.plans[PRESENT].copy()
            cross(s, KEPT, depth)
            if s.rank[:depth].tolist() > s.kept_rank[:depth].tolist():
                take(s, KEPT)
                kicks.release(subproblem)
                s.plans[TRIAL] = trial
                cross(s, depth=depth)
        if subproblem.rank() <= subproblem.kept_rank():
            if subproblem.rank()[:depth] < subproblem.given_rank[:depth]:
                cross(s, GIVEN)
            keep(s)
            subproblem.overloaded = s.slots["overload"] > 0

    def _draw(self, figures: tuple[float, float]) -> float:
        least, most = figures
        return float(least * (most / least) ** self.rng.random())
