"""A plan for people: work orders as a workbook or as CSV, or a report as one web page."""

import os
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path

from msgspec.structs import replace

from anytime.errors import bad_input
from anytime.io.disk import FilePath, write_bytes
from anytime.model.arithmetic import own_arithmetic
from anytime.model.custom_criteria import Criterion, checked, names_of
from anytime.model.plan import Plan
from anytime.model.priorities import Vector
from anytime.model.problem import Problem
from anytime.model.replay import Replay
from anytime.model.score import Score, score
from anytime.model.versions import as_planned
from anytime.phrases import counted, printable, some

SUFFIXES = (".xlsx", ".csv", ".html")


@own_arithmetic
def export(
    problem: Problem, plan: Plan, path: FilePath, *, bound: Vector | None = None, criteria: Iterable[Criterion] = ()
) -> None:
    """Write work orders to an .xlsx or .csv file, or a report to an .html file. Raises InvalidPlan.

    `bound` is the vector of a run's last Bound, under the priorities that `check` ranks the plan by. Without it,
    leading zeros are proven. It warns if the plan leaves a transceiver without service.
    """
    custom = checked(criteria)
    replay = Replay(as_planned(problem, plan, names_of(custom)), replace(plan, violations=None))
    found = score(replay, custom)
    if bound is not None and (len(bound) != len(found.vector) or list(bound) > found.vector):
        message = f"{bound} cannot be a bound for a plan with {found.vector}; take it from a run on this problem"
        raise bad_input("bound", message)
    write_export(replay, found, bound, custom, path)
    warn_of_lost_service(replay)


def lost_service(replay: Replay) -> str | None:
    """One sentence on whom the plan cuts off or leaves waiting, if it does. Every export gives it as a warning."""
    dropped = dict.fromkeys(t.id for now in replay.snapshots for t in now.dropped)
    unserved = dict.fromkeys(t.id for now in replay.snapshots for t in now.unserved)
    clauses = [
        f"{verb} {counted(len(names), noun)} ({some(names)}){rest}"
        for verb, noun, names, rest in (
            ("cuts off", "transceiver", dropped, ""),
            ("serves", "new transceiver", unserved, " late or never"),
        )
        if names
    ]
    return f"this plan {' and '.join(clauses)}" if clauses else None


def warn_of_lost_service(replay: Replay) -> None:
    """For a function of the library that a script calls, through `own_arithmetic`."""
    if message := lost_service(replay):
        warnings.warn(printable(f"{message}; `explain` says why", "utf-8"), stacklevel=4)


def is_export(path: FilePath) -> bool:
    return Path(path).suffix.lower() in SUFFIXES


def check_suffix(path: FilePath) -> None:
    if not is_export(path):
        message = "end the name with .xlsx or .csv for work orders, or with .html for a report"
        raise bad_input(os.fspath(path), message)


def write_export(
    replay: Replay, found: Score, bound: Vector | None, criteria: Sequence[Criterion], path: FilePath
) -> None:
    """For a score that is known already, as it may count criteria whose code is on a server."""
    check_suffix(path)
    write_bytes(path, export_bytes(replay, found, bound, criteria, os.fspath(path)))


def export_bytes(replay: Replay, found: Score, bound: Vector | None, criteria: Sequence[Criterion], name: str) -> bytes:
    """The content of the export that has this name."""
    from anytime.io.exporting.orders import orders_csv, orders_workbook
    from anytime.io.exporting.standing import standing

    suffix, levels = Path(name).suffix.lower(), standing(replay, found, bound)
    if suffix == ".html":
        from anytime.io.exporting.report import report

        return report(replay, levels, criteria).encode()
    return orders_csv(replay, name) if suffix == ".csv" else orders_workbook(replay, levels, name)
