"""The framer, the estimator and the equaliser, and the loop that they close."""

import time

import numpy as np
import pmt
import pytest
from core import textbook
from core.flowgraphs import connected, pdu, post, reports, run, tag
from core.textbook import gaussian
from gnuradio import blocks, precoding
from gnuradio import filter as filters
from gnuradio.precoding import Report, arrays
from numpy.testing import assert_allclose, assert_array_equal

GUARD_TYPES = ["known-word", "cyclic-prefix"]
PROAKIS_C = [0.227, 0.460, 0.688, 0.460, 0.227]


def through(taps, sent, noise_variance=0, rng=None):
    received = np.convolve(sent, taps)[: len(sent)]
    return received + np.sqrt(noise_variance) * gaussian(rng, len(sent)) if rng else received


def receiver(*shape, period=3):
    return precoding.channel_estimator(*shape, period), precoding.fde_equaliser(*shape)


def test_a_frame_is_the_word_two_trainings_and_guarded_blocks():
    data = np.arange(1.0, 17)
    training = np.exp(-1j * np.pi * np.arange(8) ** 2 / 8)
    word = training[-2:]
    front = np.r_[word, training, training]
    worded = run(data, precoding.block_framer(8, 2, "known-word", 2))
    expected = np.r_[front, data[:6], word, data[6:12], word, front, data[12:], 0, 0, word]
    assert_allclose(worded.items, expected, atol=1e-6)
    assert worded.offsets("frame_start") == [0, 34]
    prefixed = run(data, precoding.block_framer(8, 2, "cyclic-prefix", 2)).items
    assert_allclose(prefixed, np.r_[front, 7, 8, data[:8], 15, 16, data[8:]], atol=1e-6)


@pytest.mark.field_fault("tags are lost or shifted by a rate change")
@pytest.mark.parametrize("guard_type", GUARD_TYPES)
def test_symbols_and_tags_come_through_the_same_for_any_chunk_size(guard_type, rng):
    shape, symbols, taps = (45, 9, guard_type), gaussian(rng, 360), gaussian(rng, 10)
    marks = [0, 35, 36, 44, 45, 108, 359]

    def received(chunk):
        tags = [tag(offset, "mark") for offset in marks]
        sent = run(symbols, precoding.block_framer(*shape, 3), tags=tags, chunk=chunk)
        return run(np.convolve(sent.items, taps), *receiver(*shape), tags=sent.tags, chunk=chunk)

    whole, *cut = map(received, (None, 1, 7, 100))
    assert_allclose(whole.items, symbols, atol=1e-3)
    assert whole.offsets("mark") == marks
    for other in cut:
        assert_array_equal(other.items, whole.items)
        assert other.offsets("mark") == marks
        assert other.offsets("noise_variance") == whole.offsets("noise_variance")


@pytest.mark.field_fault("a frame larger than the default buffer stalls the graph")
def test_the_largest_block_works_with_default_buffers(rng):
    shape, symbols = (65536, 256, "known-word"), gaussian(rng, 70000)
    received = run(symbols, precoding.block_framer(*shape, 3), *receiver(*shape)).items
    assert_allclose(received, np.pad(symbols, (0, 2 * 65280 - 70000)), atol=1e-4)


@pytest.mark.parametrize("guard_type", GUARD_TYPES)
def test_with_no_training_an_equaliser_that_is_given_the_channel_follows(guard_type, rng):
    shape, symbols, taps = (45, 9, guard_type), gaussian(rng, 360), gaussian(rng, 10)
    sent = run(symbols, precoding.block_framer(*shape, 0))
    equaliser = precoding.fde_equaliser(*shape, "zf", taps)
    assert_allclose(
        run(through(taps, sent.items), equaliser, tags=sent.tags).items, symbols, atol=1e-3
    )


def test_equaliser_flushes_a_block_that_is_cut_short(rng):
    symbols = gaussian(rng, 84)
    assert_allclose(run(symbols, precoding.fde_equaliser(64, 0)).items, symbols, atol=1e-5)


