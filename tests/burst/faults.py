"""Moving channels and shared bands, in NumPy alone: nothing here comes from the module.

Samples are at two a symbol. Delays are in symbols, and frequencies in symbol rates. A level is a
power over the signal's, in dB.
"""

import numpy as np

AMPLITUDE = 0.4  # the RMS of a burst

# 3GPP TS 36.101, annex B.2: delays in ns, and powers in dB.
PROFILES = {
    "eva": (
        [0, 30, 150, 310, 370, 710, 1090, 1730, 2510],
        [0, -1.5, -1.4, -3.6, -0.6, -9.1, -7, -12, -16.9],
    ),
    "etu": ([0, 50, 120, 200, 230, 500, 1600, 2300, 5000], [-1, -1, -1, 0, 0, 0, -3, -5, -7]),
}


def gaussian(rng, count):
    return rng.standard_normal(2 * count).view(complex) / np.sqrt(2)


def padded(samples):
    """Put silence on both sides, up to a length that is quick to transform."""
    return np.pad(samples, (1500, 2500 + -(len(samples) + 4000) % 8192))


def delayed(samples, paths):
    """Return the sum over (delay, gain) of the samples so delayed. A gain may vary by sample."""
    spectrum, frequency = np.fft.fft(samples), 2 * np.fft.fftfreq(len(samples))
    fixed = sum(g * np.exp(-2j * np.pi * frequency * d) for d, g in paths if np.ndim(g) == 0)
    out = np.fft.ifft(spectrum * fixed)
    for delay, gain in paths:
        if np.ndim(gain):
            out += gain * np.fft.ifft(spectrum * np.exp(-2j * np.pi * frequency * delay))
    return out


def tone(count, frequency, phase=0.0):
    return np.exp(1j * (np.pi * frequency * np.arange(count) + phase))


def rayleigh(rng, count, doppler):
    """A gain of unit mean power with Jakes's spectrum, as a sum of waves from all directions."""
    times = np.arange(0, count + 16, 16)
    shifts = doppler * np.cos(2 * np.pi * (np.arange(24) + rng.random()) / 24 + rng.random(24) / 4)
    phases = np.pi * np.outer(times, shifts) + 2 * np.pi * rng.random(24)
    return np.interp(np.arange(count), times, np.exp(1j * phases).sum(axis=1) / np.sqrt(24))


def fading_paths(rng, count, profile, doppler, symbol_rate=2e6):
    delays, levels = (np.array(values, float) for values in PROFILES[profile])
    powers = 10 ** (levels / 10) / np.sum(10 ** (levels / 10))
    delays = delays * 1e-9 * symbol_rate + rng.random()
    gains = [np.sqrt(power) * rayleigh(rng, count, doppler) for power in powers]
    return list(zip(delays, gains, strict=True))


def opposite_shifts(rng, count, shift=1e-4):
    first = rng.random()
    return [
        (first, 0.8 * tone(count, shift, 7 * rng.random())),
        (first + rng.uniform(1, 12), 0.6 * tone(count, -shift, 7 * rng.random())),
    ]


