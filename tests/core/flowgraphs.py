"""Runs blocks on arrays."""

from dataclasses import dataclass

import numpy as np
import pmt
from gnuradio import blocks, gr

BY_ITEM_SIZE = {
    1: (np.uint8, blocks.vector_source_b, blocks.vector_sink_b),
    4: (np.float32, blocks.vector_source_f, blocks.vector_sink_f),
    8: (np.complex64, blocks.vector_source_c, blocks.vector_sink_c),
}


@dataclass
class Output:
    items: np.ndarray
    tags: list

    def offsets(self, key):
        return [tag.offset for tag in self.tags if str(tag.key) == key]

    def values(self, key):
        return [pmt.to_python(tag.value) for tag in self.tags if str(tag.key) == key]


def tag(offset, key, value=True):
    return gr.tag_utils.python_to_tag((offset, pmt.intern(key), pmt.to_pmt(value), pmt.PMT_F))


def connected(items, *chain, tags=(), chunk=None, repeat=False):
    """Return a flowgraph through ``chain`` and its sink. ``chunk`` limits every call."""
    dtype, source, _ = BY_ITEM_SIZE[chain[0].input_signature().sizeof_stream_item(0)]
    sink = BY_ITEM_SIZE[chain[-1].output_signature().sizeof_stream_item(0)][2]()
    parts = [source(np.asarray(items, dtype).tolist(), repeat, 1, list(tags)), *chain]
    if chunk:
        for part in parts:
            part.set_max_noutput_items(max(chunk, part.output_multiple()))
    graph = gr.top_block()
    graph.connect(*parts, sink)
    return graph, sink


def run(items, *chain, **options):
    graph, sink = connected(items, *chain, **options)
    graph.run()
    return Output(np.array(sink.data()), list(sink.tags()))


def reports(items, estimator, **options):
    """Return the PDUs that an estimator publishes."""
    graph, _ = connected(items, estimator, **options)
    store = blocks.message_debug()
    graph.msg_connect(estimator, "report", store, "store")
    graph.run()
    return [pmt.to_python(store.get_message(i)) for i in range(store.num_messages())]


def post(block, *messages):
    """Queue messages, which the block reads before its first sample."""
    for message in messages:
        block.to_basic_block()._post(pmt.intern("report"), message)
    return block


def pdu(packed):
    return pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(len(packed), list(packed)))