@pytest.mark.parametrize("rate", [1, 2])
@pytest.mark.parametrize("order", [0, 5])
@pytest.mark.parametrize("weight", ["zf", "mmse", "egc", "mrc"])
def test_equaliser_and_its_error_variance_match_dense_matrices(weight, order, rate, rng):
    block, guard, noise = 32, 6, 0.05
    taps, feedback = gaussian(rng, 6) / 2, textbook.minimum_phase(rng, order)
    channel = textbook.circulant(taps, block * rate)[:, ::rate]
    gain, modes = np.linalg.eigh(channel.conj().T @ channel)
    divisor = {"zf": gain, "mmse": gain + noise, "egc": gain**0.5, "mrc": 1}[weight]
    linear = (modes / divisor) @ modes.conj().T @ channel.conj().T
    if weight != "mmse" or order == 0:
        linear /= (linear @ channel)[0, 0]
    target = textbook.circulant(feedback, block)
    matrix = target @ linear
    error = np.sum(abs(matrix @ channel - target) ** 2) + noise * np.sum(abs(matrix) ** 2)

    samples = gaussian(rng, 3, (guard + block) * rate)
    parameters = block, guard, "cyclic-prefix", weight, taps, noise, feedback, rate
    tags = [tag((2 * guard + block + 5) * rate, "mark")]
    output = run(samples.ravel(), precoding.fde_equaliser(*parameters), tags=tags)
    assert_allclose(output.items, (samples[:, guard * rate :] @ matrix.T).ravel(), atol=1e-4)
    assert output.values("noise_variance") == pytest.approx([error / block], rel=1e-3)
    assert output.offsets("mark") == [block + 5]


def test_a_tag_acts_on_the_block_that_holds_it():
    output = run(np.ones(32), precoding.fde_equaliser(8, 0), tags=[tag(19, "channel_taps", [2])])
    assert_allclose(output.items, np.repeat([1, 0.5], 16), atol=1e-6)


@pytest.mark.parametrize(
    "message",
    [
        pmt.to_pmt({"channel_taps": [2j], "noise_variance": 0.04}),
        pdu(Report(20, 20, 20, np.array([1, 0.5]), np.array([2j])).to_bytes()),
    ],
)
def test_a_message_gives_the_equaliser_the_channel(message):
    useless = pdu(Report(20, 20, 20, np.array([1, 0.5])).to_bytes())
    output = run(np.ones(16), post(precoding.fde_equaliser(8, 0), message, useless))
    assert_allclose(output.items, -0.5j, atol=1e-4)
    assert output.values("noise_variance") == pytest.approx([0.01], rel=1e-3)


@pytest.mark.parametrize("weight", ["zf", "mmse", "egc", "mrc"])
@pytest.mark.parametrize("taps", [[0, 0], [1, 1]])
def test_a_null_or_a_dead_channel_gives_finite_output(weight, taps, rng):
    output = run(gaussian(rng, 32), precoding.fde_equaliser(16, 0, "known-word", weight, taps))
    assert np.isfinite(np.r_[output.items, output.values("noise_variance")]).all()


def test_estimate_is_the_least_squares_fit_and_the_report_its_mmse_filter(rng):
    block, guard = 64, 8
    sent = run(np.zeros(56), precoding.block_framer(block, guard)).items
    received = through(gaussian(rng, 6) / 2, sent, 0.02, rng)
    estimator = precoding.channel_estimator(block, guard, taps=5, report_channel=True)
    ((metadata, packed),) = reports(received, estimator)

    window = np.arange(guard, guard + 2 * block)
    taps, (left,), *_ = np.linalg.lstsq(sent[window[:, None] - range(9)], received[window], None)
    noise = left / (2 * block - 9)
    assert_allclose(metadata["channel_taps"], taps, atol=1e-5)
    assert metadata["noise_variance"] == pytest.approx(noise, rel=1e-3)

    report = Report.from_bytes(packed)
    assert_allclose(report.feedback_taps, textbook.mmse_feedback(taps, noise, 5, block), atol=0.01)
    assert_allclose(report.channel_taps, taps, atol=1e-4)
    assert report.snr_db == pytest.approx(10 * np.log10(sum(abs(taps) ** 2) / noise), abs=0.2)
    linear_error = np.mean(noise / (abs(np.fft.fft(taps, block)) ** 2 + noise))
    assert report.linear_sinr_db == pytest.approx(10 * np.log10(1 / linear_error - 1), abs=0.2)
    assert report.linear_sinr_db < report.precoded_sinr_db <= report.snr_db