def blinking_path(rng, count, level=-4):
    """A steady path, and one that comes and goes at once, every 2,000 to 6,000 symbols."""
    switches = np.cumsum(rng.integers(4000, 12000, count // 4000 + 1))
    is_on = np.searchsorted(switches, np.arange(count)) % 2
    gain = 10 ** (level / 20) * np.exp(7j * rng.random())
    first = rng.random()
    return [(first, 1.0), (first + rng.uniform(1, 14), gain * is_on)]


def notched_paths(rng, paths=16, depth=-25):
    """Equal Rayleigh paths a symbol apart, drawn until the response has a notch this deep."""
    while True:
        taps = gaussian(rng, paths)
        taps /= np.linalg.norm(taps)
        if 20 * np.log10(np.abs(np.fft.fft(taps, 1024)).min()) < depth:
            return list(zip(np.arange(paths) + rng.random(), taps, strict=True))


def esn0_for_thp(paths, sinr_db):
    """The Es/N0 at which an ideal MMSE decision-feedback equaliser, or THP, has this SINR."""
    frequency = np.linspace(-0.5, 0.5, 1024, endpoint=False)
    gain = np.abs(sum(g * np.exp(-2j * np.pi * frequency * d) for d, g in paths)) ** 2
    esn0 = np.arange(sinr_db - 3, sinr_db + 12, 0.05)
    sinr = np.exp(np.log1p(np.outer(10 ** (esn0 / 10), gain)).mean(axis=1)) - 1
    return float(np.interp(sinr_db, 10 * np.log10(sinr), esn0))


def white_noise(rng, count, esn0):
    return gaussian(rng, count) * AMPLITUDE * np.sqrt(2 * 10 ** (-esn0 / 10))


def narrowband_noise(rng, count, level, centre, width):
    inside = np.abs(2 * np.fft.fftfreq(count) - centre) < width / 2
    noise = np.fft.ifft(gaussian(rng, count) * inside)
    return noise * AMPLITUDE * 10 ** (level / 20) / np.sqrt(np.mean(np.abs(noise) ** 2))


def pulses(rng, count, level=15, symbols=25, duty=0.005):
    is_on = np.zeros(count, bool)
    for start in rng.integers(0, count, rng.poisson(duty * count / (2 * symbols))):
        is_on[start : start + 2 * symbols] = True
    return gaussian(rng, count) * is_on * AMPLITUDE * 10 ** (level / 20)


def with_image(samples, level, phase):
    return samples + 10 ** (level / 20) * np.exp(1j * phase) * np.conj(samples)


def moving(make_paths, esn0):
    """Return a maker of channels. Each takes samples and gives samples, with paths of its own."""

    def draw(rng):
        def channel(samples):
            samples = padded(samples)
            count = len(samples)
            out = delayed(samples, make_paths(rng, count)) * tone(count, rng.uniform(-0.01, 0.01))
            return out + white_noise(rng, count, esn0)

        return channel

    return draw


def shared(sinr, added=lambda rng: lambda count: 0, image=None, echo=None):
    """The same for a still channel with deep notches, and a fault that stays from call to call."""

    def draw(rng):
        paths = notched_paths(rng)
        esn0, offset, phase = esn0_for_thp(paths, sinr), rng.uniform(-0.01, 0.01), 7 * rng.random()
        if echo is not None:
            paths.append((rng.uniform(40, 200), 10 ** (echo / 20) * np.exp(1j * phase)))
        interference = added(rng)

        def channel(samples):
            samples = padded(samples)
            count = len(samples)
            out = delayed(samples, paths) * tone(count, offset, 7 * rng.random())
            out += white_noise(rng, count, esn0) + interference(count)
            return out if image is None else with_image(out, image, phase)

        return channel

    return draw


def bands(*levels, width=0.03):
    def draw(rng):
        places = list(zip(levels, rng.uniform(-0.5, 0.5, len(levels)), strict=True))
        return lambda count: sum(narrowband_noise(rng, count, *place, width) for place in places)

    return draw


def neighbour(rng):
    frequency = rng.choice([-0.8, 0.8])
    return lambda count: AMPLITUDE * 10 ** (15 / 20) * tone(count, frequency, 7 * rng.random())


# Each case is a maker of channels, the modulation and the code.
MOVING = {
    "eva": (moving(lambda r, n: fading_paths(r, n, "eva", 1e-4), 24), "16qam", "turbo-1/2"),
    "etu": (moving(lambda r, n: fading_paths(r, n, "etu", 1e-4), 24), "16qam", "turbo-1/2"),
    "opposite-shifts": (moving(opposite_shifts, 24), "16qam", "turbo-1/2"),
    "blinking-path": (moving(blinking_path, 24), "16qam", "turbo-1/2"),
}
SHARED = {
    "strong-band": (shared(23, bands(0)), "16qam", "turbo-3/4"),
    "two-weak-bands": (shared(24, bands(-14, -14)), "64qam", "turbo-3/4"),
    "neighbour": (shared(22, neighbour), "64qam", "turbo-3/4"),
    "pulses": (shared(18, lambda rng: lambda count: pulses(rng, count)), "16qam", "turbo-1/2"),
    "image": (shared(24.5, image=-23), "256qam", "turbo-3/4"),
    "far-echo": (shared(22, echo=-9), "64qam", "turbo-3/4"),
}
