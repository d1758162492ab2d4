"""The controllers' capacities, releases and costs, and the models on sale."""

from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_HALF_UP, Decimal

from anytime.io.inventory.dates import UNITS
from anytime.io.inventory.fields import Fields, extras, titled
from anytime.io.inventory.horizon import Horizon
from anytime.io.inventory.interview import Interview, one_of
from anytime.io.inventory.reading import NONE, Choice, Question
from anytime.io.inventory.resources import Resource, amounts, ask_amount, capacities_in
from anytime.io.inventory.tables import Table
from anytime.io.inventory.words import folded
from anytime.io.validation.shape import Fields as Record
from anytime.model.releases import newest, rank
from anytime.phrases import show, some

_MONTHS = {"day": Decimal(12) / 365, "week": Decimal(12) / 52} | {unit: Decimal(n) for unit, n in UNITS.items()}
_LARGEST = "largest"


def borrow_capacities(controllers: Fields, catalog: Table | None) -> None:
    """A controller has the limits of its model, where its own table gives none."""
    own = controllers.columns.get("model")
    if not (own and catalog and (keys := [c for c in catalog.columns if c.is_key and own.share_in(c) > 0])):
        return
    rows = {(text or "").casefold(): row for row, text in enumerate(keys[0].texts)}
    given = capacities_in(controllers.free())
    for name, columns in capacities_in(catalog.columns).items():
        if name not in given:
            order = [rows.get((text or "").casefold()) for text in own.texts]
            controllers.table.columns += [column.picked(order) for column in columns]


def equip(fields: Fields, records: list[Record], resources: list[Resource], horizon: Horizon, talk: Interview) -> None:
    """Of the controllers. A resource that nothing limits is taken out of `resources`."""
    for record in records:
        record["capacity"] = {}
    any_column = any(resource.capacity for resource in resources)
    for resource in list(resources):
        if resource.capacity or not any_column or talk.was_given(f"capacity.{resource.name}"):
            given = amounts(resource.capacity, talk) if resource.capacity else [None] * len(records)
            _limit(f"capacity.{resource.name}", resource.name, records, given, talk)
        if not any(resource.name in record["capacity"] for record in records):
            resources.remove(resource)
            titles = some(column.name for column in resource.loads) if resource.loads else resource.name
            if f"capacity.{resource.name}" not in talk.questions:
                talk.warnings.append(f"no capacity limits {titles}, so the plan does not count it")
    talk.settle()
    _add_terms(fields, records, horizon, talk)
    positions = fields.positions()
    own = fields.free() + [fields.columns[field] for field in ("model",) if field in fields.columns]
    for row, record in enumerate(records):
        record |= positions[row] | {"extra": extras(own, row)}


def _limit(id: str, resource: str, records: list[Record], given: Sequence[Decimal | None], talk: Interview) -> None:
    filling = None
    if empty := [record["id"] for record, value in zip(records, given, strict=True) if value is None]:
        wording = f"No limit on {resource} is given for {some(empty)}. What can each take?"
        filling = ask_amount(talk, id, wording, Choice(NONE, "no limit"))
    for record, value in zip(records, given, strict=True):
        if (limit := filling if value is None else value) is not None:
            record["capacity"][resource] = limit


def _add_terms(fields: Fields, records: list[Record], horizon: Horizon, talk: Interview) -> None:
    """The release, the margin, the money and the lead time, as far as the table has them."""
    for record, release in zip(records, fields.names("release"), strict=True):
        record |= {"release": release} if release else {}
    for field in ("margin", "price", "running_cost", "lead_time"):
        if (column := fields.columns.get(field)) is None:
            continue
        values = column.numbers(talk.log, "share" if field == "margin" else "amount")
        scale = _scale(fields, field, horizon, talk) if field in ("running_cost", "lead_time") else Decimal(1)
        for row, (record, value) in enumerate(zip(records, values, strict=True)):
            if value is None:
                if field == "price" and column.cells[row] is None:
                    column.fault(talk.log, row, "is empty, which would make the model free; give its price")
            elif field == "margin":
                share = value / 100 if value > 1 else value
                record["safety_margin"] = 1 - share if share < Decimal("0.5") else share
            elif field == "lead_time":
                record[field] = int(round(value * scale, 6).to_integral_value(ROUND_CEILING))
            else:
                record[field] = int((value / scale).to_integral_value(ROUND_HALF_UP))
        if field == "margin":
            shares = {f"{record['safety_margin']:.0%}" for record in records if "safety_margin" in record}
            talk.found("margin", f"{fields.role} are best filled to at most {some(sorted(shares) or ['100%'])}")
        elif field != "lead_time" and any(value and value / scale % 1 for value in values):
            talk.warnings.append(f"{fields.table.label}: {column.name} is rounded to whole numbers")


