"""Preferences of the user's own."""

import json
import re
import runpy
import sys
import threading
from pathlib import Path
from random import Random

import pytest
from msgspec.structs import replace

import anytime
from anytime import Criterion
from anytime.engines.bounds.proof import Proof
from anytime.engines.mip.poured.demand import Demands
from anytime.engines.network import Network
from anytime.model.priorities import proven_levels
from anytime.model.problem import DEFAULT_PRIORITIES
from anytime_client import AsyncClient, Client, ServerError
from anytime_server.endpoint import open_server
from support.operator_problems import operator_problem
from support.oracles import optimum
from support.problems import (
    DEMO,
    ROOT,
    WORKED_EXAMPLE,
    ctr,
    data,
    model,
    plan,
    problem,
    random_problem,
    tiny_problem,
    trx,
)
from support.programs import Terminal, command, server
from support.searching import audit, counts_of, first_plan, search, searched, shared_plan_of
from support.wire import ENDLESS, WORKED, ask, client, events_of, next_of, only

EXAMPLE = ROOT / "examples" / "two_controllers.py"
TWO = runpy.run_path(str(EXAMPLE))["two_controllers"]
OF_EACH_KIND = [
    Criterion("together", lambda links: len({link.controller for link in links}) - 1),
    Criterion("crowded", lambda links: max(len(links) - 1, 0), per="controller"),
    Criterion("bought", lambda links: links[0].model is not None and links[0].load > 2, per="transceiver"),
    Criterion("spread", lambda links: len({link.controller_area for link in links}) * links[0].period // 2, per="area"),
]

# One site on three controllers. Moving t3 to c1 mends that.
SPREAD = data([ctr("c1", 5), ctr("c2", 2), ctr("c3", 2)], [trx(f"t{n}", 2, f"c{n}") for n in (1, 2, 3)], periods=2)


def ranking(network, criteria, rng):
    """The problem with these criteria in random places, some of them on a level with others."""
    levels = [list(level) for level in network.priorities]
    for criterion in criteria:
        if rng.random() < 0.3:
            rng.choice(levels).append(criterion.name)
        else:
            levels.insert(rng.randint(0, len(levels)), [criterion.name])
    return replace(network, priorities=levels)


def test_the_example_counts_each_controller_past_the_second_in_each_period():
    network = anytime.load(SPREAD | {"priorities": ["two_controllers", "reconnection"]}, criteria=[TWO])
    assert anytime.check(network, plan(), criteria=[TWO]).vector == [0, 0, 2, 0]
    assert anytime.check(network, plan(("t3", 2, "c1")), criteria=[TWO]).vector == [0, 0, 1, 1]
    with pytest.raises(anytime.InputError, match='unknown criterion "two_controllers"'):
        anytime.check(network, plan())


@pytest.mark.usefixtures("warm")
@pytest.mark.parametrize("method", ["auto", "paper"])
@pytest.mark.parametrize(
    ("priorities", "best"),
    [
        (["two_controllers", "reconnection"], [0, 0, 0, 1]),
        (["reconnection", "two_controllers"], [0, 0, 0, 2]),
        (["margin", ["reconnection", "two_controllers"]], [0, 0, 0, 1]),
    ],
)
def test_it_takes_any_place_in_the_priorities(priorities, best, method):
    shared = isinstance(priorities[1], list)
    limit = {"target": best} if method == "auto" else {"iterations": 1}
    events = events_of(anytime.load(SPREAD), criteria=[TWO], priorities=priorities, method=method, **limit)
    assert events[0].criteria == ["two_controllers"]
    assert events[-1].vector == ([0, 0, 0, 2] if shared and method == "paper" else best)  # Repairs see one period.


def test_a_users_repair_does_what_no_single_move_can():
    fleet = [ctr("c1", 9), ctr("c2", 4), ctr("c3", 4)]
    transceivers = [trx(f"t{n}{m}", 2, f"c{n}") for n in (1, 2, 3) for m in "ab"]
    network = replace(problem(fleet, transceivers), priorities=["two_controllers", "reconnection"])
    bare = Criterion(TWO.name, TWO.count)
    plans = [first_plan(network, criteria=[criterion]) for criterion in (bare, TWO)]
    assert [anytime.check(network, each, criteria=[TWO]).vector for each in plans] == [[0, 0, 1, 0], [0, 0, 0, 2]]


def test_the_ladder_buys_rather_than_violate_it_only_if_it_ranks_above_purchases():
    network = problem([ctr("c", 9)], [trx("a", 1), trx("b", 1)], catalog=[model("m", 9)])
    for priorities in (["crowded", "purchase"], ["purchase", "crowded"]):
        ranked = replace(network, priorities=priorities)
        assert anytime.check(ranked, first_plan(ranked, criteria=OF_EACH_KIND), criteria=OF_EACH_KIND).vector == [
            0,
            0,
            0,
            1,
        ]


def test_a_repair_that_proposes_nonsense_harms_no_plan():
    def wild(links, controllers):
        for name in [*controllers, "c1", "c2", "c3", "c4", "nobody"]:
            yield from ({f"t{n}": name} for n in range(20))
            yield {link.transceiver.id: name for link in links}

    criteria = [Criterion("together", OF_EACH_KIND[0].count, repairs=[wild])]
    for seed in range(60):
        network = ranking(random_problem(seed), criteria, Random(seed))
        assert anytime.check(network, first_plan(network, criteria=criteria), criteria=criteria).vector, seed


@pytest.mark.usefixtures("warm")
def test_the_search_counts_as_the_scorer_does_and_gains_on_the_criteria():
    gains = 0
    for seed in range(40):
        rng = Random(seed)
        criteria = rng.sample(OF_EACH_KIND, rng.randint(1, 4))
        network = ranking(random_problem(seed), criteria, rng)
        start = first_plan(network, criteria=criteria)
        shared = shared_plan_of(network, start, criteria=criteria)
        search(shared, 3, seed=seed)
        audit(network, rng, criteria=criteria)
        before, after = (anytime.check(network, each, criteria=criteria) for each in (start, shared.plan()))
        counts = counts_of(shared, shared._state)
        assert all(counts[c.name] == after.violations[c.name] for c in criteria), seed
        assert after.vector <= shared.vector <= before.vector, seed
        gains += any(after.violations[c.name] < before.violations[c.name] for c in criteria)
    assert gains > 3


@pytest.mark.usefixtures("warm")
def test_a_purchase_is_made_in_an_area_without_transceivers_if_a_criterion_prefers_it():
    criteria = [Criterion("flooded", lambda links: links[0].controller_area == "A", per="controller")]
    network = problem([], [trx("t", 1)], catalog=[model("m", 9)])
    assert len(Network(network).all_groups) == 1
    network = replace(network, priorities=["flooded", "locality", "purchase"])
    assert optimum(network, criteria) == [0, 0, 0, 1, 1]
    assert [purchase.area for purchase in first_plan(network, criteria=criteria).purchases] == ["B"]
    at_home = plan(("t", 1, "new"), buy=[("new", "m", "A", 1)])
    assert searched(network, 200, at_home, [0, 0, 0, 1, 1], criteria=criteria).vector == [0, 0, 0, 1, 1]


@pytest.mark.usefixtures("warm")
def test_against_brute_force_the_search_finds_the_optimum_and_no_bound_is_above_it():
    for seed in range(12):
        criteria = [OF_EACH_KIND[seed % 4]]
        network = ranking(tiny_problem(seed), criteria, Random(seed))
        best, shared = optimum(network, criteria), shared_plan_of(network, criteria=criteria)
        search(shared, 400, best)
        proof = Proof(Demands(Network(network, criteria)))
        for _ in range(len(best)):
            proof.advance(best)
        assert proof.bound <= best == shared.vector, seed


@pytest.mark.usefixtures("warm")
def test_on_the_demo_it_is_met_and_the_hardware_is_still_proven(demo):
    priorities, bound = ["two_controllers", *DEFAULT_PRIORITIES], [0] * 9
    with anytime.solve(demo, criteria=[TWO], priorities=priorities, time_limit=80) as run:
        for event in run:
            bound = event.vector if isinstance(event, anytime.Bound) else bound
            if any(bound) and proven_levels(run.best.vector, bound) >= 5:
                run.stop()
    assert run.best.vector[:5] == bound[:5] == [0, 0, 0, 0, 6]
    assert anytime.check(demo, run.best.plan, criteria=[TWO]).violations == run.best.violations


@pytest.mark.usefixtures("warm")
def test_a_plan_that_violates_it_is_never_called_optimal():
    network = anytime.load(SPREAD | {"max_reconnections": 0})
    finished = events_of(network, criteria=[TWO], priorities=["two_controllers"], iterations=2000)[-1]
    assert (finished.reason, finished.vector) == ("iterations", [0, 0, 2])


async def test_one_that_is_only_counted_can_be_ranked_in_mid_run():
    async with anytime.solve(anytime.load(SPREAD), criteria=[TWO], priorities=["reconnection", "margin"]) as run:
        run.reprioritize(["two_controllers", "reconnection"])
        finished = await next_of(run, anytime.Incumbent)
        assert (finished.vector, finished.violations["two_controllers"]) == ([0, 0, 0, 1], 0)


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (("margin", len), "built-in"),
        (("a,b", len), "letters"),
        (("mine", 3), "no function"),
        (("mine", len, "sites"), 'did you mean "site"'),
        (("mine", len, "site", len), "put them in a list"),
    ],
)
def test_a_faulty_criterion_is_refused(arguments, said):
    with pytest.raises(anytime.InputError, match=said):
        Criterion(*arguments)


