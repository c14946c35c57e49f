"""What each modulation and code carries, and the SINR that it needs."""

from __future__ import annotations

from fractions import Fraction

REFERENCE_BITS = 8000

_BITS = {"qpsk": 2, "16qam": 4, "64qam": 6, "256qam": 8}

# The reported SINR, in dB, at which half of the packets of REFERENCE_BITS pass: for each code,
# QPSK to 256QAM, unprecoded and then precoded. scripts/measure/thresholds.py prints this table.
_THRESHOLDS_DB = {
    "none": ((11.5, 18.3, 24.4, 30.3), (11.8, 18.5, 24.5, 30.3)),
    "conv-1/2": ((3.2, 8.8, 13.4, 17.8), (4.8, 9.4, 13.8, 18.0)),
    "conv-2/3": ((4.9, 11.0, 16.2, 21.2), (6.1, 11.5, 16.4, 21.2)),
    "conv-3/4": ((5.9, 12.2, 17.6, 22.8), (6.9, 12.6, 17.8, 22.8)),
    "turbo-1/2": ((1.2, 6.6, 10.9, 15.0), (3.4, 7.5, 11.4, 15.2)),
    "turbo-3/4": ((4.4, 10.5, 15.8, 20.8), (5.6, 10.9, 16.0, 20.8)),
    "turbo-8/9": ((6.8, 13.2, 18.9, 24.4), (7.6, 13.5, 19.0, 24.4)),
}

# The rise in SINR, in dB, that divides the rate of errors by e.
_WIDTHS_DB = {"none": 0.55, "conv": 0.33, "turbo": 0.1}


def bits_per_symbol(modulation: str, code: str) -> float:
    """Return the payload bits in one data symbol."""
    return _BITS[modulation] * float(Fraction(code.partition("-")[2] or 1))


def threshold_db(modulation: str, code: str, precoded: bool) -> float:
    """Return the SINR at which half of the packets of ``REFERENCE_BITS`` pass."""
    return _THRESHOLDS_DB[code][precoded][list(_BITS).index(modulation)]


def width_db(code: str) -> float:
    """Return how gradually the code's errors fall."""
    return _WIDTHS_DB[code.partition("-")[0]]
