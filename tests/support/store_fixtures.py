"""Write `stored/VERSION`: one of everything that users keep, as this version writes it. Run it with `make fixtures`."""

import json
import os
import shutil
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

import trio

import anytime
from anytime.model.plan import Connection, Plan, Purchase, Upgrade
from anytime_client import Client
from support.interface import facts
from support.operator_problems import harbour
from support.problems import ROOT, ctr, model, problem, trx
from support.programs import PATIENCE, command, server
from support.ruled_problems import ruled_harbour
from support.wire import ENDLESS, told_of_jobs

STORED = ROOT / "tests" / "stored"

# Every field, and the values that a format could most easily lose.
NETWORK = problem(
    [
        ctr("007", 10, 20, 30.5, safety_margin=0.95),
        ctr("old", 6, last_period=1),
        ctr("on order", 8, first_period=2, area="Île-de-Ré", release="2.10"),
    ],
    [
        trx("=t1", [4, 9, 12.25], "007", pinned=True),
        trx("t2", 0.1, "007", site="=1+1"),
        trx("t3", 5, "old", site="=1+1", last_period=2),
        trx(" t4", 7, release=[1, "2.9", "2.10"], site="far", first_period=2),
        trx("t5", 9, provider="Q", first_period=2),
    ],
    name='Réseau "Ouest", 2027',
    periods=3,
    priorities=["purchase", ["upgrade", "locality"], "safety", "reconnection"],
    max_reconnections=[2, None, 1],
    max_upgrades=1,
    sites=[{"id": "safe", "area": "A"}, {"id": "=1+1", "area": "A", "safe": False}, {"id": "far", "area": "Île-de-Ré"}],
    catalog=[model("Q 12", 12, 24, provider="Q", safety_margin=0.9, lead_time=1)],
)
PLAN = Plan(
    [Purchase("new-1", "Q 12", "A", 2, 1)],
    [Upgrade("007", 1)],
    [
        Connection("t3", 2, "007", "old"),
        Connection(" t4", 2, "on order", None),
        Connection("t5", 2, "new-1", None),
        Connection("t2", 3, None, "007"),
    ],
)
SCENARIOS = """format = "anytime-scenarios/1"

[[scenarios]]
name = "Everywhere"
traffic = "+20%"
delay = 1
max_upgrades = 0

[[scenarios]]
name = "Here and there"
traffic = { A = "-5%" }
delay = { "Q 12" = 1 }
retire = { "007" = 2 }
max_reconnections = [1, 1, 0]
priorities = ["locality", ["purchase", "upgrade"]]
"""
OPERATOR_SCENARIOS = """format = "anytime-scenarios/1"

[[scenarios]]
name = "Dearer"
prices = "+10%"
upgrade_prices = { hub = 25 }
running_costs = { old = "-20%" }
reconnection_price = 3
budget = [120, 50]

[[scenarios]]
name = "More calls"
traffic = "+20%"
resource = "erlang"
"""
RULED_SCENARIOS = """format = "anytime-scenarios/2"

[[scenarios]]
name = "No upgrade, and no freeze"
priorities = "overload, cost up to 200, handover+20*reconnection"
rules = [{ rule = "no_upgrade", note = "No licences." }]
drop_rules = ["freeze"]
"""


def write_problem(network, plan, name, plan_file):
    for form in (".json", ".xlsx", "/"):
        anytime.save_problem(network, name + form)
    counts = anytime.check(network, plan).violations
    anytime.save_plan(Plan(plan.purchases, plan.upgrades, plan.connections, counts), plan_file)


def write_operator_files():
    write_problem(*harbour(), "operator", "operator.plan.json")
    for name in ("operator-template.xlsx", "operator-template.json"):
        command("template", "--operator", name, check=True)
    Path("operator-scenarios.toml").write_text(OPERATOR_SCENARIOS)
    command("compare", "operator.json", "operator-scenarios.toml", "--stall", 2, check=True)


def write_ruled_files():
    write_problem(*ruled_harbour(), "ruled", "ruled.plan.json")
    Path("ruled-scenarios.toml").write_text(RULED_SCENARIOS)
    command("compare", "ruled.json", "ruled-scenarios.toml", "--stall", 2, check=True)


def write_import():
    """An inventory, the answers about it, and the problem that they make."""
    shutil.copytree(ROOT / "examples" / "inventory", "inventory")
    answers = ("controllers.capacity.trx=Licensed TRX", "on sale=largest", "start=Q1 2027", "periods=4")
    flags = (f"--answer={answer}" for answer in answers)
    command("import", "inventory", "--output", "imported.json", "--yes", *flags, check=True)


def write_files():
    write_problem(NETWORK, PLAN, "problem", "plan.json")
    Path("scenarios.toml").write_text(SCENARIOS)
    command("template", "template.xlsx", check=True)
    command("template", "template.json", check=True)
    command("compare", "problem.json", "scenarios.toml", "--stall", 2, check=True)


def write_state(folder, network, plan):
    """A job that finished, one that was running under new priorities, and one that was queued."""
    with server("--state", folder, "--max-running", 1) as (process, url):
        planner = Client(url)
        with planner.solve(network, start=plan, stall=30) as run:
            list(run)
        with planner.watch(planner.submit(network, **ENDLESS)) as run:
            next(event for event in run if isinstance(event, anytime.Incumbent))
            run.reprioritize(["reconnection", "purchase", "upgrade"])
            next(event for event in run if isinstance(event, anytime.Started))
            reports = (event for event in run if isinstance(event, anytime.Progress))
            settled = next(reports).iterations + 1000  # So that the job finds nothing better when it is resumed.
            next(report for report in reports if report.iterations > settled)
        planner.submit(network, method="paper", iterations=3, order="lowest-load", seed=7)
        told = trio.run(told_of_jobs, url)
        process.terminate()
        assert process.wait(PATIENCE) == 0
    Path(f"{folder}.json").write_text("[\n" + ",\n".join(map(json.dumps, told)) + "\n]\n")


if __name__ == "__main__":
    target = STORED / version("anytime-planner")
    if target.exists():
        sys.exit(f"{target} is there already, and must stay as it is; raise the version in pyproject.toml")
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        write_files()
        write_operator_files()
        write_ruled_files()
        write_import()
        write_state("state", NETWORK, PLAN)
        write_state("operator-state", *harbour())
        write_state("ruled-state", *ruled_harbour())
        Path("interface.txt").write_text("".join(f"{fact}\n" for fact in facts()))
        shutil.copytree(scratch, target)
