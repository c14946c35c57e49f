"""Jobs that time our kernels, on buffers of the size that a block is given."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _kernels, arrays, channels, codes
from ..schemes import chan, takeda
from . import signals
from .timing import Job, Timing, repeated, require, require_close, timed

CHANNEL_NOISE = 0.01
TURBO_ITERATIONS = 8
_BUFFER = 8192
_HALF_WIDTH = arrays.half_width("16qam")


def fde_input(block: int) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """Return received blocks, the weights for them, and the symbols whose replicas they hold."""
    symbols = signals.symbols(_BUFFER, "16qam").reshape(-1, block)
    replicas = 2 * _HALF_WIDTH * signals.noise(_BUFFER).round().reshape(-1, block)
    taps = signals.echoes(15)
    weights = arrays.fde_weights(np.fft.fft(taps, block), 0)
    return signals.cyclic(symbols + replicas, taps), weights, symbols


def fde_and_modulo(block: int) -> Job:
    """Time the equaliser and the modulo."""
    received, weights, symbols = fde_input(block)

    def job(rounds: int) -> Timing:
        folded, seconds = timed(lambda: _kernels.fde_rounds(rounds, received, weights, _HALF_WIDTH))
        require_close(folded, symbols.ravel(), "the equaliser")
        return Timing(rounds * _BUFFER, seconds)

    return job


def thp(order: int, block: int = 0) -> Job:
    """Time the precoder, on at least 16 blocks at a time, or on one stream if ``block`` is 0."""
    count = max(_BUFFER, 16 * block)
    taps, symbols = signals.echoes(order, 4), signals.symbols(count, "16qam")

    def job(rounds: int) -> Timing:
        sent, seconds = timed(
            lambda: _kernels.thp_rounds(rounds, symbols, taps, _HALF_WIDTH, block)
        )
        rows = sent.reshape(-1, block or count)
        received = signals.cyclic(np.pad(rows, ((0, 0), (0, order))), taps)[:, :-order]
        require_close(arrays.fold(received.ravel(), _HALF_WIDTH), symbols, "the precoder")
        return Timing(rounds * count, seconds)

    return job


def partition(order: int) -> Job:
    """Time the dimension partition precoder, on one stream."""
    taps, symbols = signals.echoes(order, 4), signals.symbols(8 * _BUFFER, "qpsk")

    def check(sent: NDArray[Any]) -> None:
        decoded = chan.decode(np.convolve(sent, taps)[: len(symbols)], 1)
        bits = arrays.decide(decoded, "qpsk", modulo=False)
        require(np.array_equal(bits, arrays.decide(symbols, "qpsk")), "the partition lost bits")

    return repeated(lambda: chan.precode(symbols, taps), len(symbols), check)


def joint_thp_fde(block: int) -> Job:
    """Time the QR form's two ends on one block for each of several channels, in channels."""
    link = takeda.JointThpFde(block=block)
    taps = signals.noise(8 * 16).reshape(8, 16) / 4
    symbols = signals.symbols(8 * link.data_symbols, "16qam").reshape(8, -1)
    sent = link.precode(symbols, taps, 1e-6)
    received = signals.cyclic(np.pad(sent, ((0, 0), (0, 16))), taps)[:, :-16]

    def check(ends: tuple[NDArray[Any], NDArray[Any]]) -> None:
        require_close(ends[0], sent, "the joint precoder")
        require_close(arrays.fold(ends[1], _HALF_WIDTH), symbols, "the joint equaliser")

    return repeated(
        lambda: (link.precode(symbols, taps, 1e-6), link.equalise(received, taps, 1e-6)),
        len(taps),
        check,
    )


def turbo_input() -> tuple[NDArray[np.uint8], NDArray[np.float32]]:
    """Return code words' data, and their LLRs at an Eb/N0 of 3 dB."""
    bits, noise_variance = signals.bits(64, 1536), 0.5
    symbols = arrays.map_bits(codes.encode(bits, "turbo-1/2", interleave=False), "qpsk")
    received = symbols + noise_variance**0.5 * signals.noise(symbols.size).reshape(symbols.shape)
    return bits, arrays.llrs(received, "qpsk", noise_variance, modulo=False)


def turbo() -> Job:
    """Time the max-log turbo decoder, with no early stop."""
    bits, llrs = turbo_input()
    return repeated(
        lambda: codes.decode(
            llrs, "turbo-1/2", iterations=TURBO_ITERATIONS, stop_early=False, interleave=False
        ),
        bits.size,
        lambda decoded: require(np.array_equal(decoded, bits), "the turbo decoder lost bits"),
    )


def channel() -> Job:
    """Time the multipath channel, with 16 taps and noise."""
    taps, symbols = signals.echoes(15), signals.symbols(8 * _BUFFER, "qpsk")
    given, clean = channels.load(taps), np.convolve(symbols, taps)
    return repeated(
        lambda: channels.propagate(symbols, given, esn0=-10 * np.log10(CHANNEL_NOISE)),
        len(symbols),
        lambda received: require_channel_noise(received - clean, "the channel"),
    )


def require_channel_noise(residue: NDArray[Any], who: str) -> None:
    """Raise WrongOutputError unless what the taps do not explain has the power asked for."""
    ratio = np.mean(abs(residue) ** 2) / CHANNEL_NOISE
    require(0.9 < ratio < 1.1, f"{who} gave {ratio:.3g} times the noise asked for")
