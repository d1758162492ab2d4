"""Pair each load with its capacity, as a resource."""

from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from itertools import islice

from anytime.io.inventory.columns import Column
from anytime.io.inventory.fields import Fields
from anytime.io.inventory.interview import Interview, Unsettled
from anytime.io.tables.numbers import Marks
from anytime.io.tables.words import RESOURCES, Title, folded
from anytime.phrases import show, some
from anytime.reading import NONE, Choice, Question

COUNTED = {"site": "sites", "cell": "cells"}
EQUIPMENT = ("trx", "ports", "carriers", "sites", "cells", "pdch", "ce")  # These are counted, and do not grow.
_GENERIC = "load"
_NO_FIGURE = ("status", "model", "provider", "release", "technology", "date", "start", "end")
_NO_AMOUNT = ("share", "margin", "growth", "price", "running", "lead", "id", "name", "lat", "lon", "handover", "other")


@dataclass
class Resource:
    name: str
    capacity: Column | None  # Of the controllers, if they have one.
    today: Column | None  # The load. With no forecast either, each site or cell counts 1.
    forecast: list[Column]

    @property
    def loads(self) -> list[Column]:
        return [self.today, *self.forecast] if self.today else self.forecast


def resource_of(title: Title) -> str | None:
    if title.says(*_NO_AMOUNT):
        return None
    if known := [name for name in RESOURCES if name in title.ideas]:
        return known[0]
    if title.says("traffic"):
        return "traffic"
    if title.says(*COUNTED) and not title.says("load") and not title.unknown:
        return "sites" if title.says("site") else "cells"
    return " ".join(title.unknown) or (_GENERIC if title.says("load", "capacity") or title.period else None)


def capacities_in(columns: list[Column]) -> dict[str, list[Column]]:
    """The columns that may be limits, by resource."""
    found = defaultdict(list)
    for column in columns:
        title, name = column.meaning, resource_of(column.meaning)
        is_figure = column.is_numeric or (title.says("capacity") and column.distinct)
        bare = name in (*RESOURCES, *COUNTED.values(), "traffic") and not title.says("load")
        if name and is_figure and (title.says("capacity") or bare):
            found[name].append(column)
    return {name: [c for c in each if c.meaning.says("capacity")] or each for name, each in found.items()}


def find_resources(cells: Fields, controllers: Fields, talk: Interview) -> list[Resource]:
    loads: dict[str, list[Column]] = defaultdict(list)
    answered = {folded(title): name for name, title in talk.given_under("cells.load.").items()}
    for column in cells.free():
        name = resource_of(column.meaning) or answered.get(folded(column.name))
        is_worded = column.meaning.says(*_NO_FIGURE) or name in COUNTED.values()
        is_figure = column.is_numeric or (column.meaning.is_known and not is_worded)
        is_limit = column.meaning.says("controller") or (name == _GENERIC and column.meaning.says("capacity"))
        if name and is_figure and not is_limit and any(cell is not None for cell in column.cells):
            loads[name].append(column)
    if not any(c.meaning.ideas for c in loads.get(_GENERIC, [])) and _GENERIC in loads:  # Only periods for titles.
        _attach_bare_forecast(loads, talk)
    limits = capacities_in(controllers.free())
    _match_vague(loads, limits)
    plain = {name for name, found in loads.items() if name in RESOURCES or any(map(_is_load, found))}
    resources = []
    for name in dict.fromkeys([*limits, *(name for name in loads if name in plain)]):
        columns = limits.get(name, [])
        unknown = [c for c in controllers.free() if c.is_numeric and not c.meaning.ideas] if not columns else []
        sure = all(column.meaning.says("capacity") for column in columns + unknown)
        otherwise = [Choice(NONE, f"no column limits {name}")]
        noun = f"the limit on {name}"
        doubt = partial(_doubt, name) if name in RESOURCES and columns else lambda _: ""
        capacity = controllers.pick(
            f"capacity.{name}", columns or unknown, sure=sure, otherwise=otherwise, noun=noun, doubt=doubt
        )
        if columns and capacity is None and talk.answers.get(f"controllers.capacity.{name}") == NONE:
            continue
        matters = bool(columns or unknown or not limits or talk.was_given(f"capacity.{name}"))
        if resource := _with_loads(name, capacity, loads.get(name, []), cells, matters):
            resources.append(resource)
    if not resources and not talk.questions:
        figures = [
            c for c in cells.free() if c.is_numeric and not c.is_dates and not c.meaning.says(*_NO_AMOUNT, *COUNTED)
        ]
        resource = _with_loads(_GENERIC, None, [], cells) if figures or talk.was_given("cells.load.load") else None
        talk.settle()
        name = _GENERIC if resource else "sites"  # With no load at all, a controller still takes only so many sites.
        columns = [column for column in controllers.free() if column.is_numeric]
        capacity = controllers.pick(f"capacity.{name}", columns, sure=False, noun=f"the limit on {name}")
        resources.append(Resource(name, capacity, resource.today if resource else None, []))
    if not resources:
        raise Unsettled
    talk.settle()
    return resources


