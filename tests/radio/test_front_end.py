"""The blocks between the modem and a radio."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, precoding
from hypothesis import given
from hypothesis import strategies as st

TONES = np.array([-0.62, -0.2, 0.05, 0.41, 0.62])  # over the symbol rate


def tones(times):
    """A signal that fills the modem's band, at any times in symbols."""
    return 0.1 * np.exp(2j * np.pi * np.outer(times, TONES)).sum(axis=1)


def tag(offset, key):
    return gr.python_to_tag({"offset": int(offset), "key": pmt.intern(key), "value": pmt.PMT_T})


def burst_tags(lengths):
    ends = np.cumsum(lengths)
    return [tag(at, "tx_sob") for at in ends - lengths] + [tag(at - 1, "tx_eob") for at in ends]


def run(block, samples, tags=(), chunk=100_000_000):
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    source = blocks.vector_source_c(np.asarray(samples, np.complex64), tags=list(tags))
    graph.connect(source, block, sink)
    graph.run(chunk)
    found = {}
    for one in sink.tags():
        found.setdefault(str(one.key), []).append(one.offset)
    return np.array(sink.data(), np.complex64), found


def error_db(got, wanted):
    inner = slice(len(got) // 8, -len(got) // 8)
    return 20 * np.log10(np.linalg.norm((got - wanted)[inner]) / np.linalg.norm(wanted[inner]))


RATES = [(2, 0.3), (2.4, 0), (4, 1), (10 / 3, -1), (37.5, 5.2)]


@pytest.mark.parametrize(("rate", "offset"), RATES)
def test_upconverter_gives_the_continuous_signal_with_no_delay(rate, offset):
    got, _ = run(precoding.upconverter(1, rate, offset), tones(np.arange(3000) / 2))
    times = np.arange(round(1500 * rate)) / rate
    assert error_db(got, tones(times) * np.exp(2j * np.pi * offset * times)) < -55


@pytest.mark.parametrize(("rate", "offset"), RATES)
def test_downconverter_gives_the_signal_and_removes_a_spike_beside_it(rate, offset):
    times = np.arange(round(1500 * rate)) / rate
    spike = 1.0 if abs(offset) >= 1 else 0.0
    samples = tones(times) * np.exp(2j * np.pi * offset * times) + spike
    got, _ = run(precoding.downconverter(1, rate, offset), samples)
    assert error_db(got, tones(np.arange(3000) / 2)) < -50


@pytest.mark.field_fault("results depend on how the scheduler cuts the stream")
@given(
    st.sampled_from([precoding.upconverter, precoding.downconverter]),
    st.floats(3.3, 9),
    st.lists(st.integers(1, 700), min_size=1, max_size=4),
    st.integers(1, 50),
)
def test_converters_give_the_same_for_any_chunk_size(converter, rate, lengths, chunk):
    samples = tones(np.arange(sum(lengths) + 9) / 2)
    whole, tags = run(converter(1, rate, 1), samples, burst_tags(lengths))
    cut, cut_tags = run(converter(1, rate, 1), samples, burst_tags(lengths), chunk)
    np.testing.assert_allclose(cut, whole, atol=1e-6)
    assert cut_tags == tags


@pytest.mark.field_fault("tags are lost or shifted by a rate change")
def test_burst_tags_stay_on_the_first_and_last_samples():
    tags = [*burst_tags([20001, 50]), tag(100, "note")]
    got, found = run(precoding.upconverter(1, 5, 1), np.zeros(20051), tags)
    assert len(got) == 50003 + 125
    assert found == {"tx_sob": [0, 50003], "note": [250], "tx_eob": [50002, 50127]}


@pytest.mark.field_fault("the DAC clips or wraps")
def test_upconverter_limits_peaks_and_recovers_from_nan():
    samples = np.random.default_rng(1).choice([-0.95, 0.95], 8000).view(complex)
    samples[1000] = np.nan
    got, _ = run(precoding.upconverter(), samples)
    assert np.abs(got.view(np.float32)).max() == np.float32(0.95)
    assert np.abs(got[2100:]).mean() > 0.5


@pytest.mark.field_fault("a burst's tail waits in the radio's buffer")
@pytest.mark.parametrize("chunk", [64, 100_000])
def test_padder_fills_whole_buffers_after_each_turn(chunk):
    samples = np.arange(1, 70 + 30 + 64 + 5 + 1)
    tags = [*burst_tags([70, 30, 64]), tag(0, "burst_follows")]
    got, found = run(precoding.burst_padder(64, 1, 2, 3), samples, tags, chunk)
    pieces = [64, samples[:100], 28 + 128, 64, samples[100:164], 128, 64, samples[164:], 59 + 320]
    wanted = np.concatenate([np.zeros(one) if np.isscalar(one) else one for one in pieces])
    np.testing.assert_array_equal(got, wanted)
    assert list(got[found["tx_sob"]]) == [1, 71, 101]
    assert list(got[found["tx_eob"]]) == [70, 100, 164]


def test_padder_gives_nothing_for_nothing():
    assert len(run(precoding.burst_padder(), [])[0]) == 0


@pytest.mark.parametrize(
    ("block", "name", "value"),
    [
        (precoding.upconverter, "sample_rate", 3e6),
        (precoding.upconverter, "symbol_rate", float("nan")),
        (precoding.downconverter, "lo_offset", 3e6),
        (precoding.burst_padder, "buffer_samples", 0),
        (precoding.burst_padder, "tail_buffers", -1),
    ],
)
def test_a_bad_parameter_is_named_with_its_range(block, name, value):
    with pytest.raises(ValueError, match=f"{name} .* must be from"):
        block(**{name: value})
