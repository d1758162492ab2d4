"""The search, run in the test's own thread, with work counted in place of time."""

from random import Random

import numpy as np

import anytime
from anytime.engines import clock, parameters
from anytime.engines.anneal import blame
from anytime.engines.anneal.attempts import attempt
from anytime.engines.anneal.custom import recount
from anytime.engines.anneal.scales import scales_of
from anytime.engines.anneal.state import DRAFT, KEPT, PRESENT
from anytime.engines.anneal.surroundings import sums
from anytime.engines.anneal.walk import appraise
from anytime.engines.network import Network
from anytime.engines.operators import kicks
from anytime.engines.operators.descent import Descent
from anytime.engines.repair.planify import planify
from anytime.engines.schedule import from_plan, to_plan
from anytime.engines.scheduler import PROOFS, Scheduler
from anytime.engines.shared_plan import SharedPlan
from anytime.model.criteria import criteria_in
from anytime.options import Options
from support.oracles import vector

BRIEF = parameters.Recipe(routes=0.5, cooling=3, mending=20)


def first_plan(network, **context):
    """That of the paper's method, with `criteria` or a `start` if they are given."""
    return next(planify(Network(network, **context), Options()))


def shared_plan_of(network, plan=None, **context):
    indexed = Network(network, **context)
    return SharedPlan(indexed, from_plan(indexed, plan or first_plan(network, **context)))


def search(shared, steps, wanted=(), off=("propose", *PROOFS), seed=0):
    """For so many steps, or until the plan has the wanted vector. Returns the scheduler."""
    with clock.counting_work():
        scheduler, rng = Scheduler(shared, 1, 1.0, off), Random(seed)
        for _ in range(steps):
            if shared.vector <= list(wanted) or not scheduler.step(rng):
                break
    assert scheduler.hardware_failure is None
    return scheduler


def searched(network, steps, plan=None, wanted=(), **context):
    """The shared plan after annealing alone."""
    return search(shared_plan_of(network, plan, **context), steps, wanted).shared


def scored(shared):
    """The scorer's vector for the shared plan, or None if that is invalid."""
    return vector(shared.network.problem, shared.plan())


def descent_in(shared, region=None, rng=None, spares=2, effort=2, together=False):
    """On a subproblem that may use all that the plan leaves of the limits."""
    subproblem, spare = shared.subproblem(
        region or list(range(len(shared.zones))), spares, shared.figures.ties.costly & together
    )
    subproblem.limit(subproblem.state.quotas["used"] + spare)
    return Descent(subproblem, scales_of(shared.figures), effort, rng or Random(0))


def some_region(shared, rng):
    return rng.sample(range(len(shared.zones)), rng.randint(1, len(shared.zones)))


def counts_of(shared, state):
    return {name: int(state.counts[row]) for name, row in shared.figures.rows.items()}


def untidied_counts(shared, criteria=()):
    """The scorer's counts for the shared plan as it stands, with all its hardware, used or not."""
    lives = shared._state.plans[PRESENT, len(shared._state.movers) + 1 :]
    deliveries = {c: int((life >= 0).argmax()) for c, life in enumerate(lives) if life[0] < 0 <= life[-1]}
    plan = to_plan(shared.network, shared.schedule(), deliveries)
    counts = anytime.check(shared.network.problem, plan, criteria=criteria).violations
    for purchase in shared.network.rules.purchases:  # The engines take these to be on order.
        counts["purchase"] -= 1
        counts["cost"] -= shared.network.problem.catalog[shared.network.model_index[purchase.model]].price
    return counts


def is_counted(shared, name):
    """The search keeps count of version 3's criteria only where they are on a level."""
    return (
        name not in criteria_in(3)[10:]
        or name not in shared.network.built_in
        or name in shared.figures.objective.criteria
    )


