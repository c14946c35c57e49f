"""From a table to taps or paths. A table that can be read in two ways is refused."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._checks import choose
from ._channel import Paths, check_count
from ._columns import SECONDS, Column, column_of
from ._table import Options, Table, shown

LAYOUTS = ("rows", "columns", "pairs")

_FLAG = "--channel-layout"
_NAMES = (
    "real, imag, tap, power_db, power_linear, phase_deg, delay_ns, delay_symbols, freq_hz or skip"
)
_GAINS = ({"tap"}, {"real"}, {"real", "imag"}, {"power"}, {"tap", "phase"}, {"power", "phase"})


def interpret(table: Table, options: Options, symbol_rate: float) -> NDArray[Any] | Paths:
    """Return rows of taps, or paths, by the layout given or else by the table's own names."""
    values, layout = table.values, options.layout
    if not values.size:
        raise ValueError("it holds no taps")
    if layout is not None:
        values, columns = _given(table, layout)
    elif table.snapshots:
        return values
    elif len(table.labels) == len(values) and _known(table.labels) and _distinct(table.labels):
        values, columns = values.T, _columns(table.labels)
    else:
        columns = _named(table) or _unnamed(values)
        if values.shape[1] == 1 and columns[0].role == "tap":
            columns = [Column("snapshot")]
    rows = _rows(values, columns)
    return _paths(values, columns, table.words, options, symbol_rate) if rows is None else rows


def _given(table: Table, layout: str) -> tuple[NDArray[Any], list[Column]]:
    values, names = table.values, re.split("[,;]", layout)
    rows, width = values.shape
    if len(names) == width + len(table.word_columns):
        names = [name for k, name in enumerate(names) if k not in table.word_columns]
    if len(names) == 1 and not column_of(layout).role:
        kind = choose(_FLAG, layout, LAYOUTS)
        if kind == "pairs" and width % 2:
            raise ValueError(f"its rows have {width} values, which is not a number of pairs")
        if kind == "pairs":
            values = _joined(values[:, ::2], values[:, 1::2])
        return (values if kind == "columns" else values.T), [Column("snapshot")] * (
            width if kind == "columns" else rows
        )
    for unknown in (name for name in names if not column_of(name).role):
        raise ValueError(f"{_FLAG} has {shown(unknown)} in place of {_NAMES}")
    if len(names) not in (width, rows):
        raise ValueError(f"{_FLAG} names {len(names)} columns, and it has {width}")
    return (values if len(names) == width else values.T), _columns(names)


def _columns(names: list[str]) -> list[Column]:
    columns = [column_of(name) for name in names]
    # Beside columns of gains, one called "tap" holds the taps' numbers.
    first = names[0].strip().lower()
    if len(names) > 1 and re.fullmatch(r"taps?\W*", first) and not re.search(r"\d", names[1]):
        columns[0] = Column("index" if columns[1].role != "phase" else "tap")
    return columns


def _known(names: list[str]) -> bool:
    roles = {column.role for column in _columns(names)}
    return "" not in roles and not roles <= {"index", "skip"}


def _distinct(names: list[str]) -> bool:
    return len({column.role for column in _columns(names)} - {"snapshot"}) == len(names)


def _named(table: Table) -> list[Column]:
    """Return what the header says, or nothing if no line above the table says anything."""
    width = table.values.shape[1]
    known = [n for n in (table.header, *table.hints) if len(n) == width and _known(n)]
    if known:
        return max(map(_columns, known), key=lambda found: sum(bool(c.unit) for c in found))
    columns = _columns(table.header) if len(table.header) == width else []
    roles = [column.role for column in columns]
    if roles[:1] == ["index"] and not any(roles[1:]) and _counts(table.values[:, 0]):
        _unnamed(table.values[:, 1:])
        return [columns[0]] + [Column("tap")] * (width - 1)
    if any(roles) and "" in roles:
        raise ValueError(
            f"the column {shown(table.header[roles.index('')])} is not known: name each column"
            f" with {_FLAG}, as {_NAMES}"
        )
    return []


