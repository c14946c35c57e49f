"""Channels that move and bands that are shared. scripts/measure/real_channels.py runs more."""

import numpy as np
import pytest
from burst import faults
from burst.modem import (
    packets_in,
    pdu,
    receive,
    report_on,
    split,
    through,
    transmit,
    uniform_channel,
)
from burst.textbook import tracked_and_told
from gnuradio.precoding import Report, channels
from hypothesis import given, settings
from hypothesis import strategies as st

SCHEMES = ["thp-fde", "thp-pre-fde", "scfdma", "dp-qpsk", "thp"]


def send(rng, bursts=3, report=b"", **options):
    """Return packets of 1,500 bytes, and bursts of four of them."""
    packets = [rng.bytes(1500) for _ in range(4 * bursts)]
    requests = [
        pdu(b"".join(packets[i : i + 4]), packet_bytes=[1500] * 4, report=report)
        for i in range(0, len(packets), 4)
    ]
    return packets, transmit(requests, **options)[0]


def report_over(channel, **options):
    return receive(channel(transmit([b""] * 2, modulation="qpsk", **options)[0]))[-1]["report"]


@pytest.mark.parametrize("scheme", ["thp-fde", "scfdma"])
@pytest.mark.parametrize("case", faults.MOVING)
def test_every_packet_crosses_a_moving_channel(case, scheme):
    draw, modulation, code = faults.MOVING[case]
    rng = np.random.default_rng(1)
    packets, samples = send(rng, scheme=scheme, modulation=modulation, code=code)
    assert packets_in(receive(draw(rng)(samples))) == packets


@pytest.mark.parametrize("case", faults.SHARED)
def test_every_packet_crosses_a_shared_band_with_the_loop_closed(case, vector_path):
    draw, modulation, code = faults.SHARED[case]
    rng = np.random.default_rng(2)
    channel = draw(rng)
    report = report_over(channel)
    wanted = Report.from_bytes(report)
    sizes = {"guard": wanted.guard, "block": wanted.block}
    packets, samples = send(rng, 2, report, modulation=modulation, code=code, **sizes)
    assert packets_in(receive(channel(samples))) == packets


def test_tracker_is_near_an_equaliser_that_is_told_the_channel():
    rng = np.random.default_rng(3)
    tracked, told = np.mean([tracked_and_told(rng, "etu", 1.5e-4, 25) for _ in range(6)], axis=0)
    assert told - 0.5 < tracked < told + 0.1


def test_decoded_blocks_serve_a_channel_longer_than_half_the_word():
    # From the words alone, about a third of these packets arrive.
    def paths(rng, count):
        return [(delay + 0.3, faults.rayleigh(rng, count, 1e-5) / 24**0.5) for delay in range(24)]

    rng = np.random.default_rng(0)
    packets, samples = send(rng, 5, modulation="64qam", code="turbo-1/2")
    got = packets_in(receive(faults.moving(paths, 27)(rng)(samples)))
    assert got == [packet for packet in packets if packet in got]
    assert len(got) >= 15


@pytest.mark.parametrize("doppler", [2e-5, 1e-4, 3e-4])
def test_report_gives_the_doppler(doppler):
    rng = np.random.default_rng(4)
    channel = faults.moving(lambda r, n: faults.fading_paths(r, n, "etu", doppler), 25)(rng)
    found = receive(channel(send(rng, 6, modulation="qpsk")[1]))
    reported = np.median([Report.from_bytes(burst["report"]).doppler for burst in found])
    assert reported == pytest.approx(doppler, rel=0.35)


def test_report_describes_the_end_of_the_burst():
    samples = faults.padded(transmit([bytes(range(250)) * 24])[0])
    rising = np.linspace(0, 1, len(samples))
    heard = faults.delayed(samples, [(0.0, 1.0), (5.0, 0.7 * rising)])
    heard += faults.white_noise(np.random.default_rng(5), len(samples), 30)
    (burst,) = receive(heard)
    at_end = 0.7 * rising[burst["sample"] + burst["samples"]]
    assert abs(Report.from_bytes(burst["report"]).feedback_taps[5]) == pytest.approx(
        at_end, abs=0.05
    )


def test_a_still_clean_channel_is_reported_as_one():
    rng = np.random.default_rng(6)
    for burst in receive(through(send(rng, 5)[1], uniform_channel(rng), 22, rng)):
        report = Report.from_bytes(burst["report"])
        assert (report.doppler, report.interference_db) == (0, 0)
        assert (report.guard, report.block) == (32, 256)


@pytest.mark.parametrize("delay", [40, 64, 128, 200, 245])
def test_receiver_wants_a_guard_that_covers_an_echo_beyond_the_bursts_own(delay):
    def channel(samples):
        samples = faults.delayed(faults.padded(samples), [(0.2, 1.0), (delay, 0.35j)])
        return samples + faults.white_noise(np.random.default_rng(delay), len(samples), 25)

    report = Report.from_bytes(report_over(channel))
    assert delay < report.guard <= delay + 24
    assert report.precoded_sinr_db > 24


