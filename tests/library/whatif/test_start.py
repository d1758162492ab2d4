import json
from itertools import islice
from pathlib import Path
from random import Random

import pytest
from msgspec.structs import replace

import anytime
from anytime.engines.network import Network
from anytime.engines.repair.planify import plan_without_repairs, planify
from anytime.engines.schedule import from_plan
from anytime.engines.tidy import tidy_plan
from anytime.model.routes import routes_of
from anytime.options import Options
from anytime.whatif.start_plan import StartPlan
from support.oracles import untidiness, vector
from support.problems import WORKED_EXAMPLE, ctr, data, model, plan, problem, random_problem, trx
from support.programs import command
from support.searching import first_plan, scored, search, shared_plan_of
from support.wire import events_of, only

OPTIMUM = plan(("t5", 1, "ctr2"), ("t6", 2, "ctr1"), ("t7", 3, "ctr1"), upgrade=[("ctr1", 2)])


def moved(network, one, other):
    ours, theirs = routes_of(network, one), routes_of(network, other)
    return {name for name in ours if ours[name] != theirs[name]}


def shaken(network, rng):
    """With a few changes of each kind that can happen under a plan."""

    def some(units, change):
        return [change(unit) if rng.random() < 0.2 else unit for unit in units if rng.random() < 0.93]

    controllers = some(network.controllers, lambda c: replace(c, capacity=c.capacity / 2, upgrades=c.upgrades[:1]))
    names = {c.id for c in controllers}
    changes = [{"load": 4}, {"pinned": True}, {"first_period": 2, "last_period": 3}, {"release": 10}, {"provider": "Q"}]
    transceivers = some(network.transceivers, lambda t: replace(t, **rng.choice(changes)))
    return anytime.load(
        replace(
            network,
            controllers=controllers,
            transceivers=[t if t.controller in names else replace(t, controller=None) for t in transceivers],
            catalog=some(network.catalog, lambda m: replace(m, lead_time=m.lead_time + 1)),
            **rng.choice([{}, {}, {"max_upgrades": 1}, {"max_reconnections": 1}, {"max_upgrades": 0}]),
        )
    )


@pytest.mark.parametrize("limits", [{"time_limit": 0}, {"iterations": 0}, {"iterations": 20}])
def test_the_result_is_never_worse_than_the_start(worked, limits):
    events = events_of(worked, start=OPTIMUM, method="paper", **limits)
    (best,) = only(anytime.Incumbent, events)
    assert (best.source, events[-1].vector) == ("start", [0, 0, 0, 0, 1, 0, 0, 0])  # No reordering finds that.
    assert not moved(worked, best.plan, OPTIMUM)
    assert not only(anytime.Warned, events)


def test_nor_if_the_run_is_stopped_before_it_begins(worked):
    run = anytime.solve(worked, start=OPTIMUM)
    run.stop()
    with run:
        assert list(run)[-1].vector == [0, 0, 0, 0, 1, 0, 0, 0]


@pytest.mark.usefixtures("warm")
def test_a_poor_start_is_improved_upon(worked):
    events = events_of(worked, start=plan())
    assert (events[-1].reason, events[-1].vector) == ("optimal", [0, 0, 0, 0, 1, 0, 0, 0])


GIVEN = plan(("a", 1, "c"), ("b", 2, "mine"), ("old", 2, "c"), buy=[("mine", "m", "A", 2)], upgrade=[("c", 2)])


def changed(controller=(), a=(), **fields):
    controllers = [ctr("c", 5, 9) | dict(controller), ctr("d", 4, last_period=1)]
    transceivers = [trx("a", 5) | dict(a), trx("b", 6, first_period=2), trx("old", 4, "d")]
    return problem(controllers, transceivers, **{"periods": 3, "catalog": [model("m", 6, lead_time=1)]} | fields)


@pytest.mark.parametrize(
    ("network", "told"),
    [
        (changed(), []),
        (changed(a={"load": [5, 5, 6]}), ["c is overloaded in period 3: 10 on a capacity of 9"]),
        (changed(a={"release": 2}), ["a cannot be on c in period 1: it needs release 2, and the controller has 1"]),
        (changed(a={"id": "z"}), ["the network has no transceiver a"]),
        (changed(a={"first_period": 2}), ["a is not in service in period 1"]),
        (changed(max_reconnections=0), ["period 2 has 1 reconnection, and max_reconnections is 0"]),
        (
            changed(catalog=[model("m", 6, lead_time=2)]),
            ["mine can arrive in period 3, not 2", "b cannot be on mine in period 2: the controller is not in service"],
        ),
        (
            changed(catalog=[]),
            ["mine cannot be bought: the catalog has no model m", "there is no controller mine for b"],
        ),
        (
            changed(max_upgrades=[1, 0, 1]),
            [
                "c cannot be upgraded in period 2: max_upgrades is used up; period 3 has a place",
                "c is overloaded in period 2: 9 on a capacity of 5",
            ],
        ),
    ],
)
def test_the_user_is_told_what_no_longer_held(network, told):
    events = events_of(network, start=GIVEN, method="paper", iterations=1)
    messages = [event.message for event in only(anytime.Warned, events)]
    assert [m.removeprefix("start plan: ") for m in messages if m.startswith("start plan")] == told
    assert vector(network, events[-1].plan) == events[-1].vector


def test_and_of_a_plan_that_is_still_valid_but_now_worse(worked):
    start = replace(OPTIMUM, violations=anytime.check(worked, OPTIMUM).violations)
    grown = replace(worked, transceivers=[*worked.transceivers, replace(worked.transceivers[-1], id="t8")])
    events = events_of(grown, start=start, method="paper", iterations=1)
    assert events[1].message == "start plan: it breaks no rule, but its counts have changed: unserved 0 to 1"
    assert (events[-1].violations["unserved"], moved(grown, start, events[-1].plan)) == (0, {"t8"})


