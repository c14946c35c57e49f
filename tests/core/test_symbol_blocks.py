"""The mapper, the precoder and the modulo receiver."""

import numpy as np
import pmt
import pytest
from core import textbook
from core.flowgraphs import pdu, post, run, tag
from core.textbook import MODULATIONS, gaussian
from gnuradio import blocks, fec, precoding
from gnuradio.precoding import Report, arrays
from numpy.testing import assert_allclose, assert_array_equal

HALF_WIDTH = textbook.points("16qam")[2]


@pytest.mark.parametrize("modulation", MODULATIONS)
def test_bits_cross_a_channel_that_the_precoder_knows(modulation, rng):
    taps = np.r_[1, rng.standard_normal(9) if "pam" in modulation else gaussian(rng, 9)]
    bits = rng.integers(2, size=2400)
    sent = run(bits, precoding.symbol_mapper(modulation), precoding.thp_precoder(modulation, taps))
    received = np.convolve(sent.items, taps)[: len(sent.items)]
    assert np.iscomplexobj(received) == ("pam" not in modulation)
    assert_array_equal(run(received, precoding.modulo_receiver(modulation)).items, bits)


@pytest.mark.parametrize("chunk", [1, 5, None])
def test_mapper_fills_the_last_symbol_and_keeps_tags_on_their_symbols(chunk, rng):
    bits = rng.integers(2, size=62)
    tags = [tag(offset, "mark") for offset in (0, 5, 6, 61)]
    mapped = run(bits, precoding.symbol_mapper("64qam"), tags=tags, chunk=chunk)
    assert_array_equal(mapped.items, arrays.map_bits(np.pad(bits, (0, 4)), "64qam"))
    assert mapped.offsets("mark") == [0, 0, 1, 10]


@pytest.mark.field_fault("results depend on how the scheduler cuts the stream")
@pytest.mark.parametrize(("block", "guard"), [(0, 0), (64, 16)])
def test_precoder_output_is_the_same_for_any_chunk_size(block, guard, rng):
    symbols, taps = gaussian(rng, 1500), np.r_[1, gaussian(rng, 16)]
    tags = [tag(700, "feedback_taps", np.r_[1, gaussian(rng, 5)])]
    whole, *cut = (
        run(symbols, precoding.thp_precoder("16qam", taps, block, guard), tags=tags, chunk=chunk)
        for chunk in (None, 1, 7, 200)
    )
    assert len(whole.items) == len(symbols)
    for other in cut:
        assert_array_equal(other.items, whole.items)


def test_each_block_starts_from_the_known_word(rng):
    symbols, word, taps = gaussian(rng, 20, 12), gaussian(rng, 4), textbook.minimum_phase(rng, 4)
    sent = run(symbols.ravel(), precoding.thp_precoder("16qam", taps, 16, 4, word)).items
    expected = [textbook.precode(row, taps, HALF_WIDTH, word) for row in symbols]
    assert_allclose(sent, np.ravel(expected), atol=1e-5)


@pytest.mark.parametrize("form", [np.complex64, np.complex128, np.float32, np.float64, list, tuple])
def test_a_tag_changes_the_filter_at_its_sample(form, rng):
    symbols, first, second = gaussian(rng, 50), [1, 0.5], [1, -0.25, 0.5]
    tags = [tag(21, "feedback_taps", form(second))]
    sent = run(symbols, precoding.thp_precoder("16qam", first), tags=tags)
    before = textbook.precode(symbols[:21], first, HALF_WIDTH)
    after = textbook.precode(symbols[21:], second, HALF_WIDTH, before)
    assert_allclose(sent.items, np.r_[before, after], atol=1e-5)
    assert sent.offsets("feedback_taps") == [0, 21]


TAPS = np.complex64([1, 0.5j, -0.25])
PACKED = Report(20, 15, 19, TAPS).to_bytes()


@pytest.mark.parametrize(
    "message",
    [
        pdu(PACKED),
        pmt.to_pmt({"feedback_taps": TAPS, "other": 3}),
        pmt.cons(pmt.intern("feedback_taps"), pmt.to_pmt(TAPS)),
    ],
)
def test_a_message_sets_the_filter_and_the_output_says_so(message, rng):
    symbols = gaussian(rng, 40)
    sent = run(symbols, post(precoding.thp_precoder(), message))
    (used,) = sent.values("feedback_taps")
    assert_allclose(used, TAPS, atol=0.005)
    assert_allclose(sent.items, textbook.precode(symbols, used, HALF_WIDTH), atol=1e-5)


@pytest.mark.field_fault("a message of the wrong type kills the block's thread")
def test_wrong_messages_and_tags_are_dropped(rng):
    values = ["text", 3, [1, "a"], [], [2, 1], [1, np.nan], np.ones(10)]
    messages = [pmt.PMT_NIL, pmt.PMT_T, pmt.to_pmt([1, 2]), pdu(b""), pdu(PACKED[:-1] + b"?")]
    messages += [pmt.to_pmt({"feedback_taps": value}) for value in values]
    tags = [tag(i, "feedback_taps", value) for i, value in enumerate(values)]
    symbols = gaussian(rng, 48)
    precoders = [precoding.thp_precoder("16qam", TAPS, 32, 8) for _ in range(2)]
    disturbed = run(symbols, post(precoders[0], *messages), tags=tags)
    assert_array_equal(disturbed.items, run(symbols, precoders[1]).items)


