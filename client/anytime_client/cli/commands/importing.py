"""`anytime import`."""

import os
import shlex
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator
from datetime import date
from functools import partial
from pathlib import Path
from shutil import get_terminal_size
from textwrap import wrap

from msgspec.structs import replace

from anytime.errors import Fault, InputError, bad_input
from anytime.io.files import save_problem
from anytime.io.inventory.interpreting import interpret
from anytime.io.inventory.mapping import load_mapping, save_mapping
from anytime.io.inventory.roles import ROLES
from anytime.io.inventory.sources import sheets_at
from anytime.phrases import show, suggest
from anytime.reading import NONE, Answers, Finding, Question, Reading
from anytime_client.cli.display.streams import write_lines, write_stderr
from anytime_client.cli.outputs import check_output, check_problem_output

_Step = Callable[[Answers], Reading]
_LOOKS_AHEAD = 6


def run_import(arguments: Namespace) -> int:
    source, output = arguments.source, arguments.output
    mapping = arguments.mapping or f"{os.path.splitext(output.rstrip('/'))[0]}.mapping.toml"
    check_problem_output(output, {source: "the inventory itself"})
    check_output(mapping, {source: "the inventory itself", output: "the problem"}, "--mapping")
    saved = load_mapping(mapping) if os.path.exists(mapping) else {}
    flags = dict(arguments.answer) | {id: str(v) for id in ("periods", "growth") if (v := getattr(arguments, id))}
    sheets, notes = sheets_at(source)
    write_stderr(f"note: {note}" for note in notes)
    if saved:
        write_lines([f"Using the answers in {mapping}"])
    name = Path(os.path.abspath(source)).stem
    read = partial(interpret, sheets, today=date.today(), name=name, accept_defaults=arguments.yes)
    step = partial(_step, read, saved, mapping)
    answers = saved | flags
    if not arguments.yes and sys.stdin and sys.stdin.isatty():
        reading = _converse(step, answers, mapping)
    else:
        reading = _with_later_questions(step, answers)
    write_lines(_laid_out(reading.findings))
    if reading.problem is None:
        faults = [Fault(flaw.place, flaw.message) for flaw in reading.faults]
        raise InputError(source, faults or [_refusal(question) for question in reading.questions])
    for id in flags.keys() - reading.answers.keys():
        if id != "growth":
            raise bad_input("anytime", f"nothing asks {show(id)}; {suggest(id, reading.answers)}", place="--answer")
    unused = [
        f"the answer to {show(id)}{f' in {mapping}' * (id not in flags)} was not needed"
        for id in answers
        if id not in reading.answers
    ]
    write_lines(f"warning: {warning}" for warning in reading.warnings + unused)
    save_problem(reading.problem, output)
    save_mapping(reading.lasting(answers), mapping)
    solve = shlex.join(["anytime", "solve", output, "--output", "orders.xlsx"])
    write_lines([f"Saved in {output}, and the answers in {mapping}. For work orders, run:", f"  {solve}"])
    return 0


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
            if (answer := _ask(reading.questions[0])) is None:
                break
            answers[reading.questions[0].id] = answer
            reading = step(answers)
    finally:
        write_lines([""])
        if reading.problem is None and answers != before:
            save_mapping(before | reading.lasting(answers), mapping)
            write_lines([f"Your answers so far are in {mapping}; edit it to change one."])
    return reading


def _ask(question: Question) -> str | None:
    """None at the end of the input. Choices have letters where a number could be the answer itself."""
    answers = [choice.answer for choice in question.choices]
    lettered = "number" in question.hint
    keys = [chr(ord("a") + n) if lettered else str(n + 1) for n in range(len(answers))]
    lines = ["", question.objection] if question.objection else [""]
    lines.append(question.wording)
    for key, choice in zip(keys, question.choices, strict=True):
        lines.append(f"  {key:>2}  {choice.answer}" + f"  ({choice.detail})" * bool(choice.detail))
    if question.hint:
        lines.append(f"  {'or type' if answers else 'Type'} {question.hint}")
    if question.default:
        lines.append(f"  Enter takes {question.default}")
    write_lines(lines)
    while True:
        try:
            typed = input("> ").strip()
        except EOFError:
            return None
        if answer := dict(zip(keys, answers, strict=True)).get(typed) or typed or question.default:
            return answer
        options = [f"{keys[0]} to {keys[-1]}" if len(keys) > 1 else keys[0]] if keys else []
        write_lines([f"This has no default. Type {', or '.join(filter(None, [*options, question.hint]))}."])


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