def audit(network, rng, plant=lambda state: None, **context):
    """Walk in random regions, and hold the counts to the scorer's wherever a walk ends on a valid plan.

    The subproblem's counts must change as the whole plan's do. Returns how many walks were checked.
    """
    shared, checked = shared_plan_of(network, **context), 0
    for n in range(8 * bool(len(shared.zones))):
        descent = descent_in(shared, some_region(shared, rng), rng, effort=0.8, together=n % 3 == 0)
        subproblem, level = descent.subproblem, n % len(descent.levels)
        s, before = subproblem.state, (counts_of(shared, subproblem.state), counts_of(shared, shared._state))
        plant(s)
        if n % 2:
            kicks.kick(subproblem, level, rng)
        descent.walk(level, BRIEF, descent.effort)
        kicks.release(subproblem)
        if subproblem.rank()[0]:
            continue
        s.plans[KEPT] = s.plans[PRESENT]
        with shared.trying(*subproblem.patch()[:2], "search") as whole:
            kicks.take(whole)
        counts, scorers = counts_of(shared, shared._state), untidied_counts(shared, context.get("criteria", ()))
        scorers = {name: count for name, count in scorers.items() if is_counted(shared, name)}
        assert {name: counts[name] for name in scorers} == scorers
        own = counts_of(shared, s)
        if len(subproblem.region) == len(shared.zones):
            assert all(own[name] == count for name, count in scorers.items() if name != "deviation")
        for name in own.keys() - {
            "margin",
            "cost",
            "overload",
            "exposure",
            *(c.name for c in shared.network.criteria if c.per == "controller"),
        }:
            assert own[name] - before[0][name] == counts[name] - before[1][name], name
        for name, row in shared.figures.rows.items():
            found = blame.of_movers(shared._state, row), blame.of_controllers(shared._state, row)
            if is_counted(shared, name) and not (name == "reconnection" and shared.network.whole_sites):
                assert all(each is None or each.sum() == counts[name] for each in found), name
        checked += 1
    return checked


def energy(s):
    """From the tables alone."""
    overload = (np.maximum(s.usage["load"] - s.usage["capacity"], 0) * s.per_load).sum(axis=2)
    total = (s.slots["price"] * (s.slots["misfits"] + (overload > 0) * s.recipe["overload_fee"] + overload)).sum()
    total += (s.quotas["price"] * -(-(s.quotas["used"] - s.quotas["limit"]).clip(0) // s.quotas["unit"])).sum()
    entries = (sums(s) - s.levels["goal"]).clip(0) - s.levels["limit"]
    return total + (s.levels["scale"] * (s.levels["weight"] * entries + s.levels["price"] * entries.clip(0))).sum()


def audit_steps(network, seed, plant=lambda change, before, state: change):
    """Make random changes at random prices. The walk must reckon each as the change in energy. Returns their number."""
    shared, rng, made = shared_plan_of(network), np.random.default_rng(seed), 0
    if not len(shared.zones) or not (descent := descent_in(shared)).subproblem.movers.free:
        return 0
    descent.walk(0, BRIEF._replace(cooling=0, mending=0), 1)
    s, own = descent.subproblem.state, descent.subproblem.own
    for table in (s.slots, s.quotas, s.levels):
        table["price"] = rng.random(table.shape)
    s.levels["weight"], s.levels["scale"] = rng.random((2, len(s.levels)))
    for _ in range(60):
        recount(s)
        s.walk["energy"] = old = appraise(s)
        before, counts, row = energy(s), s.counts.copy(), rng.choice(s.scope)
        s.plans[DRAFT, row], s.drafted[0], s.walk["drafted"] = s.plans[PRESENT, row], row, 1
        if row < len(s.movers):
            first, last = sorted(rng.integers(s.movers["first"][row], s.movers["last"][row] + 1, 2))
            s.plans[DRAFT, row, first : last + 1] = rng.choice([0, *own])
        else:
            later = s.plans[DRAFT, row, rng.integers(1, s.walk["periods"] + 1) :]
            later[:] = (later + 1).clip(max=s.controllers["versions"][row - len(s.movers)] - 1)
        if attempt(s, 1e18):
            change = plant(float(s.walk["energy"] - old + s.walk["penalty"]), counts, s)
            assert abs(change - (energy(s) - before)) < 1e-4, seed
            made += 1
        else:
            appraise(s)
            assert (s.counts == counts).all(), seed
    return made
