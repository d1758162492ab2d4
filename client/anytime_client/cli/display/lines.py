"""A run in plain lines: one for each event that a user needs to see, and a summary."""

import re
import shlex
from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest

from anytime.events import (
    Bound,
    Event,
    Finished,
    Improvement,
    Incumbent,
    Queued,
    Reason,
    Spending,
    Started,
    Warned,
    priorities_in,
)
from anytime.model.level import Priority, is_plain, worded
from anytime.model.level_text import priorities_text
from anytime.model.objective import Objective
from anytime.model.priorities import SERVICE, unranked
from anytime.phrases import counted, measured, some
from anytime_client.cli.display.watched_job import JobState
from anytime_client.cli.display.wording import in_a_row, period_label

_ENDINGS: dict[Reason, str] = {
    "time_limit": "Reached the time limit",
    "iterations": "Reached the iteration limit",
    "stopped": "Stopped",
    "target": "Reached the target",
    "stalled": "Stalled",
    "optimal": "Found an optimal plan",
    "failed": "Could not go on",
}
_WARNINGS_IN_SUMMARY = 5
_WARNINGS_OF_A_KIND = 10
_ABOUT_A_TRANSCEIVER = re.compile(
    r"(?P<late>too late for )|.*(?P<dropped> is dropped: it has no controller)", re.DOTALL
)
_LATE_IN_A_RUN = 2 / 3  # A level that gained after this share of the run was still improving.
_FAILURE = re.compile(r"^(a \w+ engine died|criterion |the job met an error)")

HOW_TO_SAVE = "To save the plan, repeat the command with --output PLAN."


class EventLines:
    """A crowded network has a warning for each of hundreds of transceivers. Past the first few, they are counted."""

    def __init__(self) -> None:
        self._warned: Counter[str | None] = Counter()
        self._objective = Objective.of([])

    def of(self, event: Event) -> list[str]:
        if isinstance(event, Started):
            self._objective = Objective.of(priorities_in(event))
        elif isinstance(event, Improvement) and event.priorities:
            self._objective = Objective.of(event.priorities)
        if isinstance(event, Warned) and (kind := _ABOUT_A_TRANSCEIVER.match(event.message)):
            self._warned[kind.lastgroup] += 1
            if self._warned[kind.lastgroup] > _WARNINGS_OF_A_KIND:
                return []
        if isinstance(event, Finished):
            return [
                f"... and {counted(more, 'more transceiver')} {kind}; `anytime check PROBLEM PLAN` lists them all."
                for kind, count in self._warned.items()
                if (more := count - _WARNINGS_OF_A_KIND) > 0
            ]
        return _event_lines(event, self._objective)


def _event_lines(event: Event, objective: Objective) -> list[str]:
    match event:
        case Started() if event.revision:
            return [f"The priorities have changed. Levels: {in_a_row([*SERVICE, *priorities_in(event)])}"]
        case Started():
            return [f"Planning {event.name or 'the network'}. Levels: {in_a_row([*SERVICE, *priorities_in(event)])}"]
        case Queued():
            return [queue_line(event.position)]
        case Improvement():
            return [f"{event.elapsed:8.2f} s  plan {event.seq:<4} {event.source:<8} {_sums(event, objective)}"]
        case Bound():
            return [f"{event.elapsed:8.2f} s  {'no plan beats':<18} {_least_sums(event, objective)}"]
        case Warned():
            return [f"warning: {event.message}"]
    return []


def _sums(plan: Improvement, objective: Objective) -> str:
    """Such as "[0, 0, 108 (goal 110), 7]"."""
    if not any(map(objective.has_goal, range(len(objective.goals)))):
        return str(plan.vector)
    sums = enumerate(objective.sums(plan.violations))
    return f"[{', '.join(f'{total}' + f' (goal {objective.goals[n]})' * objective.has_goal(n) for n, total in sums)}]"


def _least_sums(bound: Bound, objective: Objective) -> str:
    """Such as "[0, 0, goal, 5]". Where a bound allows for meeting a goal, it says nothing of the sum."""
    goals = dict(enumerate(objective.goals))
    entries = (
        "goal" if n in goals and objective.has_goal(n) and not entry else str(entry + goals.get(n, 0))
        for n, entry in enumerate(bound.vector)
    )
    return f"[{', '.join(entries)}]"


def queue_line(position: int) -> str:
    return f"Waiting for the server: {'next' if position == 1 else f'number {position:,}'} in its queue"


def failure_lines(state: JobState) -> list[str]:
    """For standard error, whatever the display: the plan is valid, so a script would not notice."""
    if state.finished is None or state.finished.reason != "failed":
        return []
    causes = [message for message in state.warnings if _FAILURE.match(message)]
    return ["anytime: the run failed; its plan is valid, but may be far from the best", *(f"  {c}" for c in causes)]


