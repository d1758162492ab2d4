"""What a planner checks before signing a version 3 plan, as tables for the workbook and the report."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import TypeVar

from anytime.io.tables.writing import Content, Header, Page
from anytime.model.plan import Purchase, Upgrade
from anytime.model.problem import Problem, Rule, period_name
from anytime.model.replay import Replay
from anytime.model.signability import Action, actions_of, exposed_controllers, islands, split_clusters
from anytime.phrases import in_periods, some

MOST_NAMES = 12  # In a sentence. A rule may name thousands.

Cells = TypeVar("Cells", bound=tuple[str, ...])


def sign_off_pages(replay: Replay) -> list[Page]:
    """Those that have rows."""
    tables = {
        "rules": (("rule", "what it says", "note"), _rules(replay.problem)),
        "split_clusters": (("cluster", "provider", "controllers", "when"), _split_clusters(replay)),
        "islands": (("site", "controllers", "when"), _islands(replay)),
        "exposed": (("controller", "area", "when"), _exposed(replay)),
        "departures": (("when", "what", "approved", "this plan"), _departures(replay)),
    }
    pages = (Page(name, [*map(Header, titles)], list(rows)) for name, (titles, rows) in tables.items())
    return [page for page in pages if page.rows]


def _rules(problem: Problem) -> Iterator[list[Content]]:
    for number, rule in enumerate(problem.rules, 1):
        span = range(rule.first_period or 1, min(rule.last_period or problem.periods, problem.periods) + 1)
        periods = [rule.period] if rule.period else span
        when = in_periods(periods, problem.period_names) if periods else "in no period of this plan"
        throughout = not rule.period and len(span) == problem.periods
        yield [f"{number} ({rule.rule})", f"{_demand(rule)}{'' if throughout else ' ' + when}.", rule.note]


def _demand(rule: Rule) -> str:
    sites, controllers = some(rule.sites or ["no site"], MOST_NAMES), some(rule.controllers or ["none"], MOST_NAMES)
    match rule.rule:
        case "only":
            return f"Keep {sites} to {controllers}"
        case "never":
            return f"Keep {'every site' if rule.sites is None else sites} off {controllers}"
        case "freeze" if rule.sites is None:
            return "Connect, move, upgrade and install nothing"
        case "freeze":
            return f"Do not connect or move {sites}"
        case "buy":
            return f"Buy {rule.id} (model {rule.model}) for {rule.area}, to enter service"
        case "upgrade":
            return f"Upgrade {rule.controller}"
        case "no_buy":
            models = "anything" if rule.models is None else some(rule.models or ["none"], MOST_NAMES)
            areas = "" if rule.areas is None else f" for {some(rule.areas or ['no area'], MOST_NAMES)}"
            return f"Unless a rule demands it, do not order {models}{areas}"
        case "no_upgrade":
            return f"Unless a rule demands it, do not upgrade {'anything' if rule.controllers is None else controllers}"


def _split_clusters(replay: Replay) -> Iterator[list[Content]]:
    found = defaultdict(list)
    for now in replay.snapshots:
        for cluster, hosts in split_clusters(replay, now).items():
            found[*cluster, some(sorted(hosts), MOST_NAMES)].append(now.period)
    return _with_periods(replay.problem, found)


def _islands(replay: Replay) -> Iterator[list[Content]]:
    found = defaultdict(list)
    for now in replay.snapshots:
        hosts: dict[str, set[str]] = {site: set() for site in islands(replay, now)}
        for transceiver, controller in now.connected if hosts else ():
            if transceiver.site in hosts:
                hosts[transceiver.site].add(controller.id)
        for site, names in hosts.items():
            found[site, some(sorted(names), MOST_NAMES)].append(now.period)
    return _with_periods(replay.problem, found)


def _exposed(replay: Replay) -> Iterator[list[Content]]:
    found = defaultdict(list)
    for period, names in enumerate(exposed_controllers(replay), 1):
        for name in names:
            found[name, replay.controllers[name].area].append(period)
    return _with_periods(replay.problem, found)


def _with_periods(problem: Problem, found: Mapping[Cells, list[int]]) -> Iterator[list[Content]]:
    """What lasts longest comes first."""
    for cells, periods in sorted(found.items(), key=lambda entry: (-len(entry[1]), entry[0])):
        yield [*cells, in_periods(periods, problem.period_names)]


def _departures(replay: Replay) -> Iterator[list[Content]]:
    """A row for each purchase, upgrade or move in a period that is not as approved, with the hardware first."""
    problem = replay.problem
    if problem.baseline is None:
        return
    approved, planned = (actions_of(plan, problem, replay.rules) for plan in (problem.baseline, replay.plan))
    rows: dict[tuple[int, int, str], tuple[list[str], list[str]]] = defaultdict(lambda: ([], []))
    for action in approved ^ planned:
        key, words = _worded(action)
        rows[key][action in planned].append(words)
    for (_, period, subject), sides in sorted(rows.items()):
        yield [period_name(problem, period), subject, *(", ".join(sorted(side)) or "nothing" for side in sides)]


def _worded(action: Action) -> tuple[tuple[int, int, str], str]:
    if isinstance(action, Purchase):
        return (0, action.period, action.id), f"install model {action.model} in {action.area}"
    if isinstance(action, Upgrade):
        return (1, action.period, action.controller), "upgrade"
    mover, period, controller = action
    return (2, period, mover if isinstance(mover, str) else mover[0]), f"connect to {controller}"
