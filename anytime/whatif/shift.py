"""From one horizon to a later one: how many periods have passed, and where each period's figures go."""

from typing import Any, NamedTuple, TypeVar

from anytime.errors import bad_input
from anytime.model.horizon import moved_names, span
from anytime.model.problem import Problem
from anytime.whatif.period_names import next_in_series

T = TypeVar("T")

LIMITS = ("budget", "max_reconnections", "max_upgrades")
_LONGEST_GAP = 36  # Periods between two horizons that share none.


class Shift(NamedTuple):
    """The later horizon begins when `passed` of the old one's periods are over, and has `periods` of its own."""

    passed: int
    periods: int

    @property
    def last(self) -> int:
        """The later horizon's last period, as the old one counts."""
        return self.passed + self.periods

    def period(self, period: int | None) -> int | None:
        """None for one outside the later horizon."""
        return period - self.passed if period and self.passed < period <= self.last else None

    def values(self, value: T) -> T:
        """Of a per-period field. Periods beyond the old horizon repeat its last."""
        if isinstance(value, dict):
            return {resource: self.values(each) for resource, each in value.items()}  # type: ignore[return-value]
        if not isinstance(value, list):
            return value
        left = value[self.passed : self.last]
        return left + value[-1:] * (self.periods - len(left))  # type: ignore[return-value]

    def limits(self, problem: Problem) -> dict[str, Any]:
        return {name: self.values(getattr(problem, name)) for name in LIMITS}


def shift_between(old: Problem, new: Problem) -> Shift:
    """By the periods' names. A guess would give every budget to the wrong period, so other horizons are refused."""
    before, after = old.period_names, new.period_names
    for source, names in (("old", before), ("new", after)):
        if not names:
            message = 'is missing, so nothing says how many periods have passed; name them, as in "Q1 2027"'
            raise bad_input(source, message, place="period_names")
    if set(before).isdisjoint(after):
        passed = _periods_until(before, after[0])
    else:
        offsets = {period - moved for period, moved in moved_names(after, before).items()} or {0}
        passed = offsets.pop() if len(offsets) == 1 else None
    if passed is None or passed < 0:
        found = f"{span(after)} does not follow on from the old problem's {span(before)}"
        fix = "check which is the old one, that the new one starts no earlier, and that both name their periods alike"
        raise bad_input("new", f"{found}; {fix}", place="period_names")
    return Shift(passed, new.periods)


def _periods_until(names: list[str], name: str) -> int | None:
    recent = names[-3:]
    for gap in range(_LONGEST_GAP):
        if (following := next_in_series(recent)) is None:
            break
        if following == name:
            return len(names) + gap
        recent = [*recent[-2:], following]
    return None
