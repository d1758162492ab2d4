"""Drawing with the characters that the terminal's encoding has."""

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

from rich.text import Text

from anytime.phrases import printable


class Glyphs(NamedTuple):
    plot: str
    full: str
    empty: str
    ellipsis: str
    arrow: str


_UNICODE = Glyphs("▁▂▃▄▅▆▇", "━", "─", "…", "→")  # No full block: it would touch the plot above.
_ASCII = Glyphs("_.-=*#", "#", ".", "~", "->")

SizedText = tuple[str | Text, int]  # Content and width. A negative width aligns it to the right.


class Canvas:
    def __init__(self, encoding: str) -> None:
        self._encoding = encoding
        wanted = "".join(_UNICODE)
        self.glyphs = _UNICODE if printable(wanted, encoding) == wanted else _ASCII

    def text(self, content: str, style: str = "") -> Text:
        """Never markup, and never a control sequence."""
        return Text.assemble((printable(content, self._encoding), style))

    def fit(self, content: str | Text, width: int) -> Text:
        """Exactly as wide as asked; a negative width aligns it to the right."""
        text = self.text(content) if isinstance(content, str) else content.copy()
        side: Literal["left", "right"] = "right" if width < 0 else "left"
        if text.cell_len > abs(width) > 0:
            text.truncate(abs(width) - 1, overflow="crop")
            text.append(self.glyphs.ellipsis)
        text.align(side, abs(width))
        return text

    def widest(self, contents: Iterable[str], most: int) -> int:
        return min(max((self.text(content).cell_len for content in contents), default=0), most)

    def row(self, *cells: SizedText, style: str = "") -> Text:
        """Cells two spaces apart. Those of no width are left out."""
        return Text("  ", style).join(self.fit(content, width) for content, width in cells if width)

    def bar(self, share: float, width: int, style: str) -> Text:
        filled = round(min(max(share, 0), 1) * width)
        return Text.assemble((self.glyphs.full * filled, style), (self.glyphs.empty * (width - filled), "dim"))

    def plot(self, values: Sequence[int], width: int) -> str:
        """One column for each value, or an even sample of them from the first to the last."""
        if len(values) > width > 1:
            values = [values[round(n * (len(values) - 1) / (width - 1))] for n in range(width)]
        low, high, top = min(values), max(values), len(self.glyphs.plot) - 1
        return "".join(self.glyphs.plot[-((low - value) * top // (high - low or 1))] for value in values)
