import json

import numpy as np
import pytest


@pytest.mark.field_fault("replies come too late for the protocol")
def test_two_nodes_move_a_file_through_hackrfs_with_thp_in_half_duplex(start, hackrf, tmp_path):
    data = np.random.default_rng(4).bytes(300_000)
    (tmp_path / "data").write_bytes(data)

    def node(ppm, *more):
        radio = "soapy:" + hackrf(echoes="0.95@1000", loss=46, ppm=ppm)
        rates = "--frequency", "915M", "--sample-rate", "4M", "--symbol-rate", "1M"
        return start("node", "--radio", radio, *rates, "--timeout", 100, "--json", *more)

    nodes = [
        node(-20, "--address", 2, "--receive", "copy"),
        node(20, "--send", "data", "--mode", "thp"),
    ]
    receiver, sender = (json.loads(one.communicate()[0]) for one in nodes)
    assert [one.returncode for one in nodes] == [0, 0]
    assert (tmp_path / "copy").read_bytes() == data
    assert sender["duplex"] == receiver["duplex"] == "half"
    assert sender["bursts_precoded"] >= 5
    assert sender["mode"] == "thp"


def test_nodes_named_by_the_end_of_a_serial_keep_both_amplifiers_on(start, hackrf, tmp_path):
    """With either amplifier off, the Es/N0 would be under 20 dB."""
    (tmp_path / "data").write_bytes(bytes(range(256)) * 200)

    def node(serial, *more):
        radio = "soapy:" + hackrf(
            own_serial=f"{serial:032x}", serial=f"{serial % 2**24:x}", loss=52
        )
        rates = "--frequency", "915M", "--sample-rate", "2M", "--symbol-rate", "500k"
        gains = "--tx-gain", "VGA=0,AMP=14", "--rx-gain", "LNA=8,VGA=0,AMP=14"
        return start("node", "--radio", radio, *rates, *gains, "--timeout", 100, "--json", *more)

    nodes = [
        node(0x457863C82B1A2D1F, "--address", 2, "--receive", "copy"),
        node(0x457863C82BC0FFEE, "--send", "data"),
    ]
    facts = [json.loads(one.communicate()[0]) for one in nodes]
    assert (tmp_path / "copy").read_bytes() == (tmp_path / "data").read_bytes()
    assert min(one["snr_db"] for one in facts) > 23


@pytest.mark.parametrize(
    ("output", "cause"), [("/dev/full", "No space left"), ("-", "Broken pipe")]
)
def test_an_output_that_fails_ends_both_nodes_with_1_and_the_cause(
    start, hackrf, tmp_path, output, cause
):
    (tmp_path / "data").write_bytes(bytes(5000))
    radio = "--radio", f"soapy:{hackrf()}", "--frequency", "915M"
    rates = "--sample-rate", "2M", "--symbol-rate", "500k", "--timeout", 100
    receiver = start("node", *radio, *rates, "--address", 2, "--receive", output)
    if output == "-":
        receiver.stdout.close()
    sender = start("node", *radio, *rates, "--send", "data")
    for node in sender, receiver:
        errors = node.stderr.read().decode()
        assert node.wait() == 1, errors
        assert f"cannot write the output: {cause}" in errors
