"""The job that is being watched: what its events have said so far, and what the user can do to it."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

from anytime.events import (
    Bound,
    Event,
    Finished,
    Improvement,
    Incumbent,
    Progress,
    Queued,
    Started,
    Warned,
    priorities_in,
)
from anytime.model.criteria import criteria_in
from anytime.model.level import Priority, worded
from anytime.model.objective import Objective
from anytime.model.priorities import SERVICE, Vector, proven_levels


class JobState:
    """What is known of a job, from its events so far."""

    def __init__(self) -> None:
        self.started: Started | None = None
        self.best: Incumbent | None = None
        self.score: Improvement | None = None  # The newest, which may have come without its plan.
        self.finished: Finished | None = None
        self.position: int | None = None  # In the server's queue.
        self.offline = False
        self.priorities: list[Priority] = []  # Those in force, with the goal that each tolerance has now.
        self.objective = Objective.of([])
        self.history: list[Vector] = []  # Each plan's sum on each of the present levels, which no goal changes.
        self.orders: list[list[Priority]] = []  # Each that the job has had, with the present one last.
        self._counts: list[dict[str, int]] = []
        self._found_at: list[float] = []
        self.bound: Vector | None = None
        self._reports: deque[Progress] = deque(maxlen=5)
        self._tallies: deque[Progress] = deque(maxlen=5)  # The reports in which the search had made more moves.
        self._warnings: list[str] = []

    def add(self, event: Event) -> None:
        if not isinstance(event, Warned):
            self.position = event.position if isinstance(event, Queued) else None
        match event:
            case Started():
                self.started, self.bound = event, None
                self._rank_by(given := priorities_in(event))
                self.history = [self.objective.sums(counts) for counts in self._counts]
                self.orders = [*(order for order in self.orders if Objective.of(order) != self.objective), given]
            case Improvement():
                self.score = event
                self._rank_by(event.priorities or self.priorities)
                if isinstance(event, Incumbent):
                    self.best = event
                self.history.append(self.objective.sums(event.violations))
                self._counts.append(event.violations)
                self._found_at.append(event.elapsed)
            case Bound():
                self.bound = event.vector
            case Progress():
                self._reports.append(event)
                if self.search != "running":
                    self._tallies.clear()
                if not self._tallies or event.moves != self._tallies[-1].moves:
                    self._tallies.append(event)
            case Warned():
                self._warnings.append(event.message)
            case Finished():
                self.finished = event

    def _rank_by(self, priorities: list[Priority]) -> None:
        self.priorities, self.objective = priorities, Objective.of(priorities)

    @property
    def level_names(self) -> list[str]:
        return [*map(worded, (*SERVICE, *self.priorities))]

    @property
    def vector(self) -> Vector:
        """The best plan's: what it is above its goal on each level."""
        return self.objective.vector(self._counts[-1])

    def meets_goal(self, level: int) -> bool:
        """If so, the level asks for no more, and nothing is proven of its sum."""
        return self.objective.has_goal(level) and not self.vector[level]

    def gaps(self) -> list[int]:
        """How far the best plan may be from the optimum: 0 on each proven level, then on the first open one."""
        vector = self.vector
        bound = self.bound or [0] * len(vector)
        return [count - least for count, least in zip(vector, bound, strict=True)][: proven_levels(vector, bound) + 1]

    def last_gain(self, level: int) -> float | None:
        """When a plan last beat the one before it on this level, or on one above."""
        steps = zip(pairwise(map(self.objective.vector, self._counts)), self._found_at[1:], strict=True)
        return max((when for (old, new), when in steps if new[: level + 1] < old[: level + 1]), default=None)

    @property
    def criteria(self) -> list[str]:
        """All that the job counts. The server's own list comes with the first plan, and may differ from ours."""
        if self.score:
            return list(self.score.violations)
        return [*criteria_in(self.started.problem_version), *self.started.criteria] if self.started else []

    @property
    def progress(self) -> Progress | None:
        return self._reports[-1] if self._reports else None

    @property
    def search(self) -> str | None:
        """The search engine's state, if the job has one and has reported it."""
        return self.progress.engines.get("search") if self.progress else None

    @property
    def compiling(self) -> bool:
        return self.progress is not None and self.progress.compiling

    @property
    def moves_per_second(self) -> float:
        """Over the last few rounds. Moves are counted when a round ends, which may take many reports."""
        seconds = self._tallies[-1].elapsed - self._tallies[0].elapsed if self._tallies else 0
        return (self._tallies[-1].moves - self._tallies[0].moves) / seconds if seconds else 0.0

    @property
    def warnings(self) -> list[str]:
        """The run's, then the best plan's. The run repeats the last plan's when it finishes."""
        return list(dict.fromkeys(self._warnings + (self.best.warnings if self.best else [])))


@dataclass
class Controls:
    """What the user can do to a job, and the keys that do it."""

    stop: Callable[[], None]
    reprioritize: Callable[[list[Priority] | str], None]  # It takes a preset's name too.
    leave: Callable[[], None] | None = None  # A job on the command's own server cannot outlive it.
    owner: bool = True  # This command started the job.
    stopping: bool = False

    def quit(self) -> None:
        """For q, signals and a lost terminal: stop one's own job, and leave another's."""
        (self.stop if self.owner or self.leave is None else self.leave)()

    def press(self, key: str) -> None:
        if action := {"q": self.quit, "s": self.stop, "d": self.leave}.get(key.lower()):
            action()

    def hints(self, short: bool) -> list[tuple[str, str]]:
        """Each key worth showing, and what it does."""
        if self.leave is None:
            return [("q", "stop" if short else "stop and save")]
        return [("q", "stop"), ("d", "leave")] if self.owner else [("q", "leave"), ("s", "stop")]
