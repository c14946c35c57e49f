import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from codes import textbook
from gnuradio.precoding import _kernels, codes
from hypothesis import given
from hypothesis import strategies as st

MATCHED_CODES = ("turbo-1/12", "turbo-2/5", "turbo-14/15")
REAL_CODES = (*codes.CODES[1:], *MATCHED_CODES[:2])


def random_bits(*shape, seed=0):
    return np.random.default_rng(seed).integers(2, size=shape, dtype=np.uint8)


def over_awgn(bits, code, ebn0, **options):
    sent = 2.0 * codes.encode(bits, code, **options) - 1
    variance = sent.size / bits.size / 2 / 10 ** (ebn0 / 10)
    noise = np.random.default_rng(1).normal(0, np.sqrt(variance), sent.shape)
    return (2 * (sent + noise) / variance).astype(np.float32)


@pytest.mark.parametrize("code", textbook.PUNCTURING)
@given(count=st.integers(1, 300))
def test_convolutional_encoder_is_the_punctured_convolution(code, count):
    bits = random_bits(count, seed=count)
    coded = codes.encode(bits, code, interleave=False)
    np.testing.assert_array_equal(coded, textbook.conv_encode(bits, code))


@pytest.mark.parametrize("code", textbook.PARITY_PERIOD)
@pytest.mark.parametrize(("count", "size"), [(1, 40), (51, 56), (1536, 1536), (6100, 6144)])
def test_turbo_encoder_matches_the_textbook(code, count, size):
    bits = random_bits(count)
    coded = codes.encode(bits, code, interleave=False)
    np.testing.assert_array_equal(coded, textbook.turbo_encode(bits, code, size))


@pytest.mark.parametrize("code", MATCHED_CODES)
@pytest.mark.parametrize(("count", "size"), [(1, 40), (51, 56), (1536, 1536), (6100, 6144)])
def test_any_other_rate_is_a_run_of_the_circular_buffer_of_lte(code, count, size):
    bits = random_bits(count)
    length = math.ceil(count / Fraction(code.removeprefix("turbo-"))) + 12
    expected = np.resize(textbook.circular_buffer(bits, size), length)
    np.testing.assert_array_equal(codes.encode(bits, code, interleave=False), expected)
    np.testing.assert_array_equal(codes.encode(bits, code), textbook.interleave(expected))


@pytest.mark.parametrize("spelling", ["turbo-6/8", "TURBO_3_4", "turbo34", "turbo 768/1024"])
def test_a_rate_means_one_code_however_it_is_spelled(spelling):
    bits = random_bits(500)
    np.testing.assert_array_equal(codes.encode(bits, spelling), codes.encode(bits, "turbo-3/4"))


@pytest.mark.parametrize(
    ("code", "shannon_ebn0"),
    # The least Eb/N0 in dB at which binary signalling carries the rate.
    [("turbo-1/12", -1.34), ("turbo-1/3", -0.5), ("turbo-2/3", 1.06), ("turbo-9/10", 3.2)],
)
def test_every_rate_works_within_2_5_db_of_shannon_s_limit(code, shannon_ebn0):
    bits = random_bits(10, 4000)
    for margin, works in (0, False), (2.5, True):
        decoded = codes.decode(over_awgn(bits, code, shannon_ebn0 + margin), code)
        assert (decoded == bits).all() == works


