"""The priorities that an imported network starts from."""

from anytime.errors import InputError
from anytime.io.inventory.interview import Interview
from anytime.io.validation import plain_data, read_priorities
from anytime.model.level import Priority
from anytime.model.level_text import parse_priorities
from anytime.model.presets import PRESETS, preset, preset_named
from anytime.model.problem import DEFAULT_PRIORITIES, Problem
from anytime.model.versions import in_version, oldest_version, under
from anytime.reading import Choice, Question

CLASSIC = "classic"  # What a mapping from before the presets has always meant.


def with_priorities(problem: Problem, talk: Interview) -> Problem:
    def parse(answer: str) -> list[Priority]:
        if answer.casefold() == CLASSIC:
            fix = 'for headroom first, answer "priorities" with "balanced"'
            talk.warnings.append(f"the priorities are those of earlier releases, which fill controllers up; {fix}")
            return _classic(problem)
        if name := preset_named(answer):
            return preset(name, problem)
        if not answer:
            raise ValueError("is empty")
        try:
            return read_priorities(plain_data(parse_priorities(answer, ()), "priorities"), (), 3)
        except InputError as error:
            raise ValueError(f"is neither a preset nor a list of levels ({error.faults[0].message})") from None

    choices = [Choice(name, each.meaning) for name, each in PRESETS.items()]
    hint = 'your own, such as "overload, cost within 2%, handover"'
    question = Question(id="priorities", wording="What matters most?", choices=choices, default="balanced", hint=hint)
    levels = talk.ask(question, parse, sure=True)
    talk.settle()
    ranked = under(problem, levels or [])
    return in_version(ranked, max(oldest_version(ranked), 2))


def _classic(problem: Problem) -> list[Priority]:
    """The default ones, with what the inventory has figures for."""
    levels: list[Priority] = list(DEFAULT_PRIORITIES)
    prices = [model.price for model in problem.catalog]
    if any(prices) or any(unit.running_cost for unit in (*problem.controllers, *problem.catalog)):
        levels.insert(levels.index("purchase") + (not all(prices)), "cost")
    if problem.neighbours:
        levels.insert(levels.index("reconnection"), "handover")
    return levels
