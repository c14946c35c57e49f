import numpy as np
import pytest
from gnuradio.precoding import arrays
from gnuradio.precoding.schemes import noune
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import cholesky, circulant
from scipy.optimize import minimize


def gaussian(rng, *shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)


def random_symbols(rng, modulation, count):
    bits = rng.integers(2, size=count * arrays.bits_per_symbol(modulation))
    return arrays.map_bits(bits, modulation)


@st.composite
def layouts(draw):
    block, spacing = draw(st.integers(1, 40)), draw(st.integers(1, 4))
    size = block * spacing + draw(st.integers(0, 30))
    prefixes = draw(st.lists(st.integers(0, size), min_size=1, max_size=3))
    first = draw(st.integers(-size, size - 1))
    return noune.Layout(block, size, first, spacing, prefixes, draw(st.booleans()))


@given(layouts(), st.floats(0, 1))
def test_mapper_is_a_sum_of_tones_and_the_demapper_undoes_it(layout, advance):
    rng = np.random.default_rng(0)
    blocks, weights = gaussian(rng, 4, layout.block), np.exp(6j * rng.random(layout.block))
    tones = layout.first_subcarrier + layout.spacing * np.arange(layout.block)
    expected = []
    for block, prefix in zip(blocks, np.resize(layout.prefixes, 4), strict=True):
        time = np.arange(-prefix, layout.fft_size)[:, None] / layout.fft_size
        waves = np.exp(2j * np.pi * (tones + layout.half_shift / 2) * time)
        expected.extend(waves @ (weights * np.fft.fft(block, norm="ortho")) / layout.fft_size**0.5)
    samples = noune.map_subcarriers(blocks.ravel(), layout, weights)
    np.testing.assert_allclose(samples, expected, atol=1e-5)
    symbols = noune.demap_subcarriers(samples, layout, 1 / weights, advance=advance)
    np.testing.assert_allclose(symbols, blocks.ravel(), atol=1e-5)


@pytest.mark.filterwarnings("ignore:Values in x were outside bounds")
@pytest.mark.parametrize("noise", [0.01, 1.0])
@pytest.mark.parametrize("power", ["zf", "mmse", "waterfill"])
def test_each_allocation_is_the_optimum_that_a_solver_finds(power, noise):
    gain = np.array([2.5, 1.2, 0.9, 0.5, 0.2, 0.05, 0.02, 0.002])
    cost = {
        "zf": lambda p: np.log(np.sum(1 / (p * gain))),
        "mmse": lambda p: np.sum(noise / (p * gain + noise)),
        "waterfill": lambda p: -np.sum(np.log1p(p * gain / noise)),
    }[power]
    budget = {"type": "eq", "fun": lambda p: p.mean() - 1}
    best = minimize(cost, np.ones(8), bounds=[(1e-9, 8)] * 8, constraints=budget, tol=1e-12)
    np.testing.assert_allclose(noune.allocate_power(gain, noise, power), best.x, atol=2e-3)


@given(
    st.sampled_from(noune.POWERS),
    st.lists(st.sampled_from([0, 1e-30, 1e-12, 1e-3, 1, 7, 1e12]), min_size=1, max_size=9),
    st.sampled_from([0, 1e-9, 1, 1e9]),
)
def test_allocation_spends_its_budget_on_any_channel(power, gain, noise):
    shares = noune.allocate_power(gain, noise, power)
    assert shares.min() >= 0
    assert shares.mean() == pytest.approx(1, rel=1e-4)


@pytest.mark.parametrize("weight", ["mmse", "zf"])
@pytest.mark.parametrize("power", noune.POWERS)
@pytest.mark.parametrize("equaliser", noune.EQUALISERS)
def test_each_link_sends_its_energy_and_leaves_the_error_designed_for(equaliser, power, weight):
    rng = np.random.default_rng(1)
    layout, channel, noise = noune.Layout(120, 256, -7, 2, [8], True), [0.6, 0.5j, 0, -0.5], 1e-3
    energy = arrays.precoded_energy("16qam") if equaliser == "thp" else 1
    filters = noune.design(layout.response(channel), noise / energy, equaliser, power, weight, 6)
    symbols = random_symbols(rng, "16qam", 100 * (120 - filters.guard))
    sent = noune.transmit(symbols, filters, layout, "16qam")
    received = np.convolve(sent, channel)[:-3] + noise**0.5 * gaussian(rng, len(sent))
    left = noune.receive(received, filters, layout, "16qam") - symbols
    if equaliser == "thp":
        left = arrays.fold(left, arrays.half_width("16qam"))
    bodies = sent.reshape(100, -1)[:, 8:]
    assert np.sum(abs(bodies) ** 2) / len(symbols) == pytest.approx(energy, rel=0.07)
    assert np.mean(abs(left) ** 2) == pytest.approx(energy * filters.error, rel=0.08)


