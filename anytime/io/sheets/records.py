"""From a sheet's rows to sites, controllers and the other records, in the layout of a JSON problem."""

import re
from collections.abc import Iterator
from typing import Any

from anytime.io.sheets.body import Body, Values
from anytime.io.sheets.layout import LEFT_OUT, Column, Heading
from anytime.io.tables.grid import Row
from anytime.io.validation.shape import Fields
from anytime.phrases import show, some

_TOTAL = re.compile(r"(grand |sub-?|sous-)?(totals?|sum|somme)\b.{0,20}", re.IGNORECASE)


class Records:
    """A field whose fault has been logged is None."""

    def __init__(self, body: Body, periods: int | None) -> None:
        self._body = body
        self._fields = [column for column in body.table.columns if not column.in_step]
        self._step = [column for column in body.table.columns if column.in_step]
        self._forecasts = {c.name: self._periods_of(c, periods) for c in self._fields if c.numbered and not c.continues}
        self._lists = {c.name: [0, *body.numbers(c.name)] for c in self._fields if c.continues}
        self._steps = range(1, max((n for column in self._step for n in body.numbers(column.name)), default=0) + 1)
        self._keyed = [column for column in self._fields if column.of]
        # By a keyed field's name and step, the headings of all its keys.
        self._headings: dict[Heading, list[Heading]] = {}
        for name, number in body.columns:
            if (column := body.table.column(name)).of:
                self._headings.setdefault((column.of, number * column.in_step), []).append((name, number))

    def __iter__(self) -> Iterator[tuple[Row, Fields]]:
        body = self._body
        names = [(c.name, 0) for c in self._fields if c.required and c.kind == "text" and (c.name, 0) in body.columns]
        for row in body.rows():
            missing = [name for name, _ in names if body.cell(row, (name, 0)) is None]
            if missing and any(_TOTAL.fullmatch(str(cell)) for cell in row.cells.values()):
                body.fault(row, None, "looks like a row of totals; remove it, or move it to another sheet")
            elif len(missing) >= max(len(names) - 1, 2):
                body.fault(row, None, f"lacks {some(missing)}; fill them in, or remove a row of notes or units")
            else:
                yield row, self._record(row, body.values(row))

    def _record(self, row: Row, values: Values) -> Fields:
        record = {name: value for (name, number), value in values.items() if not number}
        for column in self._fields:
            name = column.name
            if any((name, period) in values for period in self._forecasts.get(name, ())):
                record[name] = self._forecast(row, column, values)
            elif self._has_keys(row, (name, 0)):
                record[name] = {}
            elif column.required and name not in record:
                record[name] = None
                if by_resource := self._headings.get((name, 0)):
                    message = f'is empty, as is each {name} of this row; fill one in, or put "{LEFT_OUT}"'
                    self._body.fault(row, by_resource[0], message)
                first = next((h for h in ((name, 0), (name, 1)) if h in self._body.columns), None)
                if first is not None:  # Or else the header has the fault.
                    self._body.fault(row, first, "is empty; fill it in")
        for name, numbers in self._lists.items():
            if parts := [values[name, number] for number in numbers if (name, number) in values]:
                record[name] = None if None in parts else [item for part in parts for item in part]
        for column in self._keyed:
            if column.name in record:
                record[column.of][column.key] = record.pop(column.name)
        if self._steps:
            record["upgrades"] = self._upgrades(row, values)
        return record

    def _has_keys(self, row: Row, field: Heading) -> bool:
        return any(self._body.cell(row, heading) is not None for heading in self._headings.get(field, ()))

    def _periods_of(self, column: Column, periods: int | None) -> range:
        body = self._body
        numbers = body.numbers(column.name)
        if not numbers or periods is None:
            return range(1, max(numbers, default=0) + 1)
        if missing := [period for period in range(1, periods + 1) if period not in numbers]:
            titles = show(column.numbered.format(missing[0])) + f" to {missing[-1]}" * (len(missing) > 1)
            message = f"the header has no column {titles}; add one for each of the {periods} periods, or lower periods"
            body.fault(body.header, None, message)
        for number in (number for number in numbers if number > periods):
            title = show(column.numbered.format(number))
            message = f"{title} is past the last period, {periods}; raise the setting periods, or remove the column"
            body.fault(body.header, (column.name, number), message)
        return range(1, periods + 1)

    def _forecast(self, row: Row, column: Column, values: Values) -> list[Any]:
        """A period in which the transceiver is not in service may be left empty."""
        name, periods = column.name, self._forecasts[column.name]
        forecast = [values.get((name, period)) for period in periods]
        given = [value for value in forecast if value is not None]
        if (single := values.get((name, 0))) is not None and any(value != single for value in given):
            message = "differs from the columns for each period, and either could be meant; empty one or the others"
            self._body.fault(row, (name, 0), message)
            return forecast
        first, last = values.get(("first_period", 0)) or 0, values.get(("last_period", 0)) or len(periods)
        for period in periods:
            if (name, period) in values or (name, period) not in self._body.columns:
                continue
            if first <= period <= last:
                self._body.fault(row, (name, period), "is empty; fill in each period in which it is in service")
            elif given:
                forecast[period - 1] = 0 if column.kind == "amount" else given[0 if period < first else -1]
        return forecast

    def _upgrades(self, row: Row, values: Values) -> list[Fields]:
        body, steps = self._body, [self._upgrade(row, values, number) for number in self._steps]
        while steps and not steps[-1]:
            steps.pop()
        for number, step in enumerate(steps, 1):
            if body.table.version == 1:
                self._require_all(row, number, step)
            elif not step:
                first = next((h for column in self._step if (h := (column.name, number)) in body.columns), None)
                body.fault(
                    row, first, f"upgrade {number} is empty, and a later one is not; fill them in from the first"
                )
        return steps

    def _upgrade(self, row: Row, values: Values, number: int) -> Fields:
        step: Fields = {column.field: {} for column in self._step if self._has_keys(row, (column.name, number))}
        for column in (column for column in self._step if (column.name, number) in values):
            if column.of:
                step[column.field][column.key] = values[column.name, number]
            else:
                step[column.field] = values[column.name, number]
        return step

    def _require_all(self, row: Row, number: int, step: Fields) -> None:
        for column in (column for column in self._step if column.field not in step):
            step[column.field], heading = None, (column.name, number)
            if heading not in self._body.columns:
                title = show(self._body.table.title(heading))
                self._body.fault(self._body.header, None, f"the header has no column {title}; add it")
            else:
                self._body.fault(row, heading, "is empty; give each step, from the first, a release and a capacity")
