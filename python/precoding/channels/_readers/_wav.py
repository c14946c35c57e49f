"""Impulse responses as sound files, as acousticians keep them."""

from __future__ import annotations

import io
from dataclasses import replace

from .._channel import check_count
from .._table import Options, Table
from ._arrays import table_of_array


def is_wav(data: bytes) -> bool:
    """Whether the file starts as WAV or RF64 does."""
    return data[:4] in (b"RIFF", b"RIFX", b"RF64") and data[8:12] == b"WAVE"


def wav_table(data: bytes, options: Options) -> Table:
    """Return the samples, with their rate. Only those that are really there are counted."""
    import soundfile

    try:
        with soundfile.SoundFile(io.BytesIO(_with_length(data))) as sound:
            frames, width, rate = sound.frames, sound.channels, sound.samplerate
            check_count(frames * width)
            samples = sound.read(frames, always_2d=True)
    except RuntimeError:
        raise ValueError("it is a damaged or truncated WAV file") from None
    if width > 1 and options.axes is None and options.layout is None:
        raise ValueError(
            f"it has {width} sound channels: take one with --channel-axes tap,0, or give"
            " --channel-layout real,imag if they are I and Q"
        )
    return replace(table_of_array(samples, options.axes), tap_rate=rate)


def _with_length(data: bytes) -> bytes:
    """Let the samples run to the end of the file if a killed recorder left their length at 0."""
    empty = data.find(b"data\0\0\0\0", 12, 4096)
    return data if empty < 0 else data[: empty + 4] + b"\xff" * 4 + data[empty + 8 :]
