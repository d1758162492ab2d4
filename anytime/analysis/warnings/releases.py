"""Release labels that their numbers cannot put in order, and orders that seem to run backwards."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise

from anytime.model.problem import Problem, ProblemV2, releases_of
from anytime.model.releases import Release, is_numbered, meets, newest, rank
from anytime.model.versions import version_of
from anytime.phrases import show, some

Shape = tuple[str, ...]  # The letters before each number: V900R018 has v and r.


def doubtful_releases(problem: Problem) -> Iterator[str]:
    unlisted = _unlisted(problem)
    for label in dict.fromkeys(label for labels in unlisted.values() for label in labels):
        if not is_numbered(label):
            yield f'release "{label}" has no number in it, so it ranks below every numbered release'
    needs = "" if version_of(problem) > 1 else f" (in version 2, {ProblemV2.__struct_config__.tag})"
    fix = f'list them in "releases"{needs}, oldest first, or spell them alike'
    for provider, labels in unlisted.items():
        for equal in _equal(labels):
            which = f"the releases {some(map(show, equal))} of {show(provider)}"
            yield f"{which} rank equal, as only their numbers are compared; {fix} if they are one"
        if pair := _unlike(labels):
            older, newer = map(show, pair)
            which = f"the releases {older} and {newer} of {show(provider)} differ in shape"
            yield f"{which}, and {newer} counts as the newer, as only their numbers are compared; {fix}"
        elif found := _too_old_to_buy(problem, provider):
            models, offered, needed = found
            which = f"{some(models)}: release {show(offered)} counts as older than {show(needed)}"
            cause = f"the least that transceivers of {show(provider)} need, as only their numbers are compared"
            yield f'{which}, {cause}; if it is newer, list them in "releases"{needs}, oldest first'
    yield from _backwards(problem)


def _too_old_to_buy(problem: Problem, provider: str) -> tuple[list[str], Release, Release] | None:
    """A new family of hardware may begin its numbers again: V100R021 came after V900R018."""
    own = [model for model in problem.catalog if model.provider == provider]
    offers = {m.id: release for m in own if (release := newest(v.release for v in m.versions())) is not None}
    needs = {r for t in problem.transceivers if t.provider == provider for r in releases_of(t)} if offers else set()
    least = min((release for release in needs if release is not None), key=lambda r: (rank(r), str(r)), default=None)
    old = {id: release for id, release in offers.items() if not meets(release, least)}
    return (list(old), newest(old.values()), least) if old and least is not None else None


def _unlisted(problem: Problem) -> dict[str, list[Release]]:
    """The labels in use, for each provider whose order goes by their numbers."""
    used = [(u.provider, v.release) for u in (*problem.controllers, *problem.catalog) for v in u.versions()]
    used += [(t.provider, release) for t in problem.transceivers for release in releases_of(t)]
    labels = defaultdict(list)
    for provider, release in dict.fromkeys(used):
        if release is not None and not problem.releases.get(provider):
            labels[provider].append(release)
    return labels


def _equal(labels: Sequence[Release]) -> list[list[str]]:
    alike = defaultdict(set)
    for label in labels:
        alike[rank(label)].add(str(label))
    return [sorted(equal) for equal in alike.values() if len(equal) > 1]


def _unlike(labels: Sequence[Release]) -> tuple[Release, Release] | None:
    """Two whose numbers count different things, the lower first."""
    shaped: dict[Shape, list[Release]] = defaultdict(list)
    for label in sorted(filter(is_numbered, labels), key=rank):
        before = re.split(r"\d+", str(label).casefold())[:-1]
        shaped[tuple(re.sub(r"[\W_]", "", letters) for letters in before)].append(label)
    for low, high in combinations(shaped, 2):
        if not _comparable(low, high):
            for above in shaped[high]:
                if below := [label for label in shaped[low] if rank(label) < rank(above)]:
                    return newest(below), above
    return None


def _comparable(one: Shape, other: Shape) -> bool:
    """R10 goes with R10.1, R10SP2 and a plain 11, but not with B11. V900R018 does not go with a plain 19."""
    if bool(one[0]) != bool(other[0]):
        return not any(one[1:] + other[1:])
    return all(a == b for a, b in zip(one, other, strict=False))


def _backwards(problem: Problem) -> Iterator[str]:
    for provider, labels in problem.releases.items():
        numbered = len(labels) > 1 and all(map(is_numbered, labels)) and not _unlike(labels)
        # A new family on sale may have a lower first number, while the others go on counting.
        of_models = {str(model.release) for model in problem.catalog} - {str(c.release) for c in problem.controllers}
        numbered = numbered and not (str(labels[-1]) in of_models and rank(labels[-1])[1:] > rank(labels[0])[1:])
        if numbered and all((rank(a), str(a)) > (rank(b), str(b)) for a, b in pairwise(labels)):
            which = f'"releases" makes {show(labels[0])} the oldest of {show(provider)}'
            yield f"{which}, and {show(labels[-1])} the newest; if it is the other way round, list them oldest first"
    lowering = [
        unit.id
        for unit in (*problem.controllers, *problem.catalog)
        if not all(
            meets(b.release, a.release, problem.releases.get(unit.provider)) for a, b in pairwise(unit.versions())
        )
    ]
    if lowering:
        yield f"{some(lowering)}: an upgrade leads to an older release; check the order of steps and of releases"
