"""What each operator costs and gains, and the plan that a network gets with each one switched off."""

import time
from collections.abc import Iterator
from pathlib import Path

import anytime
from anytime.engines.network import Network
from anytime.engines.repair.planify import first_plan
from anytime.engines.schedule import from_plan
from anytime.engines.scheduler import OPERATORS, PROOFS, Scheduler
from anytime.engines.search import Search
from anytime.engines.shared_plan import SharedPlan
from anytime.model.priorities import first_difference
from anytime.options import Options
from benchmarks.setting import Setting, spaced, table

SECONDS, WORKERS = 10, 2


def run(setting: Setting) -> None:
    costs: list[list[object]] = []

    def rows() -> Iterator[list[object]]:
        for path in _networks(setting):
            network = Network(anytime.load(path))
            everything = search(network, SECONDS * setting.share)
            costs.append([path.stem, *_costs(everything)])
            called = [name for name, each in everything.statistics.items() if each.seconds > 0.02 or each.successes]
            without = (search(network, SECONDS * setting.share, name) if name in called else None for name in OPERATORS)
            others = search(network, SECONDS * setting.share, seed=1), *without
            yield [path.stem, spaced(everything.shared.vector), *(_loss(everything, other) for other in others)]

    table(["network", "plan", "another seed", *(f"no `{name}`" for name in OPERATORS)], rows())
    table(["network", *(f"`{name}`" for name in OPERATORS)], costs)


def search(network: Network, seconds: float, *off: str, workers: int = WORKERS, seed: int = 0) -> Scheduler:
    """In this process, from the first plan, until the time is up or the plan is proven."""
    shared = SharedPlan(network, from_plan(network, first_plan(network, Options())))
    running, end = Search(shared, workers, seconds, seed, off), time.monotonic() + seconds
    while time.monotonic() < end and shared.vector != running.scheduler.prover.bound:
        time.sleep(0.02)
    running.end()
    if not running.errors.empty():
        raise running.errors.get()
    return running.scheduler


def _networks(setting: Setting) -> Iterator[Path]:
    sources = [setting.data / "networks" / "rollout-6-1.json", setting.data / "cases/solver/four-transceivers.json"]
    sources += [setting.data / "operator" / "split-6-1.json"]
    yield from (path for path in sources if setting.only in path.stem)
    for kind, areas in (("tight", 180), ("thrifty", 60)):
        if setting.only in kind:
            yield setting.generate(kind, areas, 1)
    if setting.only in "metro":
        yield setting.generate("metro", 60, 1)


def _loss(everything: Scheduler, without: Scheduler | None) -> str:
    """On the first level that differs, and in the number of levels that are proven."""
    if without is None:
        return "-"
    best, other = everything.shared.vector, without.shared.vector
    level = first_difference(best, other)
    loss = "same"
    if level < len(best):
        loss = f"{other[level] - best[level]:+,} {'+'.join(everything.shared.network.levels[level])}"
    unproven = first_difference(best, everything.prover.bound) - first_difference(other, without.prover.bound)
    return loss + (f"; {unproven} fewer proven" if unproven > 0 else "")


def _costs(scheduler: Scheduler) -> Iterator[str]:
    """Each operator's share of the time, and how many of its calls gained."""
    total = sum(each.seconds for each in scheduler.statistics.values())
    for name in OPERATORS:
        each = scheduler.statistics[name]
        gained = "" if name in PROOFS and not each.successes else f", {each.successes} of {each.calls}"
        yield f"{each.seconds / total:.0%}{gained}" if each.calls else "-"
