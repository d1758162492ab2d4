"""`anytime import`."""

import os
import shlex
from argparse import Namespace
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from functools import partial
from pathlib import Path
from shutil import get_terminal_size
from textwrap import wrap

from msgspec.structs import replace

from anytime.analysis.warnings import problem_warnings
from anytime.errors import Fault, InputError, bad_input
from anytime.io.files import load, load_criteria, load_with_notes, save_problem
from anytime.io.inventory.interpreting import interpret
from anytime.io.inventory.mapping import load_mapping, save_mapping
from anytime.io.inventory.roles import ROLES
from anytime.io.inventory.sources import sheets_at
from anytime.io.tables import without_collecting
from anytime.model.custom_criteria import Criterion, names_of
from anytime.model.problem import Problem
from anytime.phrases import show, suggest
from anytime.reading import NONE, Answers, Finding, Question, Reading
from anytime.whatif.carry_over import carry_over
from anytime_client.cli.display.asking import ask, can_ask
from anytime_client.cli.display.streams import write_lines, write_stderr
from anytime_client.cli.outputs import check_output, check_problem_output
from anytime_client.cli.rewriting import check_replaceable, fingerprint, set_aside

_Step = Callable[[Answers], Reading]
_LOOKS_AHEAD = 6
_WRITTEN = "last written"  # Among the saved answers, the fingerprint by which the next import tells an edited problem.
_OLD_DECIDES = ("on sale", "priorities", "whole sites")  # Under --keep, whatever the saved answers say.


@without_collecting()
def run_import(arguments: Namespace) -> int:
    source, output = arguments.source, arguments.output
    mapping = arguments.mapping or _mapping_of(output)
    check_problem_output(output, {source: "the inventory itself"})
    check_output(mapping, {source: "the inventory itself", output: "the problem"}, "--mapping")
    criteria = load_criteria(arguments.criteria)
    old = _old_problem(arguments, criteria)
    saved_in = mapping if old is None or os.path.exists(mapping) else _mapping_of(arguments.keep)
    saved = load_mapping(saved_in) if os.path.exists(saved_in) else {}
    written = saved.pop(_WRITTEN, "")
    stale = old and saved.get("start") in old.period_names[:1]
    if old and (stale or arguments.mapping or saved_in != mapping or _is_same(output, arguments.keep)):
        saved.pop("start", None)  # That was the old problem's first period.
    overruled = {id: saved.pop(id) for id in _OLD_DECIDES if old and id in saved}
    flags = dict(arguments.answer) | {id: str(v) for id in ("periods", "growth") if (v := getattr(arguments, id))}
    sheets, notes = sheets_at(source)
    write_stderr(f"note: {note}" for note in notes)
    if saved:
        write_lines([f"Using the answers in {saved_in}"])
    name = Path(os.path.abspath(source)).stem
    read = partial(interpret, sheets, today=date.today(), name=name, accept_defaults=arguments.yes, old=old)
    step = partial(_step, read, saved, saved_in)
    answers = saved | flags
    if asking := not arguments.yes and can_ask():
        reading = _converse(step, answers, mapping)
    else:
        reading = _with_later_questions(step, answers)
    hidden = [*_OLD_DECIDES] if old else []
    hidden += ["neighbours"] if old and old.neighbours and not (reading.problem and reading.problem.neighbours) else []
    write_lines(_laid_out([finding for finding in reading.findings if finding.subject not in hidden]))
    if reading.problem is None:
        faults = [Fault(flaw.place, flaw.message) for flaw in reading.faults]
        raise InputError(source, faults or [_refusal(question) for question in reading.questions])
    # What the old problem says leaves these unasked, but a later export may need them.
    limits = [f"capacity.{name}" for name in reading.problem.resources]
    spare = {id: answer for id, answer in answers.items() if old and (id in limits or answer == saved.get(id))}
    for id in flags.keys() - reading.answers.keys() - spare.keys():
        if id != "growth":
            raise bad_input("anytime", f"nothing asks {show(id)}; {suggest(id, reading.answers)}", place="--answer")
    unused = [
        f"the answer to {show(id)}{f' in {saved_in}' * (id not in flags)} was not needed"
        for id in answers
        if id not in reading.answers and id not in spare
    ]
    problem, warnings, kept_in = reading.problem, reading.warnings, arguments.keep
    if old:
        outdated = set(problem_warnings(problem))
        problem = _carried_over(old, problem, arguments, criteria)
        warnings = [warning for warning in warnings if warning not in outdated] + problem_warnings(problem)
    write_lines(f"warning: {warning}" for warning in warnings + unused)
    if old and _is_same(output, kept_in):
        kept_in = set_aside(kept_in)
        write_lines([f"note: the old problem is now {kept_in}"])
    elif not arguments.overwrite:
        notes = check_replaceable(output, problem, names_of(criteria), written=written, kept=bool(old), asking=asking)
        write_lines(f"note: {note}" for note in notes)
    save_problem(problem, output)
    lasting = reading.lasting(answers) | {id: spare[id] for id in spare if id not in reading.answers} | overruled
    save_mapping(lasting | {_WRITTEN: fingerprint(output, kept=bool(old))}, mapping)
    purpose, words = "For work orders", ["solve", output, "--output", "orders.xlsx"]
    if old:
        purpose, words = "To keep to an approved PLAN", ["reconcile", kept_in, "PLAN", output]
    words += [word for path in arguments.criteria for word in ("--criteria", str(path))]
    write_lines([f"Saved in {output}, and the answers in {mapping}. {purpose}, run:", f"  anytime {shlex.join(words)}"])
    return 0


