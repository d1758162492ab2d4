"""The ids of sites and cells. One that is made here must be the same in the next export, which is matched by it."""

import re
from collections import Counter, defaultdict
from dataclasses import replace

from anytime.io.inventory.columns import Column
from anytime.io.inventory.fields import Fields
from anytime.io.inventory.interview import Interview
from anytime.phrases import counted, some
from anytime.reading import NONE, Choice

_APART = 0.05  # In degrees, which is about 5 km. The cells of one site are nearer.
_TOGETHER = 0.002  # About 200 m. Between the two, they may be neighbours in a town.
_NUMBER = re.compile(r"(?:(?:bts|bcf|site|wbts|nodeb|rxotg|tg)[-_ =]?)?(\d{1,9})", re.IGNORECASE)


def stem(name: str) -> str:
    """The site's name in that of a cell."""
    return name[:-1].rstrip("_- ") or name


def set_sites(cells: Fields, like: Column, name: str, sites: list[str | None]) -> None:
    cells.columns["site"] = replace(like, name=name, cells=[*sites])
    cells.table.columns.append(cells.columns["site"])
    cells.used.add(name)


def tell_sites_apart(cells: Fields, known: Column, talk: Interview) -> None:
    """A site has one place and one controller, so a name on several controllers may be that of several sites."""
    if (column := cells.columns.get("site")) is None or "controller" not in cells.columns:
        return
    sites, controllers = cells.names("site"), cells.names("controller")
    spelt = {name.casefold(): name for name in known.names(talk.log) if name}
    homes: dict[str, set[str]] = defaultdict(set)
    for row, (site, name) in enumerate(zip(sites, controllers, strict=True)):
        if row and not name and (site == sites[row - 1] or talk.names("no controller", "above")):
            name = controllers[row - 1]
        controllers[row] = home = name and spelt.get(name.casefold())
        if site and home:
            homes[site].add(home)
    shared, scattered = [site for site, each in homes.items() if len(each) > 1], _scattered(cells, sites)
    numbers = {site: int(found[1]) for site in homes if (found := _NUMBER.fullmatch(site))}
    are_numbers = len(numbers) == len(homes)
    answer: str | None = "one"
    deed = f"tell apart the sites in {column.name} that have one name on several controllers"
    if talk.was_given("same site") or (shared and not talk.holds_back("same site", deed)):
        are_many = 4 * len(shared) >= len(homes) and (len(shared) >= min(len(homes), 2) or "cell" not in cells.columns)
        restart = are_numbers and are_many and min(numbers, key=numbers.__getitem__, default=None) in shared
        choices = [Choice("several", "each controller has its own"), Choice("one", "it is split today")]
        wording = f"{column.name} has {some(shared or ['names'])} on several controllers. Is each one site, or several?"
        answer = talk.choose("same site", wording, choices, _likely(cells, shared, scattered, restart), True)
    if answer != "one":  # While it is open too, since sites that are wrongly merged would show false mistakes.
        renamed = set(homes if are_numbers else shared)
        pairs = list(zip(controllers, sites, strict=True))
        stems = _stems(cells, pairs, set(homes))
        ids = [stems.get(pair) or "-".join(filter(None, pair)) if pair[1] in renamed else pair[1] for pair in pairs]
        made = dict.fromkeys(id for id, site in zip(ids, sites, strict=True) if id and site in renamed)
        if answer:
            talk.found("site names", f"{column.name} repeats across controllers, so there are {some(made or ['none'])}")
        set_sites(cells, column, f"{column.name} on each controller", ids)
        scattered = _scattered(cells, ids)
    if scattered:
        talk.warnings.append(f"sites whose cells lie far apart, each taken as one all the same: {some(scattered)}")


def _likely(cells: Fields, shared: list[str], scattered: list[str], restart: bool) -> str | None:
    sites = cells.names("site")
    unplaced = {site for site, place in zip(sites, cells.positions(), strict=True) if not any(place.values())}
    if unplaced.union(_scattered(cells, sites, _TOGETHER)).isdisjoint(shared):
        return "one"
    if restart or set(shared) <= set(scattered):
        return "several"
    vendors = set(zip(cells.names("site"), cells.names("provider"), strict=True))
    return "one" if len(vendors) == len(set(zip(*map(cells.names, ("site", "controller")), strict=True))) else None


def _scattered(cells: Fields, sites: list[str | None], apart: float = _APART) -> list[str]:
    """The sites that have several places. A position of 0, 0 stands for an unknown one."""
    first: dict[str, dict[str, float]] = {}
    scattered: dict[str, None] = {}
    for site, place in zip(sites, cells.positions(), strict=True):
        other = first.setdefault(site, place) if site and any(place.values()) else place
        if site and other != place and max(abs(place[axis] - other[axis]) for axis in place) > apart:
            scattered[site] = None
    return list(scattered)


def _stems(
    cells: Fields, pairs: list[tuple[str | None, str | None]], taken: set[str]
) -> dict[tuple[str | None, str | None], str]:
    """A site is best named after its cells, since that name stays when it moves and gets another number."""
    if "cell" not in cells.columns or cells.columns["cell"].is_numeric:
        return {}
    found = {(pair, stem(name)) for pair, name in zip(pairs, cells.names("cell"), strict=True) if name}
    by_pair, by_stem = Counter(pair for pair, _ in found), Counter(name for _, name in found)
    return {pair: name for pair, name in found if by_pair[pair] == by_stem[name] == 1 and name not in taken}


def cell_ids(cells: Fields, talk: Interview) -> list[str]:
    """A name that several sites have gets its site's before it. The mapping remembers that for the next export."""
    if "cell" not in cells.columns or "site" not in cells.columns:
        return cells.ids("cell" if "cell" in cells.columns else "site")
    own, names, sites = cells.columns["cell"], cells.names("cell"), cells.names("site")
    if own.is_key and not talk.was_given("cell ids") and not talk.given_under("plain name."):
        return cells.ids("cell")
    homes: dict[str, dict[str, None]] = defaultdict(dict)
    for name, site in zip(names, sites, strict=True):
        if name and site:
            homes[name.casefold()][site] = None
    are_letters = 2 * len(homes) <= sum(map(len, homes.values())) > 0  # Such as A, B and C on every site.
    if are_letters or talk.was_given("cell ids"):
        wording = f"What tells the cells apart, where {own.name} repeats?"
        are_letters = talk.choose("cell ids", wording, ["site and name", "name"], "site and name", True) != "name"
    keepers: dict[str, str | None] = {}
    for name, each in homes.items():
        if are_letters:
            keepers[name] = None
        elif talk.was_given(id := f"plain name.{name}") or len(each) > 1:
            keepers[name] = talk.choose(
                id, f"On which site does {name} keep its plain name?", [*each, NONE], NONE, True
            )
    ids = [
        f"{site}-{name}" if name and site and keepers.get(name.casefold(), site) != site else name
        for name, site in zip(names, sites, strict=True)
    ]
    if made := [id for id, name in zip(ids, names, strict=True) if id and id != name]:
        talk.found("cell names", f"{counted(len(made), 'cell')} with the site's name before {own.name}: {some(made)}")
    return cells.ids("cell", ids)
