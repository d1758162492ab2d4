"""Lay the panels out on a screen of any size, and follow the keys that choose among them."""

import textwrap
from itertools import zip_longest

from rich.text import Text

from anytime.events import Incumbent, Started
from anytime_client.cli.display.canvas import Canvas
from anytime_client.cli.display.dashboard import panels, plan_panels
from anytime_client.cli.display.dashboard.priority_editor import PriorityEditor
from anytime_client.cli.display.watched_job import Controls, JobState

TABS = ("overview", "plan", "controllers", "warnings")

_ENTER = ("\n", "\r")
_SIDE_BY_SIDE = 72  # Columns from which the fullest controllers stand beside the levels.


class View:
    def __init__(self, state: JobState, controls: Controls, encoding: str) -> None:
        self._state, self._controls = state, controls
        self._canvas = Canvas(encoding)
        self._tab = 0
        self._scroll = 0
        self._page = 1
        self._editor: PriorityEditor | None = None

    def press(self, key: str) -> None:
        if self._editor is not None:
            self._edit(self._editor, key)
        elif key.lower() == "p" and self._state.started:
            self._editor = PriorityEditor(self._state.criteria, self._state.orders, self._state.started.problem_version)
        else:
            self._controls.press(key)
            self._navigate(key)

    def _edit(self, editor: PriorityEditor, key: str) -> None:
        if key not in (*_ENTER, "\x1b", "q", "p"):
            return editor.press(key)
        if key in _ENTER and (change := editor.change()) is not None:
            self._controls.reprioritize(change)
        self._editor = None
        return None

    def _navigate(self, key: str) -> None:
        tabs = {"\t": self._tab + 1, "right": self._tab + 1, "left": self._tab - 1, "1": 0, "2": 1, "3": 2, "4": 3}
        pages = {" ": 1, "page down": 1, "page up": -1, "end": 10**9, "home": -(10**9)}
        if key in tabs:
            self._tab, self._scroll = tabs[key] % len(TABS), 0
        lines = {"down": 1, "j": 1, "up": -1, "k": -1}.get(key, 0)
        self._scroll = max(self._scroll + lines + pages.get(key, 0) * self._page, 0)

    def draw(self, width: int, height: int) -> list[Text]:
        """Exactly `height` lines, none wider than `width`."""
        started, best = self._state.started, self._state.best
        top = panels.header(self._canvas, self._state, started, width) if started else [Text("Starting...")]
        top = top[: max(height - 2, 0)] + [Text()] * (height >= 24)
        room = max(height - len(top) - 1, 1)
        if self._editor is not None:
            body = self._editor.draw(self._canvas, best.violations if best else {}, width, room)[:room]
        else:
            body = self._body(started, best, width, room)[:room] if started and best else []
        lines = [*top, *body, *[Text()] * (room - len(body)), self._footer(width)]
        return [self._canvas.fit(line, width) for line in lines[:height]]

    def _body(self, started: Started, best: Incumbent, width: int, room: int) -> list[Text]:
        canvas, tab = self._canvas, TABS[self._tab]
        if tab == "overview":
            return self._overview(started, best, width, room)
        if tab == "controllers":
            heading, *rows = panels.controllers(canvas, started, best.fullest, width)
            return [heading, *rows[self._window(len(rows), room - 1)]]
        if tab == "plan":
            lines = plan_panels.actions(canvas, started, best)
        else:
            messages = [canvas.text(message).plain for message in self._state.warnings] or ["No warnings."]
            lines = [(part, "") for m in messages for part in textwrap.wrap(m, max(width, 9), subsequent_indent="  ")]
        return [canvas.text(*line) for line in lines[self._window(len(lines), room)]]

    def _window(self, length: int, room: int) -> slice:
        self._page = max(room, 1)
        self._scroll = min(self._scroll, max(length - self._page, 0))
        return slice(self._scroll, self._scroll + self._page)

    def _overview(self, started: Started, best: Incumbent, width: int, room: int) -> list[Text]:
        """The levels come first, then the warnings' first line, then the plan."""
        canvas = self._canvas
        side = max(width // 3, 28) if width >= _SIDE_BY_SIDE else 0
        main = width - side - 3 if side else width
        lines = panels.levels(canvas, started, self._state, main)
        if room < len(lines) - 1:
            return [
                canvas.text(part, "bold") for part in textwrap.wrap(" ".join(map(str, self._state.history[-1])), width)
            ]
        if side:
            fullest = panels.controllers(canvas, started, best.fullest[: len(lines) - 1], side)
            lines = [canvas.row((a, main + 1), (b, side)) for a, b in zip_longest(lines, fullest, fillvalue=Text())]
        lines = lines[-room:]
        warnings = self._state.warnings
        plan = [Text(), *plan_panels.periods(canvas, started, best, width)]
        if len(plan) > (left := room - len(lines) - bool(warnings)):
            plan = [*plan[1:left], Text("more under tab 2", "dim")] if len(plan) > left + 1 else plan[1:]
        lines += plan if left > 2 else []
        lines += [Text()] * (room - len(lines) > 2)
        for n, message in enumerate(warnings[: room - len(lines)], 1):
            lines.append(canvas.text(f"Warning {n}/{len(warnings)}: {message}", "yellow"))
        return lines

    def _footer(self, width: int) -> Text:
        if self._controls.stopping:
            return Text("Stopping...", "bold")
        if self._editor is not None:
            return Text.assemble(("Enter", "bold"), " apply  ", ("Esc", "bold"), " cancel")
        hints = self._controls.hints(short=width < 80 or bool(self._tab))
        if width < 80:
            hints += [("tab", TABS[(self._tab + 1) % len(TABS)])] + [("p", "priorities")] * (width >= 48)
            return Text("  ".join(map(" ".join, hints)), "dim")
        hints.append(("p", "reorder" if self._tab else "priorities"))  # The scroll keys need the room.
        footer = Text(" ").join(Text.assemble((key, "bold"), f" {action} ") for key, action in hints)
        for n, tab in enumerate(TABS):
            footer.append(f"[{n + 1} {tab}]" if n == self._tab else f" {n + 1} {tab} ", "bold" * (n == self._tab))
        return footer.append((" j/k scroll" if footer.cell_len + 11 <= width else " j/k") * bool(self._tab), "dim")
