import numpy as np
import pytest
from burst.modem import packets_in, pdu, raw_ber, receive, split, through, transmit
from gnuradio import precoding
from gnuradio.precoding.schemes import chan
from scipy.signal import lfilter

FORMAT = {"scheme": "dp-qpsk", "modulation": "qpsk", "code": "none"}


def loop(taps, esn0, bursts=1, size=500, precoded=True, **options):
    """Sound the channel before each burst. Every burst meets a new delay and phase."""
    rng, options = np.random.default_rng(1), FORMAT | options
    sounding = transmit([b""], **options)[0]
    heard = receive(np.concatenate([through(sounding, taps, esn0, rng) for _ in range(bursts)]))
    reports = [found["report"] if precoded else b"" for found in heard]
    samples, tags, bits = transmit([pdu(rng.bytes(size), report=r) for r in reports], **options)
    pieces = [through(x, taps, esn0, rng, frequency_offset=0.03) for x in split(samples, tags)]
    found = receive(np.concatenate(pieces))
    assert [burst["precoded"] for burst in found] == [precoded] * bursts
    return bits, found


def test_the_report_holds_the_echoes_over_the_first_path():
    _, (found,) = loop([0.8j, 0.5, 0, -0.3j], 35)
    taps = precoding.Report.from_bytes(found["report"]).feedback_taps
    np.testing.assert_allclose(taps[:4], np.array([0.8j, 0.5, 0, -0.3j]) / 0.8j, atol=0.03)
    assert np.abs(taps[4:]).max(initial=0) < 0.03


@pytest.mark.parametrize("encoding", ["absolute", "differential", "pi/4-dqpsk"])
@pytest.mark.parametrize("block", [128, 1024])
def test_packets_cross_a_channel_that_is_not_minimum_phase(encoding, block):
    settings = {"encoding": encoding, "half_cell": "0.76"}
    _, found = loop([0.6, 0.8j], 30, 3, code="conv-3/4", block=block, settings=settings)
    assert len(packets_in(found)) == 3


def test_the_link_is_within_a_decibel_of_perfect_knowledge():
    taps, rng = np.array([0.85, 0.35 - 0.4j]), np.random.default_rng(2)
    symbols = rng.choice([-1, 1], 200_000) + 1j * rng.choice([-1, 1], 200_000)
    arrived = lfilter(taps, 1, chan.precode(symbols, taps))
    noise = rng.normal(0, np.sqrt(10**-1.7 / 2), (len(arrived), 2)) @ [1, 1j]
    soft = chan.decode(arrived + noise, 0.85)
    at_17_db = np.mean([soft.real * symbols.real < 0, soft.imag * symbols.imag < 0])
    assert at_17_db / 4 < raw_ber(*loop(taps, 18, 20, 2000)) < at_17_db


def test_the_receive_filter_removes_the_floor_that_precursors_leave():
    rising = np.array([0.2, 0.3, -0.4j, 0.5, 0.6j, 0.3])
    assert raw_ber(*loop(rising, 28, 3)) > 0.01
    assert raw_ber(*loop(rising, 28, 3, settings={"receive_filter": "on"})) < 1e-3


def test_unprecoded_bursts_meet_a_dfe_which_beats_the_linear_equaliser():
    null = np.array([1, 1]) / np.sqrt(2)
    linear = raw_ber(*loop(null, 16, 5, 2000, precoded=False, scheme="thp-fde"))
    assert raw_ber(*loop(null, 16, 5, 2000, precoded=False)) < linear / 5


def test_the_base_station_precodes_from_the_burst_that_its_dfe_decoded():
    rng, taps = np.random.default_rng(3), [0.7, 0.7j]
    up, down = rng.bytes(300), rng.bytes(300)
    (at_base,) = receive(through(transmit([up], **FORMAT)[0], taps, 30, rng))
    reply = transmit([pdu(down, report=at_base["report"])], **FORMAT | {"code": "conv-3/4"})[0]
    (at_portable,) = receive(0.1 * through(reply, taps, 30, rng))
    assert (at_base["packets"], at_base["precoded"]) == ([up], False)
    assert (at_portable["packets"], at_portable["precoded"]) == ([down], True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"modulation": "16qam"}, "modulation must be qpsk"),
        ({"settings": {"half_cell": "0.9"}}, "half_cell"),
        ({"settings": {"half_cell": "wide"}}, "half_cell"),
        ({"settings": {"weight": "egc"}}, "weight"),
    ],
)
def test_a_bad_format_is_named_at_construction(options, message):
    with pytest.raises(ValueError, match=message):
        precoding.burst_transmitter(**FORMAT | options)
