"""What one plan does differently from another. Neither need be valid, so they may be for two forecasts."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from itertools import groupby
from typing import Literal

from msgspec import Struct

from anytime.errors import InvalidPlan
from anytime.model.money import Money, money_by_period, switch_offs
from anytime.model.plan import Plan, paired
from anytime.model.problem import Problem, period_name
from anytime.model.replay import Replay
from anytime.model.routes import Route, routes_of, service
from anytime.phrases import in_periods


class Difference(Struct, frozen=True):
    """What each of the two plans does with one controller or transceiver, or pays in one period."""

    kind: Literal["purchase", "upgrade", "switch_off", "money", "connection"]
    id: str
    plan: str
    other: str


def differences(problem: Problem, plan: Plan, other: Plan) -> list[Difference]:
    """Purchases are paired by what they are and what they carry, as only a rule's id is not arbitrary."""
    routes, other_routes = routes_of(problem, plan), routes_of(problem, other)
    names = _pairing(problem, plan, other, routes, other_routes)
    bought = _purchases(problem, plan, {}), _purchases(problem, other, names)
    upgraded = _upgrades(problem, plan, {}), _upgrades(problem, other, names)
    found = [Difference("purchase", *row) for row in _unequal(*bought, "not bought")]
    found += [Difference("upgrade", *row) for row in _unequal(*upgraded, "none")]
    with suppress(InvalidPlan):  # A plan that cannot be carried out has no costs.
        found += _running(Replay(problem, plan, collect=True), Replay(problem, other, collect=True), names)
    for t in problem.transceivers:
        periods = service(problem, t)
        ours, theirs = routes[t.id], [names.get(link or "", link) for link in other_routes[t.id]]
        if any(ours[period] != theirs[period] for period in periods):
            found.append(
                Difference("connection", t.id, _route(problem, ours, periods), _route(problem, theirs, periods))
            )
    return found


def _pairing(
    problem: Problem, plan: Plan, other: Plan, routes: dict[str, Route], other_routes: dict[str, Route]
) -> dict[str, str]:
    """For each purchase of the other plan, the id of its like in this one, or an id of its own."""
    shared = Counter(pair for name, route in routes.items() for pair in zip(route, other_routes[name], strict=True))
    ours, theirs = ({p.id: p for p in each.purchases} for each in (plan, other))
    kinds = ({name: (p.model, p.area) for name, p in each.items()} for each in (ours, theirs))
    fixed = {rule.id for rule in problem.rules}

    def distance(a: str, b: str) -> tuple[int, ...]:
        return a != b or a not in fixed, -shared[a, b], abs(ours[a].period - theirs[b].period)

    names = paired(next(kinds), next(kinds), distance)
    return {p.id: names.get(p.id, f"{p.id} of the other plan") for p in other.purchases}


def _unequal(ours: dict[str, str], theirs: dict[str, str], absent: str) -> Iterator[tuple[str, str, str]]:
    for name in ours | theirs:
        if ours.get(name) != theirs.get(name):
            yield name, ours.get(name, absent), theirs.get(name, absent)


def _running(ours: Replay, theirs: Replay, names: dict[str, str]) -> Iterator[Difference]:
    """The differences in switch-offs and money."""
    offs = _switch_offs(ours, {}), _switch_offs(theirs, names)
    yield from (Difference("switch_off", *row) for row in _unequal(*offs, "not switched off"))
    for a, b in zip(money_by_period(ours), money_by_period(theirs), strict=True):
        if a != b:
            yield Difference("money", period_name(ours.problem, a.period), _money(a), _money(b))


def _switch_offs(replay: Replay, names: dict[str, str]) -> dict[str, str]:
    return {names.get(c.id, c.id): f"in {period_name(replay.problem, period)}" for c, period in switch_offs(replay)}


def _money(money: Money) -> str:
    items = ("purchases", "upgrades", "reconnections", "running", "links")
    parts = ", ".join(f"{item} {paid:,}" for item in items if (paid := getattr(money, item)))
    return f"{money.total:,} ({parts})" if parts else "0"


def _purchases(problem: Problem, plan: Plan, names: dict[str, str]) -> dict[str, str]:
    return {
        names.get(p.id, p.id): f"{p.model} in {p.area} for {period_name(problem, p.period)}" for p in plan.purchases
    }


def _upgrades(problem: Problem, plan: Plan, names: dict[str, str]) -> dict[str, str]:
    periods = defaultdict(list)
    for upgrade in plan.upgrades:
        periods[names.get(upgrade.controller, upgrade.controller)].append(upgrade.period)
    return {name: in_periods(own, problem.period_names) for name, own in periods.items()}


def _route(problem: Problem, route: Route, periods: range) -> str:
    stays = [(link or "no controller", next(span)) for link, span in groupby(periods, route.__getitem__)]
    return ", then ".join(
        link if first == periods[0] else f"{link} from {period_name(problem, first)}" for link, first in stays
    )
