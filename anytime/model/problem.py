"""A planning problem, as its file describes it. `docs/model.md` gives the meaning of each field."""

from decimal import Decimal
from typing import Annotated, TypeVar

from msgspec import Meta, Struct, field

from anytime.model.releases import Release
from anytime.model.releases import rank as rank

# Limits on the digits of a load or capacity, so that sums and products of them can be exact.
WHOLE_DIGITS = 18
DECIMAL_PLACES = 30
MAX_PERIODS = 1000

# What a problem without `priorities` means. A new criterion is not added here, as that would change stored problems.
DEFAULT_PRIORITIES = ("locality", "purchase", "upgrade", "safety", "reconnection", "margin")

Name = Annotated[str, Meta(min_length=1)]
Count = Annotated[int, Meta(ge=0)]
Period = Annotated[int, Meta(ge=1)]

T = TypeVar("T")


class Record(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """An object in an input file, where an unknown field is an error."""


class Site(Record, frozen=True, kw_only=True):
    id: Name
    area: Name
    safe: bool = True


class Step(Record, frozen=True, kw_only=True):
    """What a controller becomes after an upgrade."""

    release: Release
    capacity: Decimal


class Hardware(Record, frozen=True, kw_only=True):
    """What a controller and a model in the catalog have in common."""

    id: Name
    provider: Name
    release: Release
    capacity: Decimal
    safety_margin: Decimal = Decimal(1)
    upgrades: list[Step] = field(default_factory=list)

    def versions(self) -> list[Step]:
        """The hardware as it comes, then after each upgrade."""
        return [Step(release=self.release, capacity=self.capacity), *self.upgrades]


class Controller(Hardware, frozen=True, kw_only=True):
    area: Name
    first_period: Count = 0
    last_period: Period | None = None


class Model(Hardware, frozen=True, kw_only=True):
    """A controller that can be bought."""

    lead_time: Count = 0

    def delivered(self, name: str, area: str, period: int) -> Controller:
        return Controller(
            id=name,
            area=area,
            provider=self.provider,
            release=self.release,
            capacity=self.capacity,
            safety_margin=self.safety_margin,
            upgrades=self.upgrades,
            first_period=period,
        )


class Transceiver(Record, frozen=True, kw_only=True):
    id: Name
    site: Name
    provider: Name
    release: Release | list[Release]
    load: Decimal | list[Decimal]
    controller: Name | None = None
    first_period: Count = 0
    last_period: Period | None = None
    pinned: bool = False


class Problem(Record, frozen=True, kw_only=True, tag_field="format", tag="anytime-problem/1"):
    name: str = ""
    periods: Annotated[int, Meta(ge=1, le=MAX_PERIODS)]
    priorities: list[str | list[str]] = field(default_factory=lambda: list(DEFAULT_PRIORITIES))
    max_reconnections: Count | list[Count | None] | None = None
    max_upgrades: Count | list[Count | None] | None = None
    sites: list[Site]
    controllers: list[Controller] = field(default_factory=list)
    catalog: list[Model] = field(default_factory=list)
    transceivers: list[Transceiver]


def areas_of(problem: Problem) -> list[str]:
    """Nothing lists them: an area is there if a site or a controller names it."""
    return list(dict.fromkeys([site.area for site in problem.sites] + [c.area for c in problem.controllers]))


def at(value: T | list[T], period: int) -> T:
    """A per-period field's value in one period, counted from 1."""
    return value[period - 1] if isinstance(value, list) else value


def each(value: T | list[T]) -> list[T]:
    """The values that a per-period field takes."""
    return value if isinstance(value, list) else [value]


def in_service(unit: Controller | Transceiver, period: int) -> bool:
    return unit.first_period <= period and (unit.last_period is None or period <= unit.last_period)


def release_of(transceiver: Transceiver, period: int) -> Release:
    """The oldest release that its controller may have."""
    release = transceiver.release
    return release[period - 1] if isinstance(release, list) else release
