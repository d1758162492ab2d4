"""`anytime explain`."""

import shutil
import sys
import textwrap
from argparse import Namespace
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby

from msgspec.structs import replace

from anytime.analysis.explaining import explain
from anytime.analysis.explaining.differences import Difference, differences
from anytime.analysis.explaining.explanation import HEADINGS, Explanation
from anytime.analysis.explaining.grouping import grouped
from anytime.errors import Fault, InputError, InvalidPlan
from anytime.io.files import load_plan
from anytime.model.custom_criteria import names_of
from anytime.model.level import worded
from anytime.model.objective import Objective
from anytime.model.plan import Plan
from anytime.model.priorities import SERVICE, first_difference, unranked
from anytime.model.problem import is_whole
from anytime.model.score import check
from anytime.model.versions import as_planned
from anytime.phrases import printable, show, suggest
from anytime_client.cli.display.streams import write_json, write_lines
from anytime_client.cli.inputs import Inputs, read_inputs, valid_replay

_HEADINGS = HEADINGS | {"connection": "Connections", "money": "Money"}


def run_explain(arguments: Namespace) -> int:
    inputs = read_inputs(arguments)
    plan = inputs.ranked(valid_replay(inputs.problem, arguments.plan).plan)
    found: Sequence[Explanation | Difference]
    if arguments.against is None:
        found = reasons = _reasons(inputs, plan, arguments.id)
        lines = list(_reason_lines(reasons, arguments.id))
    else:
        other = inputs.ranked(load_plan(arguments.against))
        found = unlike = differences(inputs.problem, plan, other)
        lines = [f"A is {arguments.plan}, and B is {arguments.against}.", *_score_lines(inputs, plan, other)]
        lines += _difference_lines(unlike)
    if arguments.json:
        write_json(found)
    else:
        write_lines(_wrapped(lines) if sys.stdout.isatty() else lines)
    return 0


def _reasons(inputs: Inputs, plan: Plan, wanted: list[str]) -> list[Explanation]:
    problem = inputs.problem
    known = {c.id for c in problem.controllers} | {p.id for p in plan.purchases} | {t.id for t in problem.transceivers}
    known |= (whole := {site.id for site in problem.sites if is_whole(problem, site)})
    known |= {p.id for p in problem.baseline.purchases} if problem.baseline else set()
    if unknown := [name for name in wanted if name not in known]:
        fixes = ((name, suggest(name, known, otherwise="check the id")) for name in unknown)
        raise InputError("anytime", [Fault("--id", f"nothing has the id {show(name)}; {fix}") for name, fix in fixes])
    names = {*wanted, *(t.id for t in problem.transceivers if t.site in wanted and t.site in whole)}
    reasons = explain(problem, plan, criteria=inputs.criteria)
    return [reason for reason in reasons if not wanted or names.intersection(reason.subjects)]


def _reason_lines(reasons: list[Explanation], wanted: list[str]) -> Iterator[str]:
    for n, (kind, group) in enumerate(groupby(reasons, lambda reason: reason.kind)):
        yield from [""] * bool(n) + [_HEADINGS[kind]]
        for alike in grouped(group):
            yield from (f"  {names}: {action}" for names, action in alike.actions)
            yield from (f"    {label}: {text}" for label, text in alike.statements)
    if not reasons:
        subject = "for that id" if wanted else "in this plan"
        yield f"There is nothing to explain {subject}: no purchase, upgrade, reconnection or lack of service."


def _score_lines(inputs: Inputs, plan: Plan, other: Plan) -> list[str]:
    """Each plan may state priorities and goals of its own, but two can be compared only under the same."""
    problem, others = (as_planned(inputs.problem, each, names_of(inputs.criteria)) for each in (plan, other))
    bare = (replace(each, violations=None, priorities=None) for each in (plan, other))
    try:
        a, b = (check(problem, each, criteria=inputs.criteria).violations for each in bare)
    except InvalidPlan as error:
        return [f"B has no score, as it is not valid for this problem: {error}"]
    objective = Objective.of(problem.priorities).after_finding(a, None).after_finding(b, a)
    names = [*SERVICE, *map(worded, problem.priorities), *(extra := unranked(objective.levels, a))]
    columns = ([*objective.sums(counts), *(counts[criterion] for criterion in extra)] for counts in (a, b))
    rows = [("", "A", "B"), *zip(names, *columns, strict=True)]
    width, digits = max(map(len, names)), max(7, *(len(str(cell)) for row in rows for cell in row[1:]))
    lines = [f"  {name:<{width}} {x:>{digits}} {y:>{digits}}" for name, x, y in rows]
    if others.priorities != problem.priorities:
        lines.append("Both are ranked as A is. B was planned with other priorities or goals.")
    ours, theirs = objective.vector(a), objective.vector(b)
    if ours == theirs:
        return [*lines, "They are equally good."]
    return [*lines, f"{'A' if ours < theirs else 'B'} is better, on {names[first_difference(ours, theirs)]}."]


def _difference_lines(found: list[Difference]) -> Iterator[str]:
    for kind, group in groupby(found, lambda difference: difference.kind):
        yield from ("", _HEADINGS[kind])
        alike = defaultdict(list)
        for difference in group:
            alike[difference.plan, difference.other].append(difference.id)
        for (ours, theirs), names in alike.items():
            yield from (f"  {', '.join(names)}", f"    A: {ours}", f"    B: {theirs}")
    if not found:
        yield "They make the same purchases, upgrades and connections."


def _wrapped(lines: list[str]) -> Iterator[str]:
    width = max(min(shutil.get_terminal_size().columns, 120), 30)
    for line in lines:
        text = printable(line, sys.stdout.encoding)
        indent = " " * (12 if line.startswith("    ") else 4)
        yield from textwrap.wrap(text, width, subsequent_indent=indent, break_on_hyphens=False) or [""]
