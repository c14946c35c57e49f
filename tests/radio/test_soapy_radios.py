"""The commands' defaults on simulated Plutos, LimeSDRs and RTL-SDRs, through the real gr-soapy."""

import json

import numpy as np
import pytest

SLOW = "--frequency", "433M", "--symbol-rate", "250k"


def test_an_rtlsdr_hears_at_its_defaults_and_says_which_rate_to_send(sounded, simulated):
    sending = "--radio", simulated("lime"), "--frequency", "433M", "--symbol-rate", "1M"
    listening = "--radio", simulated("rtlsdr", ppm=20), "--frequency", "433M"
    facts = sounded([*sending, "--gain", 5], listening)
    assert facts["bursts"] == 60
    assert facts["snr_db"] > 20
    assert "--symbol-rate 1M" in facts["notes"][-1]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("tx", "only receives"),
        ("rx --symbol-rate 2M", "use --symbol-rate 1200000 or less"),
        ("rx --symbol-rate 200k --sample-rate 500k", "it has 225001 to 300000, 900001 to 3200000"),
    ],
)
def test_what_an_rtlsdr_cannot_do_is_named(command, simulated, words, cause):
    done = command(*words.split(), "--radio", simulated("rtlsdr"), "--frequency", "433M")
    assert (done.status, cause in done.errors) == (2, True), done.errors


@pytest.mark.parametrize(("model", "lowest"), [("plutosdr", 0), ("lime", -12)])
def test_a_radio_starts_at_its_lowest_power(sounded, simulated, model, lowest):
    def esn0(*gain):
        listening = "--radio", simulated(model, loss=30), *SLOW
        return sounded(["--radio", simulated(model), *SLOW, *gain], listening)["snr_db"]

    assert esn0(f"--gain={lowest + 6}") - esn0() == pytest.approx(6, abs=1)


def test_overflows_are_counted_though_gr_soapy_only_prints_them(sounded, simulated):
    listening = "--radio", simulated("plutosdr", overflow_every=0.05), *SLOW
    facts = sounded(["--radio", simulated("lime"), *SLOW, "--gain", 5], listening)
    assert facts["overflows"] == facts["errors"].count("sO") >= 3


def test_a_pluto_and_a_limesdr_move_a_file_in_full_duplex(start, simulated, tmp_path):
    data = np.random.default_rng(4).bytes(50_000)
    (tmp_path / "data").write_bytes(data)

    def node(model, gain, sends_on, listens_on, *more):
        flags = "--frequency", sends_on, "--rx-frequency", listens_on, "--tx-gain", gain, *more
        radio = simulated(model, echoes="0.5@4000")
        return start("node", "--radio", radio, *SLOW, *flags, "--timeout", 100, "--json")

    nodes = [
        node("lime", 5, "440M", "433M", "--address", 2, "--receive", "copy"),
        node("plutosdr", 30, "433M", "440M", "--send", "data"),
    ]
    assert [json.loads(one.communicate()[0])["duplex"] for one in nodes] == ["full"] * 2
    assert (tmp_path / "copy").read_bytes() == data
