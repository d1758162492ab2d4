"""A plan for people: work orders as a workbook or as CSV, or a report as one web page."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from msgspec.structs import replace

from anytime.errors import bad_input
from anytime.io.disk import FilePath, write_bytes
from anytime.model.arithmetic import own_arithmetic
from anytime.model.custom_criteria import Criterion, checked
from anytime.model.plan import Plan
from anytime.model.priorities import Vector
from anytime.model.problem import Problem
from anytime.model.replay import Replay
from anytime.model.score import Score, score

SUFFIXES = (".xlsx", ".csv", ".html")


@own_arithmetic
def export(
    problem: Problem, plan: Plan, path: FilePath, *, bound: Vector | None = None, criteria: Iterable[Criterion] = ()
) -> None:
    """Write work orders to an .xlsx or .csv file, or a report to an .html file. Raises InvalidPlan.

    `bound` is the vector of a run's last Bound, under the problem's priorities. Without it, leading zeros are proven.
    """
    replay, custom = Replay(problem, replace(plan, violations=None)), checked(criteria)
    found = score(replay, custom)
    if bound is not None and (len(bound) != len(found.vector) or list(bound) > found.vector):
        message = f"{bound} cannot be a bound for a plan with {found.vector}; take it from a run on this problem"
        raise bad_input("bound", message)
    write_export(replay, found, bound, custom, path)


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

    suffix, levels = Path(name).suffix.lower(), standing(found, bound, replay.version)
    if suffix == ".html":
        from anytime.io.exporting.report import report

        return report(replay, levels, criteria).encode()
    return orders_csv(replay, name) if suffix == ".csv" else orders_workbook(replay, levels, name)
