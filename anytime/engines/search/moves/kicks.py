"""Changes that no walk would make one move at a time, forced at the start of a round.

They alter the tables of a fork beyond its plan, by closing controllers and waiving bills. That ends with the fork.
"""

from random import Random

import numpy as np

from anytime.engines.network import NONE
from anytime.engines.search.capacity import fullness
from anytime.engines.search.evaluator import add_transfer, commit, connect, force, set_due, toggle_upgrade
from anytime.engines.search.jit import inner, kernel
from anytime.engines.search.rules import out_of_reach
from anytime.engines.search.sites import on
from anytime.engines.search.tables import State
from anytime.engines.search.walk import below
from anytime.engines.search.working_plan import WorkingPlan


def kick(working: WorkingPlan, criteria: list[str], rng: Random) -> bool:
    """Perhaps take away a purchase or an upgrade, for the walk to do without it or put it elsewhere."""
    s, (_, targets) = working.state, working.in_focus()
    by_cost = "cost" in criteria and "cost" in working.network.built_in
    if by_cost and rng.random() < 0.7 and _change_what_is_paid(working, rng):
        return True
    bought = targets[working.violations("purchase", targets).any(axis=1)].tolist()
    upgrades = np.argwhere(s.slots["upgraded"][targets]).tolist()
    if bought and rng.random() < (1 if criteria == ["purchase"] else 0.5 if "purchase" in criteria else 0.15):
        c = min(rng.choices(bought, k=1 + len(bought) // 8), key=lambda c: fullness(s, c))
        working.invite_users_of(c)
        evacuate(s, c, 1, working.network.periods)
        return True
    if upgrades and criteria != ["purchase"] and rng.random() < (0.8 if "upgrade" in criteria or by_cost else 0.2):
        target, period = rng.choice(upgrades)
        force_upgrade(s, int(targets[target]), period)
        return True
    return False


def _change_what_is_paid(working: WorkingPlan, rng: Random) -> bool:
    """Switch a controller off sooner or buy it later, let another be used for nothing, or both."""
    s, (_, targets) = working.state, working.in_focus()
    own, used = s.controllers[targets], s.slots["users"][targets] > 0
    paid = (own["price"] > 0) | (own["running_cost"] > 0)
    closable = targets[paid & used.any(axis=1)].tolist()
    openable = targets[paid & ~used[np.arange(len(targets)), own["last"]]].tolist()
    opens = bool(openable) and rng.random() < (0.6 if closable else 0.3)
    closes = bool(closable) and rng.random() < (0.8 if opens else 1)
    if opens:
        waive(s, [rng.choice(openable)])
    if closes:
        c = rng.choice(closable)
        periods, draw = np.flatnonzero(s.slots["users"][c]).tolist(), rng.random()
        if not s.controllers["running_cost"][c] or draw < 0.3:
            switch_off(working, c, 1)
        elif draw < 0.5 and s.controllers["spare"][c]:
            working.invite_users_of(c)
            s.controllers["first"][c] = periods[0] + 1
            evacuate(s, c, 1, periods[0])
        else:
            switch_off(working, c, periods[-1] if draw < 0.8 else rng.choice(periods))
    return opens or closes


def trade_places(working: WorkingPlan, rng: Random) -> None:
    """Let two controllers trade all their movers, from some period on. That leaves the handovers as they are."""
    s, (_, targets) = working.state, working.in_focus()
    a, b = rng.choices(targets.tolist(), k=2)
    both = s.controllers[[a, b]]
    if a != b and both["provider"][0] == both["provider"][1] and both["users"].all():
        working.invite_users_of(a)
        working.invite_users_of(b)
        first, last = int(both["first"].max()), int(both["last"].min())
        swap(s, a, b, rng.choice((first, rng.randint(first, max(first, last)))), last)


@kernel
def swap(s: State, a: int, b: int, first: int, last: int) -> None:
    for n in range(s.walk[0].focus_count):
        t = s.focus[n]
        repeated = n > 0 and t == s.focus[n - 1]
        for period in range(first, 0 if repeated else last + 1):
            c = on(s, t, period)
            if (c == a) | (c == b):
                connect(s, t, period, period, a + b - c)


def waive(s: State, controllers: list[int]) -> None:
    """Let the walk use these as if they had no price and no running cost. Plans are still compared by the truth."""
    s.controllers["waived"][controllers] = 1


def switch_off(working: WorkingPlan, c: int, period: int) -> None:
    """Empty a controller from this period on, and keep it so."""
    s = working.state
    working.invite_users_of(c)
    s.controllers["last"][c] = min(s.controllers["last"][c], period - 1)
    evacuate(s, c, period, working.network.periods)


@kernel
def evacuate(s: State, c: int, first: int, last: int) -> None:
    """Scatter a controller's movers over others in use, overloading them. Pinned ones just leave."""
    for n in range(s.walk[0].focus_count):
        t = s.focus[n]
        trx = s.movers[t]
        refuge = NONE
        for period in range(max(trx.first, first), min(trx.last, last) + 1):
            if s.links[t, period].controller != c:
                continue
            if not trx.pinned and (refuge == NONE or not _takes(s, refuge, t, period)):
                refuge = _refuge(s, t, period, c)
            add_transfer(s, t, period, period, refuge, True)
            force(s)


@inner
def _refuge(s: State, t: int, period: int, leaving: int) -> int:
    """Another controller that could serve the mover, in its own area if one turns up; or NONE."""
    walk, trx = s.walk[0], s.movers[t]
    for attempt in range(48):
        local = attempt < 12 and trx.targets > 0
        c: int = s.targets[trx.first_target + below(walk, trx.targets) if local else below(walk, walk.target_count)]
        if c != leaving and _takes(s, c, t, period):
            return c
    return NONE


@inner
def _takes(s: State, c: int, t: int, period: int) -> bool:
    """Whether a controller could serve a mover, and is paid for anyway."""
    ctr = s.controllers[c]
    serves = ctr.provider == s.movers[t].provider and ctr.first <= period <= ctr.last and not out_of_reach(s, t, c)
    in_use = s.slots[c, period].users > 0 if ctr.running_cost else ctr.users > 0 or not ctr.spare
    return bool(serves and (in_use or ctr.waived))


@kernel
def force_upgrade(s: State, c: int, period: int) -> None:
    """Add an upgrade, or remove the one in this period."""
    toggle_upgrade(s, c, period)
    commit(s)


@kernel
def force_due(s: State, c: int, period: int) -> None:
    """Have a spare delivered by this period, if it is used at all."""
    set_due(s, c, period)
    commit(s)
