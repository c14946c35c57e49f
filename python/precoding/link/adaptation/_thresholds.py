"""What each modulation and code carries, and the SINR that it needs."""

from __future__ import annotations

from ... import arrays
from ..._formats import QAM, code_rate

REFERENCE_BITS = 8000

# The reported SINR, in dB, at which half of the packets of REFERENCE_BITS pass: for each code,
# QPSK to 256QAM, unprecoded and then precoded. scripts/measure/thresholds.py prints this table.
_THRESHOLDS_DB = {
    "none": ((11.7, 18.7, 24.6, 30.4), (12.2, 19.1, 25.2, 30.7)),
    "conv-1/2": ((3.1, 8.7, 13.3, 17.0), (5.4, 10.2, 14.7, 18.2)),
    "conv-2/3": ((4.8, 10.9, 16.0, 20.9), (6.6, 12.0, 16.9, 21.9)),
    "conv-3/4": ((5.8, 12.1, 17.6, 22.6), (7.1, 12.9, 18.3, 23.3)),
    "turbo-1/2": ((1.2, 6.5, 10.9, 14.9), (4.2, 8.3, 12.1, 15.9)),
    "turbo-3/4": ((4.5, 10.4, 15.6, 20.6), (6.2, 11.4, 16.5, 21.3)),
    "turbo-8/9": ((6.4, 12.8, 18.4, 24.0), (7.6, 13.5, 19.0, 24.4)),
}

# The rise in SINR, in dB, that divides the rate of errors by e.
_WIDTHS_DB = {"none": 0.55, "conv": 0.33, "turbo": 0.1}


def bits_per_symbol(modulation: str, code: str) -> float:
    """Return the payload bits in one data symbol."""
    return arrays.bits_per_symbol(modulation) * code_rate(code)


def threshold_db(precoded: bool, modulation: str, code: str) -> float:
    """Return the SINR at which half of the packets of ``REFERENCE_BITS`` pass."""
    measured = _THRESHOLDS_DB[code][precoded]
    # 1024QAM is taken to be as far above 256QAM as that is above 64QAM.
    return (*measured, 2 * measured[-1] - measured[-2])[QAM.index(modulation)]


def width_db(code: str) -> float:
    """Return how gradually the code's errors fall."""
    return _WIDTHS_DB[code.partition("-")[0]]
