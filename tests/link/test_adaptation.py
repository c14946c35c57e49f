import dataclasses

import numpy as np
import pytest
from gnuradio.precoding import channels
from gnuradio.precoding.link._messages import Burst
from gnuradio.precoding.link._settings import LinkSettings
from gnuradio.precoding.link.adaptation._observer import Observer
from gnuradio.precoding.sim._simulation import Scenario, Simulation, random_packets
from link.pair import Shannon, arrival_of


def test_the_reports_alone_pick_the_fastest_format_that_works():
    pair = Shannon()
    assert pair.goodput() > 5.8
    burst = pair.data_bursts()[-3]
    assert (bool(burst.report), burst.modulation) == (True, "256qam")


@pytest.mark.parametrize("settings", [{}, {"burst_version": 1}])
def test_errors_correct_reports_that_promise_too_much_and_the_link_speeds_up_again(settings):
    pair = Shannon(**settings)
    pair.hidden_db = (8, 8)
    assert pair.goodput() > 2.4  # about 4 bits a symbol is the most that 15 dB carries
    pair.hidden_db = (0, 0)
    pair.goodput(5000)
    assert pair.goodput() > 5


def test_precoding_is_dropped_if_only_precoded_bursts_fail():
    pair = Shannon()
    pair.hidden_db = (0, 30)
    assert pair.goodput(2000) > 3
    assert np.mean([bool(burst.report) for burst in pair.data_bursts()]) < 0.3


def test_the_bursts_of_a_receiver_that_cannot_track_shorten_if_only_their_ends_fail():
    pair = Shannon(scheme="thp")
    pair.horizon = 6000
    assert pair.goodput(300) > 2.5
    assert np.median([burst.symbols for burst in pair.data_bursts()]) < 10_000


def test_a_pinned_rate_may_be_any():
    pair = Shannon(code="turbo-10/14")
    pair.goodput(100)
    assert {burst.code for burst in pair.data_bursts()} == {"turbo-5/7"}


@pytest.mark.parametrize(
    ("name", "value"), [("mode", "fde"), ("modulation", "qpsk"), ("code", "conv-2/3")]
)
def test_what_is_pinned_stays_even_if_pinned_midway(name, value):
    pair = Shannon()
    pair.goodput(50)
    before = len(pair.data_bursts())
    pair.nodes[0].pin(**{name: value})
    pair.goodput(100)
    used = {
        getattr(burst, name, "thp" if burst.report else "fde")
        for burst in pair.data_bursts()[before:]
    }
    assert used == {value}


@pytest.mark.parametrize("rho", [1.0, 0.99, 0.9])
def test_staleness_is_found_from_the_channels_whatever_their_phase_timing_and_gain(rho):
    rng = np.random.default_rng(0)
    observer, estimates = Observer(), []
    taps = rng.normal(size=(16, 2)) @ [1, 1j]
    arrival = arrival_of(Burst(b"", (), "qpsk", "none", 256, b"", False, 1000))
    for number in range(1, 300):
        taps = rho * taps + np.sqrt(1 - rho**2) * (rng.normal(size=(16, 2)) @ [1, 1j])
        response = np.roll(np.kron(np.pad(taps, (0, 16)), [1, 0]), rng.integers(8))
        response *= rng.uniform(0.01, 100) * np.exp(2j * np.pi * rng.random())
        observer.feedback(number, number - 1, dataclasses.replace(arrival, channel=response))
        estimates.append(observer.staleness)
    assert np.mean(estimates) == pytest.approx(1 - rho**2, rel=0.2, abs=1e-6)


def test_thp_still_pays_when_the_channel_moves_between_a_report_and_its_use():
    def goodput(mode, seed):
        scenario = Scenario(channels.load("uniform:16"), doppler=2e-6, seed=seed)
        simulation = Simulation(LinkSettings(mode=mode), scenario)
        assert simulation.run(random_packets(800, 1500, seed), 800, len)
        return simulation.facts()["goodput"]

    auto, fde = (sum(goodput(mode, seed) for seed in (21, 22, 23)) for mode in ("auto", "fde"))
    assert auto > 1.08 * fde


def run_over_a_cable(code="auto", **faults):
    scenario = Scenario(channels.load("awgn"), esn0=60, seed=4, faults=faults)
    simulation = Simulation(LinkSettings(code=code), scenario)
    assert simulation.run(random_packets(1000, 1500, 4), 1000, len)
    return simulation.facts()


def test_a_cable_gets_no_code_and_carries_more_than_any_code_could():
    facts = run_over_a_cable()
    assert next(iter(facts["formats"])) == "fde 1024qam none"
    assert facts["goodput"] > run_over_a_cable("turbo-14/15")["goodput"] + 0.4


def test_the_code_comes_back_on_a_cable_with_rare_pulses():
    facts = run_over_a_cable(pulse_duty=0.001)
    assert "turbo" in next(iter(facts["formats"]))
    assert facts["goodput"] > 7


def test_false_echoes_on_a_fast_channel_do_not_trap_the_link_in_a_long_guard():
    faults = {"interferers": [(0, 0.2, 0.02)]}
    scenario = Scenario(channels.load("etu"), doppler=1.5e-4, seed=11, faults=faults)
    simulation = Simulation(LinkSettings(), scenario)
    assert simulation.run(random_packets(900, 1500, 11), 900, len)
    assert simulation.facts()["goodput"] > 1.8
