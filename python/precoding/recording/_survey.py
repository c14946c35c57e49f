"""Guesses from the samples themselves how a recording should have been read."""

from __future__ import annotations

import io
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from .. import _blocks
from ._rates import HALF_BANDWIDTH
from ._recording import Recording, Segment, sample_bytes
from ._stream import stored_pieces

_HEAD_BYTES = 64 << 20
_RAW_DATATYPES = ("cf32_le", "ci16_le", "ci8", "cu8", "cf64_le", "ci32_le", "ci16_be", "cf32_be")
_BLOCK_SAMPLES = 1 << 14
#: An excerpt reaches so far on either side of the loudest block, and a spectrum a quarter as far.
_EXCERPT_REACH = 1 << 20
_BINS = 2048
#: How far a signal must stand above the noise floor to be noticed, as a ratio of powers.
_LEAST_RISE = 2.0


@dataclass(frozen=True)
class Excerpt:
    """The loudest stretch near a recording's start, when it is read as one datatype."""

    recording: Recording
    #: Those in the middle of it.
    samples: NDArray[np.complex64]
    #: Their power spectrum, in the FFT's order and without steady carriers.
    spectrum: NDArray[np.float64]

    @property
    def contrast(self) -> float:
        """How far the spectrum is from flat. Bytes of another datatype look like white noise."""
        return float(np.log(self.spectrum.mean()) - np.log(self.spectrum).mean())

    def signals(self) -> Iterator[tuple[float, float]]:
        """Yield the likely symbol rates and carriers of the signal, both over the sample rate."""
        floor = np.quantile(self.spectrum, 0.1)
        if np.quantile(self.spectrum, 0.998) < _LEAST_RISE * floor:
            return
        # The floor of a noiseless recording is its filters' skirts, which are not the signal.
        rise = self.spectrum / max(floor, np.quantile(self.spectrum, 0.998) / 1000)
        occupied = np.clip(np.log(rise) / np.log(4 * _LEAST_RISE), 0, 1)
        bandwidth = float(np.mean(rise > _LEAST_RISE))
        for symbol_rate in _clock_lines(self.samples, bandwidth):
            yield symbol_rate, _centre(occupied, 2 * HALF_BANDWIDTH * symbol_rate)


def excerpts(recording: Recording) -> list[Excerpt]:
    """Return an excerpt in the recording's datatype. For a raw one, add the likeliest others.

    The likeliest of all comes first.
    """
    head, segments = _head_of(recording)
    datatypes = dict.fromkeys([recording.datatype, *(_RAW_DATATYPES if recording.is_raw else ())])
    found = [
        _excerpt(replace(recording, datatype=datatype), head, segments)
        for datatype in datatypes
        if len(head) >= _BINS * sample_bytes(datatype)
    ]
    ranked = sorted(found, key=lambda excerpt: -excerpt.contrast)
    return [one for rank, one in enumerate(ranked) if rank < 3 or one is found[0]]


def _head_of(recording: Recording) -> tuple[bytes, list[Segment]]:
    """Return the first samples as they are stored, and a segment of them for each tuning."""
    head, starts = io.BytesIO(), []
    tunings: list[float | None] = []
    with closing(stored_pieces(recording)) as pieces:
        for piece, segment in pieces:
            if [segment.frequency] != tunings[-1:]:
                starts.append(head.tell())
                tunings.append(segment.frequency)
            head.write(piece)
            if head.tell() >= _HEAD_BYTES:
                break
    spans = zip(starts, [*starts[1:], head.tell()], tunings, strict=False)
    return head.getvalue(), [Segment(start, end - start, tuning) for start, end, tuning in spans]


def _excerpt(recording: Recording, head: bytes, segments: list[Segment]) -> Excerpt:
    width = recording.sample_bytes

    def decoded(first: int, count: int) -> NDArray[np.complex64]:
        stored = head[max(first, 0) * width : (first + count) * width]
        return _blocks._decode_samples(recording.datatype, stored)

    # A quarter of each block is enough to tell a burst from the noise.
    firsts = range(0, len(head) // width, _BLOCK_SAMPLES)
    loudest = max(firsts, key=lambda first: _power(decoded(first, _BLOCK_SAMPLES // 4)))
    low, high = max(loudest - _EXCERPT_REACH, 0) * width, (loudest + _EXCERPT_REACH) * width
    edges = [(max(one.start, low), min(one.start + one.size, high), one) for one in segments]
    kept = [Segment(start, end - start, one.frequency) for start, end, one in edges if end > start]
    samples = _tamed(decoded(loudest - _EXCERPT_REACH // 4, _EXCERPT_REACH // 2))
    part = replace(recording, open=lambda: io.BytesIO(head), segments=lambda: kept)
    return Excerpt(part, samples, _spectrum(samples))


def _power(samples: NDArray[np.complex64]) -> float:
    with np.errstate(all="ignore"):
        return float(np.nan_to_num(samples.var()))


def _tamed(samples: NDArray[np.complex64]) -> NDArray[np.complex64]:
    """Return samples without DC and at a peak of 1. Other bytes read as floats have any size."""
    parts = samples.view(np.float32)
    parts[~(np.abs(parts) < 1e30)] = 0
    samples = samples / max(np.abs(parts).max(), np.float32(1e-30))
    return samples - samples.mean()


def _spectrum(samples: NDArray[np.complex64]) -> NDArray[np.float64]:
    rows = samples[: len(samples) // _BINS * _BINS].reshape(-1, _BINS) * np.hanning(_BINS)
    power = np.mean(np.abs(np.fft.fft(rows)) ** 2, axis=0)
    neighbours = [np.roll(power, shift) for shift in range(-4, 5)]
    return np.median(neighbours, axis=0) + 1e-9 * power.mean() + 1e-30


def _clock_lines(samples: NDArray[np.complex64], bandwidth: float) -> Iterator[float]:
    """Yield the two strongest lines of the squared envelope near a signal's bandwidth.

    A linear modulation has one at its symbol rate (Oerder and Meyr 1988). The preamble and the
    unique words repeat, and make others. Frequencies are over the sample rate.
    """
    size = 1 << (len(samples).bit_length() + 1)
    envelope = np.abs(samples) ** 2
    lines = np.abs(np.fft.rfft(envelope - envelope.mean(), size))
    low = max(int(0.6 * bandwidth * size), 1)
    lines = lines[low : max(int(1.6 * bandwidth * size), low + 1)]
    for _ in range(2):
        if not lines.any():
            return
        peak = int(lines.argmax())
        yield (low + peak) / size
        apart = (low + peak) // 200 + 1
        lines[max(peak - apart, 0) : peak + apart] = 0


def _centre(occupied: NDArray[np.float64], width: float) -> float:
    """Return the middle of the band of this width that covers the most of what is occupied."""
    frequencies = np.fft.fftfreq(len(occupied), 1.0)
    window = np.clip(4 * (1 - np.abs(frequencies) / (width / 2)), 0, 1)
    covered = np.fft.ifft(np.fft.fft(occupied) * np.fft.fft(window)).real
    return float(frequencies[covered.argmax()])
