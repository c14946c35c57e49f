import numpy as np
import pytest
from burst.modem import packets_in, pdu, receive, split, through, transmit
from gnuradio import precoding
from gnuradio.precoding import study
from gnuradio.precoding.schemes import noune
from scipy.signal import resample, welch

NOTCHED = np.array([0.55, 0.2j, 0, 0.6, 0, 0, 0.1, -0.5j, 0, 0, 0, 0.2])


def exchange(payload, esn0, distort=through, **options):
    """Send a burst, then another from its report. Return what was found of each."""
    rng, found, report = np.random.default_rng(0), [], b""
    for _ in range(2):
        samples = transmit([pdu(payload, report=report)], scheme="scfdma", **options)[0]
        found += receive(distort(samples, NOTCHED, esn0, rng), guard=options.get("guard", 32))
        report = found[-1]["report"]
    assert [burst["precoded"] for burst in found] == [False, True]
    return found


@pytest.mark.parametrize("power", ["uniform", "mmse", "waterfill"])
@pytest.mark.parametrize("equaliser", noune.EQUALISERS)
def test_every_setting_delivers_at_the_sinr_of_its_design(equaliser, power):
    payload = bytes(range(250))
    found = exchange(payload, 26, settings={"equaliser": equaliser, "power": power})
    assert packets_in(found) == [payload] * 2
    response = noune.Layout(first_subcarrier=-128).response(np.kron(NOTCHED, [1, 0]))
    growth = 16 / 15 if equaliser == "thp" else 1
    error = growth * noune.design(response, 10**-2.6, equaliser, power).error
    assert found[1]["sinr_db"] == pytest.approx(-10 * np.log10(error), abs=1.0)


@pytest.mark.parametrize(("block", "guard", "taps"), [(64, 20, 0), (4096, 256, 256)])
def test_smallest_and_largest_sizes_deliver(block, guard, taps):
    settings = {"taps": str(taps), "power": "zf", "weight": "zf"}
    found = exchange(b"x" * 3000, 30, block=block, guard=guard, settings=settings)
    assert packets_in(found) == [b"x" * 3000] * 2


@pytest.mark.field_fault("long packets fail from sample clock drift")
@pytest.mark.parametrize("ppm", [-50, 50])
def test_longest_packet_survives_clock_drift_and_frequency_offset(ppm):
    def drifting(samples, *air):
        padded = np.pad(samples, (0, 100_000 - len(samples)))
        return through(resample(padded, 100_000 + ppm // 10), *air, frequency_offset=ppm / 1000)

    payload = np.random.default_rng(1).bytes(8192)
    assert packets_in(exchange(payload, 26, drifting)) == [payload] * 2


def test_data_section_fills_half_the_band_at_the_energy_that_it_declares():
    samples, tags, _ = transmit([bytes(8000)], scheme="scfdma")
    data = split(samples, tags)[0][3000:-300]
    frequency, density = welch(data, nperseg=256, return_onesided=False, detrend=False)
    assert density[abs(frequency) > 0.27].sum() < 0.003 * density.sum()
    (declared,) = (float(str(tag.value)) for tag in tags if str(tag.key) == "symbol_energy")
    assert 2 * np.mean(abs(data) ** 2) == pytest.approx(declared, rel=0.03)


@pytest.mark.parametrize(
    ("settings", "name"),
    [
        ({"taps": "200"}, "half of block"),
        ({"taps": "2.5"}, "taps"),
        ({"power": "max"}, "power"),
        ({"weight": "egc"}, "weight"),
        ({"spacing": "2"}, "spacing"),
    ],
)
def test_a_bad_setting_is_named(settings, name):
    with pytest.raises(ValueError, match=name):
        precoding.burst_transmitter(scheme="scfdma", settings=settings)


def test_distributed_subcarriers_gain_diversity_in_the_simulator():
    def ber(spacing):
        settings = {"equaliser": "le", "fft_size": 512, "spacing": spacing, "packet_bits": 64}
        sizes = {"block": 16, "guard": 2, "channels": 2000, "errors": None, "jobs": 1}
        return study.ber("scfdma", esn0=[20], settings=settings, **sizes).points[0].ber

    assert ber(32) < ber(1) / 2