def _counts(values: NDArray[Any]) -> bool:
    return len(values) > 1 and values[0] in (0, 1) and bool(np.all(np.diff(values) == 1))


def _unnamed(values: NDArray[Any]) -> list[Column]:
    """Take each row as a snapshot, unless the table has a shape that often means otherwise."""
    rows, width = values.shape
    first = values[:, 0]
    rising = not first.imag.any() and first[0].real >= 0 and np.all(np.diff(first.real) > 0)
    if min(rows, width) <= 1:
        return [Column("tap")] * width
    if _counts(values[0]) and (width > 2 or values.dtype.kind == "c"):
        raise ValueError(f"its first row looks like column numbers: delete it or give {_FLAG} rows")
    if values.dtype.kind != "c" and 2 in (rows, width):
        raise ValueError(
            f"its two {'columns' if width == 2 else 'rows'} of real numbers may be real and"
            f" imaginary parts, delays and powers, or taps: give {_FLAG} real,imag or"
            " delay_ns,power_db or rows"
        )
    if rising and rows > 16 and first[0].real >= 1e6 > np.abs(values[:, 1:]).max():
        raise ValueError(
            f"its first column looks like frequencies: name each column with {_FLAG}, as in"
            " freq_hz,real,imag or freq_hz,gain_db,phase_deg or, if it holds taps, give rows"
        )
    if _counts(first) or (rising and width <= 3 <= rows):
        rest = {2: "tap", 3: "real,imag"}.get(width, "tap,tap,...")
        raise ValueError(
            f"its first column may be an index, a delay or a frequency: give {_FLAG} skip,{rest} or"
            f" delay_ns,{rest} or freq_mhz,{rest} or, if it holds taps, rows"
        )
    return [Column("tap")] * width


def _joined(real: NDArray[Any], imaginary: NDArray[Any]) -> NDArray[Any]:
    if real.imag.any() or (imaginary.imag.any() and imaginary.real.any()):
        raise ValueError(f"its real and imaginary parts are themselves complex: see {_FLAG}")
    return real.real + 1j * (imaginary.real + imaginary.imag)


def _gain_roles(columns: list[Column]) -> list[str]:
    return [c.role for c in columns if c.role not in ("index", "skip", "snapshot", "delay")]


def _rows(values: NDArray[Any], columns: list[Column]) -> NDArray[Any] | None:
    """Return the snapshots, unless the table has a row for each path."""

    def having(role: str) -> NDArray[Any]:
        return values[:, [column.role == role for column in columns]]

    if {column.role for column in columns} - {"index", "skip"} == {"snapshot"}:
        return having("snapshot").T
    # With several taps in a row, each row is a snapshot, and its number or time is of no use.
    gains = _gain_roles(columns)
    if len(gains) > 1 and set(gains) == {"tap"}:
        return having("tap")
    if set(gains) == {"real", "imag"} and gains.count("real") == gains.count("imag") > 1:
        return _joined(having("real"), having("imag"))
    return None


def _paths(
    values: NDArray[Any], columns: list[Column], words: list[str], options: Options, rate: float
) -> NDArray[Any] | Paths:
    """Return the paths in the rows. Fixed ones that are numbered by tap are one snapshot."""
    roles, named = [column.role for column in columns], _gain_roles(columns)
    kinds = {"power" if role == "loss" else role for role in named}
    if kinds not in _GAINS or len(kinds) < len(named) or "snapshot" in roles:
        raise ValueError(f"columns of {', '.join(roles[:9])} do not make a channel: see {_FLAG}")
    data = {column.role: (values[:, k], column.unit) for k, column in enumerate(columns)}
    # A standard numbers its paths or says what they are, and does not always sort them. In a bare
    # table, a delay out of order is more likely a slip.
    any_order = bool(words) or {"index", "delay"} <= set(roles)
    delays, in_time = _delays(data, len(values), options.delay_spread, any_order=any_order)
    gains, none = _gains(data), np.zeros(len(values))
    if gains.dtype.kind != "c":
        direct = _direct(words) if len(words) == len(values) else none > 0
        fixed, diffuse = np.sqrt(np.where(direct, gains, 0)) + 0j, np.where(direct, 0, gains)
        return Paths(delays, fixed, diffuse, rate if in_time else None)
    if in_time or np.any(delays % 1):
        return Paths(delays, gains, none, rate if in_time else None)
    places = delays - delays.min()
    taps = np.zeros((1, check_count(int(min(places.max(), 1e18)) + 1)), complex)
    np.add.at(taps[0], places.astype(int), gains)
    return taps


