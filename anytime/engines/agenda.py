"""Share the time among the operators and the open levels, by what each pair has lately gained in a second."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from random import Random
from typing import NamedTuple

from anytime.engines import parameters
from anytime.engines.anneal.scales import scales_of
from anytime.engines.mip.poured.relaxation import steers_proposals
from anytime.engines.regions import Regions
from anytime.engines.shared_plan import SharedPlan
from anytime.engines.statistics import Record
from anytime.model.priorities import ABSENCES, HARDWARE, Vector, proven_levels


class Task(NamedTuple):
    operator: str
    level: int


TENDING = Task("tend", 0)


class Agenda:
    """A level's *place* is the number of open levels above it."""

    def __init__(self, shared: SharedPlan, regions: Regions, bound: Callable[[], Vector], off: Collection[str]) -> None:
        self._shared, self._regions, self._bound, self._off = shared, regions, bound, off
        self._levels, self.scales = shared.figures.objective.levels, scales_of(shared.figures)
        self._records: dict[Task, Record] = defaultdict(Record)

        self._spent, self._spent_by_last_gain = [0.0] * len(self._levels), [0.0] * len(self._levels)  # By level.

    def is_tending(self) -> bool:
        return "tend" not in self._off and not self._regions.has_covered(TENDING)

    def choose(self, rng: Random, besides: Collection[str] = ()) -> Task | None:
        """Of an operator `besides` these, if there is one. None if no level is open. No task goes without time."""
        if self.is_tending():
            return TENDING
        places = dict(self._tasks())
        places = {task: place for task, place in places.items() if task.operator not in besides} or places
        # A first `spread` undoes all finer work on its level and below, so it comes before that.
        if not places or any(map(self.is_sweep, places)):
            return next(filter(self.is_sweep, places), None)
        total = sum(self._records[task].rate for task in places) or 1
        shares = {task: self._records[task].rate / total + self._hope(task, place) for task, place in places.items()}
        # A gain on the first open level undoes work below it, so it gets its part for a while even if it gains nothing.
        first = sum(share for task, share in shares.items() if not places[task])
        boost = max(
            self._patience(min(task.level for task in places)) * (sum(shares.values()) - first) / (first or 1), 1
        )
        chances = [
            share * (1 if places[task] else boost) / self._seconds_a_call(task) for task, share in shares.items()
        ]
        return rng.choices(list(shares), chances)[0]

    def note(self, task: Task, seconds: float, gains: list[int]) -> None:
        """A gain counts as a share of what might be gained on its level, and for less with each place."""
        level = next((n for n, gain in enumerate(gains) if gain), 0)
        place, gain = sum(above < level for above in self._open_levels()), max(gains[level], 0)
        least = 0 if place else sum(self._bound()[level : level + 1])
        share = gain / max(self._shared.rank[1 + level] + gain - least, 1)
        self._spent[task.level] += seconds
        if gain:
            self._spent_by_last_gain[level] = self._spent[level]
        neglected = self._regions.size > parameters.SMALL and level < len(self._shared.vector)
        worth = max(parameters.LEVEL_DISCOUNT**place, parameters.LEAST_WORTH * neglected)
        self._records[task].note(seconds, share * worth)

    def is_sweep(self, task: Task) -> bool:
        """Whether it is in a first pass, which visits each zone once."""
        return task == TENDING or (task.operator == "spread" and not self._regions.has_covered(task))

    def is_wide(self, task: Task) -> bool:
        """Whether it needs a region large enough to even out its areas' luck."""
        levels = self._shared_out()
        if task.operator == "kick":  # Above a crowded level, only a wide region has the room to do without a purchase.
            return self._levels[task.level] == ["purchase"] and task.level < max(levels, default=0)
        return bool(levels) if task == TENDING else task.operator == "spread"

    def _open_levels(self) -> list[int]:
        rank, proven = self._shared.rank, proven_levels(self._shared.vector, self._bound())
        return [level for level in range(proven, len(self._levels)) if rank[1 + level]]

    def _is_crowded(self, level: int) -> bool:
        """Whether areas all over the network compete for each other's room on this level."""
        contested = not ABSENCES.isdisjoint(self._levels[level]) and not any(s.graded for s in self.scales[: level + 1])
        return contested and self._shared.rank[1 + level] >= parameters.CROWDED_FROM * self._regions.size

    def _shared_out(self) -> list[int]:
        """The crowded levels, if any area can lend room to any other."""
        return [] if self._shared.network.has_geography else list(filter(self._is_crowded, self._open_levels()))

    def _tasks(self) -> Iterator[tuple[Task, int]]:
        network, rank = self._shared.network, self._shared.rank
        for place, level in enumerate(self._open_levels()):
            below_graded = any(self.scales[above].graded and rank[1 + above] for above in range(level))
            ranked, stalled = level < len(network.levels), self._fruitful(level) < parameters.STALLED
            steering = [ranked and steers_proposals(network, name) for name in self._levels[level]]
            suitable = {
                "anneal": self._levels[level] != ["purchase"],
                "kick": ranked,
                "restart": ranked and place < 2 and stalled and self._regions.size <= parameters.SMALL,
                "spread": level in self._shared_out(),
                "propose": not below_graded and (all if self.scales[level].graded else any)(steering),
            }
            yield from ((Task(name, level), place) for name in suitable if suitable[name] and name not in self._off)

    def _seconds_a_call(self, task: Task) -> float:
        """Of a task that is new, as long as the operator has taken on any level."""
        others = (record.seconds_a_call for each, record in self._records.items() if each.operator == task.operator)
        return self._records[task].seconds_a_call or max(others) or parameters.FIRST_SECONDS[task.operator]

    def _fruitful(self, level: int) -> float:
        """When a level last gained, as a share of the time that has been spent on it."""
        return (self._spent_by_last_gain[level] + 1) / (self._spent[level] + 1)

    def _patience(self, level: int) -> float:
        """The least time for the first open level, beside all the others. It falls while the level does not."""
        least, most = parameters.FIRST_LEVEL_SHARES
        return max(most * self._fruitful(level) ** 3, least if self._regions.size > parameters.LARGE else most / 2)

    def _hope(self, task: Task, place: int) -> float:
        """The share of the time that a task gets whatever it has gained."""
        if task.operator == "restart":
            return parameters.RESTART_SHARE * (1 - self._fruitful(task.level)) * parameters.LEAST_SHARE_FALL**place
        fits = (
            place < 2
            and task.operator == "propose"
            and not {*HARDWARE, "cost", "overload"}.isdisjoint(self._levels[task.level])
        )
        hope = parameters.LEAST_SHARE * (parameters.HARDWARE_SHARES if fits else 1)
        return (
            hope + parameters.FIRST_SHARE / (1 + self._records[task].calls) ** 2
        ) * parameters.LEAST_SHARE_FALL**place
