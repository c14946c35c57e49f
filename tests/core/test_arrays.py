import numpy as np
import pytest
from core import textbook
from core.textbook import MODULATIONS, gaussian
from gnuradio.precoding import arrays
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal


@pytest.mark.parametrize("modulation", MODULATIONS)
def test_mapping_is_gray_with_unit_energy(modulation, vector_path, rng):
    values, bits, half_width = textbook.points(modulation)
    chosen = rng.integers(len(values), size=601)
    assert_allclose(arrays.map_bits(bits[chosen].ravel(), modulation), values[chosen], atol=1e-6)
    assert arrays.half_width(modulation) == pytest.approx(half_width)
    assert arrays.bits_per_symbol(modulation) == bits.shape[1]


@pytest.mark.parametrize("modulo", [False, True])
@pytest.mark.parametrize("modulation", MODULATIONS)
def test_llrs_and_decisions_match_a_search_over_all_points(modulation, modulo, vector_path, rng):
    symbols = 2 * gaussian(rng, 301)
    expected = textbook.max_log_llrs(symbols, modulation, 0.3, modulo)
    assert_allclose(arrays.llrs(symbols, modulation, 0.3, modulo=modulo), expected, 1e-4, 1e-4)
    assert_array_equal(arrays.decide(symbols, modulation, modulo=modulo), expected > 0)


def test_fold_matches_the_remainder(vector_path, rng):
    symbols = 9 * gaussian(rng, 301)
    assert_allclose(arrays.fold(symbols, 1.3), textbook.fold(symbols, 1.3), atol=1e-5)


@pytest.mark.parametrize("order", [0, 1, 5, 16, 17, 256])
def test_precoder_matches_the_plain_recursion(order, vector_path, rng):
    taps, history = textbook.minimum_phase(rng, order), gaussian(rng, 9)
    symbols = gaussian(rng, 531)
    expected = textbook.precode(symbols, taps, 1.2, history)
    assert_allclose(arrays.precode(symbols, taps, 1.2, history=history), expected, atol=1e-5)


@pytest.mark.parametrize("blocks", [1, 3, 8, 13, 16, 37])
@pytest.mark.parametrize(("block", "order"), [(1, 3), (70, 16), (224, 32), (130, 256)])
def test_blocks_in_lanes_equal_blocks_alone_to_the_bit(blocks, block, order, vector_path, rng):
    taps, history = np.r_[1, gaussian(rng, order)], gaussian(rng, 20)
    symbols = gaussian(rng, blocks, block)
    together = arrays.precode(symbols.ravel(), taps, 1.2, block=block, history=history)
    assert_array_equal(together, arrays.precode(symbols, taps, 1.2, history=history).ravel())


@given(st.sampled_from(MODULATIONS), st.integers(0, 40), st.integers(0, 2**32))
def test_any_monic_channel_gives_back_the_bits(modulation, order, seed):
    rng = np.random.default_rng(seed)
    taps = np.r_[1, rng.standard_normal(order) if "pam" in modulation else gaussian(rng, order)]
    bits = rng.integers(2, size=240 * arrays.bits_per_symbol(modulation))
    sent = arrays.precode(arrays.map_bits(bits, modulation), taps, arrays.half_width(modulation))
    assert np.iscomplexobj(sent) == ("pam" not in modulation)
    assert_array_equal(arrays.decide(np.convolve(sent, taps)[:240], modulation), bits)


@pytest.mark.parametrize("modulation", ["qpsk", "64qam", "pam4"])
def test_precoded_energy_is_what_the_precoder_sends(modulation, rng):
    taps = np.r_[1, rng.standard_normal(12)]
    symbols = arrays.map_bits(rng.integers(2, size=600_000), modulation)
    sent = arrays.precode(symbols, taps, arrays.half_width(modulation))
    assert np.mean(abs(sent) ** 2) == pytest.approx(arrays.precoded_energy(modulation), rel=0.01)


