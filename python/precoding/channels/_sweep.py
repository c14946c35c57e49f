"""Frequency sweeps: finding one in a table, and choosing the response in it."""

from __future__ import annotations

import re
from collections import defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._columns import HERTZ, column_of
from ._table import THROUGH, Sweep, Table, Trace, shown

_TRACE = re.compile(r"(?<![a-z])s([dcs]{2})?[\[(]?(?:(\d\d?)[,_](\d\d?)|(\d)(\d))(?!\d)")
_PAIRS = re.compile(r"(\d\d?)(?:,(\d\d?))?(?::|->)(\d\d?)(?:,(\d\d?))?")
# The first that matches a word of a column's name says what the column holds.
_PARTS = {
    "skip": "skip|index|unnamed",
    "real": "re|real|i",
    "imag": "im|imag|imaginary|q",
    "deg": "deg|degs|degrees?|°",
    "rad": "rad|radians?",
    "phase": "phase|angle?|ang|arg",
    "db": "dbm?|log|logmag|mlog",
    "linear": "lin|linear|linmag|mlin",
    "magnitude": "mag|magnitude|amplitude|abs|gain",
}
_FORMS = "freq_hz,real,imag or freq_ghz,gain_db,phase_deg"
_NAME_THEM = f"name each column with --channel-layout, as in {_FORMS}"


def sweep_in(table: Table, layout: str | None) -> Sweep | None:
    """Return the sweep in a table, if one of its columns, or rows, is called a frequency."""
    given = [re.split("[,;]", layout)] if layout else [table.header, *table.hints, table.labels]
    found = [names for names in given if _frequency_column(names) is not None]
    if not found:
        if not layout and table.header and all(_trace(n) and _part(n) for n in table.header):
            raise ValueError("it has S-parameters, and no column of frequencies")
        return None
    # Units may have a row of their own, and then the longest names have them.
    names = max(found, key=lambda names: sum(bool(_part(name)) for name in names))
    rows, width = table.values.shape
    if len(names) not in (rows, width):
        raise ValueError(f"{len(names)} columns are named, and it has {width}: {_NAME_THEM}")
    columns = list(table.values.T if len(names) == width else table.values)
    place = _frequency_column(names) or 0
    frequencies = _hertz(columns.pop(place), column_of(names[place]).unit)
    parts: dict[Trace, dict[str, NDArray[Any]]] = defaultdict(dict)
    trace = THROUGH
    for name, column in zip(names[:place] + names[place + 1 :], columns, strict=True):
        # A column that names no trace goes with the one before it, as in "S21 (dB), Phase (deg)".
        trace = _trace(name) or trace
        if (part := _part(name)) != "skip":
            parts[trace].setdefault(part, column)
    return Sweep(frequencies, {trace: _joined(trace, own) for trace, own in parts.items()})


def _frequency_column(names: list[str]) -> int | None:
    for place, name in enumerate(names[:2] if len(names) > 16 else names):
        if column_of(name).role == "frequency" and len(names) > 1:
            return place
    return None


def _trace(name: str) -> Trace | None:
    match = _TRACE.search(name.lower())
    return match and Trace(match[1] or "", int(match[2] or match[4]), int(match[3] or match[5]))


def _part(name: str) -> str:
    words = re.findall(r"[^\W\d_]+|°", _TRACE.sub(" ", name[:100].lower()))
    matches = (part for part, forms in _PARTS.items() for w in words if re.fullmatch(forms, w))
    return next(matches, "")


def _hertz(column: NDArray[Any], unit: str) -> NDArray[np.float64]:
    if column.imag.any():
        raise ValueError("its frequencies must be real numbers")
    # A million is past any sweep in MHz or GHz, so such numbers are in hertz.
    if unit not in HERTZ and np.abs(column).max() < 1e6:
        raise ValueError(f"its frequencies have no unit: {_NAME_THEM}")
    return np.asarray(column.real * HERTZ.get(unit, 1))


