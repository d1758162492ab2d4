"""What may be spent in each period: from a table with a row or a column for each, or as answered."""

import re
from collections import Counter
from dataclasses import replace
from decimal import Decimal

from anytime.io.inventory.columns import Column
from anytime.io.inventory.fields import Fields, has_neighbours, titled
from anytime.io.inventory.horizon import Horizon, When, dates_in, periods_of
from anytime.io.inventory.interview import Interview
from anytime.io.inventory.money import Money
from anytime.io.inventory.resources import ask_amount
from anytime.io.inventory.roles import Roles
from anytime.io.inventory.tables import Table
from anytime.io.tables.dates import UNITS, plain
from anytime.io.tables.words import RESOURCES, understood
from anytime.phrases import counted, some
from anytime.reading import NONE, Choice

_BUDGET = re.compile(r"budgets?|presupuestos?|enveloppe|spend(ing)?.?(limit|cap)|capex.?(limit|cap|ceiling|envelope)")
_SPENT = re.compile(r"spent|actual\b|used|consum|committed|depense|consomme|ausgegeben|verbraucht|gastado")


def budget_table(roles: Roles, talk: Interview) -> Table | None:
    """With "price" for "budget" in its titles, so that their units are read as money."""
    tables = [t for t in roles.left if any(_BUDGET.search(plain(s)) for s in (t.label, *(c.title for c in t.columns)))]
    tables = [t for t in tables if not (t.saying(*RESOURCES) and titled(t, "controller") + titled(t, "model"))]
    tables = [t for t in tables if not (has_neighbours(t) and t.saying("cell"))]  # A handover has a power budget.
    tables = [t for t in tables if not _is_running(t.label)]
    if (tables and talk.holds_back("budgets", "read budgets")) or not (table := roles.take("budgets", tables)):
        return None
    return Table(table.label, [replace(c, title=_BUDGET.sub(" price ", plain(c.title))) for c in table.columns])


def _is_running(text: str | None) -> bool:
    """A budget for running costs buys nothing."""
    return understood(text or "").says("running") and "capex" not in plain(text or "")


def budgets(table: Table | None, horizon: Horizon, money: Money, talk: Interview) -> list[int | None]:
    """Periods that the table leaves out are asked about."""
    totals: Counter[int] = Counter()
    entries = _entries(table, horizon, money, talk) if table else []
    if repeated := [str(when) for when, n in Counter(when for when, _ in entries).items() if n > 1]:
        wording = f"There are several budgets for {some(repeated)}, and a plan has one. Are they to be added up?"
        talk.choose("budget.parts", wording, ["yes"])
    single = {horizon.period(when) for when, _ in entries if horizon.period(when) == horizon.period(when, at_end=True)}
    for when, amount in entries:
        first, last = horizon.period(when), horizon.period(when, at_end=True)
        if first is None or last is None:
            fix = f"name the periods like {horizon.names[0]}"
            talk.log.fault(table.label if table else "", f"{when} is not one of the periods; {fix}")
            continue
        planned = range(max(first, 1), min(last, len(horizon)) + 1)
        if not planned:
            talk.left_out.append(f"the budget for {when}, which is outside the periods")
        elif last > first and not single.isdisjoint(planned):
            talk.left_out.append(f"the budget for {when}, as its {horizon.unit}s have their own")
            continue
        elif last > first:
            wording = f"A budget covers several {horizon.unit}s, and nothing carries over. How is it shared?"
            talk.choose("budget.shares", wording, [Choice("evenly", "or else give a row for each period")])
        totals.update(dict.fromkeys(planned, int(amount / (last - first + 1))))
    missing, other = [name for n, name in enumerate(horizon.names, 1) if n not in totals], None
    if missing and (table or talk.was_given("budget")):
        wording = f"No budget is given for {some(missing)}. What may be spent in each?"
        other = ask_amount(talk, "budget", wording, Choice(NONE, "no limit"))
    limits = [totals.get(n + 1, None if other is None else int(other)) for n in range(len(horizon))]
    if all(limit is None for limit in limits):
        return []
    amounts = ("no limit" if limit is None else money.worded([limit]) for limit in limits)
    talk.found("budget", some((f"{a} in {name}" for a, name in zip(amounts, horizon.names, strict=True)), 12))
    return limits


def _entries(table: Table, horizon: Horizon, money: Money, talk: Interview) -> list[tuple[When, Decimal]]:
    def amounts(column: Column) -> list[Decimal | None]:
        factor = money.factor("budgets", column)
        return [None if n in running else value and value * factor for n, value in enumerate(column.numbers(talk.log))]

    def doubt(column: Column) -> str:
        return "may be what is spent already" * bool(_SPENT.search(column.title))

    running = {n for c in table.columns if not c.is_numeric for n, text in enumerate(c.texts) if _is_running(text)}
    if running:
        talk.left_out.append(f"{counted(len(running), 'row')} of {table.label}, for running costs")
    usable = [column for column in table.columns if not column.meaning.says("running")]
    if wide := [column for column in usable if column.meaning.period]:
        dated = zip(periods_of(wide, talk), wide, strict=True)
        return [(when, amount) for when, column in dated for amount in amounts(column) if amount is not None]
    fields = Fields("budgets", table, talk)
    priced = [column for column in usable if column.meaning.says("price")]
    times = [column for column in table.saying("period", "date", *UNITS) if column not in priced]
    if len(times) == 2 and (years := [column for column in times if column.meaning.says("year")]):
        part = times[times[0] is years[0]]
        letter = next((unit[0] for unit in ("quarter", "month") if part.meaning.says(unit)), "") * part.is_numeric
        cells = [f"{letter}{a or ''} {b or ''}" for a, b in zip(part.texts, years[0].texts, strict=True)]
        fields.table = Table(table.label, [replace(c, cells=[*cells]) if c is part else c for c in table.columns])
        times = [column for column in fields.table.columns if column.name == part.name]
    period = fields.pick("period", times, needed=True, otherwise=[], noun="the period")
    figures = fields.free(priced or [column for column in usable if column.is_numeric])
    column = fields.pick("amount", figures, needed=True, otherwise=[], noun="the budget", doubt=doubt)
    talk.settle()
    assert period is not None
    assert column is not None
    entries = list(zip(dates_in(period, talk), amounts(column), strict=True))
    for row in (row for row, (_, amount) in enumerate(entries) if amount is not None and period.cells[row] is None):
        period.fault(talk.log, row, f"is empty; name the period, like {horizon.names[0]}")
    return [(when, amount) for when, amount in entries if when is not None and amount is not None]
