"""The single blocks' THP loop in 16QAM, around whatever stands for the channel."""

import numpy as np
from core.flowgraphs import connected
from gnuradio import precoding

TAPS = np.array([1, 0.8, 0, -0.5]) / np.sqrt(1.89)
FRAME_BITS = 16 * 224 * 4


def sender_and_receiver():
    """Return the blocks before the channel and after it. The report goes from [1][0] to [0][1]."""
    precoder = precoding.thp_precoder(block=256, guard=32)
    sender = precoding.symbol_mapper(), precoder, precoding.block_framer()
    estimator = precoding.channel_estimator(taps=16)
    return sender, (estimator, precoding.fde_equaliser(), precoding.modulo_receiver())


def error_rate(*channel, frames=80):
    """Return the BER over the later frames, once the reports have come round."""
    bits = np.random.default_rng(0).integers(2, size=(frames, FRAME_BITS))
    sender, receiver = sender_and_receiver()
    graph, sink = connected(bits.ravel(), *sender, *channel, *receiver)
    graph.msg_connect(receiver[0], "report", sender[1], "report")
    graph.run()
    return np.mean((np.reshape(sink.data()[: bits.size], bits.shape) != bits)[20:])
