"""The record of one pass over an inventory: each decision is a question with an id, which an answer overrides."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import TypeVar

from msgspec.structs import replace

from anytime.io.inventory.kept import Kept
from anytime.io.tables.grid import Log
from anytime.io.tables.words import folded, undated
from anytime.model.problem import Problem
from anytime.phrases import show
from anytime.reading import Answers, Choice, Finding, Question

T = TypeVar("T")
READ_AS, EARLIER = "read as", "0.2.0"  # Answers that this release saved must give the problem that they gave then.


class Unsettled(Exception):
    """What follows depends on an answer, or on a fault's being mended."""


class Interview:
    def __init__(self, given: Mapping[str, str], accept_defaults: bool, old: Problem | None = None) -> None:
        self.kept = Kept(old)
        self._given, self._accept_defaults = dict(given), accept_defaults
        self._stuck = False
        self.is_proofread = False  # Until it is, a fault ends no pass, so that the others are found too.
        self.log = Log("inventory")
        self.answers: Answers = {}
        self.questions: dict[str, Question] = {}
        self.findings: list[Finding] = []
        self.warnings: list[str] = []
        self.left_out: list[str] = []  # Besides rows of the cells, which `Fields.dropped` has.
        self.date_orders: set[bool | None] = set()  # Whether the day comes first, wherever a date shows it.
        self.is_earlier = (
            self.was_given(READ_AS)
            and self.choose(READ_AS, "As which release is the inventory to be read?", [EARLIER, "today"]) == EARLIER
        )

    def ask(self, question: Question, parse: Callable[[str], T], sure: bool = False, offered: bool = True) -> T | None:
        """None while it is open with no default. `parse` raises a ValueError that says why an answer does not do.

        The default of a `sure` question is taken without asking. One that is not `offered` is hidden from who is asked.
        """
        if (answer := self._given.get(question.id)) is not None:
            try:
                value = parse(answer.strip())
            except ValueError as error:
                question = replace(question, objection=f"{show(answer)} {error}", default=None)
            else:
                self.answers[question.id] = answer.strip()
                return value
        elif known := self.kept.answer(question, sure):
            with suppress(ValueError):
                return parse(known)
        if question.default is None or not (sure or self._accept_defaults):
            self.questions[question.id] = question if offered else replace(question, default=None)
        else:
            self.answers[question.id] = question.default
        self._stuck |= question.default is None
        return None if question.default is None else parse(question.default)

    def choose(
        self, id: str, wording: str, choices: Iterable[Choice | str], default: str | None = None, sure: bool = False
    ) -> str | None:
        listed = [Choice(each) if isinstance(each, str) else each for each in choices]
        question = Question(id=id, wording=wording, choices=listed, default=default)
        chosen = self.ask(question, lambda answer: one_of(answer, [each.answer for each in listed]), sure)
        if chosen is not None and id in self.answers:
            self.answers[id] = chosen
        return chosen

    def follow(self, id: str, names: list[str]) -> None:
        """An answer that names an earlier export's table or column goes to the one that differs only in its date."""
        if id in self._given and not any(self.names(id, name) for name in names):
            alike = [name for name in names if folded(undated(name)) == folded(undated(self._given[id]))]
            if len(alike) == 1:
                self.found("renamed", f"{alike[0]} is taken for {self._given[id]}")
                self._given[id] = alike[0]

    def holds_back(self, id: str, deed: str) -> bool:
        """Whether the answers are from before the importer did this, and have none to its question."""
        if held := self.is_earlier and not self.was_given(id):
            fix = f'to change that, answer "{READ_AS}" with "today"'
            self.warnings.append(f"the saved answers are from release {EARLIER}, which did not {deed}; {fix}")
        return held

    def was_given(self, id: str) -> bool:
        return id in self._given

    def given_under(self, prefix: str) -> Answers:
        """By the rest of their ids."""
        return {id.removeprefix(prefix): answer for id, answer in self._given.items() if id.startswith(prefix)}

    def names(self, id: str, name: str) -> bool:
        """Whether the answer that was given is this name, which need not have been among the choices."""
        return id in self._given and folded(self._given[id]) == folded(name)

    def found(self, subject: str, text: str) -> None:
        self.findings.append(Finding(subject, text))

    def settle(self) -> None:
        """Go no further than what is known."""
        if self._stuck or (self.is_proofread and self.log.has_faults):
            raise Unsettled


def one_of(answer: str, choices: list[str]) -> str:
    matches = [answer] if answer in choices else [each for each in choices if folded(each) == folded(answer)]
    if len(matches) != 1:
        raise ValueError("is not one of the choices")
    return matches[0]
