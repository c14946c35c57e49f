"""Columns of words in a table of numbers, such as "Fading distribution" in 3GPP's documents."""

from __future__ import annotations

import re

from ._cells import Line

# A cell that starts with two letters, and the further words in it. Being short, "i", "j" and the
# "e" of an exponent are never one.
_WORD = r"(?!nan\b|inf(?:inity)?\b)[^\W\d_]{2}[^\s,;|\"]{0,40}"
_CELL = re.compile(rf"(?<![^\s,;|])(?:\"{_WORD}[^\"\n]{{0,80}}\"|{_WORD}(?: \(?{_WORD}){{0,8}})")
_NUMBERS = re.compile(r"[-+\d.,;|\s()\"'eij]*")


def without_words(lines: list[Line]) -> tuple[list[Line], list[str]]:
    """Put NaN in place of the words, if the last rows all have as many cells of them.

    Return the lines, and each of those rows' words. There are none if it is no such table.
    """
    rows: list[Line] = []
    words: list[str] = []
    count = None
    for line in reversed(lines):
        cells, rest = _CELL.findall(line.text), _CELL.sub("", line.text)
        count = len(cells) if count is None else count
        if not (0 < len(cells) == count and _NUMBERS.fullmatch(rest) and re.search(r"\d", rest)):
            break
        rows.append(Line(line.number, _CELL.sub("nan", line.text)))
        words.append(" ".join(cells))
    if len(rows) < 2:
        return lines, []
    rows.reverse()
    # A direct path and its diffuse part share a tap's number, in a merged cell.
    for k in range(1, len(rows)):
        number = re.match(r"\d+(?=[,;\t])", rows[k - 1].text)
        if number and rows[k].text[0] in ",;\t":
            rows[k] = Line(rows[k].number, number[0] + rows[k].text)
    return lines[: -len(rows)] + rows, words[::-1]
