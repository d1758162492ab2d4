"""Put a proposal's hardware in the working plan, and let the search fill in the connections."""

from collections import Counter
from random import Random

import numpy as np

from anytime.engines.hardware.block import Block
from anytime.engines.hardware.controller_kinds import Life
from anytime.engines.hardware.proposal import Absences, Proposal
from anytime.engines.network import Group
from anytime.engines.search.annealing.anneal import follow_up, weigh
from anytime.engines.search.annealing.recipes import draw_recipe
from anytime.engines.search.annealing.stages import run_stage
from anytime.engines.search.capacity import faulty_slots
from anytime.engines.search.criteria import ABSENCES
from anytime.engines.search.criteria.purchase import PURCHASE
from anytime.engines.search.criteria.upgrade import UPGRADE
from anytime.engines.search.moves.kicks import evacuate, force_due, force_upgrade, waive
from anytime.engines.search.working_plan import WorkingPlan


def fill(block: Block, proposal: Proposal, effort: float, rng: Random) -> set[tuple[Group, int]]:
    """Returns the groups and periods in which the connections fell short. The kept plan ends no worse."""
    working, s, level = block.working, block.working.state, proposal.level
    before = s.kept_vector.tolist()
    groups = _install(block, proposal)
    if not working.has_moves():
        return set()
    recipe = draw_recipe(working, level, effort, rng, afresh=True)._replace(may_buy=True)
    weigh(working, level, recipe)
    s.criteria["weight"][[PURCHASE, UPGRADE]] = 0  # The hardware is there to be used.
    sound = run_stage(s, recipe._replace(upgrades=0))
    unkept = {key[1:] for key, count in _absences(block).items() if count > proposal.absent.get(key, count)}
    shortfalls = _faulty(block) | unkept
    if not sound:  # One upgrade more, or one elsewhere, may be all that it lacks.
        s.criteria["weight"][UPGRADE] = 1
        sound = run_stage(s, recipe._replace(cooling=0))
    working.keep()
    follow_up(working, groups, level, sound, before, effort, rng)
    return shortfalls


def _install(block: Block, proposal: Proposal) -> list[Group]:
    """Give each controller its life, empty the others, and focus on the groups concerned, which are returned."""
    working, s = block.working, block.working.state
    wanted: dict[int, Life] = {}
    unwanted: list[int] = []
    changed = set()
    for kind, lives in proposal.lives.items():
        controllers = block.controllers_of(kind)
        unwanted += controllers[len(lives) :]
        if proposal.by_cost or sorted(lives) != sorted(block.lives(kind)):
            changed.add(kind.group)
            wanted |= dict(zip(controllers, lives, strict=False))
    sharing = {provider for _, (_, provider), _ in _absences(block) + proposal.absent}
    groups = [group for group in block.groups if group in changed or group[1] in sharing]
    working.focus(groups, without=filter(working.is_idle, unwanted), guests=block.guests())
    everyone = wanted | {c: Life(working.fleet[c].first, [], 0) for c in unwanted}
    for c, life in everyone.items():
        _set_dates(working, c, life)
    waive(s, list(wanted))
    for c, life in everyone.items():
        for first, last in ((1, life.first - 1), (life.last + 1, working.network.periods)):
            if s.slots["users"][c, first : last + 1].any():
                evacuate(s, c, first, last)
    return groups


def _set_dates(working: WorkingPlan, c: int, life: Life) -> None:
    """No move goes to a controller while it is out of service."""
    s = working.state
    for period in set(np.flatnonzero(s.slots["upgraded"][c]).tolist()).symmetric_difference(life.upgrades):
        force_upgrade(s, c, period)
    if life.last and s.controllers["spare"][c] and working.network.problem.budget is not None:
        force_due(s, c, life.first)  # The money may not be there later.
    s.controllers["first"][c], s.controllers["last"][c] = life.first, life.last


def _faulty(block: Block) -> set[tuple[Group, int]]:
    s, fleet = block.working.state, block.working.fleet
    faulty = np.argwhere(faulty_slots(s)).tolist()
    return {((fleet[c].area, fleet[c].provider), period) for c, period in faulty}


def _absences(block: Block) -> Absences:
    counts: Absences = Counter()
    for group in block.groups:
        movers, _ = block.working.members([group])
        for criterion in ABSENCES:
            by_period = block.working.violations(criterion, movers).sum(axis=0).tolist()
            counts.update({(criterion, group, period): count for period, count in enumerate(by_period) if count})
    return counts
