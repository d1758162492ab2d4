"""The quick first plan of a large network."""

import pytest

import anytime
from anytime.engines import parameters
from anytime.engines.messages import EngineSetup, SolverUpdate
from anytime.engines.network import Network
from anytime.engines.repair import planify
from anytime.engines.repair.sketch import sketch
from anytime.engines.repair.sketch.allocation import Sketch
from anytime.engines.tidy import tidy_plan
from anytime.options import Options
from support.operator_problems import random_operator_problem, tiny_operator_problem
from support.oracles import vector
from support.problems import ctr, model, problem, random_problem, trx


def violations(given):
    network = Network(given)
    return anytime.check(given, tidy_plan(network, sketch(network))).violations


@pytest.mark.parametrize("make", [random_problem, random_operator_problem, tiny_operator_problem])
def test_a_sketch_breaks_no_rule(make):
    counts = [violations(make(seed)) for seed in range(120)]
    assert all(any(count[name] for count in counts) for name in ("purchase", "upgrade", "locality", "reconnection"))


def test_a_sketch_of_the_worked_example_serves_all_with_the_papers_hardware(worked):
    assert list(violations(worked).values())[:5] == [0, 0, 0, 0, 1]


class Searching:
    """The inbox of an engine beside a search that runs until the engine waits for it."""

    latest = SolverUpdate(give_way=True)
    waits = 0

    def wait(self, seconds=None):
        self.latest, self.waits = SolverUpdate(), self.waits + 1


@pytest.mark.parametrize(
    ("options", "sketched"), [({}, True), ({"method": "paper"}, False), ({"iterations": 1}, False)]
)
def test_a_national_network_gets_a_sketch_and_then_no_iteration_beside_the_search(options, sketched):
    given = problem([ctr("c", 1000)], [trx(f"t{n}", 1) for n in range(200)], periods=500)
    reports = planify.run(EngineSetup(given, Options(**options)), inbox := Searching())
    first = next(reports)
    assert len(first.plan.connections) == 200
    assert (first.iterations, first.dispensable, inbox.waits) == (1, sketched, 0)
    if sketched:
        assert (next(reports).iterations, inbox.waits) == (1, 1)


def test_other_areas_use_the_room_of_what_was_just_bought():
    newcomers = [trx("a", 3), trx("b", 2, site="far"), trx("c", 1, site="far")]
    given = problem([], newcomers, catalog=[model("m", 10)], priorities=["purchase", "locality"])
    assert violations(given)["purchase"] == 1


@pytest.mark.parametrize(("priorities", "cost"), [(["cost", "reconnection"], 10), (["reconnection", "cost"], 20)])
def test_a_sketch_switches_off_where_money_ranks_above_the_moves(priorities, cost):
    controllers = [ctr(name, 10, running_cost=10) for name in "cd"]
    given = problem(
        controllers, [trx("a", 1, "c"), trx("b", 1, "d")], priorities=priorities, format="anytime-problem/2"
    )
    assert violations(given)["cost"] == cost


@pytest.mark.parametrize("draw", [random_problem, random_operator_problem])
def test_a_sketch_that_looks_only_in_the_vicinity_is_valid(draw, monkeypatch):
    for name, number in (("LARGEST_ZONE", 2), ("SMALLEST_ZONE", 1), ("VICINITY", 2)):
        monkeypatch.setattr(parameters, name, number)
    for seed in range(100):
        network = Network(draw(seed))
        assert vector(network.problem, tidy_plan(network, sketch(network))) is not None, seed


def test_the_work_on_one_area_grows_no_faster_than_its_size(monkeypatch):
    """A real export may name no areas at all."""

    def looks(size):
        cells = [trx(f"t{n}", [1, 1 + (n % 20 == 0)], f"c{n // 20}") for n in range(size)]
        network = Network(
            problem([ctr(f"c{n}", 20) for n in range(size // 20)], cells, periods=2, catalog=[model("m", 9)])
        )
        seen.clear()
        assert vector(network.problem, tidy_plan(network, sketch(network)))[:2] == [0, 0]
        return sum(seen)

    seen, nearby = [], Sketch._nearby
    monkeypatch.setattr(Sketch, "_nearby", lambda *given: seen.append(len(found := nearby(*given))) or found)
    assert looks(4000) < 6 * looks(1000)
