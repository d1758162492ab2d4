"""This checkout beside an earlier commit, turn by turn: the search's moves a second, and the plans."""

import json
import os
import statistics
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from anytime.model.priorities import Vector
from benchmarks.setting import Setting, spaced, table

CHECKOUT = Path(__file__).parent.parent
SECONDS, SPEED_SECONDS = 60, 4

_SPEED = """
import pathlib, sys
from benchmarks.__main__ import warm_up
from benchmarks.speed import throughput
warm_up()
print(throughput(pathlib.Path(sys.argv[1]), float(sys.argv[2]))[1].split()[0])
"""


def checked_out(setting: Setting) -> Path:
    earlier = setting.scratch / "baseline"
    earlier.mkdir(exist_ok=True)
    archive = subprocess.run(["git", "-C", CHECKOUT, "archive", setting.baseline], check=True, stdout=subprocess.PIPE)
    subprocess.run(["tar", "-x", "-C", earlier], input=archive.stdout, check=True)
    return earlier


def run(setting: Setting) -> None:
    trees, then = [checked_out(setting), CHECKOUT], setting.baseline
    operators = sorted((setting.data / "operator").glob("*-1.json"))
    paths = [*setting.best_known(), *(path for path in operators if setting.only in path.stem)]
    table(
        ["network", f"{then}: million moves/s", "now", "share"], (_speeds(setting, trees, p.resolve()) for p in paths)
    )
    table(["network", f"{then}: plans", "now"], (_plans(setting, trees, path) for path in _generated(setting)))


def _generated(setting: Setting) -> Iterator[Path]:
    """Networks that are no copies. The last has all its sites in one area, as a real export with no regions has."""
    yield from (setting.generate(kind, 60, 1) for kind in ("tight", "metro") if setting.only in kind)
    if setting.only in "one-area":
        problem = json.loads(setting.generate("metro", 500, 1).read_text())
        for row in (*problem["sites"], *problem["controllers"]):
            row["area"] = "everywhere"
            row.pop("reach", None)
        (path := setting.scratch / "one-area.json").write_text(json.dumps(problem))
        yield path


def _speeds(setting: Setting, trees: list[Path], path: Path) -> list[str]:
    seconds = SPEED_SECONDS * setting.share
    speeds = [[float(_python(tree, "-c", _SPEED, path, seconds)) for tree in trees] for _ in setting.seeds]
    then, now = map(statistics.median, zip(*speeds, strict=True))
    return [path.stem, str(then), str(now), f"{now / then:.0%}"]


def _plans(setting: Setting, trees: list[Path], path: Path) -> list[str]:
    vectors = [[_solve(setting, tree, path, seed) for tree in trees] for seed in setting.seeds]
    return [path.stem, *("<br>".join(map(spaced, sorted(own))) for own in zip(*vectors, strict=True))]


def _solve(setting: Setting, tree: Path, path: Path, seed: int) -> Vector:
    plan = setting.scratch / "plan.json"
    flags = ["--time-limit", SECONDS * setting.share, "--seed", seed, "--output", plan]
    _python(tree, "-m", "anytime_client", "solve", path, *flags)
    vector: Vector = json.loads(setting.script("referee.py", path, plan))["vector"]
    return vector


def _python(tree: Path, *arguments: object) -> str:
    """The output of Python, with the packages of this tree."""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(str(tree / part) for part in ("", "client", "server"))}
    command = [sys.executable, "-P", *map(str, arguments)]
    return subprocess.run(command, env=environment, check=True, stdout=subprocess.PIPE, text=True).stdout
