import numpy as np
import pytest
from burst import from_the_manual as manual
from burst.modem import packets_in, pdu, receive, report_on, through, transmit, uniform_channel
from gnuradio.precoding import Report, arrays
from gnuradio.precoding.link._burst import burst_symbols


def test_unprecoded_burst_is_as_the_manual_says(vector_path):
    first, second = b"first packet", bytes(700)
    message = manual.sealed(first) + manual.sealed(second)
    data = manual.in_blocks(manual.symbols_of(message, "qpsk", "conv-3/4"), 128, 15)
    expected = manual.burst(
        manual.header(code=3, block=7, guard=15, packets=2, payload=712, control=3),
        np.array([12, 700], "<u2").tobytes() + b"ack",
        np.append(manual.word(15), data),
    )
    request = pdu(first + second, packet_bytes=[12, 700], control=b"ack")
    samples = transmit([request], modulation="qpsk", block=128, guard=15)[0]
    np.testing.assert_allclose(samples[: len(expected)], expected, atol=1e-3)
    assert not samples[len(expected) :].any()


def test_receiver_decodes_a_burst_precoded_by_the_textbook(vector_path):
    rng = np.random.default_rng(1)
    taps, packet = uniform_channel(rng), rng.bytes(600)
    report = report_on(taps)
    symbols = manual.symbols_of(manual.sealed(packet), "16qam", "none")
    data = manual.in_blocks(
        symbols, 256, 32, Report.from_bytes(report).feedback_taps, arrays.half_width("16qam")
    )
    header = manual.header(modulation=1, flags=3, packets=1, payload=600, report=len(report))
    samples = manual.burst(header, report, np.append(manual.word(32), data))
    assert packets_in(receive(through(samples, taps, 30, rng))) == [packet]


@pytest.mark.parametrize(
    "fields",
    [{"version": 2}, {"scheme": 9}, {"code": 7}, {"block": 13}, {"guard": 33}, {"packets": 65}],
)
def test_header_out_of_range_is_ignored(fields):
    assert len(receive(through(manual.burst(manual.header())))) == 1
    assert receive(through(manual.burst(manual.header(**fields)))) == []


@pytest.mark.parametrize("guard", [8, 32, 100])
def test_predicted_length_is_the_length_sent(guard):
    report = report_on([1, 0.5])
    request = pdu(bytes(900), packet_bytes=[400, 500], control=bytes(40), report=report)
    predicted = burst_symbols(900, 2, guard=guard, control_bytes=40, report_bytes=len(report))
    assert len(transmit([request], guard=guard)[0]) == 2 * predicted
