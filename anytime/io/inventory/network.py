"""Which cells and controllers there are, when they are in service, and how they are connected today."""

from collections import Counter, defaultdict

from anytime.io.inventory.columns import Column
from anytime.io.inventory.fields import Fields, titled
from anytime.io.inventory.horizon import Horizon
from anytime.io.inventory.interview import Interview, Unsettled
from anytime.io.inventory.tables import Table
from anytime.io.tables.dates import date_in
from anytime.io.tables.words import STATUS, folded, is_about_service
from anytime.io.validation.shape import Fields as Record
from anytime.phrases import counted, show, some, suggest
from anytime.reading import NONE, Choice


def implied_controllers(cells: Fields, talk: Interview) -> Fields:
    """A table with a row for each controller that the cells name, and the columns that are about it."""
    key = cells.columns["controller"]
    first: dict[str, int] = {}
    for row, text in enumerate(key.texts):
        if text:
            first.setdefault(text.casefold(), row)
    about = [c for c in cells.free() if c.meaning.says("controller", "capacity")]
    about = [
        c for c in about if len({(k.casefold(), v) for k, v in zip(key.texts, c.texts, strict=True) if k}) == len(first)
    ]
    cells.used.update(column.name for column in about)
    controllers = Fields("controllers", Table(cells.table.label, [key, *about]).picked(list(first.values())), talk)
    controllers.columns["controller"] = controllers.table.columns[0]
    controllers.used.add(key.name)
    return controllers


def keep_one_technology(cells: Fields, controllers: Fields, talk: Interview) -> None:
    """A GSM cell cannot move to an RNC, so one problem is about one technology."""
    column = next((column for column in titled(cells.table, "technology") if len(column.keys) > 1), None)
    if column is None:
        return
    choices = [*map(Choice, column.distinct), Choice("all", "any controller takes any of them")]
    chosen = talk.choose("technology", f"{column.name} has several values. Which one is to be planned?", choices)
    talk.settle()
    if chosen and chosen != "all":
        kept = [row for row, text in enumerate(column.texts) if folded(text or chosen) == folded(chosen)]
        talk.warnings.append(f"{counted(len(cells.table) - len(kept), 'row')} left out, as not {chosen}")
        before = cells.columns["controller"].keys if "controller" in cells.columns else set()
        cells.keep(kept, f"not {chosen}")
        others = before and before - cells.columns["controller"].keys
        names = controllers.columns["controller"].texts
        controllers.keep([row for row, name in enumerate(names) if (name or "").casefold() not in others])


def pick_fields(cells: Fields, controllers: Fields, talk: Interview) -> None:
    for field in ("area", "provider", "release", "model", "status", "lat", "lon", "running_cost"):
        controllers.pick(field)
    _pick_dates(controllers)
    theirs = controllers.columns.get("area")
    areas = cells.free(titled(cells.table, "area"))
    shared = [c for c in cells.free() if theirs and not c.is_numeric and c.share_in(theirs) >= 0.5]
    if theirs and areas and not shared:
        cells.pick(
            "area", areas, sure=False, otherwise=[Choice(NONE, f"that of its controller: {some(theirs.distinct)}")]
        )
    else:
        cells.pick("area", [column for column in shared if column in areas][:1] or shared or None)
    for field in ("provider", "status", "lat", "lon"):
        columns = cells.free(titled(cells.table, field))
        cells.pick(field, (columns[:1] if field in ("lat", "lon") else columns) or None)
    _pick_dates(cells)
    if offered := controllers.columns.get("release"):
        columns = cells.free(titled(cells.table, "release"))
        sure = all(column.share_in(offered) >= 0.5 for column in columns)
        cells.pick("release", columns, sure=sure, noun="the release that a cell needs of its controller")
    talk.settle()


def _pick_dates(fields: Fields) -> None:
    """A report's rows begin and end too, but a measurement's end is soon after its start."""

    def is_bare(column: Column) -> bool:
        return column.is_dates and not is_about_service(column.title)

    def is_full(column: Column) -> bool:
        """A few cells may have had no measurement."""
        return is_bare(column) and 5 * column.cells.count(None) <= len(column.cells)

    def is_measured(column: Column) -> bool:
        others = (other for other in fields.table.columns if other is not column and is_full(other))
        return is_full(column) and (
            "time" in column.title.casefold() or any(_are_close(column, other) for other in others)
        )

    def doubt(column: Column) -> str:
        is_timed = is_bare(column) and "time" in column.title.casefold()
        return "may be the end of a measurement" * (column.meaning.says("end") and (is_timed or is_full(column)))

    for field in ("start", "end"):
        columns = [c for c in fields.free(titled(fields.table, field, loosely=True)) if not is_measured(c)]
        known = [column for column in columns if column.meaning.is_known]
        fields.pick(field, known or columns, sure=bool(known), doubt=doubt)


def _are_close(a: Column, b: Column) -> bool:
    """Within a month of each other, in every row that has either."""
    for x, y in {(date_in(x or ""), date_in(y or "")) for x, y in set(zip(a.texts, b.texts, strict=True)) if x or y}:
        if not (x and y and any(abs(m - n) <= 31 for m in x.ordinals for n in y.ordinals)):
            return False
    return True


