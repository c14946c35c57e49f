"""Damaged recordings of every kind. Each must be read to its end, or refused with a ValueError."""

import random
from collections import Counter
from pathlib import Path

from gnuradio.precoding.recording._names import read_name
from gnuradio.precoding.recording._open import open_recording
from gnuradio.precoding.recording._stream import stored_pieces
from gnuradio.precoding.recording._wav import wav_header
from recording.forms import archive, auxi, bursts, chunk, file_meta_sink, sigmf_meta, stored, wav

EXTREMES = [b"\0" * 4, b"\xff" * 4, b"\xff" * 8, b"\x7f\xff\xff\xff", b"\x08\xff\xff\xff\xff"]
TEXTS = [b"-1", b"1e99", b"1e17", b"NaN", b"null", b"[]", b"{}", b'"."', b'"\\ud800"', b'"\\u0000"']


def originals(folder):
    """Return each kind as its files' names and contents. The first file is opened and damaged."""
    samples, captures = bursts()[:40], [{"sample_start": i, "header_bytes": i} for i in (0, 8)]
    data, meta = stored(samples), sigmf_meta(captures, frequency=1e9, offset=0, dataset="a.bin")
    pair = {"a.sigmf-meta": meta, "a.bin": data}
    for name, detached in ("inline", False), ("apart", True):
        file_meta_sink(folder / name, samples, 4e6, [(5, "rx_freq", 1e9)], detached, segment=16)
    return [
        {"a.wav": wav(data, before=auxi(5), after=chunk(b"LIST", b"odd"))},
        {"a.wav": wav_header(4e6, 1e9, 1 << 31) + data},
        {"inline": (folder / "inline").read_bytes()},
        {name: (folder / name).read_bytes() for name in ("apart.hdr", "apart")},
        pair,
        {"a.sigmf": archive("", {"x" * 120: b""} | pair)[:4096]},
        *({f"a.sigmf.{kind}": archive(kind, pair)} for kind in ("gz", "xz", "zip")),
    ]


def damaged(content, rng):
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(content) + 1)
        if content[:1] == b"{" and (colon := content.find(b": ", at)) > 0:
            end = min(content.find(mark, colon) % (len(content) + 1) for mark in (b",", b"}"))
            content = content[: colon + 2] + rng.choice(TEXTS) + content[end:]
            continue
        new = rng.choice([rng.randbytes(1), rng.randbytes(4), rng.choice(EXTREMES)])
        end = rng.choices([at + len(new), at, len(content)], [8, 1, 1])[0]
        content = content[:at] + new + content[end:]
    return content


def fuzz(folder: Path, seeds):
    """Return how many files were read and how many refused."""
    kinds, counts = originals(folder), Counter()
    for seed in seeds:
        rng = random.Random(seed)
        files = kinds[seed % len(kinds)]
        first = next(iter(files))
        for name, content in (files | {first: damaged(files[first], rng)}).items():
            (folder / name).write_bytes(content)
        read_name("".join(rng.choices([*"0123456789_.,- kMG", "Hz", "Sps", "e+", "-f"], k=12)))
        try:
            recording = open_recording(str(folder / first))
            size = sum(len(piece) for piece, _ in stored_pieces(recording))
        except (ValueError, FileNotFoundError, IsADirectoryError) as error:
            assert str(folder) in str(error) or "datatype" in str(error), (seed, error)
            counts["refused"] += 1
        else:
            assert size <= 4096, seed
            counts["read"] += 1
    return counts
