import numpy as np
import pytest
from gnuradio.precoding import arrays
from gnuradio.precoding.schemes import liavas
from hypothesis import given
from hypothesis import strategies as st

MODULATIONS = ["qpsk", "16qam", "64qam", "256qam", "pam2", "pam4", "pam16"]


def gaussian(rng, *shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)


def random_symbols(rng, modulation, count):
    bits = rng.integers(2, size=count * arrays.bits_per_symbol(modulation))
    return arrays.map_bits(bits, modulation)


def dense_filters(channel, noise, feedforward, feedback, delay, step, used=None):
    """Section II-B as printed. Column j of H is the symbol that is j - ahead before the wanted."""
    ahead = delay // step + 1
    ages = np.arange(-ahead, len(channel) + feedforward + feedback + 1)
    index = delay + step * ages - np.arange(feedforward)[:, None]
    h = np.where((index >= 0) & (index < len(channel)), channel[index % len(channel)], 0)
    wiener = np.linalg.solve(h @ h.conj().T + noise * np.eye(feedforward), h)
    reach = slice(ahead, ahead + feedback + 1)
    r = (np.eye(len(ages)) - h.conj().T @ wiener)[reach, reach]
    first = np.linalg.inv(r)[:, 0]
    b = first / first[0] if used is None else used.conj()
    return (wiener[:, reach] @ b).conj(), b.conj(), (b.conj() @ r @ b).real


@given(
    seed=st.integers(0, 999),
    length=st.integers(1, 12),
    feedforward=st.integers(1, 14),
    feedback=st.integers(0, 12),
    step=st.integers(1, 3),
)
def test_design_and_refit_equal_the_papers_matrices(seed, length, feedforward, feedback, step):
    rng = np.random.default_rng(seed)
    old, present = gaussian(rng, 2, length)
    delay = int(rng.integers(length + feedforward - 1))
    sizes = feedforward, feedback, delay
    designed = liavas.design(old, 0.05, *sizes, samples_per_symbol=step)
    used = designed.feedback_taps
    fitted = liavas.refit(present, 0.05, used, feedforward, delay, samples_per_symbol=step)
    for filters, expected in [
        (designed, dense_filters(old, 0.05, *sizes, step)),
        (fitted, dense_filters(present, 0.05, *sizes, step, used)),
    ]:
        found = filters.feedforward_taps, filters.feedback_taps, filters.error
        for ours, theirs in zip(found, expected, strict=True):
            np.testing.assert_allclose(ours, theirs, atol=1e-4, rtol=1e-4)


def test_expected_channel_is_the_regression_of_the_present_on_the_estimate():
    rng = np.random.default_rng(0)
    profile, rho, error = np.array([0.6, 0.3, 0.1]), 0.85, 0.2
    old, change, noise = gaussian(rng, 3, 100_000, 3)
    present = (rho * old + np.sqrt(1 - rho**2) * change) * np.sqrt(profile)
    estimate = old * np.sqrt(profile) + np.sqrt(error) * noise
    mean, uncertainty = liavas.expected_channel(estimate, profile, error, rho)
    assert abs(np.mean((present - mean) * estimate.conj(), axis=0)).max() < 0.005
    assert np.mean(abs(present - mean) ** 2, axis=0).sum() == pytest.approx(uncertainty, rel=0.02)


@pytest.mark.parametrize("step", [1, 2])
@pytest.mark.parametrize("delay", [0, 3, 40])
def test_feed_forward_is_a_convolution(step, delay):
    rng = np.random.default_rng(1)
    samples, taps = gaussian(rng, 30), gaussian(rng, 9)
    filters = liavas.Filters(taps, np.ones(1), delay, np.zeros(()), step)
    expected = np.pad(np.convolve(samples, taps), (0, 40))[delay::step][: 30 // step]
    np.testing.assert_allclose(liavas.feed_forward(samples, filters), expected, atol=1e-5)


@pytest.mark.parametrize("modulation", MODULATIONS)
@pytest.mark.parametrize("order", [0, 3, 256])
def test_feed_back_equals_a_search_for_each_nearest_point(modulation, order):
    rng = np.random.default_rng(order)
    bits = arrays.bits_per_symbol(modulation)
    labels = np.arange(2**bits)[:, None] >> np.arange(bits) & 1
    points = arrays.map_bits(labels.ravel(), modulation)
    taps = np.r_[1, gaussian(rng, order) / (order + 1)]
    history, filtered = gaussian(rng, 5), gaussian(rng, 300)
    decided, expected = [0] * order + list(history), []
    for y in filtered:
        expected.append(y - np.dot(taps[1:], decided[: -order - 1 : -1]))
        decided.append(points[np.argmin(abs(points - expected[-1]))])
    found = liavas.feed_back(filtered, taps, modulation, history=history)
    np.testing.assert_allclose(found, expected, atol=1e-4)


def test_both_structures_leave_the_error_that_the_design_predicts():
    rng = np.random.default_rng(2)
    channel, noise = np.array([0.407, 0.815, 0.407]), 0.003
    symbols = random_symbols(rng, "qpsk", 20_000)

    def through(sent):
        return np.convolve(sent, channel) + np.sqrt(noise) * gaussian(rng, len(sent) + 2)

    filters = liavas.design(channel, noise, 9, 2, 8)
    left = liavas.equalise(through(symbols), filters, "qpsk")[:-20] - symbols[:-18]
    assert np.mean(abs(left) ** 2) == pytest.approx(filters.unbiased().error, rel=0.05)

    energy, half_width = arrays.precoded_energy("qpsk"), arrays.half_width("qpsk")
    filters = liavas.design(channel, noise / energy, 9, 2, 8)
    received = through(arrays.precode(symbols, filters.feedback_taps, half_width))
    left = arrays.fold(liavas.feed_forward(received, filters)[:-20] - symbols[:-18], half_width)
    assert np.mean(abs(left) ** 2) == pytest.approx(energy * filters.error, rel=0.05)


@pytest.mark.parametrize("channel", [[0, 0, 0], [1, 1], [1e-20, 0], [1e15, 1e15j]])
@pytest.mark.parametrize("noise", [0, 0.1])
def test_dead_channels_nulls_and_no_noise_give_finite_filters(channel, noise):
    filters = liavas.design(channel, noise).unbiased()
    assert np.isfinite(np.r_[filters.feedforward_taps, filters.feedback_taps, filters.error]).all()


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda: liavas.design([1, np.nan], 0.1), "channel_taps"),
        (lambda: liavas.design([], 0.1), "channel_taps"),
        (lambda: liavas.design([1], -1), "noise_variance"),
        (lambda: liavas.design([1], 0.1, feedforward=0), "feedforward"),
        (lambda: liavas.design([1], 0.1, feedback=257), "feedback"),
        (lambda: liavas.design([1], 0.1, delay=5), "delay"),
        (lambda: liavas.refit([1], 0.1, [2, 1]), "feedback_taps"),
        (lambda: liavas.expected_channel([1, 1], [1], 0.1), "profile"),
        (lambda: liavas.expected_channel([1], [1], 0.1, rho=2), "rho"),
        (lambda: liavas.feed_back(np.ones(5), [1], "qpsk", block=2), "symbols"),
    ],
)
def test_a_bad_argument_is_named(call, name):
    with pytest.raises(ValueError, match=name):
        call()
