import numpy as np
import pytest
from core.textbook import circulant, fold, gaussian
from gnuradio.precoding import arrays, channels, study
from gnuradio.precoding.schemes.takeda import WEIGHTS, JointThpFde, analytic_ber, linear_weights
from gnuradio.precoding.schemes.takeda_adachi import DESIGNS, PreFde
from hypothesis import given
from hypothesis import strategies as st
from takeda import dense

NOISE = 0.02


def qam(rng, count):
    return arrays.map_bits(rng.integers(2, size=4 * count), "16qam")


def without_prefixes(samples, block, guard):
    """Return a block in each column."""
    rows = samples.reshape(-1, guard + block)
    assert np.array_equal(rows[:, :guard], rows[:, block:])
    return rows[:, guard:].T


def same_blocks(ours, theirs):
    """Rounding can flip a modulo, and with it the rest of that block, but only rarely."""
    return np.mean(np.all(abs(ours - theirs) < 5e-3, axis=0)) > 0.85


# Block, taps and dummy symbols for a factor that is banded, bordered and dense.
@pytest.mark.parametrize(("block", "length", "dummies"), [(64, 5, 12), (60, 5, 1), (12, 9, 3)])
@pytest.mark.parametrize("weight", WEIGHTS)
def test_thp_fde_equals_the_qr_decomposition(vector_path, weight, block, length, dummies):
    rng = np.random.default_rng(3)
    taps, data = 3 * gaussian(rng, length), block - dummies
    link = JointThpFde("16qam", weight, block, length - 1, dummies)
    reference = dense.ThpFde("16qam", weight, taps, NOISE, block, dummies)
    symbols, received = qam(rng, 19 * data), gaussian(rng, 19, block + length - 1)

    sent = without_prefixes(link.precode(symbols, taps, NOISE), block, length - 1)
    assert same_blocks(sent, reference.precode(symbols.reshape(-1, data).T))
    equalised = link.equalise(received.ravel(), taps, NOISE).reshape(-1, data).T
    expected = reference.receiver @ received[:, length - 1 :].T
    assert np.allclose(equalised, expected, atol=5e-3 * abs(expected).max())
    squares = abs(reference.diagonal) ** 2
    assert np.allclose(link.diagonal(taps, NOISE), squares / squares[0], rtol=5e-3)


@pytest.mark.parametrize("weight", WEIGHTS)
def test_error_variances_are_those_of_the_dense_receiver(weight):
    taps = gaussian(np.random.default_rng(4), 16) / 4
    reference = dense.ThpFde("16qam", weight, taps, NOISE)
    left = reference.receiver @ circulant(taps, 128)[:, :112] - reference.feedback
    expected = np.sum(NOISE * abs(reference.receiver) ** 2, 1) + np.sum(abs(left) ** 2, 1) * 16 / 15
    found = JointThpFde("16qam", weight).error_variances(taps, NOISE)
    assert np.allclose(found, expected, rtol=2e-3)


@pytest.mark.parametrize(("block", "length"), [(48, 5), (10, 8), (16, 1)])
@pytest.mark.parametrize("design", ["zf", "mmse", "optimal"])
def test_thp_pre_fde_equals_the_lq_decomposition(vector_path, design, block, length):
    rng = np.random.default_rng(5)
    taps, symbols = gaussian(rng, length) / 2, qam(rng, 19 * block)
    sent = PreFde("16qam", design, block, length - 1).precode(symbols, taps, NOISE)
    expected, gain = dense.thp_pre_fde("16qam", design, taps, NOISE, symbols.reshape(-1, block).T)
    assert sent.gain == pytest.approx(gain, rel=1e-3)
    assert same_blocks(without_prefixes(sent.samples, block, length - 1), expected)


@pytest.mark.parametrize("design", DESIGNS)
def test_pre_fde_sends_the_energy_charged_and_leaves_the_error_foretold(design):
    rng = np.random.default_rng(6)
    taps, symbols, link = gaussian(rng, 16) / 4, qam(rng, 128 * 300), PreFde("16qam", design)
    sent = link.precode(symbols, taps, NOISE)
    received = np.convolve(sent.samples, taps)[: len(sent.samples)]
    error = link.receive(received + NOISE**0.5 * gaussian(rng, len(received)), sent.gain) - symbols
    if design != "linear":
        error = fold(error, arrays.half_width("16qam"))
    energy = np.mean(abs(without_prefixes(sent.samples, 128, 16)) ** 2)
    assert energy == pytest.approx(1 if design == "linear" else 16 / 15, rel=0.02)
    assert np.mean(abs(error) ** 2) == pytest.approx(sent.error_variance, rel=0.05)


