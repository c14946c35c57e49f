"""From the bytes of a text file to its lines of numbers, and the words above them."""

from __future__ import annotations

import codecs
import re
import unicodedata

import numpy as np

from .._columns import names_a_table
from .._table import Options, Table, pick_variables, shown
from ._cells import Line, cells_of, read_cells
from ._words import without_words

MAX_TEXT_BYTES = 16 << 20
MAX_LINES = 300_000
_MOST_WORDED_LINES = 20_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PLAIN = str.maketrans("−–“”‘’", "--\"\"''", "\ufeff\u200b\u200e\u200f\x1a")
# A spreadsheet's marks for a missing value must not pass as comments or titles.
_MISSING = re.compile(r"#(n/a|value!|div/0!|num!|ref!|name\?)|(?<![\w/])(n/?a|null|none)(?![\w/])")
_COMMENT = re.compile(r"#|//|```|(?:^|(?<=\s))[%!]|^\"[#%]")
# In a heading, # stands for "number" and starts no comment.
_NUMBER_SIGN = re.compile(r"\b(tap|path|cluster|ray) ?#")
# An analyser puts its numbers between BEGIN and END, and a standard's table has notes under it.
_BEGIN = re.compile(r"\W{0,99}begin\b")
_FOOT = re.compile(r"\W{0,99}(end|notes?)\b")
_LABEL = re.compile(r"\"?([^\W\d][^,;\t\"]{0,40})\"?[,;\t]|([^\W\d]\w{0,40}):? ")
_DATE = re.compile(r"\W*\d{1,4}([-/.])\d\d?\1\d{1,4}(?![\d.])")
_WRAPPING = re.compile(r"^ ?\w{1,64} ?= ?(?=\[|(np\.)?array)|(np\.)?array\(|, ?dtype=[\w.]+", re.M)
_LIST = re.compile(r"\[(?=\s{0,8}[-+.(\d])([^\[\]]*)\]")


def text_table(text: str, options: Options) -> Table:
    """Return the table in a text."""
    guess = options.layout is None
    lines, comments = _lines(_MISSING.sub("nan", _octave_variable(text, options.variable).lower()))
    lines = _without_brackets(lines, guess=guess)
    words: list[str] = []
    if len(lines) <= _MOST_WORDED_LINES and not any(_is_numbers(line.text) for line in lines):
        plain, found, columns = without_words(lines)
        if columns != [0] or not all(map(_labelled, lines[-len(found) :])):  # or they are labels
            lines, words = plain, found
    titles, rows, labels = _split_titles(lines)
    values, separator, header = read_cells(rows, titles, options.decimal, guess=guess)
    width = values.shape[1]
    for title in titles:
        _check_title(title, separator, width)
    names = [_names(line, separator, width) for line in [*comments, *(t.text for t in titles)][-9:]]
    if labels:
        above = _names_above_labels(titles, separator, width)
        return Table(values, header=above, labels=labels)
    if titles and not header:
        header = names[-1]
        named = [cell for cell in re.split("[,;\t]", titles[-1].text[:1000]) if cell.strip(' "')]
        if len(named) > width and names_a_table(named):
            raise ValueError(f"line {titles[-1].number} names more columns than have numbers")
    if len(titles) > 1 and names[-2] and names[-1]:  # units may have a row of their own
        names.append([f"{name} {unit}" for name, unit in zip(names[-2], names[-1], strict=True)])
    table = Table(values, header=header, hints=[found for found in reversed(names) if found])
    return _apart_from_words(table, words) if words else table


def _lines(text: str) -> tuple[list[Line], list[str]]:
    """Return the lines that have content, and the comments above the first of them."""
    lines, comments = [], []
    for number, line in enumerate(_NUMBER_SIGN.sub(r"\1 no", text).split("\n"), 1):
        content, *comment = _COMMENT.split(line, 1)
        if content.strip(" \t,;|\"'") and not _BEGIN.match(content):
            lines.append(Line(number, content))
        elif comment and not lines:
            comments.append(comment[0].lstrip("#%/! "))
    while len(lines) > 1 and _FOOT.match(lines[-1].text):
        lines.pop()
    return lines, comments


