"""What each USRP example must deliver: python on_air.py COMPILED_EXAMPLE.py [FOLDER]

With a folder for their air, it runs on simulated USRPs, and must be in a network namespace.
"""

import importlib
import os
import socket
import sys
import threading
from pathlib import Path

import numpy as np
import pmt
from gnuradio.precoding._pdus import MessageTap
from window import Window


def usrp(model, air, ppm, echoes):
    """Their buffers are long, so that a busy machine does not make them lose samples."""
    more = f"loss=70,buffer=0.5,latency=0.05,ppm={ppm},echoes={echoes}"
    return f"type=simulated_{model},air={air},{more}"


def single_blocks(example, air):
    """The errors go once the reports have come round."""
    echoes = "0.6@4000/0.5@8000" if "partition" in example.__name__ else "-1@4000/0.1@12000"
    radios = {"sender": usrp("b200", air, 10, echoes), "receiver": usrp("b200", air, -10, echoes)}
    carriers = {"frequency": 433e6, "return_frequency": 440e6}
    window = Window(example, symbol_rate=250e3, **(radios | carriers if air else {}))
    counter = window.error_counter("errors")
    reports = window.pdus("report_receiver", "packets")

    # The reports that come back over the air are held from the precoder at first.
    graph, is_closed = window.graph, threading.Event()
    precoder, port = graph.precoder.to_basic_block(), pmt.intern("report")
    switch = MessageTap(lambda report: is_closed.is_set() and precoder._post(port, report))
    graph.msg_disconnect(graph.report_receiver, "packets", graph.precoder, "report")
    graph.msg_connect(graph.report_receiver, "packets", switch, "in")
    window.open()
    window.move(tx_gain=0.65 if "partition" in example.__name__ else 0.58)
    window.wait_for(3, reports)

    def error_rate(bits):
        before = counter.counts
        window.wait_until(lambda: counter.counts[0] >= before[0] + bits)
        counted, errors = counter.counts - before
        return errors / counted

    rates = [error_rate(100_000)]
    assert rates[0] > 1e-3 or not air, rates
    is_closed.set()
    window.wait_for(10, reports)
    rates.append(error_rate(200_000))
    while len(rates) < 10 and rates[-1] >= 2e-4:  # the queues must empty first
        rates.append(error_rate(200_000))
    print("BER", rates)
    assert rates[-1] < 2e-4, rates
    window.close()


def transceivers(example, air):
    """The N210 gives a rate that is 0.8% off what is asked, and the B200 gives it exactly."""
    example_class = getattr(example, example.__name__)
    shared = {"frequency": 433e6, "symbol_rate": 100e6 / 60.5 / 2.5}
    window = Window(example, address=1, device=usrp("n210", air, 10, "0.7@2000"), **shared)
    other = example_class(address=2, device=usrp("b200", air, -10, "0.7@2000"), **shared)
    example.snippets_main_after_init(other)
    assert abs(window.graph.radio_out.get_samp_rate() / other.radio_in.get_samp_rate() - 1) > 0.008
    other.set_tx_gain(0.65)
    sent, arrived = [np.random.default_rng(k).bytes(500) for k in range(20)], []
    with socket.socket(type=socket.SOCK_DGRAM) as port:
        port.bind(("127.0.0.1", 52012))
        port.setblocking(False)

        def all_have_arrived():
            try:
                arrived.append(port.recv(1000))
            except BlockingIOError:
                return len(arrived) == len(sent)

        window.open()
        other.start()
        for datagram in sent:
            port.sendto(datagram, ("127.0.0.1", 52001))
        window.wait_until(all_have_arrived)
    assert arrived == sent
    other.stop()
    other.wait()
    window.close()


if __name__ == "__main__":
    path = Path(sys.argv[1])
    sys.path.append(str(path.parent))
    scenario = transceivers if path.stem == "usrp_transceiver" else single_blocks
    scenario(importlib.import_module(path.stem), sys.argv[2] if sys.argv[2:] else None)
    # GRC's function probes never stop, and would touch the window while Python's exit deletes it.
    sys.stdout.flush()
    os._exit(0)
