"""Dense, slow versions of the kernels in double precision, written from their definitions."""

import numpy as np

AXES_AND_LEVELS = {
    **{name: (2, 2 << i) for i, name in enumerate(["qpsk", "16qam", "64qam", "256qam", "1024qam"])},
    **{f"pam{levels}": (1, levels) for levels in (2, 4, 8, 16)},
}
MODULATIONS = list(AXES_AND_LEVELS)


def gaussian(rng, *shape):
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2)


def points(modulation):
    """Return every point, a row of bits for each, and the modulo's half-width."""
    axes, count = AXES_AND_LEVELS[modulation]
    index = np.arange(count)
    values = 2.0 * index - count + 1
    bits = ((index ^ index >> 1)[:, None] >> np.arange(count.bit_length() - 1)[::-1]) & 1
    if axes == 2:
        values = (values[:, None] + 1j * values).ravel()
        bits = np.hstack([np.repeat(bits, count, axis=0), np.tile(bits, (count, 1))])
    scale = np.sqrt(np.mean(abs(values) ** 2))
    return values / scale, bits, count / scale


def fold(values, half_width):
    def part(x):
        return (x + half_width) % (2 * half_width) - half_width

    return part(np.real(values)) + 1j * part(np.imag(values))


def max_log_llrs(symbols, modulation, noise_variance, modulo):
    values, bits, half_width = points(modulation)
    error = symbols[:, None] - values
    distance = abs(fold(error, half_width) if modulo else error) ** 2
    metric = distance * AXES_AND_LEVELS[modulation][0] / (2 * noise_variance)
    return np.stack(
        [metric[:, bit == 0].min(axis=1) - metric[:, bit == 1].min(axis=1) for bit in bits.T], 1
    ).ravel()


def precode(symbols, taps, half_width, history=()):
    sent = [0] * len(taps) + list(history)
    for symbol in symbols:
        sent.append(fold(symbol - np.dot(taps[1:], sent[: -len(taps) : -1]), half_width))
    return np.array(sent[len(sent) - len(symbols) :])


def circulant(taps, size):
    column = np.pad(taps, (0, size - len(taps)))
    return np.stack([np.roll(column, shift) for shift in range(size)], axis=1)


def mmse_feedback(channel_taps, noise_variance, taps, block):
    """Minimise b' R b over monic b, where R is the covariance of the linear equaliser's error."""
    channel = circulant(channel_taps, block)
    error = np.linalg.inv(channel.conj().T @ channel + noise_variance * np.eye(block))
    solution = np.linalg.solve(error[: taps + 1, : taps + 1], np.eye(taps + 1)[0])
    return solution / solution[0]


def minimum_phase(rng, order):
    """Return a random monic filter whose inverse is stable."""
    taps = gaussian(rng, order)
    return np.concatenate([[1], 0.9 * taps / max(abs(taps).sum(), 1e-9)])
