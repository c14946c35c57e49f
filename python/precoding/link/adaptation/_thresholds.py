"""What each modulation and code carries, and the SINR that it needs.

A code word passes when its bits hold enough mutual information, whatever the modulation and whether
or not there was a modulo. So one curve for each code gives the threshold of every format.
"""

from __future__ import annotations

import math
from functools import cache

import numpy as np

from ... import _kernels, arrays
from ..._formats import code_rate

REFERENCE_BITS = 6144  # the longest turbo code word

# The information that the turbo code needs for half of its words to pass, over the bits that they
# carry, at these rates. scripts/measure/thresholds.py prints the table.
_TURBO_RATES = (1 / 12, 1 / 6, 1 / 3, 1 / 2, 2 / 3, 5 / 6, 14 / 15)
_TURBO_NEEDS = {
    "qpsk": (1.428, 1.310, 1.156, 1.107, 1.085, 1.036, 1.021),
    "16qam": (2.022, 1.477, 1.166, 1.117, 1.078, 1.035, 1.018),
    "64qam": (2.473, 1.628, 1.167, 1.138, 1.098, 1.040, 1.019),
    "256qam": (2.621, 1.646, 1.159, 1.117, 1.077, 1.035, 1.021),
    "1024qam": (1.559, 1.727, 1.166, 1.121, 1.090, 1.037, 1.017),
}
# The information in each coded bit that the convolutional codes need.
_CONVOLUTIONAL_NEEDS = {"conv-1/2": 0.725, "conv-2/3": 0.85, "conv-3/4": 0.9}
_UNCODED_QPSK_DB = 11.6

# The rise in SINR, in dB, that divides the rate of errors by e.
_WIDTHS_DB = {"none": 0.55, "conv": 0.33, "turbo": 0.08}


def bits_per_symbol(modulation: str, code: str) -> float:
    """Return the payload bits in one data symbol."""
    return arrays.bits_per_symbol(modulation) * code_rate(code)


def information_needed(modulation: str, rate: float) -> float:
    """Return the mutual information that a turbo code word needs, over the bits that it carries."""
    return float(np.interp(rate, _TURBO_RATES, _TURBO_NEEDS[modulation]))


def precoding_penalty_db(modulation: str) -> float:
    """Return the most by which THP raises the power of this modulation."""
    return 10 * math.log10(arrays.precoded_energy(modulation))


@cache
def threshold_db(precoded: bool, modulation: str, code: str) -> float:
    """Return the SINR, before any precoding penalty, at which half of the longest words pass."""
    bits, rate = arrays.bits_per_symbol(modulation), code_rate(code)
    if code == "none":
        level_db = _UNCODED_QPSK_DB + 10 * math.log10((2**bits - 1) / 3)
    else:
        needed = _CONVOLUTIONAL_NEEDS.get(code) or rate * information_needed(modulation, rate)
        sinr = _kernels.sinr_for_information(modulation, bits * needed, precoded)
        level_db = 10 * math.log10(sinr)
    return level_db + precoded * precoding_penalty_db(modulation)


def width_db(code: str) -> float:
    """Return how gradually the code's errors fall."""
    return _WIDTHS_DB[code.partition("-")[0]]
