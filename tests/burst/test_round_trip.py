import numpy as np
import pytest
from burst.modem import (
    closed_loop,
    noise,
    packets_in,
    pdu,
    raw_ber,
    receive,
    report_on,
    through,
    transmit,
    uniform_channel,
)
from gnuradio.precoding import Report, codes
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import erfc

MODULATIONS = ["qpsk", "16qam", "64qam", "256qam"]


def test_every_modulation_and_code_arrives_with_and_without_precoding(vector_path):
    rng = np.random.default_rng(2)
    taps = uniform_channel(rng, 8)
    formats = [
        {"modulation": modulation, "code": code, "report": report}
        for report in (b"", report_on(taps, 42))
        for modulation in MODULATIONS
        for code in codes.CODES
    ]
    packets = [rng.bytes(300) for _ in formats]
    samples = transmit([pdu(p, **f) for p, f in zip(packets, formats, strict=True)])[0]
    bursts = receive(through(samples, taps, 42, rng))
    assert packets_in(bursts) == packets
    assert [burst["precoded"] for burst in bursts] == [bool(f["report"]) for f in formats]


@given(
    sizes=st.lists(st.integers(1, 600), min_size=1, max_size=6),
    control=st.binary(max_size=80),
    block=st.sampled_from([64, 128, 256, 1024, 4096]),
    guard=st.integers(14, 32),
)
def test_packets_and_control_arrive_in_any_layout(sizes, control, block, guard):
    rng = np.random.default_rng(sum(sizes))
    taps, packets = [0.9, 0.45j], [rng.bytes(size) for size in sizes]
    report = Report(25, 24, 24, np.array([1, 0.5j])).to_bytes()
    request = pdu(b"".join(packets), packet_bytes=sizes, control=control, report=report)
    (burst,) = receive(through(transmit([request], block=block, guard=guard)[0], taps, 25, rng))
    assert (burst["packets"], burst["control"]) == (packets, control)


@pytest.mark.field_fault("a frame larger than the default buffer stalls the graph")
def test_smallest_and_largest_payloads_arrive():
    rng = np.random.default_rng(3)
    packets = [rng.bytes(size) for size in [1, 8192] + [1024] * 64]
    requests = [*packets[:2], pdu(b"".join(packets[2:]), packet_bytes=[1024] * 64)]
    samples = transmit(requests, modulation="qpsk", code="conv-1/2")[0]
    assert packets_in(receive(samples)) == packets


@pytest.mark.parametrize(("guard", "paths"), [(64, 50), (100, 90), (256, 240)])
def test_long_guards_take_long_channels(guard, paths):
    rng = np.random.default_rng(guard)
    taps, packet = uniform_channel(rng, paths), rng.bytes(3000)
    request = pdu(packet, report=report_on(taps, 26, rng, guard))
    samples = transmit([request], code="none", block=2048, guard=guard)[0]
    (burst,) = receive(through(samples, taps, 26, rng, frequency_offset=0.05), guard=guard)
    assert burst["precoded"]
    assert burst["packets"] == [packet]


def test_error_rate_on_a_flat_channel_is_within_half_a_db_of_theory():
    bits, bursts = closed_loop([[1]] * 30, 14, np.random.default_rng(4), 2000, False, code="none")
    best, worst = (3 / 8 * erfc(np.sqrt(10 ** (db / 10) / 10)) for db in (14, 13.5))
    assert best < raw_ber(bits, bursts) < worst


def test_precoding_cuts_the_errors_on_dispersive_channels():
    rng = np.random.default_rng(5)
    channels = [uniform_channel(rng) for _ in range(40)]
    thp, fde = (raw_ber(*closed_loop(channels, 21, rng, 500, on, code="none")) for on in (1, 0))
    assert thp < 1e-3
    assert fde > 5 * thp


@pytest.mark.field_fault("SNR, frequency offset and channel are wanted with each packet")
def test_measurements_match_the_channel():
    rng = np.random.default_rng(6)
    taps = uniform_channel(rng)
    bursts = receive(through(transmit([b"x"] * 20)[0], taps, 20, rng, frequency_offset=-0.031))
    gain = abs(np.fft.fft(taps, 256)) ** 2
    error = 0.01 / (gain + 0.01)
    reports = [Report.from_bytes(burst["report"]) for burst in bursts]
    assert np.mean([burst["snr_db"] for burst in bursts]) == pytest.approx(20, abs=0.2)
    assert bursts[0]["frequency_offset"] == pytest.approx(-0.031, abs=2e-5)
    found = (abs(np.fft.fft(bursts[0]["channel"], 512)) ** 2).reshape(2, -1).sum(0)
    assert np.std(found - gain) < 0.06
    for name, mean in [("linear", error.mean()), ("precoded", np.exp(np.log(error).mean()))]:
        reported = np.mean([getattr(report, f"{name}_sinr_db") for report in reports])
        assert reported == pytest.approx(10 * np.log10(1 / mean - 1), abs=0.4)


def test_robust_report_does_better_on_a_channel_that_has_changed():
    rng = np.random.default_rng(7)
    old = [uniform_channel(rng) for _ in range(90)]
    new = [np.sqrt(0.6) * taps + np.sqrt(0.4) * noise(rng, 16) / 4 for taps in old]
    sounding = transmit([b""])[0]
    soundings = np.concatenate([through(sounding, taps, 30, rng) for taps in old])

    def sinr_db(staleness):
        reports = [burst["report"] for burst in receive(soundings, staleness=staleness)]
        sent = np.split(transmit([pdu(b"x", report=r, carry_taps=False) for r in reports])[0], 90)
        heard = [through(x, taps, 30, rng) for x, taps in zip(sent, new, strict=True)]
        bursts = receive(np.concatenate([soundings, *heard]), staleness=staleness)[90:]
        assert packets_in(bursts) == [b"x"] * 90
        return np.mean([burst["sinr_db"] for burst in bursts])

    assert sinr_db(0.4) > sinr_db(0) + 0.15


def test_a_deep_null_does_not_turn_the_words_noise_into_errors_of_gain():
    """Before the modulo the symbols are 10 dB up here, and the linear equaliser has only 6 dB."""
    rng = np.random.default_rng(5)
    proakis_c = [0.227, 0.46, 0.688, 0.46, 0.227]
    options = {"modulation": "64qam", "code": "none", "block": 512}
    bits, bursts = closed_loop([proakis_c] * 24, 28.5, rng, size=8000, **options)
    # With the modulo every level has two neighbours. Gray's code gives one wrong bit in three.
    sinr = 10 ** ((np.mean([burst["sinr_db"] for burst in bursts]) - 0.9) / 10)
    assert raw_ber(bits, bursts) < erfc(np.sqrt(sinr / 42)) / 3
