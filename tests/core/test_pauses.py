"""A stream's offsets begin again after a pause, and no block may go on with the old ones."""

import numpy as np
import pmt
import pytest
from burst.modem import wait_until
from burst.test_pauses_and_slow_readers import PAUSES, Valve
from gnuradio import blocks, gr, precoding

SOURCES = {1: blocks.vector_source_b, 4: blocks.vector_source_f, 8: blocks.vector_source_c}
TYPES = {1: np.uint8, 4: np.float32, 8: np.complex64}
ARGUMENTS = {
    "partition_precoder": {"channel_taps": [1, 0.3]},
    "burst_padder": {"buffer_samples": 512},
}
NAMES = [
    name
    for name, kind in vars(precoding).items()
    if isinstance(kind, type) and issubclass(kind, gr.gr_python.block)
    if not name.startswith("frame_")
]
ITEMS = 60_000


def test_the_blocks_were_found():
    assert {"thp_precoder", "partition_decoder", "fec_encoder", "upconverter"} < set(NAMES)


@PAUSES
@pytest.mark.parametrize("name", [*NAMES, "frames"])
def test_a_block_goes_on_passing_items_and_tags_after_a_pause(name, pause):
    if name == "frames":  # only the pair passes symbols and tags through
        chain = [precoding.frame_transmitter(2048), precoding.frame_receiver()]
    else:
        chain = [getattr(precoding, name)(**ARGUMENTS.get(name, {}))]
    sizes = [
        one.sizeof_stream_item(0)
        for one in (chain[0].input_signature(), chain[-1].output_signature())
    ]
    tag = gr.python_to_tag({"offset": 0, "key": pmt.intern("mine"), "value": pmt.PMT_T})
    source, sink = SOURCES[sizes[0]]([1] * 499, True, tags=[tag]), Valve(TYPES[sizes[1]])
    graph = gr.top_block()
    graph.connect(source, *chain, sink)
    graph.start()
    try:
        for _ in range(2):
            sink.allowance += ITEMS
            wait_until(lambda: len(sink.taken) == sink.allowance)
            pause(graph)
    finally:
        graph.stop()
        graph.wait()
    before, after = np.bincount([at // ITEMS for at, key in sink.tags if key == "mine"], None, 2)
    assert before > 0
    assert after == pytest.approx(before, rel=0.15, abs=2)
