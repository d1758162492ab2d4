"""Take a step of the walk if the Metropolis rule accepts it, and keep the best plan that the walk passes through."""

from anytime.engines.anneal import estimate
from anytime.engines.anneal.custom import at_stake, recount
from anytime.engines.anneal.evaluator import copy_row, swap_row
from anytime.engines.anneal.jit import inlined, kernel
from anytime.engines.anneal.state import (
    DRAFT,
    FIRST_CUSTOM,
    GIVEN,
    HANDOVER,
    ISLAND,
    KEPT,
    NOWHERE,
    PRESENT,
    SPLIT,
    State,
)
from anytime.engines.anneal.walk import appraise, draw_ceiling, set_slopes
from anytime.engines.network import NONE


@inlined
def draft(s: State, row: int) -> None:
    """Add a row to the move in hand, which may then change it in the DRAFT."""
    s.drafted[s.walk.drafted] = row
    s.walk.drafted += 1
    copy_row(s, PRESENT, DRAFT, row)


@inlined
def may_use(s: State, t: int, c: int, period: int) -> bool:
    """A mover may always be where it was given, though that may be a controller outside the subproblem."""
    return bool(s.allowed[s.movers[t].kind, c, period] or s.plans[GIVEN, t, period] == c)


@inlined
def _beats_kept(s: State) -> bool:
    for n in range(len(s.rank)):
        if s.rank[n] != s.kept_rank[n]:
            return bool(s.rank[n] < s.kept_rank[n])
    return False


@kernel
def keep(s: State) -> None:
    for n in range(len(s.rank)):
        s.kept_rank[n] = s.rank[n]
    for n in range(len(s.scope)):
        copy_row(s, PRESENT, KEPT, s.scope[n])


@kernel
def attempt(s: State, ceiling: float) -> bool:
    """Make the move in hand, and take it back if it adds more than this to the energy."""
    walk, breaches = s.walk, s.walk.breaches
    walk.penalty = 0.0
    for n in range(walk.drafted):
        swap_row(s, DRAFT, s.drafted[n])
    energy = appraise(s)
    if len(s.counts) > FIRST_CUSTOM and walk.breaches <= breaches:
        stake = at_stake(s)  # Most moves fail even with this, and so never reach Python.
        if stake >= 0 and energy - walk.energy + walk.penalty - stake <= ceiling:
            recount(s)
            energy = appraise(s)
    accepted: bool = walk.breaches <= breaches and energy - walk.energy + walk.penalty <= ceiling
    if accepted:
        walk.energy = energy
        set_slopes(s)
        if _beats_kept(s):  # Plans are compared exactly, level by level: the energy only steers the walk.
            recount(s)
            walk.energy = appraise(s)
            if _beats_kept(s):
                keep(s)
    else:
        for n in range(walk.drafted):
            swap_row(s, DRAFT, s.drafted[n])
        if len(s.counts) > FIRST_CUSTOM and at_stake(s) >= 0:
            recount(s)
    walk.drafted = 0
    return accepted


@inlined
def _bring_siblings(s: State, t: int) -> None:
    """The rest of a whole site comes along to the new controller, wherever it is connected."""
    mover = s.movers[t]
    for n in range(mover.first_sibling, mover.first_sibling + mover.siblings):
        sibling = s.siblings[n]
        if sibling != t and s.movers[sibling].options:
            draft(s, sibling)
            s.walk.moves += 1
            for period in range(max(mover.first, s.movers[sibling].first), min(mover.last, s.movers[sibling].last) + 1):
                if s.plans[DRAFT, t, period] != NOWHERE and s.plans[PRESENT, sibling, period] != NOWHERE:
                    s.plans[DRAFT, sibling, period] = s.plans[DRAFT, t, period]


@kernel
def attempt_if_allowed(s: State, t: int, other: int, ceiling: float) -> bool:
    """The siblings of these two, which may be NONE, come along."""
    for n in range(int(t != NONE) + int(other != NONE)):
        _bring_siblings(s, other if n else t)
    for n in range(s.walk.drafted):
        u = s.drafted[n]
        for period in range(s.movers[u].first, s.movers[u].last + 1):
            if not may_use(s, u, s.plans[DRAFT, u, period], period):
                s.walk.drafted = 0
                return False
    return attempt(s, ceiling)


@inlined
def _defies_estimate(s: State, t: int, period: int) -> bool:
    """The estimate knows nothing of siblings, or of the load that a split site may take off a controller."""
    mover = s.movers[t]
    return bool(mover.siblings or (mover.site_load != NONE and s.families[mover.site, period].hosts > 1))


@inlined
def _most_from_clusters(s: State, first: int, last: int) -> float:
    gain: float = 2 * (last - first + 1) * (s.slopes[SPLIT].down + s.slopes[ISLAND].down)
    return gain


@kernel
def attempt_routes(s: State, t: int, other: int, first: int, last: int) -> bool:
    """As `attempt`, for new routes of one or two movers that differ only within these periods."""
    s.walk.moves += 1
    ceiling = draw_ceiling(s)
    if not (_defies_estimate(s, t, last) or (other != NONE and _defies_estimate(s, other, last))):
        guess = estimate.of_loads(s, t, other, first, last) + estimate.of_routes(s, t, other) - s.walk.stake
        if len(s.borders) and s.slopes[HANDOVER].up + s.slopes[HANDOVER].down > 0:
            guess += estimate.of_borders(s, t, other, first, last)
        if s.walk.counts_overload:
            guess += estimate.of_overloads(s, t, other, first, last)
        if (len(s.mates) or len(s.shores)) and guess - _most_from_clusters(s, first, last) <= ceiling:
            guess += estimate.of_clusters(s, t, other, first, last)
        if s.walk.has_approvals or s.walk.counts_distance:
            guess += estimate.of_connections(s, t, other)
        if guess > ceiling:
            s.walk.drafted = 0
            return False
    return attempt_if_allowed(s, t, other, ceiling)
