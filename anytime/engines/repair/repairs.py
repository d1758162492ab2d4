"""The repair functions (section 5.2), and the repair of the user's own criteria (section 7).

Each repair function finds transceiver `t` a controller, or changes nothing. `may` holds the criteria that it may
violate, so one function serves several rungs of the ladder. A transceiver of a whole site stands for its party.
"""

from collections.abc import Iterable, Iterator
from functools import cache
from itertools import islice

from anytime.engines.capacity import Placements
from anytime.engines.custom import CustomCriterion, name_of
from anytime.engines.network import IndexedController
from anytime.engines.repair import choices
from anytime.engines.repair.attempts import Option, attempt, attempt_best, attempt_gain
from anytime.engines.repair.draft import Draft, Upgrading
from anytime.engines.repair.effects import connected_in, custom_count
from anytime.engines.repair.stakes import MayViolate
from anytime.model.custom_criteria import repairs_for

# Repairs that move neighbours try only this many controllers, the roomiest, to stay fast on any network.
WIDTH = 8


def connect(draft: Draft, t: int, may: MayViolate) -> bool:
    """Take a controller that will do."""
    fits = draft.occupancy.fits
    return attempt_best(draft, may, (([(t, c)], None) for c in choices.domain(draft, t, may) if fits(t, c)))


def reallocate(draft: Draft, t: int, may: MayViolate) -> bool:
    """Figure 3: make room by moving one neighbour to another controller."""
    occupancy = draft.occupancy
    targets = occupancy.roomiest(choices.within_reach(draft, t, may), WIDTH)
    options: Iterator[Option] = (
        ([(neighbour, target), (t, c)], None)
        for c in _hosts(draft, t, may, targets[:1])
        for neighbour in _neighbours(draft, c, t, may)
        for target in occupancy.with_room(targets, occupancy.load[neighbour])
        if target != c
    )
    return attempt_best(draft, may, options, among=WIDTH)


def exchange(draft: Draft, t: int, may: MayViolate) -> bool:
    """Make room by exchanging a neighbour with a lighter transceiver of another controller."""
    occupancy = draft.occupancy
    targets = occupancy.roomiest(choices.within_reach(draft, t, may), WIDTH)
    for c in _hosts(draft, t, may, targets[:1]):
        others = [other for other in occupancy.with_room(targets, occupancy.excess(t, [c])) if other != c]
        swappable = {other: [u for u in draft.members[other] if draft.suits(c, u)] for other in others}
        for heavy in _neighbours(draft, c, t, may):
            for other in (other for other in others if draft.suits(other, heavy)):
                for light in _neighbours(draft, other, heavy, may, among=swappable[other]):
                    placements = [(heavy, other), (light, c), (t, c)]
                    if occupancy.fit_in_place_of(t, light, c, heavy) and attempt(draft, may, placements):
                        return True
    return False


def chain(draft: Draft, t: int, may: MayViolate) -> bool:
    """Move a neighbour to a second controller, and one of that controller's transceivers to a third."""
    occupancy = draft.occupancy
    targets = occupancy.roomiest(choices.within_reach(draft, t, may), WIDTH)

    @cache
    def exits(c: int) -> dict[int, list[int]]:
        """Of a controller's transceivers, those that other targets could take, and which."""
        others = [end for end in targets if end != c]
        ends = ((u, occupancy.with_room(others, occupancy.load[u])) for u in draft.members[c])
        return {u: suiting for u, roomy in ends if (suiting := [end for end in roomy if draft.suits(end, u)])}

    for c in _hosts(draft, t, may, targets[:2]):
        for first in _neighbours(draft, c, t, may):
            for middle in targets:
                roomiest = next((end for end in targets if end not in (c, middle)), None)
                if middle == c or roomiest is None or not occupancy.fits_across(first, middle, roomiest):
                    continue
                leaving = exits(middle) if draft.suits(middle, first) else {}
                for second in _neighbours(draft, middle, first, may, among=leaving):
                    for end in leaving[second]:
                        if end != c and attempt(draft, may, [(second, end), (first, middle), (t, c)]):
                            return True
    return False


def upgrade(draft: Draft, t: int, may: MayViolate) -> bool:
    """Figure 4: upgrade a controller, and connect to it."""
    upgradings = _fewest_steps_first(draft, choices.domain(draft, t, may))
    return attempt_best(draft, may, (([(t, upgrading.controller)], upgrading) for upgrading in upgradings))


def upgrade_and_reconnect(draft: Draft, t: int, may: MayViolate) -> bool:
    """Upgrade one controller, and make room on another by moving a neighbour onto the first."""
    hosts = _hosts(draft, t, may)
    for upgrading in _fewest_steps_first(draft, choices.within_reach(draft, t, may))[:WIDTH]:
        target = upgrading.controller
        for c in hosts:
            for neighbour in _neighbours(draft, c, t, may) if c != target else ():
                if attempt(draft, may, [(neighbour, target), (t, c)], upgrading):
                    return True
    return False


