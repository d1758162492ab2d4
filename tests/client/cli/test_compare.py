import json
import shutil
import signal
import sys
from contextlib import ExitStack, contextmanager
from decimal import Decimal
from pathlib import Path

import pytest
from rich.cells import cell_len

import anytime
from anytime.io.validation.scenarios import load_scenarios
from anytime.model.level import Level
from anytime.model.priorities import levels_of
from anytime_client.cli.comparing.results import Result
from anytime_client.cli.comparing.table import table
from support.problems import DEMO, ROOT, WORKED_EXAMPLE, ctr, model, problem, trx
from support.programs import PATIENCE, Terminal, command, engines, log_until, outlives, running

HEAD = 'format = "anytime-scenarios/1"\n'
NETWORK = problem(
    [ctr("c", 5), ctr("due", 5, first_period=2, last_period=3)],
    [trx("a", [0.1, 1, 10], "c"), trx("b", 3, site="far")],
    periods=3,
    catalog=[model("m", 9, lead_time=1)],
)
THREE = HEAD + (
    '[[scenarios]]\nname = "Traffic +20%"\ntraffic = "+20%"\n'
    '[[scenarios]]\nname = "Traffic -20%"\ntraffic = "-20%"\n'
    '[[scenarios]]\nname = "[b]No \\u001b upgrades"\nmax_upgrades = 0\npriorities = ["margin"]\n'
)
QUICK = ["--method=paper", "--iterations=1"]


def scenario(changes):
    Path("s.toml").write_text(f'{HEAD}[[scenarios]]\nname = "x"\n{changes}')
    return load_scenarios("s.toml", NETWORK)["x"]


def compare(*flags, text=THREE):
    Path("s.toml").write_text(text)
    return command("compare", WORKED_EXAMPLE, "s.toml", *flags)


def test_each_kind_of_change():
    def loads(changes):
        return [t.load for t in scenario(changes).transceivers]

    def dates(changes):
        changed = scenario(changes)
        return changed.catalog[0].lead_time, [(c.first_period, c.last_period, c.capacity) for c in changed.controllers]

    assert loads('traffic = "+20%"') == [[Decimal("0.12"), Decimal("1.2"), 12], Decimal("3.6")]
    assert loads('traffic = { B = " -7.5 %" }') == [[Decimal("0.1"), 1, 10], Decimal("2.775")]
    assert dates("delay = 1") == (2, [(0, None, 5), (3, 3, 5)])
    assert dates("delay = { m = 2 }") == (3, [(0, None, 5), (2, 3, 5)])
    assert dates("delay = { due = 2 }") == (1, [(0, None, 5), (0, 1, 0)])
    assert dates("retire = { c = 2 }") == (1, [(0, 2, 5), (2, 3, 5)])
    assert dates("retire = { c = 0 }") == (1, [(0, 1, 0), (2, 3, 5)])
    assert scenario("max_reconnections = [0, 1, 2]").max_reconnections == [0, 1, 2]
    assert scenario('priorities = [["margin", "upgrade"]]').priorities == [["margin", "upgrade"]]


def test_the_problem_as_it_is_comes_first_unless_a_scenario_is_just_that():
    scenario("delay = 1")
    assert list(load_scenarios("s.toml", NETWORK)) == ["As it is", "x"]
    scenario("")
    assert list(load_scenarios("s.toml", NETWORK)) == ["x"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        HEAD + '[[scenarios]] # Why\r\nname = "Rhône"\r\ndelay = 1\r\n',
        '{"format": "anytime-scenarios/1", "scenarios": [{"name": "Rhône", "delay": 1}]}',
    ],
)
def test_toml_and_json_as_editors_save_them(text, encoding):
    Path("s.txt").write_bytes(text.encode(encoding))
    assert load_scenarios("s.txt", NETWORK)["Rhône"].catalog[0].lead_time == 2


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ('trafic = "+20%"', 'scenarios[0] (x): unknown field "trafic"; did you mean "traffic"?'),
        ('traffic = "20%"', 'scenarios[0] (x).traffic: "20%" is no change in traffic; write it like "+20%"'),
        ("traffic = 1.2", 'scenarios[0] (x).traffic: "1.2" is no change in traffic; write it like "+20%"'),
        ('traffic = "-120%"', "is no change in traffic"),
        ("traffic = +20%", "line 4, column 14: not valid TOML: expected newline"),
        ("traffic = \u201c+20%\u201d", "line 4, column 11: not valid TOML: use straight double quotes"),
        ('traffic = { b = "+1%" }', 'unknown area "b"; did you mean "B"?'),
        ("delay = { c = 1 }", 'unknown model or controller on order "c"'),
        ("delay = -1", "delay: -1 is negative"),
        ("delay = 2026-01-01", "delay: expected a whole number or an object, found 2026-01-01"),
        ("retire = { dew = 1 }", 'retire: unknown controller "dew"'),
        ('retire = "c"', "retire: expected"),
        ("max_upgrades = [1]", "max_upgrades: is a list of 1"),
        ('priorities = ["margins"]', 'did you mean "margin"?'),
        ('[[scenarios]]\nname = "X "', "scenarios[1] (X ).name: is that of an earlier scenario"),
        ('name = "y"', "begin each scenario with [[scenarios]]"),
        ("delay = 999999999999999999", "scenarios[0] (x).delay: then c"),
    ],
)
def test_a_faulty_scenario_is_named_with_its_fix(changes, said):
    with pytest.raises(anytime.InputError) as refusal:
        scenario(changes)
    assert said in str(refusal.value)
    assert str(refusal.value).startswith("s.toml: ")


