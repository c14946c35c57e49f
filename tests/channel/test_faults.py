"""Interferers, pulses, paths at their true delays, and fading between bursts."""

import time

import numpy as np
import pmt
import pytest
from channel.test_channel_block import responses, run
from channel.test_propagate import error_db, signal
from gnuradio import blocks, gr, precoding
from gnuradio.precoding import channels
from scipy import signal as dsp
from scipy import stats

ETU_NS = np.array([0, 50, 120, 200, 230, 500, 1600, 2300, 5000])
ETU_DB = np.array([-1, -1, -1, 0, 0, 0, -3, -5, -7])
PATH_LATENCY = 7
CROWDED = {
    "samples_per_symbol": 2,
    "true_delays": True,
    "doppler": 1e-3,
    "esn0": 20,
    "interferers": [(-3, 0.2, 0.03), (5, -0.8, 0), (-10, 0, 1)],
    "pulse_duty": 0.1,
}


def alone(count, **settings):
    """What the receiver hears of the others, beside a silent signal of nominal power 1."""
    return channels.propagate(np.zeros(count), samples_per_symbol=2, symbol_energy=2, **settings)


def test_an_interferer_without_width_is_a_tone(vector_path):
    got = alone(20_000, interferers=[(15, -0.8, 0)])
    assert error_db(got, 10**0.75 * np.exp(-2j * np.pi * 0.4 * np.arange(20_000))) < -85


@pytest.mark.parametrize(("centre", "width"), [(0.3, 0.02), (-0.1, 0.2)])
def test_an_interferer_is_gaussian_and_has_its_power_in_its_band(centre, width):
    got = alone(600_000, interferers=[(-10, centre, width)], seed=1)
    assert np.mean(abs(got) ** 2) == pytest.approx(0.1, rel=0.05)
    assert stats.kurtosis(got.real) == pytest.approx(0, abs=0.15)
    frequency, density = dsp.welch(
        got, 2, "blackmanharris", 8192, detrend=False, return_onesided=False
    )
    away = abs(frequency - centre) / width
    assert density[away < 0.5].sum() > 0.95 * density.sum()
    assert density[away < 0.3].mean() == pytest.approx(0.1 / width, rel=0.15)
    assert density[away > 0.8].sum() < 1e-6 * density.sum()


def test_interferers_and_directions_are_independent():
    one, silent = (0, 0.1, 0.1), (-np.inf, 0, 0)
    first = alone(100_000, interferers=[one])
    for other in ({"interferers": [silent, one]}, {"interferers": [one], "noise_seed": 1}):
        assert abs(np.mean(first * alone(100_000, **other).conj())) < 0.05


def test_pulses_have_their_length_level_and_share_of_the_time():
    got = alone(2_000_000, pulse_duty=0.02, pulse_db=15, pulse_length=25)
    hit = got != 0
    starts, ends = np.flatnonzero(np.diff(hit, prepend=False, append=False)).reshape(-1, 2).T
    assert np.mean(ends - starts == 50) > 0.99
    assert hit.mean() == pytest.approx(0.02, rel=0.1)
    assert np.mean(abs(got[hit]) ** 2) == pytest.approx(10**1.5, rel=0.03)
    assert stats.kstest(starts[1:] - ends[:-1], "expon", (0, 50 * 49)).pvalue > 0.01


def test_the_faults_add_to_the_same_signal_and_noise():
    others = {"interferers": [(0, 0.2, 0.05)], "pulse_duty": 0.05}
    link = {"samples_per_symbol": 2, "symbol_energy": 2, "esn0": 10, "doppler": 1e-3}
    clean = channels.propagate(signal(5000), "eva", **link)
    both = channels.propagate(signal(5000), "eva", **link, **others)
    np.testing.assert_allclose(both - clean, alone(len(clean), **others), atol=1e-5)


def test_fixed_paths_have_the_response_of_their_true_delays(tmp_path, vector_path):
    (tmp_path / "paths.csv").write_text("delay_ns,real,imag\n100,0.8,0\n480,0,0.6\n")
    got = channels.propagate([1], tmp_path / "paths.csv", samples_per_symbol=2, true_delays=True)
    hertz = np.linspace(-1.25e6, 1.25e6, 101)
    response = np.exp(-2j * np.pi * np.outer(hertz / 4e6, np.arange(len(got)) - PATH_LATENCY)) @ got
    assert error_db(response, 0.8 + 0.6j * np.exp(-2j * np.pi * hertz * 380e-9)) < -70


