"""A plan's connections as routes: each transceiver's controller, period by period. Neither need be valid."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from anytime.model.plan import Connection, Plan
from anytime.model.problem import Problem, Transceiver

Route = list[str | None]  # By period. Entry 0 is today's controller, which holds until the first period in service.


def service(problem: Problem, transceiver: Transceiver) -> range:
    """Its periods in service within the horizon."""
    return range(max(transceiver.first_period, 1), min(transceiver.last_period or problem.periods, problem.periods) + 1)


def routes_of(problem: Problem, plan: Plan) -> dict[str, Route]:
    """Changes to transceivers that the problem lacks, or after its horizon, are left out."""
    routes = {t.id: [t.controller] * (problem.periods + 1) for t in problem.transceivers}
    for change in sorted(plan.connections, key=lambda change: change.period):
        if (route := routes.get(change.transceiver)) is not None:
            first = max(change.period, 1)
            route[first:] = [change.controller] * (len(route) - first)
    return routes


def changes_on(problem: Problem, transceiver: Transceiver, route: Route) -> list[Connection]:
    changes = []
    link = previous = transceiver.controller
    for period in service(problem, transceiver):
        if route[period] != link:
            link = route[period]
            changes.append(Connection(transceiver.id, period, link, previous))
            previous = link or previous
    return changes


def connections_of(problem: Problem, routes: dict[str, Route]) -> list[Connection]:
    changes = [change for t in problem.transceivers for change in changes_on(problem, t, routes[t.id])]
    return sorted(changes, key=lambda change: change.period)


def by_whole_site(changes: Iterable[Connection], whole_sites: Mapping[str, str]) -> list[list[Connection]]:
    """The changes that are made as one. `whole_sites` gives the site of each transceiver on a whole site."""
    groups: dict[object, list[Connection]] = defaultdict(list)
    for change in changes:
        site = whole_sites.get(change.transceiver)
        alike = change.period, change.controller, is_reconnection(change), change.controller or change.previous
        groups[change if site is None else (site, alike)].append(change)
    return list(groups.values())


def is_reconnection(change: Connection) -> bool:
    """For a change whose `previous` is filled in."""
    return change.controller is not None and change.previous is not None
