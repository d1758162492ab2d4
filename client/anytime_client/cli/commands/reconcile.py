"""`anytime reconcile`."""

import os
import shlex
from argparse import Namespace
from collections import defaultdict
from collections.abc import Iterator

from anytime.errors import Fault, InputError, InvalidPlan, bad_input
from anytime.io.files import load, load_plan, load_with_notes
from anytime.model.custom_criteria import names_of
from anytime.model.plan import Plan
from anytime.model.problem import Problem
from anytime.phrases import show, some
from anytime.reading import NONE, Choice, Question
from anytime.whatif.orders import Unmatched
from anytime.whatif.reconcile import Reconciled, reconcile
from anytime_client.cli.display.asking import ask, can_ask
from anytime_client.cli.display.streams import write_lines, write_stderr
from anytime_client.cli.inputs import read_inputs
from anytime_client.cli.outputs import check_problem_output
from anytime_client.cli.rewriting import rewrite, write_over

_HEADINGS = {"done": "Done", "late": "Late", "gone": "Gone", "ahead": "Still ahead"}
_MOST_AHEAD = 10  # Lines. They are all in the baseline.


def run_reconcile(arguments: Namespace) -> int:
    inputs, plan = read_inputs(arguments), load_plan(arguments.plan)
    new, unread = load_with_notes(arguments.new, names_of(inputs.criteria))
    write_stderr(f"note: {note}" for note in unread)
    output = arguments.output or arguments.new
    check_problem_output(output, {arguments.problem: "the old problem", arguments.plan: "the plan itself"})
    try:
        result = _with_answers(inputs.problem, plan, new, arguments)
    except InvalidPlan as error:
        raise bad_input(arguments.plan, f"{error}; name the problem that it was approved for first") from None
    except InputError as error:
        flagged = (
            Fault(f"--{f.place}", f.message) if f.place in ("delivered", "unordered") else f for f in error.faults
        )
        raise InputError(arguments.problem if error.source == "old" else arguments.new, flagged) from None
    try:
        problem = load(result.problem, criteria=inputs.criteria)
    except InputError as error:
        faults = (Fault(fault.place, f"with the orders that are placed, {fault.message}") for fault in error.faults)
        raise InputError(arguments.new, faults) from None
    notes = [*result.notes]
    if os.path.realpath(output) == os.path.realpath(arguments.new):
        notes += rewrite(arguments.new, new, problem)
    else:
        notes += write_over(output, problem)
    criteria = [word for path in arguments.criteria for word in ("--criteria", str(path))]
    write_lines(
        [
            *_report(result),
            *(f"note: {note}" for note in notes),
            f"Saved what remains of the plan as the baseline of {output}. To plan on from it, run:",
            f"  {shlex.join(['anytime', 'solve', output, *criteria])}",
        ]
    )
    return 0


def _with_answers(old: Problem, plan: Plan, new: Problem, arguments: Namespace) -> Reconciled:
    answers = dict(arguments.delivered)
    while True:
        delivered = {name: None if order.casefold() == NONE else order for name, order in answers.items()}
        try:
            return reconcile(old, plan, new, delivered=delivered, unordered=arguments.unordered)
        except Unmatched as error:
            name, orders = next(iter(error.candidates.items()))
            if not can_ask() or (answer := _which_order(name, orders)) is None:
                raise InputError("new", [_refusal(*doubt) for doubt in error.candidates.items()]) from None
            answers[name] = answer


def _which_order(name: str, orders: dict[str, str]) -> str | None:
    choices = [*(Choice(id, what) for id, what in orders.items()), Choice(NONE, "it was not planned")]
    question = Question(id=name, wording=f"{name} is a new controller. Which order is it?", choices=choices)
    while (answer := ask(question)) not in (None, NONE, *orders):
        write_lines([f"{show(answer)} is not one of the choices."])
    return answer


def _refusal(name: str, orders: dict[str, str]) -> Fault:
    options = " or ".join([*(f"{show(id)} ({what})" for id, what in orders.items()), show(NONE)])
    return Fault(
        "", f"{name} is a new controller. Which order is it? Give --delivered {shlex.quote(name)}=... with {options}"
    )


def _report(result: Reconciled) -> Iterator[str]:
    for status, heading in _HEADINGS.items():
        alike = defaultdict(list)
        for each in (each for each in result.actions if each.status == status):
            alike[each.action + f" ({each.remark})" * bool(each.remark)].append(each.id)
        yield f"{heading}: {sum(map(len, alike.values())) or NONE}"
        lines = [
            f"  {some(ids, len(ids) if status in ('late', 'gone') else 10)}: {what}" for what, ids in alike.items()
        ]
        yield from [*lines[:_MOST_AHEAD], "  ..."] if status == "ahead" and len(lines) > _MOST_AHEAD else lines
    yield "Unplanned:" if result.unplanned else f"Unplanned: {NONE}"
    yield from (f"  {change}" for change in result.unplanned)
