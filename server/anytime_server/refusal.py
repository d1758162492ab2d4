"""The error that a client is told."""

from anytime.errors import AnytimeError
from anytime.protocol import Error, ErrorCode


class Refusal(AnytimeError):
    def __init__(self, code: ErrorCode, message: str, job: str | None = None) -> None:
        super().__init__(message)
        self.reply = Error(code, message, job)
