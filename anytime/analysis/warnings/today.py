"""Today's network: the rules that period 1 would break if nothing were done, or that it seems to be left out."""

from collections.abc import Iterator

from msgspec.structs import replace

from anytime.model.capacity import exact_amount, uses
from anytime.model.plan import Plan
from anytime.model.problem import Problem, period_name
from anytime.model.replay import Misfit, Overload, Replay, SplitSite
from anytime.model.rules import within_reach
from anytime.phrases import measured, some


def rules_broken_today(problem: Problem) -> list[str]:
    """A whole site's transceivers share their lines."""
    return list(dict.fromkeys(_lines(problem)))


def nothing_connected(problem: Problem) -> Iterator[str]:
    standing = all(any(not u.first_period for u in units) for units in (problem.controllers, problem.transceivers))
    if standing and all(t.controller is None for t in problem.transceivers):
        fix = 'give each its "controller", or a "first_period" if it is still to come'
        yield f"no transceiver is on a controller today, so all count as new, and may be put anywhere; {fix}"


def _lines(problem: Problem) -> Iterator[str]:
    replay = Replay(replace(problem, periods=1), Plan([], [], []), collect=True)
    sites = {t.id: replay.sites[t.site] for t in problem.transceivers}
    split: dict[str, dict[str, None]] = {}
    for breach in replay.breaches:
        if isinstance(breach, Misfit):
            site, area = sites[breach.transceiver], replay.controllers[breach.controller].area
            if site.id in replay.rules.whole and not within_reach(site, area):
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
