"""How each cell's load grows from one period to the next."""

import re
from collections.abc import Sequence
from decimal import Decimal

from anytime.io.inventory.columns import Column
from anytime.io.inventory.fields import Fields
from anytime.io.inventory.horizon import Horizon, periods_of
from anytime.io.inventory.interview import Interview
from anytime.io.inventory.tables import Table
from anytime.io.tables.cells import value_of
from anytime.io.tables.dates import UNITS, plain
from anytime.io.tables.grid import Cell, Formatted
from anytime.io.tables.words import DECLINE, RESOURCES, folded, understood
from anytime.phrases import some
from anytime.reading import Choice, Question

Factors = tuple[float, ...]  # For each period, over the one before.
_LIKELY = -0.5, 4  # The growth that is worth offering as a reading.
_PERCENTAGE = re.compile(r"([+-]?\d{1,4}(?:[.,]\d{1,9})?) ?%(.*)")
# Among the cells, a drop or a loss is one of calls, so these words count only where growth is expected.
_FALL = re.compile(
    "|".join(DECLINE.split())
    + r"|reduc|shrink|churn|negativ|verlust|(?<![a-z])(drop|fall|down|loss|perte|caida)(s|es|ing)?(?![a-z])"
)
_RISE = re.compile(r"(?<!negative.)(?<!de)(growth|croissance|wachstum|crecimiento)|increase|zuwachs|hausse")
_EITHER = re.compile(r"chang|trend|evoluti|variaci|variati|delta|anderung|factor|faktor|facteur|uplift")