@pytest.mark.parametrize("block", [None, 20])
def test_precoder_stays_within_the_half_width_whatever_it_is_given(block, vector_path, rng):
    symbols = gaussian(rng, 400)
    symbols[[3, 50, 51, 399]] = np.nan, np.inf, 1e30j, -1e8
    sent = arrays.precode(symbols, [1, 1e30, 1e8j, -3], 1.5, block=block, history=[1e30, 1e8])
    assert abs(sent.view(np.float32)).max() <= 1.5


@pytest.mark.parametrize("modulo", [False, True])
def test_llrs_are_finite_with_no_noise_and_zero_for_a_nan(modulo, vector_path):
    symbols = np.tile([complex(np.nan, np.inf), 0.3 + 1j, 1e7 - 1e7j], 11)
    llrs = arrays.llrs(symbols, "16qam", 0, modulo=modulo).reshape(-1, 3, 4)
    assert np.isfinite(llrs).all()
    assert not llrs[:, 0].any()
    assert (np.sign(llrs[:, 1]) == [1, 1, 1, -1]).all()


@pytest.mark.parametrize("samples_per_symbol", [1, 2])
@pytest.mark.parametrize("weight", ["zf", "mmse", "egc", "mrc"])
def test_equaliser_matches_the_dense_matrix(weight, samples_per_symbol, vector_path, rng):
    block, noise_variance = 22, 0.1
    size = block * samples_per_symbol
    taps, feedback = gaussian(rng, 6), textbook.minimum_phase(rng, 4)
    channel = textbook.circulant(taps, size)[:, ::samples_per_symbol]
    # The gain in each bin, and its noise, are summed over the aliases and not averaged.
    gain, modes = np.linalg.eigh(samples_per_symbol * channel.conj().T @ channel)
    loaded = gain + samples_per_symbol * noise_variance
    divisor = {"zf": gain, "mmse": loaded, "egc": gain**0.5, "mrc": 1}[weight]
    matrix = samples_per_symbol * (modes / divisor) @ modes.conj().T @ channel.conj().T
    samples = gaussian(rng, 3, size)
    rate = {"samples_per_symbol": samples_per_symbol}
    response = np.fft.fft(taps, size)
    weights = arrays.fde_weights(response, noise_variance, weight, feedback_taps=feedback, **rate)
    expected = samples @ (textbook.circulant(feedback, block) @ matrix).T
    assert_allclose(arrays.equalise(samples.ravel(), weights, **rate), expected.ravel(), atol=1e-4)


@given(st.integers(1, 16), st.integers(0, 24), st.sampled_from([1e-3, 0.03, 1]), st.integers(0, 99))
def test_feedback_taps_solve_the_normal_equations(paths, order, noise_variance, seed):
    channel = gaussian(np.random.default_rng(seed), paths) / np.sqrt(paths)
    taps = arrays.feedback_taps(abs(np.fft.fft(channel, 64)) ** 2, noise_variance, order)
    assert_allclose(taps, textbook.mmse_feedback(channel, noise_variance, order, 64), atol=2e-3)


def test_with_no_noise_the_feedback_filter_is_the_minimum_phase_channel():
    gain = abs(np.fft.fft([0.5, 1], 256)) ** 2
    assert_allclose(arrays.feedback_taps(gain, 0, 3), [1, 0.5, 0, 0], atol=1e-4)


@pytest.mark.parametrize("weight", ["zf", "mmse", "egc", "mrc"])
def test_a_null_or_a_dead_channel_gets_no_weight_even_with_no_noise(weight, vector_path):
    response = np.fft.fft([[1, 1], [0, 0]], 32)
    weights = arrays.fde_weights(response, 0, weight)
    assert np.isfinite(weights).all()
    assert weights[0, 16] == 0
    assert not weights[1].any()
    with_null, dead = arrays.feedback_taps(abs(response) ** 2, 0, 1)
    assert_allclose(with_null, [1, 1], atol=0.01)
    assert_allclose(dead, [1, 0], atol=1e-6)


