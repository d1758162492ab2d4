"""How far a job has come: all that a solver needs to take it up again, or to end it."""

from collections.abc import Iterable
from typing import NamedTuple

from msgspec.structs import replace

from anytime.events import Bound, Event, Finished, Incumbent, Progress, Reason
from anytime.options import Options
from anytime.priorities import Vector


class Checkpoint(NamedTuple):
    best: Incumbent | None = None
    bound: Vector | None = None
    elapsed: float = 0.0
    iterations: int = 0
    moves: int = 0

    @classmethod
    def after(cls, events: Iterable[Event]) -> "Checkpoint":
        """From a job's events, in the order in which they came."""
        past = cls()
        for event in events:
            match event:
                case Incumbent():
                    past = past._replace(best=event, elapsed=event.elapsed, iterations=event.iteration)
                case Bound():
                    past = past._replace(bound=event.vector, elapsed=event.elapsed)
                case Progress():
                    past = past._replace(elapsed=event.elapsed, iterations=event.iterations, moves=event.moves)
        return past

    def remainder(self, options: Options) -> Options:
        """The options for engines that start here. Under the old seed, they would only retrace their steps."""
        left = None if options.iterations is None else max(options.iterations - self.iterations, 0)
        return replace(options, iterations=left, seed=options.seed + self.iterations)

    def finished(self, reason: Reason) -> Finished:
        assert self.best is not None
        return Finished(
            self.best.job,
            reason=reason,
            elapsed=self.elapsed,
            iterations=self.iterations,
            moves=self.moves,
            violations=self.best.violations,
            vector=self.best.vector,
            plan=self.best.plan,
            bound=self.bound if any(self.bound or ()) else None,
        )


FRESH = Checkpoint()
