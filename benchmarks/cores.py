"""Two cores beside one, on generated networks of 60 areas: how soon each has the plan that one core ends with."""

from benchmarks.command import launch
from benchmarks.setting import Setting, spaced, table

SECONDS, AREAS = 60, 60


def run(setting: Setting) -> None:
    headings = ["network", "one core", "two cores", "bound", "one core took", "two took", "times sooner"]
    table(headings, (_row(setting, kind) for kind in ("tight", "thrifty", "metro") if setting.only in kind))


def _row(setting: Setting, kind: str) -> list[str]:
    path, seconds = setting.generate(kind, AREAS, 1), SECONDS * setting.share
    one, two = (launch(setting, path, seconds, "--workers", cores, cores=cores) for cores in (1, 2))
    # Down to the first entry that still fell in the second half of the run: those below it follow by chance.
    halfway = min((vector for elapsed, vector in one.plans if elapsed <= seconds / 2), default=one.plans[0][1])
    depth = next((n + 1 for n, count in enumerate(halfway) if count != one.best[n]), len(halfway))
    slow, fast = (each.reaches(one.best[:depth]) for each in (one, two))
    vectors = map(spaced, (one.best, two.best, two.bounds[-1][1] if two.bounds else []))
    return [path.stem, *vectors, f"{slow:.1f} s", f"{fast:.1f} s", f"{slow / fast:.1f}"]
