"""The controllers that were on order or to be bought, and which of the network's new ones they have become."""

from collections import Counter
from collections.abc import Collection, Mapping
from typing import NamedTuple

from msgspec.structs import replace

from anytime.errors import Fault, InputError
from anytime.model.plan import Plan, Purchase
from anytime.model.problem import ORDERED_AS, Controller, Problem, Rule, period_name
from anytime.model.rules import order_period
from anytime.model.standing_rules import StandingRules
from anytime.phrases import show, some, suggest
from anytime.whatif.known_hardware import all_releases, brought_up_to_date, limited_to
from anytime.whatif.settings import settings_of
from anytime.whatif.shift import Shift


class Order(NamedTuple):
    controller: Controller  # As it was to come, in the old periods.
    purchase: Purchase | None  # None if it was on order before the plan.
    placed: bool


class Unmatched(InputError):
    """`candidates` has, for each new controller in doubt, the orders that it may be, each with its description."""

    candidates: dict[str, dict[str, str]]


class Orders:
    """`names` gives the real name of each order that the network lists under another."""

    def __init__(
        self,
        old: Problem,
        plan: Plan,
        new: Problem,
        shift: Shift,
        delivered: Mapping[str, str | None],
        unordered: Collection[str],
    ) -> None:
        self._old, self._new, self._shift = old, new, shift
        self._listed = {c.id: c for c in new.controllers}
        self.by_id = {c.id: Order(c, None, True) for c in old.controllers if c.first_period}
        catalog = {model.id: model for model in old.catalog}
        for p in plan.purchases:
            due = order_period(catalog[p.model], p.period) <= shift.passed
            controller = catalog[p.model].delivered(p.id, p.area, p.period)
            self.by_id[p.id] = Order(controller, p, (due and p.id not in unordered) or p.id in self._listed)
        known = {c.id for c in old.controllers} | self.by_id.keys()
        self._arrivals = {c.id: c for c in new.controllers if c.id not in known}
        self.names: dict[str, str] = {}
        self.notes: list[str] = []
        recorded = {name: str(c.extra.get(ORDERED_AS)) for name, c in self._arrivals.items()}
        answers = {name: id for name, id in recorded.items() if id in self.by_id} | dict(delivered)
        if faults := [*self._take_answers(answers), *self._other_faults(unordered)]:
            raise InputError("new", faults)
        self._match([c for c in self._arrivals.values() if c.id not in answers])

    def _is_awaited(self, id: str) -> bool:
        return id not in self.names and (id not in self._listed or self._listed[id].first_period > 0)

    def _take_answers(self, answers: Mapping[str, str | None]) -> list[Fault]:
        faults = []
        for name, id in answers.items():
            if name not in self._arrivals:
                fix = suggest(name, self._arrivals, "give its real name first, and then the id of its order")
                faults.append(f"{show(name)} is no new controller; {fix}")
            elif id is None:
                continue
            elif id not in self.by_id:
                faults.append(f"there is no order {show(id)}; {suggest(id, self.by_id, 'give the id in the plan')}")
            elif not self._is_awaited(id):
                faults.append(f"{id} has arrived as {self.names.get(id, id)}, so it cannot be {name}; name another")
            elif (provider := self.by_id[id].controller.provider) != self._arrivals[name].provider:
                faults.append(f"{id} is from {provider}, and {name} from {self._arrivals[name].provider}; name another")
            else:
                self.names[id] = name
        return [Fault("delivered", message) for message in faults]

    def _other_faults(self, unordered: Collection[str]) -> list[Fault]:
        bought, faults = [id for id, order in self.by_id.items() if order.purchase], []
        for id in unordered:
            if id not in bought:
                fix = suggest(id, bought, "give a purchase's id")
                faults.append(Fault("unordered", f"the plan buys no {show(id)}; {fix}"))
            elif id in self._listed and self._listed[id].first_period and any(r.id == id for r in self._old.rules):
                fix = "give the rule a later period in a copy of the old problem, and import again, keeping that copy"
                faults.append(Fault("unordered", f"{id} is on order, as its buy rule was due; if it is not, {fix}"))
            elif id in self._listed or id in self.names:
                faults.append(
                    Fault("unordered", f"{id} is among the controllers; if it is not ordered, remove it there")
                )
        for id, order in self.by_id.items():
            if id in self._listed and self._listed[id].provider != order.controller.provider:
                message = f"{show(id)} is the id of an order from {order.controller.provider}; rename this controller"
                faults.append(Fault("controllers", message))
        return faults

    def _match(self, arrivals: list[Controller]) -> None:
        """Only a controller and a placed order that are just like each other, and like no other, need no question."""
        alike = {c.id: [id for id in self._awaited_from(c.provider) if self._is_like(id, c)] for c in arrivals}
        suitors = Counter(id for ids in alike.values() for id in ids)
        for name, ids in alike.items():
            if len(ids) == 1 and suitors[ids[0]] == 1:
                self.names[ids[0]] = name
                self.notes.append(f"{name} is taken for {ids[0]}, the only order of its provider, area and capacity")
        doubts = {c: orders for c in alike if c not in self.names.values() if (orders := self._candidates(c))}
        if doubts:
            wording = "{} is new, and may be {}; say which order it is, if any"
            error = Unmatched("new", [Fault("delivered", wording.format(c, some(ids))) for c, ids in doubts.items()])
            error.candidates = doubts
            raise error

    def _awaited_from(self, provider: str) -> list[str]:
        return [
            id for id, order in self.by_id.items() if order.controller.provider == provider and self._is_awaited(id)
        ]

    def _is_like(self, id: str, seen: Controller) -> bool:
        order = self.by_id[id]
        ours, theirs = order.controller.capacity, seen.capacity
        if isinstance(ours, dict) and isinstance(theirs, dict):
            ours = {name: ours.get(name) for name in theirs}  # type: ignore[misc]
        return order.placed and order.controller.area == seen.area and ours == theirs

    def _candidates(self, name: str) -> dict[str, str]:
        return {id: self.described(id) for id in self._awaited_from(self._arrivals[name].provider)}

    def described(self, id: str) -> str:
        controller, purchase, _ = self.by_id[id]
        what = purchase.model if purchase else "a delivery"
        return f"{what} in {controller.area} for {period_name(self._old, controller.first_period)}"

    def placed(self) -> Problem:
        """The new problem with each placed order among its controllers, once, and no longer in a `buy` rule."""
        new, names = self._new, self.names
        releases, _ = all_releases(self._old, new)
        fleet = {id: c for id, c in self._listed.items() if id not in names}
        for id, (ordered, _, is_placed) in self.by_id.items():
            ordered = limited_to(new.resources, self._listed.get(id, ordered) if id in names else ordered)
            if (seen := fleet.get(names.get(id, id))) is None:
                passed, last = self._shift.passed, ordered.last_period
                if is_placed and (last is None or last > passed):
                    first = max(ordered.first_period - passed, 1)
                    fleet[id] = replace(ordered, first_period=first, last_period=last and last - passed)
            elif ORDERED_AS not in seen.extra and (id in names or self.by_id[id].purchase):
                current = brought_up_to_date(ordered, seen, releases.get(seen.provider))
                extra = current.extra | ({ORDERED_AS: id} if id in names else {})
                inherited = settings_of(ordered) | {"upgrades": current.upgrades}
                fleet[seen.id] = replace(current, **inherited | settings_of(seen), extra=extra)
        rules, cite = [], StandingRules(new).cite
        for rule in new.rules:
            if rule.id in self.by_id and names.get(rule.id, rule.id) in fleet:
                self.notes.append(f"{cite(rule)} is carried out: {rule.id} is ordered, and now among the controllers")
            else:
                rules.append(self._renamed(rule))
        cells = [replace(t, controller=names[t.controller]) if t.controller in names else t for t in new.transceivers]
        listed = {provider: releases[provider] for provider in new.releases}
        return replace(new, controllers=[*fleet.values()], rules=rules, transceivers=cells, releases=listed)

    def _renamed(self, rule: Rule) -> Rule:
        several = rule.controllers and [*dict.fromkeys(self.names.get(id, id) for id in rule.controllers)]
        return replace(rule, controllers=several, controller=self.names.get(rule.controller or "", rule.controller))
