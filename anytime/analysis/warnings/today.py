"""Today's network: the rules that period 1 would break if nothing were done, or that it seems to be left out."""

from collections import defaultdict
from collections.abc import Iterator

from msgspec.structs import replace

from anytime.model.capacity import exact_amount, over_margin, uses
from anytime.model.plan import Plan
from anytime.model.priorities import levels_of
from anytime.model.problem import Problem, Rule, period_name
from anytime.model.replay import Misfit, Overload, Replay, SplitSite
from anytime.model.rules import within_reach
from anytime.phrases import measured, some


def faults_today(problem: Problem) -> list[str]:
    """A whole site's transceivers share their lines."""
    replay = Replay(replace(problem, periods=1), Plan([], [], []), collect=True)
    return [*dict.fromkeys(_broken_rules(replay)), *_overfilling(replay)]


def nothing_connected(problem: Problem) -> Iterator[str]:
    standing = all(any(not u.first_period for u in units) for units in (problem.controllers, problem.transceivers))
    if standing and all(t.controller is None for t in problem.transceivers):
        fix = 'give each its "controller", or a "first_period" if it is still to come'
        yield f"no transceiver is on a controller today, so all count as new, and may be put anywhere; {fix}"


def _broken_rules(replay: Replay) -> Iterator[str]:
    problem, standing = replay.problem, replay.rules.standing
    sites = {t.id: replay.sites[t.site] for t in problem.transceivers} if replay.breaches else {}
    split: dict[str, dict[str, None]] = {}
    forbidden: dict[int, tuple[Rule, dict[str, None]]] = {}
    frozen: dict[int, tuple[Rule, dict[str, None]]] = {}
    for breach in replay.breaches:
        if isinstance(breach, Misfit):
            site, area = sites[breach.transceiver], replay.controllers[breach.controller].area
            if rule := standing.against_link(site.id, breach.controller, 1):
                forbidden.setdefault(id(rule), (rule, {}))[1][f"{site.id} on {breach.controller}"] = None
                if freeze := standing.against_connecting(site.id, 1):
                    frozen.setdefault(id(freeze), (freeze, {}))[1][site.id] = None
            elif site.id in replay.rules.whole and not within_reach(site, area):
                yield f"site {site.id} is on {breach.controller} today, but area {area} is out of its reach"
            else:
                yield f"{breach.transceiver} is on {breach.controller} today, but {breach.reason}"
        elif isinstance(breach, SplitSite):
            split.setdefault(breach.site, {}).update(dict.fromkeys(breach.controllers))
        elif isinstance(breach, Overload):
            for use in (use for use in uses(breach.load, breach.capacity) if use.load > use.capacity):
                load = measured(exact_amount(use.load), use.resource)
                figures = f"{load} in {period_name(problem, 1)}, on a capacity of {exact_amount(use.capacity)}"
                yield f"{breach.controller} is overloaded as it stands: {figures}"
    for name, controllers in split.items():
        yield f"site {name} must stay whole, but is on {some(controllers)} today"
    for rule, links in forbidden.values():
        yield f"today's network breaks {standing.cite(rule)}, with {some(links)}"
    for rule, names in frozen.values():
        effect = f"every plan drops transceivers there in {period_name(problem, 1)}"
        yield f"{some(names)} must move, but {standing.cite(rule)} forbids it, so {effect}; change one rule's periods"


def _overfilling(replay: Replay) -> Iterator[str]:
    """Where `margin` is worth a move, a plan may fill one controller to the brim so that another is not counted."""
    ranked = [name for level in levels_of(replay.problem.priorities) for name in level]
    if "margin" not in ranked or "overload" in ranked or "reconnection" in ranked[: ranked.index("margin")]:
        return
    now, over = replay.snapshots[0], defaultdict(list)
    for name, load in now.loads.items():
        controller = replay.controllers[name]
        if controller.safety_margin < 1 and over_margin(load, now.versions[name].capacity, controller.safety_margin):
            over[controller.provider].append(name)
    if len(names := max(over.values(), key=len, default=[])) > 1:
        risk = '"margin" only counts such controllers, so a plan may fill one up to clear another'
        yield f'{some(names)} are above their safety_margin, and {risk}; rank "overload" to count how far above'
