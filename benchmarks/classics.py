"""Classic problems that version 2 states exactly, against their published values. A run ends when it reaches one."""

import csv
from typing import NamedTuple

from benchmarks.setting import Setting, table

SECONDS = {"handover": 60, "vector": 30, "facility": 60}


class Result(NamedTuple):
    instance: str
    published: int
    heuristic: int | None  # The best that a published heuristic gets, where the value is a known optimum.
    found: int
    seconds: float

    @property
    def gap(self) -> float:
        return self.found / self.published - 1


def run(setting: Setting) -> None:
    with (setting.data / "classics" / "values.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if setting.only in row["instance"]]
    results: list[Result] = []

    def solved(row: dict[str, str]) -> list[object]:
        results.append(result := _solve(setting, row))
        return [*result[:2], result.heuristic or "", result.found, f"{result.gap:.2%}", f"{result.seconds:.1f} s"]

    table(["instance", "published", "best heuristic", "found", "gap", "found at"], map(solved, rows))
    families = {family: [r for r in results if r.instance.startswith(family)] for family in SECONDS}
    headings = ["family", "instances", "published value reached", "largest gap", "worse than the best heuristic"]
    table(headings, (_summary(family, own) for family, own in families.items() if own))


def _solve(setting: Setting, row: dict[str, str]) -> Result:
    name, published, path = row["instance"], int(row["value"]), setting.scratch / "classic.json"
    path.write_text(setting.script("classics/convert.py", name))
    trace = setting.solve(path, time_limit=SECONDS[name.partition("/")[0]] * setting.share, target=[0, 0, published])
    if any(trace.best[:2]):
        raise RuntimeError(f"the plan for {name} leaves some without service")
    heuristic = int(row["best_published_heuristic"]) if row["best_published_heuristic"] else None
    return Result(name, published, heuristic, trace.best[2], trace.plans[-1][0])


def _summary(family: str, results: list[Result]) -> list[object]:
    worse = [result.found > result.heuristic for result in results if result.heuristic]
    reached, gap = sum(result.gap <= 0 for result in results), max(result.gap for result in results)
    return [family, len(results), reached, f"{gap:.2%}", sum(worse) if worse else "-"]