def test_silence_gives_a_report_that_asks_for_no_precoding():
    ((_, packed),) = reports(np.zeros(600), precoding.channel_estimator())
    report = Report.from_bytes(packed)
    assert report.snr_db == -20
    assert_allclose(report.feedback_taps[1:], 0, atol=1e-6)


def test_a_nan_costs_its_block_and_spoiled_training_keeps_the_last_estimate(rng):
    shape, symbols = (32, 8, "known-word"), gaussian(rng, 9, 24)
    received = through([1, 0.5j], run(symbols.ravel(), precoding.block_framer(*shape, 3)).items)
    received[[72 + 40, 168 + 30]] = np.nan
    equalised = run(received, *receiver(*shape)).items.reshape(9, 24)
    assert np.isnan(equalised[1]).all()
    assert_allclose(np.delete(equalised, 1, 0), np.delete(symbols, 1, 0), atol=1e-4)


@pytest.mark.parametrize("chunk", [1, None])
def test_a_frame_start_tag_recovers_from_lost_samples(chunk, rng):
    shape, symbols = (32, 8, "known-word"), gaussian(rng, 6, 24)
    sent = run(symbols.ravel(), precoding.block_framer(*shape, 3)).items
    received = np.r_[gaussian(rng, 13), sent[:150], sent[168:]]
    tags = [tag(13, "frame_start"), tag(160, "mark"), tag(163, "frame_start")]
    output = run(received, *receiver(*shape), tags=tags, chunk=chunk)
    assert_allclose(output.items, np.delete(symbols, 2, 0).ravel(), atol=1e-4)
    assert output.offsets("mark") == [48]


def test_closing_the_loop_clears_a_channel_that_defeats_the_linear_equaliser(rng):
    bits = rng.integers(2, size=4 * 224 * 500)
    noise = blocks.vector_source_c(10 ** (-30 / 20) * gaussian(rng, 10007), True)

    def late_error_rate(closed):
        precoder = precoding.thp_precoder("16qam", block=256, guard=32)
        estimator, adder = precoding.channel_estimator(), blocks.add_cc()
        graph, sink = connected(
            bits,
            precoding.symbol_mapper("16qam"),
            precoder,
            precoding.block_framer(),
            filters.fir_filter_ccc(1, PROAKIS_C),
            adder,
            estimator,
            precoding.fde_equaliser(),
            precoding.modulo_receiver("16qam", modulo=closed),
        )
        graph.connect(noise, (adder, 1))
        if closed:
            graph.msg_connect(estimator, "report", precoder, "report")
        graph.run()
        # The buffers between the precoder and the estimator hold under half of the stream.
        return np.mean((np.array(sink.data()) != bits)[len(bits) // 2 :])

    assert late_error_rate(closed=False) > 0.02
    assert late_error_rate(closed=True) < 1e-3


@pytest.mark.field_fault("changing a parameter while running crashes")
def test_setters_act_at_a_block_boundary_while_running(rng):
    symbols = arrays.map_bits(rng.integers(2, size=4 * 48), "16qam")
    precoder = precoding.thp_precoder("16qam", [1], 64, 16)
    estimator, equaliser = receiver(64, 16, "known-word", period=50)
    folder = precoding.modulo_receiver("16qam", "symbols")
    chain = precoder, precoding.block_framer(64, 16, "known-word", 50), estimator, equaliser, folder
    graph, sink = connected(np.tile(symbols, 2000), *chain, chunk=100)
    graph.start()
    changes = 0
    while folder.nitems_written(0) < 60000:
        changes += 1
        precoder.set_feedback_taps(np.r_[1, gaussian(rng, changes % 17)])
        equaliser.set_weight(["zf", "mmse"][changes % 2])
        folder.set_noise_variance(changes)
        time.sleep(1e-4)
    graph.wait()
    assert_allclose(sink.data(), np.tile(symbols, 2000), atol=1e-3)
    assert all(t.offset % 48 == 0 for t in sink.tags() if str(t.key) == "feedback_taps")
