"""What one plan does differently from another. Neither need be valid, so they may be for two forecasts."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import groupby
from typing import Literal

from msgspec import Struct

from anytime.model.plan import Plan, Purchase, paired
from anytime.model.problem import Problem
from anytime.model.routes import Route, routes_of, service
from anytime.phrases import in_periods


class Difference(Struct, frozen=True):
    """What each of the two plans does with one controller or transceiver."""

    kind: Literal["purchase", "upgrade", "connection"]
    id: str
    plan: str
    other: str


def differences(problem: Problem, plan: Plan, other: Plan) -> list[Difference]:
    """Purchases are paired by what they are and what they carry, as their ids are arbitrary."""
    routes, other_routes = routes_of(problem, plan), routes_of(problem, other)
    names = _pairing(plan, other, routes, other_routes)
    bought = {p.id: _purchase(p) for p in plan.purchases}, {names[p.id]: _purchase(p) for p in other.purchases}
    found = [Difference("purchase", *row) for row in _unequal(*bought, "not bought")]
    found += [Difference("upgrade", *row) for row in _unequal(_upgrades(plan, {}), _upgrades(other, names), "none")]
    for t in problem.transceivers:
        periods = service(problem, t)
        ours, theirs = routes[t.id], [names.get(link or "", link) for link in other_routes[t.id]]
        if any(ours[period] != theirs[period] for period in periods):
            found.append(Difference("connection", t.id, _route(ours, periods), _route(theirs, periods)))
    return found


def _pairing(plan: Plan, other: Plan, routes: dict[str, Route], other_routes: dict[str, Route]) -> dict[str, str]:
    """For each purchase of the other plan, the id of its like in this one, or an id of its own."""
    shared = Counter(pair for name, route in routes.items() for pair in zip(route, other_routes[name], strict=True))
    ours, theirs = ({p.id: p for p in each.purchases} for each in (plan, other))
    kinds = ({name: (p.model, p.area) for name, p in each.items()} for each in (ours, theirs))
    names = paired(next(kinds), next(kinds), lambda a, b: (-shared[a, b], abs(ours[a].period - theirs[b].period)))
    return {p.id: names.get(p.id, f"{p.id} of the other plan") for p in other.purchases}


def _unequal(ours: dict[str, str], theirs: dict[str, str], absent: str) -> Iterator[tuple[str, str, str]]:
    for name in ours | theirs:
        if ours.get(name) != theirs.get(name):
            yield name, ours.get(name, absent), theirs.get(name, absent)


def _purchase(purchase: Purchase) -> str:
    return f"{purchase.model} in {purchase.area} for period {purchase.period}"


def _upgrades(plan: Plan, names: dict[str, str]) -> dict[str, str]:
    periods = defaultdict(list)
    for upgrade in plan.upgrades:
        periods[names.get(upgrade.controller, upgrade.controller)].append(upgrade.period)
    return {name: in_periods(own) for name, own in periods.items()}


def _route(route: Route, periods: range) -> str:
    stays = [(link or "no controller", next(span)) for link, span in groupby(periods, route.__getitem__)]
    return ", then ".join(link if first == periods[0] else f"{link} from period {first}" for link, first in stays)
