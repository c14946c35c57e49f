import numpy as np
import pytest
from burst.modem import packets_in, pdu, raw_ber, receive, split, through, transmit
from gnuradio.precoding import channels, study

LINK = {"scheme": "thp-pre-fde", "code": "none"}
TAPS = channels.load("uniform:16").draw(100, 5)


def precoded(taps, esn0, rng, payloads, **options):
    """Sound each channel. Return a burst for each, and its coded bits."""
    sounding = transmit([b""], **LINK, **options)[0]
    soundings = receive(np.concatenate([through(sounding, h, esn0, rng) for h in taps]))
    requests = [pdu(p, report=s["report"]) for p, s in zip(payloads, soundings, strict=True)]
    samples, tags, bits = transmit(requests, **LINK, **options)
    return split(samples, tags), bits


def test_the_link_is_within_one_and_a_half_decibels_of_perfect_knowledge():
    rng = np.random.default_rng(0)
    bursts, bits = precoded(TAPS, 20, rng, [rng.bytes(1000) for _ in TAPS])
    air = [through(x, h, 20, rng, 0.03) for x, h in zip(bursts, TAPS, strict=True)]
    found = receive(np.concatenate(air))
    ideal = study.ber("thp-pre-fde", modulation="16qam", channel=TAPS, esn0=[20, 18.5], jobs=1)
    assert all(burst["precoded"] for burst in found)
    assert ideal.points[0].ber / 2 < raw_ber(bits, found) < ideal.points[1].ber


@pytest.mark.parametrize(
    "options",
    [
        {"block": 64, "guard": 16, "modulation": "qpsk"},
        {"block": 128, "guard": 16, "settings": {"design": "zf"}},
        {"block": 4096, "modulation": "256qam", "settings": {"design": "mmse"}},
    ],
)
def test_packets_arrive_at_any_block_phase_timing_and_level(options):
    rng = np.random.default_rng(1)
    payloads = [rng.bytes(size) for size in (1, 700, 8192)]
    # The samples are Gaussian, so dense constellations need more room under the clipping level.
    bursts, _ = precoded(TAPS[:3], 46, rng, payloads, amplitude=0.2, **options)
    levels = zip(bursts, TAPS[:3], (0.01, 1, 10), strict=True)
    found = receive(np.concatenate([gain * through(x, h, 46, rng) for x, h, gain in levels]))
    assert packets_in(found) == payloads


@pytest.mark.field_fault("long packets fail from sample clock drift")
@pytest.mark.parametrize("ppm", [-50, 50])
def test_precoded_pilots_follow_a_drifting_clock(ppm):
    rng = np.random.default_rng(2)
    payload = rng.bytes(8192)
    (burst,), _ = precoded(TAPS[:1], 25, rng, [payload], modulation="qpsk")
    drifted = channels.propagate(burst, "awgn", samples_per_symbol=2, clock_drift_ppm=ppm)
    assert packets_in(receive(through(drifted, TAPS[0], 25, rng, 0.05))) == [payload]


def test_a_stale_report_shows_in_the_sinr():
    rng = np.random.default_rng(3)
    (burst,), _ = precoded(TAPS[:1], 30, rng, [bytes(500)])
    fresh, stale = (
        receive(through(burst, h, 30, rng))[0]["sinr_db"] for h in (TAPS[0], TAPS[0] + TAPS[1] / 10)
    )
    assert 25 < fresh < 30 and 14 < stale < 21


@pytest.mark.parametrize("settings", [{"design": "linear"}, {"weight": "egc"}])
def test_a_setting_that_the_link_lacks_is_refused(settings):
    with pytest.raises(ValueError, match="design"):
        transmit([], settings=settings, **LINK)
