"""The step from an inventory's sheets and the answers so far to a reading. It depends on nothing else."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from datetime import date
from functools import partial
from itertools import chain

from msgspec.structs import replace

from anytime.analysis.warnings import problem_warnings
from anytime.errors import InputError
from anytime.io.inventory import hardware, network
from anytime.io.inventory.balance import balance
from anytime.io.inventory.budgets import budget_table, budgets
from anytime.io.inventory.catalog import ask_prices, listed_models, models_like
from anytime.io.inventory.clusters import add_clusters, location_areas
from anytime.io.inventory.combining import combined
from anytime.io.inventory.fields import extras
from anytime.io.inventory.growth import Growth
from anytime.io.inventory.horizon import find_horizon
from anytime.io.inventory.interview import Interview, Unsettled, one_of
from anytime.io.inventory.loads import add_loads, shortfall
from anytime.io.inventory.money import Money, ignore_formats
from anytime.io.inventory.naming import cell_ids, tell_sites_apart
from anytime.io.inventory.neighbours import estimated_pairs, listed_pairs
from anytime.io.inventory.pivoting import pivoted
from anytime.io.inventory.placing import place
from anytime.io.inventory.proofreading import proofread_connections, proofread_figures, proofread_sites
from anytime.io.inventory.ranking import with_priorities
from anytime.io.inventory.reach import Reach
from anytime.io.inventory.resources import find_resources
from anytime.io.inventory.roles import Roles
from anytime.io.inventory.summary import summarize
from anytime.io.inventory.tables import tables_in
from anytime.io.inventory.upgrades import Upgrades, step_tables
from anytime.io.tables import without_collecting
from anytime.io.tables.grid import Sheet
from anytime.io.validation import read_problem
from anytime.io.validation.quick import read_quickly
from anytime.io.validation.shape import Fields as Record
from anytime.model.problem import Problem, ProblemV3
from anytime.model.releases import rank
from anytime.phrases import some
from anytime.protocol import encode
from anytime.reading import Choice, Finding, Flaw, Question, Reading


@without_collecting()
def interpret(
    sheets: Sequence[Sheet],
    answers: Mapping[str, str],
    *,
    today: date,
    name: str = "",
    accept_defaults: bool = False,
    old: Problem | None = None,
) -> Reading:
    """Call it again with more answers until the reading has a problem or faults. `old` answers what it can."""
    talk = Interview(answers, accept_defaults, old)
    problem, faults = None, []
    proofs: list[Callable[[], None]] = []
    try:
        with suppress(Unsettled):
            data, totals = _problem_data(sheets, today, talk, proofs)
            talk.settle()
            data |= {"format": ProblemV3.__struct_config__.tag, "name": name}
            problem = with_priorities(_validated(data, name), talk)
            summarize(problem, talk)
            talk.findings += totals
            talk.warnings += problem_warnings(problem)
        if talk.log.has_faults:
            for proofread in proofs:
                proofread()
        talk.log.raise_faults()
    except InputError as error:
        faults = [Flaw(*fault) for fault in error.faults]
    return Reading(
        findings=list(dict.fromkeys(talk.findings)),
        warnings=list(dict.fromkeys(talk.warnings)),
        questions=list(talk.questions.values()),
        faults=faults,
        answers=talk.answers,
        problem=None if talk.questions else problem,
    )


def _validated(data: Record, name: str) -> Problem:
    """The cells' own columns are most of a vendor's export, and `Column.own` has made them valid."""
    carried = [cell.pop("extra") for cell in data["transceivers"]]
    problem = read_quickly(encode(data), ()) or read_problem(data, name)
    cells = [replace(cell, extra=extra) for cell, extra in zip(problem.transceivers, carried, strict=True)]
    return replace(problem, transceivers=cells)


def _problem_data(
    sheets: Sequence[Sheet], today: date, talk: Interview, proofs: list[Callable[[], None]]
) -> tuple[Record, list[Finding]]:
    """And the closing totals. It adds to `proofs` what can be proofread by then, should a fault end the pass."""
    if {"settings", "transceivers"} <= {sheet.label.removeprefix("sheet ").split(".")[0].lower() for sheet in sheets}:
        wording = "This is a problem already, which `anytime solve` takes. Import it without its settings and upgrades?"
        talk.choose("own layout", wording, ["yes"])
        talk.settle()
    roles = Roles([combined(pivoted(table, talk), talk) for table in tables_in(sheets, talk)], talk)
    ignore_formats((column for table in roles.left for column in table.columns), talk)
    reach = Reach(roles, talk)
    cell_fields = roles.cells()
    reach.set_aside(cell_fields)
    steps, budget = step_tables(roles, talk), budget_table(roles, talk)
    neighbours, catalog = roles.neighbours(cell_fields), roles.catalog()
    listed = roles.controllers(cell_fields)
    talk.settle()
    controller_fields = listed or network.implied_controllers(cell_fields, talk)
    network.keep_one_technology(cell_fields, controller_fields, talk)
    clusters = location_areas(cell_fields, talk)
    hardware.pick_margin(controller_fields, talk)
    network.pick_fields(cell_fields, controller_fields, talk)
    cell_statuses, controller_statuses = (network.drop_the_gone(f, talk) for f in (cell_fields, controller_fields))
    talk.settle()
    proofs.append(partial(proofread_figures, cell_fields, controller_fields, catalog, talk))
    proofread_connections(cell_fields, cell_statuses, controller_fields, talk)
    tell_sites_apart(cell_fields, controller_fields.columns["controller"], talk)
    proofread_sites(cell_fields, talk)
    ids, controller_ids = cell_ids(cell_fields, talk), controller_fields.ids("controller")
    growth = Growth(roles.growth(), cell_fields, talk)
    hardware.borrow_capacities(controller_fields, catalog, talk)
    try:
        resources = find_resources(cell_fields, controller_fields, talk)
    finally:
        cell_fields.describe()
        controller_fields.describe()
    talk.is_proofread = True
    roles.pass_over_the_rest()

    forecast = [column for resource in resources for column in resource.forecast] or growth.by_period
    dated = [f.columns[key] for f in (cell_fields, controller_fields) for key in ("start", "end") if key in f.columns]
    horizon = find_horizon(forecast, dated, growth.unit, today, talk)
    cells = network.service(cell_fields, ids, cell_statuses, horizon, talk)
    controllers = network.service(controller_fields, controller_ids, controller_statuses, horizon, talk)
    network.connect(cell_fields, cells, controllers, talk)
    sites = place(cell_fields, cells, controller_fields, controllers, talk)

    unlimited = list(resources)
    running = [column for field, column in controller_fields.columns.items() if field == "running_cost"]
    priced = [c for table in (catalog, *steps.values(), budget) if table for c in table.saying("price", "running")]
    money = Money(running + priced, talk)
    hardware.equip(controller_fields, controllers, resources, horizon, money, talk)
    cell_fields.used -= {column.name for each in unlimited if each not in resources for column in each.loads}
    if not resources:
        talk.log.fault("", "nothing limits a controller, so there is nothing to plan; give a capacity")
    add_loads(resources, cells, sites, horizon, growth, talk)
    if catalog:
        models = listed_models(catalog, controllers, resources, horizon, money, talk)
    else:
        models = models_like(
            controller_fields, controllers, horizon, shortfall(cells, sites, controllers, horizon), talk
        )
    upgraded = controllers + (models if catalog else [])
    Upgrades(resources, horizon, money, talk).add(steps, upgraded, controller_fields.names("model"))
    limits = budgets(budget, horizon, money, talk)
    if limits or any(step["price"] for unit in upgraded for step in unit.get("upgrades", ())):
        ask_prices(models, talk)
    add_clusters(clusters, cell_fields, cells, sites, talk)
    reach.add(cell_fields, cells, sites, controllers)
    carried = extras(cell_fields.free(), len(cells))
    for row, (cell, release) in enumerate(zip(cells, cell_fields.names("release"), strict=True)):
        cell |= {"load": cell.get("load", {}), "extra": carried[row]} | ({"release": release} if release else {})
    kept = dict.fromkeys(chain.from_iterable(record["extra"] for record in (*sites.values(), *cells, *controllers)))
    if kept:
        talk.found("only carried along", some(kept, len(kept)))

    pairs = listed_pairs(*neighbours, cell_fields, cells, talk) if neighbours else estimated_pairs(sites, cells, talk)
    choices = [Choice("yes", "a site's cells move together"), Choice("no", "each cell moves by itself")]
    return {
        "periods": len(horizon),
        "period_names": horizon.names,
        "resources": [resource.name for resource in resources],
        "whole_sites": talk.choose("whole sites", "Do sites stay whole?", choices, "yes", sure=True) == "yes",
        "releases": _release_orders(cells, controllers + models, talk),
        "sites": list(sites.values()),
        "controllers": controllers,
        "catalog": models,
        "transceivers": cells,
        "neighbours": pairs,
        **({"budget": limits} if limits else {}),
    }, balance(cell_fields, cells, controllers, unlimited, talk)


def _release_orders(cells: list[Record], machines: list[Record], talk: Interview) -> dict[str, list[str]]:
    """For each vendor whose cells need releases, and whose labels their numbers cannot order."""
    orders = {}
    for provider in dict.fromkeys(cell["provider"] for cell in cells if "release" in cell):
        own = [record for record in cells + machines if record["provider"] == provider]
        used = {
            part["release"] for record in own for part in (record, *record.get("upgrades", ())) if "release" in part
        }
        labels = sorted(used, key=lambda label: (rank(label), label))
        if len({re.sub(r"\d+", "0", label) for label in labels}) > 1 or talk.was_given(f"releases.{provider}"):

            def parse(answer: str, labels: list[str] = labels) -> list[str]:
                order = [one_of(label.strip(), labels) for label in answer.split(",")]
                if sorted(order) != sorted(labels):
                    raise ValueError("does not name each of them once")
                return order

            wording = f"In which order did {provider}'s releases {some(labels, len(labels))} come out?"
            hint = "all of them, oldest first, with commas between"
            question = Question(
                id=f"releases.{provider}", wording=wording, choices=[Choice(", ".join(labels))], hint=hint
            )
            orders[provider] = talk.ask(question, parse) or labels
    return orders
