"""How to run the solver. `docs/scripting.md` describes each option."""

from typing import Annotated, Literal, TypedDict

from msgspec import Meta, Struct

from anytime.model.level import Priorities, Priority
from anytime.model.plan import Plan
from anytime.model.problem import Count

Method = Literal["auto", "paper"]
Order = Literal["highest-load", "lowest-load", "most-recent", "random"]
Reordering = Literal["swap", "insertion", "rotation"]
Seconds = Annotated[float, Meta(ge=0)]


class Options(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True, kw_only=True):
    time_limit: Seconds | None = 60.0
    iterations: Count | None = None
    target: Annotated[list[Count], Meta(min_length=1)] | None = None
    stall: Seconds | None = None
    seed: int = 0
    workers: Annotated[int, Meta(ge=1)] | None = None
    method: Method = "auto"
    order: Order = "highest-load"
    reordering: Reordering = "swap"
    priorities: list[Priority] | None = None
    start: Plan | None = None
    work_limit: Seconds | None = None


class OptionKeywords(TypedDict, total=False):
    """The options as keyword arguments."""

    time_limit: float | None
    iterations: int | None
    target: list[int] | None
    stall: float | None
    seed: int
    workers: int | None
    method: Method
    order: Order
    reordering: Reordering
    priorities: Priorities | None
    start: Plan | None
    work_limit: float | None
