"""A transmitter written from docs/formats.md alone. It will send any header, sound or not."""

import struct
import zlib

import numpy as np
from gnuradio.filter import firdes
from gnuradio.precoding import arrays, codes

SPAN = 32
MODULATIONS = ["qpsk", "16qam", "64qam", "256qam"]


def sealed(body):
    return body + struct.pack("<I", zlib.crc32(body))


def header(*, version=1, scheme=0, modulation=0, code=0, block=8, flags=0, guard=32, **rest):
    sizes = {"settings": 2, "gain": 1, "packets": 1, "payload": 3, "control": 2, "report": 3}
    values = dict.fromkeys(sizes, 0) | {"gain": 128} | rest
    first = [version | scheme << 4, modulation | code << 4, block | flags << 4, guard - 1]
    return sealed(
        bytes(first) + b"".join(values[k].to_bytes(n, "little") for k, n in sizes.items())
    )


def scrambler():
    bits = [0x4A80 >> i & 1 for i in range(14, -1, -1)]
    for _ in range(8 * 4096):
        bits.append(bits[-15] ^ bits[-14])
    return np.array(bits[15:], np.uint8)


SCRAMBLER = scrambler()


def symbols_of(message, modulation="qpsk", code="conv-1/2"):
    bits = np.unpackbits(np.frombuffer(message, np.uint8))
    coded = codes.encode(bits ^ np.resize(SCRAMBLER, len(bits)), code)
    padding = -len(coded) % arrays.bits_per_symbol(modulation)
    return arrays.map_bits(np.pad(coded, (0, padding)), modulation)


def word(length):
    n = np.arange(length)
    return np.exp(1j * np.pi * n * (n + length % 2) / length)


def in_blocks(symbols, block=8 * SPAN, guard=SPAN, feedback_taps=None, half_width=None):
    rows = np.resize(symbols, (-(-len(symbols) // (block - guard)), block - guard))
    rows = np.hstack([np.tile(word(guard), (len(rows), 1)), rows])
    for k in range(guard, block if feedback_taps is not None else 0):
        past = rows[:, k - np.arange(1, len(feedback_taps))]
        parts = (rows[:, k] - past @ feedback_taps[1:]).view(float)
        rows[:, k] = ((parts + half_width) % (2 * half_width) - half_width).view(complex)
    return np.roll(rows, -guard, axis=1).ravel()


def burst(packed_header, extension=b"", section=(), amplitude=0.4):
    n, period = np.arange(-SPAN, 8 * SPAN), 2 * SPAN
    parts = [np.exp(-7j * np.pi * n**2 / period), np.exp(1j * np.pi * (7 * n**2 + n) / period)]
    parts += [word(SPAN), in_blocks(symbols_of(packed_header))]
    if extension:
        parts.append(in_blocks(symbols_of(sealed(extension))))
    pulse = np.array(firdes.root_raised_cosine(1, 2, 1, 0.25, 33))
    pulse *= amplitude * np.sqrt(2) / np.linalg.norm(pulse)
    return np.convolve(np.kron(np.concatenate([*parts, section]), [1, 0]), pulse)
