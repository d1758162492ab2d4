"""Names that are valid, but likely slips. Nothing lists the areas or the providers, so a misspelling makes another."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

from anytime.model.problem import Problem, areas_of
from anytime.phrases import show, some, suggest

_MOST_PROVIDERS = 20  # To look for a near name among.
_SHORTEST_WORD = 3  # Shorter ones, such as NE and NW, differ in one letter on purpose.


def doubtful_names(problem: Problem) -> Iterator[str]:
    hardware = (*problem.controllers, *problem.catalog)
    yield from _near_twins("areas", areas_of(problem))
    yield from _misspelt_areas(problem)
    providers = dict.fromkeys([u.provider for u in hardware] + [t.provider for t in problem.transceivers])
    yield from _near_twins("providers", providers)
    for name in (name for name in problem.releases if name not in providers):
        fix = suggest(name, list(providers)[:_MOST_PROVIDERS], otherwise="correct the name, or remove the list")
        yield f'"releases" has a list for {show(name)}, but nothing has that provider; {fix}'
    if repeated := [show(name) for name, times in Counter(problem.period_names).items() if times > 1]:
        yield f"several periods are named {some(repeated)}; give each its own name, so that work orders are clear"


def _near_twins(kind: str, names: Iterable[str]) -> Iterator[str]:
    spellings = defaultdict(list)
    for name in dict.fromkeys(names):
        spellings[_plain(name)].append(name)
    for twins in (twins for twins in spellings.values() if len(twins) > 1):
        yield f"{some(map(show, twins))} count as different {kind}; if they are one, spell them alike"


def _misspelt_areas(problem: Problem) -> Iterator[str]:
    """An area without controllers may be new. One whose name is a letter away from an equipped one's is suspect."""
    equipped = {_plain(c.area): c.area for c in problem.controllers}
    bare = [area for area in areas_of(problem) if _plain(area) not in equipped]
    meant = {typo: area for plain, area in equipped.items() for typo in _typos(plain)} if bare else {}
    for area in bare:
        if near := next((meant[typo] for typo in _typos(_plain(area)) if typo in meant), None):
            yield f"area {show(area)} has no controller; did you mean {show(near)}?"


def _typos(name: str) -> Iterator[str]:
    """Patterns, one of which two names share if a letter is wrong, missing or out of turn in a long word."""
    yield name
    for word in re.finditer(rf"[^\W\d]{{{_SHORTEST_WORD},}}", name[:100]):
        for n in range(word.start(), word.end() + 1):
            yield f"{name[:n]}?{name[n:]}"
            if n < word.end():
                yield f"{name[:n]}?{name[n + 1 :]}"
            if n < word.end() - 1:
                yield name[:n] + name[n + 1] + name[n] + name[n + 2 :]


def _plain(name: str) -> str:
    bare = re.sub(r"[\u0300-\u036f]|\.$", "", unicodedata.normalize("NFKD", name).casefold().strip())
    return " ".join(bare.replace("-", " ").split())
