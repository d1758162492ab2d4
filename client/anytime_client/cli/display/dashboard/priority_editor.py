"""Edit the priorities with keys. Nothing changes for the job until Enter."""

import textwrap
from dataclasses import dataclass
from decimal import Decimal
from itertools import zip_longest

from rich.text import Text

from anytime.model.level import Level, Priority, weights_of, worded
from anytime.model.objective import Objective
from anytime.model.presets import PRESETS
from anytime.model.priorities import SERVICE
from anytime_client.cli.display.canvas import Canvas
from anytime_client.cli.display.dashboard.panels import HEADING
from anytime_client.cli.display.wording import figure

KEYS = (
    ("j/k", "choose a criterion"),
    ("J/K", "move it down or up"),
    ("+", "share the level above"),
    ("x", "leave out, or put back"),
    ("%", "within 1, 2, 5 or 10%"),
    ("b", "back to an earlier order"),
)
TOLERANCES = (1, 2, 5, 10)

_CHOOSE = {"j": 1, "down": 1, "k": -1, "up": -1}
_MOVE = {"J": 1, "shift down": 1, "K": -1, "shift up": -1}
_KEYS_WIDTH = 31


@dataclass
class _Row:
    """A criterion; or a whole level with weights, a goal or a tolerance, which moves as one and is never shared."""

    counts: str | Level
    shares: bool = False  # The level of the ranked row above it.
    ranked: bool = True


class PriorityEditor:
    def __init__(self, criteria: list[str], orders: list[list[Priority]], version: int) -> None:
        """`orders` are those that the job has had, with the present one last. Presets need a job of `version` 3."""
        self._criteria, self._orders, self._present = criteria, list(orders), orders[-1]
        self._presets = {str(n): name for n, name in enumerate(PRESETS, 1) if version >= 3}
        self._preset: str | None = None
        self._cursor = 0
        self._load(orders[-1])

    def change(self) -> list[Priority] | str | None:
        """The new priorities, or a preset's name; None if they are as they were."""
        priorities: list[Priority] = []
        for rows in self._levels():
            names = [*dict.fromkeys(row.counts for row in rows if isinstance(row.counts, str))]
            priorities.append(names if len(names) > 1 else rows[0].counts)
        return self._preset or (None if Objective.of(priorities) == Objective.of(self._present) else priorities)

    def press(self, key: str) -> None:
        rows, row = self._rows, self._rows[self._cursor]
        target = min(max(self._cursor + (_CHOOSE | _MOVE).get(key, 0), 0), len(rows) - 1)
        self._preset = self._presets.get(key)
        if key in _MOVE and target != self._cursor:
            for neighbour in rows[min(target, self._cursor) : max(target, self._cursor) + 2]:
                neighbour.shares = False
            rows[self._cursor], rows[target] = rows[target], row
        elif key in ("+", "="):
            row.shares, row.ranked = not row.shares, True
        elif key == "x":
            row.shares, row.ranked = False, not row.ranked
        elif key == "%":
            row.counts, row.ranked = _with_next_tolerance(row.counts), True
        elif key == "b":
            self._orders.insert(0, self._orders.pop())
            self._load(self._orders[-1])
        self._cursor = min(target, len(self._rows) - 1)

    def draw(self, canvas: Canvas, violations: dict[str, int], width: int, room: int) -> list[Text]:
        """The keys stand beside the rows if there is no room below them."""
        if self._preset:
            title, meaning = f"The preset {self._preset}:", PRESETS[self._preset].meaning
            return [
                canvas.text(title, "bold"),
                *map(canvas.text, textwrap.wrap(meaning, width)),
                Text("j/k go back", "dim"),
            ]
        numbers = {id(row): str(n) for n, rows in enumerate(self._levels(), 1) for row in rows}
        name = max(min(max(len("Priorities"), *(len(worded(row.counts)) for row in self._rows)), width - 20), 8)
        lines = []
        for n, row in enumerate(self._rows):
            level = f"{'>' if n == self._cursor else ' '} {numbers.get(id(row), 'out')}"
            style = "bold reverse" if n == self._cursor else "" if row.ranked else "dim"
            total = sum(weight * violations.get(each, 0) for each, weight in weights_of(row.counts).items())
            count = "" if not violations else str(total) if total < 10**7 else figure(total, 7)
            lines.append(canvas.row((level, 5), (worded(row.counts), name), (count, -7), style=style))
        table = [
            *[canvas.row(("Level", 5), ("Priorities", name), ("Now", -7), style=HEADING)] * (room > 1),
            *lines[max(self._cursor + 2 - max(room, 2), 0) :],
            canvas.text(f"{' and '.join(SERVICE)} always come first", "dim"),
        ]
        actions = (*KEYS, *((key, f"preset: {preset}") for key, preset in self._presets.items()))
        keys = [canvas.row((canvas.text(key, "bold"), 5), (action, len(action))) for key, action in actions]
        left = max(line.cell_len for line in table) + 2
        if len(table) + len(keys) < room or width < left + 2 + _KEYS_WIDTH:
            return [*table, Text(), *keys]
        return [canvas.row((a, left), (b, _KEYS_WIDTH)) for a, b in zip_longest(table, keys, fillvalue=Text())]

    def _levels(self) -> list[list[_Row]]:
        levels: list[list[_Row]] = []
        for row in (row for row in self._rows if row.ranked):
            if row.shares and levels and isinstance(row.counts, str) and isinstance(levels[-1][0].counts, str):
                levels[-1].append(row)
            else:
                levels.append([row])
        return levels

    def _load(self, priorities: list[Priority]) -> None:
        parts = (level if isinstance(level, list) else [level] for level in priorities)
        self._rows = [_Row(part, n > 0) for level in parts for n, part in enumerate(level)]
        present = [*SERVICE, *(row.counts for row in self._rows)]
        self._rows += [_Row(name, ranked=False) for name in self._criteria if name not in present]


def _with_next_tolerance(counts: str | Level) -> str | Level:
    """After the largest comes none. A tolerance takes the place of a goal."""
    level = counts if isinstance(counts, Level) else Level(counts)
    within = next((Decimal(percent) for percent in TOLERANCES if percent > (level.within or 0)), None)
    return level.count if within is None and isinstance(level.count, str) else Level(level.count, within=within)