def buy(draft: Draft, t: int, may: MayViolate) -> bool:
    """Buy the first offer that does the job and can be paid for and delivered by now."""
    for ctr in _offers(draft, t, may):
        for delivery in _deliveries(draft, ctr):
            c = draft.buy(ctr, delivery)
            if any(attempt(draft, may, [(t, c)], upgrading) for upgrading in (None, *choices.upgradings(draft, c))):
                return True
            draft.cancel_last_purchase()
    return False


def _offers(draft: Draft, t: int, may: MayViolate) -> list[IndexedController]:
    """The cheapest first where cost is ranked, then the largest. One whose release is too old is the last resort."""
    network, trx = draft.network, draft.transceivers[t]
    site, areas = network.sites[trx.site], [trx.area]
    if draft.stakes.ranks_cost and "locality" in may and site.link_costs:
        cheapest = min(sorted(site.reach or range(len(network.areas))), key=lambda area: site.link_costs.get(area, 0))
        areas += [cheapest] * (cheapest != trx.area)
    if (network.criteria or network.problem.rules) and "locality" in may:  # Either may stand against its own area.
        areas += islice((area for area in range(len(network.areas)) if site.reaches(area) and area not in areas), WIDTH)

    def order(ctr: IndexedController) -> tuple[bool, int, float]:
        new, periods = ctr.versions[0], trx.last - draft.period + 1
        cost = new.price + periods * (ctr.running_cost + site.link_costs.get(ctr.area, 0))
        return not new.runs(draft.release[t]), cost * draft.stakes.ranks_cost, -draft.scales.space(new.capacity)

    models = [m.model for m in network.catalog if m.provider == trx.provider and m.in_service(draft.period)]
    return sorted((network.bought(model, area) for model in models for area in areas), key=order)


def _deliveries(draft: Draft, ctr: IndexedController) -> list[int | None]:
    """The latest first, and one more for each upgrade that it may need. None where nothing hangs on the period."""
    if not (draft.network.dated or ctr.running_cost):
        return [None]
    periods = (period for period in range(draft.period, ctr.first - 1, -1) if draft.may_order(ctr, period))
    return list(islice(periods, len(ctr.versions)))


def repair_custom_criteria(draft: Draft) -> None:
    """Wherever one is violated in this period, make each repair that lowers the vector."""
    for custom in draft.customs.values():
        for subject in range(len(draft.fleet) if custom.per_controller else len(custom.members)):
            while custom_count(draft, custom, subject, {}):
                if not any(attempt_gain(draft, placements) for placements in _custom_repairs(draft, custom, subject)):
                    break


def _custom_repairs(draft: Draft, custom: CustomCriterion, subject: int) -> Iterator[Placements]:
    """The user's own repairs, and then single moves."""
    pairs, reach = connected_in(draft, custom, subject, {}), {}
    for t, _ in pairs:
        local = choices.within_reach(draft, t, frozenset())
        reach[t] = draft.occupancy.roomiest(local, len(local))
    if custom.criterion.repairs:
        near = dict.fromkeys(c for controllers in reach.values() for c in controllers)
        links = custom.links(draft.fleet, draft.period, pairs)
        controllers = {name_of(ctr, c): c for c, ctr in enumerate(draft.fleet)}
        transceivers = draft.network.transceiver_index
        for named in repairs_for(custom.criterion, links, [name_of(draft.fleet[c], c) for c in near]):
            if named.keys() <= transceivers.keys() and all(name in controllers for name in named.values()):
                placements = [(transceivers[t], controllers[c]) for t, c in named.items()]
                if all(draft.active[t] and draft.serves(c, t) for t, c in placements):
                    yield placements
    for t, old in pairs:
        yield from ([(t, c)] for c in reach[t][:WIDTH] if c != old and draft.occupancy.fits(t, c))


def _hosts(draft: Draft, t: int, may: MayViolate, targets: list[int] | None = None) -> list[int]:
    """The controllers that could take `t` if load moved away: any load, or as much as `targets` have room for."""
    occupancy, domain = draft.occupancy, choices.domain(draft, t, may)
    if targets is not None:
        domain = occupancy.with_room(domain, occupancy.excess(t, targets))
    return occupancy.roomiest([c for c in domain if draft.version[c].runs(draft.release[t])], WIDTH)


def _neighbours(
    draft: Draft, c: int, arriving: int, may: MayViolate, among: Iterable[int] | None = None
) -> Iterator[int]:
    """The transceivers that can leave `c` so that the arriving one fits; one of each kind."""
    seen = set()
    for t in draft.occupancy.making_room(draft.members[c] if among is None else among, c, arriving):
        costly = draft.has_been_connected(t) and not draft.reconnects(t, c)
        if (costly and "reconnection" not in may) or draft.is_stuck(t):
            continue
        trx = draft.transceivers[t]
        kind = draft.occupancy.load[t], draft.release[t], trx.unsafe_site, trx.area, costly, choices.own_site(draft, t)
        if kind not in seen:
            seen.add(kind)
            yield t


def _fewest_steps_first(draft: Draft, controllers: list[int]) -> list[Upgrading]:
    return sorted((way for c in controllers for way in choices.upgradings(draft, c)), key=lambda way: len(way.periods))