def _mapping_of(problem: str) -> str:
    return f"{os.path.splitext(problem.rstrip('/'))[0]}.mapping.toml"


def _is_same(path: str, other: str) -> bool:
    return os.path.exists(path) and os.path.samefile(path, other)


def _old_problem(arguments: Namespace, criteria: Sequence[Criterion]) -> Problem | None:
    if arguments.keep is None:
        return None
    if clashes := [id for id, _ in arguments.answer if id in ("priorities", "whole sites")]:
        message = f"{show(clashes[0])} comes from {arguments.keep}; change it there, or in the new problem"
        raise bad_input("anytime", message, place="--answer")
    old, notes = load_with_notes(arguments.keep, names_of(criteria))
    write_stderr(f"note: {arguments.keep}: {note}" for note in notes)
    return old


def _carried_over(old: Problem, network: Problem, arguments: Namespace, criteria: Sequence[Criterion]) -> Problem:
    try:
        later = carry_over(old, network)
    except InputError as error:
        if error.source == "old":
            raise InputError(arguments.keep, error.faults) from None
        fix = 'To set the first period, give --answer "start=PERIOD"'
        raise InputError(arguments.source, [Fault("", f"{fault.message}. {fix}") for fault in error.faults]) from None
    write_lines([f"All but the network is kept from {arguments.keep}", *(f"  {note}" for note in later.notes)])
    try:
        return load(later.problem, criteria=criteria)
    except InputError as error:
        faults = (Fault(fault.place, f"with the new network, {fault.message}") for fault in error.faults)
        raise InputError(arguments.keep, faults) from None


def _step(read: _Step, saved: Answers, mapping: str, answers: Answers) -> Reading:
    """What was typed may be a part of one choice. A saved answer may not, as it was about another export."""
    reading, questions = read(answers), []
    for question in reading.questions:
        answer = answers.get(question.id, "")
        if question.objection and answer == saved.get(question.id):
            question = replace(
                question, objection=f"The answer saved in {mapping} no longer fits: {question.objection}"
            )
        elif question.objection:
            whole = [choice.answer for choice in question.choices if answer.casefold() in choice.answer.casefold()]
            if len(whole) == 1 and answer.strip() and whole != [answer]:
                answers[question.id] = whole[0]
                return _step(read, saved, mapping, answers)
        questions.append(question)
    return replace(reading, questions=questions)


def _with_later_questions(step: _Step, answers: Answers) -> Reading:
    """Try an answer to each open question, to see which it hides. All else hangs on a table, so none is tried."""
    reading = ahead = step(answers)
    questions, tried = {question.id: question for question in reading.questions}, dict(answers)
    for _ in range(_LOOKS_AHEAD):
        guesses = {q.id: _guess(q) for q in ahead.questions if q.default is None}
        if ahead.faults or not guesses or not guesses.keys().isdisjoint(ROLES):
            break
        tried |= guesses
        ahead = step(tried)
        questions |= {question.id: question for question in ahead.questions if question.id not in questions}
        if any(question.id in guesses for question in ahead.questions):
            break
    return replace(reading, questions=list(questions.values()))


def _guess(question: Question) -> str:
    if "number" in question.hint:
        return "1"
    return question.choices[0].answer if question.choices else NONE


def _converse(step: _Step, answers: Answers, mapping: str) -> Reading:
    """Ask until all is answered, or a cell needs mending. No answer is lost to that, or to Ctrl-C."""
    reading, before = step(answers), dict(answers)
    if reading.questions and not reading.faults:
        write_lines(_laid_out(reading.findings))
    try:
        while reading.questions and not reading.faults:
            if (answer := ask(reading.questions[0])) is None:
                break
            answers[reading.questions[0].id] = answer
            reading = step(answers)
    finally:
        write_lines([""])
        if reading.problem is None and answers != before:
            save_mapping(before | reading.lasting(answers), mapping)
            write_lines([f"Your answers so far are in {mapping}; edit it to change one."])
    return reading


def _refusal(question: Question) -> Fault:
    options = [show(choice.answer) for choice in question.choices] + [question.hint] * bool(question.hint)
    flag = f"--{question.id} " if question.id in ("periods", "growth") else f"--answer {shlex.quote(question.id)}="
    default = f", or take {show(question.default)} with --yes" if question.default else ""
    objection = f"{question.objection}. " * bool(question.objection)
    return Fault("", f"{objection}{question.wording} Give {flag}... with {' or '.join(options)}{default}")


def _laid_out(findings: list[Finding]) -> Iterator[str]:
    indent = max((len(finding.subject) for finding in findings), default=0) + 2
    width = max(get_terminal_size((120, 0)).columns - indent, 30)
    for finding in findings:
        for n, line in enumerate(wrap(finding.text, width, break_on_hyphens=False)):
            yield f"{'' if n else finding.subject:{indent}}{line}"
