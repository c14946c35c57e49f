"""The codes as textbooks give them: a bit at a time, in floating point, with no windows."""

import math
from fractions import Fraction

import numpy as np

PUNCTURING = {"conv-1/2": [1, 1], "conv-2/3": [1, 1, 1, 0], "conv-3/4": [1, 1, 1, 0, 0, 1]}
PARITY_PERIOD = {"turbo-1/2": 2, "turbo-3/4": 6, "turbo-8/9": 16}

# From 3GPP TS 36.212, table 5.1.3-3.
QPP = {40: (3, 10), 56: (19, 42), 256: (15, 32), 1536: (71, 48), 6144: (263, 480)}

# From table 5.1.4-1.
_EVEN_COLUMNS = np.array([0, 16, 8, 24, 4, 20, 12, 28, 2, 18, 10, 26, 6, 22, 14, 30])
COLUMN_ORDER = np.concatenate([_EVEN_COLUMNS, _EVEN_COLUMNS + 1])


def conv_encode(bits, code):
    generators = [1, 0, 1, 1, 0, 1, 1], [1, 1, 1, 1, 0, 0, 1]
    outputs = np.stack([np.convolve(bits, g) % 2 for g in generators], axis=1).ravel()
    return outputs[np.resize(PUNCTURING[code], len(outputs)) == 1]


def branch(state, bit):
    """Return the next state and the parity of a (13, 15) encoder."""
    first, second, third = state >> 2, state >> 1 & 1, state & 1
    fed_back = bit ^ second ^ third
    return fed_back << 2 | state >> 1, fed_back ^ first ^ third


def recursive_encode(bits):
    state, parity, tail = 0, [], []
    for bit in bits:
        state, check = branch(state, int(bit))
        parity.append(check)
    for _ in range(3):
        bit = next(bit for bit in (0, 1) if branch(state, bit)[0] < 4)
        state, check = branch(state, bit)
        tail += [bit, check]
    return parity, tail


def permutation(size):
    i = np.arange(size)
    return (QPP[size][0] * i + QPP[size][1] * i * i) % size


def turbo_encode(bits, code, size):
    period, filler = PARITY_PERIOD[code], size - len(bits)
    padded = np.concatenate([np.zeros(filler, int), bits])
    first, first_tail = recursive_encode(padded)
    second, second_tail = recursive_encode(padded[permutation(size)])
    parity = first[filler::period] + second[period // 2 :: period]
    return np.concatenate([bits, parity, first_tail, second_tail])


def circular_buffer(bits, size):
    """Return the buffer of TS 36.212, 5.1.4.1, from k0 of version 0 on, without its NULLs."""
    null, filler = -1, size - len(bits)
    c = np.concatenate([np.zeros(filler, int), bits])
    z, (x0, z0, x1, z1, x2, z2) = recursive_encode(c)
    z_, (x0_, z0_, x1_, z1_, x2_, z2_) = recursive_encode(c[permutation(size)])
    d = np.array([[*c, x0, z1, x0_, z1_], [*z, z0, x2, z0_, x2_], [*z_, x1, z2, x1_, z2_]])
    d[:2, :filler] = null
    rows = -(-(size + 4) // 32)
    y = np.pad(d, ((0, 0), (32 * rows - size - 4, 0)), constant_values=null)
    v0, v1 = (stream.reshape(rows, 32)[:, COLUMN_ORDER].T.ravel() for stream in y[:2])
    k = np.arange(32 * rows)
    v2 = y[2, (COLUMN_ORDER[k // rows] + 32 * (k % rows) + 1) % (32 * rows)]
    w = np.roll(np.concatenate([v0, np.stack([v1, v2], axis=1).ravel()]), -2 * rows)
    return w[w != null]


def bcjr(inputs, parities):
    """Return the exact posterior LLRs of terminated words, one in each column."""
    ahead, checks = np.moveaxis([[branch(s, bit) for bit in (0, 1)] for s in range(8)], 2, 0)
    gamma = np.array([0, 1])[:, None] * inputs[:, None, None]
    gamma = gamma + checks[..., None] * parities[:, None, None]
    into = np.argsort(ahead.ravel()).reshape(8, 2)
    alpha = np.full((len(inputs) + 1, 8, inputs.shape[1]), -1e9)
    beta = alpha.copy()
    alpha[0, 0] = beta[-1, 0] = 0
    for t in range(len(inputs)):
        arriving = (alpha[t][:, None] + gamma[t]).reshape(16, -1)[into]
        alpha[t + 1] = np.logaddexp(arriving[:, 0], arriving[:, 1])
        leaving = beta[-1 - t][ahead] + gamma[-1 - t]
        beta[-2 - t] = np.logaddexp(leaving[:, 0], leaving[:, 1])
    paths = np.logaddexp.reduce(alpha[:-1, :, None] + gamma + beta[1:][:, ahead], axis=1)
    return paths[:, 1] - paths[:, 0]


def turbo_decode(llrs, code, size, iterations=8):
    period, order = PARITY_PERIOD[code], permutation(size)
    data, first, second, tails = np.split(llrs.T, [size, size + size // period, -12])
    parities = np.zeros((2, size, len(llrs)))
    parities[0, ::period], parities[1, period // 2 :: period] = first, second

    def extrinsic(which, inputs):
        tail = tails[6 * which : 6 * which + 6]
        whole = bcjr(np.vstack([inputs, tail[::2]]), np.vstack([parities[which], tail[1::2]]))
        return whole[:size] - inputs

    prior = np.zeros_like(data)
    for _ in range(iterations):
        known = data + extrinsic(0, data + prior)
        prior[order] = extrinsic(1, known[order])
    return (known + prior).T > 0


def interleave(piece):
    """The channel interleaver, from its description in the manual."""
    count = len(piece) // 12 * 12

    def spreads(stride):
        rest, terms = Fraction(stride, count), []
        while rest:
            term, rest = divmod(1 / rest, 1)
            terms.append(term)
        return math.gcd(stride, count) == 1 and max(terms) <= 5

    strides = [*range(count * 382 // 1000 | 1, count, 2), *range(1, count, 2)]
    sent = piece.copy()
    sent[np.arange(count) * next(filter(spreads, strides)) % count] = piece[:count]
    return sent
