"""Slow, plain answers to hold the engines to. They use the scorer and nothing else."""

from collections import defaultdict
from functools import cache
from itertools import product

from msgspec.structs import replace

import anytime
from anytime.model.objective import Objective
from anytime.model.plan import Connection, Plan, Purchase, Upgrade
from anytime.model.problem import areas_of, in_service
from anytime.model.versions import version_of


def vector(problem, plan, criteria=()):
    """None for an invalid plan."""
    try:
        return anytime.check(problem, replace(plan, violations=None), criteria=criteria).vector
    except anytime.InvalidPlan:
        return None


def vector_of(levels, counts):
    return Objective.of(levels[2:]).vector(counts)


def untidiness(problem, plan):
    """A plan as good as this one with a purchase or an upgrade left out or made later, or None."""
    own = vector(problem, plan)
    for field in ("purchases", "upgrades"):
        actions = getattr(plan, field)
        for action in actions:
            others = [other for other in actions if other is not action]
            later = [[*others, replace(action, period=p)] for p in range(action.period + 1, problem.periods + 1)]
            for variant in (replace(plan, **{field: changed}) for changed in [others, *later]):
                if (found := vector(problem, variant)) is not None and found <= own:
                    return variant
    return None


def optimum(problem, criteria=()):
    return min(found for _, found in best_served(problem, criteria))


def best_served(problem, criteria=()):
    """Service comes first and does not depend on the hardware, so plans that serve worse than a valid one can wait."""
    by_service = defaultdict(list)
    for changes, bought, service in _connections(problem):
        by_service[service].append((changes, bought))
    for service in sorted(by_service):
        if plans := list(_valid_plans(problem, by_service[service], criteria)):
            assert all(tuple(found[:2]) == service for _, found in plans)
            return plans
    raise AssertionError("every problem has a valid plan")


def every_plan(problem, criteria=()):
    """Each valid plan and its vector, for a problem with one step a controller and one model, which has none."""
    return _valid_plans(problem, ((changes, bought) for changes, bought, _ in _connections(problem)), criteria)


def _connections(problem):
    """Each way to connect the transceivers, the purchases that it uses, and its dropped and unserved."""
    choices = [(t, p) for t in problem.transceivers for p in range(1, problem.periods + 1) if in_service(t, p)]
    for links, bought in _assignments(problem, len(choices)):
        current = {t.id: t.controller for t in problem.transceivers}
        served = {t.id for t in problem.transceivers if t.controller is not None}
        changes, absent = [], []
        for (t, period), c in zip(choices, links, strict=True):
            if current[t.id] != c:
                changes.append(Connection(t.id, period, c))
                current[t.id] = c
                served.add(t.id)
            absent += [t.id in served] if c is None else []
        yield changes, bought, (absent.count(True), absent.count(False))


def _valid_plans(problem, connections, criteria):
    """Hardware that is invalid with nothing connected is so with anything, and is tried only once."""
    periods = range(1, problem.periods + 1)
    (model,) = problem.catalog
    earliest = model.lead_time + 1  # Without money, a later delivery is never better.
    dated = model.price or model.running_cost or version_of(problem) > 2
    deliveries = range(earliest, problem.periods + 1) if dated else [earliest]
    demanded = [Purchase(rule.id, rule.model, rule.area, rule.period) for rule in problem.rules if rule.rule == "buy"]
    agreed = [[None, *(replace(each, period=p) for p in deliveries)] for each in _agreed(problem)]
    schedules = [
        [Upgrade(c.id, p) for c, p in zip(problem.controllers, when, strict=True) if p]
        for when in product([None, *periods], repeat=len(problem.controllers))
    ]
    cut_off, _, _ = next(_connections(problem))  # The first leaves every transceiver without a controller.

    @cache
    def hardware(*bought):
        orders = product(
            *([Purchase(name, model.id, name.partition(" ")[2], p) for p in deliveries] for name in bought), *agreed
        )
        plans = (
            Plan([*demanded, *filter(None, purchases)], upgrades, cut_off)
            for purchases, upgrades in product(orders, schedules)
        )
        return [plan for plan in plans if vector(problem, plan, criteria) is not None]

    for changes, bought in connections:
        for plan in (replace(bare, connections=changes) for bare in hardware(*bought)):
            if (found := vector(problem, plan, criteria)) is not None:
                yield plan, found


def _agreed(problem):
    return problem.baseline.purchases if problem.baseline else []


def _assignments(problem, count):
    if count == 0:
        yield [], []
        return
    for links, bought in _assignments(problem, count - 1):
        named = [unit.id for unit in (*problem.controllers, *problem.rules, *_agreed(problem)) if unit.id]
        for c in [None, *named, *bought]:
            yield [*links, c], bought
        for new in (f"{len(bought)} {area}" for area in areas_of(problem)):
            yield [*links, new], [*bought, new]
