"""What any release has stored opens whole. The folders in `stored` are never changed."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
import trio

import anytime
from anytime.io.validation import read_record
from anytime.io.validation.scenarios import load_scenarios
from anytime.model.plan import Plan
from anytime.model.problem import Problem
from anytime.protocol import encode
from anytime.whatif.scenarios import Scenarios
from anytime_client import Client
from anytime_client.cli.comparing.results import Result
from anytime_server.storage.database import SCHEMA_VERSION
from support.problems import ROOT
from support.programs import server
from support.store_fixtures import write_operator_files
from support.wire import told_of_jobs

RELEASES = sorted((ROOT / "tests" / "stored").glob("*.*.*"), key=lambda folder: list(map(int, folder.name.split("."))))


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def _release(request):
    shutil.copytree(request.param, ".", dirs_exist_ok=True)


def stored(name):
    return json.loads(Path(name).read_text())


def kept(new, old):
    """`new` as JSON, cut down to the fields that `old` has. A later version may add fields, and rename its format."""
    if isinstance(new, dict) and isinstance(old, dict):
        return {name: old[name] if name == "format" else kept(new[name], old[name]) for name in old if name in new}
    if isinstance(new, list) and isinstance(old, list):
        return [*map(kept, new, old), *new[len(old) :]]
    return kept(json.loads(encode(new)), old) if isinstance(new, Problem | Plan | Result) else new


@pytest.mark.usefixtures("_release")
@pytest.mark.parametrize("name", ["problem.json", "problem.xlsx", "problem", "template.xlsx"])
def test_a_problem(name):
    assert_problem_opens_whole(name)


def assert_problem_opens_whole(name):
    written = stored(Path(name).with_suffix(".json"))
    assert kept(anytime.load(name), written) == written


@pytest.mark.usefixtures("_release")
def test_a_plan_and_its_score():
    assert_plan_opens_whole("plan.json", "problem.json")


def assert_plan_opens_whole(name, problem):
    plan, written = anytime.load_plan(name), stored(name)
    assert kept(plan, written) == written
    assert anytime.check(anytime.load(problem), plan).violations.items() >= written["violations"].items()


@pytest.mark.parametrize(
    "release",
    [None, *(folder for folder in RELEASES if (folder / "operator.json").exists())],
    ids=lambda folder: folder.name if folder else "unreleased",
)
def test_a_version_2_problem_and_its_plan(release):
    if release:
        shutil.copytree(release, ".", dirs_exist_ok=True)
    else:
        write_operator_files()
    assert stored("operator.json")["format"] == "anytime-problem/2"
    for name in ("operator.json", "operator.xlsx", "operator", "operator-template.xlsx"):
        assert_problem_opens_whole(name)
    assert_plan_opens_whole("operator.plan.json", "operator.json")


@pytest.mark.usefixtures("_release")
def test_scenarios_and_their_results():
    scenarios = load_scenarios("scenarios.toml", anytime.load("problem.json"))
    results = {result["name"]: result for result in map(stored, Path("scenarios.plans").glob("*.result.json"))}
    assert results.keys() == scenarios.keys()
    for name, problem in scenarios.items():
        assert kept(read_record(Result, results[name], name, lambda _: ()), results[name]) == results[name]
        written, plan = (Path("scenarios.plans", results[name][part]) for part in ("problem", "plan"))
        assert problem == anytime.load(written)
        assert anytime.check(problem, anytime.load_plan(plan)).vector == results[name]["vector"]


@pytest.mark.usefixtures("_release")
def test_a_servers_jobs():
    finished, running, queued = before = stored("state.json")
    with server("--state", "state", "--max-running", 1) as (_, url):
        told = trio.run(told_of_jobs, url)
        del running["summary"]["elapsed"]  # Its clock runs again.
        assert kept(told, before) == before
        planner, problem = Client(url), anytime.load("problem.json")
        assert anytime.check(problem, planner.best(finished["summary"]["job"]).plan)
        assert planner.stop(running["summary"]["job"]).vector == running["summary"]["vector"]
        with planner.watch(queued["summary"]["job"]) as run:
            *_, last = run
        assert (last.reason, last.iterations) == ("iterations", 3)


def test_the_newest_fixtures_are_in_todays_formats():
    """If this fails, a format has a new version: `make fixtures` stores it."""
    newest = shutil.copytree(RELEASES[-1], Path("newest"))
    anytime.save_problem(anytime.load(newest / "problem.json"), "sheets/")
    (sheets,) = (line for line in Path("sheets/settings.csv").read_text().splitlines() if line.startswith("format"))
    text = "".join(path.read_text() for path in newest.rglob("*") if path.suffix in (".json", ".toml", ".csv"))
    tags = [kind.__struct_config__.tag for kind in (Problem, Plan, Scenarios, Result)]
    assert [tag for tag in [*tags, sheets.split(",")[1]] if tag not in text] == []
    with closing(sqlite3.connect(newest / "state" / "jobs.sqlite")) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (SCHEMA_VERSION,)
