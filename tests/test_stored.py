"""What any release has stored opens whole. The folders in `stored` are never changed."""

import json
import re
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
import trio

import anytime
from anytime.io.inventory import mapping
from anytime.io.validation import read_record
from anytime.io.validation.scenarios import load_scenarios
from anytime.model.plan import Plan
from anytime.model.problem import Problem
from anytime.model.versions import NEWEST_VERSION
from anytime.protocol import encode
from anytime.whatif.scenarios import Scenarios, ScenariosV2
from anytime_client import Client
from anytime_client.cli.comparing.results import Result
from anytime_server.storage.database import NEWEST_SCHEMA_VERSION, SCHEMA_VERSION
from support.problems import ROOT
from support.programs import command, server
from support.wire import told_of_jobs

RELEASES = sorted((ROOT / "tests" / "stored").glob("*.*.*"), key=lambda folder: list(map(int, folder.name.split("."))))


def each_stored(*cases):
    """Run a test on each case, for each release that has the case's first file, in a copy of that release."""
    found = [(folder, case) for folder in RELEASES for case in cases if (folder / case[0]).exists()]
    assert {case for _, case in found} == set(cases)
    return pytest.mark.parametrize("names", found, indirect=True, ids=lambda each: f"{each[0].name}-{each[1][0]}")


@pytest.fixture
def names(request):
    folder, case = request.param
    shutil.copytree(folder, ".", dirs_exist_ok=True)
    return case


def stored(name):
    return json.loads(Path(name).read_text())


def kept(new, old):
    """`new` as JSON, cut down to the fields that `old` has. A later version may add fields, and rename its format."""
    if isinstance(new, dict) and isinstance(old, dict):
        return {name: old[name] if name == "format" else kept(new[name], old[name]) for name in old if name in new}
    if isinstance(new, list) and isinstance(old, list):
        return [*map(kept, new, old), *new[len(old) :]]
    return kept(json.loads(encode(new)), old) if isinstance(new, Problem | Plan | Result) else new


@each_stored(
    *((name + form, f"{name}.json") for name in ("problem", "operator", "ruled") for form in (".json", ".xlsx", "")),
    ("template.xlsx", "template.json"),
    ("operator-template.xlsx", "operator-template.json"),
)
def test_a_problem(names):
    problem, written = anytime.load(names[0]), stored(names[1])
    assert kept(problem, written) == written


@each_stored(("plan.json", "problem.json"), ("operator.plan.json", "operator.json"), ("ruled.plan.json", "ruled.json"))
def test_a_plan_and_its_score(names):
    plan, written, problem = anytime.load_plan(names[0]), stored(names[0]), anytime.load(names[1])
    assert kept(plan, written) == written
    assert anytime.check(problem, plan).violations.items() >= written["violations"].items()


@each_stored(
    ("scenarios.toml", "problem.json"),
    ("operator-scenarios.toml", "operator.json"),
    ("ruled-scenarios.toml", "ruled.json"),
)
def test_scenarios_and_their_results(names):
    scenarios, folder = load_scenarios(names[0], anytime.load(names[1])), Path(names[0]).with_suffix(".plans")
    results = {result["name"]: result for result in map(stored, folder.glob("*.result.json"))}
    assert results.keys() == scenarios.keys()
    for name, problem in scenarios.items():
        assert kept(read_record(Result, results[name], name, lambda _: ()), results[name]) == results[name]
        written, plan = (folder / results[name][part] for part in ("problem", "plan"))
        assert problem == anytime.load(written)
        assert anytime.check(problem, anytime.load_plan(plan)).vector == results[name]["vector"]


@each_stored(("imported.mapping.toml", "inventory", "imported.json"))
def test_a_mapping_answers_every_question_as_it_did(names):
    answers, inventory, problem = names
    result = command("import", inventory, "--mapping", answers, "--output", "again.json", input="")
    assert (result.returncode, "was not needed" in result.stdout) == (0, False), result.stderr
    assert anytime.load("again.json") == anytime.load(problem)


@each_stored(("state", "problem.json"), ("operator-state", "operator.json"), ("ruled-state", "ruled.json"))
def test_a_servers_jobs(names):
    finished, running, queued = before = stored(f"{names[0]}.json")
    with server("--state", names[0], "--max-running", 1) as (_, url):
        told = trio.run(told_of_jobs, url)
        del running["summary"]["elapsed"]  # Its clock runs again.
        assert kept(told, before) == before
        planner, problem = Client(url), anytime.load(names[1])
        assert anytime.check(problem, planner.best(finished["summary"]["job"]).plan)
        assert planner.stop(running["summary"]["job"]).vector == running["summary"]["vector"]
        with planner.watch(queued["summary"]["job"]) as run:
            *_, last = run
        assert (last.reason, last.iterations) == ("iterations", 3)


def test_the_newest_fixtures_are_in_todays_formats():
    """If this fails, a format has a new version: `make fixtures` stores it."""
    newest = shutil.copytree(RELEASES[-1], Path("newest"))
    text = "".join(path.read_text() for path in newest.rglob("*") if path.suffix in (".json", ".toml", ".csv"))
    tags = [kind.__struct_config__.tag for kind in (Problem, Plan, Scenarios, ScenariosV2, Result)]
    tags += [mapping.FORMAT, f"anytime-problem/{NEWEST_VERSION}"]
    for name in ("problem", "operator", "ruled"):
        anytime.save_problem(anytime.load(newest / f"{name}.json"), f"{name}/")
        tags += re.findall(r"anytime-sheets/\d+", Path(name, "settings.csv").read_text())
    assert [tag for tag in tags if tag not in text] == []
    for name, version in [("state", SCHEMA_VERSION), ("operator-state", 2), ("ruled-state", NEWEST_SCHEMA_VERSION)]:
        with closing(sqlite3.connect(newest / name / "jobs.sqlite")) as database:
            assert database.execute("PRAGMA user_version").fetchone() == (version,)
