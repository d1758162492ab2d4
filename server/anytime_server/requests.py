"""Read a client's request and the problem in it, or refuse them. The cheap checks come first."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import msgspec
from msgspec import Raw, Struct

from anytime.errors import AnytimeError, InputError
from anytime.events import Started
from anytime.io.validation import plain_data, read_options, read_priorities, read_problem, stated_version
from anytime.io.validation.quick import read_quickly
from anytime.io.validation.text import parse_json
from anytime.model.level import Priority
from anytime.model.presets import new_priorities_from
from anytime.model.priorities import free_names
from anytime.model.problem import MAX_PERIODS, Problem
from anytime.options import Options
from anytime.protocol import Error, ErrorCode, Reprioritize, Request, Solve, decode_request
from anytime_server.limits import Limits

FAULTS_LISTED = 1000

_BRACKETS = bytes.maketrans(b"{}", b"[]")
_FILLING = bytes(set(range(256)) - set(b'"[]{},'))
_TEXT = re.compile(rb'"[^"]*"')


class Refusal(AnytimeError):
    """A request that the server declines. `reply` is the error that the client is sent."""

    def __init__(self, code: ErrorCode, message: str, job: str | None = None) -> None:
        super().__init__(message)
        self.reply = Error(code, message, job)

    def __reduce__(self) -> tuple[type["Refusal"], tuple[str, str, str | None]]:
        return Refusal, (self.reply.code, self.reply.message, self.reply.job)


class _Outline(Struct):
    """A problem's size, which is far quicker to read than the problem."""

    periods: Raw = Raw(b"1")
    sites: list[Raw] | None = None
    controllers: list[Raw] | None = None
    catalog: list[Raw] | None = None
    transceivers: list[Raw] | None = None


def read_request(frame: bytes, limits: Limits) -> Request:
    check_shape(frame, limits)
    with _refusing("bad_message"):
        return decode_request(frame)


def read_job(request: Solve, limits: Limits, custom: Sequence[str]) -> tuple[Problem, Options]:
    check_size(request.problem, limits)
    with _refusing("bad_problem"):
        if (problem := read_quickly(bytes(request.problem), custom)) is None:
            data = parse_json(bytes(request.problem), "problem")
            custom = free_names(custom, stated_version(data))
            problem = read_problem(data, "problem", custom)
    with _refusing("bad_options"):
        options = parse_json(bytes(request.options), "options")
        return read_options({} if options is None else options, problem, custom)


def read_new_priorities(request: Reprioritize, job: Started, problem: Problem | None) -> list[Priority]:
    """A list of plain levels can do without the job's `problem`."""
    with _refusing("bad_options", request.job):
        if isinstance(given := request.priorities, str):
            assert problem is not None
            given = new_priorities_from(given, problem, job.criteria)
        return read_priorities(plain_data(given, "options"), job.criteria, job.problem_version, problem)


def check_shape(frame: bytes, limits: Limits) -> None:
    """Estimate size and depth from the brackets and commas outside text, as parsing is costly."""
    marks = frame.replace(b"\\\\", b"").replace(b'\\"', b"").translate(_BRACKETS, _FILLING)
    marks = _TEXT.sub(b"", marks.replace(b'""', b""))
    _within(marks.count(b",") + marks.count(b"["), limits.values, "values in one message")
    brackets = marks.translate(None, b',"')
    for _ in range(limits.nesting):
        brackets = brackets.replace(b"[]", b"")  # The innermost layer.
    if b"[]" in brackets:
        message = f"message: lists and objects are nested more than {limits.nesting} deep; a problem needs 6"
        raise Refusal("too_large", message)


def check_size(problem: Raw | bytes, limits: Limits) -> None:
    try:
        outline = msgspec.json.decode(problem, type=_Outline)
        periods = msgspec.json.decode(outline.periods, type=float)
    except ValueError:
        return  # The full reader reports the fault more precisely.
    units = len(outline.transceivers or ()) + len(outline.controllers or ())
    rows = units + len(outline.sites or ()) + len(outline.catalog or ())
    _within(rows, limits.rows, "sites, controllers, models and transceivers")
    if 1 <= periods <= MAX_PERIODS:  # Anything else is a fault of the problem on any server.
        _within(units * int(periods), limits.cells, "transceivers and controllers, times periods")


def _within(count: int, limit: int, what: str) -> None:
    if count > limit:
        message = f"this server takes {limit:,} {what}, and this has {count:,}; plan the network in parts"
        raise Refusal("too_large", message)


@contextmanager
def _refusing(code: ErrorCode, job: str | None = None) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        lines = error.lines()
        if (more := len(lines) - FAULTS_LISTED) > 0:
            lines[FAULTS_LISTED:] = [f"... and {more:,} more; `anytime check` lists them all"]
        raise Refusal(code, "\n".join(lines), job) from None
