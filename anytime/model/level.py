"""One level of the priorities, as a file gives it: a criterion, a list of them, or a `Level`."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Annotated, Any

from msgspec import Meta, Struct

from anytime.phrases import plain_number

MAX_WEIGHT = 10**9

Weights = dict[str, int]  # By criterion.


class Level(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """Its entry in the vector is its weighted sum less the `goal`, and never below 0.

    With `within`, a percentage, the solver sets the goal that far above the least sum that it has found.
    """

    count: str | list[str] | dict[str, Annotated[int, Meta(ge=1, le=MAX_WEIGHT)]]
    goal: Annotated[int, Meta(ge=0)] | None = None
    within: Decimal | None = None


Priority = str | list[str] | Level
# As a script may give them. Text is a preset's name, or levels as a planner types them.
Priorities = str | Sequence[str | Sequence[str] | Level | Mapping[str, Any]]


def weights_of(priority: Priority) -> Weights:
    counted = priority.count if isinstance(priority, Level) else priority
    return (
        dict(counted)
        if isinstance(counted, dict)
        else dict.fromkeys([counted] if isinstance(counted, str) else counted, 1)
    )


def is_plain(priorities: Sequence[Priority]) -> bool:
    """Whether versions 1 and 2 can say them: each level is a sum of criteria, and each criterion is on one level."""
    names = [name for priority in priorities for name in weights_of(priority)]
    return len(set(names)) == len(names) and not any(isinstance(priority, Level) for priority in priorities)


def worded(priority: Priority) -> str:
    """As a planner types it: "cost within 2%", "cost up to 110", "handover+500*reconnection"."""
    text = "+".join(name if weight == 1 else f"{weight}*{name}" for name, weight in weights_of(priority).items())
    if isinstance(priority, Level) and priority.within is not None:
        return f"{text} within {plain_number(priority.within)}%"
    return f"{text} up to {priority.goal}" if isinstance(priority, Level) and priority.goal else text
