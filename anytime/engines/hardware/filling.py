"""Put a proposal's hardware in the working plan, and let the search fill in the connections."""

from collections import Counter
from random import Random

import numpy as np

from anytime.engines.hardware.block import Block
from anytime.engines.hardware.proposal import Absences, Proposal
from anytime.engines.network import Group
from anytime.engines.search.annealing.anneal import follow_up, weigh
from anytime.engines.search.annealing.recipes import draw_recipe
from anytime.engines.search.annealing.stages import run_stage
from anytime.engines.search.capacity import faulty_slots
from anytime.engines.search.criteria import ABSENCES
from anytime.engines.search.criteria.purchase import PURCHASE
from anytime.engines.search.criteria.upgrade import UPGRADE
from anytime.engines.search.keeping import keep
from anytime.engines.search.moves.kicks import force_upgrade, switch_off


def fill(block: Block, proposal: Proposal, effort: float, rng: Random) -> set[tuple[Group, int]]:
    """Returns the groups and periods in which the connections fell short. The kept plan ends no worse."""
    working, s, level = block.working, block.working.state, proposal.level
    before = s.kept_vector.tolist()
    groups = _install(block, proposal)
    if not working.has_moves():
        return set()
    recipe = draw_recipe(working, level, effort, rng)._replace(may_buy=True)
    weigh(working, level, recipe)
    s.criteria["weight"][[PURCHASE, UPGRADE]] = 0  # The hardware is there to be used.
    sound = run_stage(s, recipe._replace(upgrades=0))
    unkept = {key[1:] for key, count in _absences(block).items() if count > proposal.absent.get(key, count)}
    shortfalls = _faulty(block) | unkept
    if not sound:  # One upgrade more, or one elsewhere, may be all that it lacks.
        s.criteria["weight"][UPGRADE] = 1
        sound = run_stage(s, recipe._replace(cooling=0))
    keep(s)
    follow_up(working, groups, level, sound, before, effort, rng)
    return shortfalls


def _install(block: Block, proposal: Proposal) -> list[Group]:
    """Set the upgrades, empty what is not to be bought, and focus on the groups concerned, which are returned."""
    working, s = block.working, block.working.state
    wanted: dict[int, list[int]] = {}
    unwanted: list[int] = []
    changed = set()
    for kind, schedules in proposal.schedules.items():
        controllers = block.controllers_of(kind)
        unwanted += controllers[len(schedules) :]
        if sorted(schedules) != sorted(block.schedules(kind)):
            changed.add(kind.group)
            wanted |= {c: [] for c in controllers} | dict(zip(controllers, schedules, strict=False))
    sharing = {provider for _, (_, provider), _ in _absences(block) + proposal.absent}
    groups = [group for group in block.groups if group in changed or group[1] in sharing]
    working.focus(groups, without=filter(working.is_idle, unwanted), guests=block.guests())
    for c, periods in wanted.items():
        for period in set(np.flatnonzero(s.slots["upgraded"][c]).tolist()).symmetric_difference(periods):
            force_upgrade(s, c, period)
    s.controllers["last"][unwanted] = 0  # No move goes to a controller that is out of service.
    for c in unwanted:
        if s.controllers["users"][c]:
            switch_off(working, c, 1)
    return groups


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
