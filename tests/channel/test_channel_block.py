"""The multipath_channel block in flowgraphs."""

import time

import numpy as np
import pmt
import pytest
from channel.test_propagate import EVERYTHING, LATENCY, signal
from gnuradio import blocks, gr, pdu, precoding
from gnuradio.precoding import channels

BURST = 64


def run(block, samples, tags=(), chunk=None):
    """Return the block's output and its tags. Tags go in as (offset, key, value)."""
    made = [
        gr.python_to_tag((offset, pmt.intern(key), pmt.to_pmt(value), pmt.PMT_F))
        for offset, key, value in tags
    ]
    source, sink = blocks.vector_source_c(samples, tags=made), blocks.vector_sink_c()
    cutter = blocks.copy(gr.sizeof_gr_complex)
    if chunk:
        block.set_max_noutput_items(chunk)
        cutter.set_max_noutput_items(2 * chunk + 1)
    graph = gr.top_block()
    graph.connect(source, cutter, block, sink)
    graph.run()
    return np.array(sink.data(), np.complex64), [(tag.offset, str(tag.key)) for tag in sink.tags()]


def responses(block, count, **tags):
    """Send an impulse as each of `count` bursts, and return what came out of each."""
    listed = [(BURST * i, "tx_sob", True) for i in range(count)]
    listed += [(BURST * i, key, v) for key, values in tags.items() for i, v in enumerate(values)]
    got, _ = run(block, np.tile(np.eye(BURST)[0], count), listed)
    return got[: count * BURST].reshape(count, BURST)


@pytest.mark.field_fault("the end of the stream never comes out")
def test_the_block_gives_what_the_numpy_function_gives():
    got, _ = run(precoding.multipath_channel("tu6", seed=3, **EVERYTHING), signal(20_000))
    assert np.array_equal(got, channels.propagate(signal(20_000), "tu6", seed=3, **EVERYTHING))


@pytest.mark.field_fault("results depend on how the scheduler cuts the stream")
@pytest.mark.parametrize("drift", [-1000, 1000])
def test_samples_and_tags_are_the_same_for_any_chunk_size(drift):
    settings = EVERYTHING | {"clock_drift_ppm": drift, "random_phase": True, "random_timing": True}
    tags = [(n, "tx_sob", True) for n in (0, 501, 1700)] + [(n, "n", n) for n in range(480, 520)]
    (first, first_tags), *others = (
        run(precoding.multipath_channel("exp:7:2", **settings), signal(3000), tags, chunk)
        for chunk in (None, 1, 7, 100)
    )
    assert len(first_tags) == len(tags)
    for got, got_tags in others:
        assert np.array_equal(got, first)
        assert got_tags == first_tags


@pytest.mark.field_fault("tags lost or shifted by a rate change")
def test_tags_follow_their_samples_through_drops_and_drift():
    ramp, offsets = np.arange(20_000), np.arange(0, 19_000, 37)
    tags = [(int(n), "n", 0) for n in offsets]
    got, found = run(precoding.multipath_channel(drop_rate=2e-3, drop_length=90), ramp, tags)
    assert [offset for offset, _ in found] == np.searchsorted(got.real, offsets).tolist()
    _, found = run(precoding.multipath_channel(clock_drift_ppm=1000), ramp, tags)
    np.testing.assert_allclose([offset for offset, _ in found], offsets * 1.001, atol=0.51)


def test_a_burst_comes_out_to_its_last_sample_with_no_more_input():
    source = pdu.pdu_to_tagged_stream(gr.types.complex_t, "length")
    block, sink = precoding.multipath_channel("tu6", random_timing=True), blocks.vector_sink_c()
    graph = gr.top_block()
    graph.connect(source, block, sink)
    graph.start()
    source._post(pmt.intern("pdus"), pmt.cons(pmt.PMT_NIL, pmt.init_c32vector(333, [1] * 333)))
    deadline = time.monotonic() + 60
    while len(sink.data()) < 333 and time.monotonic() < deadline:
        time.sleep(0.01)
    assert len(sink.data()) == 333
    graph.stop()
    graph.wait()


