"""How far apart seeds end, on the first two levels that are not proven."""

from pathlib import Path

from anytime.model.priorities import proven_levels
from benchmarks.setting import Setting, spaced, table

SECONDS = 60


def run(setting: Setting) -> None:
    paths = [setting.data / "networks" / "tight-6-1.json", *sorted((setting.data / "operator").glob("*-*.json"))]
    rows = (_row(setting, path) for path in paths if setting.only in path.stem)
    table(["network", "best seed", "first open level", "second"], rows)


def _row(setting: Setting, path: Path) -> list[str]:
    runs = [setting.solve(path, time_limit=SECONDS * setting.share, seed=seed) for seed in setting.seeds]
    best, bound = min(run.best for run in runs), max((vector for run in runs for _, vector in run.bounds), default=[])
    columns = list(zip(*(run.best for run in runs), strict=True))[proven_levels(best, bound) :][:2]
    spreads = [f"{min(each):,} to {max(each):,}: {max(each) / max(min(each), 1) - 1:.1%}" for each in columns]
    return [path.stem, spaced(best), *spreads, *["proven"] * (2 - len(spreads))]