@given(count=st.integers(2, 9000))
def test_the_channel_interleaver_is_as_the_manual_says(count):
    bits = random_bits(count)
    plain = codes.encode(bits, "conv-2/3", interleave=False)
    pieces = -(-len(plain) // 4096)
    starts = [i * len(plain) // pieces // 12 * 12 for i in range(1, pieces)]
    sent = np.concatenate([textbook.interleave(piece) for piece in np.split(plain, starts)])
    np.testing.assert_array_equal(codes.encode(bits, "conv-2/3"), sent)
    word = codes.encode(bits[:6144], "turbo-1/2", interleave=False)
    np.testing.assert_array_equal(codes.encode(bits[:6144], "turbo-1/2"), textbook.interleave(word))


@pytest.mark.parametrize("code", textbook.PUNCTURING)
@pytest.mark.parametrize("metric", ["max-log", "hard"])
def test_viterbi_finds_the_best_of_all_messages(code, metric, vector_path):
    messages = itertools.product((0, 1), repeat=10)
    words = 2.0 * np.array([textbook.conv_encode(message, code) for message in messages]) - 1
    llrs = np.random.default_rng(2).normal(size=(200, words.shape[1]))
    decoded = codes.decode(llrs, code, metric=metric, interleave=False)
    scores = (np.sign(llrs) if metric == "hard" else llrs) @ words.T
    found = scores[np.arange(len(llrs)), decoded @ (1 << np.arange(10)[::-1])]
    assert np.all(found > scores.max(axis=1) - 0.1)  # rounding to integers may swap a near tie


@pytest.mark.parametrize("code", textbook.PUNCTURING)
@pytest.mark.parametrize("count", [1, 10, 11, 15, 16, 17, 26, 27, 32, 50])
def test_one_wrong_or_missing_sign_is_corrected_wherever_it_lies(code, count, vector_path):
    bits = random_bits(count, seed=count)
    word = 2.0 * textbook.conv_encode(bits, code) - 1
    each = np.eye(len(word))
    llrs = np.vstack([word, word * (1 - each), word * (1 - 2 * each)])
    decoded = codes.decode(llrs, code, interleave=False)
    np.testing.assert_array_equal(decoded, np.tile(bits, (len(llrs), 1)))


@pytest.mark.parametrize("code", textbook.PUNCTURING)
def test_signs_that_fit_the_code_but_not_its_tail_are_not_taken_at_their_word(code, vector_path):
    messages = np.array(list(itertools.product((0, 1), repeat=11)))
    words = 2.0 * np.array([textbook.conv_encode(message, code) for message in messages]) - 1
    unended = [textbook.conv_encode(bits, code)[: words.shape[1]] for bits in random_bits(200, 17)]
    llrs = 2.0 * np.array(unended) - 1
    decoded = codes.decode(llrs, code, interleave=False)
    scores = llrs @ words.T
    found = scores[np.arange(len(llrs)), decoded @ (1 << np.arange(11)[::-1])]
    np.testing.assert_array_equal(found, scores.max(axis=1))


def test_viterbi_is_just_under_its_union_bound():
    from scipy.special import erfc

    # The code's bit errors at distances 10, 12 and so on (Odenwalder 1970).
    weights = np.array([36, 211, 1404, 11633, 77433, 502690])
    bound = weights @ erfc(np.sqrt(np.arange(10, 22, 2) * 0.5 * 10**0.35)) / 2
    bits = random_bits(2, 1_000_000)
    ber = np.mean(codes.decode(over_awgn(bits, "conv-1/2", 3.5), "conv-1/2") != bits)
    assert 0.6 * bound < ber < 1.2 * bound


@pytest.mark.parametrize(("code", "ebn0"), [("turbo-1/2", 1.2), ("turbo-8/9", 3.5)])
def test_turbo_decoders_make_as_few_errors_as_exact_log_map(code, ebn0):
    bits = random_bits(150, 256)
    llrs = over_awgn(bits, code, ebn0, interleave=False)
    exact = np.sum(textbook.turbo_decode(llrs, code, 256) != bits)
    assert 100 < exact < np.sum((llrs[:, :256] > 0) != bits) / 2
    for metric, allowed in ("log-map", 1.1), ("max-log", 1.6):
        decoded = codes.decode(llrs, code, metric=metric, interleave=False)
        assert np.sum(decoded != bits) < allowed * exact


@pytest.mark.field_fault("one vector path gives other results than the rest")
@pytest.mark.parametrize("code", REAL_CODES)
@pytest.mark.parametrize("metric", ["max-log", "log-map"])
def test_every_vector_path_gives_the_scalar_one_s_bits(code, metric, vector_path):
    llrs = over_awgn(random_bits(3, 1001), code, 0.5)
    found = codes.decode(llrs, code, metric=metric)
    _kernels.use_vector_path("scalar")
    np.testing.assert_array_equal(found, codes.decode(llrs, code, metric=metric))


@pytest.mark.parametrize("code", codes.CODES + MATCHED_CODES)
@given(count=st.integers(0, 200) | st.integers(6100, 6200) | st.integers(0, 40_000))
def test_any_length_comes_back(code, count):
    bits = random_bits(count, seed=count)
    coded = codes.encode(bits, code)
    assert len(coded) == codes.coded_bits(count, code) < codes.coded_bits(count + 1, code)
    np.testing.assert_array_equal(codes.decode(2.0 * coded - 1, code), bits)


def test_every_turbo_size_corrects_errors():
    sizes = [*range(40, 512, 8), *range(512, 1024, 16), *range(1024, 2048, 32)]
    for size in [*sizes, *range(2048, 6145, 64)]:
        bits = random_bits(size)
        assert (codes.decode(over_awgn(bits, "turbo-1/2", 5), "turbo-1/2") == bits).all(), size


def test_a_word_decodes_the_same_whatever_came_before_it():
    llrs = over_awgn(random_bits(7, 400), "turbo-3/4", 2)
    alone = [codes.decode(row, "turbo-3/4") for row in llrs]
    np.testing.assert_array_equal(codes.decode(llrs, "turbo-3/4"), alone)


@pytest.mark.parametrize("code", REAL_CODES)
@pytest.mark.parametrize("scale", [2.0**-80, 2.0**100])
def test_the_scale_of_the_llrs_does_not_matter(code, scale):
    llrs = over_awgn(random_bits(3000), code, 2)
    np.testing.assert_array_equal(codes.decode(llrs * scale, code), codes.decode(llrs, code))


@pytest.mark.parametrize("code", REAL_CODES)
@pytest.mark.parametrize("metric", ["max-log", "log-map"])
def test_certain_llrs_overflow_no_metric(code, metric, vector_path):
    bits = np.stack([random_bits(2000), np.ones(2000, np.uint8), np.zeros(2000, np.uint8)])
    llrs = np.where(codes.encode(bits, code), np.inf, -np.inf)
    decoded = codes.decode(llrs, code, metric=metric, stop_early=False)
    np.testing.assert_array_equal(decoded, bits)


@pytest.mark.parametrize("code", REAL_CODES)
def test_a_run_of_nans_is_spread_out_and_corrected(code):
    bits = random_bits(2000)
    llrs = over_awgn(bits, code, 9)
    llrs[700:760] = np.nan
    np.testing.assert_array_equal(codes.decode(llrs, code), bits)
    if code.startswith("conv"):
        llrs = over_awgn(bits, code, 9, interleave=False)
        llrs[700:760] = np.nan
        assert (codes.decode(llrs, code, interleave=False) != bits).any()


@pytest.mark.parametrize("code", ["conv-3/4", "turbo-3/4"])
def test_a_jammed_stretch_of_a_long_message_spoils_only_its_surroundings(code):
    bits = random_bits(528_000)
    llrs = over_awgn(bits, code, 7)
    llrs[300_000:303_000] = np.random.default_rng(3).normal(0, 1e6, 3000)
    wrong = np.flatnonzero(codes.decode(llrs, code) != bits)
    assert 225_000 - 6200 < wrong.min() < wrong.max() < 227_250 + 6200


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: codes.encode([0, 2], "conv-1/2"), "bits must be 0 or 1"),
        (lambda: codes.encode([0.5], "conv-1/2"), "bits must be 0 or 1"),
        (lambda: codes.encode([np.nan], "conv-1/2"), "bits must be 0 or 1"),
        (lambda: codes.encode([256], "conv-1/2"), "bits must be 0 or 1"),
        (lambda: codes.encode([0], "conv-5/6"), "code .* turbo-8/9 or another turbo-N/M"),
        (lambda: codes.encode([0], "trubo-1/2"), "did you mean turbo-1/2"),
        (lambda: codes.encode([0], "turbo-1/13"), "from turbo-1/12 to turbo-14/15"),
        (lambda: codes.encode([0], "turbo-15/16"), "from turbo-1/12 to turbo-14/15"),
        (lambda: codes.encode([0], "turbo-0/0"), "from turbo-1/12 to turbo-14/15"),
        (lambda: codes.encode([0], "turbo-1/" + "9" * 30), "from turbo-1/12 to turbo-14/15"),
        (lambda: codes.encode([0], "turbo-333/1000"), "the nearest is turbo-1/3"),
        (lambda: codes.encode(np.zeros(2**21 + 1, np.uint8), "none"), "data_bits"),
        (lambda: codes.decode(np.ones(15), "conv-1/2"), "has 14, for 1 data bits"),
        (lambda: codes.decode(np.ones(14), "conv-1/2", iterations=0), "iterations"),
        (lambda: codes.decode(np.ones(14), "conv-1/2", metric="soft"), "metric"),
        (lambda: codes.decode(np.ones((1, 1, 14)), "conv-1/2"), "llrs has shape"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
