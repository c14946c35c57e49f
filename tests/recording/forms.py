"""Bursts, and the files that other programs would store them in."""

import io
import json
import struct
import tarfile
import zipfile
from fractions import Fraction
from functools import cache

import numpy as np
import pmt
from burst.modem import through, transmit
from gnuradio import blocks, gr
from scipy.signal import resample_poly

DATA = np.random.default_rng(11).bytes(900)


@cache
def bursts(guard=32):
    """DATA in three bursts, through an echo and noise, at 2 samples a symbol."""
    sent = transmit([DATA[i : i + 300] for i in (0, 300, 600)], guard=guard, block=8 * guard)[0]
    return 0.5 * through(sent, [0.9, 0, 0.4j], 28)


def resampled(samples_per_symbol=2, carrier=0.0, guard=32):
    """Those bursts at another rate, with the carrier given over the sample rate."""
    ratio = Fraction(samples_per_symbol / 2).limit_denominator(1000)
    fast = resample_poly(bursts(guard), ratio.numerator, ratio.denominator, window=("kaiser", 8))
    return fast * np.exp(2j * np.pi * carrier * np.arange(len(fast)))


def stored(samples, dtype="<i2"):
    parts, kind = np.asarray(samples, complex).view(float), np.dtype(dtype)
    if kind.kind == "f":
        return parts.astype(kind).tobytes()
    scale = 2.0 ** (8 * kind.itemsize - 1)
    return np.floor(parts * scale + (scale if kind.kind == "u" else 0.5)).astype(kind).tobytes()


def chunk(name, content):
    return name + struct.pack("<I", len(content)) + content + bytes(len(content) % 2)


def wav(data, rate=4_000_000, before=b"", after=b"", length=None):
    """16-bit stereo, with other chunks around the samples and any length field."""
    described = chunk(b"fmt ", struct.pack("<HHIIHH", 1, 2, rate, 4 * rate, 4, 16))
    heading = b"data" + struct.pack("<I", len(data) if length is None else length)
    body = b"WAVE" + described + before + heading + data + after
    return b"RIFF" + struct.pack("<I", len(body) if length is None else length) + body


def auxi(frequency):
    return chunk(b"auxi", bytes(range(32)) + struct.pack("<I", frequency) + bytes(128))


def sigmf_meta(captures=({"sample_start": 0},), **settings):
    settings = {"datatype": "ci16_le", "sample_rate": 4e6, "version": "1.2.0"} | settings
    parts = [{f"core:{k}": v for k, v in part.items()} for part in (settings, *captures)]
    return json.dumps({"global": parts[0], "captures": parts[1:], "annotations": []}).encode()


def archive(kind, files):
    """The bytes of a zip archive, or of a tar archive with the compression "", "gz" or "xz"."""
    packed = io.BytesIO()
    if kind == "zip":
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as folder:
            for name, content in files.items():
                folder.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
        return packed.getvalue()
    with tarfile.open(fileobj=packed, mode=f"w:{kind}") as folder:
        for name, content in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            folder.addfile(entry, io.BytesIO(content))
    return packed.getvalue()


def file_meta_sink(path, samples, rate=4e6, tags=(), detached=False, shorts=False, segment=1000):
    """Record with GNU Radio's own sink. Each tag is a sample's index, a key and a value."""
    tags = [gr.tag_utils.python_to_tag((i, pmt.intern(k), pmt.to_pmt(v))) for i, k, v in tags]
    if shorts:
        source = blocks.vector_source_s(np.frombuffer(stored(samples), "<i2"), False, 2, tags)
        size, kind = 4, blocks.GR_FILE_SHORT
    else:
        source = blocks.vector_source_c(samples, False, 1, tags)
        size, kind = 8, blocks.GR_FILE_FLOAT
    extras = pmt.to_pmt({"operator": "nobody"})
    options = rate, 1, kind, not shorts, segment, extras, detached
    graph, sink = gr.top_block(), blocks.file_meta_sink(size, str(path), *options)
    sink.set_unbuffered(True)
    graph.connect(source, sink)
    graph.run()
    sink.close()
