import os
import pty
import random
import sys

import numpy as np
import pytest
from gnuradio.precoding import channels
from gnuradio.precoding.cli._status import StatusLine
from gnuradio.precoding.link._settings import LinkSettings
from gnuradio.precoding.sim._simulation import Scenario, Simulation, random_packets
from scipy.special import erfc

UNCODED = {"modulation": "16qam", "code": "none", "arq": False}


def simulate(channel, count, size=1500, settings=None, **conditions):
    scenario = Scenario(channels.load(channel), **conditions)
    simulation = Simulation(LinkSettings(**settings or {}), scenario)
    assert simulation.run(random_packets(count, size, 0), count, len)
    return simulation.facts()


@pytest.fixture
def wifi(shared):
    return shared / "data/channels/wifi_nexmon_43455c0.npy"


@pytest.fixture
def original(tmp_path):
    data = random.Random(0).randbytes(300_001)
    (tmp_path / "original").write_bytes(data)
    return data


def test_on_measured_wifi_thp_delivers_what_plain_fde_loses(wifi):
    thp, fde = (
        simulate(wifi, 200, 1000, {"mode": mode, **UNCODED}, esn0=24) for mode in ("thp", "fde")
    )
    assert thp["packets_delivered"] >= 196
    assert fde["packets_delivered"] < 50


def test_on_measured_wifi_adaptation_beats_plain_fde_and_never_waits(wifi):
    auto, fde = (simulate(wifi, 200, settings={"mode": mode}) for mode in ("auto", "fde"))
    assert max(4.5, 1.2 * fde["goodput"]) <= auto["goodput"] < 7.8
    assert 0.9 * auto["goodput"] <= auto["throughput"] <= auto["goodput"]


@pytest.mark.parametrize(("esn0", "count", "least"), [(-5, 10, 0.12), (35, 300, 8.2)])
def test_the_link_finds_both_ends_of_its_range_by_itself(esn0, count, least):
    capacity = np.log2(1 + 10 ** (esn0 / 10))
    assert least < simulate("awgn", count, esn0=esn0)["goodput"] < capacity


def test_a_fast_channel_is_tracked_and_not_precoded():
    facts = simulate("etu", 200, doppler=1.5e-4)
    assert facts["goodput"] > 3
    assert facts["bursts_precoded"] <= 0.2 * facts["bursts"]


@pytest.mark.parametrize("echo", [0.35, 0.9])
def test_the_guard_grows_to_cover_an_echo_that_neither_end_was_told_of(echo):
    taps = np.zeros(151, complex)
    taps[[0, 150]] = 1, echo
    simulation, guards = Simulation(LinkSettings(), Scenario(channels.load(taps))), []
    simulation.run(random_packets(200, 1500, 0), 200, len, lambda b, _: guards.append(b.guard))
    assert 150 <= guards[-1] <= 208
    assert simulation.facts()["goodput"] > 4


def test_a_link_can_keep_to_the_bursts_of_release_1_0(command):
    done = command("link", "--burst-version", "1", "--packets", "100", "--json")
    assert done.json["packets_delivered"] == 100
    codes = {name.split()[-1] for name in done.json["formats"]}
    assert codes <= {"none", "conv-3/4", "turbo-1/2", "turbo-3/4", "turbo-8/9"}


def test_raw_ber_is_near_theory_on_a_flat_channel():
    facts = simulate("awgn", 100, settings={"mode": "fde", **UNCODED}, esn0=15)
    exact, half_a_db_worse = (0.375 * erfc(np.sqrt(10 ** (db / 10) / 10)) for db in (15, 14.5))
    assert 0.95 * exact < facts["raw_ber"] < half_a_db_worse


def test_each_drawn_channel_is_sounded_before_it_is_used():
    facts = simulate("uniform:16", 60, 500, {"mode": "thp", **UNCODED}, channels=60, esn0=23)
    assert facts["bursts"] == facts["bursts_precoded"] == 60
    assert facts["raw_ber"] < 1e-3


def test_once_reports_come_too_late_to_help_auto_does_as_well_as_fde():
    auto, fde = (
        simulate("uniform:16", 100, settings={"mode": mode}, doppler=2e-6, feedback_delay=1e5)
        for mode in ("auto", "fde")
    )
    assert auto["staleness"] > 0.2
    assert auto["goodput"] >= 0.95 * fde["goodput"]


