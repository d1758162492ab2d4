"""Take a step of the walk, keep the best plan that it passes through, and go back to that."""

from anytime.engines.network import NONE
from anytime.engines.search.criteria.custom import at_stake, recount
from anytime.engines.search.evaluator import commit, connect, discard, evaluate, set_due, toggle_upgrade, undo
from anytime.engines.search.jit import inlined, inner, kernel, separate
from anytime.engines.search.tables import State
from anytime.engines.search.walk import draw_ceiling


@inlined
def attempt(s: State) -> bool:
    """Make the move in hand if the Metropolis rule accepts it."""
    walk = s.walk[0]
    walk.moves += 1
    ceiling, edit_count = draw_ceiling(walk), walk.edit_count
    stake = at_stake(s) if walk.steered else 0.0  # Most moves fail even with this, and so never reach Python.
    delta = evaluate(s, ceiling + stake)
    if delta > ceiling + stake:
        discard(s)
        return False
    commit(s)
    if walk.steered and delta + recount(s) > ceiling:
        undo(s, edit_count)
        recount(s)
        return False
    if walk.faults <= walk.kept_faults:
        keep_if_better(s, False)
    return True


@inner
def keep_if_better(s: State, or_equal: bool) -> bool:
    """Compare exactly, level by level: the weights only steer the walk."""
    walk = s.walk[0]
    difference, level = walk.faults - walk.kept_faults, NONE
    for n in range(len(s.ranking)):
        row = s.criteria[s.ranking[n]]
        if row.level != level:
            level = row.level
            if difference:
                break
            if level == walk.custom_level:
                recount(s)
        difference += row.count - row.limit
    if difference > 0 or (difference == 0 and not or_equal):
        return False
    _keep(s)
    return True


@separate
def _keep(s: State) -> None:
    walk = s.walk[0]
    recount(s)
    walk.kept_faults = walk.faults
    for level in range(len(s.kept_vector)):
        s.kept_vector[level] = 0
    for n in range(len(s.ranking)):
        s.kept_vector[s.criteria[s.ranking[n]].level] += s.criteria[s.ranking[n]].count
    for criterion in range(len(s.criteria)):
        s.criteria[criterion].limit = s.criteria[criterion].count
    for period in range(1, s.links.shape[1]):
        for n in range(walk.focus_count):
            link = s.links[s.focus[n], period]
            link.kept = link.controller
        for n in range(walk.target_count):
            slot = s.slots[s.targets[n], period]
            slot.kept = slot.upgraded
    for n in range(walk.target_count):
        s.controllers[s.targets[n]].kept_due = s.controllers[s.targets[n]].due


@kernel
def keep(s: State) -> bool:
    """Keep the present plan unless it is worse. Keeping ties lets the search drift across a plateau."""
    recount(s)
    return keep_if_better(s, True)


@kernel
def restore_connections(s: State) -> None:
    for n in range(s.walk[0].focus_count):
        t = s.focus[n]
        for period in range(s.movers[t].first, s.movers[t].last + 1):
            if s.links[t, period].controller != s.links[t, period].kept:
                connect(s, t, period, period, s.links[t, period].kept)
    recount(s)


@kernel
def restore_hardware(s: State) -> None:
    for n in range(s.walk[0].target_count):
        c = s.targets[n]
        for period in range(1, s.slots.shape[1]):
            if s.slots[c, period].upgraded != s.slots[c, period].kept:
                toggle_upgrade(s, c, period)
                commit(s)
        if s.controllers[c].due != s.controllers[c].kept_due:
            set_due(s, c, s.controllers[c].kept_due)
            commit(s)
