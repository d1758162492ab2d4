"""`anytime export`."""

import math
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from msgspec.structs import replace

from anytime.events import Bound
from anytime.io.exporting import check_suffix, lost_service, write_export
from anytime.io.exporting.standing import with_fixed_goals
from anytime.io.files import load_plan
from anytime.model.custom_criteria import Criterion, names_of
from anytime.model.priorities import Vector, first_difference, proven_levels
from anytime.model.replay import Replay
from anytime.model.score import score
from anytime.model.versions import as_planned
from anytime.options import Options
from anytime.running.run import Run
from anytime_client.cli.display.streams import write_lines, write_stderr, write_waiting_note
from anytime_client.cli.inputs import read_inputs, valid_replay
from anytime_client.cli.outputs import check_output
from anytime_client.cli.parsing.flags import PROOF_SECONDS


def run_export(arguments: Namespace) -> int:
    output = arguments.output
    check_suffix(output)
    inputs = read_inputs(arguments)
    problem = as_planned(inputs.problem, inputs.ranked(load_plan(arguments.plan)), names_of(inputs.criteria))
    replay = valid_replay(problem, arguments.plan)
    replay.plan = inputs.ranked(replay.plan)
    check_output(output, {arguments.problem: "the problem itself", arguments.plan: "the plan itself"})
    found, bound, lines = score(replay, inputs.criteria), None, []
    seconds = getattr(arguments, "prove", PROOF_SECONDS if Path(output).suffix.lower() == ".html" else 0)
    if seconds and any(found.vector):
        write_waiting_note(f"Proving how good the plan is, for up to {seconds:g} s (see --prove)...")
        bound, best = _prove(replay, inputs.criteria, found.vector, seconds)
        if best < found.vector:
            lines.append(f"note: {best} beats this plan's {found.vector}; `anytime solve --start` improves it.")
    write_export(replay, found, bound, inputs.criteria, output)
    write_lines([*lines, f"Saved in {output}"])
    if message := lost_service(replay):
        write_stderr([f"warning: {message}; `anytime explain` says why"])
    return 0


def _prove(
    replay: Replay, criteria: Sequence[Criterion], vector: Vector, seconds: float
) -> tuple[Vector | None, Vector]:
    """A bound, and the best vector met. A plan's file holds no proof, as its problem may have changed since."""
    # Vectors and bounds compare only under the same goals, so the run must not move a tolerance's.
    problem = replace(replay.problem, priorities=with_fixed_goals(replay.problem.priorities))
    bound, options = None, Options(time_limit=None if seconds == math.inf else seconds, start=replay.plan)
    with Run(problem, options, criteria) as run:
        for event in run:
            if isinstance(event, Bound):
                bound = event.vector
            if bound and proven_levels(run.best.vector, bound) > first_difference(run.best.vector, vector):
                run.stop()  # The level on which the plan falls short is settled.
    return bound, run.best.vector
