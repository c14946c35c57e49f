"""The frame transmitter and receiver, on their own and around the single blocks."""

from pathlib import Path

import numpy as np
import pytest
from burst.modem import pdu, receive, transmit
from core.flowgraphs import run, tag
from core.textbook import gaussian
from frames.loop import TAPS, error_rate
from gnuradio import precoding
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import resample

STORED = Path(__file__).with_name("version-1.ci16")


@pytest.fixture
def rng():
    return np.random.default_rng(7)


def qpsk(rng, count):
    return np.exp(0.5j * np.pi * (rng.integers(4, size=count) + 0.5))


def through_air(samples, rng, taps=(1,), ppm=0, offset=0, delay=300.3, esn0=60):
    """A channel that owes nothing to the module. The clock's error is rounded to whole samples."""
    spaced = np.kron(taps, [1, 0])
    padded = np.r_[np.convolve(samples, spaced), np.zeros(1000)]
    late = np.fft.ifft(
        np.fft.fft(padded) * np.exp(-2j * np.pi * np.fft.fftfreq(len(padded)) * delay)
    )
    late = resample(late, round(len(late) * (1 + ppm * 1e-6)))
    turned = late * np.exp(1j * (np.pi * offset * np.arange(len(late)) + 1))
    return 0.2 * (turned + 0.3 * np.sqrt(2 / 10 ** (esn0 / 10)) * gaussian(rng, len(late))) + 0.01


def error_db(received, wanted):
    return 10 * np.log10(np.mean(np.abs(received - wanted) ** 2))


@settings(max_examples=8)
@given(
    ppm=st.floats(-100, 100),
    offset=st.floats(-0.05, 0.05),
    delay=st.floats(100, 500),
    taps=st.sampled_from([(1,), (0.8j, 0, -0.6), (0.5, 0.5j, 0.7)]),
)
def test_what_comes_out_is_the_symbols_through_the_echoes_alone(ppm, offset, delay, taps):
    rng = np.random.default_rng(1)
    symbols = qpsk(rng, (2, 16384))
    sent = run(symbols.ravel(), precoding.frame_transmitter()).items
    output = run(through_air(sent, rng, taps, ppm, offset, delay), precoding.frame_receiver())
    unit = np.array(taps) / np.linalg.norm(taps) * abs(taps[0]) / taps[0]
    wanted = np.ravel([np.convolve(frame, unit)[:16384] for frame in symbols])
    assert error_db(output.items, wanted) < -35
    assert output.values("frame_start") == [0, 1]
    assert output.values("frequency_offset") == pytest.approx([offset] * 2, abs=1e-5)
    assert output.values("clock_drift_ppm") == pytest.approx([ppm] * 2, abs=8)


VALUES = [
    None,
    True,
    -5,
    2.5,
    1j,
    "text",
    np.uint8([1, 2]),
    np.float32([0.5]),
    np.complex64([1, 2j]),
]


@pytest.mark.parametrize("chunk", [None, 13])
def test_frames_follow_frame_start_and_tags_arrive_on_their_symbols(chunk, rng):
    symbols = qpsk(rng, 1000)
    tags = [tag(0, "frame_start"), tag(300, "frame_start"), tag(10, "unfit", {"a": 1})]
    tags += [tag(99 + 100 * k, "mark", value) for k, value in enumerate(VALUES)]
    sent = run(symbols, precoding.frame_transmitter(), tags=tags, chunk=chunk)
    starts, ends = sent.offsets("tx_sob"), sent.offsets("tx_eob")
    assert [*starts, len(sent.items)] == [0, *np.add(ends, 1)]
    output = run(sent.items, precoding.frame_receiver(), chunk=chunk)
    assert error_db(output.items, symbols) < -40
    assert output.offsets("frame_start") == [0, 300]
    assert output.offsets("mark") == list(range(99, 900, 100))
    for arrived, value in zip(output.values("mark"), VALUES, strict=True):
        assert_array_equal(arrived, value)
    assert output.offsets("unfit") == []


@pytest.mark.field_fault("an overflow cuts a burst and the next ones are lost too")
def test_a_frame_that_lost_samples_is_left_out_and_its_filter_comes_with_the_next(rng):
    symbols = qpsk(rng, (4, 2000))
    filters = [
        tag(0, "feedback_taps", np.float32([1])),
        tag(2500, "feedback_taps", np.float32([1, 0.5])),
    ]
    sent = run(symbols.ravel(), precoding.frame_transmitter(2000), tags=filters)
    cut = sent.offsets("tx_eob")[1] - 2000
    output = run(np.delete(sent.items, slice(cut, cut + 77)), precoding.frame_receiver())
    assert output.values("frame_start") == [0, 2, 3]
    assert error_db(output.items, symbols[[0, 2, 3]].ravel()) < -40
    assert [list(taps) for taps in output.values("feedback_taps")] == [[1], [1, 0.5], [1, 0.5]]


def test_the_longest_frame_with_the_longest_guard_and_the_most_tags(rng):
    symbols, big = qpsk(rng, 65536), np.uint8(rng.integers(256, size=2030))
    tags = [tag(65535, "big", big), tag(65535, "more")]
    sent = run(symbols, precoding.frame_transmitter(65536, 256), tags=tags).items
    output = run(through_air(sent, rng, ppm=50), precoding.frame_receiver())
    assert error_db(output.items, symbols) < -35
    assert_array_equal(output.values("big"), [big])
    assert output.offsets("more") == []


def test_bursts_noise_and_damaged_headers_give_no_wrong_frame(rng):
    frame = run(qpsk(rng, 100), precoding.frame_transmitter(), tags=[tag(5, "mark", "x")]).items
    (header,) = (burst["control"] for burst in receive(frame))
    assert header == b"FR\x01\0\0\0\0\x63\0" + b"\x05\0\x04mark\x06\x01\0x"
    controls = [
        header,
        header[:-1],
        header[:4],
        b"FR\x02" + header[3:],
        header[:9] + rng.bytes(500),
    ]
    bursts = transmit([b"packet", *(pdu(control=one) for one in controls)])[0]
    heard = np.r_[bursts, gaussian(rng, 20000), np.nan, np.zeros(999), frame]
    assert len(run(heard, precoding.frame_receiver()).items) == 100


def test_a_stored_frame_of_version_1_is_received():
    parts = np.fromfile(STORED, "<i2") / 2**15
    output = run(parts[::2] + 1j * parts[1::2], precoding.frame_receiver())
    assert_allclose(output.items, 1j ** np.arange(64), atol=0.03)
    assert (output.offsets("note"), output.values("note")) == ([9], ["stored"])


def test_thp_between_frames_is_within_1_db_of_a_perfectly_synchronised_channel():
    def on_air(esn0):
        faults = {"clock_drift_ppm": 20, "frequency_offset": 0.02, "delay": 3.3}
        channel = precoding.multipath_channel(TAPS, samples_per_symbol=2, esn0=esn0, **faults)
        return precoding.frame_transmitter(), channel, precoding.frame_receiver()

    perfect = error_rate(precoding.multipath_channel(TAPS, esn0=20, symbol_energy=16 / 15))
    assert 3e-4 < perfect < 3e-3
    assert 0 < error_rate(*on_air(21)) < perfect