@pytest.mark.parametrize(
    ("criteria", "said"),
    [
        (TWO, "give a list"),
        ([TWO, Criterion(TWO.name, len)], "two criteria are named"),
        ([Criterion("mine", lambda links, lock=threading.Lock(): 0)], "cannot be sent"),  # noqa: B008
        ([Criterion("mine", lambda links: 0.5)], "gave 0.5; return a whole number"),
        ([Criterion("mine", lambda links: -1)], "gave -1"),
        ([Criterion("mine", lambda links: links[99])], r"test_criteria.py, line \d+: IndexError"),
    ],
)
def test_a_script_gets_one_clear_error(worked, criteria, said):
    with pytest.raises(anytime.InputError, match=said):
        events_of(worked, criteria=criteria, method="paper", iterations=1)


@pytest.mark.usefixtures("warm")
def test_a_count_that_fails_in_the_search_costs_no_plan(worked):
    def count(links):
        """It fails in the search alone, on a link that the first plan lacks and every better one has."""
        link = links[0].transceiver.id, links[0].period, links[0].controller
        return {False: 0}[sys.argv[1:] == ["search"] and link == ("t3", 3, "ctr1")]

    fragile = Criterion("mine", count, per="transceiver")
    with anytime.solve(worked, criteria=[fragile], priorities=["mine", *DEFAULT_PRIORITIES]) as run:
        warning = next(event for event in run if isinstance(event, anytime.Warned))
    assert re.search(r'without it: criterion "mine": .*, line \d+: KeyError', warning.message)
    assert anytime.check(worked, run.best.plan, criteria=[fragile]).violations["mine"] == 0


