"""Put a problem together from its sheets, validate it like a JSON problem, and trace each fault to its cell."""

import re
from collections import defaultdict
from collections.abc import Sequence

from anytime.errors import InputError
from anytime.io.sheets.baseline import baseline_in
from anytime.io.sheets.body import Body, Read
from anytime.io.sheets.headers import Source, choose_sheets, find_header, table_named
from anytime.io.sheets.layout import SETTINGS, TO_VERSION, Table
from anytime.io.sheets.records import Records
from anytime.io.sheets.rules import pools_in, rules_in
from anytime.io.sheets.settings import Settings
from anytime.io.sheets.tracing import heading_of, trace
from anytime.io.sheets.unknown_columns import title_of, with_todays_controller
from anytime.io.tables.cells import AS_TEXT
from anytime.io.tables.grid import HEADER_WITHIN, Log, Sheet
from anytime.io.validation import read_problem
from anytime.io.validation.shape import Fields
from anytime.model.problem import Problem, each
from anytime.model.versions import FORMATS
from anytime.phrases import all_of, show, some

_UNUSABLE = False  # In place of a table's list. The checks then leave out the references to it.
_NUMERAL = re.compile(r"0*([0-9]+?)(?:\.0*|(\.[0-9]*?)0*)?")
_REFERENCES = (
    ("transceivers", "site", "sites"),
    ("transceivers", "controller", "controllers"),
    ("neighbours", "a", "transceivers"),
    ("neighbours", "b", "transceivers"),
    ("rules", "sites", "sites"),
    ("rules", "controllers", "controllers"),
    ("rules", "controller", "controllers"),
    ("baseline.upgrades", "controller", "controllers"),
    ("baseline.connections", "controller", "controllers"),
    ("baseline.connections", "transceiver", "transceivers"),
)


def assemble(source: Source, log: Log, custom: Sequence[str]) -> Problem:
    version = _version(source, Log(log.source))
    chosen = choose_sheets(source, version, log)
    (_, sheet), *sheets = [(table, None if key is None else source.read(key, table, log)) for table, key in chosen]
    settings = Settings(sheet, log, custom) if sheet else None
    data: Fields = {"format": FORMATS[version].__struct_config__.tag, "periods": None}
    data |= settings.fields if settings else {}
    tables: dict[str, Read] = {}
    for table, sheet in sheets:
        data[table.name] = _UNUSABLE
        if sheet and (read := _read(table, sheet, settings, tables, log)):
            tables[table.name] = rules_in(read) if table.name == "rules" else read
            data[table.name] = _field(table.name, tables)
    for name, field, target in _REFERENCES:
        if {name, target} <= tables.keys():
            _check_references(tables[name], field, tables[target].records)
    _match_areas(tables)
    try:
        problem = read_problem(data, log.source, custom)
    except InputError as error:
        for fault in error.faults:
            trace(fault, settings, tables, log)
        _finish(settings, log)
        raise
    _finish(settings, log)
    return problem


def _field(name: str, tables: dict[str, Read]) -> object:
    """A table as a JSON problem has it. The lists of a baseline join the `tables`, for their faults to be traced."""
    read = tables[name]
    if name == "releases":
        return _by_provider(read)
    if name == "pools":
        return [[area for area, _ in pool] for pool in pools_in(read)]
    if name == "baseline":
        lists = baseline_in(read)
        tables |= {f"baseline.{part}": each for part, each in lists.items()}
        return {part: each.records for part, each in lists.items()} if read.rows else None
    return read.records


def _version(source: Source, unheard: Log) -> int:
    """It decides which sheets are read. The settings' faults are logged when they are read again, in their turn."""
    keys = (key for key, name in source.names.items() if table_named(name) == SETTINGS.name)
    sheets = (source.read(key, SETTINGS, unheard) for key in keys)
    return max((Settings(sheet, unheard, ()).version for sheet in sheets if sheet), default=1)


