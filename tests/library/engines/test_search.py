import numpy as np
import pytest
from msgspec.structs import replace

import anytime
from anytime.engines.hardware.block import Block
from anytime.engines.network import NONE, Network
from anytime.engines.repair.planify import plan_without_repairs, planify
from anytime.engines.schedule import Schedule, from_plan, to_plan
from anytime.engines.search.annealing.anneal import weigh
from anytime.engines.search.annealing.recipes import Recipe
from anytime.engines.search.annealing.stages import run_stage
from anytime.engines.search.criteria.safety import SAFETY
from anytime.engines.search.moves.transfers import Span
from anytime.engines.search.working_plan import WorkingPlan
from anytime.engines.tidy import tidy_plan
from anytime.options import Options
from support.oracles import optimum, untidiness, vector
from support.problems import DEGENERATE, ctr, model, problem, random_problem, tiny_problem, trx
from support.searching import energy, make_route, make_toggle, make_transfer, scored, searched, shared_plan_of

pytestmark = pytest.mark.usefixtures("warm")


def reaches(network, wanted, start=None):
    return scored(searched(network, 1000, start, wanted))


def recount(working):
    """The scorer's counts for the walk's present plan, whose spares are bought if used or upgraded."""
    s = working.state
    upgrades = [np.flatnonzero(row).tolist() for row in s.slots["upgraded"]]
    schedule = Schedule(working.fleet, upgrades, s.links["controller"].T.tolist())
    spares = np.flatnonzero(s.controllers["spare"]).tolist()
    used = [c for c in spares if c in s.links["controller"]]
    deliveries = {c: working.fleet[c].first for c in spares if c in used or upgrades[c]}
    violations = anytime.check(working.network.problem, to_plan(working.network, schedule, deliveries)).violations
    return violations | {"purchase": len(used)}


def audit(network, walks, plant=lambda state: None):
    """Hold the incremental counts, and the blame, to a recount wherever a short walk ends on a valid plan."""
    working, checked = shared_plan_of(network).look(), 0
    working.focus(working.groups)
    plant(s := working.state)
    recipe = Recipe(transfers=40, routes=20, upgrades=5, cooling=3, mending=20, may_buy=True)
    for n in range(walks * working.has_moves()):
        weigh(working, n % len(working.levels), recipe)
        run_stage(s, recipe)
        if not s.walk["faults"][0]:
            counts = recount(working)
            assert dict(zip(counts, s.criteria["count"].tolist(), strict=False)) == counts
            assert {criterion: Block(working, working.groups).count(criterion) for criterion in counts} == counts
            assert all(bool(working.culprits([criterion])) == bool(count) for criterion, count in counts.items())
            checked += 1
    return checked


def test_it_finds_the_worked_examples_optimum(worked):
    assert reaches(worked, [0, 0, 0, 0, 1, 0, 0, 0]) == [0, 0, 0, 0, 1, 0, 0, 0]


@pytest.mark.parametrize("seed", range(40))
def test_tiny_problems_against_brute_force(seed):
    network = tiny_problem(seed)
    best = optimum(network)
    assert reaches(network, best, start=plan_without_repairs(Network(network))) == best


@pytest.mark.parametrize("name", DEGENERATE)
def test_degenerate_problems(name):
    fields, service = DEGENERATE[name]
    network = anytime.load(fields)
    working = searched(network, 20)
    assert scored(working)[:2] <= working.vector()[:2]
    assert working.vector()[:2] == service


def test_it_buys_as_many_controllers_as_it_takes():
    network = problem([], [trx(f"t{n}", 5) for n in range(14)], catalog=[model("m", 10)])
    best = [0, 0, 0, 7, 0, 0, 0, 0]
    assert reaches(network, best, start=plan_without_repairs(Network(network))) == best


def test_it_empties_a_controller_that_the_repairs_bought():
    network = problem([ctr("c", 6, 12)], [trx("a", 6, "c"), trx("b", 6)], catalog=[model("m", 10)])
    start = next(planify(Network(replace(network, priorities=["upgrade", "purchase"])), Options()))
    assert len(start.purchases) == 1
    assert reaches(network, [0, 0, 0, 0, 1, 0, 0, 0], start) == [0, 0, 0, 0, 1, 0, 0, 0]


