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


# The header's fields and their bits, in each version.
FIELDS = {
    1: "version 4 scheme 4 modulation 4 code 4 block 4 flags 4 guard 8 settings 16 gain 8 "
    "packets 8 payload 24 control 16 report 24",
    2: "version 4 scheme 3 reserved 1 modulation 3 family 2 flags 3 numerator 8 denominator 8 "
    "guard 8 settings 16 gain 8 packets 7 payload 17 control 12 block 4 report 24",
}


def header(layout=1, *, guard=32, **fields):
    names, widths = FIELDS[layout].split()[::2], map(int, FIELDS[layout].split()[1::2])
    usual = {"version": layout, "block": 8, "gain": 128, "numerator": 1, "denominator": 1}
    values, packed, place = usual | {"guard": guard - 1} | fields, 0, 0
    for name, width in zip(names, widths, strict=True):
        packed |= values.get(name, 0) << place
        place += width
    return sealed(packed.to_bytes(16, "little"))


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


def word(length, version=1):
    period = length if version == 1 else length // 2
    n = np.arange(length) % period
    return np.exp(1j * np.pi * n * (n + period % 2) / period)


def in_blocks(symbols, block=8 * SPAN, guard=SPAN, feedback_taps=None, half_width=None, version=1):
    rows = np.resize(symbols, (-(-len(symbols) // (block - guard)), block - guard))
    rows = np.hstack([np.tile(word(guard, version), (len(rows), 1)), rows])
    for k in range(guard, block if feedback_taps is not None else 0):
        past = rows[:, k - np.arange(1, len(feedback_taps))]
        parts = (rows[:, k] - past @ feedback_taps[1:]).view(float)
        rows[:, k] = ((parts + half_width) % (2 * half_width) - half_width).view(complex)
    return np.roll(rows, -guard, axis=1).ravel()


def burst(packed_header, extension=b"", section=(), amplitude=0.4, version=1):
    periods, root = (4, 7) if version == 1 else (2, 9)
    n, period = np.arange(-SPAN, 2 * periods * SPAN), 2 * SPAN
    parts = [np.exp(1j * np.pi * phase / period) for phase in (-root * n**2, root * n**2 + n)]
    parts += [word(SPAN, version), in_blocks(symbols_of(packed_header), version=version)]
    if extension:
        parts.append(in_blocks(symbols_of(sealed(extension)), version=version))
    pulse = np.array(firdes.root_raised_cosine(1, 2, 1, 0.25, 33))
    pulse *= amplitude * np.sqrt(2) / np.linalg.norm(pulse)
    return np.convolve(np.kron(np.concatenate([*parts, section]), [1, 0]), pulse)
