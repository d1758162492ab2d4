"""A controller as it was known, beside the same one as the network now shows it."""

from collections.abc import Iterator
from decimal import Decimal
from typing import TypeVar

from msgspec.structs import replace

from anytime.errors import bad_input
from anytime.model.problem import Capacity, Controller, Hardware, Problem, Step, Version, releases_of
from anytime.model.releases import Listed, Release, rank
from anytime.phrases import some

T = TypeVar("T")
H = TypeVar("H", bound=Hardware)

_Figures = dict[str | None, Decimal | tuple[int, ...]]  # Capacities by resource, and under None the release's rank.


def steps_taken(known: Hardware, seen: Controller, listed: Listed) -> int:
    """The last step that shows: the controller has all that it has brought by then, as far as the network says."""
    shown = _figures(seen.first_version(), listed)
    first, *later = (_figures(version, listed) for version in known.versions())
    taken, before = 0, first
    for count, version in enumerate(later, 1):
        gained = [key for key in shown if _exceeds(version, first, key)]
        if any(_exceeds(version, before, key) for key in gained) and not any(
            _exceeds(version, shown, k) for k in gained
        ):
            taken = count
        before = version
    return taken


def brought_up_to_date(known: Controller, seen: Controller, listed: Listed) -> Controller:
    """`seen`, with the steps that it has yet to take, and with what the network does not say of it."""
    taken = steps_taken(known, seen, listed)
    expected = known.versions()[taken]
    capacity = seen.capacity
    if isinstance(capacity, dict) and isinstance(expected.capacity, dict):
        capacity = capacity | {name: limit for name, limit in expected.capacity.items() if name not in capacity}
    now = Version(release=expected.release if seen.release is None else seen.release, capacity=capacity)
    steps = known.upgrades[taken:]
    if now != replace(expected, price=0):
        steps = [rest for step in steps if (rest := _still_to_gain(step, now, listed))]
    return replace(seen, release=now.release, capacity=capacity, upgrades=steps, extra=known.extra | seen.extra)


def _still_to_gain(step: Step, now: Version, listed: Listed) -> Step | None:
    """A controller that was changed by other means must not be set back by a step."""
    release = step.release if rank(step.release, listed) > rank(now.release, listed) else None
    capacity = step.capacity
    if isinstance(capacity, dict) and isinstance(now.capacity, dict):
        capacity = {name: limit for name, limit in capacity.items() if limit > now.capacity.get(name, limit)} or None
    elif isinstance(capacity, Decimal) and isinstance(now.capacity, Decimal) and capacity <= now.capacity:
        capacity = None
    return None if release is None and capacity is None else replace(step, release=release, capacity=capacity)


def _figures(version: Version, listed: Listed) -> _Figures:
    figures: _Figures = {}
    figures.update(version.capacity.items() if isinstance(version.capacity, dict) else [("", version.capacity)])
    if version.release is not None:
        figures[None] = rank(version.release, listed)
    return figures


def _exceeds(ours: _Figures, theirs: _Figures, key: str | None) -> bool:
    return key in ours and (ours[key] > theirs[key] if key in theirs else key is None)  # type: ignore[operator]


def all_releases(old: Problem, new: Problem) -> tuple[dict[str, list[Release]], list[str]]:
    """Each listed provider's order, with every label that either problem uses, and notes on those put at its end."""
    orders, notes = {}, []
    for provider, listed in (new.releases | old.releases).items():
        labels, place = {str(label): label for label in listed}, 0
        order = list(labels)
        for label in new.releases.get(provider, ()):
            if str(label) not in labels:
                order.insert(place, str(label))
                labels[str(label)] = label
            place = order.index(str(label)) + 1
        unlisted = {str(r): r for r in _releases_in((old, new), provider) if r is not None and str(r) not in labels}
        orders[provider] = [labels[name] for name in order] + (added := sorted(unlisted.values(), key=rank))
        if added:
            notes.append(f"taken as the newest of {provider}'s releases: {some(map(str, added))}")
    return orders, notes


def _releases_in(problems: tuple[Problem, ...], provider: str) -> Iterator[Release | None]:
    for problem in problems:
        for unit in (*problem.controllers, *problem.catalog):
            yield from (part.release for part in unit.versions() if unit.provider == provider)
        yield from (release for t in problem.transceivers if t.provider == provider for release in releases_of(t))


def in_resources_of(new: Problem, old: Problem) -> Problem:
    """The `old` problem, with its one nameless load under the name that the `new` one has for it."""
    if bool(old.resources) == bool(new.resources):
        return old
    if len(new.resources) != 1:
        ours, theirs = (some(each.resources or ["one load without a name"]) for each in (old, new))
        message = f"it counts {ours}, and the new network counts {theirs}; give both the same resources"
        raise bad_input("old", message, place="resources")

    def named(amount: T) -> dict[str, T] | None:
        return None if amount is None else {new.resources[0]: amount}

    def hardware(unit: H) -> H:
        steps = [replace(step, capacity=named(step.capacity)) for step in unit.upgrades]
        return replace(unit, capacity=named(unit.capacity), upgrades=steps)

    return replace(
        old,
        resources=new.resources,
        sites=[replace(site, load=named(site.load)) for site in old.sites],
        controllers=[*map(hardware, old.controllers)],
        catalog=[*map(hardware, old.catalog)],
        transceivers=[replace(t, load=named(t.load)) for t in old.transceivers],
    )


def limited_to(resources: list[str], unit: Controller) -> Controller:
    """Without its limits on any other resources."""

    def within(capacity: Capacity | None) -> Capacity | None:
        return (
            {name: n for name, n in capacity.items() if name in resources} if isinstance(capacity, dict) else capacity
        )

    steps = [replace(step, capacity=within(step.capacity)) for step in unit.upgrades]
    return replace(unit, capacity=within(unit.capacity), upgrades=steps)
