"""Moves on hardware: add or remove a step, shift one in time or to another controller, or trade two dates.

A delivery is the first step of a purchase, so they shift that too. Only a kick buys or cancels: no single move fills or
empties a controller.
"""

from anytime.engines.anneal.attempts import attempt, draft
from anytime.engines.anneal.jit import inlined, kernel
from anytime.engines.anneal.slots import life_of, periods
from anytime.engines.anneal.state import DRAFT, PRESENT, State
from anytime.engines.anneal.walk import below, draw_ceiling
from anytime.engines.network import NONE


@inlined
def _some_step(s: State, row: int) -> int:
    """The period of one of a controller's steps; or one past the last period, if it takes none."""
    step = s.plans[PRESENT, row, 0] + below(s, s.plans[PRESENT, row, periods(s)] - s.plans[PRESENT, row, 0])
    period = 1
    while period <= periods(s) and s.plans[PRESENT, row, period] <= step:
        period += 1
    return period


@inlined
def _draft_step(s: State, c: int, old: int, new: int) -> bool:
    """Move a step. One past the last period is none, so this also adds and removes. False if no life can be so."""
    row, controller = life_of(s, c), s.controllers[c]
    draft(s, row)
    for period in range(1, periods(s) + 1):
        s.plans[DRAFT, row, period] += int(period >= new) - int(period >= old)
    in_time = (new > periods(s)) | ((controller.first <= new) & (new <= controller.last))
    version, bought = s.plans[DRAFT, row, periods(s)], s.plans[PRESENT, row, periods(s)] != NONE
    return bool(in_time & (old != new) & bought & (version != NONE) & (version < controller.versions))


@kernel
def try_refits(s: State, count: int) -> None:
    never = periods(s) + 1
    for _ in range(count if s.walk.refittable else 0):
        c, other = s.refittable[below(s, s.walk.refittable)], s.refittable[below(s, s.walk.refittable)]
        own, others = _some_step(s, life_of(s, c)), _some_step(s, life_of(s, other))
        period, draw = 1 + below(s, periods(s)), below(s, 8)
        # The step of `c` goes from `old` to `new`, and that of the other from `since` to `until`.
        old, new, since, until = own, period, NONE, NONE
        if own == never or draw == 0:
            old = never
        elif draw == 1:
            new = never
        elif draw >= 4 and other != c:
            trades = draw >= 6 and others != never
            new, since, until = others if trades else never, others if trades else never, period if draw == 5 else own
        if _draft_step(s, c, old, new) and (since == NONE or _draft_step(s, other, since, until)):
            s.walk.moves += 1
            attempt(s, draw_ceiling(s))
        s.walk.drafted = 0
