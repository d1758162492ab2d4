"""What a plan carries, costs and breaks, in the terms in which the report sets it beside doing nothing."""

from typing import NamedTuple

from msgspec.structs import replace

from anytime.model.capacity import Load, excess, minus, total, total_load
from anytime.model.criteria import built_in_counts
from anytime.model.money import Money, money_by_period
from anytime.model.plan import Plan
from anytime.model.problem import Problem
from anytime.model.replay import Misfit, Overload, Replay, SplitSite
from anytime.model.routes import connections_of, routes_of
from anytime.model.versions import in_version, version_of


class Trouble(NamedTuple):
    """How many have it in some period, and the first period in which one does."""

    total: int
    first: int | None


class Outcome(NamedTuple):
    """The first five are of the last period."""

    transceivers: int
    connected: int
    demand: Load
    carried: Load  # Within the controllers' capacities.
    controllers: int
    money: list[Money]
    counts: dict[str, int]
    without_service: Trouble
    overloaded: Trouble
    split: Trouble


def doing_nothing(problem: Problem) -> Replay:
    """Today's connections, kept. A transceiver is cut off while its controller cannot take it; overloads stay."""
    problem = replace(in_version(problem, version_of(problem)), rules=[])  # A standing rule cuts nobody off by itself.
    kept = Replay(problem, Plan([], [], []), collect=True)
    if not (misfits := [breach for breach in kept.breaches if isinstance(breach, Misfit)]):
        return kept
    routes = routes_of(problem, kept.plan)
    for misfit in misfits:
        routes[misfit.transceiver][misfit.period] = None
    return Replay(replace(problem, reconnection_price=0), Plan([], [], connections_of(problem, routes)), collect=True)


def outcome(replay: Replay) -> Outcome:
    end = replay.snapshots[-1]
    waiting, served = [*end.dropped, *end.unserved], {t.site for t, _ in end.connected}
    dark = [replay.sites[site] for site in {t.site for t in waiting} - served]
    return Outcome(
        len(end.connected) + len(waiting),
        len(end.connected),
        total([*end.loads.values(), total_load([*waiting, *dark], end.period)]),
        total(minus(load, excess(load, end.versions[name].capacity)) for name, load in end.loads.items()),
        len(end.loads),
        money_by_period(replay),
        built_in_counts(replay),
        _trouble([(t.id, now.period) for now in replay.snapshots for t in (*now.dropped, *now.unserved)]),
        _trouble([(breach.controller, breach.period) for breach in replay.breaches if isinstance(breach, Overload)]),
        _trouble([(breach.site, breach.period) for breach in replay.breaches if isinstance(breach, SplitSite)]),
    )


def _trouble(cases: list[tuple[str, int]]) -> Trouble:
    return Trouble(len({name for name, _ in cases}), min((period for _, period in cases), default=None))
