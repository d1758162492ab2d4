"""The messages between a client and a server, free of I/O. `docs/protocol.md` describes them."""

from typing import Literal, get_args

import msgspec
from msgspec import Raw, Struct

from anytime.errors import Fault, InputError
from anytime.events import Event
from anytime.reading.hints import show, suggest

MAX_MESSAGE_BYTES = 256 * 2**20

ErrorCode = Literal["bad_message", "bad_problem", "bad_options", "unknown_job"]


class Message(Struct, frozen=True, tag_field="type"):
    pass


class Solve(Message, frozen=True, tag="solve"):
    """The two fields stay raw, so that the readers can report all their faults, and keep decimals exact."""

    problem: Raw
    options: Raw = Raw(b"null")


class Watch(Message, frozen=True, tag="watch"):
    job: str


class Stop(Message, frozen=True, tag="stop"):
    job: str


class Error(Message, frozen=True, tag="error"):
    """A refusal of one request. `code` is an ErrorCode, or a newer one."""

    code: str
    message: str


class _Envelope(Struct):
    type: str


Request = Solve | Watch | Stop
Reply = Event | Error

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
        raise InputError("message", [Fault("", str(error))]) from None
    return reply
