"""How far each of an approved plan's actions has come, and the period in which each that remains is now due."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import Literal

from msgspec import Struct
from msgspec.structs import replace

from anytime.model.plan import Connection, Plan, Purchase, Upgrade
from anytime.model.problem import Baseline, Problem, Transceiver, areas_of, in_service, period_name
from anytime.model.routes import changes_on, routes_of, service
from anytime.model.rules import ConnectionRules, earliest_delivery, order_period, upgradable_in
from anytime.model.standing_rules import undated
from anytime.whatif.known_hardware import all_releases, steps_taken
from anytime.whatif.orders import Orders
from anytime.whatif.shift import Shift

Status = Literal["done", "late", "gone", "ahead"]
_Verdict = tuple[Status, str]  # With what more there is to say.


class ActionStatus(Struct, frozen=True):
    """`id` is a controller's, a transceiver's or a whole site's, and `period` is the approved plan's."""

    status: Status
    kind: Literal["purchase", "upgrade", "connection"]
    id: str
    period: int
    action: str
    remark: str


class PlanProgress:
    """`new` has the placed orders among its controllers. `baseline` holds what remains, in its periods."""

    def __init__(self, old: Problem, plan: Plan, new: Problem, shift: Shift, orders: Orders) -> None:
        self._old, self._new, self._shift, self._orders = old, new, shift, orders
        self._then, self._now = partial(period_name, old), partial(period_name, new)
        self._standing = ConnectionRules(new).standing
        self._fleet = {c.id: c for c in new.controllers}  # The purchases that remain join it.
        self._releases, _ = all_releases(old, new)
        self.baseline = Baseline()
        self.steps: dict[str, int] = {}  # By controller, how many of the plan's steps it has taken.
        self.moved: dict[str, None] = {}  # The transceivers that are where the plan never had them.
        self.actions = [*self._purchases(), *self._upgrades(plan), *self._connections(plan)]
        self.baseline.connections.sort(key=lambda change: change.period)

    def _real(self, id: str | None) -> str | None:
        return self._orders.names.get(id or "", id)

    def _from(self, period: int) -> range:
        """The new periods from an old one on."""
        return range(max(period - self._shift.passed, 1), self._new.periods + 1)

    def _due(self, planned: int, period: int) -> _Verdict:
        return ("ahead", "") if period <= planned - self._shift.passed else ("late", f"now due in {self._now(period)}")

    def _done(self, planned: int) -> _Verdict:
        return "done", "early" * (planned > self._shift.passed)

    def _purchases(self) -> Iterator[ActionStatus]:
        for id, (ordered, purchase, _) in self._orders.by_id.items():
            period, seen = ordered.first_period, self._fleet.get(self._real(id) or id)
            if seen is None:
                status, remark = self._still_to_buy(purchase) if purchase else ("gone", "its last period is past")
            else:
                status, remark = self._due(period, seen.first_period) if seen.first_period else self._done(period - 1)
                facts = ["on order" * bool(seen.first_period), f"as {seen.id}" * (seen.id != id), remark]
                remark = ", ".join(filter(None, facts))
            action = f"{'buy ' * bool(purchase)}{self._orders.described(id)}"
            yield ActionStatus(status, "purchase", id, period, action, remark)

    def _still_to_buy(self, purchase: Purchase) -> _Verdict:
        """One that cannot be made stays in the baseline too, so that no other purchase takes its id."""
        model = next((model for model in self._new.catalog if model.id == purchase.model), None)
        dated = [replace(undated(purchase), period=period) for period in self._from(purchase.period)]
        dated = [each for each in dated if model and each.period >= earliest_delivery(model)]
        due = next((each for each in dated if not self._standing.against_purchase(each)), None)
        if model is None or due is None or purchase.area not in areas_of(self._new):
            self.baseline.purchases.append(replace(undated(purchase), period=self._from(purchase.period).start))
            if model is None:
                return "gone", f"the catalog no longer has {purchase.model}"
            return "gone", "no period is left for it" if due is None else f"the network no longer has {purchase.area}"
        self.baseline.purchases.append(replace(due, order_period=order_period(model, due.period)))
        self._fleet[due.id] = model.delivered(due.id, due.area, due.period)
        status, remark = self._due(purchase.period, due.period)
        return status, ", ".join(filter(None, [f"to order in {self._now(order_period(model, due.period))}", remark]))

    def _upgrades(self, plan: Plan) -> Iterator[ActionStatus]:
        known = {c.id: c for c in self._old.controllers} | {id: o.controller for id, o in self._orders.by_id.items()}
        planned = defaultdict(list)
        for upgrade in sorted(plan.upgrades, key=lambda upgrade: upgrade.period):
            planned[upgrade.controller].append(upgrade.period)
        for id, periods in planned.items():
            seen, previous = self._fleet.get(self._real(id) or id), 0
            seen = seen if seen and seen.provider == known[id].provider else None
            taken = self.steps[id] = steps_taken(known[id], seen, self._releases.get(seen.provider)) if seen else 0
            for count, period in enumerate(periods, 1):
                verdict: _Verdict = "gone", "no period is left for it"
                if count <= taken:
                    verdict = self._done(period)
                elif seen is None:
                    verdict = "gone", "the network does not have it"
                elif count - taken > len(seen.upgrades):
                    verdict = "gone", "it has no step left"
                else:
                    steps = (Upgrade(seen.id, p) for p in self._from(period) if p > previous and upgradable_in(seen, p))
                    if due := next((step for step in steps if not self._standing.against_upgrade(step)), None):
                        self.baseline.upgrades.append(due)
                        verdict, previous = self._due(period, due.period), due.period
                yield ActionStatus(verdict[0], "upgrade", id, period, f"upgrade in {self._then(period)}", verdict[1])

    def _connections(self, plan: Plan) -> Iterator[ActionStatus]:
        """A whole site's are one, as far as they have fared alike."""
        routes, rules = routes_of(self._old, plan), ConnectionRules(self._old)
        seen = {t.id: t for t in self._new.transceivers}
        fates: dict[tuple[object, int, str | None], dict[_Verdict, list[str]]] = defaultdict(lambda: defaultdict(list))
        for was in self._old.transceivers:
            changes = changes_on(self._old, was, routes[was.id])
            for change, verdict in zip(changes, self._verdicts(was, seen.get(was.id), changes), strict=True):
                fates[rules.moves_as(was), change.period, change.controller][verdict].append(was.id)
        for (mover, period, target), verdicts in sorted(fates.items(), key=lambda fate: fate[0][1]):
            action = f"{f'connect to {self._real(target)}' if target else 'disconnect'} in {self._then(period)}"
            for (status, remark), ids in verdicts.items():
                for id in [mover[0]] if isinstance(mover, tuple) and len(verdicts) == 1 else ids:
                    yield ActionStatus(status, "connection", id, period, action, remark)

    def _verdicts(self, was: Transceiver, now: Transceiver | None, changes: list[Connection]) -> list[_Verdict]:
        if now is None:
            return [("gone", "the network does not have it")] * len(changes)
        passed = self._shift.passed
        stops = [self._real(was.controller), *(self._real(change.controller) for change in changes)]
        past = sum(change.period <= passed for change in changes)
        # It is where the plan has it by now, or else has fallen behind, or else is ahead of the plan.
        order = [*range(past, -1, -1), *range(past + 1, len(stops))]
        reached = next((n for n in order if stops[n] == now.controller), None)
        if reached is None:
            self.moved[now.id] = None
        verdicts: list[_Verdict] = []
        due: dict[int, int] = {}  # By new period, the change that is then to be made.
        for n, change in enumerate(changes, 1):
            target = self._fleet.get(stops[n] or "")
            if reached and n <= reached:
                verdicts.append(self._done(change.period) if n == reached or reached <= past else _OVERTAKEN)
            elif stops[n] and (target is None or target.provider != now.provider):
                verdicts.append(("gone", f"there is no {stops[n]} for it"))
            elif (period := self._period_for(now, change.period, stops[n])) is None:
                verdicts.append(("gone", "no period is left for it"))
            else:
                for earlier in [each for each in due if each >= period]:
                    verdicts[due.pop(earlier) - 1] = _OVERTAKEN
                due[period] = n
                verdicts.append(self._due(change.period, period))
        link = previous = now.controller
        for period, n in due.items():
            if stops[n] == link:
                verdicts[n - 1] = "gone", "it is there already"
            else:
                link = stops[n]
                self.baseline.connections.append(Connection(now.id, period, link, previous))
                previous = link or previous
        return verdicts

    def _period_for(self, transceiver: Transceiver, planned: int, target: str | None) -> int | None:
        """The first in which both ends are in service, and the site is not frozen."""
        for period in self._from(planned):
            if period in service(self._new, transceiver) and (
                target is None
                or (
                    in_service(self._fleet[target], period)
                    and not self._standing.against_connecting(transceiver.site, period)
                )
            ):
                return period
        return None


_OVERTAKEN: _Verdict = "gone", "a later connection takes its place"
