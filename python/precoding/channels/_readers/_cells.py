"""From lines of numbers to an array: which mark parts the cells, and which is the decimal point."""

from __future__ import annotations

import csv
import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._channel import check_count
from .._table import shown

_NUMBER = r"(?:\d{1,40}\.?\d{0,40}|\.\d{1,40})(?:e[-+]?\d{1,4})?"
_PAIR = re.compile(rf"\( ?([-+]?{_NUMBER}) ?, ?([-+]?{_NUMBER}) ?\)")
_SPELLINGS = (
    (re.compile(r"(?<=[\d.]) ?([-+]) (?=[-+]?[\d.ij])"), r"\1"),  # 1 + 2i
    (re.compile(r"\+-|-\+"), "-"),
    (re.compile(rf"(?<=[-+])[ij]\*?({_NUMBER})"), r"\1j"),  # 1+j2
    (re.compile(r"(?<=[\d.])(?: ?\* ?)?i(?!n)|\*j|(?<=[-+])i(?!n)|(?<=nan)i|(?<=inf)i(?!n)"), "j"),
    (re.compile(r"\( "), "("),
    (re.compile(r" \)"), ")"),
)
_LOOSE_IMAGINARY = re.compile(rf"(?<![^\s])[-+]?{_NUMBER} [-+]{_NUMBER}j")
_PADDING = re.compile(r" (?=[-+][^ ]*j)")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+([.,]\d*)?") for mark in ",."}


class Line(NamedTuple):
    """A line of a file, and its number there."""

    number: int
    text: str


def cells_of(text: str, separator: str) -> list[str]:
    """Split a line, minding quotes. A space stands for any run of blanks."""
    if separator == " ":
        text = " ".join(text.split())
    cells = text.split(separator)
    if '"' in text:
        try:
            cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            return [text]
    return [cell.strip(" \t\"'") for cell in cells]


def read_cells(
    lines: list[Line], titles: list[Line], decimal: str | None, *, guess: bool
) -> tuple[NDArray[Any], str, list[str]]:
    """Return the numbers, the separator, and the first row if it only numbers the columns."""
    text = "\n".join(line.text for line in lines)
    if decimal != "comma":
        text = _PAIR.sub(r"(\1+\2j)", text).replace("++", "+")
    for pattern, plain in _SPELLINGS:
        text = pattern.sub(plain, text)
    separator = _separator(text, titles[-1].text if titles else "", decimal)
    if separator == " " and guess and (loose := _LOOSE_IMAGINARY.search(text)):
        raise ValueError(
            f"{shown(loose[0])} may be one tap or two: give --channel-layout pairs or rows"
        )
    check_count(text.count(separator) // 2)
    rows = [cells_of(line.rstrip(" ;"), separator) for line in text.split("\n")]
    header = []
    if len(rows) > 1 and rows[1][0] and rows[0] == ["", *map(str, range(len(rows[0]) - 1))]:
        header = ["", *(f"h{cell}" for cell in rows[0][1:])]  # as pandas writes them
        rows, lines = rows[1:], lines[1:]
    headings = cells_of(titles[-1].text[:100_000], separator) if titles else []
    rows = _rectangle(rows, lines, separator, headings)
    point = _decimal_mark(rows, separator, decimal)
    values = np.array([_numbers(row, line, point) for row, line in zip(rows, lines, strict=True)])
    return values if "j" in text else values.real, separator, header


def _separator(text: str, title: str, decimal: str | None) -> str:
    bare = re.sub(r'"[^"\n]*"', "0", text)
    for mark in ";|":
        if re.search(rf"\{mark} ?[^\s;]", bare):
            return mark
    if "," in bare and _commas_part_cells(bare, title, decimal):
        return ","
    spaced = re.search(r"[\d.j)] [-+.(\d]", bare) and "\t\t" not in bare
    return "\t" if "\t" in bare and not spaced else " "


def _commas_part_cells(text: str, title: str, decimal: str | None) -> bool:
    """Tell ``1,0.5`` and ``1,2,3`` from ``1,0 0,5``. A column such as ``1,5`` can be either."""
    if re.search(r"(?<!\d),|,(?!\d)", text):
        return True
    if re.search(r"[\dj)][ \t]+[-+(\d]", text):
        return False
    if decimal:
        return decimal == "point"
    if "." in text or re.search(r",[\de]*,|,\d+e[-+]\d+,", text):
        return True
    # No whole number starts with 0, and no table has rows of unequal length.
    counts = {line.count(",") for line in text.split("\n")}
    if re.search(r",0\d|-0,|\d[-+]\d+,", text) or len(counts) > 1 or ";" in title:
        return False
    if re.search(r"[^\W\d][)\]\"]?, ?\"?[^\W\d]", title) and title.count(",") in counts:
        return True
    example = next(line for line in text.split("\n") if "," in line)
    raise ValueError(
        f"{shown(example)} may be one number or two: give --channel-decimal comma or point"
    )


def _rectangle(
    rows: list[list[str]], lines: list[Line], separator: str, headings: list[str]
) -> list[list[str]]:
    """Drop the empty columns that a spreadsheet leaves, and refuse any other gap."""
    for row in rows:
        while row and not row[-1]:
            row.pop()
    for row, line in zip(rows, lines, strict=True):
        if len(row) != len(rows[0]):
            _numbers([cell.replace(",", "") for cell in row if cell], line, ".")
            raise ValueError(
                f"line {line.number} has {len(row)} values, and line {lines[0].number}"
                f" has {len(rows[0])}"
            )
    check_count(len(rows) * len(rows[0]))
    used = [k for k in range(len(rows[0])) if any(row[k] for row in rows)]
    if used and (separator != "\t" or len(rows) == 1):  # tabs are doubled to align columns
        spacers = {k for k, name in enumerate(headings[: used[-1] + 1]) if not name} - set(used)
        headed = len(headings) > used[-1] and headings[used[-1]]
        used = [k for k in range(used[0], used[-1] + 1) if not (headed and k in spacers)]
    return [[row[k] for k in used] for row in rows]


def _decimal_mark(rows: list[list[str]], separator: str, decimal: str | None) -> str:
    if decimal:
        return "," if decimal == "comma" else "."
    marked = {mark: [cell for row in rows for cell in row if mark in cell] for mark in ",."}
    grouped = {mark: all(map(_GROUPED[mark].fullmatch, marked[mark])) for mark in ",."}
    if marked[","] and marked["."]:
        cause = f"it has both {shown(marked[','][0])} and {shown(marked['.'][0])}"
    elif marked[","] and grouped[","]:
        cause = f"the comma in {shown(marked[','][0])} may mark decimals or thousands"
    elif marked["."] and grouped["."] and separator == ";":
        cause = f"the point in {shown(marked['.'][0])} may mark decimals or thousands"
    else:
        return "," if marked[","] else "."
    raise ValueError(f"{cause}: give --channel-decimal comma or point")


def _numbers(row: list[str], line: Line, point: str) -> list[complex]:
    other = "." if point == "," else ","
    numbers = []
    for cell in row:
        plain = (
            cell.replace(other, "") if other in cell and _GROUPED[other].fullmatch(cell) else cell
        )
        try:
            # In a spreadsheet, a real number in brackets can be a negative one.
            if other in plain or "_" in plain or ("(" in plain and "j" not in plain):
                raise ValueError
            plain = plain.replace(point, ".")
            numbers.append(complex(_PADDING.sub("", plain) if " " in plain else plain))
        except ValueError:
            what = f"{shown(cell)}, which is not a number" if cell else "an empty cell"
            raise ValueError(f"line {line.number} has {what}") from None
    return numbers
