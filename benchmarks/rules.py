"""Problems in version 3: standing rules, headroom, tolerances and an approved plan."""

import json
import subprocess
import sys
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any

from msgspec.structs import replace

import anytime
from anytime.model.level import Level
from anytime.model.objective import Objective
from anytime.model.problem import Baseline
from anytime.model.rules import ConnectionRules
from anytime.model.signability import actions_of
from anytime.whatif.scenarios import Scenario, changed
from benchmarks.command import launch
from benchmarks.setting import PEER_WORKERS, Setting, spaced, table

SECONDS, COPIES = 60, 100
NETWORKS = "metro-6-1", "sunset-6-1", "split-6-1", "siemens1-operator"


def run(setting: Setting) -> None:
    headings = ["network", "overload", "cost", "split and island", "handovers and moves", "CP-SAT", "times sooner"]
    table(headings, (_with_rules(setting, name) for name in NETWORKS if setting.only in f"rules {name}"))
    studies = {"headroom": _headroom, "tolerance": _tolerance, "approved": _approved, "copies": _copies}
    rows = (row for name, study in studies.items() if setting.only in name for row in study(setting))
    table(["question", "yardstick", "result"], rows)


def _with_rules(setting: Setting, name: str) -> list[str]:
    """Each level's sum over the seeds, and how much sooner the slowest has a plan as good as CP-SAT's last."""
    path, seconds = _saved(setting, _ruled(setting, name)), SECONDS * setting.share
    runs = [setting.solve(path, time_limit=seconds, seed=seed).scores for seed in setting.seeds]
    sums = list(zip(*(Objective.of(run[-1].priorities).sums(run[-1].violations) for run in runs), strict=True))
    ranges = [f"{min(each):,} to {max(each):,}" for each in sums[2:]]
    command = [
        sys.executable,
        "-m",
        "benchmarks.cpsat_rules",
        path,
        seconds,
        setting.scratch / "peer.json",
        PEER_WORKERS,
    ]
    output = subprocess.run([*map(str, command)], check=True, stdout=subprocess.PIPE, text=True).stdout
    if not (lines := [line for line in map(json.loads, output.splitlines()) if "elapsed" in line]):
        return [name, *ranges, "no plan", "-"]
    objective, theirs = Objective.of(anytime.load_plan(setting.scratch / "peer.json").priorities or ()), lines[-1]
    wanted = objective.vector(theirs["violations"])
    times = ([each.elapsed for each in run if objective.vector(each.violations) <= wanted] for run in runs)
    ours = max(min(own, default=float("inf")) for own in times)
    return [name, *ranges, spaced(objective.sums(theirs["violations"])), f"{theirs['elapsed'] / ours:.0f}"]


def _headroom(setting: Setting) -> Iterator[list[str]]:
    for name in NETWORKS[:2]:
        ranked, shrunk = _data(setting, name), _data(setting, name)
        for unit in (*shrunk["controllers"], *shrunk.get("catalog", ())):
            margin = Decimal(str(unit.pop("safety_margin")))
            for version in (unit, *unit["upgrades"]):
                version["capacity"] = {r: float(margin * most) for r, most in version["capacity"].items()}
        by_hand = _best(setting, shrunk | {"priorities": ["cost"]}).vector
        ours = _best(setting, ranked | {"format": "anytime-problem/3", "priorities": ["overload", "cost"]}).vector
        yield [f"{name}: overload, then cost", f"{spaced(by_hand)}, with capacities shrunk by hand", spaced(ours)]


def _tolerance(setting: Setting) -> Iterator[list[str]]:
    data = _data(setting, "sunset-6-1") | {"format": "anytime-problem/3"}
    runs = (
        _best(setting, data | {"priorities": [cost, "handover"]}) for cost in ("cost", {"count": "cost", "within": 5})
    )
    strict, tolerant = (f"{each.violations['cost']:,} and {each.violations['handover']:,}" for each in runs)
    yield ["sunset-6-1: cost within 5%, then handovers", f"{strict}, by strict ranking", tolerant]


def _approved(setting: Setting) -> Iterator[list[str]]:
    for name in NETWORKS[:2]:
        plan = _best(setting, data := _data(setting, name)).plan
        problem = changed(anytime.load(data), Scenario(name="more", traffic="+3%"))
        baseline = Baseline(plan.purchases, plan.upgrades, plan.connections)
        at = problem.priorities.index("cost")
        tolerant = [
            *problem.priorities[:at],
            Level("cost", within=Decimal(2)),
            "deviation",
            *problem.priorities[at + 1 :],
        ]
        problem = replace(problem, baseline=baseline, priorities=tolerant)
        anytime.save_problem(problem, path := setting.scratch / "approved.json")
        setting.solve(path, time_limit=SECONDS * setting.share)
        rules = ConnectionRules(problem)
        old, new = (
            actions_of(each, problem, rules) for each in (plan, anytime.load_plan(setting.scratch / "plan.json"))
        )
        yield [f"{name}: traffic up 3%", f"{len(old)} approved actions", f"{len(old & new) / len(old):.0%} kept"]


def _copies(setting: Setting) -> Iterator[list[str]]:
    """Each copy has its own clusters and pool. The rules are left out, as the tiling does not rename within them."""
    one = _ruled(setting, "metro-6-1")
    data = json.loads(setting.script("tile.py", _saved(setting, one), COPIES))
    for site in data["sites"]:
        site["cluster"] += "." + site["id"].rpartition(".")[2]
    data |= {"rules": [], "pools": [[f"{area}.{n}" for area in one["pools"][0]] for n in range(COPIES)]}
    data["priorities"].insert(2, "exposure")
    run = launch(setting, _saved(setting, data), SECONDS * setting.share)
    first, last = (spaced(Objective.of(anytime.load(data).priorities).sums(run.counts[n])) for n in (0, -1))
    yield [f"metro x {COPIES}: the new criteria", f"{first}, the first plan, at {run.plans[0][0]:.1f} s", last]


def _data(setting: Setting, name: str) -> dict[str, Any]:
    return dict(json.loads((setting.data / "operator" / f"{name}.json").read_text()))


def _ruled(setting: Setting, name: str) -> dict[str, Any]:
    return dict(json.loads(setting.script("add_rules.py", setting.data / "operator" / f"{name}.json")))


def _saved(setting: Setting, data: dict[str, Any]) -> Path:
    (path := setting.scratch / "ruled.json").write_text(json.dumps(data))
    return path


def _best(setting: Setting, data: dict[str, Any]) -> anytime.Incumbent:
    return setting.solve(_saved(setting, data), time_limit=SECONDS * setting.share).scores[-1]
