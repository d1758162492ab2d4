"""Show how far each scenario has come: live on a terminal, and elsewhere in a line for each start and end."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from rich.console import Console
from rich.live import Live
from rich.text import Text

from anytime.errors import InputError
from anytime.model.priorities import Vector
from anytime_client.cli.comparing.results import Result
from anytime_client.cli.display.canvas import Canvas
from anytime_client.cli.display.streams import write_lines


class ComparisonProgress:
    def __init__(self, names: list[str], time_limit: float | None, quiet: bool) -> None:
        self._names, self._time_limit, self._quiet = names, time_limit, quiet
        self._running: dict[str, tuple[float, Vector | None]] = {}
        self._done: dict[str, Result] = {}
        self._status = ""
        self._console = Console(highlight=False)
        self._canvas = Canvas(sys.stdout.encoding)

    @contextmanager
    def live(self) -> Iterator[None]:
        self._quiet = True
        with Live(console=self._console, get_renderable=self._draw, transient=True, redirect_stdout=False):
            yield

    def say(self, status: str) -> None:
        self._status = status
        self._line(status)

    def running(self, name: str, elapsed: float, vector: Vector | None) -> None:
        if name not in self._done:
            if name not in self._running or elapsed < self._running[name][0]:
                self._line(f"Solving {name}" + " again" * (name in self._running))
            self._running[name], self._status = (elapsed, vector), ""

    def done(self, result: Result, earlier: bool) -> None:
        self._done[result.name] = result
        self._running.pop(result.name, None)
        how = "done earlier" if earlier else f"done in {result.elapsed:.1f} s"
        self._line(f"{len(self._done)} of {len(self._names)}: {result.name}, {how}: {result.sums}")

    def _line(self, line: str) -> None:
        if not self._quiet:
            with suppress(BrokenPipeError, InputError):  # The plans are wanted even if nobody can read this.
                write_lines([line])

    def _draw(self) -> Text:
        """In rich's own thread. On a short screen, the scenarios that are running come first."""
        canvas, (width, height) = self._canvas, self._console.size
        running, done = dict(self._running), dict(self._done)
        names = self._names if len(self._names) < height - 1 else sorted(self._names, key=lambda n: n not in running)
        column = min(max(canvas.text(name).cell_len for name in names), width // 3)
        lines = [
            canvas.text(f"{len(done)} of {len(names)} scenarios done. {self._status or 'Ctrl-C keeps those'}", "bold")
        ]
        for name in names[: max(height - 2, 1)]:
            elapsed, vector = (done[name].elapsed, done[name].sums) if name in done else running.get(name, (0, None))
            share = 1 if name in done else elapsed / (self._time_limit or float("inf"))
            bar = canvas.bar(share, width // 6, "green" if name in done else "cyan")
            score = " ".join(map(str, vector)) if vector else "no plan yet" if name in running else "waiting"
            lines.append(canvas.row((name, column), (bar, width // 6), (f"{elapsed:.0f} s", -6), (score, len(score))))
        return Text("\n", no_wrap=True, overflow="crop").join(lines)
