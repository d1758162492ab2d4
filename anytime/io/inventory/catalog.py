"""The models on sale."""

from collections import Counter

from anytime.io.inventory.fields import Fields, titled
from anytime.io.inventory.hardware import add_limit, add_terms, pick_limits, pick_margin
from anytime.io.inventory.horizon import Horizon
from anytime.io.inventory.interview import Interview, one_of
from anytime.io.inventory.money import Money
from anytime.io.inventory.resources import Resource, amounts, ask_amount
from anytime.io.inventory.tables import Table
from anytime.io.tables.words import folded
from anytime.io.validation.shape import Fields as Record
from anytime.model.releases import newest, rank
from anytime.phrases import show, some
from anytime.reading import NONE, Choice, Question

_LARGEST = "largest"


def listed_models(
    table: Table, controllers: list[Record], resources: list[Resource], horizon: Horizon, money: Money, talk: Interview
) -> list[Record]:
    fields = Fields("models", table, talk)
    names = titled(table, "model") or [column for column in table.columns if not column.is_numeric][:1]
    fields.pick("model", [column for column in names if column.is_key][:1] or names, needed=True, otherwise=[])
    for field in ("provider", "release", "price", "running_cost", "lead_time"):
        fields.pick(field)
    pick_margin(fields, talk)
    pick_limits(fields, resources)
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
        add_limit(f"models.limit.{resource.name}", resource.name, models, given, talk)
    add_terms(fields, models, horizon, money, talk)
    if "lead_time" not in fields.columns:
        _ask_lead_time(models, horizon, talk)
    for model in (model for model in models if "release" not in model):
        if releases := [c["release"] for c in controllers if c["provider"] == model["provider"] and "release" in c]:
            model["release"] = newest(releases)
            talk.warnings.append(f"{model['id']} is taken to come with {model['release']}, its vendor's newest here")
    _inherit_margins(models, controllers, talk)
    fields.describe()
    if unread := [column.name for column in fields.free()]:
        talk.warnings.append(f"{table.label}: not read: {some(unread, len(unread))}")
    return models


def _inherit_margins(models: list[Record], controllers: list[Record], talk: Interview) -> None:
    """A model without a margin takes the commonest of its vendor's controllers, and among equals the strictest."""
    bare, keeping = [m for m in models if "safety_margin" not in m], [c for c in controllers if "safety_margin" in c]
    if bare and keeping and not talk.holds_back("margin on sale", "give models the controllers' margin"):
        for model in bare:
            alike = [controller for controller in keeping if controller["provider"] == model["provider"]] or keeping
            model["safety_margin"] = Counter(sorted(c["safety_margin"] for c in alike)).most_common(1)[0][0]
        shares = some(f"{model['id']} {model['safety_margin']:.0%}" for model in bare)
        talk.found("margin", f"models take that of today's controllers: {shares}")


def ask_prices(models: list[Record], talk: Interview) -> None:
    """Beside a budget or priced upgrades, a model without a price would be bought freely."""
    for model in (model for model in models if "price" not in model):
        wording = f"Upgrades or budgets are given in money. What is the price of {model['id']}, in ones?"
        model["price"] = round(ask_amount(talk, f"price.{model['id']}", wording, Choice(NONE, "it is free")) or 0)


def models_like(
    fields: Fields, controllers: list[Record], horizon: Horizon, shortfall: str, talk: Interview
) -> list[Record]:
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
        wording=f"There is no price list{shortfall and f', and {shortfall}'}. Which controllers can be bought?",
        choices=[
            Choice(_LARGEST, f"more like each vendor's largest: {some(largest or [NONE], 6)}"),
            Choice(NONE, "buy nothing"),
        ],
        hint="the controllers that new ones would be like, with commas between",
        default=NONE,
    )
    kinds = dict(zip(by_id, fields.names("model"), strict=True))
    models = []
    for id in talk.ask(question, parse, offered=not shortfall) or []:
        # The list of upgrades is shared, so that the model gets the steps that are read later for its controller.
        kept = {
            key: by_id[id][key]
            for key in ("provider", "release", "capacity", "safety_margin", "running_cost", "upgrades")
            if key in by_id[id]
        }
        models.append(kept | {"id": f"{kinds[id] or 'one'} like {id}"})
    if models:
        _ask_lead_time(models, horizon, talk)
    elif "on sale" in talk.answers:
        though = shortfall and f", though {shortfall}"
        talk.warnings.append(
            f"nothing can be bought{though}; add a price list, or answer {show('on sale')} with {_LARGEST}"
        )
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
