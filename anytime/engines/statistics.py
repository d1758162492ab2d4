"""What each operator has cost and gained."""

import math
from dataclasses import dataclass, field

from anytime.engines import parameters


@dataclass
class Statistics:
    """`gains` has, for each level, what the calls took off it that first gained there."""

    calls: int = 0
    successes: int = 0
    seconds: float = 0.0
    gains: dict[int, int] = field(default_factory=dict)

    def note(self, seconds: float, gains: list[int]) -> None:
        self.calls, self.seconds = self.calls + 1, self.seconds + seconds
        for level, gain in [(level, gain) for level, gain in enumerate(gains) if gain][:1]:
            self.successes += 1
            self.gains[level] = self.gains.get(level, 0) + gain


@dataclass
class Record:
    """Of one operator on one level, for the scheduler. The recent figures fade as more time is spent on it."""

    calls: int = 0
    spent: float = 0.0
    recent_calls: float = 0.0
    recent_seconds: float = 0.0
    recent_worth: float = 0.0

    @property
    def rate(self) -> float:
        return self.recent_worth / (self.recent_seconds or 1)

    @property
    def seconds_a_call(self) -> float:
        return self.recent_seconds / (self.recent_calls or 1)

    def note(self, seconds: float, worth: float) -> None:
        self.calls, self.spent = self.calls + 1, self.spent + seconds
        kept = math.exp(-seconds / max(parameters.MEMORY * self.spent, 3 * seconds, 1e-9))
        self.recent_calls = kept * self.recent_calls + 1
        self.recent_seconds = kept * self.recent_seconds + seconds
        self.recent_worth = kept * self.recent_worth + worth
