"""Decoding on several threads changes nothing that comes out."""

import numpy as np
import pytest
from burst import faults
from burst.modem import packets_in, pdu, receive, transmit
from gnuradio import precoding


@pytest.fixture(scope="module")
def recording():
    """Long and short bursts on a moving channel. Every third names the report of the one before."""
    rng = np.random.default_rng(0)
    channel = faults.moving(lambda r, n: faults.fading_paths(r, n, "eva", 2e-6), 28)
    packets, heard, report = [], [], b""
    for index in range(18):
        packets.append(rng.bytes(rng.choice([40, 2000, 6000])))
        request = pdu(packets[-1], report=report, carry_taps=index % 3 > 0)
        samples = transmit([request], modulation="qpsk", code="turbo-3/4")[0]
        heard.append(channel(rng)(samples))
        report = receive(np.concatenate(heard), threads=1)[-1]["report"]
    return packets, np.concatenate(heard)


@pytest.mark.parametrize("threads", [0, 2, 5])
def test_output_is_the_same_and_in_order_for_any_number_of_threads(recording, threads):
    packets, samples = recording
    alone, together = receive(samples, threads=1), receive(samples, threads=threads)
    assert packets_in(together) == packets
    np.testing.assert_equal(together, alone)


def test_a_negative_number_of_threads_is_refused():
    with pytest.raises(ValueError, match="threads"):
        precoding.burst_receiver(threads=-1)
