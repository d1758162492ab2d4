"""What a run tells its watchers. The library yields these structs, and the server sends them as JSON."""

from decimal import Decimal
from typing import Literal

from msgspec import Struct, field

from anytime.model.level import Priority, is_plain
from anytime.model.plan import Plan
from anytime.model.priorities import Levels, Vector, priorities_of

Reason = Literal["time_limit", "iterations", "stopped", "target", "stalled", "optimal", "failed"]


class ControllerLoad(Struct, frozen=True, omit_defaults=True):
    """In its fullest resource, if the problem names `resources`."""

    controller: str
    area: str
    period: int
    load: Decimal
    capacity: Decimal
    safety_margin: Decimal
    resource: str = ""

    @property
    def share(self) -> float:
        return float(self.load) / float(self.capacity) if self.capacity else 0.0


class Spending(Struct, frozen=True, omit_defaults=True):
    """One period's money. What is `spent` counts against the budget; `running` has the running and link costs."""

    period: int
    spent: int
    running: int
    budget: int | None = None


class JobEvent(Struct, frozen=True, omit_defaults=True, tag_field="type"):
    job: str
    serial: int = 0  # A server numbers the events that it stores, so that a watcher can go on where it left off.


class Started(JobEvent, frozen=True, kw_only=True, tag="started"):
    """The first event, and the first after each change of priorities, which withdraws every bound before it.

    `levels` names the criteria behind each entry of a vector. `priorities` has their weights, goals and tolerances.
    """

    levels: Levels
    name: str
    periods: int
    method: str
    time_limit: float | None
    criteria: list[str] = field(default_factory=list)  # Those of the user's that the job counts.
    revision: int = 0  # How often its priorities have been changed.
    problem_version: int = 1  # It says which criteria are built in.
    period_names: list[str] = field(default_factory=list)
    work_limit: float | None = None  # A job that reaches it ends for the reason `iterations`.
    seed: int | None = None  # Only with a work limit: the two repeat the job.
    priorities: list[Priority] = field(default_factory=list)


def priorities_in(started: Started) -> list[Priority]:
    """An event from an earlier release has only its `levels`."""
    return started.priorities or priorities_of(started.levels)


def version_needed(started: Started) -> int:
    """The first version of the problem format that can say the job's problem, under these priorities."""
    return started.problem_version if is_plain(started.priorities) else max(started.problem_version, 3)


class Queued(JobEvent, frozen=True, kw_only=True, tag="queued"):
    """The job waits for its turn on a server. At `position` 1 it is next."""

    position: int


class Improvement(JobEvent, frozen=True, kw_only=True, tag="improvement"):
    """The score of a better plan. A server sends it in place of an incumbent whose plan it leaves out."""

    seq: int
    elapsed: float
    iteration: int
    source: str
    violations: dict[str, int]
    vector: Vector
    priorities: list[Priority] = field(default_factory=list)  # Those in force, with the goals of their tolerances.


class Incumbent(Improvement, frozen=True, kw_only=True, tag="incumbent"):
    """A plan that is strictly better than every one since `started`.

    Where a level has a tolerance, that is under its own `priorities`, and the best plan comes again if a goal moves.

    The fields with a default say what a plan for a version 2 problem implies, for a watcher without the problem.
    """

    plan: Plan
    fullest: list[ControllerLoad]
    warnings: list[str]
    money: list[Spending] = field(default_factory=list)  # Empty if there is no budget and nothing is paid.
    switch_offs: dict[str, int] = field(default_factory=dict)  # The first period in which a controller is off.
    whole_sites: dict[str, str] = field(default_factory=dict)  # By transceiver, for those in the plan's connections.


class Bound(JobEvent, frozen=True, kw_only=True, tag="bound"):
    """No valid plan has a lexicographically smaller vector. Each bound since `started` is above the one before."""

    elapsed: float
    vector: Vector


class Progress(JobEvent, frozen=True, kw_only=True, tag="progress"):
    """Totals so far, and whether each engine is "starting", "running" or "dead"."""

    elapsed: float
    iterations: int
    moves: int
    engines: dict[str, str]
    compiling: bool = False  # The search is starting, and was not in the cache.
    work: float = 0.0  # How much of a work limit is done.


class Warned(JobEvent, frozen=True, kw_only=True, tag="warning"):
    message: str


class Finished(JobEvent, frozen=True, kw_only=True, omit_defaults=False, tag="finished"):
    """The last event, with the best plan and the last bound, if there was one."""

    reason: Reason
    elapsed: float
    iterations: int
    moves: int
    violations: dict[str, int]
    vector: Vector
    plan: Plan
    bound: Vector | None = None
    priorities: list[Priority] = field(default_factory=list)


Event = Started | Queued | Improvement | Incumbent | Bound | Progress | Warned | Finished
