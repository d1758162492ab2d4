"""`anytime compare`."""

import shutil
import sys
from argparse import Namespace
from collections.abc import AsyncIterator
from contextlib import nullcontext
from importlib.util import find_spec
from pathlib import Path

import trio

from anytime.errors import InputError, bad_input
from anytime.events import Finished
from anytime.phrases import counted
from anytime.posix.terminal import has_screen, stop_signals
from anytime.running.comparison import Case, OnFinished, cases_of, solve_here
from anytime.running.concurrency import open_plain_nursery
from anytime_client.cli import INTERRUPTED
from anytime_client.cli.comparing.progress import ComparisonProgress
from anytime_client.cli.comparing.results import Result, ResultFolder
from anytime_client.cli.comparing.table import table
from anytime_client.cli.display.streams import write_json, write_summary
from anytime_client.cli.inputs import read_inputs


def run_compare(arguments: Namespace) -> int:
    if arguments.scheduler is not None and find_spec("distributed") is None:
        raise bad_input("anytime", "needs Dask; run pip install distributed", place="--scheduler")
    problem, options, criteria, _ = read_inputs(arguments)
    cases = cases_of(arguments.scenarios, problem, options, criteria)
    folder = arguments.output or Path(f"{Path(arguments.scenarios).stem}.plans")
    results = ResultFolder(folder, cases, b"".join(path.read_bytes() for path in arguments.criteria))
    progress = ComparisonProgress([case.name for case in cases], cases[0].options.time_limit, quiet=arguments.json)
    done: dict[str, Result] = {}

    def note(result: Result, earlier: bool) -> None:
        done[result.name] = result
        progress.done(result, earlier)
        if arguments.json:
            write_json([result])

    async def keep(case: Case, finished: Finished) -> None:
        with trio.CancelScope(shield=True):
            note(await trio.to_thread.run_sync(results.keep, case, finished), earlier=False)

    try:
        with progress.live() if has_screen() and not arguments.json else nullcontext():
            for result in filter(None, map(results.find, cases)):
                note(result, earlier=True)
            if left := [case for case in cases if case.name not in done]:
                trio.run(_solve, left, arguments, progress, keep)
    finally:
        if not arguments.json:
            _print_summary([done[case.name] for case in cases if case.name in done], len(cases), folder)
    return 0 if len(done) == len(cases) else INTERRUPTED


async def _solve(cases: list[Case], arguments: Namespace, progress: ComparisonProgress, keep: OnFinished) -> None:
    """A signal abandons the running scenarios: a plan that had less time would not compare with the others."""
    with stop_signals() as signals:
        async with open_plain_nursery() as nursery:
            nursery.start_soon(_cancel_on, signals, nursery.cancel_scope)
            if arguments.scheduler is None:
                progress.say("Loading the search")
                await solve_here(cases, arguments.at_once, progress.running, keep)
            else:
                from anytime_client.cli.comparing.cluster import solve_on_cluster

                await solve_on_cluster(cases, arguments.scheduler, progress, keep)
            nursery.cancel_scope.cancel()


async def _cancel_on(signals: AsyncIterator[int], scope: trio.CancelScope) -> None:
    await anext(signals)
    scope.cancel()


def _print_summary(results: list[Result], count: int, folder: Path) -> None:
    lines = []
    if results:
        width = shutil.get_terminal_size().columns if sys.stdout.isatty() else None
        lines = ["", *table(results, width, sys.stdout.encoding), f"Each problem and its plan are in {folder}"]
    if len(results) < count and (results or not isinstance(sys.exception(), InputError)):
        lines.append(f"{counted(count - len(results), 'scenario')} of {count} not solved; repeat the command to go on.")
    write_summary(lines)
