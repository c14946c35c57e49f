"""The built-in channel models. Each has unit mean energy."""

from __future__ import annotations

import math

import numpy as np

from .._checks import choose, in_range
from ._channel import MAX_TAPS, Channel, from_paths, from_profile, from_taps

# Delays in nanoseconds and powers in dB: COST 207's typical urban, and those of 3GPP TS 36.104.
_PATHS: dict[str, tuple[list[int], list[float]]] = {
    "tu6": ([0, 200, 500, 1600, 2300, 5000], [-3, 0, -2, -6, -8, -10]),
    "epa": ([0, 30, 70, 90, 110, 190, 410], [0, -1, -2, -3, -8, -17.2, -20.8]),
    "eva": (
        [0, 30, 150, 310, 370, 710, 1090, 1730, 2510],
        [0, -1.5, -1.4, -3.6, -0.6, -9.1, -7, -12, -16.9],
    ),
    "etu": ([0, 50, 120, 200, 230, 500, 1600, 2300, 5000], [-1, -1, -1, 0, 0, 0, -3, -5, -7]),
}
_TAPS: dict[str, list[float]] = {
    "awgn": [1],
    "proakis-a": [0.04, -0.05, 0.07, -0.21, -0.5, 0.72, 0.36, 0, 0.21, 0.03, 0.07],
    "proakis-b": [0.407, 0.815, 0.407],
    "proakis-c": [0.227, 0.460, 0.688, 0.460, 0.227],
}
_FORMS = {"uniform": "uniform:L", "exp": "exp:L:T", "rician2": "rician2:K"}

MODELS = (*_TAPS, *_PATHS, *_FORMS.values())


def kind_of(text: str) -> str:
    """Return the model that ``text`` names, without its parameters."""
    return choose("channel", text.split(":")[0], [*_TAPS, *_PATHS, *_FORMS])


def model(text: str, symbol_rate: float) -> Channel:
    """Return the model that ``text`` names, such as ``exp:7:2``."""
    kind = kind_of(text)
    values = _parameters(text, _FORMS.get(kind, kind))
    name = ":".join([kind, *(f"{value:.12g}" for value in values)])
    if kind in _TAPS:
        return from_taps(name, _TAPS[kind], normalise=True)
    if kind in _PATHS:
        delays, decibels = map(np.array, _PATHS[kind])
        return from_paths(name, delays * 1e-9, 10 ** (decibels / 10), symbol_rate)
    if kind == "rician2":
        return _two_path_rician(name, in_range("K of rician2:K", values[0], -math.inf, 100))
    length = in_range(f"L of {_FORMS[kind]}", values[0], 1, MAX_TAPS)
    if not length.is_integer():
        raise ValueError(f"L of {_FORMS[kind]} ({length}) must be a whole number of paths")
    decay = in_range("T of exp:L:T", values[1], 1e-3, math.inf) if kind == "exp" else math.inf
    return from_profile(name, np.exp(-np.arange(length) / decay))


def _parameters(text: str, form: str) -> list[float]:
    parts = text.lower().replace("−", "-").split(":")[1:]
    try:
        if len(parts) == form.count(":"):
            return [float(part.strip().removesuffix("db")) for part in parts]
    except ValueError:
        pass
    raise ValueError(f"channel ({text}) must have the form {form}")


def _two_path_rician(name: str, k_db: float) -> Channel:
    """Two paths of equal diffuse power, of which the first has the Rice factor K."""
    k = 10 ** (k_db / 10)
    fixed = np.array([[math.sqrt(k / (k + 2)), 0]], np.complex64)
    return Channel(name, fixed, np.full(2, 1 / (k + 2)))
