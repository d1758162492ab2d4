"""Each cell's and site's load in each period."""

from collections.abc import Sequence
from decimal import Decimal

from anytime.io.inventory.columns import Column
from anytime.io.inventory.growth import Growth
from anytime.io.inventory.horizon import Horizon, periods_of
from anytime.io.inventory.interview import Interview, one_of
from anytime.io.inventory.resources import EQUIPMENT, Resource, amounts, ask_amount
from anytime.io.tables.dates import Span
from anytime.io.validation.shape import Fields as Record
from anytime.model.problem import WHOLE_DIGITS
from anytime.phrases import counted, plain_number, some
from anytime.reading import NONE, Choice, Question

_PLACES = 3


def add_loads(
    resources: Sequence[Resource],
    cells: list[Record],
    sites: dict[str, Record],
    horizon: Horizon,
    growth: Growth,
    talk: Interview,
) -> None:
    growing = _growing(resources, growth, talk)
    derived: dict[str, Sequence[str | None]] = {
        "its area": [sites[cell["site"]]["area"] for cell in cells],
        "its vendor": [cell["provider"] for cell in cells],
    }
    for resource in resources:
        if not resource.loads:
            for record in sites.values() if resource.name == "sites" else cells:
                record.setdefault("load", {})[resource.name] = Decimal(1)
            continue
        if resource.today and not resource.forecast:
            _ask_if_of_sites(resource.today, cells, len(sites), talk)
        today, series = _given(resource, cells, horizon, talk)
        known = len(series)
        if known < len(horizon) and (resource.forecast or resource.name in growing):
            factors = growth.factors(resource.name, horizon, derived)
            last = [float(value) for value in (series[-1] if series else today)]
            for period in range(known, len(horizon)):
                last = [
                    min(value * each[period], 10.0**WHOLE_DIGITS) for value, each in zip(last, factors, strict=True)
                ]
                exact = {value: Decimal(repr(round(value, _PLACES))) for value in set(last)}
                series.append([exact[value] for value in last])
        for cell, values in zip(cells, zip(*(series or [today]), strict=True), strict=True):
            record = sites[cell["site"]] if resource.loads[0].of_sites else cell
            record.setdefault("load", {})[resource.name] = (
                values[0] if values.count(values[0]) == len(values) else [*values]
            )
        if resource.today:
            talk.found("column total", f"{resource.today.name} adds up to {_total(resource.today, today, cells)}")


def _ask_if_of_sites(column: Column, cells: list[Record], sites: int, talk: Interview) -> None:
    """A figure such as "Site TRX" may be repeated in the row of each of its cells."""
    if column.of_sites or not column.meaning.says("site") or sites == len(cells):
        return
    id = f"each.{column.name}"
    is_repeated = len({(cell["site"], text) for cell, text in zip(cells, column.texts, strict=True)}) == sites
    if is_repeated and not talk.holds_back(id, f"count {column.name} once for each site"):
        choices = [Choice("site", "each of its rows repeats it"), Choice("cell", "add up a site's rows")]
        column.of_sites = talk.choose(id, f"Is {column.name} given for each site, or for each cell?", choices) == "site"


def _total(column: Column, values: list[Decimal], cells: list[Record]) -> str:
    """In the column's own unit, without what was filled in."""
    rows = {cell["site"] if column.of_sites else row: row for row, cell in enumerate(cells)}
    given = (values[row] for row in rows.values() if column.cells[row] is not None)
    return f"{sum(given, Decimal(0)) / column.meaning.scale:,f}"


def shortfall(cells: list[Record], sites: dict[str, Record], controllers: list[Record], horizon: Horizon) -> str:
    """The first load that all the controllers together cannot carry, in words, if there is one."""

    def serving(records: list[Record], period: int) -> list[Record]:
        return [r for r in records if r.get("first_period", 0) <= period <= r.get("last_period", period)]

    dated = any("first_period" in cell or "last_period" in cell for cell in cells)
    for period, name in enumerate(horizon.names, 1):
        machines = serving(controllers, period)
        if dated or period == 1:
            active = serving(cells, period)
            loads = [r["load"] for r in (*active, *(sites[id] for id in {c["site"] for c in active})) if "load" in r]
        for resource in dict.fromkeys(each for controller in controllers for each in controller["capacity"]):
            if all(resource in machine["capacity"] for machine in machines):
                room = sum(machine["capacity"][resource] for machine in machines)
                values = [load.get(resource, 0) for load in loads]
                if (total := sum([v[period - 1] if type(v) is list else v for v in values])) > room:
                    figures = " of ".join(plain_number(Decimal(figure)) for figure in (total, room))
                    return f"the load exceeds all capacity in {name} ({resource}: {figures})"
    return ""