def test_linear_equalisers_reach_the_snr_of_equations_15_and_18():
    gain, noise = np.random.default_rng(5).exponential(size=64), 0.05
    zero_forcing = noune.design(np.sqrt(gain), noise, "le", "zf", "zf")
    assert 1 / zero_forcing.error == pytest.approx(np.mean(np.sqrt(noise / gain)) ** -2, rel=1e-4)
    mmse = noune.design(np.sqrt(gain), noise, "le", "mmse", "mmse")
    received = abs(mmse.transmit_weights) ** 2 * gain
    assert 1 / mmse.error == pytest.approx(1 / np.mean(noise / (received + noise)) - 1, rel=1e-4)


def test_receiver_fitted_to_a_transmitter_that_knows_another_channel_has_no_error_floor():
    layout, channel, believed = noune.Layout(64, 128, prefixes=8), [1, 0.6j, 0.3], [1, -0.5]
    symbols = random_symbols(np.random.default_rng(6), "64qam", 58)
    known = {"transmitter_response": layout.response(believed)}
    filters = noune.design(layout.response(channel), 1e-8, "thp", "zf", taps=6, **known)
    received = np.convolve(noune.transmit(symbols, filters, layout, "64qam"), channel)[:-2]
    found = arrays.fold(noune.receive(received, filters, layout, "64qam"), 8 / np.sqrt(42))
    np.testing.assert_allclose(found, symbols, atol=1e-4)


def test_predictor_of_full_order_equals_the_cholesky_equaliser():
    rng = np.random.default_rng(2)
    response, noise = np.fft.fft([0.5, 0.7j, -0.5], 32), 0.01
    filters = noune.design(response, noise, "np", taps=31)
    symbols = random_symbols(rng, "qpsk", 32)
    received = response * np.fft.fft(symbols) + np.sqrt(32 * noise) * gaussian(rng, 32)
    linear = np.fft.ifft(filters.receive_weights * received)
    factor = cholesky(circulant(np.fft.ifft(noise / (abs(response) ** 2 + noise))), lower=True)
    spread = factor.diagonal().real
    innovations = spread * np.linalg.solve(factor, linear - symbols)
    found = noune.predict_noise(linear, filters.feedback_taps, "qpsk", filters.bias)
    np.testing.assert_allclose(found, (symbols + innovations) / (1 - spread**2), atol=1e-3)


@pytest.mark.parametrize("equaliser", noune.EQUALISERS)
@pytest.mark.parametrize("weight", ["mmse", "zf"])
@pytest.mark.parametrize("channel", [[0, 0], [1, 1]])
def test_a_dead_channel_or_a_null_without_noise_gives_finite_symbols(equaliser, weight, channel):
    layout = noune.Layout(32, 32, prefixes=4)
    filters = noune.design(layout.response(channel), 0, equaliser, "mmse", weight, 8)
    sent = noune.transmit(np.ones(32 - filters.guard), filters, layout, "qpsk")
    assert np.isfinite(noune.receive(sent, filters, layout, "qpsk")).all()


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda: noune.Layout(block=513), "block"),
        (lambda: noune.Layout(block=2.5), "block"),
        (lambda: noune.Layout(spacing=3), "spacing"),
        (lambda: noune.Layout(first_subcarrier=512), "first_subcarrier"),
        (lambda: noune.Layout(prefixes=[]), "prefixes"),
        (lambda: noune.Layout(prefixes=[64, -1]), "prefixes"),
        (lambda: noune.map_subcarriers(np.ones(255), noune.Layout()), "symbols"),
        (lambda: noune.map_subcarriers(np.ones(256), noune.Layout(), [1]), "weights"),
        (lambda: noune.demap_subcarriers(np.ones(600), noune.Layout()), "576 and 1152"),
        (lambda: noune.demap_subcarriers(np.ones(576), noune.Layout(), advance=2), "advance"),
        (lambda: noune.allocate_power([1, -1], 0.1, "zf"), "gain"),
        (lambda: noune.design(np.ones(8), 0.1, taps=8), "taps"),
        (lambda: noune.design(np.ones(32), 0.1, power="water"), "power"),
        (lambda: noune.predict_noise(np.ones(8), [1, 2], "qpsk"), "minimum phase"),
    ],
)
def test_a_bad_argument_is_named(call, name):
    with pytest.raises(ValueError, match=name):
        call()