def test_all_faults_come_before_anything_is_solved():
    result = compare(text=THREE + '[[scenarios]]\nname = "a"\ndelay = "soon"\n[[scenarios]]\nretire = { x = 1 }')
    assert (result.returncode, result.stdout, len(result.stderr.splitlines())) == (2, "", 3)
    assert [path.name for path in Path().iterdir()] == ["s.toml"]


def test_one_table_and_a_plan_for_each(referee):
    result = compare(*QUICK)
    assert (result.returncode, result.stderr) == (0, "")
    heading, *rows = result.stdout.split("\n\n")[1].splitlines()
    assert heading.split("  ")[-4:] == ["As it is", "Traffic +20%", "Traffic -20%", "[b]No \\x1b upgrades"]
    assert rows[1].split() == ["unserved", "0*", "0*", "0*", "(+1)", "1"]
    assert "upgrades ranks: margin" in result.stdout
    records = [json.loads(path.read_text()) for path in Path("s.plans").glob("*.result.json")]
    assert len(records) == 4
    for record in records:
        network, given = anytime.load(f"s.plans/{record['problem']}"), anytime.load_plan(f"s.plans/{record['plan']}")
        assert referee(network, given) == record["violations"]


def test_only_what_has_changed_or_is_damaged_is_solved_again():
    def solved(result):
        return sorted(
            line.removeprefix("Solving ") for line in result.stdout.splitlines() if line.startswith("Solving")
        )

    assert len(solved(compare(*QUICK))) == 4
    assert solved(compare(*QUICK)) == []
    Path("s.plans/as-it-is.plan.json").write_text("{")
    assert solved(compare(*QUICK, text=THREE.replace('= "+20%"', '= "+30%"'))) == ["As it is", "Traffic +20%"]
    assert len(solved(compare(*QUICK, "--seed=1"))) == 4


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_comparison_resumes(ending):
    Path("s.toml").write_text(HEAD + '[[scenarios]]\nname = "Endless"\ntraffic = "+200%"')
    flags = ["compare", WORKED_EXAMPLE, "s.toml", "--method=paper", "--time-limit=inf", "--target=0,0", "--at-once=1"]
    for wanted in ("As it is, done in", "As it is, done earlier"):
        with running(*flags) as process:
            lines = "".join(iter(process.stdout.readline, "Solving Endless\n"))
            assert wanted in lines
            children = engines(parent=process.pid)
            process.send_signal(ending)
            rest, errors = process.communicate(timeout=PATIENCE)
        assert not any(map(outlives, children))
        if ending == signal.SIGINT:
            assert (process.returncode, errors) == (130, "")
            assert rest.endswith("1 scenario of 2 not solved; repeat the command to go on.\n")


@pytest.mark.usefixtures("warm")
def test_the_example_in_a_terminal():
    shutil.copy(ROOT / "examples" / "scenarios.toml", "s.toml")
    with Terminal("compare", DEMO, "s.toml", "--time-limit=0.5", size=(80, 40)) as terminal:
        terminal.wait_for("of 6 scenarios done", "waiting")
        text = terminal.wait_for("its plan are in s.plans")
        assert terminal.process.wait(PATIENCE) == 0
    assert ("waiting" in text, text.count("\nreconnection")) == (False, 1), text