class Growth:
    """The rates stand in a table of their own, or among the cells' columns, or are asked for."""

    def __init__(self, table: Table | None, cells: Fields, talk: Interview) -> None:
        self._table, self._cells, self._talk = table, cells, talk
        figures = [column for column in (table or cells.table).columns if column.is_numeric]
        self.columns = [column for column in figures if column.meaning.says("growth")]
        if table:
            self.columns = [column for column in figures if column.meaning.period] or self.columns or figures
        else:
            earlier = [
                column for column in self.columns if _RISE.search(plain(column.title)) or "cagr" in plain(column.title)
            ]
            if earlier != self.columns and talk.holds_back("growth.sign", "read a decline"):
                self.columns = earlier
            cells.used.update(column.name for column in self.columns)

    @property
    def unit(self) -> str | None:
        return next((unit for column in self.columns for unit in UNITS if column.meaning.says(unit)), None)

    @property
    def by_period(self) -> list[Column]:
        return [column for column in self.columns if column.meaning.period]

    def resources(self) -> list[str]:
        """Those that its titles name."""
        return [name for name in RESOURCES if any(column.meaning.says(name) for column in self.columns)]

    def factors(self, resource: str, horizon: Horizon, derived: dict[str, Sequence[str | None]]) -> list[Factors]:
        """For each cell. `derived` has what the cells' sheet may only imply, such as their areas."""
        talk, count = self._talk, len(self._cells.table)
        if not self.columns or talk.was_given("growth"):
            if self.columns:
                talk.warnings.append(f'the answer to "growth" takes the place of {some(c.name for c in self.columns)}')
            return [self._ask("growth", f"By how much does {resource} grow?", horizon, resource)] * count
        columns = [column for column in self.columns if column.meaning.says(resource)] or self.columns
        rates = self._rates(resource, columns, horizon)
        labels, rows = self._rows(derived)
        talk.settle()
        factors = [None if row is None else rates[row] for row in rows]
        by_label = {label: each for label, each in zip(labels, factors, strict=True) if each}
        stated = (f"{label} {_worded(each)}".strip() for label, each in by_label.items())
        talk.found("growth", f"{resource}, each {horizon.unit} from today: {some(stated, 8) if by_label else 'none'}")
        if lacking := dict.fromkeys(label for label, each in zip(labels, factors, strict=True) if each is None):
            wording = f"No growth is given for {some(name or 'some cells' for name in lacking)}. What is it there?"
            other = self._ask("growth.elsewhere", wording, horizon, f"{resource} elsewhere")
            return [each or other for each in factors]
        return [each for each in factors if each]

    def _ask(self, id: str, wording: str, horizon: Horizon, subject: str) -> Factors:
        def parse(answer: str) -> float:
            found = _PERCENTAGE.fullmatch("0%" if answer in ("0", "none") else answer)
            if not found or (rate := float(found[1].replace(",", ".")) / 100) <= -1:
                raise ValueError("is not a percentage; write it like +5% or +20% a year")
            words = understood(re.sub(r"\b(a|each)\b", "", found[2]))
            unit = next((unit for unit in UNITS if words.says(unit)), None)
            if words.unknown or words.ideas - {unit, "period"} or (unit and not horizon.first):
                raise ValueError("cannot be set against the periods; give the growth in one period, like +5%")
            return _per_period(1 + rate, unit, horizon)

        hint = f"a percentage for each {horizon.unit}, such as +5% or 0%" + ", or +20% a year" * bool(horizon.first)
        factors = (self._talk.ask(Question(id=id, wording=wording, hint=hint), parse) or 1.0,) * len(horizon)
        self._talk.settle()
        self._talk.found("growth", f"{subject}, each {horizon.unit} from today: {_worded(factors)}")
        return factors

    def _rates(self, resource: str, columns: list[Column], horizon: Horizon) -> list[Factors | None]:
        """For each row of their table."""
        talk = self._talk
        if all(column.meaning.period for column in columns):
            periods = [horizon.period(period) for period in periods_of(columns, talk)]
            by_period = dict(zip(periods, columns, strict=True))
            if len(by_period) < len(columns):
                talk.log.fault(self._label, "has several rates for one period; keep one, or give --growth")
            if missing := [name for n, name in enumerate(horizon.names, 1) if n not in by_period]:
                talk.log.fault(self._label, f"has no growth for {some(missing)}; plan fewer periods, or give --growth")
            choices = [Choice("previous", "the period before"), Choice("today", "today's load")]
            base = talk.choose("growth.over", f"What is the growth in {columns[-1].name} counted from?", choices)
            talk.settle()
            table = list(zip(*(self._factors_in(by_period[n + 1]) for n in range(len(horizon))), strict=True))
            rows = [None if None in row else tuple(map(float, row)) for row in table]
            if base == "today":
                return [row and tuple(b / a for a, b in zip((1.0, *row), row, strict=False)) for row in rows]
            return rows
        wording = f"Which column of {self._label} is the growth of {resource}?"
        only = columns[0].name if len(columns) == 1 else None
        talk.follow(f"growth.{resource}", [column.name for column in columns])
        name = talk.choose(f"growth.{resource}", wording, [column.choice() for column in columns], only, sure=True)
        talk.settle()
        column = next(column for column in columns if column.name == name)
        unit = next((unit for unit in UNITS if column.meaning.says(unit)), None)
        if not column.meaning.says("period") and not (unit and horizon.first):
            units = list(UNITS) if horizon.first else ["period"]
            unit = talk.choose(f"growth.per.{column.name}", f"Over how long is the growth in {column.name}?", units)
        factors = self._factors_in(column)
        return [None if each is None else (_per_period(each, unit, horizon),) * len(horizon) for each in factors]

    @property
    def _label(self) -> str:
        return (self._table or self._cells.table).label

    def _factors_in(self, column: Column) -> list[float | None]:
        def rate(cell: Cell) -> tuple[float, bool]:
            marked = "%" in (cell.pattern if isinstance(cell, Formatted) else cell if isinstance(cell, str) else "")
            return float(Decimal(str(value_of(cell, "share", column.marks)))), marked

        rates = column.read(self._talk.log, rate)
        form: str | None = "fraction"
        if bare := [value for value, marked in filter(None, rates) if value and not marked]:
            largest, in_percent = max(bare, key=abs), "%" in column.title
            forms = {"percent": largest / 100, "fraction": largest, "factor": largest - 1}
            default = "percent" if abs(largest) >= (1 if in_percent else 2) else None
            default = "fraction" if abs(largest) < 0.5 and not in_percent else default
            id = "growth.form" if column.meaning.period else f"growth.form.{column.name}"
            choices = [
                Choice(name, f"{value * 100:+.4g}%")
                for name, value in forms.items()
                if _LIKELY[0] <= value <= _LIKELY[1] or name in ("percent", default) or self._talk.names(id, name)
            ]
            wording = f"What does {largest:g} mean in {column.name}?"
            form = self._talk.choose(id, wording, choices, default, in_percent)
        scale, offset = {"percent": (0.01, 1), "factor": (1, 0)}.get(form or "", (1, 1))
        factors = [each and (1 + each[0] if each[1] else offset + scale * each[0]) for each in rates]
        factors = self._signed(column, factors) if form else factors
        for row, factor in enumerate(factors):
            if form and factor is not None and not 0 < factor <= 100:
                column.fault(self._talk.log, row, "is no likely growth; give it as a percentage, such as 5%")
                factors[row] = None
        return factors

    def _signed(self, column: Column, factors: list[float | None]) -> list[float | None]:
        """A decline may be written without its minus sign, and named in its title, its table's name or its row."""
        talk, title = self._talk, plain(column.title)
        label = plain(column.joined_from or (self._label if self._table else ""))
        said = title if _FALL.search(title) or (_RISE.search(title) and not column.joined_from) else label
        falls = bool(_FALL.search(said)) and not _RISE.search(said)
        is_plain = _RISE.search(title) or _EITHER.search(title)
        unclear = _FALL.search(said) or (column.meaning.unknown and not is_plain)
        remarks = [c for c in self._table.columns if not c.is_key or c.meaning.unknown] if self._table else []
        marked = {row for c in remarks for row, text in enumerate(c.texts) if _FALL.match(plain(text or ""))}
        rows = [
            row
            for row, factor in enumerate(factors)
            if factor and factor != 1 and (falls or row in marked or not marked)
        ]
        rising = [row for row in rows if (factors[row] or 1) > 1]
        id = "growth.sign" if column.meaning.period or talk.is_earlier else f"growth.sign.{column.name}"
        if not rising or not (falls or marked or (unclear and rising == rows) or talk.was_given(id)):
            return factors
        if talk.holds_back(id, f"tell whether {column.name} is a decline"):
            return factors
        default = "fall" if falls and rising == rows else None
        wording = f"Is {column.texts[rising[0]]} in {column.name} a rise or a fall?"
        if talk.choose(id, wording, ["rise", "fall"], default, sure=True) != "fall":
            return factors
        turned = set(rows if falls else rising)
        return [2 - factor if factor and row in turned else factor for row, factor in enumerate(factors)]

    def _rows(self, derived: dict[str, Sequence[str | None]]) -> tuple[Sequence[str], Sequence[int | None]]:
        """For each cell, what its rate goes by, and that rate's row."""
        count = len(self._cells.table)
        if self._table is None:
            return [text or "" for text in self.columns[0].texts], range(count)
        options = derived | {c.name: c.texts for c in self._cells.table.columns if not c.meaning.says("start", "end")}
        best: tuple[int, Column, Sequence[str | None]] | None = None
        for key in (column for column in self._table.columns if column not in self.columns):
            known = set(map(folded, key.distinct))
            for texts in options.values():
                matched = sum(folded(text) in known for text in texts if text)
                if matched > (best[0] if best else 0):
                    best = matched, key, texts
        if best is None:
            if len(self._table) > 1:
                fix = "name the cells' areas, controllers or sites in it, or give --growth"
                self._talk.log.fault(self._label, f"its rows match nothing on the cells' sheet; {fix}")
            return [""] * count, [0] * count
        _, key, texts = best
        rows: dict[str, int] = {}
        for row, text in enumerate(key.texts):
            if text and rows.setdefault(folded(text), row) != row:
                key.fault(self._talk.log, row, "has an earlier row too; keep one rate for each, or give --growth")
        return [text or "" for text in texts], [rows.get(folded(text)) if text else None for text in texts]


def _per_period(factor: float, unit: str | None, horizon: Horizon) -> float:
    return float(factor ** (horizon.first.length / UNITS[unit])) if unit in UNITS and horizon.first else factor


def _worded(factors: Factors) -> str:
    return "/".join(f"{(factor - 1) * 100:+.3g}%" for factor in (factors if len(set(factors)) > 1 else factors[:1]))
