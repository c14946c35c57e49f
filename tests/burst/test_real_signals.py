import numpy as np
import pytest
from burst import from_the_manual as manual
from burst.modem import (
    noise,
    packets_in,
    pdu,
    receive,
    report_on,
    split,
    through,
    transmit,
    uniform_channel,
)
from gnuradio.precoding import Report
from gnuradio.precoding.channels import propagate
from scipy.signal import resample_poly

RNG = np.random.default_rng(8)
TAPS = uniform_channel(RNG)
PACKETS = [RNG.bytes(1500) for _ in range(5)]


@pytest.fixture(scope="module")
def sent():
    report = report_on(TAPS)
    return transmit([pdu(packet, report=report) for packet in PACKETS])


@pytest.fixture(scope="module")
def heard(sent):
    return through(sent[0], TAPS, 20)


@pytest.mark.field_fault("cheap crystals put the carrier out of range")
@pytest.mark.parametrize("offset", [-0.06, -0.05, -1 / 128, 1 / 64, 0.0234, 0.05])
def test_frequency_offset_is_found(sent, offset):
    assert packets_in(receive(through(sent[0], TAPS, 20, frequency_offset=offset))) == PACKETS


@pytest.mark.field_fault("long packets fail from sample clock drift")
@pytest.mark.parametrize("ppm", [-50, 50])
def test_longest_packet_survives_clock_drift(ppm):
    packet = np.random.default_rng(9).bytes(8192)
    samples = transmit([pdu(packet, report=report_on(TAPS))], modulation="qpsk", code="conv-1/2")[0]
    settings = {"samples_per_symbol": 2, "symbol_energy": 0.32, "clock_drift_ppm": ppm}
    assert packets_in(receive(propagate(samples, TAPS, esn0=11, **settings))) == [packet]


def test_phase_noise_is_tracked(sent):
    settings = {"samples_per_symbol": 2, "symbol_energy": 0.32, "phase_noise": 3e-6}
    assert packets_in(receive(propagate(sent[0], TAPS, esn0=24, **settings))) == PACKETS


@pytest.mark.field_fault("a fixed threshold works at one gain only")
@pytest.mark.parametrize("level", [1e-6, 1e-3, 32768])
def test_level_changes_nothing(heard, level):
    for plain, scaled in zip(receive(heard), receive(heard * level), strict=True):
        assert scaled["snr_db"] == pytest.approx(plain["snr_db"], abs=0.01)
        assert np.count_nonzero(scaled["bits"] != plain["bits"]) <= 1


@pytest.mark.field_fault("DC or a carrier triggers the detector without end")
@pytest.mark.parametrize("dc", [0.4j, 10])
def test_dc_costs_nothing(heard, dc):
    for plain, offset in zip(receive(heard), receive(heard + dc), strict=True):
        assert np.count_nonzero(offset["bits"] != plain["bits"]) <= 1


@pytest.mark.field_fault("DC or a carrier triggers the detector without end")
def test_only_bursts_come_out_of_noise_and_carriers(heard):
    rng = np.random.default_rng(10)
    n = np.arange(100_000)
    carrier = np.exp(0.31j * n)
    keyed = carrier * np.sign(np.sin(n / 300))
    parts = [noise(rng, 10**6), heard, carrier + noise(rng, len(n)) / 30, heard, keyed, heard]
    bursts = receive(np.concatenate([*parts, np.zeros(9000), np.ones(9000)]))
    assert [burst["packets"] for burst in bursts] == [[packet] for packet in PACKETS * 3]


@pytest.mark.field_fault("DC or a carrier triggers the detector without end")
@pytest.mark.parametrize("frequency", [0.0123, -0.2, 0.41])
def test_bursts_are_received_under_a_carrier_as_strong(heard, frequency):
    carrier = 0.4 * np.exp(2j * np.pi * frequency * np.arange(len(heard)))
    assert packets_in(receive(heard + carrier)) == PACKETS


def test_only_bursts_come_out_of_a_foreign_recording(shared, heard):
    path = shared / "data/sigmf/V16-beacon-NB-IoT-uplink.sigmf-data"
    foreign = np.fromfile(path, "<i2").astype(np.float32).view(np.complex64) / 1000
    parts = [foreign, heard, resample_poly(foreign[26000:140000], 4, 1), heard]
    bursts = receive(np.concatenate(parts))
    assert [burst["packets"] for burst in bursts] == [[packet] for packet in PACKETS * 2]


@pytest.mark.field_fault("an overflow cuts a burst, and the next ones are lost too")
@pytest.mark.parametrize(("first", "last"), [(0.02, 0.1), (0.15, 0.9), (0.5, 0.51), (0.4, 0.99)])
def test_dropped_samples_lose_only_the_burst_that_was_hit(sent, first, last):
    bursts = split(*sent[:2])
    bursts[1] = np.delete(bursts[1], slice(*(int(len(bursts[1]) * at) for at in (first, last))))
    got = packets_in(receive(through(np.concatenate(bursts), TAPS, 20)))
    assert got == PACKETS[:1] + PACKETS[2:]


@pytest.mark.field_fault("one NaN poisons a filter or loop for good")
@pytest.mark.parametrize("value", [np.nan, np.inf, 1e30, 1e9])
@pytest.mark.parametrize("where", [0.02, 0.5])
def test_wild_samples_lose_only_the_burst_that_was_hit(heard, value, where):
    second = receive(heard)[1]
    spoilt = heard.copy()
    spoilt[second["sample"] + int(where * second["samples"]) :][:3000] = value
    assert packets_in(receive(spoilt)) == PACKETS[:1] + PACKETS[2:]


@pytest.mark.field_fault("a false header claims a long frame and hides the real ones")
def test_header_that_claims_too_much_hides_nothing(sent):
    liar = manual.burst(manual.header(code=1, packets=1, payload=8192))
    bursts = receive(through(np.concatenate([liar, sent[0]]), TAPS, 20))
    assert [burst["packets"] for burst in bursts] == [[None]] + [[packet] for packet in PACKETS]


@pytest.mark.field_fault("the DAC clips or wraps")
@pytest.mark.parametrize("amplitude", [0.4, 0.95])
def test_no_report_drives_a_sample_past_the_limit(amplitude):
    rng = np.random.default_rng(11)
    reports = [Report(9, 9, 9, np.append(1, size * noise(rng, 256))) for size in (0, 1, 1e4)]
    requests = [pdu(rng.bytes(4000), report=report.to_bytes()) for report in reports]
    samples = transmit(requests, modulation="256qam", amplitude=amplitude)[0]
    assert 0.4 < abs(samples.view(np.float32)).max() <= np.float32(0.95)
