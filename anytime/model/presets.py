"""Named priorities that a planner would choose. Each ranks only what the problem has figures for."""

from collections.abc import Callable, Collection
from decimal import Decimal
from typing import NamedTuple

from anytime.errors import InputError, bad_input
from anytime.model.level import MAX_WEIGHT, Level, Priority, weights_of
from anytime.model.level_text import parse_priorities
from anytime.model.priorities import CRITERIA
from anytime.model.problem import Problem, areas_of, is_whole
from anytime.model.versions import version_of
from anytime.phrases import nearest, show, suggest

TOLERANCE = Decimal(2)  # The percentage of the least cost that may be spent on a better network.


class _Parts(NamedTuple):
    """The levels that presets are made of. A part is empty where the problem has nothing for it to count."""

    locality: list[Priority]  # Where nothing else keeps a site near its controller.
    home_at_last: list[Priority]  # Where reach or link costs do, so that locality only settles ties.
    least_money: list[Priority]
    near_least_money: list[Priority]
    no_waste: list[Priority]  # What a tolerance leaves unspent is saved.
    deviation: list[Priority]
    safety: list[Priority]
    wholeness: list[Priority]
    handovers: list[Priority]
    handovers_against_moves: list[Priority]
    cover: list[Priority]  # Where pools say which controllers stand in for each other.


class Preset(NamedTuple):
    meaning: str
    levels: Callable[[_Parts], list[Priority]]


def _after_money(parts: _Parts) -> list[Priority]:
    return [*parts.wholeness, *parts.handovers_against_moves, *parts.no_waste, *parts.home_at_last]


PRESETS = {
    "balanced": Preset(
        "headroom and locality, then money within 2%, whole clusters, and handovers against moves",
        lambda p: ["overload", *p.locality, *p.near_least_money, *p.deviation, *p.safety, *_after_money(p), *p.cover],
    ),
    "cheapest": Preset(
        "the least money, even if controllers run full",
        lambda p: [
            *(*p.least_money, "overload", *p.locality, *p.deviation, *p.safety),
            *(*p.wholeness, *p.handovers_against_moves, *p.home_at_last),
        ],
    ),
    "least-disruption": Preset(
        "the fewest changes to an approved plan and the fewest moves, then headroom and money",
        lambda p: [
            *(*p.deviation, "reconnection", "overload", *p.locality, *p.least_money, *p.safety),
            *(*p.wholeness, *p.handovers, *p.home_at_last),
        ],
    ),
    "most-resilient": Preset(
        "headroom, locality, and room for any failed controller's load, whatever they cost",
        lambda p: ["overload", *p.locality, "exposure", *p.safety, *p.near_least_money, *p.deviation, *_after_money(p)],
    ),
}


def preset(name: str, problem: Problem) -> list[Priority]:
    """Its levels for this problem. They need version 3, to which `versions.under` raises it."""
    if name not in PRESETS:
        raise _refusal(f"unknown preset {show(name)}; {suggest(name, PRESETS)}")
    return PRESETS[name].levels(_parts(problem))


def preset_named(text: str, custom: Collection[str] = ()) -> str | None:
    """Here and below, `custom` names the user's own criteria. One of those goes before a preset of the same name."""
    name = "-".join(text.casefold().replace("_", " ").split())
    return name if name in PRESETS and text.strip() not in custom else None


def priorities_from(text: str, problem: Problem, custom: Collection[str] = ()) -> list[Priority]:
    """What a planner has typed: a preset's name, or levels."""
    if (name := preset_named(text, custom)) is None:
        return typed_levels(text, custom)
    levels = preset(name, problem)
    if own := [criterion for level in levels for criterion in weights_of(level) if criterion in custom]:
        raise _refusal(f"the preset {name} ranks the built-in {show(own[0])}; rename your criterion of that name")
    return levels


def new_priorities_from(text: str, problem: Problem, custom: Collection[str]) -> list[Priority]:
    """The same for a run that is under way, and counts only the criteria of its problem's version."""
    if (name := preset_named(text, custom)) and (version := version_of(problem)) < 3:
        cause = f"the preset {name} ranks overload, which a run on a problem of version {version} does not count"
        raise _refusal(f"{cause}; solve again with this preset, and with the best plan as the start")
    return priorities_from(text, problem, custom)


def typed_levels(text: str, custom: Collection[str] = ()) -> list[Priority]:
    """As `parse_priorities`, but a word that is meant as a preset is not taken for an unknown criterion."""
    try:
        levels = [text.strip()] if text.strip() in custom else parse_priorities(text, custom)
    except InputError as error:
        raise InputError("options", error.faults) from None
    known = (*CRITERIA, *custom)
    for word in (word for level in levels for word in weights_of(level) if word not in known):
        if (meant := nearest(word, (*known, *PRESETS))) in PRESETS:
            raise _refusal(f"unknown criterion {show(word)}; for the preset, give {show(meant)} and nothing else")
    return [*levels]


def _refusal(message: str) -> InputError:
    return bad_input("options", message, place="priorities")


def _parts(problem: Problem) -> _Parts:
    priced, spread = _has_prices(problem), len(areas_of(problem)) > 1
    kept_near = all(site.reach is not None or site.link_costs for site in problem.sites)
    hardware: list[Priority] = ["purchase", "upgrade"]
    weight = _weight_of_a_move(problem)
    whole = ["split"] * any(site.cluster for site in problem.sites) + ["island"] * bool(weight)
    return _Parts(
        locality=["locality"] if spread and not kept_near else [],
        home_at_last=["locality"] if spread and kept_near else [],
        least_money=["cost"] if priced else hardware,
        near_least_money=[Level("cost", within=TOLERANCE)] if priced else hardware,
        no_waste=["cost"] if priced else [],
        deviation=[] if problem.baseline is None else ["deviation"],
        safety=[] if all(site.safe for site in problem.sites) else ["safety"],
        wholeness=[whole] if len(whole) > 1 else [*whole],
        handovers=["handover"] if weight else [],
        handovers_against_moves=[Level({"handover": 1, "reconnection": weight}) if weight else "reconnection"],
        cover=["exposure"] if problem.pools else [],
    )


def _has_prices(problem: Problem) -> bool:
    """Whether `cost` can stand in for purchases and upgrades. It cannot if they are all free, but other things cost."""
    units = (*problem.controllers, *problem.catalog)
    prices = [model.price for model in problem.catalog] + [step.price for unit in units for step in unit.upgrades]
    running = any(unit.running_cost for unit in units) or any(any(s.link_costs.values()) for s in problem.sites)
    return any(prices) or (not prices and (running or problem.reconnection_price > 0))


def _weight_of_a_move(problem: Problem) -> int:
    """The handovers that a move must save: one period's between sites, for each thing that can move.

    It has two significant digits, as it is a rule of thumb that planners read. It is 0 if there are no such handovers.
    """
    if not problem.neighbours:
        return 0
    site_of = {transceiver.id: transceiver.site for transceiver in problem.transceivers}
    total = sum(pair.handovers for pair in problem.neighbours if site_of[pair.a] != site_of[pair.b])
    whole = {site.id for site in problem.sites if is_whole(problem, site)}
    movers = {(t.site, t.provider) if t.site in whole else t.id for t in problem.transceivers}
    share = -(-total // len(movers))
    return min(round(share, 2 - len(str(share))), MAX_WEIGHT)
