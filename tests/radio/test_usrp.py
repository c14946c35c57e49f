"""The commands on simulated USRPs, through the real UHD and gr-uhd."""

import json
import os
import re
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from burst.modem import wait_until
from gnuradio.precoding.radio._soapy_devices import SIMULATED_FOLDER
from radio.isolation import isolated

pytest.importorskip("gnuradio.uhd")

HERE = Path(__file__).parent
SLOW = "--frequency", "433M", "--symbol-rate", "400k"


def finished(process):
    printed, errors = process.communicate()
    assert b"Traceback" not in errors
    return process.returncode, printed.decode(), errors.decode()


def test_the_simulated_usrps_have_the_habits_of_real_ones(simulated):
    addresses = [simulated(model).removeprefix("uhd:") for model in ("b200", "n210")]
    done = subprocess.run(
        isolated(sys.executable, HERE / "usrp_habits.py", *addresses),
        env=os.environ | {"UHD_MODULE_PATH": str(SIMULATED_FOLDER.with_name("uhd"))},
        capture_output=True,
        text=True,
        timeout=100,
    )
    assert done.returncode == 0, done.stderr


def test_a_file_goes_from_an_n210_to_a_b200_at_a_rate_that_no_decimation_gives(
    start, simulated, tmp_path
):
    data = np.random.default_rng(2).bytes(20_000)
    (tmp_path / "data").write_bytes(data)
    rates = "--frequency", "433M", "--symbol-rate", "300k"
    far = simulated("b200", echoes="0.7@3300/-0.3@10000", loss=70, ppm=-10)
    rx = start("rx", "--radio", far, *rates, "--receive", "copy", "--json")
    wait_until((tmp_path / "air").exists)
    near = simulated("n210", ppm=10, latency=0.5)
    tx = start("tx", "--radio", near, *rates, "--send", "data")
    assert finished(tx)[0] == 0
    wait_until(lambda: any(path.stat().st_size == len(data) for path in tmp_path.glob(".part*")))
    rx.send_signal(signal.SIGINT)
    facts = json.loads(finished(rx)[1])
    assert (tmp_path / "copy").read_bytes() == data
    assert facts["frequency_offset"] == pytest.approx(433e6 * 20e-6 / 300e3, rel=0.01)


@pytest.mark.parametrize(("flags", "is_odd"), [((), False), (("--sample-rate", "4M"), True)])
def test_the_default_rate_of_an_n210_is_not_an_odd_decimation(start, simulated, flags, is_odd):
    status, _, errors = finished(
        start("tx", "--radio", simulated("n210"), "--frequency", "915M", *flags)
    )
    assert (status, "decimation is odd" in errors) == (0, is_odd)


def test_the_manuals_one_cable_test_works_and_without_its_antenna_says_why_not(sounded, simulated):
    page = (HERE.parents[1] / "docs/on-air.md").read_text()
    flags = {
        name: shlex.split(re.search(rf"gr_precoding {name} --radio uhd: (.*)", page)[1])
        for name in ("rx", "tx")
    }
    radio = "--radio", simulated("b200", cable="TX/RX", loss=70)
    sending = *radio, *flags["tx"], *SLOW, "--soundings", 10**9
    assert sounded(sending, [*radio, *flags["rx"], *SLOW, "--seconds", 100])["snr_db"] > 20
    facts = sounded(sending, [*radio, *SLOW], seconds=1)
    assert facts["bursts"] == 0
    assert "no burst was heard on RX2 at a gain of 38 dB" in facts["notes"][0]


@pytest.mark.field_fault("an overflow cuts a burst and the next ones are lost too")
def test_every_overflow_is_counted_and_bursts_are_heard_between_them(sounded, simulated):
    """The device prints an O for each. gr-uhd's own messages come only every 750 ms."""
    listening = "--radio", simulated("b200", loss=70, overflow_every=0.03), *SLOW, "--bursts", 200
    facts = sounded(["--radio", simulated("n210"), *SLOW], listening)
    printed = len(re.findall(r"O(?!\])", facts["errors"]))
    assert printed >= 5
    assert printed - 1 <= facts["overflows"] <= printed  # no sample may have followed the last
    assert facts["bursts"] == 200
    assert "lower --symbol-rate" in facts["notes"][0]


@pytest.mark.parametrize(("back", "duplex"), [("433M", "half"), ("440M", "full")])
def test_two_nodes_move_a_file_through_overflows(start, simulated, tmp_path, back, duplex):
    data = np.random.default_rng(4).bytes(200_000)
    (tmp_path / "data").write_bytes(data)

    def node(model, ppm, *more):
        radio = simulated(
            model, echoes="0.8@2500", loss=70, ppm=ppm, overflow_every=0.2, latency=0.02
        )
        return start("node", "--radio", radio, *SLOW, "--timeout", 100, "--json", *more)

    nodes = [
        node(
            "n210",
            -10,
            "--address",
            2,
            "--receive",
            "copy",
            "--frequency",
            back,
            "--rx-frequency",
            "433M",
        ),
        node("b200", 10, "--send", "data", "--tx-gain", 58, "--rx-frequency", back),
    ]
    receiver, sender = (json.loads(finished(one)[1]) for one in nodes)
    assert [one.returncode for one in nodes] == [0, 0]
    assert (tmp_path / "copy").read_bytes() == data
    assert sender["duplex"] == receiver["duplex"] == duplex
    assert receiver["overflows"] >= 3


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("", "give --frequency"),
        ("--frequency 27M", "cannot tune to 27000000"),
        ("--frequency 915M --gain 40", "must be from 0 to 31.5"),
        ("--frequency 915M --antenna RX2", "it has TX/RX"),
    ],
)
def test_a_bad_setting_is_named_and_nothing_is_sent(start, simulated, tmp_path, flags, cause):
    status, _, errors = finished(start("tx", "--radio", simulated("n210"), *flags.split()))
    assert (status, cause in errors) == (2, True), errors
    assert not any(tmp_path.glob("air/*"))


@pytest.mark.parametrize(
    ("radio", "status", "advice"),
    [
        ("uhd:serial=none", 1, "uhd_find_devices"),
        ("uhd:type=simulated_x310", 1, "simulated_b200"),
        ("soapy:hackrf,serial=none", 1, "soapysdr-module-hackrf"),
        ("soapy:serial=none", 2, "name the Soapy driver"),
    ],
)
def test_with_no_radio_the_message_says_what_to_check(radio, status, advice):
    line = f"-m gnuradio.precoding rx --radio {radio} --frequency 915M --seconds 0".split()
    done = subprocess.run(isolated(sys.executable, *line), capture_output=True, text=True)
    assert (done.returncode, advice in done.stderr) == (status, True), done.stderr
    assert "Traceback" not in done.stderr
