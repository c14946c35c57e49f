"""The error of a linear equaliser that is given the true channel of each block."""

import numpy as np
from burst import faults
from burst.modem import receive, transmit
from gnuradio.precoding import arrays

BLOCK, WORD, FRONT = 256, 32, 640


def pulse_spectrum(frequency):
    through_edge = np.clip((np.abs(frequency) - 0.375) / 0.25, 0, 1)
    return np.cos(np.pi / 2 * through_edge)


def told_the_channel(samples, paths, esn0, first, count):
    """Equalise `count` symbols of the burst that starts at sample `first`, block by block."""
    frequency = 2 * np.fft.fftfreq(2 * BLOCK)
    lead = WORD - round(max(delay for delay, _ in paths))  # centres the paths in the guard
    noise, out = 10 ** (-esn0 / 10), []
    for block in range(-(-count // (BLOCK - WORD))):
        start = first + 16 + 2 * (FRONT + block * BLOCK) - lead
        span = slice(start, start + 2 * BLOCK)
        response = pulse_spectrum(frequency) * sum(
            gain[span].mean() * np.exp(-2j * np.pi * frequency * (delay + lead / 2))
            for delay, gain in paths
        )
        folded = (np.abs(response) ** 2).reshape(2, -1).sum(axis=0)
        matched = (np.fft.fft(samples[span]) * response.conj()).reshape(2, -1).sum(axis=0)
        unbiased = np.fft.ifft(matched / (folded + noise)) / np.mean(folded / (folded + noise))
        out.append(unbiased[: BLOCK - WORD] / (2 * faults.AMPLITUDE))
    return np.concatenate(out)[:count]


def tracked_and_told(rng, profile, doppler, esn0, size=6000):
    """Return the mean SINR in dB over one burst's blocks: the receiver's, and the told one's."""
    sent, _, (bits,) = transmit([rng.bytes(size)], modulation="16qam", code="turbo-1/2")
    symbols = arrays.map_bits(bits[: len(bits) // 4 * 4], "16qam")
    samples = faults.padded(sent)
    paths = faults.fading_paths(rng, len(samples), profile, doppler)
    heard = faults.delayed(samples, paths) + faults.white_noise(rng, len(samples), esn0)
    (tracked,) = receive(heard, port="symbols")
    whole = len(symbols) // (BLOCK - WORD) * (BLOCK - WORD)

    def sinr_db(equalised):
        errors = (equalised[:whole] - symbols[:whole]).reshape(-1, BLOCK - WORD)
        return -10 * np.log10(np.mean(np.abs(errors) ** 2, axis=1)).mean()

    return sinr_db(tracked["bits"]), sinr_db(told_the_channel(heard, paths, esn0, 1500, whole))
