"""Check a simulated USRP's habits through gr-uhd alone: python usrp_habits.py B200 N210

The two arguments are device addresses. UHD_MODULE_PATH must name the module's folder.
"""

import sys
import time

import numpy as np
import pmt
from gnuradio import blocks, gr, uhd

B200, N210 = sys.argv[1:]
STREAM = uhd.stream_args(cpu_format="fc32", args="", channels=[0])
RATE = 250e3


def tag(offset, key, value=True):
    return gr.python_to_tag(
        {"offset": offset, "key": pmt.intern(key), "value": pmt.to_pmt(value), "srcid": pmt.PMT_F}
    )


def time_tag(offset, seconds):
    made = tag(offset, "tx_time")
    made.value = pmt.make_tuple(pmt.from_uint64(int(seconds)), pmt.from_double(seconds % 1))
    return made


def wait_until(condition):
    while not condition():
        time.sleep(0.01)


def check_settings():
    for address, rate, top in (B200, 4.032e6, 89.75), (N210, 4e6, 31.5):
        sink, source = uhd.usrp_sink(address, STREAM, ""), uhd.usrp_source(address, STREAM)
        sink.set_samp_rate(4.032e6)
        assert sink.get_samp_rate() == rate
        assert (sink.get_antenna(0), source.get_antenna(0)) == ("TX/RX", "RX2")
        assert (sink.get_gain(0), source.get_gain(0)) == (0, 0)
        sink.set_gain(100, 0)
        assert sink.get_gain(0) == top


def check_timed_bursts_and_underflows():
    """A radio hears itself. It sends a burst that is late, a timed one, and one that runs dry."""
    sink, source = uhd.usrp_sink(B200, STREAM, ""), uhd.usrp_source(B200, STREAM)
    for block, gain in (sink, 40), (source, 38):
        block.set_samp_rate(RATE)
        block.set_center_freq(uhd.tune_request(433e6, 1e6 if block is sink else -2e6), 0)
        block.set_gain(gain, 0)
    due = sink.get_time_now().get_real_secs() + 2
    tags = [tag(0, "tx_sob"), time_tag(0, 0.001), tag(999, "tx_eob")]
    tags += [tag(1000, "tx_sob"), time_tag(1000, due), tag(1999, "tx_eob")]
    bursts = blocks.vector_source_c([0.5] * 2000, tags=tags)
    graph, heard, events = gr.top_block(), blocks.vector_sink_c(), blocks.message_debug()
    slow = blocks.null_source(8), blocks.throttle(8, RATE / 10)
    both = blocks.stream_mux(8, [2000, 10**9])
    graph.connect(bursts, both, sink)
    graph.connect(*slow, (both, 1))
    graph.connect(source, heard)
    graph.msg_connect(sink, "async_msgs", events, "store")

    def reported():
        return " ".join(str(events.get_message(k)) for k in range(events.num_messages()))

    graph.start()
    wait_until(
        lambda: source.get_time_now().get_real_secs() > due + 0.6 and "underflow" in reported()
    )
    graph.stop()
    graph.wait()
    assert "time_error" in reported()
    loud = np.flatnonzero(np.abs(heard.data()) > 0.35)
    assert len(loud) == loud[-1] + 1 - loud[0] == 1000, loud
    times = [one for one in heard.tags() if str(one.key) == "rx_time" and one.offset <= loud[0]]
    arrived = sum(pmt.to_python(times[-1].value)) + (loud[0] - times[-1].offset) / RATE
    assert abs(arrived - due) < 2 / RATE, (arrived, due)


check_settings()
check_timed_bursts_and_underflows()
