"""The errors that callers may catch. They share one root."""

import traceback
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple


class AnytimeError(Exception):
    """The root of every error that the planner raises on purpose."""


class Fault(NamedTuple):
    """One mistake in an input: where it is, and what to do about it."""

    place: str
    message: str

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place else self.message


class InputError(AnytimeError):
    """A file, a message or an option cannot be used. `faults` holds everything wrong with it."""

    def __init__(self, source: str, faults: Iterable[Fault]) -> None:
        self.source = source
        self.faults = tuple(faults)
        super().__init__(source, self.faults)

    def lines(self) -> list[str]:
        return [f"{self.source}: {fault}" for fault in self.faults]

    def __str__(self) -> str:
        return "\n".join(self.lines())


def bad_input(source: str, message: str, *, place: str = "") -> InputError:
    """The error for an input with one fault."""
    return InputError(source, [Fault(place, message)])


class InvalidPlan(AnytimeError):
    """A plan breaks a required rule."""


def fault_in_code(error: BaseException) -> Fault:
    """An error in a user's Python code, at the last line that it passed in the first file of the user's."""
    if isinstance(error, SyntaxError):
        return Fault(f"line {error.lineno}", f"not valid Python: {error.msg}")
    catcher, *deeper = traceback.extract_tb(error.__traceback__)
    frames = [f for f in deeper if f.filename != catcher.filename and "runpy" not in f.filename]
    places = [  # Code that came in a pickle has lost its file's name.
        f"{f.name if f.filename.startswith('<') else Path(f.filename).name}, line {f.lineno}"
        for f in frames
        if f.filename == frames[0].filename
    ]
    return Fault(places[-1] if places else "", f"{type(error).__name__}: {error}; mend the code")
