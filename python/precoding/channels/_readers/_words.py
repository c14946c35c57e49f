"""Columns of words in a table of numbers, such as "Fading distribution" in 3GPP's documents."""

from __future__ import annotations

import re
from itertools import groupby

from ._cells import Line, cells_of

_NUMBER = re.compile(r"[-+(]*[.,]?\d[-+\d.,eij()]*|[-+]?(nan|inf(inity)?)")


def without_words(lines: list[Line]) -> tuple[list[Line], list[str], list[int]]:
    """Put NaN in place of a table's columns of words, so that it can be read as any other.

    Return the lines, the words of each row, and which columns had them. The last two are empty if
    there is no such table.
    """
    for separator in ";\t|, ":
        rows = [_cells(line.text, separator) for line in lines]
        run = _longest_table(rows)
        columns = zip(*(rows[k] for k in run), strict=True)
        worded = [k for k, cells in enumerate(columns) if 2 * sum(map(_is_text, cells)) > len(run)]
        if len(run) < 2 or not worded:
            continue
        lines, words = list(lines), []
        for k in run:
            # A direct path and its diffuse part share a tap's number, in a merged cell.
            if k != run[0] and not rows[k][0] and rows[run[0]][0] == "1":
                rows[k][0] = rows[k - 1][0]
            words.append(" ".join(rows[k][column] for column in worded))
            cells = ["nan" if column in worded else cell for column, cell in enumerate(rows[k])]
            quoted = (f'"{cell}"' if separator in cell else cell for cell in cells)
            lines[k] = Line(lines[k].number, separator.join(quoted))
        return lines, words, worded
    return lines, [], []


def _is_text(cell: str) -> bool:
    return bool(cell) and not _NUMBER.fullmatch(cell)


def _cells(text: str, separator: str) -> list[str]:
    cells = cells_of(text[:10_000], separator)
    if separator != " ":
        return cells
    # Between spaces, words in a row are one cell.
    runs = groupby(cells, _is_text)
    return [cell for words, run in runs for cell in ([" ".join(run)] if words else run)]


def _longest_table(rows: list[list[str]]) -> list[int]:
    """Return the longest run of rows that are equally wide and have two numbers or more."""
    numbers = [sum(bool(_NUMBER.fullmatch(cell)) for cell in row) for row in rows]
    widths = [len(row) if count >= 2 else 0 for row, count in zip(rows, numbers, strict=True)]
    runs = (list(run) for wide, run in groupby(range(len(rows)), widths.__getitem__) if wide)
    run = max(runs, key=len, default=[])
    # First rows with a slip in them must be refused with the table, and not pass as titles.
    while run and run[0] and numbers[run[0] - 1] and len(rows[run[0] - 1]) == len(rows[run[0]]):
        run.insert(0, run[0] - 1)
    return run
