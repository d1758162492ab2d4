"""Importing a national export, and reading and writing a large network in each form."""

import csv
import os
import random
import subprocess
import sys
import time
import zipfile
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

import anytime
from anytime.io.tables.workbook import MAX_UNPACKED_BYTES
from benchmarks.baseline import CHECKOUT, checked_out
from benchmarks.setting import Setting, table


def run(setting: Setting) -> None:
    rows = []
    for cells in (55_000, 165_000, 550_000):
        national_export(path := setting.scratch / "national.csv", cells)
        then = _imported(checked_out(setting), path) if cells == 55_000 else ""  # More could fill the memory.
        rows.append([f"{cells:,}", then, _imported(CHECKOUT, path)])
    table(["cells to import", setting.baseline, "now"], rows)
    _forms(setting)


def national_export(path: Path, cells: int) -> None:
    """A row for each cell, with three cells a site and 600 a controller, and 30 more columns that no rule reads."""
    chance = random.Random(1)
    titles = ["Region", "BSC", "Site", "Cell", "Vendor", "TRX", "BH Erlang", "Latitude", "Longitude", "Azimuth"]
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow([*titles, *(f"PARAM_{a}{b}" for a in "ABCDE" for b in "UVWXYZ")][:-1])
        for n in range(cells):
            names = [f"R{n // 6000}", f"BSC{n // 600}", f"S{n // 3}", f"S{n // 3}-{n % 3}", "Acme"]
            loads = [chance.randint(1, 6), round(chance.uniform(1, 30), 2)]
            place = [round(43 + n // 3 % 499 / 70, 5), round(n // 1497 / 70, 5), 120 * (n % 3)]
            others = [chance.choice(["ON", "OFF"]) if k % 3 else chance.randrange(10 ** (k % 4 + 1)) for k in range(29)]
            writer.writerow([*names, *loads, *place, *others])


def _imported(tree: Path, path: Path) -> str:
    """The processor time and the memory of `anytime import`, with the packages of this tree."""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(str(tree / part) for part in ("", "client", "server"))}
    answers = ["--growth", "0%", "--answer", "capacity.trx=3000", "--answer", "capacity.erlang=12000", "--yes"]
    command = [sys.executable, "-P", "-m", "anytime_client", "import", str(path), "--output", f"{path}.json", *answers]
    for written in path.parent.glob(f"{path.name}.*"):
        written.unlink()
    with subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL) as process:
        _, status, used = os.wait4(process.pid, 0)
    return f"{'refused in ' * bool(status)}{used.ru_utime + used.ru_stime:.1f} s, {used.ru_maxrss // 1024:,} MiB"


def _forms(setting: Setting) -> None:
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
