"""What has changed in the network that neither the old problem nor its plan foresaw."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping
from decimal import Decimal

from anytime.model.money import switch_offs
from anytime.model.problem import Problem, Version, at, in_service
from anytime.model.replay import Replay
from anytime.model.rules import ConnectionRules
from anytime.phrases import plain_number, some
from anytime.whatif.orders import Orders
from anytime.whatif.shift import Shift

_NOTICEABLE = Decimal("0.005")  # Of a total load.


def unplanned_changes(
    replay: Replay, new: Problem, shift: Shift, orders: Orders, steps: Mapping[str, int], moved: Collection[str]
) -> list[str]:
    """`steps` counts the plan's upgrades that are done, and `moved` names the transceivers that left its route."""
    old = replay.problem
    off = {controller.id for controller, period in switch_offs(replay) if period <= shift.passed}
    expected = {orders.names.get(id, id): c for id, c in replay.controllers.items()}
    fleet, before, after = {c.id: c for c in new.controllers}, *({t.id: t for t in p.transceivers} for p in (old, new))
    coming, accounted = shift.passed + 1, {*fleet, *off}
    lists = {
        "new controllers": [id for id in fleet if id not in expected],
        "controllers that are gone": [
            c.id for c in old.controllers if not c.first_period and c.id not in accounted and in_service(c, coming)
        ],
        "switched off by the plan, but still listed": [id for id in fleet if id in off],
        "new transceivers": [id for id in after if id not in before],
        "transceivers that are gone": [
            id for id, t in before.items() if id not in after and (t.last_period or coming) >= coming
        ],
    }
    changes = [f"{what}: {some(ids, 10)}" for what, ids in lists.items() if ids]
    planned = Counter(upgrade.controller for upgrade in replay.plan.upgrades)
    for id, was in expected.items():
        version = was.versions()[min(steps.get(was.id, 0), planned[was.id])]
        if id in fleet and (differences := [*_differences(version, fleet[id].first_version())]):
            changes.append(f"{id} has {some(differences)}")
    movers, rules = defaultdict[tuple[str | None, str | None], dict[str, None]](dict), ConnectionRules(new)
    for id in moved:
        mover = rules.moves_as(after[id])
        movers[before[id].controller, after[id].controller][mover if isinstance(mover, str) else mover[0]] = None
    for (source, target), names in movers.items():
        what = f"moved from {source} to" if source and target else "connected to" if target else "taken off"
        changes.append(f"{what} {target or source}: {some(names, 10)}")
    return [*changes, *_traffic(old, new, coming)]


def _differences(was: Version, now: Version) -> Iterator[str]:
    if None not in (was.release, now.release) and str(was.release) != str(now.release):
        yield f"release {now.release} in place of {was.release}"
    before, after = (v.capacity if isinstance(v.capacity, dict) else {"": v.capacity} for v in (was, now))
    for name, limit in after.items():
        if before.get(name, limit) != limit:
            yield f"a capacity of {f'{plain_number(limit)} {name}'.strip()} in place of {plain_number(before[name])}"


def _traffic(old: Problem, new: Problem, coming: int) -> Iterator[str]:
    if coming > old.periods:
        return
    before, after = _totals(old, coming), _totals(new, 1)
    for name, total in after.items():
        if (forecast := before.get(name)) and abs(total / forecast - 1) >= _NOTICEABLE:
            figures = f"{plain_number(round(total, 1))}, where {plain_number(round(forecast, 1))} was forecast"
            yield f"{name or 'load'} in {new.period_names[0]}: {figures} ({total / forecast - 1:+.1%})"


def _totals(problem: Problem, period: int) -> dict[str, Decimal]:
    totals: dict[str, Decimal] = defaultdict(Decimal)
    for t in problem.transceivers:
        if in_service(t, period):
            for name, load in t.load.items() if isinstance(t.load, dict) else [("", t.load)]:
                totals[name] += at(load, period)
    return totals
