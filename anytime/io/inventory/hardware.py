"""The capacities, releases and costs of controllers and models."""

import re
from collections.abc import Sequence
from decimal import ROUND_HALF_UP, Decimal

from anytime.io.inventory.columns import Column
from anytime.io.inventory.fields import Fields, extras, titled
from anytime.io.inventory.horizon import Horizon
from anytime.io.inventory.interview import Interview
from anytime.io.inventory.money import Money
from anytime.io.inventory.resources import Resource, amounts, ask_amount, capacities_in
from anytime.io.inventory.tables import Table
from anytime.io.tables.dates import plain
from anytime.io.tables.grid import Formatted
from anytime.io.tables.units import MONTHS, whole_periods
from anytime.io.tables.words import RESOURCES
from anytime.io.validation.shape import Fields as Record
from anytime.phrases import some
from anytime.reading import NONE, Choice

_COARSE = 100  # Rounding a smaller amount may change it by more than half a percent.

_CEILING = re.compile(r"max|limit|target|ceiling|allow|permi|planning|design|cible|plafond|ziel|grenz|zulass|objetivo")
_FILL = re.compile(r"load|util|usage|fill|occup|charge|last\b|auslastung|carga")
_SPARE = re.compile(r"head.?room|reserve|spare")
_ROOM = re.compile(rf"{_SPARE.pattern}|umbral|schwell")


def pick_margin(fields: Fields, talk: Interview) -> None:
    """A maximum load is a margin if it is a share. A bare 80, or a share that looks measured, is asked about."""
    id, columns = f"{fields.role}.margin", [column for column in fields.free() if _may_be_margin(column)]
    is_last_limit = not capacities_in([column for column in fields.free() if column not in columns])
    columns = [column for column in columns if _is_share(column) or not is_last_limit]
    if titled(fields.table, "margin", loosely=True) or not columns or talk.holds_back(id, "read a maximum load"):
        fields.pick("margin")
        return
    title = columns[0].meaning
    is_spare = _SPARE.search(plain(columns[0].title))
    is_round = all(n * 100 % 5 == 0 and (2 * n < 1 if is_spare else n > 0) for n in _shares(columns[0]))
    is_plain = not title.says(*RESOURCES) and all(
        any(p.search(w) for p in (_CEILING, _FILL, _ROOM)) for w in title.unknown
    )
    fields.pick("margin", columns, sure=_is_share(columns[0]) and is_round and is_plain)


def _may_be_margin(column: Column) -> bool:
    title = plain(column.title)
    is_named = _ROOM.search(title) or (_CEILING.search(title) and (_FILL.search(title) or "%" in title))
    is_amount = column.meaning.says("traffic", *RESOURCES) and not _is_share(column)
    return bool(is_named and not is_amount and (shares := _shares(column)) and max(shares) <= 1)


def _is_share(column: Column) -> bool:
    marks = (cell.pattern if isinstance(cell, Formatted) else str(cell) for cell in column.cells)
    fractions = all(text.startswith(("0.", "0,")) or text == "1" for text in column.distinct)
    return column.meaning.says("share") or any("%" in mark for mark in marks) or fractions


def _shares(column: Column) -> list[Decimal]:
    values = column.numbers(Interview({}, accept_defaults=False).log, "share")
    return [value / 100 if value > 1 else value for value in values if value is not None]


def pick_limits(fields: Fields, resources: list[Resource]) -> None:
    """Of models or of upgrade steps, for the resources that today's controllers have."""
    limits = capacities_in(fields.free())
    for resource in resources:
        vague = [c for name in ("load", "traffic") for c in limits.get(name, [])]
        alike = resource.capacity and [c for c in vague if c.meaning.ideas == resource.capacity.meaning.ideas]
        columns = limits.get(resource.name) or alike or vague
        sure = columns is not vague or len(resources) == 1
        fields.pick(f"capacity.{resource.name}", columns, sure=sure, noun=f"the limit on {resource.name}")


def borrow_capacities(controllers: Fields, catalog: Table | None, talk: Interview) -> None:
    """A controller has the limits of its model, where its own table gives none."""
    own = controllers.columns.get("model")
    if not (own and catalog and (keys := [c for c in catalog.columns if c.is_key and own.share_in(c) > 0])):
        return
    rows = {(text or "").casefold(): row for row, text in enumerate(keys[0].texts)}
    given = capacities_in(controllers.free())
    limits = [c for c in catalog.columns if talk.is_earlier or not (_may_be_margin(c) and _is_share(c))]
    for name, columns in capacities_in(limits).items():
        if name not in given:
            order = [rows.get((text or "").casefold()) for text in own.texts]
            controllers.table.columns += [column.picked(order) for column in columns]