def test_rows_are_played_in_order_over_and_over():
    rows = signal(12).reshape(3, 4)
    got = responses(precoding.multipath_channel(rows, bursts_per_channel=2), 8)
    np.testing.assert_allclose(got[:, :4], rows[[0, 0, 1, 1, 2, 2, 0, 0]], atol=1e-6)


def test_a_tag_picks_the_channel_of_its_burst():
    order = [4, 4, 0, 9, 4]
    block = precoding.multipath_channel("uniform:16", seed=2, bursts_per_channel=1)
    wanted = channels.load("uniform:16").draw(10, 2)[order]
    np.testing.assert_allclose(responses(block, 5, channel_index=order)[:, :16], wanted, atol=1e-6)
    np.testing.assert_allclose(block.taps(), wanted[-1], atol=1e-6)


def test_burst_time_sets_the_clock_of_the_fading():
    settings = {"doppler": 1e-3, "seed": 4}
    steady = channels.propagate(np.ones(3000), "uniform:1", **settings)
    times = [2000.0, 0.0, 777.0]
    block = precoding.multipath_channel("uniform:1", noise_seed=1, **settings)
    got = responses(block, 3, burst_time=times)[:, 0]
    np.testing.assert_allclose(got, steady[np.int_(times)], atol=3e-3)


def test_each_burst_gets_a_new_phase_and_timing():
    block = precoding.multipath_channel(samples_per_symbol=2, random_phase=True, random_timing=True)
    spectra = np.fft.fft(responses(block, 400))
    delays = -np.angle(spectra[:, 1] / spectra[:, 0]) * BURST / (2 * np.pi) - block.latency()
    assert block.latency() == LATENCY
    assert np.histogram(delays, 4, (-0.01, 2.01))[0].min() > 70
    assert np.histogram(np.angle(spectra[:, 0]), 4)[0].min() > 70


def test_a_symbol_energy_tag_scales_the_noise_from_its_sample():
    plain = channels.propagate(np.zeros(200), esn0=3)
    got, _ = run(precoding.multipath_channel(esn0=3), np.zeros(200), [(77, "symbol_energy", 4.0)])
    np.testing.assert_allclose(got, plain * np.where(np.arange(200) < 77, 1, 2), rtol=1e-5)


@pytest.mark.field_fault("a message of the wrong type kills the block")
def test_bad_tags_are_passed_on_and_ignored():
    tags = [(1, "symbol_energy", -1.0), (2, "channel_index", "x"), (3, "burst_time", np.nan)]
    got, found = run(precoding.multipath_channel("tu6", esn0=9), signal(50), tags)
    assert np.array_equal(got, channels.propagate(signal(50), "tu6", esn0=9))
    assert len(found) == 3


@pytest.mark.field_fault("changing a parameter while running crashes")
def test_setters_work_while_it_runs_and_a_bad_value_changes_nothing():
    block, probe = precoding.multipath_channel("tu6", samples_per_symbol=2), blocks.probe_signal_c()
    source = blocks.vector_source_c([1] * 64, repeat=True)
    throttle = blocks.throttle(gr.sizeof_gr_complex, 1e6)
    graph = gr.top_block()
    graph.connect(source, throttle, block, probe)
    graph.start()
    for turn in range(50):
        block.set_channel(f"uniform:{1 + 5 * turn}")
        block.set_delay(turn * 5.2)
        block.set_clock_drift_ppm((-1) ** turn * 900)
        block.set_doppler(turn * 1e-5)
        time.sleep(0.001)
    with pytest.raises(ValueError, match="saturation"):
        block.set_saturation(-1)
    assert block.saturation() == np.inf
    block.set_gain_db(-200)
    block.set_dc_offset(3j)
    deadline = time.monotonic() + 60
    while abs(probe.level() - 3j) > 1e-3 and time.monotonic() < deadline:
        time.sleep(0.01)
    graph.stop()
    graph.wait()
    assert probe.level() == pytest.approx(3j, abs=1e-3)
