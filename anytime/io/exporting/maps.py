"""Where everything stands on the report's two maps: today, and at the end of the plan. `maps.html` draws them."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from statistics import fmean
from typing import Literal, NamedTuple

from anytime.analysis.explaining.timeline import Timeline
from anytime.model.money import switch_offs
from anytime.model.problem import Controller, Site, in_service

SIZE, MARGIN = 600, 30  # Of a map's longer side, and around its points.
COLOURS = 10  # The style sheet has as many.
MOST_SITES = 600  # With more, marks are small, and sites that would hide each other are drawn as one.
MOST_LABELS, LONGEST_LABEL = 60, 18
_LETTER, _LINE = 8, 15  # The room that a label takes.
_KM_PER_DEGREE = 111.2

Point = tuple[int, int]
State = Literal["kept", "bought", "off"]


class Star(NamedTuple):
    """A controller, and the sites that it carries. One without a position stands in their middle."""

    name: str
    at: Point
    colour: int
    state: State
    sites: list[Point]
    site_count: int


class Label(NamedTuple):
    at: Point  # The middle of its base line.
    text: str


class Map(NamedTuple):
    stars: list[Star]
    labels: list[Label]
    moved: list[Point]
    new: list[Point]
    unserved: list[Point]


class Maps(NamedTuple):
    today: Map
    end: Map
    width: int
    height: int
    scale: tuple[float, int]  # A round number of kilometres, and its length.
    sites: dict[str, Point]
    unplaced: int  # Sites without a position.
    crowded: bool


def maps_of(timeline: Timeline) -> Maps | None:
    """None if no site has a position."""
    problem = timeline.problem
    if not (placed := _positions(problem.sites)):
        return None
    fixed = _positions(problem.controllers)
    frame = _Frame([*placed.values(), *fixed.values()])
    sites = {name: frame.point(*position) for name, position in placed.items()}
    drawing = _Drawing(timeline, frame, sites, {name: frame.point(*position) for name, position in fixed.items()})
    today, end, unplaced = drawing.map(0), drawing.map(problem.periods), len(problem.sites) - len(sites)
    return Maps(today, end, frame.width, frame.height, frame.scale(), sites, unplaced, len(sites) > MOST_SITES)


def _positions(units: Iterable[Site | Controller]) -> dict[str, tuple[float, float]]:
    return {unit.id: (unit.lat, unit.lon) for unit in units if unit.lat is not None and unit.lon is not None}


class _Frame:
    """North is up, and distances are true at the middle latitude."""

    def __init__(self, positions: Sequence[tuple[float, float]]) -> None:
        lats, lons = [lat for lat, _ in positions], sorted(lon for _, lon in positions)
        # The map's seam lies in the widest gap, so that a network across the date line stays in one piece.
        gap, self._west = max((lon - (lons[n - 1] if n else lons[-1] - 360), lon) for n, lon in enumerate(lons))
        self._north, self._squeeze = max(lats), math.cos(math.radians((min(lats) + max(lats)) / 2))
        across, down = (360 - gap) * self._squeeze, max(lats) - min(lats)
        self._zoom = (SIZE - 2 * MARGIN) / max(across, down, 1e-4)
        self.width, self.height = SIZE, max(round(down * self._zoom) + 2 * MARGIN, SIZE // 4)
        self._left, self._top = (self.width - across * self._zoom) / 2, (self.height - down * self._zoom) / 2

    def point(self, lat: float, lon: float) -> Point:
        x, y = (lon - self._west) % 360 * self._squeeze, self._north - lat
        return round(self._left + x * self._zoom), round(self._top + y * self._zoom)

    def scale(self) -> tuple[float, int]:
        most = SIZE / 5 / self._zoom * _KM_PER_DEGREE
        power = 10.0 ** math.floor(math.log10(most))
        km = max(step * power for step in (1, 2, 5) if step == 1 or step * power <= most)
        return km, round(km / _KM_PER_DEGREE * self._zoom)


class _Drawing:
    def __init__(self, timeline: Timeline, frame: _Frame, sites: dict[str, Point], fixed: dict[str, Point]) -> None:
        self._timeline, self._frame, self._sites = timeline, frame, sites
        self._off = {off.controller.id for off in switch_offs(timeline.replay)}
        self._grain = 1 if len(sites) <= MOST_SITES else 4
        self._places = {}
        for name, controller in timeline.controllers.items():
            ever = (self._carried(controller, period) for period in (0, *reversed(timeline.periods)))
            if name in fixed:
                self._places[name] = fixed[name]
            elif points := next(filter(None, map(self._points, ever)), None):
                self._places[name] = round(fmean(x for x, _ in points)), round(fmean(y for _, y in points))
        self._colours = _colours(self._places)

    def map(self, period: int) -> Map:
        timeline, stars = self._timeline, []
        for name, place in self._places.items():
            controller = timeline.controllers[name]
            off = bool(period) and name in self._off
            if off or in_service(controller, period):
                state: State = "off" if off else "bought" if name in timeline.purchases else "kept"
                sites = self._carried(controller, period)
                stars.append(Star(name, place, self._colours[name], state, self._points(sites), len(sites)))
        stars.sort(key=lambda star: star.state != "kept")  # What changes is drawn on top.
        routes = [(t.site, timeline.routes[t.id]) for t in timeline.problem.transceivers if in_service(t, period)]
        old = {t.site for t in timeline.problem.transceivers if t.controller}
        moved = (site for site, route in routes if len(set(route[: period + 1]) - {None}) > 1)
        new = (site for site, route in routes if route[period] and site not in old)
        unserved = (site for site, route in routes if route[period] is None)
        return Map(stars, _labels(stars, self._frame), *map(self._points, (moved, new, unserved)))

    def _carried(self, controller: Controller, period: int) -> list[str]:
        members = self._timeline.members(controller, period)
        return list(dict.fromkeys(t.site for t in members if in_service(t, period)))

    def _points(self, sites: Iterable[str]) -> list[Point]:
        points = (self._sites[site] for site in sites if site in self._sites)
        return list({(x // self._grain, y // self._grain): (x, y) for x, y in points}.values())


def _colours(places: dict[str, Point]) -> dict[str, int]:
    """Each takes the colour that is least used near it."""
    side = SIZE / max(math.sqrt(len(places) / 2), 1)
    squares: dict[Point, list[tuple[Point, int]]] = defaultdict(list)
    colours = {}
    for name, place in places.items():
        column, row = int(place[0] / side), int(place[1] / side)
        nearness: dict[int, float] = defaultdict(float)
        for other, colour in (c for x in (-1, 0, 1) for y in (-1, 0, 1) for c in squares[column + x, row + y][-50:]):
            nearness[colour] += 1 / (1 + math.dist(place, other)) ** 2
        colours[name] = min(range(COLOURS), key=nearness.__getitem__)
        squares[column, row].append((place, colours[name]))
    return colours


def _labels(stars: Sequence[Star], frame: _Frame) -> list[Label]:
    """Names that hide no other name or controller, and first those of the controllers that the plan changes."""
    if len(stars) > 2 * MOST_LABELS:
        return []
    taken, labels = [(*star.at, 9.0) for star in stars], []  # The middle of each thing, and half its width.
    for star in sorted(stars, key=lambda star: star.state == "kept")[:MOST_LABELS]:
        text = star.name if len(star.name) <= LONGEST_LABEL else f"{star.name[: LONGEST_LABEL - 1]}…"
        half, (x, y) = len(text) * _LETTER // 2, star.at
        inside = min(max(x, half), frame.width - half)
        for a, b in ((inside, y - _LINE - 3), (inside, y + _LINE + 3), (x + half + 12, y), (x - half - 12, y)):
            free = all(abs(a - c) >= half + reach or abs(b - d) >= _LINE for c, d, reach in taken)
            if free and half <= a <= frame.width - half:
                taken.append((a, b, half))
                labels.append(Label((a, b + _LINE // 3), text))
                break
    return labels
