"""`cost`: prices, running costs and link costs. The prices also count against each period's budget."""

import numpy as np

from anytime.engines.network import NONE
from anytime.engines.search.criteria import reconnection
from anytime.engines.search.criteria.service import served
from anytime.engines.search.jit import inlined, inner, separate
from anytime.engines.search.sites import firsts, has_mate_on, link_cost
from anytime.engines.search.tables import COUNTED, Edit, State, Table
from anytime.engines.search.walk import excess_change, note

COST = COUNTED.index("cost")


@inner
def count(s: State, edit: Edit, at_start: int, at_end: int) -> None:
    """`at_start` and `at_end` are the reconnections that the edit adds."""
    price = s.walk[0].reconnection_price
    if price:
        note(s, COST, price * (at_start + at_end))
        _spend(s, edit.first, price * at_start)
        if at_end:
            _spend(s, edit.resumes, price * at_end)
    for c, sign in ((edit.old, -1), (edit.new, +1)):
        if c != NONE:
            if s.movers[edit.t].linked:
                note(s, COST, sign * max(link_cost(s, edit.t, c), 0) * _periods_alone(s, edit, c))
            if s.controllers[c].price or s.controllers[c].running_cost:
                _count_use(s, c, edit, sign)


@inlined
def _periods_alone(s: State, edit: Edit, c: int) -> int:
    """A site pays for one link to a controller, however many of its movers are there."""
    periods = edit.last - edit.first + 1
    for period in range(edit.first, edit.last + 1 if s.movers[edit.t].last_mate else 0):
        periods -= has_mate_on(s, edit.t, c, period)
    return periods


@inlined
def _count_use(s: State, c: int, edit: Edit, sign: int) -> None:
    """A controller's bill changes only if the edit empties one of its slots, or is the first on one."""
    matters = False
    for period in range(edit.first, edit.last + 1):
        matters |= s.slots[c, period].users == int(sign < 0)
    if matters:
        _count_bill(s, c, 1, 0, 0, -1)
        _count_bill(s, c, edit.first, edit.last, sign, +1)


@separate
def _spend(s: State, period: int, amount: int) -> None:
    """A period over its budget is one fault. Its price has a fee, and a part by typical prices."""
    walk, budget = s.walk[0], s.budgets[period]
    before, excess = budget.count + budget.pending > budget.limit, excess_change(budget, amount)
    budget.pending += amount
    faults = int(budget.count + budget.pending > budget.limit) - int(before)
    walk.pending_faults += faults
    walk.pending_energy += budget.price * (faults * 0.5 + excess * walk.per_money)


@separate
def _count_bill(s: State, c: int, first: int, last: int, more_users: int, sign: int) -> None:
    """Note a controller's price and running cost as coming or going, if it had more users from `first` to `last`."""
    ctr, delivery, last_used = s.controllers[c], s.controllers[c].due, 0
    for period in range(1, s.slots.shape[1]):
        slot = s.slots[c, period]
        if slot.users + more_users * (first <= period <= last):
            delivery, last_used = min(delivery, period), period
        if slot.upgraded:
            delivery = min(delivery, period - 1)
    if last_used:
        paid_from = max(delivery, ctr.earliest) if ctr.spare else ctr.earliest
        _pay(s, c, sign * (ctr.price + ctr.running_cost * (last_used - paid_from + 1)))
        if ctr.price:
            _spend(s, paid_from - ctr.earliest + 1, sign * ctr.price)


@separate
def count_hardware(s: State, c: int, sign: int) -> None:
    """Note all of a controller's money as coming (`sign` 1) or going (-1), around a change to its dates."""
    ctr, step = s.controllers[c], 0
    _count_bill(s, c, 1, 0, 0, sign)
    for period in range(1, s.slots.shape[1]):
        if s.slots[c, period].upgraded and step < ctr.steps:
            step += 1
            note(s, COST, sign * s.versions[ctr.first_version + step].price)
            _spend(s, period, sign * s.versions[ctr.first_version + step].price)


@inlined
def _pay(s: State, c: int, amount: int) -> None:
    """A bill that is waived is still counted, but the walk does not feel it."""
    if s.controllers[c].waived:
        s.criteria[COST].pending += amount
    else:
        note(s, COST, amount)


@inlined
def place(s: State, first: int, last: int, old: int, new: int) -> None:
    for period in range(first, last + 1):
        if old != NONE:
            s.slots[old, period].users -= 1
        if new != NONE:
            s.slots[new, period].users += 1


def on_movers(s: State, movers: Table) -> Table:
    """Link costs and reconnections."""
    links, sites = s.links["controller"][movers], s.movers["site"][movers, None]
    paid = reconnection.violations(s, movers) * s.walk["reconnection_price"][0]
    if s.movers["linked"][movers].any() and len(s.controllers):
        keys, areas = s.accesses["site"] << 32 | s.accesses["area"], s.controllers["area"][links]
        entries = np.minimum(np.searchsorted(keys, sites << 32 | areas), len(keys) - 1)
        linked = served(s, movers) & (keys[entries] == sites << 32 | areas) & (s.accesses["cost"][entries] > 0)
        paid += firsts(linked, sites, links) * s.accesses["cost"][entries]
    return paid


def on_controllers(s: State, controllers: Table) -> Table:
    paid_from, last_used = _paid_periods(s, controllers)
    period = np.arange(s.slots.shape[1])
    running = (paid_from[:, None] <= period) & (period <= last_used[:, None])
    return prices(s, controllers) + running * s.controllers["running_cost"][controllers, None]


def prices(s: State, controllers: Table) -> Table:
    """Of their purchases and upgrades, by the period whose budget pays them."""
    own, upgraded = s.controllers[controllers], s.slots["upgraded"][controllers]
    steps = np.minimum(upgraded.cumsum(axis=1), own["steps"][:, None])
    paid = upgraded * s.versions["price"][own["first_version"][:, None] + steps]
    paid_from, last_used = _paid_periods(s, controllers)
    bought = np.flatnonzero((own["spare"] > 0) & (last_used > 0))
    paid[bought, (paid_from - own["earliest"] + 1)[bought]] += own["price"][bought]
    return paid


def _paid_periods(s: State, controllers: Table) -> tuple[Table, Table]:
    """The first and the last of each; the last is 0 for one that is never used."""
    own, slots, period = s.controllers[controllers], s.slots[controllers], np.arange(s.slots.shape[1])
    needed = np.where(slots["upgraded"] > 0, period - 1, np.where(slots["users"] > 0, period, len(period)))
    delivery = np.maximum(np.minimum(needed.min(axis=1), own["due"]), own["earliest"])
    return np.where(own["spare"], delivery, own["earliest"]), ((slots["users"] > 0) * period).max(axis=1)
