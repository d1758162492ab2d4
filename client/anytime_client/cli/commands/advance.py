"""`anytime advance`."""

import os
import shlex
from argparse import Namespace
from collections import Counter
from collections.abc import Iterator

from anytime.errors import bad_input
from anytime.io.exporting import is_export
from anytime.io.files import save_problem
from anytime.model.plan import Plan
from anytime.model.problem import Problem
from anytime.model.routes import connections_of, is_reconnection, routes_of
from anytime.model.rules import ConnectionRules
from anytime.phrases import counted, some
from anytime.whatif.advance import advance
from anytime_client.cli.display.streams import write_lines
from anytime_client.cli.inputs import read_inputs, valid_replay
from anytime_client.cli.outputs import PlanFile, check_output, check_problem_output


def run_advance(arguments: Namespace) -> int:
    problem = read_inputs(arguments).problem
    plan = valid_replay(problem, arguments.plan).plan
    inputs = {arguments.problem: "the problem itself", arguments.plan: "the plan itself"}
    check_problem_output(arguments.output, inputs)
    stem = os.path.splitext(os.path.normpath(arguments.output))[0]
    rest = PlanFile(arguments.rest) if arguments.rest else PlanFile.new(f"{stem}.start")
    if is_export(rest.path):
        raise bad_input(rest.path, "a plan is written as JSON; end the name with .json")
    check_output(rest.path, inputs | {arguments.output: "the next problem"}, flag="--rest")
    later = advance(problem, plan)
    rest.save(later.rest)
    save_problem(later.problem, arguments.output)
    criteria = [word for path in arguments.criteria for word in ("--criteria", str(path))]
    write_lines(
        [
            "Period 1 is carried out:",
            *(f"  {line}" for line in _carried_out(problem, plan, later.rest)),
            *(f"note: {note}" for note in later.notes),
            f"Saved the next problem in {arguments.output}, and the rest of the plan in {rest.path}.",
            f"Its period {problem.periods} repeats the last forecast, with no new transceivers. Update that, and run:",
            f"  {shlex.join(['anytime', 'solve', arguments.output, '--start', rest.path, *criteria])}",
        ]
    )
    return 0


def _carried_out(problem: Problem, plan: Plan, rest: Plan) -> Iterator[str]:
    unordered = {purchase.id for purchase in rest.purchases}
    changes = [change for change in connections_of(problem, routes_of(problem, plan)) if change.period == 1]
    done = {
        "order": [purchase.id for purchase in plan.purchases if purchase.id not in unordered],
        "upgrade": [upgrade.controller for upgrade in plan.upgrades if upgrade.period == 1],
        "new connection": [change.transceiver for change in changes if change.previous is None],
        "reconnection": _moves(problem, [change.transceiver for change in changes if is_reconnection(change)]),
    }
    for noun, names in done.items():
        yield counted(len(names), noun) + (f": {some(names, 6)}" if names else "")


def _moves(problem: Problem, moved: list[str]) -> list[str]:
    """A name for each reconnection. A whole site's transceivers of one provider are one."""
    rules, transceivers = ConnectionRules(problem), {t.id: t for t in problem.transceivers}
    moves = dict.fromkeys(rules.moves_as(transceivers[name]) for name in moved)
    providers = Counter(move[0] for move in moves if isinstance(move, tuple))
    return [
        move if isinstance(move, str) else f"site {move[0]}" + f" ({move[1]})" * (providers[move[0]] > 1)
        for move in moves
    ]
