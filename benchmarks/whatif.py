"""A run from a start plan beside one from nothing, and the search with a user's criterion beside without."""

import runpy
import time
from collections.abc import Iterator
from pathlib import Path
from random import Random

from msgspec.structs import replace

import anytime
from anytime.analysis.explaining.differences import differences
from anytime.model.problem import DEFAULT_PRIORITIES, Transceiver
from anytime_client.cli.parsing.arguments import DEMO
from benchmarks.setting import Setting, spaced, table

SECONDS = 10
GROWING = 3  # Transceivers whose load doubles.
EXAMPLE = Path(__file__).parent.parent / "examples" / "two_controllers.py"


def run(setting: Setting) -> None:
    seconds = SECONDS * setting.share
    headings = ["network", "from nothing", "transceivers changed", "with `--start`", "transceivers changed"]
    table(headings, (restart(path, seconds) for path in setting.best_known()))
    table(["criterion, ranked first", "vector", "moves/s"], criteria(seconds))
    table(["network", "reasons", "seconds"], (explaining(setting.generate("tight", areas, 1)) for areas in (6, 600)))


def solved(run: anytime.Run) -> anytime.Finished:
    with run:
        *_, finished = run
    assert isinstance(finished, anytime.Finished)
    return finished


def restart(path: Path, seconds: float) -> list[object]:
    problem = anytime.load(path)
    old, transceivers = solved(anytime.solve(problem, time_limit=seconds)).plan, list(problem.transceivers)
    for n in Random(0).sample(range(len(transceivers)), GROWING):
        transceivers[n] = _doubled(transceivers[n])
    problem = replace(problem, transceivers=transceivers)
    row: list[object] = [path.stem]
    for start in (None, old):
        new = solved(anytime.solve(problem, time_limit=seconds, start=start))
        row += [spaced(new.vector), sum(each.kind == "connection" for each in differences(problem, new.plan, old))]
    return row


def _doubled(transceiver: Transceiver) -> Transceiver:
    load = transceiver.load
    assert not isinstance(load, dict)
    return replace(transceiver, load=[2 * each for each in load] if isinstance(load, list) else 2 * load)


def criteria(seconds: float) -> Iterator[list[str]]:
    crowded = anytime.Criterion("crowded", lambda links: max(len(links) - 22, 0), per="controller")
    for label, own in [
        ("none", []),
        ("two controllers for a site", [runpy.run_path(str(EXAMPLE))["two_controllers"]]),
        ("22 transceivers for a controller", [crowded]),
    ]:
        priorities = [*(criterion.name for criterion in own), *DEFAULT_PRIORITIES]
        end = solved(anytime.solve(anytime.load(DEMO), criteria=own, priorities=priorities, time_limit=seconds))
        yield [label, spaced(end.vector), f"{end.moves / end.elapsed / 1e6:.1f} million"]


def explaining(path: Path) -> list[str]:
    problem = anytime.load(path)
    plan, begun = solved(anytime.solve(problem, method="paper", iterations=1)).plan, time.perf_counter()
    count = len(anytime.explain(problem, plan))
    return [path.stem, f"{count:,}", f"{time.perf_counter() - begun:.2f}"]