@pytest.mark.parametrize(
    ("code", "said"),
    [
        (None, "mine.py: cannot be read"),
        ("x = 1", "mine.py: defines no criterion"),
        ("\ndef f(:", "mine.py: line 2: not valid Python"),
        ("\n\nimport nowhere", "line 3: ModuleNotFoundError"),
        ("import anytime\nx = anytime.Criterion('a b', len)", 'mine.py: criterion "a b": name:'),
    ],
)
def test_a_faulty_file_is_named_with_its_line(code, said):
    if code:
        Path("mine.py").write_text(code)
    result = command("solve", WORKED_EXAMPLE, "--criteria", "mine.py")
    assert (result.returncode, said in result.stderr, "Traceback" in result.stderr) == (2, True, False)


def test_a_count_that_fails_on_the_first_plan_is_reported_by_the_command():
    Path("mine.py").write_text("import anytime\nprint('loaded')\nx = anytime.Criterion('x', lambda links: 1 / 0)")
    result = command("solve", WORKED_EXAMPLE, "--criteria", "mine.py", "--json")
    assert "mine.py, line 3: ZeroDivisionError" in result.stderr
    assert (result.returncode, "Traceback" in result.stderr, "loaded" in result.stdout) == (2, False, False)


def test_the_commands_show_it_and_the_referee_accepts_the_plan(referee):
    Path("net.json").write_text(json.dumps(SPREAD | {"priorities": ["two_controllers", "reconnection"]}))
    own = ["--criteria", EXAMPLE]
    result = command("solve", "net.json", *own, "--method=paper", "--iterations=1", "--output=plan.json")
    assert "Levels: dropped unserved two_controllers reconnection" in result.stdout
    assert json.loads(command("check", "net.json", "plan.json", *own, "--json").stdout)["vector"] == [0, 0, 0, 1]
    assert (
        "more violations of two_controllers in periods 1 and 2"
        in command("explain", "net.json", "plan.json", *own).stdout
    )
    assert command("check", "net.json", "plan.json").returncode == 2
    assert referee(anytime.load(SPREAD), anytime.load_plan("plan.json"))["reconnection"] == 1


