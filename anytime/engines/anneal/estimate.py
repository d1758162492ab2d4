"""A quick guess at what the move in hand would do to the energy. It changes no table.

Most moves are bad, and this turns them down at a fraction of the cost of making them. The others are made and counted
exactly, so a wrong guess can only waste time or miss a move.
"""

from anytime.engines.anneal.evaluator import apart, distance, is_approved, is_island, link_cost
from anytime.engines.anneal.families import is_on_one, members_on
from anytime.engines.anneal.jit import inlined, kernel
from anytime.engines.anneal.slots import points_over
from anytime.engines.anneal.state import (
    COST,
    DEVIATION,
    DISTANCE,
    DRAFT,
    DROPPED,
    HANDOVER,
    ISLAND,
    LOCALITY,
    MARGIN,
    NOWHERE,
    OVERLOAD,
    PRESENT,
    RECONNECTION,
    SAFETY,
    SPLIT,
    UNSERVED,
    State,
)
from anytime.engines.network import NONE, RECONNECTIONS


@inlined
def _charge(s: State, criterion: int, change: int) -> float:
    charge: float = change * (s.slopes[criterion].up if change > 0 else s.slopes[criterion].down)
    return charge


@inlined
def _shift(s: State, t: int, other: int, period: int, resources: int) -> tuple[float, int]:
    """The change in the faults' price and in the margins, as a mover goes from one slot to another.

    Unless the `other` is NONE, that goes the opposite way.
    """
    a, b = s.plans[PRESENT, t, period], s.plans[DRAFT, t, period]
    left, entered = s.slots[a, period], s.slots[b, period]
    excess_a = excess_b = 0.0
    over_a = over_b = False
    for r in range(resources):
        load = s.loads[t, period, r] - (0 if other == NONE else s.loads[other, period, r])
        on_a, on_b = s.usage[a, period, r], s.usage[b, period, r]
        excess_a += max(on_a.load - load - on_a.capacity, 0) * s.per_load[r]
        excess_b += max(on_b.load + load - on_b.capacity, 0) * s.per_load[r]
        over_a |= on_a.load - load > on_a.safe_load
        over_b |= on_b.load + load > on_b.safe_load
    need, others = s.demands[t, period].release, NONE if other == NONE else s.demands[other, period].release
    excess_a += s.recipe.overload_fee * (excess_a > 0) + (
        left.misfits - (need > left.release) + (others > left.release)
    )
    excess_b += s.recipe.overload_fee * (excess_b > 0) + (
        entered.misfits + (need > entered.release) - (others > entered.release)
    )
    price: float = left.price * (excess_a - left.burden) + entered.price * (excess_b - entered.burden)
    return price, over_a + (over_b - left.over_margin - entered.over_margin)


@inlined
def of_loads(s: State, t: int, other: int, first: int, last: int) -> float:
    """The draft changes one or two movers, within these periods. Where it changes both, they trade places."""
    price, margins = 0.0, 0
    for period in range(first, last + 1):
        moves = s.plans[PRESENT, t, period] != s.plans[DRAFT, t, period]
        answers = other != NONE and s.plans[PRESENT, other, period] != s.plans[DRAFT, other, period]
        if moves | answers:
            leader, follower = t if moves else other, other if moves & answers else NONE
            if len(s.per_load) == 1:  # With a constant, the compiler drops the loop.
                added, over = _shift(s, leader, follower, period, 1)
            else:
                added, over = _shift(s, leader, follower, period, len(s.per_load))
            price, margins = price + added, margins + over
    return price + _charge(s, MARGIN, margins)


