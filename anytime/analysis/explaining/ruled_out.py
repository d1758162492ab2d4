"""The standing rules under which no plan can serve a transceiver, though some controller could take it."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from anytime.analysis.explaining.rulings import ANY_PURCHASE
from anytime.analysis.explaining.timeline import Timeline
from anytime.model.plan import Purchase, Upgrade
from anytime.model.problem import Controller, Rule, Transceiver, Version, areas_of, in_service
from anytime.model.routes import service
from anytime.model.rules import earliest_delivery, upgradable_in, within_reach


class Offer(NamedTuple):
    """A version that a controller could have in some period, unless there are `bans` on getting there."""

    controller: Controller
    version: Version
    bans: list[Rule]


class RuledOut:
    """It takes no account of limits, the budget or other load, so what it rules out is so in every plan."""

    def __init__(self, timeline: Timeline) -> None:
        self._timeline = timeline
        self._owned, self._for_sale = cache(self._owned_offers), cache(self._offers_for_sale)

    def rules(self, transceiver: Transceiver, period: int) -> list[Rule]:
        """None, unless they leave it no controller."""
        timeline, site = self._timeline, self._timeline.sites[transceiver.site]
        if not timeline.problem.rules:
            return []
        so_far = range(service(timeline.problem, transceiver)[0], period + 1)
        freezes = [timeline.standing.against_connecting(site.id, p) for p in so_far]
        frozen, found = [*filter(None, freezes)] if all(freezes) else [], []
        if frozen and transceiver.controller is None:
            return frozen
        for offers in (self._owned, self._for_sale):
            for controller, version, bans in offers(transceiver.provider, period):
                moves = controller.id != transceiver.controller
                if (moves and transceiver.pinned and transceiver.controller) or not within_reach(site, controller.area):
                    continue
                if timeline.rules.can_take(version, transceiver, period):
                    link = timeline.kept_from(site.id, controller, period)
                    if not (against := [link] if link else (frozen if moves else []) or bans):
                        return []
                    found += against
        return found

    def _owned_offers(self, provider: str, period: int) -> list[Offer]:
        timeline = self._timeline
        certain = [*timeline.problem.controllers, *(timeline.controllers[p.id] for p in timeline.standing.purchases)]
        return [offer for c in certain if c.provider == provider for offer in self._versions(c, period)]

    def _offers_for_sale(self, provider: str, period: int) -> list[Offer]:
        """Of a model in an area, the earliest delivery that rules allow can do all that a later one can."""
        timeline, offers = self._timeline, list[Offer]()
        models = [m for m in timeline.catalog.values() if m.provider == provider and earliest_delivery(m) <= period]
        for model, area in ((model, area) for area in areas_of(timeline.problem) for model in models):
            bans: list[Rule] = []
            for delivery in range(earliest_delivery(model), period + 1):
                if not (ban := timeline.standing.against_purchase(Purchase(ANY_PURCHASE, model.id, area, delivery))):
                    offers += self._versions(model.delivered(ANY_PURCHASE, area, delivery), period)
                    break
                bans.append(ban)
            if bans:
                soonest = model.delivered(ANY_PURCHASE, area, earliest_delivery(model))
                offers += (offer._replace(bans=bans + offer.bans) for offer in self._versions(soonest, period))
        return offers

    def _versions(self, controller: Controller, period: int) -> Iterator[Offer]:
        steps = [Upgrade(controller.id, p) for p in range(1, period + 1) if upgradable_in(controller, p)]
        bans = [*filter(None, map(self._timeline.standing.against_upgrade, steps))]
        for taken, version in enumerate(controller.versions()[: len(steps) + 1] * in_service(controller, period)):
            yield Offer(controller, version, bans if taken > len(steps) - len(bans) else [])