def _apart_from_words(table: Table, words: list[str]) -> Table:
    """Take out the columns in which NaN stands for words."""
    worded = np.isnan(table.values).all(axis=0)
    if len(words) != len(table.values) or worded.all() or not worded.any():
        raise ValueError("it has words among its numbers, and they do not make whole columns")

    def kept(names: list[str]) -> list[str]:
        return [name for name, gone in zip(names, worded, strict=False) if not gone]

    hints = list(map(kept, table.hints))
    places = np.flatnonzero(worded).tolist()
    return Table(table.values[:, ~worded], kept(table.header), hints, [], words, places)


def decode(data: bytes) -> str:
    """Return the text of a file in any usual encoding, with plain characters and line ends."""
    if len(data) > MAX_TEXT_BYTES:
        raise ValueError(f"it is over the limit of {MAX_TEXT_BYTES >> 20} MiB for text: use .npy")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in data[:64]:
        encoding = "utf-16-be" if data[:64:2].count(0) > data[1:64:2].count(0) else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeError:
        text = data.decode("latin-1")  # numbers are the same in every code page
    text = unicodedata.normalize("NFKC", text).translate(_PLAIN)
    if re.search(r"[\x00-\x08\x0e-\x19]", text) or not re.search(r"[\s\d]", text):
        raise ValueError(
            "it is not text, NumPy, MATLAB, HDF5 or WAV (raw floats must be named .cf32)"
        )
    text = re.sub(r"\r*\n|[\r\f\v\x85\u2028\u2029]", "\n", re.sub(r"\r{2,}", "\r", text))
    if text.count("\n") > MAX_LINES:
        raise ValueError(f"it has more than the limit of {MAX_LINES} lines: use .npy")
    return re.sub(" +", " ", text)


def _octave_variable(text: str, variable: str | None) -> str:
    """Return the one variable that is wanted of those that Octave's ``save`` wrote."""
    starts = list(re.finditer(r"^# name: (\w+)\n# type: ([\w ]+)\n(# ndims)?", text, re.M))
    if not starts:
        return text
    ends = [start.start() for start in starts[1:]] + [len(text)]
    kinds = {start[1]: start[2] for start in starts}
    if {"cell", "struct", "scalar struct"} & set(kinds.values()):
        raise ValueError("it holds an Octave cell or structure: save the taps alone")
    spans = {
        start[1]: (start.start(), end)
        for start, end in zip(starts, ends, strict=True)
        if re.fullmatch("(float )?(complex )?(matrix|scalar)", start[2]) and not start[3]
    }
    likely = [name for name in spans if "matrix" in kinds[name]] or list(spans)
    names = pick_variables(spans, likely, variable)
    if len(names) > 1:
        raise ValueError("--channel-variable takes one name for an Octave text file")
    start, end = spans[names[0]]
    return "\n" * text.count("\n", 0, start) + text[start:end]


