"""From what a user gives as a channel to a `Channel`."""

from __future__ import annotations

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._checks import as_array, choose, in_range
from ._channel import MAX_TAPS, Channel, Paths, check_count, from_taps, on_nearest_taps
from ._layout import interpret
from ._models import kind_of, model
from ._readers._arrays import table_of_array
from ._readers._files import RAW_SUFFIXES, read_file
from ._readers._text import text_table
from ._sampling import resampled, taps_of_sweep
from ._sweep import response_of, sweep_in
from ._table import Options, Sweep, Table

ChannelLike: TypeAlias = "str | os.PathLike[str] | Channel | ArrayLike"

DECIMALS = ("point", "comma")
BASEBAND = "baseband"

_LONGEST_LIKELY = 257  # taps that the longest guard covers
_TYPED = re.compile(r"[\s\[(]*[-+]?\.?\d[-+\d.,;\s()\[\]eij]*", re.IGNORECASE)


def load(
    channel: ChannelLike,
    symbol_rate: float = 2e6,
    *,
    layout: str | None = None,
    variable: str | None = None,
    decimal: str | None = None,
    length: int | None = None,
    axes: str | None = None,
    tap_rate: float | None = None,
    carrier: float | str | None = None,
    ports: str | None = None,
    delay_spread: float | None = None,
) -> Channel:
    """Return the channel that a model's name, a file, typed taps or an array of taps describes.

    ``symbol_rate`` places the paths that have delays in time, and sets the band that is taken from
    a frequency sweep. A file, and typed taps such as ``"1,0.6,0.2"``, are scaled to unit mean
    energy. An array, of shape (taps,) or (snapshots, taps), is not, and nor is a `Channel`.

    The other arguments say how to read a file. An error names them as the command line does, so
    ``--channel-layout`` is ``layout``:

    - ``layout``: ``"rows"`` or ``"columns"`` for whichever are snapshots, ``"pairs"`` for rows of
      real and imaginary parts in turn, or the columns' names, as in ``"delay_ns,power_db"``;
    - ``variable``: which array of a ``.npz``, MATLAB, HDF5, JSON or Octave file to take;
    - ``decimal``: ``"point"`` or ``"comma"``;
    - ``length``: the taps in each snapshot of a flat list, such as a ``.cf32`` file, or the taps
      to keep of a sweep or a WAV file;
    - ``axes``: for each axis of an array, ``tap``, ``snapshot`` or the element to take, as in
      ``"0,1,tap"``;
    - ``tap_rate``: the taps in a second, if that is not the symbol rate;
    - ``carrier``: in hertz, or ``"baseband"`` for a wire. It is the middle of a sweep if not given;
    - ``ports``: which response of a sweep to take: ``"S21"``, ``"Sdd21"``, or ``"1,3:2,4"`` from
      one differential pair to another;
    - ``delay_spread``: the seconds by which to multiply a table's normalised delays.
    """
    options = Options(
        layout, variable, decimal, length, axes, tap_rate, carrier, ports, delay_spread
    )
    return read(channel, symbol_rate, options)[0]


def read(channel: ChannelLike, symbol_rate: float, options: Options) -> tuple[Channel, str]:
    """Return what `load` does, and a few words on what it was taken for."""
    in_range("symbol_rate", symbol_rate, 1, 1e12)
    options = _checked(options)
    if isinstance(channel, Channel):
        return channel, "a channel"
    if not isinstance(channel, str | os.PathLike):
        return _of_array(channel, symbol_rate, options), "taps"
    typed = isinstance(channel, str) and _TYPED.fullmatch(channel) and not os.path.exists(channel)
    if isinstance(channel, str) and not typed and _names_a_model(channel):
        _refuse(options, "a model", "axes", "tap_rate", "carrier", "ports", "delay_spread")
        return model(channel.strip(), symbol_rate), "a model"
    name = os.fspath(channel)
    try:
        with np.errstate(all="ignore"):  # whatever overflows is refused as not finite
            if typed:
                return _of_table(name, _typed_table(name, options), symbol_rate, options)
            return _of_file(name, symbol_rate, options)
    except ValueError as error:
        raise ValueError(f"{name}: {str(error).removeprefix(f'{name}: ')}") from None


def _checked(options: Options) -> Options:
    """Return the options in range, and with the carrier as a number."""
    if options.decimal:
        options = replace(options, decimal=choose("--channel-decimal", options.decimal, DECIMALS))
    if isinstance(options.carrier, str):
        choose("--channel-carrier, unless it is a number,", options.carrier, [BASEBAND])
        options = replace(options, carrier=0.0)
    ranges = {
        "length": (1, MAX_TAPS),
        "tap_rate": (1, 1e15),
        "carrier": (-1e15, 1e15),
        "delay_spread": (1e-15, 10),
    }
    for name, limits in ranges.items():
        if getattr(options, name) is not None:
            in_range(_flag(name), getattr(options, name), *limits)
    return options