def test_it_shows_in_the_dashboard():
    with Terminal("solve", DEMO, "--criteria", EXAMPLE, "--method=paper", "--output=/dev/null") as terminal:
        terminal.wait_for("by repair")
        terminal.type("p")
        terminal.wait_for("out  two_controllers")
        terminal.type("jjjjjjxKK\n")
        terminal.wait_for("Proof", "two_controllers")


async def test_no_message_makes_a_server_load_code():
    Path("trap.py").write_text("open('sprung', 'w')")
    async with open_server(criteria=[TWO]) as url, client(url) as socket:
        for options in ({"criteria": ["trap.py"]}, {"priorities": ["trap"]}, {"priorities": ["trap.py"]}):
            (error,) = await ask(socket, {"type": "solve", "problem": WORKED, "options": options}, "error")
            assert error["code"] == "bad_options"
        message = {"type": "solve", "problem": WORKED, "options": ENDLESS, "criteria": ["trap.py"]}
        assert (await ask(socket, message, "incumbent"))[0]["criteria"] == ["two_controllers"]
    assert not Path("sprung").exists()


async def test_a_server_without_it_refuses_rather_than_ignore_it(worked):
    async with open_server() as url:
        with pytest.raises(ServerError, match='unknown criterion "two_controllers"'):
            await AsyncClient(url).submit(worked, criteria=[TWO], priorities=["two_controllers"])


def test_a_server_has_those_of_its_own_flag_and_a_stored_job_waits_for_them():
    Path("net.json").write_text(json.dumps(SPREAD))
    flags = ["net.json", "--method=paper", "--time-limit=inf", "--detach", "--server"]
    with server("--state", "jobs", "--criteria", EXAMPLE) as (_, url):
        job = command("solve", *flags, url, "--priorities", "two_controllers,reconnection").stdout.strip()
        with Client(url).watch(job) as run:
            assert next(event for event in run if isinstance(event, anytime.Incumbent)).vector == [0, 0, 0, 1]
        typo = command("solve", *flags, url, "--priorities", "two_controlers")
        assert (typo.returncode, 'did you mean "two_controllers"' in typo.stderr) == (2, True)
        assert "no code is sent to a server" in command("solve", *flags, url, "--criteria", EXAMPLE).stderr
    with server("--state", "jobs") as (_, url), pytest.raises(ServerError), Client(url).watch(job) as run:
        list(run)
    with server("--state", "jobs", "--criteria", EXAMPLE) as (_, url):
        assert Client(url).stop(job).vector == [0, 0, 0, 1]


def test_it_is_counted_where_it_is_not_ranked():
    events = events_of(anytime.load(SPREAD), criteria=[TWO])
    (best,) = only(anytime.Incumbent, events)
    assert (best.vector, best.violations["two_controllers"]) == ([0] * 8, 2)


@pytest.mark.usefixtures("warm")
@pytest.mark.parametrize("priorities", [["cost", "mine"], [["mine", "cost"]]])
def test_a_run_that_is_stopped_at_once_has_a_plan_whatever_it_ranks(priorities):
    controllers = [ctr(name, 10, running_cost=1) for name in "cd"]
    network = operator_problem(
        controllers, [trx("t", 1), trx("u", 1)], whole_sites=True, sites=[{"id": "safe", "area": "A"}]
    )
    with anytime.solve(network, criteria=[Criterion("mine", lambda links: 0)], priorities=priorities) as run:
        run.stop()
    assert run.best.vector[:2] == [0, 0]