def _finish(settings: Settings | None, log: Log) -> None:
    """Raise the faults, if any. What only a later version reads may be their cause."""
    if log.newer and settings:
        tell = log.fault if log.has_faults and "format" not in settings.rows else log.note
        for version in sorted(set(log.newer.values())):
            unread = all_of(what for what, since in log.newer.items() if since == version)
            tell(settings.body.label, f"to have {unread} read, {TO_VERSION[version]}")
    if len(money := [f"{name} ({label})" for name, label in log.currencies.items() if name]) > 1 and settings:
        tell = log.fault if settings.version >= 3 else log.note
        tell("", f"money is in {all_of(money)}, and is added up as it stands; bring it to one currency")
    log.raise_faults()


def _read(table: Table, sheet: Sheet, settings: Settings | None, earlier: dict[str, Read], log: Log) -> Read | None:
    if settings:
        table = table._replace(resources=settings.resources, period_names=settings.period_names)
    if (index := find_header(table, sheet)) is None:
        needed = some((column.name for column in table.columns if column.required), 9)
        found = _without_header(sheet)
        log.fault(sheet.label, f"{found}; it needs a row that names the columns {needed}, and any {table.name} below")
        return None
    if table.name == "transceivers" and "controllers" in earlier:
        ids = {record["id"] for record in earlier["controllers"].records if record["id"]}
        table = with_todays_controller(table, sheet, sheet.rows[index], ids, log)
    body = Body(table, sheet, sheet.rows[index], log, settings.decimal_mark if settings else None)
    pairs = list(Records(body, settings.periods if settings else None))
    if (table.columns[0].name, 0) not in body.columns:
        return None
    return Read(body, [row for row, _ in pairs], [record for _, record in pairs])


def _without_header(sheet: Sheet) -> str:
    if not sheet.rows:
        return "is empty"
    row = max(sheet.rows[:HEADER_WITHIN], key=lambda row: len(row.cells))
    titles = some((show(title_of(cell)) for cell in row.cells.values()), 20)
    return f"has no header with known names: row {row.number} has {titles}"


def _by_provider(releases: Read) -> Fields:
    labels: Fields = {}
    for row, record in zip(releases.rows, releases.records, strict=True):
        if (provider := record["provider"]) in labels:
            message = f"{show(provider)} has an earlier row too; put all its releases in one cell, oldest first"
            releases.body.fault(row, ("provider", 0), message)
            labels[provider] = None
        elif provider is not None:
            labels[provider] = record["releases"]
    return labels


def _match_areas(tables: dict[str, Read]) -> None:
    """A header's case does not count, so `link_costs NORTH` is for North, unless another area fits as well."""
    sites, controllers = (tables[name].records if name in tables else [] for name in ("sites", "controllers"))
    alike = defaultdict(set)
    for area in filter(None, {record.get("area") for record in (*sites, *controllers)}):
        alike[area.casefold()].add(area)
    for costs in filter(None, (site.get("link_costs") for site in sites)):
        for key in list(costs):
            if len(fitting := alike[key.casefold()]) == 1 and fitting.isdisjoint(costs):
                costs[min(fitting)] = costs.pop(key)


def _check_references(referring: Read, field: str, targets: list[Fields]) -> None:
    """A spreadsheet stores 007 as the number 7, unless the cell is text."""
    alike = defaultdict(list)
    for name in (target["id"] for target in targets):
        if name and (numeral := _NUMERAL.fullmatch(name)):
            alike["".join(filter(None, numeral.groups()))].append(name)
    for row, record in zip(referring.rows, referring.records, strict=True) if alike else ():
        name = each(record.get(field) or "")[0]
        heading = name in alike and alike[name] != [name] and heading_of(referring.body, row, field)
        if heading and not isinstance(referring.body.cell(row, heading), str):
            ids = " or ".join(map(show, dict.fromkeys([name, *alike[name]])))
            referring.body.fault(row, heading, f"is a number, so it could be {ids}; {AS_TEXT}")
            record[field] = None
