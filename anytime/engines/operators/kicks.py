"""Changes of hardware that no walk would make one move at a time, forced before a stage.

Movers on a controller that a kick has closed are faults, which the walk then mends.
"""

from random import Random

import numpy as np

from anytime.engines.anneal import blame
from anytime.engines.anneal.crossover import take
from anytime.engines.anneal.stages import refresh
from anytime.engines.anneal.state import COST, DEVIATION, OVERLOAD, PRESENT, PURCHASE, TRIAL, UPGRADE
from anytime.engines.loads import Array
from anytime.engines.network import BUDGET, NONE
from anytime.engines.subproblem import Subproblem


def kick(subproblem: Subproblem, level: int, rng: Random) -> None:
    """One that suits the level. Where areas keep to themselves, several at once, since each stands or falls alone."""
    figures = subproblem.figures
    rows, above = figures.criteria_of([level]), figures.criteria_of(range(level))
    apart = "locality" in figures.objective.ruled_out(subproblem.kept_rank()[1 : 1 + level])
    count = rng.randint(1, max(len(subproblem.region) // 2, 1)) if apart else rng.choice((1, 1, 1, 2))
    if DEVIATION in rows and rng.random() < 1 / len(rows):
        _follow_approved_plan(subproblem, rng)
    elif COST in rows and rng.random() < 0.7:
        _change_what_is_paid(subproblem, rng)
    elif PURCHASE in rows and rng.random() < 0.8:
        cancel_purchases(subproblem, rng, count)
    elif rng.random() < (0.6 if rows & {UPGRADE, COST} else 0.15):
        _undo_upgrades(subproblem, rng, count)
        if rng.random() < 0.15:  # A purchase may do in place of an upgrade.
            _buy(subproblem, rng, [])
    elif above & {PURCHASE, COST} or rows & {PURCHASE, COST} or rng.random() < 0.25:
        areas = subproblem.state.controllers["area"]
        for c in cancel_purchases(subproblem, rng, count):
            wanted = [areas[c]] if apart or rng.random() < 0.3 else _wanting(subproblem, rows)
            _buy(subproblem, rng, wanted, subproblem.fleet[c - 1].provider, besides=c)
    else:
        for _ in range(count):
            _buy(subproblem, rng, _wanting(subproblem, rows))


def relocate_purchases(subproblem: Subproblem, rng: Random) -> None:
    """Buy in the areas where most load lacks room, with the same movers on each purchase.

    Where purchases rank above locality, they are few and hold many guests. No walk would empty one to buy elsewhere.
    """
    s, fleet, free = subproblem.state, subproblem.fleet, subproblem.movers.free
    groups = {group: n for n, group in enumerate(dict.fromkeys(ctr.group for ctr in fleet))}
    homes = [
        groups.get(subproblem.figures.network.transceivers[t].group, NONE) for t in subproblem.movers.leaders[:free]
    ]
    capacities = np.minimum(s.usage["capacity"], s.loads.sum(axis=0)) * s.per_load
    lack = np.zeros((len(groups) + 1, *capacities.shape[1:]))  # By group, period and resource, in typical loads.
    np.add.at(lack, homes, s.loads[:free] * s.per_load)
    np.subtract.at(lack, [groups[ctr.group] for ctr in fleet], capacities[subproblem.own])
    spares = {(ctr.model, groups[ctr.group]): c for c, ctr in enumerate(fleet, 1) if subproblem.lives[c, -1] == NONE}
    bought, becomes = subproblem.own[_bought(subproblem)].tolist(), np.arange(len(s.controllers))
    for c in rng.sample(bought, len(bought)):
        model, home = fleet[c - 1].model, groups[fleet[c - 1].group]
        lack[home] += capacities[c]
        gains = np.clip(lack, 0, capacities[c]).sum(axis=(1, 2))
        gains[home] = gains[home] * rng.uniform(0.7, 1.3) + rng.random()
        target = next(n for n in np.argsort(-gains).tolist() if n == home or (model, n) in spares)
        lack[target] -= capacities[c]
        if target != home:
            spare = spares.pop((model, target))
            becomes[[c, spare]] = spare, c
    s.plans[TRIAL] = s.plans[PRESENT]
    s.plans[TRIAL, :free, 1:] = becomes[s.plans[PRESENT, :free, 1:]]
    s.plans[TRIAL, len(s.movers) :] = subproblem.lives[becomes]
    take(s)


def release(subproblem: Subproblem) -> None:
    """End what kicks have set, and cancel the purchases that carry nothing, unless the baseline has them."""
    s, own = subproblem.state, subproblem.own
    if (s.controllers["closes"] != s.controllers["last"]).any() or s.controllers["paid_until"].any():
        s.controllers["closes"], s.controllers["paid_until"] = s.controllers["last"], 0
        refresh(s)
    approved = s.dates["approved_delivery"][own].any(axis=1) & (subproblem.figures.network.baseline is not None)
    if len(idle := own[_bought(subproblem) & ~s.slots["users"][own].any(axis=1) & ~approved]):
        subproblem.set_lives(idle, NONE)


def cancel_purchases(subproblem: Subproblem, rng: Random, count: int) -> list[int]:
    """Up to so many, each in another area, and the emptier ones rather. Returns them."""
    s, bought = subproblem.state, subproblem.own[_bought(subproblem)].tolist()
    fullness = (s.usage["load"] / s.usage["capacity"].clip(1)).max(axis=(1, 2))
    bought.sort(key=lambda c: -fullness[c] * rng.uniform(0.3, 1))
    chosen = list({subproblem.fleet[c - 1].group: c for c in bought}.values())
    chosen = sorted(chosen, key=bought.index)[-count:]
    subproblem.set_lives(chosen, NONE)
    return chosen


def life(subproblem: Subproblem, first: int, upgrades: list[int]) -> Array:
    """That of a controller that is there from this period on."""
    periods = np.arange(subproblem.lives.shape[1])
    versions: Array = np.where(periods < first, NONE, np.searchsorted(upgrades, periods, "right"))
    return versions


def _bought(subproblem: Subproblem) -> Array:
    own = subproblem.own
    bought: Array = (subproblem.state.controllers["is_purchase"][own] > 0) & (subproblem.lives[own, -1] != NONE)
    return bought


def _wanting(subproblem: Subproblem, criteria: set[int]) -> list[int]:
    """The area of each mover that violates one of these, and of each controller that is overloaded if that is one."""
    s, free = subproblem.state, subproblem.movers.free
    found = (blame.of_movers(s, criterion) for criterion in sorted(criteria))
    areas = [s.movers["area"][:free][each[:free].any(axis=1)] for each in found if each is not None]
    areas += [s.controllers["area"][s.slots["overload"].any(axis=1)]] * (OVERLOAD in criteria)
    return [area for each in areas for area in each.tolist()]


def _buy(subproblem: Subproblem, rng: Random, areas: list[int], provider: int = NONE, besides: int = NONE) -> None:
    """Deliver a spare, in one of these areas if it can be: as early as the budget allows, or now and then later."""
    s, fleet = subproblem.state, subproblem.fleet
    spares = [c for c in subproblem.own[subproblem.lives[subproblem.own, -1] == NONE].tolist() if c != besides]
    if not (spares := [c for c in spares if provider in (NONE, fleet[c - 1].provider)]):
        return
    (c,) = rng.choices(spares, [areas.count(fleet[c - 1].area) + 0.01 for c in spares])
    ctr, left = fleet[c - 1], s.quotas["limit"][BUDGET] - s.quotas["used"][BUDGET]
    periods = [period for period in range(ctr.first, ctr.last + 1) if period not in ctr.no_deliveries]
    periods = [period for period in periods if left[period - ctr.first + 1] >= ctr.versions[0].price] or periods
    if periods:
        late = subproblem.figures.network.may_come_late(ctr) and rng.random() < 0.5
        subproblem.set_lives([c], life(subproblem, rng.choice(periods) if late else periods[0], []))
        s.controllers["paid_until"][c] = ctr.last


def _undo_upgrades(subproblem: Subproblem, rng: Random, count: int) -> None:
    lives = subproblem.lives
    upgraded = np.flatnonzero(lives[:, -1] > subproblem.state.dates["due_upgrade"].sum(axis=1)).tolist()
    chosen = rng.sample(upgraded, min(count, len(upgraded)))
    subproblem.set_lives(chosen, np.minimum(lives[chosen], lives[chosen, -1:] - 1))


def _follow_approved_plan(subproblem: Subproblem, rng: Random) -> None:
    """Take its hardware for all controllers or for about half of them, and mostly its routes too."""
    s, own = subproblem.state, subproblem.own
    delivered = np.logical_or.accumulate(s.dates["approved_delivery"] > s.dates["no_delivery"], axis=1)
    delivered |= s.controllers["is_purchase"][:, None] == 0
    lives = np.where(delivered, s.dates["approved_upgrade"].cumsum(axis=1), NONE)
    share = rng.choice((0.5, 1))
    chosen = [c for c in own.tolist() if rng.random() < share and lives[c, -1] < s.controllers["versions"][c]]
    subproblem.set_lives(chosen, lives[chosen])
    if rng.random() < 0.7:
        s.plans[TRIAL] = s.plans[PRESENT]
        s.plans[TRIAL, : subproblem.movers.free] = subproblem.approved_routes()
        take(s)


def _change_what_is_paid(subproblem: Subproblem, rng: Random) -> None:
    """Switch a controller off sooner or do without it, let another be used for nothing, or both."""
    s, own, fleet = subproblem.state, subproblem.own, subproblem.fleet
    used, running = s.slots["users"] > 0, s.controllers["running_cost"] > 0
    closable = own[(running[own] | _bought(subproblem)) & used[own].any(axis=1)].tolist()
    there = subproblem.lives[own, -1] != NONE
    idle = own[there & running[own] & ~used[own, s.controllers["last"][own]]].tolist()
    provider = NONE
    if closable and rng.random() < 0.9:
        c = rng.choice(closable)
        periods, provider, draw = np.flatnonzero(used[c]).tolist(), fleet[c - 1].provider, rng.random()
        if fleet[c - 1].model != NONE and (not running[c] or draw < 0.3):
            subproblem.set_lives([c], NONE)
        else:
            s.controllers["closes"][c] = (1 if draw < 0.3 else periods[-1] if draw < 0.75 else rng.choice(periods)) - 1
        if rng.random() < 0.5:
            return
    if (idle := [c for c in idle if provider in (NONE, fleet[c - 1].provider)]) and rng.random() < 0.7:
        c = rng.choice(idle)
        last_use = max(np.flatnonzero(used[c]).tolist(), default=0)
        s.controllers["paid_until"][c] = rng.choice(
            (last_use + 1, fleet[c - 1].last, rng.randint(last_use + 1, fleet[c - 1].last))
        )
    else:
        _buy(subproblem, rng, [], provider)
