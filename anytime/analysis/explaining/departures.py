"""Where a plan departs from the baseline, and what stands against the baseline's actions that it leaves out."""

from collections import defaultdict
from collections.abc import Iterator

from anytime.analysis.explaining.explanation import Explanation, SiteMove
from anytime.analysis.explaining.timeline import Timeline
from anytime.model.capacity import over_margin
from anytime.model.plan import Purchase, Upgrade
from anytime.model.problem import Transceiver, in_service
from anytime.model.signability import Action, deviations
from anytime.phrases import all_of


def explain_departures(timeline: Timeline) -> list[Explanation]:
    """One for each purchase, for each controller's upgrades, and for the connections of each thing that moves."""
    by_subject: dict[tuple[str, str | tuple[str, str]], list[Action]] = defaultdict(list)
    for action in sorted(deviations(timeline.plan, timeline.problem, timeline.rules), key=_order):
        by_subject[type(action).__name__, _subject(action)].append(action)
    return [_explain(timeline, subject, actions) for (_, subject), actions in by_subject.items()]


def _explain(timeline: Timeline, subject: str | tuple[str, str], actions: list[Action]) -> Explanation:
    left_out = [action for action in actions if action in timeline.approved]
    added = [action for action in actions if action not in timeline.approved]
    ours, theirs = (all_of([_in_words(timeline, action) for action in each] or [""]) for each in (added, left_out))
    if added and left_out:
        text, summary = f"{ours}, and do not {theirs}", "The plan changes what the baseline has."
    elif added:
        text, summary = ours, "The plan adds this to the baseline."
    else:
        text, summary = f"do not {theirs}", "The plan leaves this out of the baseline."
    causes = [cause for action in left_out for cause in _against(timeline, action)]
    hardware = (action for action in added if isinstance(action, Purchase | Upgrade))
    if demands := [*filter(None, map(timeline.standing.demanding, hardware))]:
        causes.append(f"{timeline.rulings.opening(demands, 'demand')} it.")
    if not causes and not added and all(isinstance(action, Purchase | Upgrade) for action in left_out):
        causes.append("Every connection of this plan is valid without it.")
    period, proven = _period(actions[0]), [summary, *dict.fromkeys(causes)]
    if isinstance(subject, str):
        return Explanation(kind="departure", id=subject, period=period, action=text, proven=proven)
    names = [t.id for t in _movers(timeline, subject)]
    return SiteMove(kind="departure", id=subject[0], period=period, action=text, proven=proven, transceivers=names)


def _against(timeline: Timeline, action: Action) -> Iterator[str]:
    """A baseline need not be valid, so it may name a period, a model or a controller that there is not."""
    rulings, period = timeline.rulings, _period(action)
    if period not in timeline.periods:
        yield f"The plan has no period {period}."
    elif isinstance(action, Purchase):
        if action.model not in timeline.catalog:
            yield f"The catalog has no model {action.model}."
        elif period <= (lead_time := timeline.catalog[action.model].lead_time):
            yield f"With a lead time of {lead_time}, {action.model} cannot arrive by {timeline.name(period)}."
        elif rules := rulings.against_purchase(action):
            yield f"{rulings.opening(rules, 'forbid')} that purchase for {timeline.name(period)}."
    elif isinstance(action, Upgrade):
        if action.controller not in timeline.controllers:
            yield f"The plan has no controller {action.controller}."
        elif rules := rulings.against_upgrade(action):
            yield f"{rulings.opening(rules, 'forbid')} an upgrade in {timeline.name(period)}."
    else:
        yield from _against_connection(timeline, _movers(timeline, action[0]), period, action[2])


def _against_connection(timeline: Timeline, movers: list[Transceiver], period: int, name: str) -> Iterator[str]:
    party, when = [t for t in movers if in_service(t, period)], timeline.name(period)
    if not party:
        yield f"It is not in service in {when}."
    elif timeline.home(party[0], period) == name:
        if all(timeline.routes[t.id][period - 1] == name for t in party):
            yield f"It is on {name} before {when} already."
    elif rules := timeline.rulings.against_connecting(party[0].site, period):
        yield f"{timeline.rulings.opening(rules, 'forbid')} connecting it in {when}."
    elif (host := timeline.controllers.get(name)) is None:
        yield f"The plan has no controller {name}."
    elif causes := [
        c for t in party if (c := timeline.rules.mismatch(t, host, timeline.version(host, period), period))
    ]:
        yield f"It cannot be on {name} in {when}: {causes[0]}."
    elif not timeline.has_room(host, party, period):
        yield f"As planned, {name} has no room for it in {when}."
    elif over_margin(
        timeline.load_with(host, party, period), timeline.version(host, period).capacity, host.safety_margin
    ):
        yield f"As planned, {name} would be over its safety margin with it in {when}."


def _movers(timeline: Timeline, subject: str | tuple[str, str]) -> list[Transceiver]:
    if isinstance(subject, str):
        return [timeline.transceiver(subject)]
    return [t for t in timeline.on_site[subject[0]] if t.provider == subject[1]]


def _in_words(timeline: Timeline, action: Action) -> str:
    when = timeline.name(_period(action))
    if isinstance(action, Purchase):
        return f"buy {action.model} in {action.area} for {when}"
    return f"upgrade in {when}" if isinstance(action, Upgrade) else f"connect to {action[2]} in {when}"


def _subject(action: Action) -> str | tuple[str, str]:
    if isinstance(action, Purchase):
        return action.id
    return action.controller if isinstance(action, Upgrade) else action[0]


def _period(action: Action) -> int:
    return action[1] if isinstance(action, tuple) else action.period


def _order(action: Action) -> tuple[int, bool, str]:
    return _period(action), isinstance(action, tuple), repr(action)
