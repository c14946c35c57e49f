"""From a table to a channel. A table that can be read in two ways is refused."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._checks import choose
from ._channel import Channel, from_paths, from_taps
from ._columns import SECONDS, Column, column_of
from ._table import Table, shown

LAYOUTS = ("rows", "columns", "pairs")

_FLAG = "--channel-layout"
_NAMES = "real, imag, tap, power_db, power_linear, phase_deg, delay_ns, delay_symbols or skip"
_GAINS = ({"tap"}, {"real"}, {"real", "imag"}, {"power"}, {"tap", "phase"}, {"power", "phase"})


def interpret(name: str, table: Table, layout: str | None, symbol_rate: float) -> Channel:
    """Return the channel in a table, by the layout given or else by the table's own names."""
    values = table.values
    if not values.size:
        raise ValueError("it holds no taps")
    if layout is not None:
        values, columns = _given(values, layout)
    elif len(table.labels) == len(values) and _known(table.labels) and _distinct(table.labels):
        values, columns = values.T, _columns(table.labels)
    else:
        columns = _named(table) or _unnamed(values)
        if values.shape[1] == 1 and columns[0].role == "tap":
            columns = [Column("snapshot")]
    return _channel(name, values, columns, symbol_rate)


def _given(values: NDArray[Any], layout: str) -> tuple[NDArray[Any], list[Column]]:
    rows, width = values.shape
    names = re.split("[,;]", layout)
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
    if _counts(first) or (rising and width <= 3 <= rows):
        rest = {2: "tap", 3: "real,imag"}.get(width, "tap,tap,...")
        raise ValueError(
            f"its first column may be an index or a delay: give {_FLAG} skip,{rest} or"
            f" delay_ns,{rest} or, if it holds taps, rows"
        )
    return [Column("tap")] * width


def _joined(real: NDArray[Any], imaginary: NDArray[Any]) -> NDArray[Any]:
    if real.imag.any() or (imaginary.imag.any() and imaginary.real.any()):
        raise ValueError(f"its real and imaginary parts are themselves complex: see {_FLAG}")
    return real.real + 1j * (imaginary.real + imaginary.imag)


def _channel(name: str, values: NDArray[Any], columns: list[Column], rate: float) -> Channel:
    def having(role: str) -> NDArray[Any]:
        return values[:, [column.role == role for column in columns]]

    roles = [column.role for column in columns]
    if set(roles) - {"index", "skip"} == {"snapshot"}:
        return from_taps(name, having("snapshot").T, normalise=True)
    # With several taps in a row, each row is a snapshot, and its number or time is of no use.
    gains = [role for role in roles if role not in ("index", "skip", "snapshot", "delay")]
    if len(gains) > 1 and set(gains) == {"tap"}:
        return from_taps(name, having("tap"), normalise=True)
    if set(gains) == {"real", "imag"} and gains.count("real") == gains.count("imag") > 1:
        return from_taps(name, _joined(having("real"), having("imag")), normalise=True)
    kinds = {"power" if role == "loss" else role for role in gains}
    if kinds not in _GAINS or len(kinds) < len(gains) or "snapshot" in roles:
        raise ValueError(f"columns of {', '.join(roles[:9])} do not make a channel: see {_FLAG}")
    data = {column.role: (values[:, k], column.unit) for k, column in enumerate(columns)}
    delays, rate_used = _delays(data, len(values), rate)
    return from_paths(name, delays, _gains(data), rate_used)


_Data = dict[str, tuple[NDArray[Any], str]]


def _real(data: _Data, role: str) -> NDArray[np.float64]:
    values = data[role][0]
    silent = np.isneginf(values.real) & (role == "power")
    if values.imag.any() or not np.all(np.isfinite(values) | silent):
        raise ValueError(f"its {role} column must hold finite real numbers")
    return values.real


def _delays(data: _Data, count: int, rate: float) -> tuple[NDArray[np.float64], float | None]:
    """Return the delays in seconds with the symbol rate, or in symbols without."""
    role = "delay" if "delay" in data else "index"
    if role not in data:
        return np.arange(count, dtype=float), None
    delays, unit = _real(data, role), data[role][1] if role == "delay" else "symbols"
    if unit != "symbols" and unit not in SECONDS:
        raise ValueError(
            f"its delays have no unit: name each column with {_FLAG}, as in delay_ns,power_db"
            " (or delay_us, delay_s, delay_symbols)"
        )
    if np.any(np.diff(delays) < 0) or (role == "index" and np.any(np.diff(delays) < 1)):
        raise ValueError(f"its {role} column does not rise: sort it, or see {_FLAG}")
    if role == "index" and np.any(delays % 1):
        raise ValueError(f"its index column is not whole numbers: name each column with {_FLAG}")
    if role == "index" and "power" in data and "phase" not in data and not _counts(delays):
        raise ValueError(f"its first column may be delays: name each column with {_FLAG}")
    return (delays, None) if unit == "symbols" else (delays * SECONDS[unit], rate)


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