@pytest.mark.field_fault("one NaN poisons a filter for good")
def test_a_nan_costs_the_precoder_one_symbol(rng):
    bits = rng.integers(2, size=(60, 4))
    symbols = arrays.map_bits(bits.ravel(), "16qam")
    symbols[20] = np.nan
    sent = run(symbols, precoding.thp_precoder("16qam", TAPS)).items
    decided = arrays.decide(np.convolve(sent, TAPS)[:60], "16qam").reshape(60, 4)
    assert_array_equal(np.delete(decided, 20, 0), np.delete(bits, 20, 0))


@pytest.mark.parametrize("modulation", ["64qam", "pam4"])
def test_receiver_folds_unless_told_not_to(modulation, rng):
    symbols = 3 * (rng.standard_normal(99) if "pam" in modulation else gaussian(rng, 99))
    folded = run(symbols, precoding.modulo_receiver(modulation, "symbols")).items
    assert_allclose(folded, textbook.fold(symbols, textbook.points(modulation)[2]), atol=1e-5)
    plain = run(symbols, precoding.modulo_receiver(modulation, "symbols", modulo=False)).items
    assert_allclose(plain, symbols, atol=1e-6)


@pytest.mark.parametrize("chunk", [1, 50, None])
def test_llrs_follow_the_noise_variance_tag(chunk, rng):
    symbols = 2 * gaussian(rng, 90)
    tags = [tag(33, "noise_variance", 0.05), tag(50, "noise_variance", -1)]
    llrs = run(symbols, precoding.modulo_receiver("64qam", "llrs", 0.2), tags=tags, chunk=chunk)
    parts = [(symbols[:33], 0.2), (symbols[33:], 0.05)]
    expected = [textbook.max_log_llrs(part, "64qam", noise, True) for part, noise in parts]
    assert_allclose(llrs.items, np.concatenate(expected), atol=1e-4)
    assert llrs.offsets("noise_variance") == [33 * 6, 50 * 6]


@pytest.mark.parametrize("modulation", MODULATIONS)
def test_a_points_weakest_soft_bit_is_one(modulation):
    values, bits, _ = textbook.points(modulation)
    soft = run(values, precoding.modulo_receiver(modulation, "soft")).items.reshape(bits.shape)
    assert_allclose((soft * (2 * bits - 1)).min(axis=1), 1, atol=1e-4)


def test_gr_fec_decodes_the_soft_bits(rng):
    frame, code = 1000, (7, 2, [109, 79])
    bits = rng.integers(2, size=8 * frame)
    encoder = fec.cc_encoder_make(frame, *code, mode=fec.CC_TAILBITING)
    decoder = fec.cc_decoder.make(frame, *code, mode=fec.CC_TAILBITING)
    coded = run(bits, fec.extended_encoder(encoder, None, "11")).items
    symbols = arrays.map_bits(coded, "qpsk")
    replicas = 2 * np.sqrt(2) * np.round(gaussian(rng, len(symbols)))
    received = symbols + replicas + 10 ** (-7.5 / 20) * gaussian(rng, len(symbols))
    assert np.mean(arrays.decide(received, "qpsk") != coded) > 0.01
    chain = (
        precoding.modulo_receiver("qpsk", "soft"),
        fec.extended_decoder(decoder, None, None, "11"),
    )
    assert_array_equal(run(received, *chain, blocks.copy(1)).items, bits)


@pytest.mark.parametrize(
    ("block", "parameters", "message"),
    [
        ("symbol_mapper", {"modulation": "8psk"}, "modulation.*16qam"),
        ("thp_precoder", {"feedback_taps": [0.9, 1]}, "start with 1"),
        ("thp_precoder", {"feedback_taps": []}, "feedback_taps.*1 to 257"),
        ("thp_precoder", {"feedback_taps": [[1, 0]]}, "feedback_taps has shape"),
        ("thp_precoder", {"feedback_taps": [1, np.inf]}, "feedback_taps"),
        ("thp_precoder", {"modulation": "pam4", "feedback_taps": [1, 1j]}, "real for PAM"),
        ("thp_precoder", {"feedback_taps": np.ones(24), "block": 64, "guard": 16}, "guard of 23"),
        ("thp_precoder", {"block": -1}, "block.*2 to 65536"),
        ("thp_precoder", {"guard": 8}, "guard.*block is 0"),
        ("thp_precoder", {"block": 64, "guard": 8, "known_word": [1]}, "known_word"),
        ("modulo_receiver", {"output": "llr"}, "output.*llrs"),
        ("modulo_receiver", {"noise_variance": np.nan}, "noise_variance"),
        ("block_framer", {"block": 32}, "guard.*0 to 16"),
        ("block_framer", {"guard_type": "zeros"}, "guard_type.*known-word"),
        ("block_framer", {"training_period": -1}, "training_period"),
        ("channel_estimator", {"taps": 257}, "taps.*0 to 256"),
        ("fde_equaliser", {"weight": "best"}, "weight.*mmse"),
        ("fde_equaliser", {"channel_taps": np.ones(40)}, "guard of 39"),
        ("fde_equaliser", {"channel_taps": [np.nan]}, "channel_taps"),
        ("fde_equaliser", {"channel_taps": []}, "channel_taps"),
        ("fde_equaliser", {"samples_per_symbol": 0}, "samples_per_symbol"),
    ],
)
def test_a_bad_parameter_is_named_at_construction(block, parameters, message):
    with pytest.raises(ValueError, match=message):
        getattr(precoding, block)(**parameters)