def test_interferers_may_start_and_stop_between_bursts():
    rng = np.random.default_rng(7)
    packets = [rng.bytes(1000) for _ in range(9)]
    samples, tags, _ = transmit(packets, code="turbo-1/2")
    pieces = []
    for i, burst in enumerate(split(samples, tags)):
        burst = np.roll(burst, 100)  # what is new starts in the silence before the burst
        for centre in rng.uniform(-0.45, 0.45, i % 3):
            burst = burst + faults.narrowband_noise(rng, len(burst), -3, centre, 0.015)
        pieces.append(burst)
    assert packets_in(receive(through(np.concatenate(pieces), esn0=25, rng=rng))) == packets


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("fault", ["neighbour", "pulses", "image", "swap"])
def test_every_scheme_is_cleaned(scheme, fault):
    rng = np.random.default_rng(8)

    def channel(samples):
        out = through(samples, [1, 0.3, 0.1j], 25, rng, 0.01)
        if fault == "neighbour":
            out += faults.narrowband_noise(rng, len(out), 15, 0.85, 0.1)
        elif fault == "pulses":
            out += faults.pulses(rng, len(out), 20)
        elif fault == "image":
            out = faults.with_image(out, -9, 1)
        return out.imag + 1j * out.real if fault == "swap" else out

    modulation = "qpsk" if scheme == "dp-qpsk" else "16qam"
    report = report_over(channel, scheme=scheme)
    packets, samples = send(rng, 1, report, scheme=scheme, modulation=modulation, code="turbo-1/2")
    (burst,) = receive(channel(samples))
    assert (burst["packets"], burst["precoded"]) == (packets, True)
    assert burst["inverted"] == (fault == "swap")


def test_the_lowest_rates_are_found_at_minus_6_db():
    rng = np.random.default_rng(9)
    packets = [rng.bytes(40) for _ in range(20)]
    requests = [pdu(packet, control=b"acknowledged") for packet in packets]
    samples = transmit(requests, modulation="qpsk", code="turbo-1/12")[0]
    found = receive(through(samples, esn0=-6, rng=rng, frequency_offset=0.02))
    assert packets_in(found) == packets
    assert {burst["control"] for burst in found} == {b"acknowledged"}


BURSTS = st.tuples(st.sampled_from([1, 2]), st.integers(8, 256), st.integers(0, 300))


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.lists(BURSTS, min_size=1, max_size=4), st.integers(100, 5000))
def test_one_receiver_finds_every_guard_and_version_however_the_stream_is_cut(bursts, chunk):
    rng = np.random.default_rng(0)
    packets = [rng.bytes(size) for *_, size in bursts]
    parts = [
        transmit([packet], burst_version=version, guard=guard, block=512)[0]
        for packet, (version, guard, _) in zip(packets, bursts, strict=True)
    ]
    heard = through(np.concatenate(parts), [1, 0.5j], 25, rng)
    found, whole = receive(heard, chunk), receive(heard)
    assert [(b["version"], b["guard"]) for b in found] == [burst[:2] for burst in bursts]
    assert packets_in(found) == [packet for packet in packets if packet]
    assert [b["report"] for b in found] == [b["report"] for b in whole]


def test_a_burst_of_version_1_carries_and_draws_reports_of_version_1():
    rng = np.random.default_rng(10)
    taps = uniform_channel(rng)
    newer = report_over(lambda samples: through(samples, taps, 25, rng))
    older = Report(*list(vars(Report.from_bytes(newer)).values())[:5]).to_bytes()
    assert (newer[0], older[0]) == (2, 1)
    samples = transmit([pdu(b"data", report=newer)], burst_version=1)[0]
    assert np.array_equal(samples, transmit([pdu(b"data", report=older)], burst_version=1)[0])
    assert receive(through(samples, taps, 25, rng))[0]["report"][0] == 1


def test_a_peak_of_the_channel_is_not_taken_for_a_second_interferer():
    taps = channels.load("uniform:6").draw(4, 0)[3]
    sent = transmit([b"data"] * 6, modulation="qpsk", code="turbo-1/2")[0]
    link = {"samples_per_symbol": 2, "symbol_energy": 0.32, "esn0": 25}
    heard = channels.propagate(np.pad(sent, 1024), taps, interferers=[(0, 0.2, 0.02)], **link)
    peak = np.argmax(abs(np.fft.fft(taps, 256)))
    for burst in receive(heard):
        # The feedback filter has the shape of the SINR.
        shape = abs(np.fft.fft(Report.from_bytes(burst["report"]).feedback_taps, 256))
        assert np.min(shape[peak - 12 : peak + 12]) > 1


@pytest.mark.parametrize("kept", [1500, 2500, 6000, 12000])
def test_a_burst_cut_in_or_after_its_extension_gives_the_same_however_the_stream_is_cut(kept):
    rng = np.random.default_rng(kept)
    control, packet = rng.bytes(500), rng.bytes(300)
    cut = transmit([pdu(rng.bytes(2000), control=control)])[0][:kept]
    heard = through(np.concatenate([cut, transmit([packet])[0], cut]))
    whole = receive(heard)
    assert [burst["packets"] for burst in whole] == [[None], [packet], [None]]
    assert (whole[0]["control"] == control) == (kept == 12000)
    for chunk in 7, 1000:
        np.testing.assert_equal(receive(heard, chunk), whole)


@pytest.mark.parametrize("doppler", [0, 1e-5])
def test_a_short_precoded_burst_shows_whether_its_channel_moves(doppler):
    rng = np.random.default_rng(0)
    first, second = uniform_channel(rng), uniform_channel(rng)
    packet = rng.bytes(500)
    sent = np.pad(transmit([pdu(packet, report=report_on(first))])[0], (0, 40))
    phase = np.pi * doppler * np.arange(len(sent))
    echoes = [np.convolve(sent, np.kron(taps, [1, 0]))[: len(sent)] for taps in (first, second)]
    (burst,) = receive(through(echoes[0] * np.cos(phase) + echoes[1] * np.sin(phase), esn0=24))
    assert (burst["precoded"], burst["packets"]) == (True, [packet])
    assert (Report.from_bytes(burst["report"]).doppler > 0) == (doppler > 0)
