"""The built-in channel models. Each has unit mean energy."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._checks import choose, in_range
from ._channel import MAX_TAPS, Channel, Paths, from_profile, from_taps, on_nearest_taps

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
# The tapped delay lines of 3GPP TR 38.901, tables 7.7.2-1 to 7.7.2-5: delays over the RMS delay
# spread, and powers in dB. The first path of the last two is the line of sight.
# fmt: off
_TDL: dict[str, tuple[list[float], list[float]]] = {
    "tdl-a": (
        [0, 0.3819, 0.4025, 0.5868, 0.461, 0.5375, 0.6708, 0.575, 0.7618, 1.5375, 1.8978, 2.2242,
         2.1718, 2.4942, 2.5119, 3.0582, 4.081, 4.4579, 4.5695, 4.7966, 5.0066, 5.3043, 9.6586],
        [-13.4, 0, -2.2, -4, -6, -8.2, -9.9, -10.5, -7.5, -15.9, -6.6, -16.7, -12.4, -15.2, -10.8,
         -11.3, -12.7, -16.2, -18.3, -18.9, -16.6, -19.9, -29.7],
    ),
    "tdl-b": (
        [0, 0.1072, 0.2155, 0.2095, 0.287, 0.2986, 0.3752, 0.5055, 0.3681, 0.3697, 0.57, 0.5283,
         1.1021, 1.2756, 1.5474, 1.7842, 2.0169, 2.8294, 3.0219, 3.6187, 4.1067, 4.279, 4.7834],
        [0, -2.2, -4, -3.2, -9.8, -1.2, -3.4, -5.2, -7.6, -3, -8.9, -9, -4.8, -5.7, -7.5, -1.9,
         -7.6, -12.2, -9.8, -11.4, -14.9, -9.2, -11.3],
    ),
    "tdl-c": (
        [0, 0.2099, 0.2219, 0.2329, 0.2176, 0.6366, 0.6448, 0.656, 0.6584, 0.7935, 0.8213, 0.9336,
         1.2285, 1.3083, 2.1704, 2.7105, 4.2589, 4.6003, 5.4902, 5.6077, 6.3065, 6.6374, 7.0427,
         8.6523],
        [-4.4, -1.2, -3.5, -5.2, -2.5, 0, -2.2, -3.9, -7.4, -7.1, -10.7, -11.1, -5.1, -6.8, -8.7,
         -13.2, -13.9, -13.9, -15.8, -17.1, -16, -15.7, -21.6, -22.8],
    ),
    "tdl-d": (
        [0, 0, 0.035, 0.612, 1.363, 1.405, 1.804, 2.596, 1.775, 4.042, 7.937, 9.424, 9.708, 12.525],
        [-0.2, -13.5, -18.8, -21, -22.8, -17.9, -20.1, -21.9, -22.9, -27.8, -23.6, -24.8, -30,
         -27.7],
    ),
    "tdl-e": (
        [0, 0, 0.5133, 0.544, 0.563, 0.544, 0.7112, 1.9092, 1.9293, 1.9589, 2.6426, 3.7136, 5.4524,
         12.0034, 20.6519],
        [-0.03, -22.03, -15.8, -18.1, -19.8, -22.9, -22.4, -18.6, -20.8, -22.6, -22.3, -25.6,
         -20.2, -29.8, -29.2],
    ),
}
# fmt: on
_WITH_LINE_OF_SIGHT = ("tdl-d", "tdl-e")
_TAPS: dict[str, list[float]] = {
    "awgn": [1],
    "proakis-a": [0.04, -0.05, 0.07, -0.21, -0.5, 0.72, 0.36, 0, 0.21, 0.03, 0.07],
    "proakis-b": [0.407, 0.815, 0.407],
    "proakis-c": [0.227, 0.460, 0.688, 0.460, 0.227],
}
_FORMS = {"uniform": "uniform:L", "exp": "exp:L:T", "rician2": "rician2:K"}
_FORMS |= {kind: f"{kind}:NS" for kind in _TDL}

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
        return _of_table(name, _PATHS[kind], 1e-9, symbol_rate, direct=False)
    if kind in _TDL:
        spread = in_range(f"NS of {kind}:NS, the delay spread in ns,", values[0], 1e-3, 1e9) * 1e-9
        return _of_table(name, _TDL[kind], spread, symbol_rate, direct=kind in _WITH_LINE_OF_SIGHT)
    if kind == "rician2":
        return _two_path_rician(name, in_range("K of rician2:K", values[0], -math.inf, 100))
    length = in_range(f"L of {_FORMS[kind]}", values[0], 1, MAX_TAPS)
    if not length.is_integer():
        raise ValueError(f"L of {_FORMS[kind]} ({length}) must be a whole number of paths")
    decay = in_range("T of exp:L:T", values[1], 1e-3, math.inf) if kind == "exp" else math.inf
    return from_profile(name, np.exp(-np.arange(length) / decay))


def _of_table(
    name: str, table: tuple[Any, Any], seconds: float, symbol_rate: float, *, direct: bool
) -> Channel:
    """Return Rayleigh paths, of which the first is fixed if it is ``direct``."""
    delays, power = np.array(table[0]) * seconds, 10 ** (np.array(table[1]) / 10)
    fixed = np.zeros(len(power), complex)
    if direct:
        fixed[0], power[0] = math.sqrt(power[0]), 0
    return on_nearest_taps(name, Paths(delays, fixed, power, symbol_rate))


def _parameters(text: str, form: str) -> list[float]:
    parts = text.lower().replace("−", "-").split(":")[1:]
    unit = "ns" if form.endswith(":NS") else "db"
    try:
        if len(parts) == form.count(":"):
            return [float(part.strip().removesuffix(unit)) for part in parts]
    except ValueError:
        pass
    meaning = ", where NS is the delay spread in nanoseconds" if unit == "ns" else ""
    raise ValueError(f"channel ({text}) must have the form {form}{meaning}")


def _two_path_rician(name: str, k_db: float) -> Channel:
    """Two paths of equal diffuse power, of which the first has the Rice factor K."""
    k = 10 ** (k_db / 10)
    fixed = np.array([[math.sqrt(k / (k + 2)), 0]], np.complex64)
    return Channel(name, fixed, np.full(2, 1 / (k + 2)))
