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
