"""The burst blocks on arrays, and a channel for them that owes nothing to the module."""

import time

import numpy as np
import pmt
from gnuradio import blocks, gr, precoding


def pdu(data=b"", **metadata):
    items = pmt.make_dict()
    for key, value in metadata.items():
        if isinstance(value, bytes):
            value = pmt.init_u8vector(len(value), list(value))
        elif isinstance(value, list):
            value = pmt.init_u32vector(len(value), value)
        else:
            value = pmt.to_pmt(value)
        items = pmt.dict_add(items, pmt.intern(key), value)
    return pmt.cons(items, pmt.init_u8vector(len(data), list(data)))


def stored(debug):
    return [debug.get_message(i) for i in range(debug.num_messages())]


def transmit(pdus, chunk=100_000, **options):
    """Return the samples, their tags, and each burst's coded bits."""
    graph = gr.top_block()
    transmitter = precoding.burst_transmitter(**options)
    sink, sent = blocks.vector_sink_c(), blocks.message_debug()
    graph.connect(transmitter, sink)
    graph.msg_connect(transmitter, "sent", sent, "store")
    for item in pdus:
        transmitter.send(pdu(item) if isinstance(item, bytes) else item)
    transmitter.finish()
    graph.run(chunk)
    bits = [pmt.to_python(pmt.cdr(message)) for message in stored(sent)]
    return np.array(sink.data(), np.complex64), sink.tags(), bits


def receive(samples, chunk=100_000, tags=(), port="bursts", **options):
    """Return each burst's metadata, with the port's data, such as hard decisions, under "bits"."""
    graph = gr.top_block()
    source = blocks.vector_source_c(np.asarray(samples, np.complex64), tags=tags)
    receiver, found = precoding.burst_receiver(**options), blocks.message_debug()
    graph.connect(source, receiver)
    graph.msg_connect(receiver, port, found, "store")
    graph.run(chunk)
    bursts = []
    for message in stored(found):
        facts = {key: pmt.to_python(value) for key, value in items_of(pmt.car(message))}
        if "packets" in facts:
            facts["packets"] = [None if p is None else bytes(p) for p in facts["packets"]]
            facts["report"], facts["control"] = bytes(facts["report"]), bytes(facts["control"])
        bursts.append(facts | {"bits": pmt.to_python(pmt.cdr(message))})
    return bursts


def items_of(metadata):
    pairs = [pmt.nth(i, metadata) for i in range(pmt.length(metadata))]
    return [(pmt.symbol_to_string(pmt.car(pair)), pmt.cdr(pair)) for pair in pairs]


def packets_in(bursts):
    return [packet for burst in bursts for packet in burst["packets"] if packet is not None]


def noise(rng, count):
    return (rng.normal(size=count) + 1j * rng.normal(size=count)) / np.sqrt(2)


def uniform_channel(rng, paths=16):
    taps = noise(rng, paths)
    return taps / np.linalg.norm(taps)


def through(samples, taps=(1,), esn0=30.0, rng=None, frequency_offset=0.0, amplitude=0.4):
    """Multipath, a random delay and phase, a frequency offset and noise, by one long FFT."""
    rng = rng or np.random.default_rng(0)
    count = 1024 * (len(samples) // 1024 + 3)
    spaced = np.kron(taps, [1, 0])
    delay = np.exp(-2j * np.pi * np.fft.fftfreq(count) * rng.uniform(100, 500))
    out = np.fft.ifft(np.fft.fft(samples, count) * np.fft.fft(spaced, count) * delay)
    out *= np.exp(1j * np.pi * (frequency_offset * np.arange(count) + 2 * rng.random()))
    return out + noise(rng, count) * amplitude * np.sqrt(2 * 10 ** (-esn0 / 10))


def report_on(taps, esn0=30.0, rng=None, guard=32):
    sounding = transmit([b""], guard=guard, block=512)[0]
    return receive(through(sounding, taps, esn0, rng), guard=guard)[0]["report"]


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the flowgraph stalled"
        time.sleep(0.002)


def split(samples, tags):
    starts = [tag.offset for tag in tags if pmt.symbol_to_string(tag.key) == "tx_sob"]
    return np.split(samples, starts[1:])


def closed_loop(channels, esn0, rng, size=1000, precoded=True, **options):
    """Sound each channel, then send a burst over it. Return the coded bits and what was found."""
    sounding = transmit([b""])[0]
    soundings = receive(np.concatenate([through(sounding, h, esn0, rng) for h in channels]))
    reports = [found["report"] if precoded else b"" for found in soundings]
    samples, tags, bits = transmit([pdu(rng.bytes(size), report=r) for r in reports], **options)
    pairs = zip(split(samples, tags), channels, strict=True)
    return bits, receive(np.concatenate([through(x, h, esn0, rng) for x, h in pairs]))


def raw_ber(bits, bursts):
    return np.mean([np.mean(b["bits"] != sent) for sent, b in zip(bits, bursts, strict=True)])
