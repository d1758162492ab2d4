"""The rows that fit a group's load into its controllers, and say which of today's connections must give way."""

from collections import defaultdict
from functools import partial
from itertools import product

from anytime.engines.mip.hardware import ControllerKind
from anytime.engines.mip.poured.demand import Demands, Item, load_of
from anytime.engines.mip.poured.scope import Frame, GroupPeriod
from anytime.engines.mip.program import ONE, Terms, times, total
from anytime.engines.network import Version


def fit(frame: Frame, here: GroupPeriod) -> None:
    """The load that needs a release, or a newer one, fits the controllers that have it. Guests' loads count too."""
    demands, guests = frame.demands, frame.scope.guests.get((here.group, here.period), [])
    slack = frame.scope.slack[here.group, here.period]
    for (resource, release), own in here.carried.items():
        here.carried[resource, release] = carried = [*own, (ONE, load_of(guests, resource, release))]
        room_of = partial(_room, frame, resource, release, 0)
        room = [term for kind in here.kinds for term in kind.sum(here.period, room_of)]
        needed = slack and any(item.release >= release for item in here.demand.items)
        unused = slack * demands.typical_loads[resource] / (max(demands.typical_loads) or 1) if needed else 0
        frame.program.require([*carried, (ONE, unused)], room)


def fit_providers(frame: Frame) -> None:
    """All of a provider's load fits all of its controllers, if none can be absent or outside.

    The groups' rows imply these. But from these HiGHS sees at once how many whole controllers it takes.
    """
    if frame.scope.lodging != {} or not {"dropped", "unserved"}.issubset(frame.ruled_out):
        return
    providers = defaultdict(list)
    for ((_, provider), period), here in frame.group_periods.items():
        providers[provider, period].append(here)
    for (provider, period), groups in providers.items():
        items = [item for here in groups for item in here.demand.items]
        for resource, release in product(frame.demands.resources, frame.demands.releases[provider]):
            room_of = partial(_room, frame, resource, release, 0)
            room = [term for here in groups for kind in here.kinds for term in kind.sum(period, room_of)]
            frame.program.require([(ONE, load_of(items, resource, release))], room)


def keep_residents(frame: Frame, here: GroupPeriod) -> None:
    """Today's transceivers take up room on today's controllers, unless they have departed."""
    program, demands = frame.program, frame.demands
    for kind in here.kinds:
        if not (residents := here.demand.residents.get(kind.c)):
            continue
        here.departed[kind.c] = total([program.amount(len(residents))])
        for resource in demands.resources:
            for release in {item.release for item in residents}:
                load, room_of = load_of(residents, resource, release), partial(_room, frame, resource, release, 0)
                room = kind.sum(here.period, room_of)
                if not room or load > min(map(room_of, kind.ctr.versions)):
                    program.require([(ONE, load)], room + _freed(here, kind, resource))
    for (resource, release), carried in here.carried.items():
        if release > demands.releases[here.group[1]][0]:
            left: Terms = []
            for kind in here.kinds:
                older = load_of(here.demand.residents.get(kind.c, []), resource, 0, release - 1)
                left += kind.sum(here.period, partial(_room, frame, resource, release, older))
                left += _freed(here, kind, resource) if older else []
            program.require(carried, left)


def empty(frame: Frame, here: GroupPeriod, kind: ControllerKind, residents: list[Item]) -> None:
    """All its residents have departed from a controller that is switched off, and a pinned one is dropped."""
    on = total([kind.on[here.period]] if here.period in kind.on else [])
    frame.program.require([(ONE, len(residents))], here.departed[kind.c] + times(len(residents), on))
    if pinned := sum(frame.network.transceivers[item.t].pinned for item in residents):
        frame.program.require([(ONE, pinned)], here.absent["dropped"] + times(pinned, on))


def over_margin(frame: Frame, here: GroupPeriod) -> Terms:
    """A group's load fits its safe loads, but for the controllers that go over theirs, which are returned."""
    program, demands = frame.program, frame.demands
    over: Terms = []
    room: list[Terms] = [[] for _ in demands.resources]
    for kind in here.kinds:
        gaps = [
            max(demands.scaled(v.capacity, resource) - _safe_load(demands, resource, v) for v in kind.ctr.versions)
            for resource in demands.resources
        ]
        number: Terms = []
        if here.period in kind.on and any(gaps):
            over += (number := total([program.count()]))
            program.require(number, total([kind.on[here.period]]))
        for resource, gap in enumerate(gaps):
            own = kind.sum(here.period, partial(_safe_load, demands, resource)) + times(gap, number)
            room[resource] += own
            if residents := here.demand.residents.get(kind.c):
                program.require([(ONE, load_of(residents, resource))], own + _freed(here, kind, resource))
    for release in demands.releases[here.group[1]][:1]:
        for resource in demands.resources:
            program.require(here.carried[resource, release], room[resource])
    return over


def points_over(frame: Frame, here: GroupPeriod) -> Terms:
    """A group's load fits its margins, and a hundredth of a controller's capacity more for each point of overload."""
    if "overload" in frame.ruled_out or not frame.network.ranks("overload"):
        return []
    program, demands = frame.program, frame.demands
    kinds = [kind for kind in here.kinds if here.period in kind.on]
    points = [total([program.amount()]) for _ in kinds]
    for resource in demands.resources:
        room: Terms = []
        for kind, own in zip(kinds, points, strict=True):
            # Each rounded figure is raised by a unit, so that it is no less than the exact one.
            safe = kind.sum(here.period, partial(_safe_load, demands, resource)) + total([kind.on[here.period]])
            point = max(demands.point(version, resource) for version in kind.ctr.versions)
            room += (carries := safe + times(point, own))
            if residents := here.demand.residents.get(kind.c):
                program.require([(ONE, load_of(residents, resource))], carries + _freed(here, kind, resource))
        for release in demands.releases[here.group[1]][:1]:
            program.require(here.carried[resource, release], room)
    for kind, own in zip(kinds, points, strict=True):
        program.require(own, total([kind.on[here.period]], 100))
    return [term for own in points for term in own]


def _room(frame: Frame, resource: int, release: int, taken: float, version: Version) -> float:
    limit = version.safe_load if "overload" in frame.ruled_out and frame.network.ranks("overload") else version.capacity
    return max(frame.demands.scaled(limit, resource) - taken, 0) if version.runs(release) else 0


def _safe_load(demands: Demands, resource: int, version: Version) -> int:
    return demands.scaled(version.safe_load, resource)


def _freed(here: GroupPeriod, kind: ControllerKind, resource: int) -> Terms:
    """No less than the load of the residents that have departed."""
    return times(max(item.load[resource] for item in here.demand.residents[kind.c]), here.departed[kind.c])
