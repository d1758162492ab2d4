"""What `solve` and `watch` share: run a watcher, then save the plan and print a summary, however it ends."""

import shlex
from argparse import Namespace

import trio

from anytime.errors import bad_input
from anytime.model.problem import Problem
from anytime.posix.terminal import has_screen
from anytime.protocol import Solve, Watch
from anytime_client.cli.display.departures import departure_lines
from anytime_client.cli.display.lines import HOW_TO_SAVE, failure_lines, summary, without_search
from anytime_client.cli.display.streams import write_stderr, write_summary
from anytime_client.cli.inputs import Inputs
from anytime_client.cli.outputs import Outputs
from anytime_client.cli.watching.saving import export_best
from anytime_client.cli.watching.watcher import DisplayMode, Watcher
from anytime_client.remote.address import address_of
from anytime_client.remote.settings import DEFAULT_URL, configured_server


def watch_job(
    request: Solve | Watch,
    arguments: Namespace,
    outputs: Outputs | None,
    problem: Problem | None,
    inputs: Inputs | None = None,
) -> None:
    """The `problem` is needed for an export, and the `inputs` where there is no server to send them to."""
    address = None if arguments.server is None else address_of(arguments.server, ca=arguments.tls_ca)
    display: DisplayMode = "json" if arguments.json else "dashboard" if has_screen() and request.plans else "lines"
    watcher = Watcher(request, address, arguments.reconnect, display, outputs.plan if outputs else None, inputs)
    state = watcher.state
    try:
        trio.run(watcher.run)
    finally:
        lines = summary(state, with_warnings=display == "dashboard")
        ending = len(lines)
        if display == "json":
            write_stderr(without_search(state))
        try:
            if outputs and watcher.autosave and (state.best or state.finished):
                watcher.autosave.close()
                lines.append(f"Saved in {outputs.plan.path}")  # That holds even if the export fails.
                if outputs.export and problem:
                    export_best(state, problem, inputs.criteria if inputs else (), outputs.export)
                    lines[-1] = outputs.saved()
            elif state.finished and not watcher.controls.owner:
                lines.append(HOW_TO_SAVE)
            if problem and problem.baseline is not None and display != "json" and state.finished:
                criteria, saved_in = inputs.criteria if inputs else (), outputs.plan.path if outputs else "PLAN"
                again = ["anytime", "explain", getattr(arguments, "problem", "PROBLEM"), saved_in]
                lines[ending:ending] = departure_lines(problem, state, criteria, shlex.join(again))
        finally:
            if watcher.left and state.started:
                lines.append(watch_again_hint(state.started.job, arguments))
            write_stderr(failure_lines(state))
            write_summary([] if display == "json" or watcher.unwritten else lines)
    if watcher.unwritten:
        saved = f". {outputs.saved()}" if outputs and (state.best or state.finished) else ""
        raise bad_input(watcher.unwritten.source, f"{watcher.unwritten.faults[0]}{saved}")


def watch_again_hint(job: str, arguments: Namespace) -> str:
    words = ["anytime", "watch", job]
    words += ["--server", arguments.server] if arguments.server != (configured_server() or DEFAULT_URL) else []
    words += ["--tls-ca", arguments.tls_ca] if arguments.tls_ca else []
    return f"The job goes on. To see it: {shlex.join(words)}"
