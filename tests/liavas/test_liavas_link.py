import numpy as np
import pytest
from burst.modem import noise, packets_in, pdu, receive, split, through, transmit
from gnuradio import precoding
from gnuradio.precoding import channels
from scipy.signal import resample

NOTCHED = np.array([0.3, 0.55, 0.6j, -0.45, 0.2])


def reports_on(taps, esn0, rng, staleness=0.0, **options):
    sounding = transmit([b""], scheme="thp", **options)[0]
    air = np.concatenate([through(sounding, row, esn0, rng) for row in taps])
    found = receive(air, staleness=staleness, guard=options.get("guard", 32))
    return [burst["report"] for burst in found]


def precoded(payload, esn0, distort=through, **options):
    rng = np.random.default_rng(0)
    (report,) = reports_on([NOTCHED], esn0, rng, **options)
    samples = transmit([pdu(payload, report=report)], scheme="thp", **options)[0]
    (burst,) = receive(distort(samples, NOTCHED, esn0, rng), guard=options.get("guard", 32))
    assert burst["precoded"]
    return burst


def test_sinr_is_near_that_of_infinitely_long_filters():
    burst = precoded(bytes(500), 25)
    gain = abs(np.fft.fft(NOTCHED, 1024)) ** 2
    ideal = np.mean(10 * np.log10(1 + gain * 10**2.5)) - 10 * np.log10(16 / 15)
    assert packets_in([burst]) == [bytes(500)]
    assert burst["sinr_db"] == pytest.approx(ideal, abs=0.8)


@pytest.mark.parametrize(
    "options",
    [
        {"settings": {"feedforward": "5", "taps": "7"}},
        {"block": 64, "guard": 8},
        {"block": 4096, "guard": 256},
    ],
)
def test_the_papers_lengths_and_the_extreme_sizes_deliver(options):
    assert packets_in([precoded(b"x" * 3000, 28, **options)]) == [b"x" * 3000]


@pytest.mark.field_fault("long packets fail from sample clock drift")
@pytest.mark.parametrize("ppm", [-50, 50])
def test_longest_packet_survives_clock_drift_and_frequency_offset(ppm):
    def drifting(samples, *air):
        padded = np.pad(samples, (0, 100_000 - len(samples)))
        return through(resample(padded, 100_000 + ppm // 10), *air, frequency_offset=ppm / 1000)

    payload = np.random.default_rng(1).bytes(8192)
    burst = precoded(payload, 33, drifting, modulation="64qam", code="none")
    assert packets_in([burst]) == [payload]


def test_robust_reports_beat_conventional_ones_once_the_channel_has_moved():
    rng, model, rho = np.random.default_rng(2), channels.load("exp:7:2"), 0.85
    old = model.draw(60)
    change = noise(rng, old.size).reshape(old.shape) * np.sqrt(model.power * (1 - rho**2))

    def mean_error(design):
        options = {"settings": {"design": design}}
        reports = reports_on(old, 25, rng, 1 - rho**2, **options)
        bursts = [pdu(bytes(20), report=report) for report in reports]
        samples, tags, _ = transmit(bursts, scheme="thp", **options)
        pairs = zip(split(samples, tags), rho * old + change, strict=True)
        found = receive(np.concatenate([through(x, taps, 25, rng) for x, taps in pairs]))
        return np.mean([10 ** (-burst["sinr_db"] / 10) for burst in found])

    assert mean_error("robust") < 0.97 * mean_error("conventional")


@pytest.mark.parametrize(
    ("settings", "name"),
    [
        ({"taps": "33"}, "guard"),
        ({"feedforward": "64"}, "feedforward"),
        ({"design": "x"}, "design"),
    ],
)
def test_a_bad_setting_is_named(settings, name):
    with pytest.raises(ValueError, match=name):
        precoding.burst_transmitter(scheme="thp", settings=settings)
