"""Solve scenarios on a Dask cluster. Its scheduler gives a dead worker's scenario to another."""

import logging
import secrets
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import distributed
import trio
from msgspec.structs import replace

from anytime.errors import AnytimeError, InputError, bad_input
from anytime.events import Finished
from anytime.model.priorities import Vector
from anytime.running.comparison import Case, OnFinished, solve_case
from anytime.running.concurrency import open_plain_nursery
from anytime.running.engines import compile_search
from anytime_client.cli.comparing.progress import ComparisonProgress

CONNECT_SECONDS = 10


class ClusterError(AnytimeError):
    """A cluster cannot be reached, or cannot solve a scenario."""


async def solve_on_cluster(cases: list[Case], address: str, progress: ComparisonProgress, keep: OnFinished) -> None:
    logging.disable()  # Dask logs tracebacks for errors that reach us as exceptions too.
    client = await trio.to_thread.run_sync(_connect, address, abandon_on_cancel=True)
    topic, token = f"anytime-{secrets.token_hex(8)}", trio.lowlevel.current_trio_token()
    failures: list[str] = []

    def soon(function: Callable[..., None], *arguments: object) -> None:
        with suppress(trio.RunFinishedError):
            token.run_sync_soon(function, *arguments)

    async def follow(case: Case, future: Any) -> None:
        done = trio.Event()
        future.add_done_callback(lambda _: soon(done.set))
        await done.wait()
        try:
            finished = await trio.to_thread.run_sync(future.result, abandon_on_cancel=True)
        except InputError:
            raise
        except Exception as error:
            failures.append(f"{address}: {case.name} was not solved: {_cause(error)}")
        else:
            await keep(case, finished)

    try:
        client.subscribe_topic(topic, lambda event: soon(progress.running, *event[1]))
        workers = len(client.nthreads())
        progress.say(f"Sending the scenarios to {address}" + ", which has no worker yet" * (not workers))
        async with open_plain_nursery() as nursery:
            for n, case in enumerate(cases):  # In a partial, since Dask would search a tuple for tasks of its own.
                nursery.start_soon(follow, case, client.submit(partial(_task, case, topic), key=f"{topic}-{n}"))
    finally:
        with suppress(OSError):
            client.close(timeout=2)
    if failures:
        raise ClusterError("\n".join(failures))


def _connect(address: str) -> Any:
    try:
        distributed.comm.get_address_host_port(address)
        return distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except OSError as error:
        raise ClusterError(f"{address}: cannot connect ({error}); check that `dask scheduler` runs there") from None
    except (ValueError, TypeError, NotImplementedError, RuntimeError) as error:
        message = f"{address!r} cannot be used ({error}); write it like tcp://10.0.0.5:8786"
        raise bad_input("anytime", message, place="--scheduler") from None


def _cause(error: Exception) -> str:
    if isinstance(error, distributed.KilledWorker):
        return "every worker that took it died; give the workers more memory"
    if type(error).__name__.endswith("CancelledError") or isinstance(error, OSError):
        return "the scheduler went away; repeat the command to go on"
    return f"{type(error).__name__}: {error}; check that the scheduler and workers have this version of anytime-planner"


def _task(case: Case, topic: str) -> Finished | None:
    """On a worker, in one of its threads, so with one thread for the search unless more are asked for."""
    worker = distributed.get_worker()
    # No public call tells a task that its client or scheduler has gone, so pyproject.toml caps distributed.
    state = worker.state.tasks[worker.get_current_task()]
    wanted = trio.CancelScope()

    def report(name: str, elapsed: float, vector: Vector | None) -> None:
        worker.log_event(topic, [name, elapsed, vector])
        if state.state == "cancelled":  # Dask cannot stop a task that has begun, so the task stops itself.
            wanted.cancel()

    async def work() -> Finished | None:
        with wanted:
            await compile_search(case.options)
            return await solve_case(
                case._replace(options=replace(case.options, workers=case.options.workers or 1)), report
            )
        return None

    return trio.run(work)
