"""The channel block's kernel on NumPy arrays."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _kernels
from .._checks import as_array
from ._load import ChannelLike


def propagate(
    samples: ArrayLike, channel: ChannelLike = "awgn", symbol_rate: float = 2e6, **settings: Any
) -> NDArray[np.complex64]:
    """Return one burst of ``samples`` as the ``multipath_channel`` block would pass it on.

    The result ends with the last echo, so it is longer than the input. A fractional ``delay``,
    ``random_timing`` or clock drift delays it by 8 samples more. The settings, all off by default:

    - ``samples_per_symbol``, and ``tap_spacing`` in samples if that is not one symbol;
    - ``true_delays``, to leave paths between the taps, which delays the signal by 7 samples;
    - ``seed``, ``noise_seed`` (which leaves the taps alone) and ``channel_index``;
    - ``esn0`` in dB: each sample's noise variance is ``symbol_energy`` over Es/N0;
    - ``doppler``, ``frequency_offset`` and ``phase_noise`` (line width), over the symbol rate;
    - ``phase`` in radians, ``delay`` in symbols, ``random_phase`` and ``random_timing``;
    - ``interferers``, a list of (level in dB over the signal, frequency, bandwidth), the last two
      over the symbol rate;
    - ``pulse_duty`` (the share of the time), ``pulse_db`` and ``pulse_length`` in symbols;
    - ``saturation`` and ``smoothness``, as in `rapp`;
    - ``clock_drift_ppm``, ``gain_db``, ``iq_gain_db``, ``iq_phase_degrees``, ``dc_offset``,
      ``adc_bits``, ``drop_rate`` and ``drop_length``.
    """
    return _kernels.propagate(as_array("samples", samples), channel, symbol_rate, settings)


def rapp(samples: ArrayLike, saturation: float, smoothness: float = 2) -> NDArray[np.complex64]:
    """Return samples of any shape as Rapp's amplifier would: x / (1 + (|x|/A)^2p)^(1/2p).

    ``saturation`` is the amplitude A, and ``smoothness`` is p.
    """
    values = as_array("samples", samples, dimensions=(1, 2, 3, 4))
    return _kernels.rapp(values, saturation, smoothness).reshape(values.shape)
