"""Why a controller is switched off: what that saves, and where its sites go."""

from collections import defaultdict

from anytime.analysis.explaining.explanation import Explanation
from anytime.analysis.explaining.ranking import Ranking
from anytime.analysis.explaining.restraints import held_in_place, kept_off
from anytime.analysis.explaining.timeline import Timeline
from anytime.model.problem import Controller, Transceiver, in_service
from anytime.phrases import counted, some


def explain_switch_off(timeline: Timeline, ranking: Ranking, controller: Controller, period: int) -> Explanation:
    action = f"switch off in {timeline.name(period)}"
    reason = Explanation(kind="switch_off", id=controller.id, period=period, action=action)
    idle, cost = sum(in_service(controller, p) for p in timeline.periods if p >= period), controller.running_cost
    saving = f"That saves {idle * cost:,}: its running cost of {cost:,} for {counted(idle, 'period')}."
    reason.proven.append(saving + ranking.no_gain("cost", {"cost": idle * cost}))
    reason.proven += kept_off(timeline, timeline.members(controller, period - 1), [controller], period)
    leavers: dict[str | None, list[Transceiver]] = defaultdict(list)
    moves = set()
    for change in timeline.changes:
        if timeline.routes[change.transceiver][change.period - 1] == controller.id:
            leavers[change.controller].append(transceiver := timeline.transceiver(change.transceiver))
            if change.controller is not None:
                moves.add((timeline.rules.moves_as(transceiver), change.period))
    if moves:
        price = len(moves) * timeline.problem.reconnection_price
        paid = f", at a price of {price:,}" * bool(price)
        where = "; ".join(f"{timeline.named(moved)} to {name}" for name, moved in leavers.items() if name)
        reason.proven.append(f"Emptying it takes {counted(len(moves), 'reconnection')}{paid}: {where}.")
        if bar := timeline.limits.bar_on_reconnection(range(1, period)):
            reason.likely.append(f"It is not emptied sooner because {bar} until then.")
        else:
            reason.proven += held_in_place(timeline, timeline.members(controller, period - 1), range(1, period))
    if dropped := leavers.get(None):
        reason.proven.append(f"It leaves {some(t.id for t in dropped)} without a controller.")
    if closing := [t.id for t in timeline.members(controller, period - 1) if t.last_period == period - 1]:
        reason.proven.append(f"The service of {some(closing)} ends in {timeline.name(period - 1)}.")
    if not leavers and not closing:
        reason.proven.append("It carries nothing today, and the plan puts nothing on it.")
    return reason