@inlined
def of_routes(s: State, t: int, other: int) -> float:
    """All that depends on a mover's own route."""
    dropped = unserved = away = reconnections = links = exposed = 0
    for n in range(1 + (other != NONE)):
        u = other if n else t
        mover = s.movers[u]
        was = will = s.plans[PRESENT, u, 0]
        had = has = was != NOWHERE
        for period in range(mover.first, mover.last + 1):
            old, new, size = s.plans[PRESENT, u, period], s.plans[DRAFT, u, period], s.demands[u, period].size
            lacked, lacks = old == NOWHERE, new == NOWHERE
            dropped += size * (int(lacks & has) - int(lacked & had))
            unserved += size * (int(lacks > has) - int(lacked > had))
            away += size * (
                int((s.controllers[new].area != mover.area) > lacks)
                - int((s.controllers[old].area != mover.area) > lacked)
            )
            moves = (int((has & (new != will)) > lacks) - int((had & (old != was)) > lacked)) * (
                1 if mover.whole else size
            )
            s.quotas[RECONNECTIONS, period].pending += moves
            reconnections |= moves
            was, will, had, has = old, new, had >= lacked, has >= lacks
        for period in range(mover.first, mover.last + 1 if mover.tariffs | mover.unsafe else 0):
            old, new = s.plans[PRESENT, u, period], s.plans[DRAFT, u, period]
            if old != new:
                links += link_cost(s, u, new) - link_cost(s, u, old)
                exposed += mover.unsafe and is_on_one(s, mover.site, period)
    energy = 0.0
    if reconnections:
        reconnections = 0
        for period in range(1, s.walk.periods + 1):
            quota = s.quotas[RECONNECTIONS, period]
            energy += quota.price * (max(quota.used + quota.pending, quota.limit) - max(quota.used, quota.limit))
            reconnections, quota.pending = reconnections + quota.pending, 0
    energy += _charge(s, DROPPED, dropped) + _charge(s, UNSERVED, unserved) + _charge(s, LOCALITY, away)
    energy += _charge(s, RECONNECTION, reconnections) + _charge(s, SAFETY, -exposed)
    return energy + _charge(s, COST, links + reconnections * s.walk.reconnection_price)


@inlined
def of_borders(s: State, t: int, other: int, first: int, last: int) -> float:
    """The handovers."""
    change = 0
    for n in range(1 + (other != NONE)):
        u = other if n else t
        for k in range(s.movers[u].first_border, s.movers[u].first_border + s.movers[u].borders):
            border, crossings = s.borders[k], 0
            if border.other != t:  # A border between the two is counted from the first.
                plan = DRAFT if border.other == other else PRESENT
                for period in range(max(border.first, first), min(border.last, last) + 1):
                    crossings += apart(s.plans[DRAFT, u, period], s.plans[plan, border.other, period])
                    crossings -= apart(s.plans[PRESENT, u, period], s.plans[PRESENT, border.other, period])
            change += crossings * border.handovers
    return _charge(s, HANDOVER, change)


@kernel
def of_overloads(s: State, t: int, other: int, first: int, last: int) -> float:
    """As `of_loads`."""
    change = 0
    for period in range(first, last + 1):
        moves = s.plans[PRESENT, t, period] != s.plans[DRAFT, t, period]
        answers = other != NONE and s.plans[PRESENT, other, period] != s.plans[DRAFT, other, period]
        leader, follower = t if moves else other, other if moves & answers else NONE
        for side in range(2 * (moves | answers)):
            c, points = s.plans[DRAFT if side else PRESENT, leader, period], 0
            for r in range(0 if s.slots[c, period].shrunk else len(s.per_load)):
                load = s.loads[leader, period, r] - (0 if follower == NONE else s.loads[follower, period, r])
                carried = s.usage[c, period, r].load + (load if side else -load)
                points = max(points, points_over(s, s.slots[c, period].version, r, carried))
            change += points - s.slots[c, period].overload
    return _charge(s, OVERLOAD, change)


@kernel
def of_clusters(s: State, t: int, other: int, first: int, last: int) -> float:
    """Splits, and the islands that may end. Where two of one cluster trade places, little changes."""
    splits = islands = 0
    for n in range(1 + (other != NONE)):
        u = other if n else t
        cluster = NONE if other != NONE and s.movers[other].cluster == s.movers[t].cluster else s.movers[u].cluster
        for period in range(first, last + 1):
            old, new = s.plans[PRESENT, u, period], s.plans[DRAFT, u, period]
            if old != new and cluster != NONE:
                splits += int(new != NOWHERE and not members_on(s, cluster, period, new))
                splits -= int(members_on(s, cluster, period, old) == s.demands[u, period].size)
            if old != new and len(s.shores):
                islands -= is_island(s, s.movers[u].site_key, period)
    return _charge(s, SPLIT, splits) + _charge(s, ISLAND, islands)


@kernel
def of_connections(s: State, t: int, other: int) -> float:
    """Deviation and distance, which each connection adds to or takes from."""
    deviation = far = 0
    for n in range(2 + 2 * (other != NONE)):
        u, plan, sign = other if n >= 2 else t, DRAFT if n % 2 else PRESENT, 2 * (n % 2) - 1
        before = s.plans[PRESENT, u, 0]
        for period in range(s.movers[u].first, s.movers[u].last + 1):
            c, size = s.plans[plan, u, period], s.demands[u, period].size
            if c != before and c != NOWHERE:
                deviation += sign * (1 if s.movers[u].whole else size) * (1 - 2 * is_approved(s, u, period, c))
                far += sign * size * distance(s, u, c)
            before = c
    return _charge(s, DEVIATION, deviation) + _charge(s, DISTANCE, far)