def equip(
    fields: Fields, records: list[Record], resources: list[Resource], horizon: Horizon, money: Money, talk: Interview
) -> None:
    """Of the controllers. A resource that nothing limits is taken out of `resources`."""
    for record in records:
        record |= {"capacity": {}, "upgrades": []}
    any_column = any(resource.capacity for resource in resources)
    for resource in list(resources):
        given = amounts(resource.capacity, talk) if resource.capacity else [None] * len(records)
        given = [
            talk.kept.limit(r["id"], resource.name) if n is None else n for r, n in zip(records, given, strict=True)
        ]
        if resource.capacity or any(given) or not any_column or talk.was_given(f"capacity.{resource.name}"):
            add_limit(f"capacity.{resource.name}", resource.name, records, given, talk)
        if not any(resource.name in record["capacity"] for record in records):
            resources.remove(resource)
            titles = some(column.name for column in resource.loads) if resource.loads else resource.name
            if f"capacity.{resource.name}" not in talk.questions:
                talk.warnings.append(f"no capacity limits {titles}, so the plan does not count it")
    talk.settle()
    add_terms(fields, records, horizon, money, talk)
    positions = fields.positions()
    own = fields.free() + [fields.columns[field] for field in ("model",) if field in fields.columns]
    carried = extras(own, len(records))
    for row, record in enumerate(records):
        record |= positions[row] | {"extra": carried[row]}


def add_limit(id: str, resource: str, records: list[Record], given: Sequence[Decimal | None], talk: Interview) -> None:
    filling = None
    if empty := [record["id"] for record, value in zip(records, given, strict=True) if value is None]:
        wording = f"No limit on {resource} is given for {some(empty)}. What can each take?"
        filling = ask_amount(talk, id, wording, Choice(NONE, "no limit"))
        if id in talk.answers:
            talk.found("as answered", f"{some(empty)}: {'no limit on' if filling is None else filling} {resource}")
    for record, value in zip(records, given, strict=True):
        if (limit := filling if value is None else value) is not None:
            record["capacity"][resource] = limit


def add_terms(
    fields: Fields, records: list[Record], horizon: Horizon, money: Money, talk: Interview, noun: str = ""
) -> None:
    """The release, the margin, the money and the lead time, as far as the table has them."""
    for record, release in zip(records, fields.names("release"), strict=True):
        record |= {"release": release} if release else {}
    for field in ("margin", "price", "running_cost", "lead_time"):
        if (column := fields.columns.get(field)) is None:
            continue
        values = column.numbers(talk.log, "share" if field == "margin" else "amount")
        scale = _scale(fields, field, horizon, talk) if field in ("running_cost", "lead_time") else Decimal(1)
        if field in ("price", "running_cost"):
            factor = money.factor(fields.role, column)
            values = [value and value * factor for value in values]
        for row, (record, value) in enumerate(zip(records, values, strict=True)):
            if value is None:
                if field == "price" and column.cells[row] is None:
                    column.fault(talk.log, row, "is empty, which would make it free; give its price")
            elif field == "margin":
                share = value / 100 if value > 1 else value
                is_ceiling = _CEILING.search(plain(column.title)) and not (
                    column.meaning.says("margin") or talk.is_earlier
                )
                record["safety_margin"] = 1 - share if share < Decimal("0.5") and not is_ceiling else share
            elif field == "lead_time":
                record[field] = whole_periods(value * scale)
            else:
                record[field] = int((value / scale).to_integral_value(ROUND_HALF_UP))
        if field == "margin":
            shares = {f"{record['safety_margin']:.0%}" for record in records if "safety_margin" in record}
            talk.found("margin", f"{fields.role} are best filled to at most {some(sorted(shares) or ['100%'])}")
        elif field != "lead_time" and (given := [record[field] for record in records if field in record]):
            each = f" a {horizon.unit}" * (field == "running_cost")
            talk.found(
                field.replace("_", " "), f"{noun or fields.role}: {money.worded(given)}{each}, from {column.name}"
            )
            if any(value and value / scale < _COARSE and value / scale % 1 for value in values):
                talk.warnings.append(f"{fields.table.label}: {column.name} is rounded to whole numbers")


def _scale(fields: Fields, field: str, horizon: Horizon, talk: Interview) -> Decimal:
    """The periods in the unit of time that a column is in."""
    column, units = fields.columns[field], [*MONTHS] * bool(horizon.first) + ["period"]
    stated = next((unit for unit in units if column.meaning.says(unit)), None)
    wording = f"Which unit of time is {column.name} in, on {fields.table.label}?"
    unit = talk.choose(f"{fields.role}.unit.{column.name}", wording, units, stated, sure=True)
    return MONTHS[unit] / horizon.first.length if unit in MONTHS and horizon.first else Decimal(1)
