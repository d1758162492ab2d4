"""What an inventory was understood to be, and what is still to be asked."""

from msgspec import Struct

from anytime.model.problem import AnyProblem

NONE = "none"
Answers = dict[str, str]  # By the question's id.


class Choice(Struct, frozen=True):
    answer: str
    detail: str = ""


class Question(Struct, frozen=True, kw_only=True):
    id: str
    wording: str
    choices: list[Choice] = []
    hint: str = ""  # What may be typed, if more than the choices.
    default: str | None = None  # Only where it is a confident one.
    objection: str = ""  # Why the answer that was given does not do.


class Finding(Struct, frozen=True):
    """Something for the planner to check."""

    subject: str
    text: str


class Flaw(Struct, frozen=True):
    """A fault that no answer mends, with its sheet and cell."""

    place: str
    message: str


class Reading(Struct, frozen=True, kw_only=True):
    findings: list[Finding]
    warnings: list[str]
    questions: list[Question]  # Those still open. An answer may open more.
    faults: list[Flaw]
    answers: Answers  # Those that were used, with the readings that needed no question.
    problem: AnyProblem | None  # Once there is no question and no fault.

    def lasting(self, given: Answers) -> Answers:
        """The answers to save. Periods that nobody chose are left to follow the next export and the calendar."""
        return {id: answer for id, answer in self.answers.items() if id in given or id not in ("start", "periods")}
