"""Read a `solve` request into all that the store needs of a new job."""

import secrets
from collections.abc import Sequence
from typing import NamedTuple

from anytime.model.priorities import free_names
from anytime.model.versions import version_of
from anytime.phrases import show
from anytime.protocol import Solve
from anytime.running.solver import opening
from anytime_server.limits import Limits
from anytime_server.requests import read_job
from anytime_server.storage.entries import Entry, first_entries
from anytime_server.storage.store import pack_inputs


class Submission(NamedTuple):
    job: str
    inputs: dict[str, bytes]
    entries: list[Entry]
    description: str  # For the log.


def new_job_id() -> str:
    return secrets.token_hex(6)


def read_submission(request: Solve, limits: Limits, custom: Sequence[str]) -> Submission:
    problem, options = read_job(request, limits, custom)
    job, version = new_job_id(), version_of(problem)
    events = opening(job, problem, options, free_names(custom, version), request.notes)
    description = f"{show(problem.name)}, {len(problem.transceivers):,} transceivers, {problem.periods} periods"
    return Submission(job, pack_inputs(problem, options), first_entries(events), description)