def _growing(resources: Sequence[Resource], growth: Growth, talk: Interview) -> list[str]:
    """Of the resources without a forecast."""
    names = [resource.name for resource in resources if resource.today and not resource.forecast]
    stated = bool(growth.columns) or talk.was_given("growth")
    likely = [name for name in names if name in growth.resources()] or [n for n in names if n not in EQUIPMENT]
    has_forecast = any(resource.forecast for resource in resources)
    if not names or (has_forecast and not likely and not talk.was_given("growing")):
        return []

    def parse(answer: str) -> list[str]:
        return [] if answer == NONE else [one_of(name.strip(), names) for name in answer.split(",")]

    question = Question(
        id="growing",
        wording="Which loads grow? The others stay as they are today.",
        choices=[Choice(name) for name in [*names, NONE]],
        hint="several, with commas between",
        default=", ".join(likely or names),
    )
    growing = talk.ask(question, parse, sure=bool(likely) or not stated or len(names) == 1)
    talk.settle()
    if fixed := [name for name in names if name not in (growing or [])]:
        talk.found("no growth", some(fixed, len(fixed)))
    return growing or []


def _given(
    resource: Resource, cells: list[Record], horizon: Horizon, talk: Interview
) -> tuple[list[Decimal], list[list[Decimal]]]:
    """Today's loads, and those of the first periods, as far as the forecast goes."""
    by_period: dict[int, Column] = {}
    for column, when in zip(resource.forecast, periods_of(resource.forecast, talk), strict=True):
        period = horizon.period(when)
        if period is None and (isinstance(when, Span) or horizon.first):
            column.fault(talk.log, 0, "its title has no year, and others have; give all periods in one way")
        elif period is not None and (other := by_period.setdefault(period, column)) is not column:
            wording = f"Which column is the forecast of {resource.name} for {when}?"
            name = talk.choose(f"forecast.{resource.name}.{when}", wording, [other.choice(), column.choice()])
            by_period[period] = column if name == column.name else other
    last = min(max(by_period, default=0), len(horizon))
    if missing := [horizon.names[n - 1] for n in range(1, last) if n not in by_period] or (
        [horizon.names[last - 1]] if last > 0 and last not in by_period else []
    ):
        fix = 'add a column for each period, or answer "start" with a later one'
        talk.log.fault("", f"the forecast of {resource.name} has no column for {some(missing)}; {fix}")
    talk.settle()
    series = [_filled(resource, by_period[n], cells, n, talk) for n in range(1, last + 1)]
    base = resource.today or (None if series else by_period[max(by_period)])
    today = _filled(resource, base, cells, None if not series else 0, talk) if base else []
    talk.settle()
    if resource.forecast:
        used = [by_period[n].name for n in range(1, last + 1)] or [f"{base.name} as today's" if base else ""]
        talk.found("forecast", f"{resource.name} = {some(used, 6)}")
    if totals := [_total(by_period[n], values, cells) for n, values in enumerate(series, 1)]:
        talk.found("column total", f"the forecast of {resource.name} adds up to {'; '.join(totals)}")
    return today, series


def _filled(
    resource: Resource, column: Column, cells: list[Record], period: int | None, talk: Interview
) -> list[Decimal]:
    """An empty cell is asked about, unless its row is out of service in the `period`, or that is today."""

    def matters(cell: Record) -> bool:
        return period is None or (
            period > 0 and cell.get("first_period", 0) <= period <= cell.get("last_period", period)
        )

    values, filling = amounts(column, talk), Decimal(0)
    if empty := [
        cell["id"] for cell, value in zip(cells, column.cells, strict=True) if value is None and matters(cell)
    ]:
        given = [value for value in values if value is not None]
        average = round(sum(given, Decimal(0)) / max(len(given), 1), _PLACES)
        wording = f"{column.name} is empty for {some(empty)}. What load do such cells have?"
        answer = ask_amount(talk, f"empty.{resource.name}", wording, Choice("average", f"{average:f}"))
        filling = average if answer is None else answer
        if f"empty.{resource.name}" in talk.answers:
            talk.warnings.append(f"{column.name} is empty for {counted(len(empty), 'cell')}, taken as {filling:f}")
    return [filling if value is None else value for value in values]