def test_incremental_counts_against_a_recount():
    assert sum(audit(random_problem(seed), 12) for seed in range(120)) > 1000


@pytest.mark.parametrize(("table", "column"), [("sites", "connected"), ("usage", "safe_load")])
def test_the_recount_catches_a_planted_fault(worked, table, column):
    def plant(state):
        getattr(state, table)[column][0] -= 5

    assert audit(worked, 50)
    with pytest.raises(AssertionError):
        audit(worked, 50, plant)


@pytest.mark.parametrize("first_seed", range(0, 200, 50))
def test_plans_for_random_problems_are_valid_tidy_and_as_counted(first_seed):
    for seed in range(first_seed, first_seed + 50):
        network = random_problem(seed)
        working = searched(network, 3)
        plan = tidy_plan(working.network, working.schedule())
        assert vector(network, plan) <= working.vector(), seed
        assert untidiness(network, plan) is None, seed


def test_the_referee_accepts_plans_for_random_problems(referee):
    for seed in range(200, 300):
        network = random_problem(seed)
        working = searched(network, 2)
        plan = tidy_plan(working.network, working.schedule())
        assert referee(network, plan) == anytime.check(network, plan).violations, seed


def audit_deltas(seed, plant=lambda delta, safety_cost: delta):
    """Make random changes at random prices, and hold each predicted delta to the change in energy."""
    network, rng = Network(random_problem(seed)), np.random.default_rng(seed)
    s = WorkingPlan(network, from_plan(network, plan_without_repairs(network))).state
    s.walk["overload_fee"] = 0.5
    for table in (s.slots, s.criteria, s.reconnections, s.upgrades):
        table["price"] = rng.random(table.shape)
    s.criteria["weight"] = rng.random(len(s.criteria))
    living = np.flatnonzero(s.movers["first"] <= s.movers["last"])

    def span(t):
        first = last = int(rng.integers(s.movers["first"][t], s.movers["last"][t] + 1))
        row = s.links["controller"][t]
        while last < s.movers["last"][t] and row[last + 1] == row[first] and rng.random() < 0.7:
            last += 1
        return Span(int(t), first, last), int(row[first])

    for _ in range(100 if len(living) > 1 and len(s.controllers) else 0):
        (there, a), (back, b) = map(span, rng.choice(living, 2, replace=False))
        if rng.random() < 0.5:
            back, b = Span(there.t, there.last + 1, there.last), int(rng.integers(NONE, len(s.controllers)))
        before, exposed = energy(s), s.criteria["count"][SAFETY]
        both = s.movers[[there.t, back.t]]
        if there.t != back.t and rng.random() < 0.5:
            shared = int(both["first"].max()), int(both["last"].min())
            delta = make_route(s, there.t, back.t, *shared, rng.random() < 0.5)
            assert delta == np.inf or delta == pytest.approx(energy(s) - before, abs=1e-6), seed
            continue
        delta = make_toggle(s, max(a, 0), there.first) if a == b else make_transfer(s, a, b, there, back)
        delta = plant(delta, (s.criteria["count"][SAFETY] - exposed) * s.criteria["weight"][SAFETY])
        assert delta == np.inf or delta == pytest.approx(energy(s) - before, abs=1e-6), seed


def test_an_unknown_criterion_is_an_error(worked):
    working = shared_plan_of(worked).look()
    with pytest.raises(ValueError, match="beauty"):
        working.culprits(["beauty"])
    with pytest.raises(KeyError, match="beauty"):
        Block(working, working.groups).count("beauty")


def test_deltas_against_the_energy():
    for seed in range(80):
        audit_deltas(seed)


def test_the_energy_catches_a_delta_that_forgets_safety():
    with pytest.raises(AssertionError):
        all(audit_deltas(seed, plant=lambda delta, safety_cost: delta - safety_cost) is None for seed in range(80))
