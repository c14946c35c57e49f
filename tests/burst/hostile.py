"""Bursts and reports with sound checksums and senseless contents."""

import struct

import numpy as np
from burst import from_the_manual as manual
from burst.modem import noise


def pick(rng, *choices):
    return int(choices[rng.integers(len(choices))])


def report(rng):
    body = bytes([pick(rng, 1, 1, 1, 1, 1, 1, 1, 0, 2)]) + rng.bytes(3)
    for width in (2, 4):
        count = pick(rng, 0, 1, 7, 16, 32, 33, 256, 257, rng.integers(300))
        claimed = count if rng.random() < 0.95 else pick(rng, 65535, count + 1)
        taps = rng.bytes(width * count) if rng.random() < 0.8 else bytes(width * count)
        body += struct.pack("<HB", claimed, pick(rng, 0, 192, 192, 255, rng.integers(256))) + taps
    return manual.sealed(body)


def burst(rng):
    lengths = [pick(rng, 1, 9, 300, 300, 8192) for _ in range(pick(rng, 0, 1, 1, 1, 2, 7))]
    carried = report(rng) if rng.random() < 0.8 else b""
    control = rng.bytes(pick(rng, 0, 0, 20))
    fields = {
        "scheme": pick(rng, *range(5)),
        "modulation": pick(rng, 0, 0, 1, 2, 3),
        "code": pick(rng, *range(7)),
        "block": pick(rng, 6, 7, 8, 8, 8, 9, 12),
        "flags": pick(rng, 0, 1, 1, 1) + 2 * bool(carried),
        "guard": pick(rng, 4, 5, 16, 31, 32, 32),
        "settings": pick(rng, 0, 0, rng.integers(16), rng.integers(256), rng.integers(65536)),
        "gain": pick(rng, 0, 128, 255),
        "packets": len(lengths),
        "payload": sum(lengths),
        "control": len(control),
        "report": len(carried),
    }
    header = bytearray(manual.header(**fields)[:-4])
    if rng.random() < 0.3:
        header[rng.integers(len(header))] = rng.integers(256)
    if lengths and rng.random() < 0.2:
        lengths[0] = pick(rng, 0, 65535)
    listed = np.array(lengths * (len(lengths) > 1), "<u2").tobytes()
    section = noise(rng, pick(rng, 0, 500, 3000)) * pick(rng, 0, 1, 1, 1000)
    return manual.burst(manual.sealed(bytes(header)), listed + carried + control, section)
