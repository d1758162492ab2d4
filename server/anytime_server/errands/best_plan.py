"""Answer `export` and `explain`, which are about a job's best plan."""

import re
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

import msgspec
from msgspec.structs import replace

from anytime.analysis.explaining import reasons_for
from anytime.analysis.explaining.grouping import Alike, grouped
from anytime.analysis.explaining.timeline import Timeline
from anytime.errors import InputError
from anytime.events import Bound, Incumbent, Started, priorities_in
from anytime.io.exporting import export_bytes
from anytime.io.files import record_bytes
from anytime.model.custom_criteria import unpacked
from anytime.model.objective import Objective
from anytime.model.problem import AnyProblem, Problem
from anytime.model.replay import Replay
from anytime.model.score import Score
from anytime.protocol import Explain, Explained, Export, Exported, encode
from anytime_server.requests import Refusal

ENDINGS = {"orders": "-orders.xlsx", "report": "-report.html", "plan": ".plan.json"}
REASONS_LISTED = 200


class BestPlan(NamedTuple):
    """As the store and the journal have it, since decoding is part of the slow work."""

    problem: bytes
    started: bytes
    incumbent: bytes
    bound: bytes | None
    criteria: bytes


def answer_export(request: Export, best: BestPlan) -> bytes:
    problem, incumbent = _problem(best), _incumbent(best.incumbent)
    stem = "-".join(re.findall(r"\w+", problem.name))[:60] or request.job
    name = stem + ENDINGS[request.kind]
    if request.kind == "plan":
        return encode(Exported(request.job, request.kind, name, record_bytes(incumbent.plan)))
    objective = Objective.of(problem.priorities)
    score = Score(incumbent.violations, objective.vector(incumbent.violations), objective.levels)
    bound = msgspec.json.decode(best.bound, type=Bound).vector if best.bound else None
    try:
        content = export_bytes(Replay(problem, incumbent.plan), score, bound, unpacked(best.criteria), name)
    except InputError as error:  # A sheet has only so many rows.
        raise Refusal("too_large", str(error), request.job) from None
    return encode(Exported(request.job, request.kind, name, content))


def answer_explain(request: Explain, best: BestPlan) -> bytes:
    timeline, ids = _timeline(best), set(request.ids)
    about = ids | {each.id for each in timeline.problem.transceivers if each.site in ids}
    reasons = reasons_for(timeline, unpacked(best.criteria), about)
    texts = [_text(alike) for _, kind in groupby(reasons, lambda reason: reason.kind) for alike in grouped(kind)]
    if (more := len(texts) - REASONS_LISTED) > 0:
        texts[REASONS_LISTED:] = [f"... and {more:,} more; the report has them all."]
    return encode(Explained(request.job, _incumbent(best.incumbent).seq, texts))


def _text(alike: Alike) -> str:
    actions = [f"{names}: {action}." for names, action in alike.actions]
    return "\n".join(actions + [f"{label.capitalize()}: {text}" for label, text in alike.statements])


def _problem(best: BestPlan) -> Problem:
    """Under the priorities that are in force, with the goal that each tolerance has now."""
    priorities = _incumbent(best.incumbent).priorities or priorities_in(msgspec.json.decode(best.started, type=Started))
    return replace(_stored_problem(best.problem), priorities=priorities)


@lru_cache(maxsize=1)
def _stored_problem(text: bytes) -> Problem:
    problem: Problem = msgspec.json.decode(text, type=AnyProblem)
    return problem


@lru_cache(maxsize=1)
def _incumbent(frame: bytes) -> Incumbent:
    return msgspec.json.decode(frame, type=Incumbent)


@lru_cache(maxsize=1)
def _timeline(best: BestPlan) -> Timeline:
    return Timeline(Replay(_problem(best), _incumbent(best.incumbent).plan))
