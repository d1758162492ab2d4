"""The summary's lines on where a plan departs from the approved one, and why."""

from collections.abc import Iterator, Sequence

from msgspec.structs import replace

from anytime.model.arithmetic import own_arithmetic
from anytime.model.custom_criteria import Criterion, names_of
from anytime.model.plan import Plan
from anytime.model.priorities import CRITERIA
from anytime.model.problem import Problem, is_large
from anytime.model.replay import Replay
from anytime.phrases import counted
from anytime_client.cli.display.watched_job import JobState

_SHOWN = 3


@own_arithmetic
def departure_lines(problem: Problem, state: JobState, criteria: Sequence[Criterion], explain: str) -> list[str]:
    """For a finished job. A large network's reasons take seconds, so they are left to the command `explain`."""
    assert state.finished is not None
    if not (count := state.finished.violations.get("deviation")):
        return ["The plan keeps to the baseline."]
    heading = f"The plan departs from the baseline in {counted(count, 'action')}"
    counts_all = {*CRITERIA, *names_of(criteria)} >= state.finished.violations.keys()  # A server may have its own.
    if is_large(problem) or not counts_all:
        return [f"{heading}. For where and why, run: {explain}"]
    reasons = _first_reasons(replace(problem, priorities=state.priorities), state.finished.plan, criteria)
    return [f"{heading}:", *reasons, f"For all the reasons, run: {explain}"]


def _first_reasons(problem: Problem, plan: Plan, criteria: Sequence[Criterion]) -> Iterator[str]:
    """Where nothing stands against the baseline's action, the reason is that of what the plan does instead."""
    # Most runs have no baseline, and start sooner without these modules.
    from anytime.analysis.explaining import reasons_for
    from anytime.analysis.explaining.departures import explain_departures
    from anytime.analysis.explaining.timeline import Timeline

    timeline = Timeline(Replay(problem, replace(plan, violations=None)))
    hardware = {*timeline.controllers, *(p.id for p in (problem.baseline or plan).purchases)}
    departures = sorted(explain_departures(timeline), key=lambda each: (each.id not in hardware, each.period))
    about = {subject for departure in departures[:_SHOWN] for subject in departure.subjects}
    own = [
        reason for reason in reasons_for(timeline, criteria, about) if reason.kind not in ("departure", "switch_off")
    ]
    for departure in departures[:_SHOWN]:
        instead = (r for r in own if r.period >= departure.period and set(r.subjects) & set(departure.subjects))
        causes = departure.proven[1:] or [text for reason in instead for text in (*reason.proven, *reason.likely)]
        yield f"  {departure.id}: {departure.action}. {(causes or departure.proven)[0]}"
    if len(departures) > _SHOWN:
        yield f"  ... and {len(departures) - _SHOWN:,} more, each with one action or several"