def test_a_purchase_keeps_its_id_and_new_ones_take_others():
    network = problem([], [trx("a", 5), trx("b", 5)], catalog=[model("m", 5)])
    mended = first_plan(network, start=plan(("b", 1, "new-1"), buy=[("new-1", "m", "A", 1)]))
    assert {c.transceiver: c.controller for c in mended.connections} == {"a": "new-2", "b": "new-1"}


def test_a_spare_that_does_a_purchases_work_takes_its_id():
    network = problem([], [trx("a", 5), trx("b", 5)], catalog=[model("m", 5)])
    start, other = (
        plan(("a", 1, a), ("b", 1, b), buy=[(name, "m", "A", 1) for name in sorted((a, b))]) for a, b in ("xy", "zx")
    )
    indexed = Network(network, start=start)
    assert not moved(network, start, tidy_plan(indexed, from_plan(indexed, other)))


def test_any_plan_on_any_change_is_mended_and_nothing_that_broke_goes_untold():
    broken = 0
    for seed in range(300):
        old, rng = random_problem(seed), Random(seed)
        start, network = first_plan(old if seed % 10 else random_problem(seed + 1)), shaken(old, rng)
        valid = vector(network, start) is not None
        broken += not valid
        taken = StartPlan(network, start)
        assert bool(taken.warnings()) != valid or vector(network, taken.plan), seed
        indexed = Network(network, start=start)
        for mended in filter(None, [plan_without_repairs(indexed), *islice(planify(indexed, Options(seed=seed)), 4)]):
            assert vector(network, mended) is not None, seed
            assert untidiness(network, mended) is None, seed
    assert broken > 100


@pytest.mark.usefixtures("warm")
def test_the_search_counts_its_drift_from_the_start_rightly():
    for seed in range(40):
        start = first_plan(random_problem(seed))
        network = shaken(random_problem(seed), Random(seed))
        shared = shared_plan_of(network, start=start)
        before = shared.rank
        search(shared, 4, seed=seed)
        assert scored(shared) <= shared.vector, seed
        assert shared.rank <= before, seed


@pytest.mark.usefixtures("warm")
def test_among_equally_good_plans_the_search_goes_back_to_the_start():
    network = problem([ctr(name, 10) for name in "cde"], [trx(f"t{n}", 1) for n in range(27)], periods=2)
    start, far = (plan(*((f"t{n}", 1, "cde"[(n + shift) % 3]) for n in range(27))) for shift in (0, 1))
    shared = search(shared_plan_of(network, far, start=start), 30).shared
    assert not moved(network, shared.plan(), start)
    assert shared.rank[1 + len(shared.vector)] == 0


@pytest.mark.usefixtures("warm")
def test_a_plan_is_brought_near_the_start_before_it_is_sent(worked):
    """Upgrading the other controller gives the same vector, and no single move leads back from there."""
    start, other = (
        first_plan(worked),
        plan(("t5", 1, "ctr2"), ("t6", 2, "ctr2"), ("t7", 3, "ctr1"), upgrade=[("ctr2", 2)]),
    )
    shared = shared_plan_of(worked, other, start=start)
    search(shared, 0).break_ties(Random(0))
    assert (shared.vector, moved(worked, start, shared.plan())) == ([0, 0, 0, 0, 1, 0, 0, 0], {"t3"})


@pytest.mark.usefixtures("warm")
def test_a_whole_run_changes_only_what_it_gains_by(worked):
    """The worked example needs the search. Beside it is an area with a great many plans that are all as good."""
    extra = problem([ctr(name, 10, area="B", provider="Q") for name in "cde"], [])
    loose = [replace(worked.transceivers[-1], id=f"x{n}", site="far", provider="Q", load=1) for n in range(20)]
    network = replace(
        worked,
        sites=worked.sites + extra.sites,
        controllers=worked.controllers + extra.controllers,
        transceivers=worked.transceivers + loose,
    )
    rng, start = Random(0), first_plan(worked)
    homes = rng.sample([*"cde"] * 10, 20)
    start = replace(
        start, connections=start.connections + plan(*((f"x{n}", 3, homes[n]) for n in range(20))).connections
    )
    finished = events_of(network, start=start)[-1]
    assert (finished.vector, moved(network, start, finished.plan)) == ([0, 0, 0, 0, 1, 0, 0, 0], {"t3"})


def test_the_command_takes_a_start_and_says_what_it_mended(worked, referee):
    anytime.save_plan(OPTIMUM, "old.json")
    anytime.save_problem(network := replace(worked, max_upgrades=[1, 0, 0]), "net.json")
    result = command(
        "solve", "net.json", "--start", "old.json", "--method=paper", "--iterations=1", "--output=new.json"
    )
    assert result.returncode == 0
    assert "warning: start plan: ctr1 cannot be upgraded in period 2: max_upgrades is used up" in result.stdout
    assert referee(network, anytime.load_plan("new.json"))["unserved"] == 0


@pytest.mark.parametrize(("content", "said"), [(None, "old.json: no such file"), (data(), "check the order of the")])
def test_a_start_that_is_no_plan_is_refused(content, said):
    if content:
        Path("old.json").write_text(json.dumps(content))
    result = command("solve", WORKED_EXAMPLE, "--start", "old.json")
    assert (result.returncode, said in result.stderr) == (2, True)


def test_a_script_cannot_name_a_file_as_the_start(worked):
    with pytest.raises(anytime.InputError, match=r'start: expected an object, found "old\.json"'):
        anytime.solve(worked, start="old.json")