@given(
    block=st.integers(2, 200),
    seed=st.integers(0, 2**32),
    exponent=st.integers(-9, 9),
    weight=st.sampled_from(WEIGHTS),
)
def test_without_noise_both_schemes_undo_any_channel_at_any_level(block, seed, exponent, weight):
    rng = np.random.default_rng(seed)
    guard, dummies = map(int, rng.integers(block, size=2))
    taps = np.r_[1, gaussian(rng, guard) / (3 + 2 * guard)] * 10.0**exponent
    qr, lq = (
        JointThpFde("16qam", weight, block, guard, dummies),
        PreFde("16qam", "zf", block, guard),
    )
    symbols = qam(rng, 3 * block)
    data = symbols[: 3 * qr.data_symbols]

    def through(samples):
        return np.convolve(samples, taps)[: len(samples)]

    sent = lq.precode(symbols, taps, 0)
    for error in (
        qr.equalise(through(qr.precode(data, taps, 0)), taps, 0) - data,
        lq.receive(through(sent.samples), sent.gain) - symbols,
    ):
        assert abs(fold(error, arrays.half_width("16qam"))).max() < 1e-3


@pytest.mark.parametrize("noise_variance", [0, 1e-3, 1e30])
@pytest.mark.parametrize("taps", [[1, 1], [1, 4, 6, 4, 1], [0, 0, 1]])
def test_exact_nulls_and_extreme_noise_give_finite_numbers(taps, noise_variance):
    symbols = qam(np.random.default_rng(7), 128)
    for weight in WEIGHTS:
        link = JointThpFde("16qam", weight, dummy_symbols=0)
        sent = link.precode(symbols, taps, noise_variance)
        assert abs(sent.view(np.float32)).max() <= arrays.half_width("16qam") * 1.001
        assert np.isfinite(link.equalise(sent, taps, noise_variance)).all()
        assert np.isfinite(link.error_variances(taps, noise_variance)).all()
    for design in DESIGNS:
        sent = PreFde("16qam", design).precode(symbols, taps, noise_variance)
        assert np.mean(abs(sent.samples) ** 2) < 10 and sent.gain > 0


def test_a_refitted_receiver_is_exact_whatever_the_transmitter_believed():
    rng = np.random.default_rng(8)
    (taps, stale), link, symbols = gaussian(rng, 2, 6), JointThpFde(), qam(rng, 224)
    received = np.convolve(link.precode(symbols, stale, 0), taps)[:288]

    def worst(**options):
        error = link.equalise(received, taps, 0, **options) - symbols
        return abs(fold(error, arrays.half_width("16qam"))).max()

    assert worst(transmitter_taps=stale) < 1e-2 < 0.3 < worst()


@pytest.mark.parametrize(
    ("scheme", "weight", "modulation", "esn0"),
    [("thp-fde", weight, "16qam", 19) for weight in WEIGHTS]
    + [("thp-fde", "egc", "qpsk", 13), ("thp-fde", "egc", "64qam", 25)]
    + [("fde", "mmse", "qpsk", 12), ("fde", "zf", "qpsk", 16), ("fde", "egc", "qpsk", 12)],
)
def test_simulation_agrees_with_the_analytic_ber(scheme, weight, modulation, esn0):
    link = {"modulation": modulation, "esn0": esn0, "settings": {"weight": weight}}
    measured = study.ber(scheme, channels=500, jobs=1, **link).points[0].ber
    taps, noise = channels.load("uniform:16").draw(500), 10 ** (-esn0 / 10)
    if scheme == "fde":
        variances = linear_weights(taps, noise, weight)[1]
    else:
        variances = JointThpFde(modulation, weight).error_variances(
            taps, noise * dense.ENERGY[modulation]
        )
    theory = analytic_ber(variances, modulation, modulo=scheme == "thp-fde").mean()
    assert measured == pytest.approx(theory, rel=0.07)


def test_the_analytic_ber_is_equation_19():
    from scipy.special import erfc

    gamma = 2 / 0.05
    expected = [erfc((gamma / 4) ** 0.5) / 2, 3 / 8 * erfc((gamma / 20) ** 0.5)]
    expected.append(7 / 24 * erfc((gamma / 84) ** 0.5))
    found = [analytic_ber(0.05, modulation) for modulation in ("qpsk", "16qam", "64qam")]
    assert np.allclose(found, expected, rtol=1e-4)


def test_the_simulator_agrees_with_a_dense_simulation():
    expected = dense.thp_fde_ber("qpsk", "optimal", 8, 150, np.random.default_rng(9))
    assert study.ber(esn0=8, channels=1000, jobs=1).points[0].ber == pytest.approx(expected, 0.15)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: JointThpFde(weight="zf"), "weight"),
        (lambda: JointThpFde(block=1), r"block \(1\) must be from 2 to 4096"),
        (lambda: JointThpFde(dummy_symbols=128), r"dummy_symbols \(128\) must be from 0 to 127"),
        (lambda: JointThpFde().precode(np.ones(100), [1], 0), "not a multiple of 112"),
        (lambda: JointThpFde().precode(np.ones(112), np.ones(18), 0), "use a guard of 17"),
        (lambda: JointThpFde().error_variances([0, 0], 0), "energy of channel_taps"),
        (lambda: PreFde(design="best"), "design"),
        (lambda: PreFde().precode(np.ones(128), [np.nan], 0), "channel_taps"),
        (lambda: PreFde().precode(np.ones(128), [1], -1), "noise_variance"),
        (lambda: PreFde().receive(np.ones(144), 0), "gain"),
    ],
)
def test_a_bad_argument_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