def summary(state: JobState, with_warnings: bool) -> list[str]:
    started, best, finished = state.started, state.score, state.finished
    if started is None or best is None:
        return []
    lines = []
    if finished is not None:
        moves = f" and {counted(finished.moves, 'move')}" if finished.moves else ""
        work = counted(finished.iterations, "iteration") + moves
        by_work = finished.reason == "iterations" and started.work_limit is not None
        ending = "Reached the work limit" if by_work else _ENDINGS[finished.reason]
        lines.append(f"{ending} after {finished.elapsed:.1f} s, {work}.")
    lines += without_search(state)
    lines.append(f"The best plan is number {best.seq}, found by {best.source} at {best.elapsed:.1f} s:")
    lines += score_lines(state.priorities, best.violations, _remarks(state))
    lines += _still_improving_lines(state)
    if started.problem_version > 1 and state.best is not None and state.best.seq == best.seq:
        lines += _period_lines(started, state.best) + _fullest_lines(started, state.best)
    ended_by_itself = finished is not None and finished.reason in ("iterations", "target", "optimal")
    if started.work_limit is not None and ended_by_itself and not started.revision:
        flags = f"--work-limit {started.work_limit:.15g} --seed {started.seed}"
        lines.append(f"The same input, flags and version give this plan again: {flags}")
    if started.revision:
        flag = priorities_text(state.orders[-1], ",")
        lines += ["To have these priorities again, add:", f"  --priorities {shlex.quote(flag)}"]
    warnings = state.warnings if with_warnings else []
    lines += [f"warning: {message}" for message in warnings[:_WARNINGS_IN_SUMMARY]]
    if (more := len(warnings) - _WARNINGS_IN_SUMMARY) > 0:
        lines.append(f"... and {more:,} more; `anytime check PROBLEM PLAN` lists the network's and the plan's.")
    return lines


def _still_improving_lines(state: JobState) -> list[str]:
    """For a run that was cut short while its first open level was gaining."""
    finished, gaps = state.finished, state.gaps()
    if finished is None or finished.reason not in ("time_limit", "iterations", "stopped") or not gaps[-1]:
        return []
    gained = state.last_gain(len(gaps) - 1)
    if gained is None or gained < finished.elapsed * _LATE_IN_A_RUN:
        return []
    name = state.level_names[len(gaps) - 1]
    return [
        f"The level {name} is not proven, and was still improving at {gained:.1f} s.",
        "A longer run may do better; --start PLAN goes on from this plan.",
    ]


def without_search(state: JobState) -> list[str]:
    """Why a run ended before its search began, if it did and had need of it, and how to mend that."""
    if state.finished is None or state.finished.moves or state.finished.reason in ("optimal", "target"):
        return []
    if state.compiling:
        return ["The search had not begun: it was compiling. Run `anytime warm` once where the solver runs."]
    if state.search == "starting" and state.finished.reason == "time_limit":
        return ["The search had not begun: it was loading. Give it a longer --time-limit."]
    return []


def _period_lines(started: Started, best: Incumbent) -> list[str]:
    """Each period's money and switch-offs."""
    facts = {paid.period: [money_line(paid)] for paid in best.money}
    for period in set(best.switch_offs.values()):
        names = some(name for name, first in best.switch_offs.items() if first == period)
        facts.setdefault(period, []).append(f"switch off {names}")
    lines = [f"  {period_label(started, n, 'period {}')}: {'; '.join(facts[n])}" for n in sorted(facts)]
    return ["By period:", *lines] if lines else []


def money_line(paid: Spending) -> str:
    budget = "" if paid.budget is None else f" of {paid.budget:,}"
    return f"spend {paid.spent:,}{budget}" + f", and {paid.running:,} to run" * bool(paid.running)


def _fullest_lines(started: Started, best: Incumbent) -> list[str]:
    return [
        f"The fullest controller is {c.controller}, with {c.load:f} of {measured(f'{c.capacity:f}', c.resource)}"
        f" in {period_label(started, c.period, 'period {}')}."
        for c in best.fullest[:1]
    ]


def _remarks(state: JobState) -> list[str]:
    """For each level, what is proven, and the first plan's count if it was another."""
    remarks = []
    for n, (now, first, gap) in enumerate(zip_longest(state.history[-1], state.history[0], state.gaps())):
        unknown = gap is None or (gap and gap == state.vector[n]) or state.meets_goal(n)
        proof = [] if unknown else [f"at best {now - gap:,}" if gap else "proven"]
        remarks.append("; ".join(proof + [f"first {first:,}"] * (first != now)))
    return remarks


def score_lines(priorities: Sequence[Priority], violations: dict[str, int], remarks: Sequence[str] = ()) -> list[str]:
    """Each level's sum, with its goal and what it is made of; then the criteria that are on no level."""
    objective, rows = Objective.of(priorities), []
    for n, (level, total) in enumerate(zip((*SERVICE, *priorities), objective.sums(violations), strict=True)):
        goal, weights, facts = objective.goals[n], objective.weights[n], []
        if goal or (objective.has_goal(n) and not total):
            facts.append(f"meets its goal of {goal:,}" if total <= goal else f"{total - goal:,} over its goal")
        if sum(weights.values()) > 1 and not is_plain(priorities):
            facts.append(", ".join(f"{name} {violations[name]:,}" for name in weights))
        rows.append((worded(level), total, "; ".join(filter(None, [*facts, *remarks[n : n + 1]]))))
    rows += [(name, violations[name], "not optimised") for name in unranked(objective.levels, violations)]
    width = max(len(name) for name, _, _ in rows)
    digits = max(7, *(len(f"{count:,}") for _, count, _ in rows))
    return [f"  {name:<{width}} {count:>{digits},}" + f"  ({remark})" * bool(remark) for name, count, remark in rows]