def _without_brackets(lines: list[Line], *, guess: bool) -> list[Line]:
    """Turn an array as Python prints it or as MATLAB takes it into plain rows."""
    opening = re.compile(r"\s*(\w{1,64} ?= ?)?((np\.)?array\()?\[\s*($|[-+.(\[\d])")
    first = next((i for i, line in enumerate(lines) if opening.match(line.text)), None)
    if first is None:
        return lines
    text = _WRAPPING.sub("", "\n".join(line.text for line in lines[first:]))
    lists = _LIST.findall(text)
    if not lists or re.search(r"[^\s\[\],;)]|\[\s*$", _LIST.sub("", text)):
        raise ValueError(f"line {lines[first].number} opens an array that is not all numbers")
    rows = []
    for body in lists:
        body = body.replace("...\n", " ").strip()
        if "j" in body:  # NumPy pads between the parts of a number
            body = re.sub(r" (?=[-+][\d.]+(e[-+]\d+)? ?j)", "", body)
        parts = [part.replace(",", " ") for part in re.split("[;\n]", body) if part.strip()]
        widths = {len(part.split()) for part in parts}
        wrapped = ";" not in body and (len(lists) > 1 or len(widths) > 1 or ",\n" in body)
        if guess and not wrapped and ";" not in body and len(parts) > 1 and widths != {1}:
            raise ValueError(
                "its brackets may hold one wrapped list or several snapshots: join the lines,"
                " or give --channel-layout rows"
            )
        rows += [" ".join(parts)] if wrapped else parts
    return lines[:first] + [Line(lines[first].number + i, row) for i, row in enumerate(rows)]


def _is_numbers(text: str) -> bool:
    plain = re.sub("nan|inf(inity)?", "0", text)
    return (
        not re.search(r"[^-+\d.,;|\s()\"'*eij]", plain)
        and re.search(r"\d", plain) is not None
        and not re.match(r"\W*[ij]\d", plain)
        and not _DATE.match(plain)
    )


def _labelled(line: Line) -> tuple[str, str] | None:
    """Return the label and the numbers of a line that has just those."""
    label = _LABEL.match(line.text.lstrip())
    rest = line.text.lstrip()[label.end() :] if label else ""
    return (label[1] or label[2], rest) if label and _is_numbers(rest) else None


def _split_titles(lines: list[Line]) -> tuple[list[Line], list[Line], list[str]]:
    """Return the lines above the numbers, the rest, and the rows' labels if each has one."""
    for first, line in enumerate(lines):
        if _is_numbers(line.text):
            return lines[:first], lines[first:], []
    rows: list[Line] = []
    labels: list[str] = []
    for line in reversed(lines):
        if not (labelled := _labelled(line)):
            break
        labels.append(labelled[0])
        rows.append(Line(line.number, labelled[1]))
    if not rows:
        last = f": line {lines[-1].number} is {shown(lines[-1].text)}" if lines else ""
        raise ValueError(f"it has no row of numbers alone{last}")
    return lines[: -len(rows)], rows[::-1], labels[::-1]


def _check_title(title: Line, separator: str, width: int) -> None:
    """Refuse a line that is more likely a first row with a slip in it than a title."""
    cells = [cell for cell in cells_of(title.text[:100_000], separator) if cell]
    numeric = sum(map(_is_numbers, cells))
    wordless = not re.search(r"[^\W\d]{2}", title.text) and re.search(r"\d", title.text)
    named = all(re.fullmatch(r"[^\W\d]\W?\w*\W?", cell) and "." not in cell for cell in cells)
    row_like = len(cells) == width and 2 * numeric >= width
    if (row_like or (wordless and not named)) and not _DATE.match(title.text):
        raise ValueError(
            f"line {title.number}, {shown(title.text)}, is not all numbers:"
            " mend it, or put # before it if it is a title"
        )


def _names(line: str, separator: str, width: int) -> list[str]:
    """Return the line's cells if there is one for each column, and nothing otherwise."""
    for between in (separator, ",", ";", "\t", " "):
        # Between spaces, a unit in brackets belongs to the word before it.
        joined = re.sub(r" (?=[\[(])", "", line[:100_000])
        names = [line] if width == 1 else cells_of(joined, between)
        while len(names) > width and not (names[0] and names[-1]):
            del names[0 if names[-1] else -1]
        if len(names) > width:  # a spreadsheet may have an empty column between the others
            names = [name for name in names if name]
        if len(names) == width and all(names[1:]):
            return names
    return []


def _names_above_labels(titles: list[Line], separator: str, width: int) -> list[str]:
    return _names(titles[-1].text, separator, width + 1)[1:] if titles else []
