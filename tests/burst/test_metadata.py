"""The commands and the link read a burst's metadata without PMTs, and must see what others see."""

import numpy as np
import pytest
from burst.modem import pdu, receive, report_on, through, transmit, uniform_channel
from gnuradio import blocks, gr, precoding
from gnuradio.precoding.link.blocks._mailbox import Mailbox


@pytest.fixture(scope="module")
def heard():
    """A sounding, a precoded burst, one that loses its second packet, and two code blocks."""
    rng = np.random.default_rng(0)
    taps = uniform_channel(rng)
    requests = [
        pdu(),
        pdu(rng.bytes(100), report=report_on(taps), control=b"hello"),
        pdu(rng.bytes(4000), packet_bytes=[1000, 3000]),
        pdu(rng.bytes(200), code_blocks=[65535, 2, 100, 0, 60], code="turbo-1/2"),
    ]
    bursts = [transmit([request], modulation="qpsk")[0] for request in requests]
    bursts[2][-8000:-4000] = 0
    return through(np.concatenate(bursts), taps).astype(np.complex64)


@pytest.mark.parametrize("beside_another_reader", [False, True])
def test_a_mailbox_gets_the_same_metadata_as_any_block(heard, beside_another_reader):
    graph, receiver = gr.top_block(), precoding.burst_receiver()
    graph.connect(blocks.vector_source_c(heard), receiver)
    if beside_another_reader:
        graph.msg_connect(receiver, "bursts", blocks.message_debug(), "store")
    with Mailbox(graph, receiver, "bursts").running() as messages:
        found = list(filter(None, messages))
    expected = [{key: one[key] for key in one.keys() - {"bits"}} for one in receive(heard)]
    assert [[packet is not None for packet in one["packets"]] for one in expected] == [
        [],
        [True],
        [True, False],
        [True, True],
    ]
    np.testing.assert_equal(found, expected)