def test_a_narrow_screen_drops_the_differences_and_then_puts_columns_below():
    levels, facts = [["unserved"]], dict(problem="", plan="", reason="stalled", elapsed=1, bound=None, fingerprint="")
    results = [
        Result(name=f"北京 number {n}", levels=levels, vector=[n * 1000], violations={"unserved": n * 1000}, **facts)
        for n in range(4)
    ]
    for width, blocks, differences in [(80, 1, True), (50, 1, False), (30, 2, False)]:
        lines = table(results, width, "utf-8")[:-1]
        assert max(map(cell_len, lines)) <= width
        assert (lines.count(""), "(+3000) 3000" in "".join(lines)) == (blocks, differences)


def test_a_scenario_that_loses_an_engine_is_marked_and_solved_again():
    code = "import anytime\nx = anytime.Criterion('x', len, repairs=[lambda links, controllers: 1 / 0])"
    Path("mine.py").write_text(code)
    for _ in range(2):
        output = compare(*QUICK, "--criteria=mine.py", "--priorities=x", text=HEAD + '[[scenarios]]\nname = "a"').stdout
        assert "Solving a" in output
        assert "a lost an engine" in output


@contextmanager
def cluster(workers):
    """A scheduler's address and its workers' processes, all on loopback."""
    local = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
    with ExitStack() as stack:
        dask = {"program": sys.executable}
        scheduler = stack.enter_context(running("-m", "dask", "scheduler", "--port=0", *local, **dask))
        address = log_until(scheduler, "Scheduler at:").split()[-1]
        flags = ["-m", "dask", "worker", address, "--no-nanny", "--nthreads=1", "--local-directory=.", *local]
        processes = [stack.enter_context(running(*flags, **dask)) for _ in range(workers)]
        for process in processes:
            log_until(process, "Registered to")
        yield address, scheduler, processes


def test_on_a_dask_cluster_with_a_worker_killed_midway():
    Path("s.toml").write_text(THREE)
    own = ["--criteria", ROOT / "examples" / "two_controllers.py"]
    flags = ["compare", DEMO, "s.toml", "--method=paper", *own, "--scheduler"]
    with cluster(2) as (address, scheduler, (doomed, survivor)):
        with running(*flags, address, "--time-limit=2") as process:
            lines = [process.stdout.readline() for _ in range(3)]
            assert [line.split()[0] for line in lines] == ["Sending", "Solving", "Solving"]
            (orphan,) = engines(parent=doomed.pid)
            doomed.kill()
            output, errors = process.communicate(timeout=PATIENCE)
        assert (process.returncode, errors, "4 of 4" in output, "two_controllers" in output) == (0, "", True, True)
        assert not outlives(orphan)
        for path in Path("s.plans").glob("*.result.json"):
            record = json.loads(path.read_text())
            assert (
                anytime.check(
                    anytime.load(f"s.plans/{record['problem']}"), anytime.load_plan(f"s.plans/{record['plan']}")
                ).vector
                == record["vector"]
            )

        for stop, status in [(lambda: process.send_signal(signal.SIGINT), 130), (scheduler.kill, 3)]:
            with running(*flags, address, "--time-limit=inf") as process:
                next(line for line in process.stdout if line.startswith("Solving"))
                (engine,) = engines(parent=survivor.pid)
                stop()
                _, errors = process.communicate(timeout=PATIENCE)
            assert (process.returncode, "Traceback" in errors) == (status, False), errors
            assert not outlives(engine)
        assert "the scheduler went away" in errors


def test_an_address_that_is_none_is_refused():
    result = compare("--scheduler", "http://127.0.0.1:1")
    assert (result.returncode, "write it like tcp://" in result.stderr) == (2, True)


def test_a_level_with_a_goal_shows_its_sum_and_is_not_called_proven():
    priorities = [Level("cost", 102, Decimal(2)), Level({"handover": 1, "reconnection": 30}), "cost"]
    result = Result(
        **dict(name="a", problem="", plan="", reason="stalled", elapsed=1, fingerprint=""),
        levels=levels_of(priorities),
        priorities=priorities,
        violations={"dropped": 0, "unserved": 0, "cost": 101, "handover": 5, "reconnection": 2},
        sums=[0, 0, 101, 65, 101],
        vector=[0, 0, 0, 65, 101],
        bound=[0, 0, 0, 65, 90],
    )
    lines = [" ".join(line.split()) for line in table([result], None, "utf-8")]
    assert lines[3:6] == ["cost 101", "handover 5*", "reconnection 2*"]
    assert "handover+30*reconnection 65*" in lines
    assert lines[-1] == "a: cost within 2% comes to 101, which meets its goal of 102"