def test_a_model_at_true_delays_has_the_frequency_correlation_of_its_table():
    block = precoding.multipath_channel(
        "etu", samples_per_symbol=2, true_delays=True, bursts_per_channel=1
    )
    assert block.latency() == PATH_LATENCY
    spectra = np.fft.fft(np.roll(responses(block, 3000), -PATH_LATENCY, axis=1))
    bins = np.arange(-20, 21)
    power = 10 ** (ETU_DB / 10) / np.sum(10 ** (ETU_DB / 10))
    wanted = np.exp(-2j * np.pi * np.outer(bins * 4e6 / 64, ETU_NS * 1e-9)) @ power
    np.testing.assert_allclose(
        np.mean(spectra[:, bins].T * spectra[:, 0].conj(), 1), wanted, atol=0.06
    )


def test_a_channel_without_delays_in_time_is_the_same_at_true_delays():
    wanted = channels.propagate(signal(99), "uniform:4")
    assert np.array_equal(channels.propagate(signal(99), "uniform:4", true_delays=True), wanted)


def test_the_output_is_the_same_for_any_chunk_size():
    wanted = channels.propagate(signal(6000), "etu", **CROWDED)
    for chunk in (1, 7, 100):
        got, _ = run(precoding.multipath_channel("etu", **CROWDED), signal(6000), chunk=chunk)
        assert np.array_equal(got, wanted)


def test_an_interferer_can_be_moved_and_removed():
    block = precoding.multipath_channel(interferers=[(0, 0.1, 0.02)])
    block.set_interferers([(6, 0.25, 0)])
    with pytest.raises(ValueError, match="frequency"):
        block.set_interferers([(0, 2e5, 0)])
    assert block.interferers() == [(6, 0.25, 0)]
    got, _ = run(block, np.zeros(8))
    np.testing.assert_allclose(got, 10**0.3 * 1j ** np.arange(8), atol=1e-5)
    block.set_interferers([])
    assert not run(block, np.zeros(8))[0].any()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"interferers": (0, 0.1, 0.02)}, "must be a list"),
        ({"interferers": [(0, 0, 0)] * 9}, "up to 8"),
        ({"interferers": [(np.nan, 0, 0)]}, "level"),
        ({"interferers": [(0, 0, -1)]}, "bandwidth"),
        ({"pulse_duty": 2}, "pulse_duty"),
        ({"pulse_length": 0}, "pulse_length"),
        ({"wall_clock_rate": 1e6}, "for the block"),
    ],
)
def test_a_bad_fault_is_refused_by_name(settings, message):
    with pytest.raises(ValueError, match=message):
        channels.propagate([1], **settings)


def test_a_change_of_doppler_makes_no_jump_in_the_fading():
    """After 1,000 symbols at one speed and 500 at twice that, 2,000 of the first have passed."""
    steady = channels.propagate(np.ones(2001), "uniform:1", doppler=1e-3)
    block = precoding.multipath_channel("uniform:1", doppler=1e-3)
    run(block, np.ones(1000))
    block.set_doppler(2e-3)
    got, _ = run(block, np.ones(1), [(0, "burst_time", 1500.0)])
    assert got[0] == pytest.approx(steady[2000], abs=3e-3)


@pytest.mark.parametrize(("rate", "moves"), [(0, False), (2e6, True)])
def test_on_the_wall_clock_fading_goes_on_between_bursts(rate, moves):
    block = precoding.multipath_channel("uniform:32", doppler=2e-5, wall_clock_rate=rate)
    before = responses(block, 1)
    time.sleep(0.02)
    assert (error_db(responses(block, 1), before) > -10) == moves


def test_a_transceiver_tells_the_channel_the_time_of_each_burst():
    node, sink = precoding.transceiver(symbol_rate=1e6), blocks.vector_sink_c()
    graph = gr.top_block()
    graph.connect(blocks.null_source(8), blocks.throttle(8, 1e5), node, sink)
    graph.start()
    node.send(b"nobody answers")
    deadline, times = time.monotonic() + 60, []
    while len(times) < 3 and time.monotonic() < deadline:
        time.sleep(0.01)
        times = [
            (t.offset / 2, pmt.to_python(t.value))
            for t in sink.tags()
            if str(t.key) == "burst_time"
        ]
    graph.stop()
    graph.wait()
    symbols_sent, symbols_passed = np.subtract(times[2], times[0])
    assert symbols_passed > 1.5 * symbols_sent > 0


def test_the_link_takes_each_fault_as_a_flag(command):
    def link(*flags):
        fixed = ("--modulation", "qpsk", "--code", "none", "--mode", "fde", "--no-arq")
        done = command("link", "--channel", "eva", "--packets", 8, *fixed, *flags, "--json")
        return done.json

    plain = link("--doppler", 1e-6)
    assert link("--doppler-hz", 2) == plain
    for fault in (["--true-delays"], ["--interferer", "-20dB,0.2,2%"], ["--pulses", "0.05,-5"]):
        assert link("--doppler", 1e-6, *fault)["snr_db"] != plain["snr_db"]
    assert "not in hertz" in command("link", "--interferer", "0,100k").errors
