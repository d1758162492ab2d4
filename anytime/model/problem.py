"""A planning problem, as its file describes it. `docs/model.md` gives the meaning of each field."""

import gc
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from typing import Annotated, Literal, TypeVar

from msgspec import Meta, Struct, field

from anytime.model.html_tables import html_table
from anytime.model.level import Priority, worded
from anytime.model.plan import Connection, Purchase, Upgrade
from anytime.model.releases import Release
from anytime.phrases import counted, some

# Limits on the digits of a load or capacity, so that sums and products of them can be exact.
WHOLE_DIGITS = 18
DECIMAL_PLACES = 30
MAX_PERIODS = 1000
MAX_RESOURCES = 20
MAX_NEIGHBOURS = 2_000_000
MAX_TOTAL = 10**15  # Of cost and of handovers. Below it, a count and a level's sum are exact in a double.
LARGE = 20_000  # Transceivers times periods.
ORDERED_AS = "ordered as"  # In a delivered controller's `extra`, the id of its order, which no purchase may take again.

# What a problem without `priorities` means. A new criterion is not added here, as that would change stored problems.
DEFAULT_PRIORITIES = ("locality", "purchase", "upgrade", "safety", "reconnection", "margin")

# The importer puts this among a site's own columns, where it lasts through every format and reaches the work orders.
ESTIMATED = {"neighbours estimated": "by distance"}

Name = Annotated[str, Meta(min_length=1)]
Count = Annotated[int, Meta(ge=0)]
Period = Annotated[int, Meta(ge=1)]

PerPeriod = Decimal | list[Decimal]
Forecast = PerPeriod | dict[str, PerPeriod]  # By resource, if the problem names resources.
Capacity = Decimal | dict[str, Decimal]
Extra = dict[str, str | int | float]  # The user's own columns.
Latitude = Annotated[float, Meta(ge=-90, le=90)]
Longitude = Annotated[float, Meta(ge=-180, le=180)]

T = TypeVar("T")


class Record(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """An object in an input file, where an unknown field is an error."""


class Site(Record, frozen=True, kw_only=True):
    id: Name
    area: Name
    safe: bool = True
    whole: bool | None = None
    load: Forecast | None = None
    reach: list[Name] | None = None
    link_costs: dict[str, Count] = field(default_factory=dict)
    cluster: Name | None = None
    lat: Latitude | None = None
    lon: Longitude | None = None
    extra: Extra = field(default_factory=dict)


class Step(Record, frozen=True, kw_only=True):
    """What an upgrade changes. What it leaves out stays as it is."""

    release: Release | None = None
    capacity: Capacity | None = None
    price: Count = 0


class Version(Step, frozen=True, kw_only=True):
    """A controller as it comes, or as it is after a step, whose `price` this has."""

    capacity: Capacity


class Hardware(Record, frozen=True, kw_only=True):
    """What a controller and a model in the catalog have in common."""

    id: Name
    provider: Name
    release: Release | None = None
    capacity: Capacity
    safety_margin: Decimal = Decimal(1)
    upgrades: list[Step] = field(default_factory=list)
    running_cost: Count = 0

    def first_version(self) -> Version:
        return Version(release=self.release, capacity=self.capacity)

    def versions(self) -> list[Version]:
        """The hardware as it comes, then after each upgrade."""
        versions = [self.first_version()]
        for step in self.upgrades:
            release, capacity = versions[-1].release, versions[-1].capacity
            if isinstance(capacity, dict) and isinstance(step.capacity, dict):
                capacity = capacity | step.capacity
            elif step.capacity is not None:
                capacity = step.capacity
            release = release if step.release is None else step.release
            versions.append(Version(release=release, capacity=capacity, price=step.price))
        return versions


class Controller(Hardware, frozen=True, kw_only=True):
    area: Name
    first_period: Count = 0
    last_period: Period | None = None
    lat: Latitude | None = None
    lon: Longitude | None = None
    extra: Extra = field(default_factory=dict)


class Model(Hardware, frozen=True, kw_only=True):
    """A controller that can be bought."""

    lead_time: Count = 0
    price: Count = 0

    def delivered(self, name: str, area: str, period: int) -> Controller:
        shared = {each: getattr(self, each) for each in Hardware.__struct_fields__ if each != "id"}
        return Controller(**shared, id=name, area=area, first_period=period)


class Transceiver(Record, frozen=True, kw_only=True):
    id: Name
    site: Name
    provider: Name
    release: Release | list[Release] | None = None
    load: Forecast
    controller: Name | None = None
    first_period: Count = 0
    last_period: Period | None = None
    pinned: bool = False
    extra: Extra = field(default_factory=dict)


class Neighbours(Record, frozen=True, kw_only=True, gc=False):
    """Two transceivers, and the handovers between them in a period."""

    a: Name
    b: Name
    handovers: Count = 1


RuleKind = Literal["only", "never", "freeze", "buy", "upgrade", "no_buy", "no_upgrade"]


class Rule(Record, frozen=True, kw_only=True):
    """One of the planner's standing rules. `RULE_FIELDS` says which fields each kind has. A list of None means all."""

    rule: RuleKind
    id: Name | None = None
    model: Name | None = None
    area: Name | None = None
    controller: Name | None = None
    period: Period | None = None
    sites: list[Name] | None = None
    controllers: list[Name] | None = None
    models: list[Name] | None = None
    areas: list[Name] | None = None
    first_period: Period | None = None
    last_period: Period | None = None
    note: str = ""


_SPAN = ("first_period", "last_period")
# By kind of rule: the fields that it must have, and those that it may have besides a note.
RULE_FIELDS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "only": (("sites", "controllers"), _SPAN),
    "never": (("controllers",), ("sites", *_SPAN)),
    "freeze": ((), ("sites", *_SPAN)),
    "buy": (("id", "model", "area", "period"), ()),
    "upgrade": (("controller", "period"), ()),
    "no_buy": ((), ("models", "areas", *_SPAN)),
    "no_upgrade": ((), ("controllers", *_SPAN)),
}


