import numpy as np
import pmt
import pytest
from core.flowgraphs import pdu, post, run, tag
from gnuradio import precoding
from gnuradio.precoding import arrays, channels
from gnuradio.precoding.schemes import liavas


def gaussian(rng, *shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)


@pytest.mark.field_fault("results depend on how the scheduler cuts the stream")
@pytest.mark.parametrize("chunk", [None, 1, 37])
@pytest.mark.parametrize(("step", "feedforward", "delay"), [(1, 5, 2), (2, 24, 20), (3, 512, 500)])
def test_dfe_blocks_give_what_the_function_gives_to_the_last_symbol(
    step, feedforward, delay, chunk
):
    rng = np.random.default_rng(0)
    sizes = {"feedforward": feedforward, "delay": delay, "samples_per_symbol": step}
    filters = liavas.design(gaussian(rng, 7), 0.05, **sizes)
    samples, unbiased = gaussian(rng, 601), filters.unbiased()
    chain = (
        precoding.feedforward_filter(unbiased.feedforward_taps, delay, step),
        precoding.decision_feedback("16qam", unbiased.feedback_taps),
    )
    expected = liavas.equalise(samples, filters, "16qam")
    np.testing.assert_allclose(run(samples, *chain, chunk=chunk).items, expected, atol=1e-4)


def test_refitted_receiver_undoes_a_stale_precoder():
    rng = np.random.default_rng(1)
    old, present = [1, 0.9j, -0.5, 0.2], [1.1, 0.1 + 0.8j, -0.55, 0.1]
    used = liavas.design(old, 1e-3, 16, 3, 8).feedback_taps
    filters = liavas.refit(present, 1e-3, used, 24, 8)
    bits = rng.integers(2, size=8000)
    found = run(
        bits,
        precoding.symbol_mapper("16qam"),
        precoding.thp_precoder("16qam", used),
        precoding.multipath_channel(present, esn0=35),
        precoding.feedforward_filter(filters.feedforward_taps, filters.delay),
        precoding.modulo_receiver("16qam"),
    )
    np.testing.assert_array_equal(found.items[:7968], bits[:7968])


def test_decision_feedback_follows_the_fde_equaliser_from_its_known_word():
    taps, noise = channels.load("proakis-c").draw(1)[0], 10**-2.6
    feedback = arrays.feedback_taps(abs(np.fft.fft(taps, 64)) ** 2, noise, 8)
    bits = np.random.default_rng(2).integers(2, size=2 * 56 * 40)

    def errors(feedback_taps):
        found = run(
            bits,
            precoding.symbol_mapper("qpsk"),
            precoding.block_framer(64, 8),
            precoding.multipath_channel(taps, esn0=26),
            precoding.channel_estimator(64, 8, taps=8),
            precoding.fde_equaliser(64, 8, feedback_taps=feedback_taps),
            precoding.decision_feedback("qpsk", feedback_taps, 64, 8),
            precoding.modulo_receiver("qpsk", modulo=False),
        )
        return np.count_nonzero(found.items != bits)

    assert errors(feedback) == 0
    assert errors([1]) > 20


@pytest.mark.field_fault("tags lost or shifted by a rate change")
@pytest.mark.parametrize("chunk", [None, 1])
def test_tags_change_each_filter_at_their_symbol(chunk):
    tags = [tag(7, "feedforward_taps", np.array([0, 3.0])), tag(12, "feedback_taps", [1, 1.0])]
    chain = precoding.feedforward_filter([0, 2], 1, 2), precoding.decision_feedback("pam2")
    found = run(np.ones(20), *chain, tags=tags, chunk=chunk)
    np.testing.assert_allclose(found.items, [2] * 3 + [3] * 3 + [2] * 4, atol=1e-6)
    assert (found.offsets("feedforward_taps"), found.offsets("feedback_taps")) == ([3], [6])


@pytest.mark.field_fault("a message of the wrong type kills the block's thread")
def test_wrong_messages_are_dropped_and_right_ones_act():
    report = precoding.Report(0, 0, 0, np.array([1, 0.5], np.complex64)).to_bytes()
    wrong = [pmt.PMT_T, pdu(b"junk"), pmt.to_pmt({"feedforward_taps": np.zeros(513)})]
    right = pmt.to_pmt({"feedforward_taps": np.array([2.0])})
    chain = (
        post(precoding.feedforward_filter(), right, *wrong, pdu(report)),
        post(precoding.decision_feedback("pam2"), pdu(report), *wrong),
    )
    np.testing.assert_allclose(run(np.ones(3), *chain).items, [2, 1.5, 1.5], atol=0.01)


@pytest.mark.field_fault("one NaN poisons a filter for good")
def test_a_nan_leaves_the_equaliser_with_its_taps():
    symbols = arrays.map_bits(np.random.default_rng(3).integers(2, size=80), "qpsk")
    samples = np.convolve(symbols, [1, 0.5])[:40]
    samples[10] = np.nan
    chain = precoding.feedforward_filter([1, 0]), precoding.decision_feedback("qpsk", [1, 0.5])
    np.testing.assert_allclose(run(samples, *chain).items[20:], symbols[20:], atol=1e-5)


@pytest.mark.parametrize(
    ("block", "arguments", "name"),
    [
        ("feedforward_filter", {"feedforward_taps": []}, "feedforward_taps"),
        ("feedforward_filter", {"feedforward_taps": [np.inf]}, "feedforward_taps"),
        ("feedforward_filter", {"delay": -1}, "delay"),
        ("feedforward_filter", {"samples_per_symbol": 0}, "samples_per_symbol"),
        ("decision_feedback", {"modulation": "8psk"}, "modulation"),
        ("decision_feedback", {"feedback_taps": [2]}, "feedback_taps"),
        ("decision_feedback", {"guard": 4}, "guard"),
        ("decision_feedback", {"block": 64, "guard": 1, "feedback_taps": [1, 0, 0]}, "guard"),
        ("decision_feedback", {"block": 64, "guard": 4, "known_word": [1]}, "known_word"),
    ],
)
def test_a_bad_parameter_is_named_at_construction(block, arguments, name):
    with pytest.raises(ValueError, match=name):
        getattr(precoding, block)(**arguments)