def _scale(fields: Fields, field: str, horizon: Horizon, talk: Interview) -> Decimal:
    """The periods in the unit of time that a column is in."""
    column, units = fields.columns[field], [*_MONTHS] * bool(horizon.first) + ["period"]
    stated = next((unit for unit in units if column.meaning.says(unit)), None)
    wording = f"Which unit of time is {column.name} in, on {fields.table.label}?"
    unit = talk.choose(f"{fields.role}.{field}.unit", wording, units, stated, sure=True)
    return _MONTHS[unit] / horizon.first.length if unit in _MONTHS and horizon.first else Decimal(1)


def listed_models(
    table: Table, controllers: list[Record], resources: list[Resource], horizon: Horizon, talk: Interview
) -> list[Record]:
    fields = Fields("models", table, talk)
    names = titled(table, "model") or [column for column in table.columns if not column.is_numeric][:1]
    fields.pick("model", [column for column in names if column.is_key][:1] or names, needed=True, otherwise=[])
    for field in ("provider", "release", "price", "running_cost", "lead_time", "margin"):
        fields.pick(field)
    limits = capacities_in(fields.free())
    for resource in resources:
        vague = [c for name in ("load", "traffic") for c in limits.get(name, [])]
        alike = resource.capacity and [c for c in vague if c.meaning.ideas == resource.capacity.meaning.ideas]
        columns = limits.get(resource.name) or alike or vague
        sure = columns is not vague or len(resources) == 1
        fields.pick(f"capacity.{resource.name}", columns, sure=sure, noun=f"the limit on {resource.name}")
    talk.settle()
    models: list[Record] = [{"id": id, "capacity": {}} for id in fields.ids("model")]
    talk.settle()
    providers = {folded(controller["provider"]): controller["provider"] for controller in controllers}
    for model, provider in zip(models, fields.names("provider"), strict=True):
        if provider is None and len(providers) > 1:
            named = [name for key, name in providers.items() if key in folded(model["id"])]
            wording, default = f"Which is the vendor of {model['id']}?", named[0] if len(named) == 1 else None
            provider = talk.choose(f"provider.{model['id']}", wording, providers.values(), default)
        unnamed = list(providers) == ["any"] or provider is None
        model["provider"] = (
            next(iter(providers.values()), "any") if unnamed else providers.get(folded(provider or ""), provider)
        )
    for resource in resources:
        column = fields.columns.get(f"capacity.{resource.name}")
        given = amounts(column, talk) if column else [None] * len(models)
        _limit(f"models.limit.{resource.name}", resource.name, models, given, talk)
    _add_terms(fields, models, horizon, talk)
    if "lead_time" not in fields.columns:
        _ask_lead_time(models, horizon, talk)
    for model in (model for model in models if "release" not in model):
        if releases := [c["release"] for c in controllers if c["provider"] == model["provider"] and "release" in c]:
            model["release"] = newest(releases)
            talk.warnings.append(f"{model['id']} is taken to come with {model['release']}, its vendor's newest here")
    fields.describe()
    if unread := [column.name for column in fields.free()]:
        talk.warnings.append(f"{table.label}: not read: {some(unread, len(unread))}")
    return models


def models_like(fields: Fields, controllers: list[Record], horizon: Horizon, talk: Interview) -> list[Record]:
    """With no price list, what is on sale is like some of today's controllers."""
    by_id = {controller["id"]: controller for controller in controllers}
    lasting = sorted(
        controllers, key=lambda c: ("last_period" not in c, list(c["capacity"].values()), rank(c.get("release")))
    )
    largest = list({controller["provider"]: controller["id"] for controller in lasting}.values())

    def parse(answer: str) -> list[str]:
        if answer.casefold() in (NONE, _LARGEST):
            return largest if answer.casefold() == _LARGEST else []
        return list(dict.fromkeys(one_of(name.strip(), list(by_id)) for name in answer.split(",")))

    question = Question(
        id="on sale",
        wording="There is no price list. Which controllers can be bought?",
        choices=[
            Choice(_LARGEST, f"more like each vendor's largest: {some(largest or [NONE], 6)}"),
            Choice(NONE, "buy nothing"),
        ],
        hint="the controllers that new ones would be like, with commas between",
        default=NONE,
    )
    kinds = dict(zip(by_id, fields.names("model"), strict=True))
    models = []
    for id in talk.ask(question, parse) or []:
        kept = {
            key: by_id[id][key]
            for key in ("provider", "release", "capacity", "safety_margin", "running_cost")
            if key in by_id[id]
        }
        models.append(kept | {"id": f"{kinds[id] or 'one'} like {id}"})
    if models:
        _ask_lead_time(models, horizon, talk)
    elif "on sale" in talk.answers:
        talk.warnings.append(f"nothing can be bought; add a price list, or answer {show('on sale')} with {_LARGEST}")
    return models


def _ask_lead_time(models: list[Record], horizon: Horizon, talk: Interview) -> None:
    def parse(answer: str) -> int:
        if not answer.isdecimal() or len(answer) > 4:
            raise ValueError("is not a whole number of periods")
        return int(answer)

    wording = f"How many {horizon.unit}s pass from an order to service?"
    lead_time = talk.ask(Question(id="lead time", wording=wording, hint="a number", default="1"), parse)
    for model in models:
        model["lead_time"] = lead_time
