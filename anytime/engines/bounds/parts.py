"""A bound from the parts of a network, each of which is given the whole of every limit.

Where no transceiver is away, a part is a group; otherwise it is a provider. Lexicographic order survives addition, so
the parts' own optima add up to a bound. A part that can do better than its share of the plan hands over that plan. If
only the limits stand in its way, it is joined to the parts that use them up.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import chain

from anytime.engines import parameters
from anytime.engines.loads import Array
from anytime.engines.mip.cohorts.model import COUNTS, Offer, PartModel
from anytime.engines.mip.cohorts.reading import schedule_with
from anytime.engines.mip.poured.demand import Demands
from anytime.engines.mip.program import ONE, Outcome, Terms, times, total, value
from anytime.engines.network import Group, IndexedController, Network
from anytime.engines.schedule import deliveries_in
from anytime.engines.shared_plan import SharedPlan
from anytime.model.level import is_plain
from anytime.model.priorities import ABSENCES, Vector, first_difference


@dataclass(eq=False)
class Part:
    """No valid plan of these groups alone is below `bound`. One that was joined from others has them as `pieces`."""

    groups: list[Group]
    bound: Vector
    pieces: list["Part"] = field(default_factory=list)
    timeouts: Counter[int] = field(default_factory=Counter)  # By level.
    looked_ahead: set[int] = field(default_factory=set)  # The levels that the early periods alone did not settle.
    stuck_at: Vector | None = None  # A share, down to a level on which the model can do no more about it.

    def descendants(self) -> Iterator["Part"]:
        for piece in self.pieces:
            yield piece
            yield from piece.descendants()


def ruled_out_above(network: Network, vector: Vector, level: int) -> frozenset[str] | None:
    """What a proof of this level may take to be 0. None if the model cannot prove it."""
    ranked = [
        (name, count) for names, count in zip(network.levels[: level + 1], vector, strict=False) for name in names
    ]
    if vector[0] or any(count and name not in COUNTS for name, count in ranked):
        return None
    if network.problem.rules or not is_plain(network.problem.priorities):
        return None
    if any(len(members) > 1 for members in network.whole_sites):  # They move as one, which cohorts cannot.
        return None
    return network.objective.ruled_out(vector[: level + 1]) & ABSENCES


class _Shares:
    """The best plan at one moment, with its violations by zone and period."""

    def __init__(self, shared: SharedPlan) -> None:
        self._shared = shared
        with shared.lock:
            self.rank, self.vector, self.schedule = shared.rank, shared.vector, shared.schedule()
            self._violations = {name: shared.violations(name) for name in COUNTS}

    def by_period(self, criterion: str, groups: list[Group]) -> Array:
        violations = self._violations[criterion]
        assert violations is not None
        counts: Array = violations[self._shared.zones_of(groups)].sum(axis=0)
        return counts

    def left(self, groups: list[Group]) -> list[int]:
        """What the rest of the plan leaves of the limits, in the order of `PartModel.uses`."""
        network = self._shared.network
        limits = {"upgrade": network.max_upgrades, "reconnection": network.max_reconnections}
        left = (
            most - self.by_period(name, network.all_groups) + self.by_period(name, groups)
            for name, most in limits.items()
        )
        return [count for by_period in left for count in by_period[1:].tolist()]


class PartsProof:
    """Among the plans that violate nothing that is `ruled_out`."""

    def __init__(self, demands: Demands, shared: SharedPlan, ruled_out: frozenset[str], gains: list[list[int]]) -> None:
        """What each better plan gains is added to `gains`."""
        self._gains = gains
        self._demands, self._shared, self._network, self.ruled_out = demands, shared, shared.network, ruled_out
        self._levels = [[name for name in names if name in COUNTS] for names in self._network.levels]
        together = defaultdict(list)
        for group in self._network.all_groups:
            together[group if "locality" in ruled_out else group[1]].append(group)
        self._parts = [Part(groups, [0] * len(self._levels)) for groups in together.values()]

    @property
    def bound(self) -> Vector:
        return [sum(part.bound[level] for part in self._parts) for level in range(len(self._levels))]

    def advance(self, level: int) -> int | None:
        """Work on one part that is open on this level or above, or return None if none is left.

        Returns how long to leave the core to other work, in multiples of the time that this took.
        """
        plan = _Shares(self._shared)
        if plan.rank[0] or ruled_out_above(self._network, plan.vector, level) != self.ruled_out:
            return None
        shares = {part: self._share(plan, part, level) for part in self._parts}
        open_levels = {
            part: first_difference(share, part.bound)
            for part, share in shares.items()
            if share > part.bound[: level + 1] and share[: len(part.stuck_at or ())] != part.stuck_at
        }
        if not open_levels:
            return None
        part = min(open_levels, key=lambda part: (part.timeouts[open_levels[part]], open_levels[part]))
        in_time = self._work_on(part, shares[part][: open_levels[part] + 1], plan)
        part.timeouts[open_levels[part]] += not in_time
        return 0 if in_time else part.timeouts[open_levels[part]] * len(part.groups)

    def _share(self, plan: _Shares, part: Part, level: int) -> Vector:
        return [
            sum(int(plan.by_period(name, part.groups).sum()) for name in names) for names in self._levels[: level + 1]
        ]

    def _work_on(self, part: Part, share: Vector, plan: _Shares) -> bool:
        """Look for a plan of the part that is below this share, on its last level. False if time runs out."""
        network, level = self._network, len(share) - 1
        if len(part.groups) > parameters.MOST_JOINED:
            part.stuck_at = share
            return True
        model = self._model(part, share, plan)
        model.keep_within([*network.max_upgrades[1:], *network.max_reconnections[1:]])
        outcome = self._minimise(model, part, share)
        if (least := int(min(outcome.bound, share[level]))) > part.bound[level]:
            part.bound[level:] = [least] + [0] * (len(self._levels) - level - 1)
        return outcome.finished if outcome.values is None else self._hand_over(part, model, outcome.values, share)

    def _model(self, part: Part, share: Vector, plan: _Shares) -> PartModel:
        """With the levels above the last held to the share."""
        levels = self._levels[: len(share)]
        offers = dict(self._offers(part, share, plan))
        horizon = self._horizon(part, share, plan)
        model = PartModel(self._demands, part.groups, offers, [*chain(*levels)], self.ruled_out, horizon)
        for names, count in zip(levels[:-1], share, strict=False):
            model.program.hold(model.count(names), count)
        for known in () if model.cut_short else (part, *part.descendants()):
            _keep_above(model, [model.count(names, known.groups) for names in levels], known.bound)
        return model

    def _horizon(self, part: Part, share: Vector, plan: _Shares) -> int:
        """Absences tend to end once purchases can arrive. The periods up to then may show that they are needed."""
        violated = {name for names, count in zip(self._levels, share, strict=False) if count for name in names}
        if len(share) - 1 in part.looked_ahead or not violated <= ABSENCES:
            return self._network.periods
        return max(int(plan.by_period(name, part.groups).nonzero()[0].max(initial=1)) for name in violated)

    def _offers(self, part: Part, share: Vector, plan: _Shares) -> Iterator[tuple[IndexedController, Offer]]:
        """One more of each is told apart than the plan has bought."""
        most = next((count for names, count in zip(self._levels, share, strict=False) if "purchase" in names), None)
        schedule = plan.schedule
        bought = Counter(
            replace(schedule.fleet[c], name="") for c in deliveries_in(self._network, schedule, schedule.table())
        )
        for ctr in (ctr for group in part.groups for ctr in self._network.on_sale(group)):
            yield ctr, Offer(0 if most is None else min(bought[ctr] + 1, most), most)

    def _minimise(self, model: PartModel, part: Part, share: Vector) -> Outcome:
        level = len(share) - 1
        seconds = parameters.PART_SECONDS * parameters.PART_GROWTH ** part.timeouts[level]
        return model.program.minimise(model.count(self._levels[level]), share[level] - 1, seconds)

    def _hand_over(self, part: Part, model: PartModel, values: list[float], share: Vector) -> bool:
        """Make the most of a solution that beats the share. False if time runs out first."""
        plan = _Shares(self._shared)
        if self._share(plan, part, len(share) - 1) != share:
            return True
        left = plan.left(part.groups)
        exceeded = [n for n, used in enumerate(model.uses()) if value(used, values) > left[n]]
        if exceeded:
            model.keep_within(left)
            outcome = self._minimise(model, part, share)
            if outcome.values is None:
                if outcome.finished:
                    self._join(part, exceeded, share, plan)
                return outcome.finished
            values, plan = outcome.values, _Shares(self._shared)
        if model.cut_short:
            part.looked_ahead.add(len(share) - 1)
            return True
        schedule = schedule_with(model, values, plan.schedule)
        self._gains.append(
            gains := [0] * len(plan.rank) if schedule is None else self._shared.adopt(schedule, "hardware")
        )
        if any(gains[: 1 + len(share)]):
            self._split(part)
        elif plan.left(part.groups) == left:
            part.stuck_at = share
        return True

    def _join(self, part: Part, exceeded: list[int], share: Vector, plan: _Shares) -> None:
        """To the parts that use the most of these limits, until it has doubled."""
        spare = plan.left([])
        lefts = {other: plan.left(other.groups) for other in self._parts if other is not part}
        uses = {other: sum(left[n] - spare[n] for n in exceeded) for other, left in lefts.items()}
        pieces, groups = [part], list(part.groups)
        for other in sorted(filter(uses.__getitem__, uses), key=lambda other: -uses[other]):
            if len(groups) < 2 * len(part.groups) and len(groups) + len(other.groups) <= parameters.MOST_JOINED:
                pieces.append(other)
                groups += other.groups
        if len(pieces) == 1:
            part.stuck_at = share
        else:
            bound = [sum(counts) for counts in zip(*(piece.bound for piece in pieces), strict=True)]
            self._parts = [*(other for other in self._parts if other not in pieces), Part(groups, bound, pieces)]

    def _split(self, part: Part) -> None:
        """A better plan may leave the pieces no cause to compete, and they are quicker to prove apart."""
        if part.pieces and part.bound <= [sum(counts) for counts in zip(*(p.bound for p in part.pieces), strict=True)]:
            self._parts = [*(other for other in self._parts if other is not part), *part.pieces]


def _keep_above(model: PartModel, counts: list[Terms], bound: Vector) -> None:
    """Each count is at least its bound, unless one before it is above its own."""
    program, above_before = model.program, Terms()
    for count, least in zip(counts, bound, strict=False):
        above = total([program.count(1)])
        program.require([(ONE, least), *above], count + times(least, above_before))
        above_before += above
