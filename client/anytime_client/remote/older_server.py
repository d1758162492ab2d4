"""A server of an earlier release: send it what it can read, or say what it lacks."""

import re

import msgspec
from msgspec import Raw
from msgspec.structs import replace

from anytime.events import Event, Finished, Improvement, Incumbent
from anytime.model.plan import CLAIMED_CRITERIA
from anytime.model.problem import AnyProblem
from anytime.model.versions import in_version, oldest_version, version_of
from anytime.protocol import Solve, encode
from anytime_client.remote.connection import ServerError

# These are in the words of 0.1.0 and 0.2.0.
_NEWER_FORMAT = re.compile(r'format: is "anytime-problem/\d+", where "anytime-problem/[12]" is expected')
_NEWER_LEVELS = re.compile(
    r"priorities\[\d+\]: .*\ban object\b|Expected `(str \| )?array`, got `(object|str)` - at `\$\.priorities"
)
_NEW_COUNTS = dict.fromkeys(CLAIMED_CRITERIA[2][len(CLAIMED_CRITERIA[1]) :], 0)
_UPGRADE = "upgrade anytime-planner on the server, or plan without it"


def refuses_format(error: ServerError) -> bool:
    return error.code == "bad_problem" and _NEWER_FORMAT.search(error.reason) is not None


def in_version_1(request: Solve, url: str, refusal: ServerError) -> Solve:
    """Raises ServerError if the problem uses or ranks anything of version 2.

    So it does for any problem of version 3, whose plans must state counts that the server cannot make.
    """
    problem = msgspec.json.decode(request.problem, type=AnyProblem)
    if (needed := 3 if version_of(problem) == 3 else oldest_version(problem)) > 1:
        reads = "only version 1" if 'where "anytime-problem/1"' in refusal.reason else "only versions 1 and 2"
        cause = f"the server reads {reads} of the problem format, and this problem needs version {needed}"
        raise ServerError(f"{url}: {cause}; {_UPGRADE}", refusal.code, refusal.reason) from None
    return replace(request, problem=Raw(encode(in_version(problem, 1))))


def explained(error: ServerError, url: str) -> ServerError:
    """The same error, unless it comes from a server that knows only plain priorities."""
    if error.code not in ("bad_options", "bad_message") or not _NEWER_LEVELS.search(error.reason):
        return error
    cause = "the server is too old for presets, and for levels with weights, goals or tolerances"
    return ServerError(f"{url}: {cause}; {_UPGRADE}", error.code, error.reason)


def with_new_counts(event: Event) -> Event:
    """A plan for a version 2 file must state them. They are 0, as the problem has no prices and no neighbours."""
    if isinstance(event, Improvement | Finished):
        event = replace(event, violations=event.violations | _NEW_COUNTS)
    if isinstance(event, Incumbent | Finished):
        event = replace(event, plan=replace(event.plan, violations=event.violations))
    return event