def test_leading_axes_broadcast(rng):
    symbols, noise = gaussian(rng, 3, 1, 16), np.array([0.1, 0.2])
    taps = np.stack([textbook.minimum_phase(rng, 3) for _ in noise])
    batched = [
        lambda s, n, _: arrays.llrs(s, "16qam", n),
        lambda s, n, _: arrays.fold(s, n),
        lambda s, n, b: arrays.precode(s, b, n, history=b),
        lambda s, n, b: arrays.equalise(s, arrays.fde_weights(s, n, feedback_taps=b)),
        lambda s, n, _: arrays.feedback_taps(abs(s), n, 3),
    ]
    for function in batched:
        whole = function(symbols, noise, taps)
        for i, j in np.ndindex(3, 2):
            assert_allclose(whole[i, j], function(symbols[i, 0], noise[j], taps[j]), atol=1e-6)


@pytest.mark.parametrize(
    "convert",
    [
        list,
        tuple,
        *(np.dtype(code).type for code in "efdgFDG"),
        lambda x: x.astype(">f8"),
        lambda x: np.repeat(x, 2)[::2],
        lambda x: np.frombuffer(x.tobytes()),
    ],
)
def test_any_kind_of_array_gives_the_same_answer(convert):
    symbols, taps = np.array([0.5, -1.25, 3, 0.75]), np.array([1, 0.5])
    assert_allclose(arrays.precode(convert(symbols), convert(taps), 1), [0.5, 0.5, 0.75, 0.375])
    assert_array_equal(arrays.decide(convert(symbols), "PAM-2"), [1, 0, 0, 1])


def test_no_symbols_give_no_output():
    assert arrays.map_bits([], "qpsk").shape == (0,)
    assert arrays.precode([], [1, 2], 1).shape == (0,)
    assert arrays.llrs(np.zeros((2, 0)), "qpsk", 1).shape == (2, 0)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: arrays.map_bits([0, 1, 1], "qpsk"), "bits has length 3"),
        (lambda: arrays.map_bits([0, 256], "qpsk"), "0 or 1"),
        (lambda: arrays.map_bits([0, 0.5], "qpsk"), "0 or 1"),
        (lambda: arrays.decide([1], "17qam"), "16qam"),
        (lambda: arrays.decide(1, "qpsk"), "symbols has shape"),
        (lambda: arrays.decide(["a"], "qpsk"), "must hold numbers"),
        (lambda: arrays.llrs([1], "qpsk", -1), r"noise_variance \(-1"),
        (lambda: arrays.llrs([1], "qpsk", np.nan), r"noise_variance \(nan"),
        (lambda: arrays.llrs(np.ones((3, 4)), "qpsk", [1, 1]), "do not broadcast"),
        (lambda: arrays.fold([1], 0), "half_width"),
        (lambda: arrays.precode([1], [0.5, 1], 1), "start with 1"),
        (lambda: arrays.precode([1], [1, np.nan], 1), "feedback_taps must hold no NaN"),
        (lambda: arrays.precode([1], np.ones(258), 1), "from 1 to 257"),
        (lambda: arrays.precode([1, 1, 1], [1], 1, block=2), "multiple of 2"),
        (lambda: arrays.precode([1, 1, 1], [1], 1, block=1.5), "whole number"),
        (lambda: arrays.fde_weights([1, np.inf], 0), "response must hold no NaN"),
        (lambda: arrays.fde_weights([], 0), "bins in response"),
        (lambda: arrays.fde_weights([1], 0, "mse"), "mmse"),
        (lambda: arrays.equalise(np.ones(9), np.ones(4)), "multiple of 4"),
        (lambda: arrays.feedback_taps([1j, 1], 0.1, 1), "gain must be real"),
        (lambda: arrays.feedback_taps([1, 1], 0.1, 2), r"taps \(2\)"),
    ],
)
def test_bad_input_is_an_error_that_names_it(call, message):
    with pytest.raises(ValueError, match=message):
        call()