def _flag(option: str) -> str:
    return f"--channel-{option.replace('_', '-')}"


def _refuse(options: Options, kind: str, *unused: str) -> None:
    for option in unused:
        if getattr(options, option) is not None:
            raise ValueError(f"{_flag(option)} does not apply to {kind}")


def _names_a_model(text: str) -> bool:
    """Tell a model from a file. What looks like neither is refused, with the nearest model."""
    if any(mark in text.split(":")[0] for mark in "./"):
        return False
    try:
        kind_of(text)
    except ValueError as error:
        if os.path.exists(text):
            return False
        raise ValueError(f"{error} (and no file has that name)") from None
    return True


def _of_array(array: ArrayLike, symbol_rate: float, options: Options) -> Channel:
    dimensions = (1, 2) if options.axes is None else tuple(range(1, 17))
    taps = as_array("channel", array, np.complex128, dimensions)
    if options.axes is not None:
        taps = table_of_array(taps, options.axes).values
    taps = _at_symbol_rate(np.atleast_2d(taps), options.tap_rate, symbol_rate, options)
    return from_taps("channel", taps, normalise=False)


def _typed_table(text: str, options: Options) -> Table:
    decimal = options.decimal or (None if ";" in text else "point")
    table = text_table(text, replace(options, decimal=decimal))
    return replace(table, snapshots=len(table.values) == 1)


def _of_file(name: str, symbol_rate: float, options: Options) -> tuple[Channel, str]:
    path = Path(os.path.expanduser(name))
    contents = read_file(path, options)
    if isinstance(contents, Sweep):
        return _of_sweep(name, contents, symbol_rate, options)
    if sweep := sweep_in(contents, options.layout):
        return _of_sweep(name, sweep, symbol_rate, options)
    size = contents.values.size
    if path.suffix.lower() in RAW_SUFFIXES and options.length is None and size > _LONGEST_LIKELY:
        raise ValueError(
            f"its {size} taps may be one snapshot or several: give the taps in each with"
            " --channel-length"
        )
    return _of_table(name, contents, symbol_rate, options)


def _of_sweep(name: str, sweep: Sweep, symbol_rate: float, options: Options) -> tuple[Channel, str]:
    _refuse(options, "a frequency sweep", "tap_rate", "delay_spread")
    frequencies, response, trace = response_of(sweep, options.ports)
    first, last = frequencies[[0, -1]]
    carrier = float((first + last) / 2 if options.carrier is None else options.carrier)
    taps = taps_of_sweep(frequencies, response, carrier, symbol_rate, options.length)
    where = f"a carrier of {carrier / 1e6:.10g} MHz" if carrier else BASEBAND
    source = f"{trace}, swept from {first / 1e6:.10g} to {last / 1e6:.10g} MHz, at {where}"
    return from_taps(name, taps, normalise=True), source


def _of_table(name: str, table: Table, symbol_rate: float, options: Options) -> tuple[Channel, str]:
    _refuse(options, "what is not a frequency sweep", "ports")
    if options.length is not None and table.tap_rate is None:
        table, options = _cut(table, options.length), replace(options, length=None)
    tap_rate = options.tap_rate or table.tap_rate
    found = interpret(table, options, symbol_rate)
    if isinstance(found, Paths):
        _refuse(options, "a table of paths", "carrier")
        if found.symbol_rate is not None:
            _refuse(options, "delays in time", "tap_rate")
        elif tap_rate:
            found = found._replace(delays=found.delays / tap_rate, symbol_rate=symbol_rate)
        return on_nearest_taps(name, found), f"{len(found.delays)} paths, each on its nearest tap"
    taps = _at_symbol_rate(found, tap_rate, symbol_rate, options)
    source = f"an impulse response at {tap_rate:g} taps a second" if tap_rate else "taps"
    return from_taps(name, taps, normalise=True), source


def _at_symbol_rate(
    rows: NDArray[Any], tap_rate: float | None, symbol_rate: float, options: Options
) -> NDArray[Any]:
    _refuse(options, "taps", "delay_spread")
    if tap_rate is None:
        _refuse(options, "taps without --channel-tap-rate", "carrier")
        return rows
    if not (check_count(rows.size) and np.all(np.abs(rows) < 1e100) and rows.any()):
        raise ValueError("its taps must be finite, and not all zero")
    return resampled(rows, tap_rate, float(options.carrier or 0), symbol_rate, options.length)


def _cut(table: Table, length: int) -> Table:
    if min(table.values.shape) > 1 or table.values.size % length:
        raise ValueError(
            f"--channel-length ({length}) must divide a flat list of taps, and its shape is"
            f" {table.values.shape}"
        )
    return Table(table.values.reshape(-1, length), snapshots=True)