def _joined(trace: Trace, parts: dict[str, NDArray[Any]]) -> NDArray[np.complex128]:
    """Return the complex response that a trace's columns make."""
    if {"real", "imag"} <= set(parts):
        return np.asarray(parts["real"].real + 1j * parts["imag"].real)
    if "" in parts and parts[""].imag.any():
        return parts[""]
    size = next((part for part in ("db", "linear", "magnitude", "") if part in parts), None)
    angle = next((part for part in ("deg", "rad", "phase") if part in parts), None)
    if size is None or angle is None:
        raise ValueError(
            f"its {trace} needs real and imaginary parts, or a magnitude and a phase: save both,"
            f" or {_NAME_THEM}"
        )
    magnitude, phase = parts[size].real, parts[angle].real
    if size == "db" or (size != "linear" and magnitude.min() < 0):
        magnitude = 10 ** (magnitude / 20)
    elif size != "linear" and magnitude.max() > 1.01:
        raise ValueError(f"its magnitudes may be in dB or not: {_NAME_THEM} (or gain_linear)")
    # A phase in radians never moves by more than 2π from one point to the next.
    if angle == "phase" and not np.any(np.abs(np.diff(phase)) > 7):
        raise ValueError(f"its phases have no unit: {_NAME_THEM} (or phase_rad)")
    return np.asarray(magnitude * np.exp(1j * (phase if angle == "rad" else np.radians(phase))))


def response_of(
    sweep: Sweep, ports: str | None
) -> tuple[NDArray[np.float64], NDArray[np.complex128], str]:
    """Return rising frequencies, the response between the ports, and a name for that response."""
    response, name = _between(sweep.traces, ports)
    frequencies, steps = sweep.frequencies, np.diff(sweep.frequencies)
    if not (np.all(np.abs(frequencies) < 1e16) and np.all(np.abs(response) < 1e100)):
        raise ValueError("its sweep has a value that is NaN, infinite or absurdly large")
    if np.any(steps > 0) == np.any(steps < 0):
        raise ValueError("its frequencies must rise or fall throughout, as one sweep's do")
    frequencies, order = np.unique(frequencies, return_index=True)  # segments may share their ends
    return frequencies, response[order], name


def _between(
    traces: dict[Trace, NDArray[np.complex128]], ports: str | None
) -> tuple[NDArray[np.complex128], str]:
    def having(trace: Trace) -> NDArray[np.complex128]:
        if trace not in traces:
            listed = ", ".join(map(str, list(traces)[:16])) or "nothing"
            raise ValueError(f"it has no {trace}, but {listed}: choose with --channel-ports")
        return traces[trace]

    def differential(inputs: tuple[int, int], outputs: tuple[int, int]) -> tuple[Any, str]:
        (a, b), (c, d) = ([having(Trace("", o, i)) for i in inputs] for o in outputs)
        return (a - b - c + d) / 2, "Sdd21 from ports {},{} to {},{}".format(*inputs, *outputs)

    text = "".join((ports or "").lower().split())
    if pairs := _PAIRS.fullmatch(text):
        first, second, third, fourth = (int(port or 0) for port in pairs.groups())
        if second and fourth:
            return differential((first, second), (third, fourth))
        wanted = None if second or fourth else Trace("", third, first)
    else:
        wanted = _trace(text) if ports else _usual(list(traces))
    if wanted is None:
        raise ValueError(
            f"--channel-ports ({shown(ports or '')}) must be as in S21, Sdd21 or, from one"
            " differential pair to another, 1,3:2,4"
        )
    if wanted == Trace("dd", 2, 1) and wanted not in traces and Trace("", 4, 4) in traces:
        # Port 1's wire ends at port 2 in one usual numbering, and at port 3 in the other.
        to_2, to_3 = (np.abs(having(Trace("", port, 1))).max() for port in (2, 3))
        return differential((1, 3), (2, 4)) if to_2 >= to_3 else differential((1, 2), (3, 4))
    return having(wanted), str(wanted)


def _usual(traces: list[Trace]) -> Trace:
    """Return S21 or, without it, Sdd21 or the only trace that goes from one port to another."""
    through = [trace for trace in traces if trace.output != trace.input]
    likely = [THROUGH, Trace("dd", 2, 1), *(through if len(through) == 1 else [])]
    return next((trace for trace in likely if trace in traces), THROUGH)
