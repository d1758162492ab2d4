"""Reading and writing a large network in each form, with JSON as the baseline."""

import time
import zipfile
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import anytime
from anytime.io.tables.workbook import MAX_UNPACKED_BYTES
from benchmarks.setting import Setting, table


def run(setting: Setting) -> None:
    problem = anytime.load(setting.generate("rollout", 600, 1))
    rows = len(problem.sites) + len(problem.controllers) + len(problem.transceivers)
    forms = []
    for form, name in (("JSON", "net.json"), ("CSV files", "net/"), ("workbook", "net.xlsx")):
        path = f"{setting.scratch}/{name}"
        forms.append([form, _timed(partial(anytime.save_problem, problem, path)), _timed(partial(anytime.load, path))])
        assert anytime.load(path) == problem
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("filler", bytes(MAX_UNPACKED_BYTES))
    with suppress(anytime.InputError):
        begun = time.perf_counter()
        anytime.load(path)
    forms.append(["a workbook past the limit", "", f"refused in {time.perf_counter() - begun:.3f} s"])
    table([f"{len(problem.transceivers):,} transceivers, {rows:,} rows", "write", "read"], forms)

    with anytime.solve(problem, method="paper", iterations=1) as solving:
        list(solving)
    exports = []
    for file in (setting.scratch / name for name in ("orders.csv", "orders.xlsx", "report.html")):
        seconds = _timed(partial(anytime.export, problem, solving.best.plan, file))
        exports.append([file.name, seconds, f"{file.stat().st_size / 2**20:.1f} MiB"])
    table(["export", "write", "size"], exports)


def _timed(work: Callable[[], object]) -> str:
    begun = time.perf_counter()
    work()
    return f"{time.perf_counter() - begun:.1f} s"
