"""Short tables, for a notebook to show."""

from collections.abc import Iterable, Sequence
from html import escape

from anytime.phrases import printable

MOST_ROWS = 20
MOST_CHARACTERS = 100


def html_table(caption: str, titles: Sequence[str], rows: Sequence[Sequence[str | int]]) -> str:
    """The classes keep a notebook from reading a name with dollar signs as a formula."""
    lines = [_row("th", titles), *(_row("td", row) for row in rows[:MOST_ROWS])]
    if (more := len(rows) - MOST_ROWS) > 0:
        lines.append(f'<tr><td colspan="{len(titles)}">and {more:,} more</td></tr>')
    return f'<table class="tex2jax_ignore mathjax_ignore"><caption>{_text(caption)}</caption>{"".join(lines)}</table>'


def _row(tag: str, cells: Iterable[str | int]) -> str:
    return "<tr>" + "".join(f"<{tag}>{_text(cell)}</{tag}>" for cell in cells) + "</tr>"


def _text(value: str | int) -> str:
    text = printable(value, "utf-8") if isinstance(value, str) else f"{value:,}"
    return escape(text if len(text) <= MOST_CHARACTERS else text[: MOST_CHARACTERS - 3] + "...")
