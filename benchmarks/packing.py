"""Falkenauer's bin-packing instances, in the OR-Library's format, as planning problems."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import anytime
from benchmarks.setting import Setting, table

SECONDS = 10
# The files overstate these optima by one; the figures are BPPLIB's.
_LOWERED = {"u120_08": 50, "u120_19": 49, "u250_07": 103, "u250_12": 105}


class Instance(NamedTuple):
    name: str
    problem: anytime.Problem
    optimum: int


def run(setting: Setting) -> None:
    families = groupby(instances(setting.data / "binpacking"), key=lambda instance: instance.name.partition("_")[0])
    headings = ["class", "instances", "optimum", "one over", "more", "longest to its last plan"]
    table(headings, (_row(name, list(family), SECONDS * setting.share) for name, family in families))


def _row(name: str, family: list[Instance], seconds: float) -> list[object]:
    """A run on triplets stops at one over the optimum, which is the target for them."""
    excesses, times = [], []
    for instance in family:
        enough = [0, 0, 0, instance.optimum + name.startswith("t")]
        with anytime.solve(instance.problem, time_limit=seconds, target=enough) as solving:
            for _ in solving:
                pass
        assert solving.best.vector[:3] == [0, 0, 0]
        excesses.append(min(solving.best.violations["purchase"] - instance.optimum, 2))
        times.append(solving.best.elapsed)
    return [name, len(family), *map(excesses.count, range(3)), f"{max(times):.1f} s"]


def instances(folder: Path) -> Iterator[Instance]:
    """A bin is a purchase, and an item a transceiver."""
    for file in sorted(folder.glob("binpack*.txt")):
        words = iter(file.read_text().split())
        for _ in range(int(next(words))):
            name, capacity, count, optimum = next(words), Decimal(next(words)), int(next(words)), int(next(words))
            kind = {"provider": "p", "release": 1}
            problem = {
                "format": "anytime-problem/1",
                "periods": 1,
                "sites": [{"id": "s", "area": "a"}],
                "catalog": [{"id": "bin", "capacity": capacity, **kind}],
                "transceivers": [
                    {"id": f"t{n}", "site": "s", "load": Decimal(next(words)), **kind} for n in range(count)
                ],
            }
            yield Instance(name, anytime.load(problem), _LOWERED.get(name, optimum))