def _doubt(resource: str, column: Column) -> str:
    """What speaks against a column's being an amount of this resource."""
    title = column.meaning
    if title.says("share", "id") or (title.says("trx") and title.says("traffic", "erlang", "mbps")):
        return f"is by its title no amount of {resource}"
    if resource in (*RESOURCES, "traffic") and title.unexplained:
        return f"says {some(map(show, title.unexplained))} too"
    if resource in EQUIPMENT and not title.period:
        numbers = (number for text in islice(column.distinct, 200) for number in column.marks.meanings(text)[-1:])
        if odd := [number for number in numbers if 90 < number < 100 and number != int(number)]:
            return f"holds {odd[0]}, which looks like a percentage"
    return ""


def _is_load(column: Column) -> bool:
    return column.meaning.says("load", "traffic") or bool(column.meaning.period and not column.meaning.unknown)


def _attach_bare_forecast(loads: dict[str, list[Column]], talk: Interview) -> None:
    if named := [name for name in loads if name in (*RESOURCES, "traffic")]:
        wording = f"What do the columns {some(c.name for c in loads[_GENERIC])} forecast?"
        answer = talk.choose("forecast.of", wording, [*named, Choice(_GENERIC, "another load"), NONE])
        talk.settle()
        if answer != _GENERIC:
            bare = loads.pop(_GENERIC)
            loads.get(answer or "", []).extend(bare)


def _match_vague(loads: dict[str, list[Column]], limits: dict[str, list[Column]]) -> None:
    """Traffic or a capacity without a unit goes with the other side's only resource that has no partner."""
    if "traffic" in loads and "erlang" in loads and "traffic" not in limits and "mbps" not in limits:
        loads["erlang"] += loads.pop("traffic")
    for vague, fitting in (("traffic", ("erlang", "mbps")), (_GENERIC, (*RESOURCES, "traffic"))):
        for own, other in ((loads, limits), (limits, loads)):
            partners = [name for name in other if name in fitting and name not in own]
            if vague in own and vague not in other and len(partners) == 1:
                own[partners[0]] = own.pop(vague)


def _with_loads(
    name: str, capacity: Column | None, columns: list[Column], cells: Fields, matters: bool = True
) -> Resource | None:
    """A load that nothing limits does not matter enough for a question."""
    if name == "sites" or (name == "cells" and "cell" in cells.columns):
        return Resource(name, capacity, None, [])
    forecast = [column for column in columns if column.meaning.period]
    plain = [column for column in columns if not column.meaning.period]
    if len(forecast) == 1 and not plain:  # Such as "Traffic Dec 2026".
        forecast, plain = [], forecast
    cells.used.update(column.name for column in forecast)
    otherwise = [Choice(NONE, f"leave {name} out")]
    noun = "today's load" + f" in {name}" * (name != _GENERIC) + (f", which {capacity.name} limits" if capacity else "")
    sure = not any(column.meaning.says("capacity") for column in plain)  # A peak, or the cell's own limit?
    today = cells.pick(
        f"load.{name}",
        plain,
        needed=not forecast,
        sure=sure,
        otherwise=otherwise,
        noun=noun,
        doubt=lambda column: _doubt(name, column) * matters,
    )
    return Resource(name, capacity, today, forecast) if today or forecast else None


def amounts(column: Column, talk: Interview) -> list[Decimal | None]:
    """In the resource's usual unit."""
    scale = column.meaning.scale
    return [None if value is None else value * scale for value in column.numbers(talk.log)]


def ask_amount(talk: Interview, id: str, wording: str, otherwise: Choice) -> Decimal | None:
    """None for the other choice."""

    def parse(answer: str) -> Decimal | None:
        if answer.casefold() == otherwise.answer:
            return None
        if len(meanings := Marks([]).meanings(answer)) != 1 or meanings[0] < 0:
            raise ValueError("is not a plain number; write it like 1200 or 2.5")
        return meanings[0]

    return talk.ask(Question(id=id, wording=wording, choices=[otherwise], hint="a number"), parse)
