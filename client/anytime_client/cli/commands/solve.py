"""The commands that show a job as it runs: `anytime solve`, `demo` and `watch`."""

import os
import sys
from argparse import Namespace
from contextlib import nullcontext, suppress

import trio
from msgspec import Raw

from anytime.errors import InputError, bad_input
from anytime.model.problem import long_lived
from anytime.protocol import CriteriaList, ListCriteria, Solve, Watch
from anytime.running.worker import head_start
from anytime_client.cli.display.streams import write_json, write_lines, write_stderr
from anytime_client.cli.inputs import Inputs, read_inputs
from anytime_client.cli.outputs import Outputs, choose_outputs, given_outputs
from anytime_client.cli.watching.saving import problem_of
from anytime_client.cli.watching.watch_job import watch_again_hint, watch_job
from anytime_client.remote.address import address_of
from anytime_client.remote.connection import ServerError, ask
from anytime_client.remote.follower import Follower, solve_request
from anytime_client.remote.settings import DEFAULT_URL

_SWITCH_INTERVAL = 0.0005  # Seconds that each step of passing on a plan may wait for a thread that is busy in Python.


def run_solve(arguments: Namespace) -> int:
    if arguments.detach and (message := _why_not_detach(arguments)):
        raise bad_input("anytime", message, place="--detach")
    if arguments.criteria and arguments.server is not None:
        message = "no code is sent to a server; start it with `anytime serve --criteria FILE`, and leave this flag out"
        raise bad_input("anytime", message, place="--criteria")
    sys.setswitchinterval(_SWITCH_INTERVAL)
    # These flags change the network that the engine builds, and a file of criteria may change where modules are found.
    as_it_stands = not (arguments.criteria or any(name in arguments for name in ("work_limit", "start", "priorities")))
    with head_start(arguments.problem) if arguments.server is None and as_it_stands else nullcontext():
        _solve(arguments)
    return 0


def _solve(arguments: Namespace) -> None:
    with long_lived():
        inputs = _read(arguments)
    if arguments.server is None:  # The command's own server has the job already, and needs only its key.
        request = Solve(Raw(b"null"), key="own")
    else:
        request = solve_request(inputs.problem, inputs.options, plans=not arguments.detach, notes=inputs.notes)
    if arguments.detach:
        _detach(request, arguments)
    else:
        watch_job(request, arguments, _outputs(arguments), inputs.problem, inputs)


def _outputs(arguments: Namespace) -> Outputs | None:
    if arguments.output == os.devnull or (arguments.json and arguments.output is None):
        return None
    try:
        return choose_outputs(arguments.problem, arguments.output)
    except InputError:
        if not arguments.is_demo or arguments.output is not None:
            raise
        write_stderr(["note: the plan will not be saved, as this folder cannot be written to; --output names another"])
        return None


def _read(arguments: Namespace) -> Inputs:
    """A criterion that is unknown here may be one of the server's."""
    try:
        return read_inputs(arguments)
    except InputError as error:
        if arguments.server is not None and any("priorities" in fault.place for fault in error.faults):
            with suppress(ServerError):
                address = address_of(arguments.server, ca=arguments.tls_ca)
                return read_inputs(arguments, trio.run(ask, address, CriteriaList, ListCriteria()).criteria)
        raise


def _why_not_detach(arguments: Namespace) -> str | None:
    if arguments.server is None:
        return f"needs a server that outlives this command; run `anytime serve`, and add --server {DEFAULT_URL}"
    if arguments.output is not None:
        return "saves no plan; leave --output out, and give it to `anytime watch` or `anytime stop` later"
    return None


def _detach(request: Solve, arguments: Namespace) -> None:
    address = address_of(arguments.server, ca=arguments.tls_ca)
    started = trio.run(Follower(request, arguments.reconnect).until_started, address)
    hint = watch_again_hint(started.job, arguments)
    try:
        if arguments.json:
            write_json([started])
        else:
            write_lines([started.job])
    except InputError as error:
        raise bad_input(error.source, f"{error.faults[0]}. {hint}") from None
    if sys.stdout.isatty() and not arguments.json:
        write_stderr([hint])


def run_watch(arguments: Namespace) -> int:
    outputs, address = given_outputs(arguments.output), address_of(arguments.server, ca=arguments.tls_ca)
    problem = problem_of(arguments.job, address) if outputs and outputs.export else None
    watch_job(Watch(arguments.job, plans=not arguments.vectors_only), arguments, outputs, problem)
    return 0
