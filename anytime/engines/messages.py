"""What the solver and an engine's process say to each other, one JSON line at a time."""

from typing import TYPE_CHECKING, Protocol

from msgspec import Struct

from anytime.model.custom_criteria import unpacked
from anytime.model.plan import Plan
from anytime.model.priorities import Vector
from anytime.model.problem import AnyProblem, Problem
from anytime.options import Options

if TYPE_CHECKING:
    from anytime.engines.network import Network

REPORT_INTERVAL = 0.1
NO_PROBLEM = Problem(periods=1, sites=[], transceivers=[])

built_ahead: list["Network"] = []  # The network of an engine's problem, if it was built before the setup came.


class EngineSetup(Struct, frozen=True):
    """The solver's first two lines: the problem, and then all this with `NO_PROBLEM` in its place."""

    problem: AnyProblem
    options: Options
    criteria: bytes = b""  # Pickled. Only the solver writes a setup, so nothing from a client is unpickled.
    best: Plan | None = None  # The best plan so far, if the run is resumed or has new priorities.

    def network(self) -> "Network":
        from anytime.engines.network import Network  # Only here, so that the solver starts without NumPy.

        criteria = unpacked(self.criteria)
        if built_ahead and not criteria and self.options.start is None:
            return built_ahead.pop()
        built_ahead.clear()
        return Network(self.problem, criteria, self.options.start)


class SolverUpdate(Struct, frozen=True):
    """The best plan of the other process, and whether this engine should leave most of its core to others."""

    plan: Plan | None = None
    vector: Vector | None = None
    standing: tuple[Vector, Vector] | None = None  # With a tolerance: the best plan's vector, and the goals.
    give_way: bool = False
    deadline: float | None = None  # When the time limit runs out, by `time.time`.
    ends_at: float | None = None  # When the process ends though nobody stops it, by `time.monotonic`.
    cores: int | None = None  # This run's share, while others run beside it.


class EngineReport(Struct, frozen=True):
    """The work done since the last report, and the better plan that came of it, if any."""

    iterations: int = 0
    moves: int = 0
    plan: Plan | None = None
    source: str | None = None  # The engine behind the plan, if it is not the one that the process is named for.
    bound: Vector | None = None
    goals: Vector = []  # Those that the bound assumes, by level.
    goals_proven: bool = False  # No plan can lower the goal of a tolerance.
    hardware_failure: str | None = None
    compiled: float | None = None  # The share of the search that is in the cache. Only said while it is compiling.
    work: float = 0.0  # So far, under a limit on work.
    dispensable: bool = False  # The engine has no more to offer while there is a search, so its process may be ended.


class Inbox(Protocol):
    """An engine's view of the solver's updates."""

    latest: SolverUpdate

    def wait(self, seconds: float | None = None) -> None:
        """Return when there is a new update, or after this long."""
