"""A table of results, as text and as a notebook shows it."""

from __future__ import annotations

import html
from collections.abc import Iterable, Sequence


def as_text(title: str, headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Return the table with its columns aligned."""
    cells = [headings, *rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join([title, *("  ".join(map(str.rjust, row, widths)).rstrip() for row in cells)])


def as_html(title: str, headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Return the table as HTML."""
    body = "".join(
        "<tr>" + "".join(f"<{tag}>{cell}</{tag}>" for cell in row) + "</tr>"
        for tag, row in [("th", headings), *(("td", row) for row in rows)]
    )
    return f"<table><caption>{html.escape(title)}</caption>{body}</table>"