@pytest.mark.parametrize("trouble", [{"reverse_loss": 1}, {"feedback_delay": 1e8}])
def test_reports_that_never_come_leave_an_unprecoded_link(trouble):
    facts = simulate("proakis-a", 20, settings={"mode": "thp", **UNCODED}, **trouble)
    assert (facts["packets_delivered"], facts["bursts_precoded"]) == (20, 0)


@pytest.mark.parametrize("duplex", ["full", "half"])
def test_a_file_survives_fading_lost_answers_and_an_outage(command, tmp_path, original, duplex):
    done = command(
        *("link", "--send", "original", "--receive", "copy", "--json", "--duplex", duplex),
        *("--channel", "tu6", "--doppler", "1e-6", "--reverse-loss", "0.3", "--outage", "1M"),
    )
    assert done.status == 0
    assert (tmp_path / "copy").read_bytes() == original
    assert done.json["bursts_missed"] > 0
    assert done.json["symbols"] > 1e6


def test_a_seed_repeats_a_run_exactly():
    runs = [simulate("tu6", 40, doppler=3e-6, reverse_loss=0.2, seed=seed) for seed in (1, 1, 2)]
    assert runs[0] == runs[1] != runs[2]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--esn0", "-20"], "could not finish"),
        (["--no-arq", "--esn0", "10", "--code", "none", "--modulation", "16qam"], "were lost"),
    ],
)
def test_a_transfer_that_fails_says_so_and_leaves_no_file(
    command, tmp_path, original, flags, words
):
    done = command("link", "--send", "original", "--receive", "copy", *flags)
    assert done.status == 1
    assert words in done.errors
    assert [path.name for path in tmp_path.iterdir()] == ["original"]


@pytest.mark.parametrize("size", [0, 50_000])
def test_standard_output_carries_standard_input_and_nothing_else(command, original, size):
    done = command("link", "--send", "-", "--receive", "-", input=original[:size])
    assert (done.status, done.output) == (0, original[:size])
    assert "goodput" in done.errors


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--channel uniform:23 --guard 16", "use --guard 22 or more"),
        ("--code turbo-1/20", "1/12"),
        ("--burst-version 1 --code turbo-5/6", "a burst of version 1 has no"),
        ("--send original --receive original", "also an input"),
        ("--reverse-loss 30", "reverse_loss (30.0) must be from 0 to 1"),
        ("--udp 0 70000", "port below 65536"),
    ],
)
def test_bad_input_is_named(command, original, flags, words):
    done = command("link", *flags.split())
    assert done.status == 2
    assert words in done.errors


def test_the_status_line_is_rewritten_on_a_terminal(monkeypatch):
    status = {"snr_db": 24.96, "mode": "thp", "modulation": "64qam", "code": "none"}
    status |= {"goodput": 5.4, "repeats": 7}
    screen, terminal = pty.openpty()
    with open(terminal, "w") as stream:
        monkeypatch.setattr(sys, "stderr", stream)
        with StatusLine(lambda: status) as line:
            line._due = 0
            line.refresh()
        shown = os.read(screen, 1000).decode()
    os.close(screen)
    assert shown.startswith("\rSNR 25.0 dB | thp 64qam none | goodput 5.40 bit/symbol | repeats 7")


def test_the_demo_shows_what_thp_gains_and_draws_it(command, tmp_path):
    done = command("demo", "--out", "new/folder", "--json")
    thp, fde, adaptive = (done.json[key] for key in ("thp", "fde", "adaptive"))
    assert done.status == 0
    assert thp["intact"]
    assert fde["packets_delivered"] < fde["packets_sent"] / 2
    assert adaptive["thp"]["intact"]
    assert adaptive["fde"]["intact"]
    assert adaptive["thp"]["goodput"] > 1.15 * adaptive["fde"]["goodput"]
    assert done.json["moving"]["intact"]
    assert done.json["moving"]["goodput"] > 3
    assert done.json["interferer"]["intact"]
    assert 0.65 < done.json["interferer"]["goodput"] / adaptive["thp"]["goodput"] < 1
    (picture,) = (tmp_path / "new/folder").iterdir()
    assert picture.read_bytes().startswith(b"\x89PNG")
