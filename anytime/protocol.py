"""The messages between a client and a server, free of I/O. `docs/protocol.md` describes them."""

from datetime import datetime
from typing import Annotated, Literal, get_args

import msgspec
from msgspec import Meta, Raw, Struct, field

from anytime.errors import Fault, InputError, bad_input
from anytime.events import Event, Incumbent, Reason
from anytime.model.level import Priority
from anytime.model.priorities import Levels, Vector
from anytime.model.problem import AnyProblem, Count
from anytime.phrases import show, suggest
from anytime.reading import Answers, Finding, Flaw, Question

VERSION = 1  # It rises only with a change that an older client could not ignore.
MAX_MESSAGE_BYTES = 256 * 2**20

ErrorCode = Literal[
    "bad_message",
    "bad_problem",
    "bad_options",
    "unknown_job",
    "no_plan",
    "unfinished",
    "finished",
    "criterion",
    "too_new",
    "too_large",
    "busy",
    "storage",
    "internal",
]
ExportKind = Literal["orders", "report", "plan"]
State = Literal["queued", "running", "finished", "broken"]


class Message(Struct, frozen=True, omit_defaults=True, tag_field="type"):
    pass


class Solve(Message, frozen=True, tag="solve"):
    """Start a job, and watch it. A repeat with the same `key` watches the job that the first one started."""

    # These two stay raw, so that the readers can report all their faults, and keep decimals exact.
    problem: Raw
    options: Raw = field(default_factory=lambda: Raw(b"null"))
    plans: bool = True
    key: Annotated[str, Meta(min_length=1, max_length=200)] | None = None
    notes: Annotated[list[str], Meta(max_length=200)] = []  # On reading the problem. The job warns of each.


class Watch(Message, frozen=True, tag="watch"):
    """Get a job's events: all that still matter, or those whose serial is above `after`."""

    job: str
    plans: bool = True
    after: Count = 0


class Stop(Message, frozen=True, tag="stop"):
    """End a job. Its watchers get `finished`."""

    job: str


class Reprioritize(Message, frozen=True, tag="reprioritize"):
    """Give a job other priorities, which may be a preset's name or typed levels. Its watchers get `started` again."""

    job: str
    priorities: list[Priority] | str


class ListCriteria(Message, frozen=True, tag="criteria"):
    """Ask what criteria the server has besides the built-in ones."""


class Fetch(Message, frozen=True, tag="fetch"):
    """Ask for a job's best plan so far."""

    job: str


class FetchProblem(Message, frozen=True, tag="problem"):
    """Ask for a job's problem, under the priorities that the job began with.

    `problem_version` is the newest version of the problem format that the client reads.
    """

    job: str
    problem_version: int = 1


class ListJobs(Message, frozen=True, tag="jobs"):
    """Ask what jobs the server has."""


class Remove(Message, frozen=True, tag="remove"):
    """Delete a job that has ended."""

    job: str


class Upload(Struct, frozen=True):
    """A file's content. Its name tells its kind, and is never opened."""

    name: Annotated[str, Meta(min_length=1, max_length=255)]
    data: bytes


class Import(Message, frozen=True, tag="import"):
    """Read a problem or an inventory: from `files`, or the `demo`, or the one that was `opened` with the server."""

    files: Annotated[list[Upload], Meta(max_length=100)] = []
    demo: bool = False
    opened: bool = False
    answers: Answers = {}


class Export(Message, frozen=True, tag="export"):
    """Ask for a job's best plan so far as a file, with what the job has proven."""

    job: str
    kind: ExportKind


class Explain(Message, frozen=True, tag="explain"):
    """Ask for the reasons behind what a job's best plan does with these controllers, sites and transceivers."""

    job: str
    ids: Annotated[list[str], Meta(max_length=10_000)]


class Imported(Message, frozen=True, tag="imported"):
    """`problem` is JSON text, once there is no question and no fault. `mapping` saves an inventory's answers."""

    findings: list[Finding]
    warnings: list[str]
    questions: list[Question]
    faults: list[Flaw]
    answers: Answers
    problem: str | None
    mapping: str | None


class Exported(Message, frozen=True, tag="exported"):
    job: str
    kind: ExportKind
    name: str
    data: bytes


class Explained(Message, frozen=True, tag="explained"):
    """`seq` is that of the plan which the reasons are about."""

    job: str
    seq: int
    reasons: list[str]


class Fetched(Message, frozen=True, tag="fetched"):
    job: str
    incumbent: Incumbent


class FetchedProblem(Message, frozen=True, tag="job_problem"):
    job: str
    problem: AnyProblem


class JobSummary(Struct, frozen=True, kw_only=True):
    """Where a job stands. One that is `broken` cannot go on: the server's log says why."""

    job: str
    name: str
    state: State
    position: int | None  # In the queue.
    reason: Reason | None
    submitted: datetime
    ended: datetime | None
    elapsed: float
    time_limit: float | None
    levels: Levels
    vector: Vector | None
    priorities: list[Priority] = []  # Those in force. An older server sends neither of these two.
    sums: Vector | None = None  # Each level's, before its goal is taken off.


class JobList(Message, frozen=True, tag="job_list"):
    """Oldest first."""

    jobs: list[JobSummary]


class CriteriaList(Message, frozen=True, tag="criteria_list"):
    criteria: list[str]


class Removed(Message, frozen=True, tag="removed"):
    job: str


class Error(Message, frozen=True, tag="error"):
    """A refusal of one request, or the end of a watch that cannot go on. A newer server may have more codes."""

    code: str
    message: str
    job: str | None = None


class _Envelope(Struct):
    type: str


Request = (
    Solve
    | Watch
    | Stop
    | Reprioritize
    | Fetch
    | FetchProblem
    | ListJobs
    | ListCriteria
    | Remove
    | Import
    | Export
    | Explain
)
Reply = Event | Fetched | FetchedProblem | JobList | CriteriaList | Removed | Imported | Exported | Explained | Error

_REQUEST_TYPES = [kind.__struct_config__.tag for kind in get_args(Request)]
_REPLY_TYPES = [kind.__struct_config__.tag for kind in get_args(Reply)]
_requests = msgspec.json.Decoder(Request)
_replies = msgspec.json.Decoder(Reply)

encode = msgspec.json.Encoder(decimal_format="number").encode


def decode_request(frame: str | bytes) -> Request:
    try:
        kind = msgspec.json.decode(frame, type=_Envelope).type
        if kind in _REQUEST_TYPES:
            request: Request = _requests.decode(frame)
            return request
        fault = Fault("type", f"{show(kind)} is not known; {suggest(kind, _REQUEST_TYPES)}")
    except (ValueError, RecursionError) as error:
        fault = Fault("", f'{error}; send a JSON object with a "type" and that type\'s fields')
    raise InputError("message", [fault])


def decode_reply(frame: str | bytes) -> Reply | None:
    """None for a type of message that only a newer version knows."""
    try:
        if msgspec.json.decode(frame, type=_Envelope).type not in _REPLY_TYPES:
            return None
        reply: Reply = _replies.decode(frame)
    except (ValueError, RecursionError) as error:
        raise bad_input("message", str(error)) from None
    return reply
