"""What would be worse if a transceiver or a whole site stayed where it was.

Sites often move together. Each would be worse off if it alone stayed behind, yet the move may gain nothing. So a gain
is claimed only if it holds as well when its companions stay too: those that leave the same controller for the same one.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import NamedTuple

from anytime.analysis.explaining.cover import Part
from anytime.analysis.explaining.ranking import Ranking
from anytime.analysis.explaining.timeline import Timeline
from anytime.model.capacity import minus, over_margin, points_over
from anytime.model.criteria import all_on_one
from anytime.model.custom_criteria import Criterion
from anytime.model.problem import Controller, Site, Transceiver, in_service
from anytime.model.routes import changes_on
from anytime.model.score import custom_count
from anytime.phrases import counted, some

Links = Callable[[Transceiver, int], str | None]  # The controller of a transceiver in a period, if it has one.


class Move(NamedTuple):
    """`moved` holds, for each period of the stay on `new`, the transceivers that would otherwise be on `old`."""

    site: Site
    old: Controller
    new: Controller
    moved: dict[int, list[Transceiver]]

    def before(self, end: int) -> "Move":
        return self._replace(moved={period: each for period, each in self.moved.items() if period < end})


class Gain(NamedTuple):
    """Had it alone stayed, the criterion would count at most so many `more`. Without `text`, the move gains nothing."""

    criterion: str
    more: int
    text: str | None


class Staying:
    def __init__(self, timeline: Timeline, ranking: Ranking) -> None:
        self._timeline, self._ranking = timeline, ranking
        self._exposure_together = cache(self._exposure_with_companions)

    def gains(self, move: Move, possible: Move) -> list[Gain]:
        """`possible` is the part of the move in which it could have stayed."""
        ranks, lasting = self._ranking.ranks, move.before((move.old.last_period or self._timeline.problem.periods) + 1)
        found = [*self._switch_off(move)]
        if possible.moved:
            found += [*self._locality(possible), *self._safety(possible), *self._margin(possible)]
            ranked = {"overload": self._overload, "split": self._split, "island": self._island}
            for name, find in (ranked | {"exposure": self._exposure, "deviation": self._deviation}).items():
                found += find(possible) if ranks(name) else ()
            found += (gain for criterion in self._ranking.custom for gain in self._custom(possible, criterion))
        if lasting.moved:
            found += [*self._link_costs(lasting), *self._handovers(lasting)]
        return [gain for gain in found if gain.more > 0]

    def _planned(self, transceiver: Transceiver, period: int) -> str | None:
        return self._timeline.routes[transceiver.id][period] if in_service(transceiver, period) else None

    def _alone(self, move: Move) -> Links:
        staying = {(t.id, period) for period, party in move.moved.items() for t in party}
        return lambda t, period: move.old.id if (t.id, period) in staying else self._planned(t, period)

    def _together(self, move: Move) -> Links:
        alone, routes, before = self._alone(move), self._timeline.routes, min(move.moved) - 1

        def link(t: Transceiver, period: int) -> str | None:
            name = alone(t, period)
            return move.old.id if name == move.new.id and routes[t.id][before] == move.old.id else name

        return link

    def _more(self, move: Move, count: Callable[[Links, int], int]) -> tuple[int, dict[int, int]]:
        """What staying alone adds to a count; and by period, what it adds whether or not its companions stay."""
        alone, together = self._alone(move), self._together(move)
        planned = {period: count(self._planned, period) for period in move.moved}
        more = {period: count(alone, period) - planned[period] for period in move.moved}
        if sum(more.values()) <= 0:
            return 0, {}
        least = {period: min(more[period], count(together, period) - planned[period]) for period in move.moved}
        return sum(more.values()), least if sum(least.values()) > 0 else {}

    def _when(self, more: dict[int, int]) -> str:
        return self._timeline.during(period for period, count in more.items() if count > 0)

    def _switch_off(self, move: Move) -> Iterator[Gain]:
        old, off = move.old, self._timeline.switched_off.get(move.old.id)
        if off and (longer := [p for p in move.moved if p >= off and in_service(old, p)]):
            text = f"It helps to empty {old.id}, which is switched off in {self._timeline.name(off)}."
            yield Gain("cost", (longer[-1] + 1 - off) * old.running_cost, text)

    def _locality(self, move: Move) -> Iterator[Gain]:
        site, old, new, moved = move
        if old.area != site.area == new.area:
            yield Gain("locality", sum(map(len, moved.values())), f"It comes home to {site.area}, from {old.area}.")

    def _safety(self, move: Move) -> Iterator[Gain]:
        timeline, (site, old, _, moved) = self._timeline, move
        rest = {} if site.safe else {p: timeline.site_controllers(site.id, p, without=moved[p]) for p in moved}
        if bare := [period for period, others in rest.items() if all_on_one([old.id, *others])]:
            text = f"Had it stayed, unsafe site {site.id} would hang on {old.id} alone {timeline.during(bare)}."
            yield Gain("safety", len(bare), text)

    def _margin(self, move: Move) -> Iterator[Gain]:
        timeline, old, strained = self._timeline, move.old, []
        for period, party in move.moved.items():
            limit = timeline.version(old, period).capacity, old.safety_margin
            planned, with_them = timeline.load(old, period), timeline.load_with(old, party, period)
            strained += [period] * (over_margin(with_them, *limit) and not over_margin(planned, *limit))
        if strained and (self._ranking.ranks("margin") or not self._ranking.ranks("overload")):
            text = f"Had it stayed, {old.id} would be over its safety margin {timeline.during(strained)}."
            yield Gain("margin", len(strained), text)

    def _overload(self, move: Move) -> Iterator[Gain]:
        timeline, (site, old, new, moved), more = self._timeline, move, {}
        for period, party in moved.items():
            rest = [t for t in timeline.on_site[site.id] if t not in party and self._planned(t, period) == new.id]
            freed = minus(timeline.rules.load_from([*party, *rest], period), timeline.rules.load_from(rest, period))
            stayed = timeline.load_with(old, party, period), minus(timeline.load(new, period), freed)
            more[period] = 0
            for c, load in zip((old, new), stayed, strict=True):
                limit = timeline.version(c, period).capacity, c.safety_margin
                more[period] += points_over(load, *limit) - points_over(timeline.load(c, period), *limit)
        if (points := sum(more.values())) > 0:
            text = f"It gives {old.id} headroom {self._when(more)}. That saves {counted(points, 'point')} of overload."
            yield Gain("overload", points, text)

    def _split(self, move: Move) -> Iterator[Gain]:
        if (cluster := move.site.cluster) is None:
            return
        timeline, (_, old, new, moved), together = self._timeline, move, self._together(move)
        more, gained = 0, {}
        for period, party in moved.items():
            hosts = timeline.cluster_hosts(cluster, new.provider, period)
            more += (old.id not in hosts) - (hosts[new.id] == len(party))
            kin = (t for t in timeline.members(new, period) if timeline.sites[t.site].cluster == cluster)
            gained[period] = (old.id not in hosts) - (not any(together(t, period) == new.id for t in kin))
        gained = gained if sum(gained.values()) > 0 else {}
        text = f"It joins cluster {cluster} on {move.new.id}. Had it stayed, the cluster would be on {move.old.id} too"
        yield Gain("split", more, f"{text} {self._when(gained)}." if gained else None)

    def _island(self, move: Move) -> Iterator[Gain]:
        timeline, movers = self._timeline, {t.id: t for party in move.moved.values() for t in party}.values()
        sites = dict.fromkeys([move.site.id, *(other.site for _, other in self._borders(movers))])

        def islands(link: Links, period: int) -> Iterator[str]:
            for site in sites:
                ends = ((link(t, period), link(other, period)) for t, other in self._borders(timeline.on_site[site]))
                joined = (a == b for a, b in ends if a and b)
                if not next(joined, True) and not any(joined):
                    yield site

        more, gained = self._more(move, lambda link, period: len([*islands(link, period)]))
        if first := next((period for period, count in gained.items() if count > 0), None):
            alone, together, planned = (
                [*islands(each, first)] for each in (self._alone(move), self._together(move), self._planned)
            )
            spared = [site for site in alone if site not in planned]
            spared = [site for site in spared if site in together] or spared
            apart = f"{some(spared)} would share a controller with no neighbour in {timeline.name(first)}"
            yield Gain("island", more, f"It avoids an island {self._when(gained)}. Had it stayed, {apart}.")
        else:
            yield Gain("island", more, None)

    def _borders(self, transceivers: Iterable[Transceiver]) -> Iterator[tuple[Transceiver, Transceiver]]:
        """Each with its neighbours of the same provider on other sites."""
        pairs = ((t, other) for t in transceivers for other, _ in self._timeline.neighbours.get(t.id, ()))
        return ((t, other) for t, other in pairs if t.provider == other.provider and t.site != other.site)

    def _exposure(self, move: Move) -> Iterator[Gain]:
        more = self._more_exposed(move.old, move.new, move.moved)
        if (count := sum(more.values())) > 0:
            text = f"It leaves room for a failure. Had it stayed, more controllers would lack cover {self._when(more)}."
            real = self._exposure_together(move.old.id, move.new.id, tuple(move.moved)) > 0
            yield Gain("exposure", count, text if real else None)

    def _exposure_with_companions(self, old: str, new: str, periods: tuple[int, ...]) -> int:
        timeline, target = self._timeline, self._timeline.controllers[new]
        came = {
            p: [t for t in timeline.members(target, p) if timeline.routes[t.id][periods[0] - 1] == old] for p in periods
        }
        return sum(self._more_exposed(timeline.controllers[old], target, came).values())

    def _more_exposed(self, old: Controller, new: Controller, moved: dict[int, list[Transceiver]]) -> dict[int, int]:
        """By period. Staying may also keep `old` running for longer, or `new` for less long."""
        timeline = self._timeline
        changed = []
        for c in (old, new):
            planned = {period: self._ranking.cover.part(c, period) for period in timeline.periods}
            loads = {period: part.load for period, part in planned.items()}
            for period, party in moved.items():
                leaving = {t.id for t in party}
                members = [t for t in timeline.members(c, period) if t.id not in leaving] + party * (c is old)
                loads[period] = timeline.rules.load_from(members, period) if members else None
            last = max((period for period, load in loads.items() if load is not None), default=0)
            sizes = {p: timeline.version(c, p).capacity for p in loads if c.first_period <= p <= last}
            changed.append({period: (c, Part(sizes.get(period), load)) for period, load in loads.items()})
        pools = [changed] if timeline.pool(old) is timeline.pool(new) else [changed[:1], changed[1:]]
        more_exposed = self._ranking.cover.more_exposed
        return {p: sum(more_exposed(p, [own[p] for own in pool]) for pool in pools) for p in timeline.periods}

    def _deviation(self, move: Move) -> Iterator[Gain]:
        timeline, first, more = self._timeline, next(iter(move.moved.values()))[0], 0
        mover, alone = timeline.rules.moves_as(first), self._alone(move)
        for sign, link in ((1, alone), (-1, self._planned)):
            routes = ((t, [t.controller, *(link(t, p) for p in timeline.periods)]) for t in timeline.mates(first))
            changes = (change for t, route in routes for change in changes_on(timeline.problem, t, route))
            actions = {(mover, change.period, change.controller) for change in changes if change.controller}
            more += sign * sum(-1 if action in timeline.approved else 1 for action in actions)
        if timeline.problem.baseline is not None:
            own = "The baseline has this move. " * ((mover, min(move.moved), move.new.id) in timeline.approved)
            yield Gain("deviation", more, f"{own}Had it stayed, the plan would depart further from the baseline.")

    def _custom(self, move: Move, criterion: Criterion) -> Iterator[Gain]:
        timeline, near = self._timeline, self._counted_with(move, criterion)

        def count(link: Links, period: int) -> int:
            """`near` may hold only some of another subject, whose count is the same wherever the transceiver is."""
            connected = ((t, timeline.controllers[name]) for t in near if (name := link(t, period)))
            return custom_count(criterion, timeline.replay, connected, period)

        more, gained = self._more(move, count)
        text = f"Had it stayed, there would be more violations of {criterion.name}"
        yield Gain(criterion.name, more, f"{text} {self._when(gained)}." if gained else None)

    def _counted_with(self, move: Move, criterion: Criterion) -> list[Transceiver]:
        """All that may be counted with what moves, in the problem's order."""
        timeline = self._timeline
        names = {t.id for t in timeline.on_site[move.site.id]}
        if criterion.per == "controller":
            names = {t.id for c in (move.old, move.new) for period in move.moved for t in timeline.members(c, period)}
        elif criterion.per == "area":
            names = {
                t.id for (area, _), members in timeline.in_group.items() if area == move.site.area for t in members
            }
        return [timeline.problem.transceivers[n] for n in sorted(timeline.positions[name] for name in names)]

    def _link_costs(self, move: Move) -> Iterator[Gain]:
        timeline, site = self._timeline, move.site

        def cost(link: Links, period: int) -> int:
            names = {name for t in timeline.on_site[site.id] if (name := link(t, period))}
            return sum(site.link_costs.get(timeline.controllers[name].area, 0) for name in names)

        if site.link_costs:
            more, gained = self._more(move, cost)
            text = f"It lowers link costs. They would be {sum(gained.values()):,} more on {move.old.id}."
            yield Gain("cost", more, text if gained else None)

    def _handovers(self, move: Move) -> Iterator[Gain]:
        def apart(link: Links, period: int) -> int:
            rows = ((t, *row) for t in move.moved[period] for row in self._timeline.neighbours.get(t.id, ()))
            return sum(n for t, other, n in rows if link(other, period) not in (None, link(t, period)))

        more, gained = self._more(move, apart)
        text = f"It joins its neighbours. That saves {counted(sum(gained.values()), 'handover')} between controllers."
        yield Gain("handover", more, text if gained else None)