def drop_the_gone(fields: Fields, talk: Interview) -> list[str | None]:
    """Leave out the rows whose status says so. Returns the others' statuses: live, planned or None."""
    if (column := fields.columns.get("status")) is None:
        return [None] * len(fields.table)
    choices = [Choice("live", "in service today"), Choice("planned", "still to come"), Choice("gone", "leave them out")]
    meanings: dict[str | None, str | None] = {}
    for text, count in Counter(filter(None, column.names(talk.log))).items():
        wording = f"What does {show(text)} mean in {column.name}? It stands in {counted(count, 'row')}."
        meanings[text] = talk.choose(f"status.{text}", wording, choices, STATUS.get(folded(text)), sure=True)
    statuses = [meanings.get(text) for text in column.names(talk.log)]
    if gone := [text for text, status in meanings.items() if text and status == "gone"]:
        talk.warnings.append(f"{fields.table.label}: {counted(statuses.count('gone'), 'row')} left out as {some(gone)}")
    fields.keep([row for row, status in enumerate(statuses) if status != "gone"], some(gone or ["gone"]))
    if not len(fields.table):
        talk.log.fault(fields.table.label, "has no row left; check the answers on its statuses")
        raise Unsettled
    return [status for status in statuses if status != "gone"]


def service(
    fields: Fields, ids: list[str], statuses: list[str | None], horizon: Horizon, talk: Interview
) -> list[Record]:
    """A record for each row, with its id and its first and last periods."""
    starts = horizon.periods_in(fields.columns.get("start"), len(ids), talk)
    ends = horizon.periods_in(fields.columns.get("end"), len(ids), talk, at_end=True)
    records, odd = [], defaultdict(list)
    for id, status, start, end in zip(ids, statuses, starts, ends, strict=True):
        record: Record = {"id": id}
        if status == "planned" or (status is None and start is not None and start > 0):
            record["first_period"] = max(start or 1, 1)
            if start is None or start < 1:
                odd[f"planned with no date ahead, so in service from {horizon.names[0]}"].append(id)
        elif start is not None and start > 0:
            odd["live by their status, though dated ahead"].append(id)
        if end is not None and end < len(horizon):
            record["last_period"] = max(end, 1)
            if end < 1:
                odd[f"past their end of service, and kept until the end of {horizon.names[0]}"].append(id)
        records.append(record)
    talk.warnings += [f"{fields.role} {what}: {some(names)}" for what, names in odd.items()]
    return records


def _todays(fields: Fields, cells: list[Record], talk: Interview) -> list[str | None]:
    """Each cell's controller. A report may name one only in its first row."""
    names = fields.names("controller")
    empty = [row for row, cell in enumerate(cells) if names[row] is None and "first_period" not in cell]
    if empty and "controller" in fields.columns and not talk.log.has_faults:
        runs = [name for name in names if name]
        looks_grouped = len(runs) == len(set(runs)) or "status" in fields.columns
        wording = f"{some(cells[row]['id'] for row in empty)}: no controller is named. Which are they on today?"
        choices = [Choice(NONE, "they are new"), Choice("above", "that of the row above")]
        if talk.choose("no controller", wording, choices, None if looks_grouped else NONE) == "above":
            for row in filter(None, empty):
                names[row] = names[row - 1]
    return names


def refuse_controllers(fields: Fields, unknown: dict[int, str], known: list[str], talk: Interview) -> None:
    """The `unknown` names are by the cells' rows."""
    fixes = {name: suggest(name, known, "add a row for it") for name in set(unknown.values())}
    for row, name in unknown.items():
        fields.columns["controller"].fault(talk.log, row, f"{show(name)} is not among the controllers; {fixes[name]}")


def connect(fields: Fields, cells: list[Record], controllers: list[Record], talk: Interview) -> None:
    known = {controller["id"].casefold(): controller["id"] for controller in controllers}
    loose, unknown = [], {}
    for row, (cell, name) in enumerate(zip(cells, _todays(fields, cells, talk), strict=True)):
        if "first_period" in cell:
            if name:  # It is only meant for that one.
                fields.used.discard(fields.columns["controller"].name)
        elif name is None:
            loose.append(cell["id"])
        elif name.casefold() in known:
            cell["controller"] = known[name.casefold()]
        else:
            unknown[row] = name
    refuse_controllers(fields, unknown, list(known.values()), talk)
    carrying = {cell.get("controller") for cell in cells}
    if idle := [c["id"] for c in controllers if c["id"] not in carrying and "first_period" not in c]:
        talk.warnings.append(f"no cell is on {some(idle)} today, and the plan may move some there")
    if loose:
        talk.warnings.append(f"{counted(len(loose), 'cell')} with no controller today, so taken as new: {some(loose)}")
    if "controller" in fields.columns and fields.columns["controller"] in fields.free():
        talk.warnings.append("planned cells name a controller; the plan chooses theirs afresh")