def _direct(words: list[str]) -> NDArray[np.bool_]:
    """Tell the paths that their words call direct, and so fixed, from those that fade."""
    for row, text in enumerate(words, 1):
        if re.search(r"\bric(e|ean|ian)\b", text.lower()):
            raise ValueError(
                f"its path {row} is Rician: give it as two rows of one delay, marked LOS and"
                " Rayleigh, as TR 38.901 does"
            )
    marks = r"(?<!non-)(?<!non )\b(los|specular|direct|fixed|static|constant)\b"
    return np.array([bool(re.search(marks, text.lower())) for text in words])


_Data = dict[str, tuple[NDArray[Any], str]]


def _real(data: _Data, role: str) -> NDArray[np.float64]:
    values = data[role][0]
    silent = np.isneginf(values.real) & (role == "power")
    if values.imag.any() or not np.all(np.isfinite(values) | silent):
        raise ValueError(f"its {role} column must hold finite real numbers")
    return values.real


def _delays(
    data: _Data, count: int, spread: float | None, *, any_order: bool
) -> tuple[NDArray[np.float64], bool]:
    """Return the delays, and whether they are in seconds and not in symbols."""
    role = "delay" if "delay" in data else "index"
    if role not in data:
        return np.arange(count, dtype=float), False
    delays, unit = _real(data, role), data[role][1] if role == "delay" else "symbols"
    if spread is not None:
        if unit:
            raise ValueError("--channel-delay-spread applies only to delays that have no unit")
        delays, unit = delays * spread, "s"
    if unit != "symbols" and unit not in SECONDS:
        raise ValueError(
            f"its delays have no unit: name each column with {_FLAG}, as in delay_ns,power_db"
            " (or delay_us, delay_s, delay_symbols), or give --channel-delay-spread if they are"
            " normalised"
        )
    least_step = 1 if role == "index" else -np.inf if any_order else 0
    if np.any(np.diff(delays) < least_step):
        raise ValueError(f"its {role} column does not rise: sort it, or see {_FLAG}")
    if role == "index" and np.any(delays % 1):
        raise ValueError(f"its index column is not whole numbers: name each column with {_FLAG}")
    if role == "index" and "power" in data and "phase" not in data and not _counts(delays):
        raise ValueError(f"its first column may be delays: name each column with {_FLAG}")
    return (delays, False) if unit == "symbols" else (delays * SECONDS[unit], True)


def _power(data: _Data) -> NDArray[np.float64]:
    role = "loss" if "loss" in data else "power"
    values, unit = _real(data, role), data[role][1]
    if role == "loss" or unit == "db" or (not unit and values.min() < 0):
        decibels = -values if role == "loss" else values
        return 10 ** ((decibels - decibels.max()) / 10)
    if (unit == "linear" and values.min() >= 0) or 0 < values.min() <= values.max() <= 1:
        return values
    raise ValueError(
        f"its powers may be in dB or not: name each column with {_FLAG}, as in delay_ns,power_db"
        " or delay_ns,power_linear"
    )


def _gains(data: _Data) -> NDArray[Any]:
    """Return each path's complex gain or, as real numbers, the power with which it fades."""
    if "imag" in data:
        return _joined(data["real"][0], data["imag"][0])
    given = data.get("tap", data.get("real"))
    if "phase" not in data:
        return given[0].astype(complex) if given else _power(data)
    phase, unit = _real(data, "phase"), data["phase"][1]
    if unit not in ("deg", "rad"):
        raise ValueError(f"its phases have no unit: give {_FLAG}, as in tap,phase_deg or phase_rad")
    magnitude = given[0] if given else np.sqrt(_power(data))
    return magnitude * np.exp(1j * (np.radians(phase) if unit == "deg" else phase))
