"""A problem of version 2, and a server that reads only version 1."""

import msgspec
from msgspec import Raw
from msgspec.structs import replace

from anytime.events import Event, Finished, Improvement, Incumbent
from anytime.model.plan import CLAIMED_CRITERIA
from anytime.model.problem import ProblemV2
from anytime.model.versions import in_version, oldest_version
from anytime.protocol import Solve, encode
from anytime_client.remote.connection import ServerError

_REFUSAL = 'format: is "anytime-problem/2", where "anytime-problem/1" is expected'  # In the words of 0.1.0.
_NEW_COUNTS = dict.fromkeys(CLAIMED_CRITERIA[2][len(CLAIMED_CRITERIA[1]) :], 0)


def refuses_version_2(error: ServerError) -> bool:
    return error.code == "bad_problem" and _REFUSAL in error.reason


def in_version_1(request: Solve, url: str, refusal: ServerError) -> Solve:
    """Raises ServerError if the problem uses or ranks anything of version 2."""
    problem = msgspec.json.decode(request.problem, type=ProblemV2)
    if oldest_version(problem) > 1:
        cause = "the server reads only version 1 of the problem format, and this problem needs version 2"
        fix = "upgrade anytime-planner on the server, or plan without it"
        raise ServerError(f"{url}: {cause}; {fix}", refusal.code, refusal.reason) from None
    return replace(request, problem=Raw(encode(in_version(problem, 1))))


def with_new_counts(event: Event) -> Event:
    """A plan for a version 2 file must state them. They are 0, as the problem has no prices and no neighbours."""
    if isinstance(event, Improvement | Finished):
        event = replace(event, violations=event.violations | _NEW_COUNTS)
    if isinstance(event, Incumbent | Finished):
        event = replace(event, plan=replace(event.plan, violations=event.violations))
    return event
