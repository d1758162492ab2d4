"""The paper's experiment: its four static orders, and its three ways to reorder.

It counts iterations, not seconds, so it gives the same figures on any machine.
"""

import statistics
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import islice
from pathlib import Path
from typing import get_args

import anytime
from anytime.engines.network import Network
from anytime.engines.repair.planify import planify
from anytime.model.priorities import Vector
from anytime.options import Options, Order, Reordering
from benchmarks.setting import KINDS, Setting, table

SEEDS = range(101, 106)
ITERATIONS = 100
ORDERS, REORDERINGS = get_args(Order), get_args(Reordering)

Results = dict[str, Vector]  # On one network, by order or reordering.


def run(setting: Setting) -> None:
    paths = [setting.generate(kind, 6, seed) for kind in KINDS for seed in SEEDS]
    with ProcessPoolExecutor() as pool:
        results = list(pool.map(partial(_experiment, round(ITERATIONS * setting.share)), paths))
    best = f"best on, of {len(paths)}"
    table(["static order", best, "mean rank"], ([name, *_standing(results, name, ORDERS)] for name in ORDERS))
    table(
        ["reordering", best, "mean rank", "improves the first plan on", "in its first five entries on"],
        ([name, *_standing(results, name, REORDERINGS), *_gains(results, name)] for name in REORDERINGS),
    )


def _experiment(iterations: int, path: Path) -> Results:
    network = Network(anytime.load(path))

    def best(options: Options, count: int) -> Vector:
        *_, plan = filter(None, islice(planify(network, options), count))
        return anytime.check(network.problem, plan).vector

    static = {name: best(Options(order=name), 1) for name in ORDERS}
    return static | {name: best(Options(reordering=name), 1 + iterations) for name in REORDERINGS}


def _standing(results: list[Results], name: str, rivals: tuple[str, ...]) -> tuple[int, str]:
    ranks = [1 + sum(vectors[rival] < vectors[name] for rival in rivals) for vectors in results]
    return ranks.count(1), f"{statistics.mean(ranks):.1f}"


def _gains(results: list[Results], name: str) -> list[int]:
    first = Options().order
    return [sum(vectors[name][:depth] < vectors[first][:depth] for vectors in results) for depth in (None, 5)]
