"""Edit the priorities with keys. Nothing changes for the job until Enter."""

from dataclasses import dataclass

from rich.text import Text

from anytime.model.priorities import SERVICE, Levels, levels_of, unranked
from anytime_client.cli.display.canvas import Canvas
from anytime_client.cli.display.dashboard.panels import HEADING
from anytime_client.cli.display.wording import figure

KEYS = (
    ("j/k", "choose a criterion"),
    ("J/K", "move it down or up"),
    ("+", "share the level above"),
    ("x", "leave out, or put back"),
    ("b", "back to an earlier order"),
)

_CHOOSE = {"j": 1, "down": 1, "k": -1, "up": -1}
_MOVE = {"J": 1, "shift down": 1, "K": -1, "shift up": -1}


@dataclass
class _CriterionRow:
    criterion: str
    shares: bool = False  # The level of the ranked row above it.
    ranked: bool = True


class PriorityEditor:
    def __init__(self, criteria: list[str], orders: list[Levels]) -> None:
        """`orders` are the orders of priorities that the job has had, with the present one last."""
        self._criteria, self._orders = criteria, list(orders)
        self._cursor = 0
        self._load(orders[-1])

    def levels(self) -> Levels:
        levels: Levels = []
        for row in (row for row in self._rows if row.ranked):
            if row.shares and levels:
                levels[-1].append(row.criterion)
            else:
                levels.append([row.criterion])
        return levels_of(levels)

    def press(self, key: str) -> None:
        rows, row = self._rows, self._rows[self._cursor]
        target = min(max(self._cursor + (_CHOOSE | _MOVE).get(key, 0), 0), len(rows) - 1)
        if key in _MOVE and target != self._cursor:
            for neighbour in rows[min(target, self._cursor) : max(target, self._cursor) + 2]:
                neighbour.shares = False
            rows[self._cursor], rows[target] = rows[target], row
        elif key in ("+", "="):
            row.shares, row.ranked = not row.shares, True
        elif key == "x":
            row.shares, row.ranked = False, not row.ranked
        elif key == "b":
            self._orders.insert(0, self._orders.pop())
            self._load(self._orders[-1])
        self._cursor = target

    def draw(self, canvas: Canvas, violations: dict[str, int], width: int, room: int) -> list[Text]:
        numbers = {criterion: str(n) for n, level in enumerate(self.levels()[len(SERVICE) :], 1) for criterion in level}
        name = max(min(max(map(len, self._criteria)), width - 20), 8)
        counts = {criterion: str(n) if n < 10**7 else figure(n, 7) for criterion, n in violations.items()}
        lines = []
        for n, row in enumerate(self._rows):
            level = f"{'>' if n == self._cursor else ' '} {numbers.get(row.criterion, 'out')}"
            style = "bold reverse" if n == self._cursor else "" if row.ranked else "dim"
            count = counts.get(row.criterion, "")
            lines.append(canvas.row((level, 5), (row.criterion, name), (count, -7), style=style))
        first = max(self._cursor + 2 - max(room, 2), 0)
        return [
            *[canvas.row(("Level", 5), ("Priorities", name), ("Now", -7), style=HEADING)] * (room > 1),
            *lines[first:],
            canvas.text(f"{' and '.join(SERVICE)} always come first", "dim"),
            Text(),
            *(canvas.row((canvas.text(key, "bold"), 5), (action, len(action))) for key, action in KEYS),
        ]

    def _load(self, levels: Levels) -> None:
        self._rows = [_CriterionRow(name, n > 0) for level in levels[len(SERVICE) :] for n, name in enumerate(level)]
        self._rows += [_CriterionRow(name, ranked=False) for name in unranked(levels, self._criteria)]
