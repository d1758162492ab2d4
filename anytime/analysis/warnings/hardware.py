"""Transceivers and whole sites that no controller or model could ever take, even when empty and upgraded."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

from anytime.model.capacity import amount, fits, highest_load, holds_more, peak_load, size, total
from anytime.model.problem import Problem, Transceiver, Version, in_service, period_name, release_of, releases_of
from anytime.model.releases import Listed, meets, newest
from anytime.model.rules import ConnectionRules
from anytime.phrases import counted, show, some, suggest

_MOST_PROVIDERS = 20  # To look for a near name among.


def beyond_all_hardware(problem: Problem) -> Iterator[str]:
    offers = _Offers(problem)
    without_hardware: dict[str, list[str]] = defaultdict(list)
    whole: dict[tuple[str, str], list[Transceiver]] = defaultdict(list)
    doubted = offers.in_doubt(problem.transceivers, whole_sites=True)
    for t in doubted:
        if t.provider not in offers.anywhere:
            without_hardware[t.provider].append(t.id)
        elif t.site in offers.rules.whole:
            whole[t.site, t.provider].append(t)
    placeable = {key for key, members in whole.items() if not offers.first_unmet(members, offers.within_reach(*key))}
    suspects = [t for t in doubted if t.provider in offers.anywhere and (t.site, t.provider) not in placeable]
    misfits: dict[str, str] = {}
    for t in offers.in_doubt(suspects):
        if period := offers.first_unmet([t], offers.anywhere[t.provider]):
            release = "" if (needed := release_of(t, period)) is None else f" at release {needed}"
            misfits[t.id] = f"{t.id} (a load of {amount(offers.rules.load_from([t], period))}{release})"
    for provider, names in without_hardware.items():
        fix = suggest(provider, list(offers.anywhere)[:_MOST_PROVIDERS], otherwise="add one, or correct the name")
        yield f"no controller or model has the provider {show(provider)} of {some(names)}; {fix}"
    if misfits:
        who = f"{counted(len(misfits), 'transceiver')}: {some(misfits.values())}"
        yield f"no controller or model, even when upgraded, can take {who}; check the figures, or the catalog"
    sites = []
    for (site, provider), members in whole.items():
        rest = [] if (site, provider) in placeable else [t for t in members if t.id not in misfits]
        if rest and (period := offers.first_unmet(rest, offers.within_reach(site, provider))):
            load = offers.rules.load_from([t for t in rest if in_service(t, period)], period)
            sites.append(f"{site} (a load of {amount(load)} in {period_name(problem, period)})")
    if sites:
        who = f"{counted(len(sites), 'whole site')}: {some(sites)}"
        fix = 'check the figures and the reach, or set "whole" to false'
        yield f"no controller within reach and no model, even when upgraded, can take {who}; {fix}"


class _Offers:
    """The best versions of each provider's hardware."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self.rules = problem, ConnectionRules(problem)
        placed: dict[tuple[str, str | None], list[Version]] = defaultdict(list)  # A model has no area.
        by_provider: dict[str, list[Version]] = defaultdict(list)
        for unit, area in [*((c, c.area) for c in problem.controllers), *((m, None) for m in problem.catalog)]:
            placed[unit.provider, area] += unit.versions()
            by_provider[unit.provider] += unit.versions()
        self._placed = {key: _best(versions, problem.releases.get(key[0])) for key, versions in placed.items()}
        self.anywhere = {name: _best(versions, problem.releases.get(name)) for name, versions in by_provider.items()}

    def within_reach(self, name: str, provider: str) -> list[Version]:
        site = self.rules.sites[name]
        if site.reach is None:
            return self.anywhere[provider]
        return [
            version for area in (None, site.area, *site.reach) for version in self._placed.get((provider, area), ())
        ]

    def in_doubt(self, transceivers: Sequence[Transceiver], *, whole_sites: bool = False) -> list[Transceiver]:
        """Without those of each provider that has a version for its newest release and its highest loads together.

        With `whole_sites`, it must be within every site's reach, and hold as many as the largest whole site has.
        """
        by_provider: dict[str, list[Transceiver]] = defaultdict(list)
        for t in transceivers:
            by_provider[t.provider].append(t)
        cleared = set()
        for provider, own in by_provider.items():
            listed, sites = self._problem.releases.get(provider), {t.site for t in own}
            release = newest({release for t in own for release in releases_of(t)}, listed)
            together = Counter(t.site for t in own if whole_sites and t.site in self.rules.whole)
            loads = [highest_load(own)] * max(together.values(), default=1)
            peak = total([*loads, highest_load(self.rules.sites[site] for site in sites)])
            bounded = any(self.rules.sites[site].reach is not None for site in together)
            versions = self._placed.get((provider, None), []) if bounded else self.anywhere.get(provider, [])
            if any(meets(v.release, release, listed) and fits(peak, v.capacity) for v in versions):
                cleared.add(provider)
        return [t for t in transceivers if t.provider not in cleared]

    def first_unmet(self, together: Sequence[Transceiver], versions: Sequence[Version]) -> int | None:
        """The first period in which none of these takes those of the transceivers that are in service."""
        listed, site = self._problem.releases.get(together[0].provider), self.rules.sites[together[0].site]
        peak = total([peak_load(site), *map(peak_load, together)])
        release = newest((release for t in together for release in releases_of(t)), listed)
        if any(meets(version.release, release, listed) and fits(peak, version.capacity) for version in versions):
            return None  # The usual case, which needs no look at each period.
        for period in range(1, self._problem.periods + 1):
            if present := [t for t in together if in_service(t, period)]:
                load = self.rules.load_from(present, period)
                release = newest((release_of(t, period) for t in present), listed)
                if not any(meets(v.release, release, listed) and fits(load, v.capacity) for v in versions):
                    return period
        return None


def _best(versions: Iterable[Version], listed: Listed) -> list[Version]:
    """Without those that a larger one makes needless."""
    kept: list[Version] = []
    for new in sorted(versions, key=lambda version: size(version.capacity), reverse=True):
        if not any(meets(v.release, new.release, listed) and not holds_more(new.capacity, v.capacity) for v in kept):
            kept.append(new)
    return kept
