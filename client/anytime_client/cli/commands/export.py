"""`anytime export`."""

import math
from argparse import Namespace
from pathlib import Path

from anytime.events import Bound
from anytime.io.exporting import check_suffix, write_export
from anytime.model.plan import Plan
from anytime.model.priorities import Vector, first_difference, proven_levels
from anytime.model.score import score
from anytime.options import Options
from anytime.running.run import Run
from anytime_client.cli.display.streams import write_lines, write_waiting_note
from anytime_client.cli.inputs import Inputs, read_inputs, valid_replay
from anytime_client.cli.outputs import check_output
from anytime_client.cli.parsing.flags import PROOF_SECONDS


def run_export(arguments: Namespace) -> int:
    output = arguments.output
    check_suffix(output)
    inputs = read_inputs(arguments)
    replay = valid_replay(inputs.problem, arguments.plan)
    check_output(output, {arguments.problem: "the problem itself", arguments.plan: "the plan itself"})
    found, bound, lines = score(replay, inputs.criteria), None, []
    seconds = getattr(arguments, "prove", PROOF_SECONDS if Path(output).suffix.lower() == ".html" else 0)
    if seconds and any(found.vector):
        write_waiting_note(f"Proving how good the plan is, for up to {seconds:g} s (see --prove)...")
        bound, best = _prove(inputs, replay.plan, found.vector, seconds)
        if best < found.vector:
            lines.append(f"note: {best} beats this plan's {found.vector}; `anytime solve --start` improves it.")
    write_export(replay, found, bound, inputs.criteria, output)
    write_lines([*lines, f"Saved in {output}"])
    return 0


def _prove(inputs: Inputs, plan: Plan, vector: Vector, seconds: float) -> tuple[Vector | None, Vector]:
    """A bound, and the best vector met. A plan's file holds no proof, as its problem may have changed since."""
    bound, options = None, Options(time_limit=None if seconds == math.inf else seconds, start=plan)
    with Run(inputs.problem, options, inputs.criteria) as run:
        for event in run:
            if isinstance(event, Bound):
                bound = event.vector
            if bound and proven_levels(run.best.vector, bound) > first_difference(run.best.vector, vector):
                run.stop()  # The level on which the plan falls short is settled.
    return bound, run.best.vector
