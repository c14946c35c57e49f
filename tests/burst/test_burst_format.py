import numpy as np
import pytest
from burst import from_the_manual as manual
from burst.modem import packets_in, pdu, receive, report_on, through, transmit, uniform_channel
from gnuradio.precoding import Report, arrays
from gnuradio.precoding.link._burst import burst_symbols


@pytest.mark.parametrize("version", [1, 2])
def test_unprecoded_burst_is_as_the_manual_says(vector_path, version):
    first, second = b"first packet", bytes(700)
    message = manual.sealed(first) + manual.sealed(second)
    symbols = manual.symbols_of(message, "qpsk", "conv-3/4")
    code = {"code": 3, "family": 1, "numerator": 3, "denominator": 4}
    expected = manual.burst(
        manual.header(version, **code, block=7, guard=15, packets=2, payload=712, control=3),
        np.array([12, 700], "<u2").tobytes() + b"ack",
        np.append(manual.word(15, version), manual.in_blocks(symbols, 128, 15, version=version)),
        version=version,
    )
    request = pdu(first + second, packet_bytes=[12, 700], control=b"ack")
    samples = transmit([request], modulation="qpsk", block=128, guard=15, burst_version=version)[0]
    np.testing.assert_allclose(samples[: len(expected)], expected, atol=1e-3)
    assert not samples[len(expected) :].any()


@pytest.mark.parametrize("version", [1, 2])
def test_receiver_decodes_a_burst_precoded_by_the_textbook(vector_path, version):
    rng = np.random.default_rng(1)
    taps, packet = uniform_channel(rng), rng.bytes(600)
    report = report_on(taps)
    symbols = manual.symbols_of(manual.sealed(packet), "16qam", "none")
    feedback = Report.from_bytes(report).feedback_taps
    data = manual.in_blocks(symbols, 256, 32, feedback, arrays.half_width("16qam"), version)
    fields = {"modulation": 1, "flags": 3, "packets": 1, "payload": 600, "report": len(report)}
    section = np.append(manual.word(32, version), data)
    samples = manual.burst(manual.header(version, **fields), report, section, version=version)
    assert packets_in(receive(through(samples, taps, 30, rng))) == [packet]


def test_the_first_data_symbol_of_an_ordinary_burst_is_the_641st():
    packets = [bytes([i]) * 300 for i in range(4)]
    message = b"".join(map(manual.sealed, packets))
    data = manual.in_blocks(manual.symbols_of(message, "qpsk", "none"), version=2)
    header = manual.header(2, flags=4, packets=4, payload=1200)
    expected = manual.burst(header, section=np.append(manual.word(32, 2), data), version=2)
    assert len(expected) == 2 * (640 + len(data)) + 32
    request = pdu(b"".join(packets), packet_bytes=[300] * 4)
    samples = transmit([request], modulation="qpsk", code="none")[0]
    np.testing.assert_allclose(samples[: len(expected)], expected, atol=1e-3)


@pytest.mark.parametrize(
    "fields",
    [{"version": 3}, {"scheme": 7}, {"family": 3}, {"family": 2}, {"flags": 4}, {"guard": 33}],
)
def test_header_of_version_2_out_of_range_is_ignored(fields):
    assert len(receive(through(manual.burst(manual.header(2), version=2)))) == 1
    assert receive(through(manual.burst(manual.header(2, **fields), version=2))) == []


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
    request = pdu(bytes(901), packet_bytes=[400, 501], control=bytes(40), report=report)
    predicted = burst_symbols(901, 2, guard=guard, control_bytes=40, report_bytes=len(report))
    assert len(transmit([request], guard=guard)[0]) == 2 * predicted
