"""Dimension-partition QPSK (Chan and Zhuang 1999): precoding with a constant envelope.

The plane is tiled with square cells of side 2L, ``2 * half_cell``, each of which stands for one of
QPSK's phases. The precoder sends the point of the unit circle that the channel's echoes will carry
deepest into a cell of the right phase. The receiver needs only the first path's gain.

An array is one frame, or a frame in each row. ``encoding`` is ``absolute``, ``differential`` or
``pi/4-dqpsk``.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _batches, _kernels
from .._checks import as_array, in_range
from . import liavas

__all__ = ["analytic_ber", "decode", "estimate_first_path", "precode", "receive_filter"]


def precode(
    symbols: ArrayLike,
    channel_taps: ArrayLike,
    half_cell: float = 0.75,
    encoding: str = "absolute",
    *,
    training: int = 0,
    guard: int = 1,
) -> NDArray[np.complex64]:
    """Return symbols of magnitude 1 that carry the QPSK ``symbols`` over ``channel_taps``.

    The taps are a symbol apart, from the first path on: one set, or one for each frame. The output
    is turned back by that path's phase, so the receiver sees it real and positive. A frame follows
    silence, and starts with ``training`` known symbols for ``estimate_first_path``.
    """
    data = as_array("symbols", symbols, dimensions=(1, 2))
    frames = np.atleast_2d(data)
    taps = _for_each_frame("channel_taps", channel_taps, len(frames), 1)
    sent: NDArray[np.complex64] = _kernels.partition_precode(
        frames, taps, half_cell, str(encoding), _training(training, guard)
    )
    return sent.reshape(*data.shape[:-1], training + data.shape[-1])


def estimate_first_path(received: ArrayLike, training: int, guard: int = 1) -> NDArray[Any]:
    """Return the first path's complex gain, from the ``training`` symbols that start each frame.

    Echoes of up to ``guard`` symbols cancel, so the error's variance is that of the noise over
    ``training - guard`` (eq. 9).
    """
    samples = as_array("received", received, dimensions=(1, 2))
    known = _training(in_range("training", training, 1, samples.shape[-1]), guard)
    gains: NDArray[np.complex64] = known.estimate(np.atleast_2d(samples[..., :training]))
    return gains.reshape(samples.shape[:-1])


def decode(
    received: ArrayLike,
    first_path: ArrayLike = 1.0,
    half_cell: float = 0.75,
    encoding: str = "absolute",
) -> NDArray[np.complex64]:
    """Return soft QPSK symbols for ``received``, which comes without its training.

    ``first_path`` is that path's gain as the receiver sees it: one, or one for each frame. The
    signs of a symbol's parts are the decision, and their sizes say how sure it is. Demap them as
    plain QPSK, with ``modulo=False``. A NaN, or a gain of zero, gives zero.
    """
    samples = as_array("received", received, dimensions=(1, 2))
    frames = np.atleast_2d(samples)
    gains = _for_each_frame("first_path", first_path, len(frames), 0)
    soft: NDArray[np.complex64] = _kernels.partition_decode(frames, gains, half_cell, str(encoding))
    return soft.reshape(samples.shape)


def receive_filter(
    channel_taps: ArrayLike, noise_variance: ArrayLike, feedforward: int
) -> tuple[NDArray[np.complex64], NDArray[np.complex64]]:
    """Return a receive filter against precursors, and the taps to precode for behind it.

    It is the feedforward filter of the MMSE-DFE (section III-E), with ``feedforward`` taps and a
    delay of ``feedforward - 1`` symbols. It is scaled so that the first path's gain becomes 1.
    """
    taps = as_array("channel_taps", channel_taps, dimensions=(1, 2))
    filters = liavas.design(
        taps,
        noise_variance,
        feedforward=feedforward,
        feedback=taps.shape[-1] - 1,
        delay=feedforward - 1,
    ).unbiased()
    return filters.feedforward_taps, filters.feedback_taps


def analytic_ber(ebn0: ArrayLike, rice_factor: float, half_cell: float = 0.75) -> NDArray[Any]:
    """Return the BER of absolute encoding at each ``ebn0`` in dB, by eqs. 11 to 26.

    The channel is ``rician2:K``, with K the ``rice_factor`` in dB, and is known at both ends. As
    in the paper only a cell's neighbours count, which overstates a BER of 0.1 or more.
    """
    from scipy import special, stats

    levels = as_array("ebn0", ebn0, np.float64, (0, 1))
    k = 10 ** (in_range("rice_factor", rice_factor, -np.inf, 20) / 10)
    spread = np.sqrt(0.5 / (k + 2))  # of each part of either path's diffuse gain

    # Deep fades hold most of the errors, so the amplitudes are spaced by ratio.
    edges = np.geomspace(1e-4, np.sqrt(2 * k) + 7, 201)
    amplitudes = spread * np.sqrt(edges[1:] * edges[:-1])
    chances = np.diff(stats.rice.cdf(edges, np.sqrt(2 * k)))

    # The echo, modulo a cell, is a wrapped Gaussian along each axis (eq. 11), here as a series.
    places = (np.arange(32) + 0.5) / 32
    harmonics = np.arange(1, 33)
    sizes = np.exp(-0.5 * np.outer(np.pi * spread / half_cell / amplitudes, harmonics) ** 2)
    density = (1 + 2 * sizes @ np.cos(2 * np.pi * np.outer(harmonics, places))) / len(places)
    margins = _best_points(2 * half_cell * places, half_cell)

    def at(level: float) -> float:
        scale = (amplitudes * 2 * 10 ** (level / 20))[:, None, None, None]
        across, up = (
            special.ndtr(-scale * part) + special.ndtr(scale * (part - 2 * half_cell))
            for part in margins
        )
        errors = (0.5 * across * (1 - up) + 0.75 * up).mean(axis=1)
        return float(np.einsum("a,ax,ay,axy->", chances, density, density, errors))

    return np.array([at(level) for level in levels]).reshape(np.shape(ebn0))


def _best_points(parts: NDArray[Any], half_cell: float) -> tuple[NDArray[Any], NDArray[Any]]:
    """Return where in its cell a symbol arrives, by its phase and the two parts of the echo."""
    phases = np.exp(1j * np.pi * np.arange(1, 8, 2) / 4)
    symbols, echoes = np.broadcast_arrays(phases[:, None, None], parts[:, None] + 1j * parts)
    taps = np.stack([np.ones(echoes.size), echoes.ravel()], axis=1)
    sent = precode(symbols.reshape(-1, 1), taps, half_cell, training=1, guard=0)
    arrived = echoes + sent[:, 1].reshape(echoes.shape)
    return arrived.real % (2 * half_cell), arrived.imag % (2 * half_cell)


def _training(length: int, guard: int) -> Any:
    return _kernels.FirstPathTraining(
        _batches.count("training", length, 0, _kernels.max_training),
        _batches.count("guard", guard, 0, _kernels.max_feedback_taps),
    )


def _for_each_frame(name: str, values: ArrayLike, frames: int, own_axes: int) -> NDArray[Any]:
    array = as_array(name, values, dimensions=(own_axes, own_axes + 1))
    if array.ndim == own_axes or len(array) == 1:
        return np.broadcast_to(array, (frames, *array.shape[array.ndim - own_axes :]))
    if len(array) != frames:
        raise ValueError(f"{name} is given for {len(array)} frames, but there are {frames}")
    return array