class Baseline(Struct, frozen=True, omit_defaults=True):
    """An approved plan's actions, which need not be valid. Any other field of a plan is ignored here."""

    purchases: list[Purchase] = field(default_factory=list)
    upgrades: list[Upgrade] = field(default_factory=list)
    connections: list[Connection] = field(default_factory=list)


class Problem(Record, frozen=True, kw_only=True, tag_field="format", tag="anytime-problem/1"):
    name: str = ""
    periods: Annotated[int, Meta(ge=1, le=MAX_PERIODS)]
    period_names: list[Name] = field(default_factory=list)
    resources: list[Name] = field(default_factory=list)
    priorities: list[Priority] = field(default_factory=lambda: list(DEFAULT_PRIORITIES))
    whole_sites: bool = False
    max_reconnections: Count | list[Count | None] | None = None
    max_upgrades: Count | list[Count | None] | None = None
    budget: Count | list[Count | None] | None = None
    reconnection_price: Count = 0
    releases: dict[str, list[Release]] = field(default_factory=dict)
    pools: list[list[Name]] = field(default_factory=list)
    rules: list[Rule] = field(default_factory=list)
    sites: list[Site]
    controllers: list[Controller] = field(default_factory=list)
    catalog: list[Model] = field(default_factory=list)
    transceivers: list[Transceiver]
    neighbours: Annotated[list[Neighbours], Meta(max_length=MAX_NEIGHBOURS)] = field(default_factory=list)
    baseline: Baseline | None = None

    def _repr_html_(self) -> str:
        names = self.period_names
        rows: list[tuple[str, str | int]] = [
            ("periods", f"{self.periods}: {names[0]} to {names[-1]}" if len(names) > 1 else str(self.periods)),
            ("areas", len(areas_of(self))),
            ("sites", len(self.sites)),
            ("transceivers", _by_provider(self.transceivers)),
            ("controllers", _by_provider(self.controllers)),
            ("catalog", some([model.id for model in self.catalog] or ["none"])),
            *([("neighbours", counted(len(self.neighbours), "pair"))] if self.neighbours else []),
            *([("resources", ", ".join(self.resources))] if self.resources else []),
            ("priorities", " > ".join(worded(level).replace("+", " + ") for level in self.priorities) or "none"),
            *([("rules", len(self.rules))] if self.rules else []),
        ]
        return html_table("Problem", ["name", self.name], rows)


def _by_provider(units: Sequence[Controller | Transceiver]) -> str:
    counts = Counter(unit.provider for unit in units).most_common()
    return f"{len(units):,}" + (f": {some(f'{n:,} {name}' for name, n in counts)}" if len(counts) > 1 else "")


class ProblemV2(Problem, frozen=True, kw_only=True, tag="anytime-problem/2"):
    """It differs only in its `format`. `versions.py` says which fields need that."""


class ProblemV3(ProblemV2, frozen=True, kw_only=True, tag="anytime-problem/3"):
    """Likewise."""


AnyProblem = Problem | ProblemV2 | ProblemV3  # For a decoder, which goes by the format.


def is_large(problem: Problem) -> bool:
    """Whether a pass over every transceiver and period in plain Python takes long enough to be felt."""
    return len(problem.transceivers) * problem.periods >= LARGE


@contextmanager
def long_lived() -> Iterator[None]:
    """Read a problem, which may have millions of objects and has no cycles, out of the garbage collector's sight.

    This affects the whole process, so it is only for one that is ours.
    """
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def is_whole(problem: Problem, site: Site) -> bool:
    return problem.whole_sites if site.whole is None else site.whole


def has_estimated_neighbours(problem: Problem) -> bool:
    return bool(problem.neighbours) and any(ESTIMATED.items() <= site.extra.items() for site in problem.sites)


def period_name(problem: Problem, period: int) -> str:
    """Its name, or else "period 3"."""
    return problem.period_names[period - 1] if 1 <= period <= len(problem.period_names) else f"period {period}"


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


def releases_of(transceiver: Transceiver) -> Sequence[Release | None]:
    return transceiver.release if isinstance(transceiver.release, list) else [transceiver.release]


def release_of(transceiver: Transceiver, period: int) -> Release | None:
    """The oldest release that its controller may have."""
    release = transceiver.release
    return release[period - 1] if isinstance(release, list) else release
