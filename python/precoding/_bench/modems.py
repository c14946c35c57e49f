"""Jobs that time whole flowgraphs: our burst modem, and the in-tree OFDM one."""

from __future__ import annotations

import itertools
from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

import numpy as np
from gnuradio import blocks, digital, gr
from numpy.typing import NDArray

from .. import _blocks
from .._pdus import make_pdu, read_data, read_pdu
from . import signals
from .timing import Job, Timing, require, timed

_QUEUE_BYTES = 32_000_000  # what the burst transmitter's queue is sure to hold
_SILENCE = 128  # samples between packets


class Modem(ABC):
    """Sends and receives one list of packets, as many rounds over as asked."""

    name: str
    #: The share of the packets that the receiver must deliver.
    delivers = 1.0

    def __init__(self, packet_bytes: int) -> None:
        rng = np.random.default_rng(3)
        self.payloads = [rng.bytes(packet_bytes) for _ in range(min(32, 16000 // packet_bytes))]

    @abstractmethod
    def connect_transmitter(self, graph: Any, rounds: int, sink: Any) -> None:
        """Make ``graph`` send the packets into ``sink``, and then end."""

    @abstractmethod
    def receive(self, graph: Any, source: Any) -> tuple[list[bytes], float]:
        """Run ``graph`` with a receiver after ``source``. Return its packets and CPU seconds."""

    @abstractmethod
    def on_air(self, sent: NDArray[Any]) -> NDArray[np.complex64]:
        """Return one round's samples as the receiver gets them."""

    @cached_property
    def sent(self) -> NDArray[np.complex64]:
        """One round of the transmitter's samples."""
        graph, sink = gr.top_block(), blocks.vector_sink_c()
        self.connect_transmitter(graph, 1, sink)
        graph.run()
        return np.array(sink.data(), np.complex64)

    def transmitter(self) -> Job:
        """Time the transmitter, in samples. Its last round is checked by receiving it."""

        def job(rounds: int) -> Timing:
            rounds = min(rounds, _QUEUE_BYTES // sum(map(len, self.payloads)))
            graph, sink = gr.top_block(), blocks.vector_sink_c()
            skip = blocks.skiphead(8, (rounds - 1) * len(self.sent))
            self.connect_transmitter(graph, rounds, skip)
            graph.connect(skip, sink)
            seconds = timed(graph.run)[1]
            last = np.array(sink.data(), np.complex64)
            require(len(last) == len(self.sent), f"{self.name} sent the wrong number of samples")
            self._checked_seconds(self.on_air(last), 1)
            return Timing(rounds * len(last), seconds)

        return job

    def receiver(self, *, in_bits: bool = False) -> Job:
        """Time the receiver, in samples or in payload bits."""
        samples = self.on_air(self.sent)
        items = 8 * sum(map(len, self.payloads)) if in_bits else len(samples)
        return lambda rounds: Timing(rounds * items, self._checked_seconds(samples, rounds))

    def _checked_seconds(self, samples: NDArray[Any], rounds: int) -> float:
        graph = gr.top_block()
        packets, seconds = self.receive(graph, _replayed(graph, samples, rounds))
        require(set(packets) <= set(self.payloads), f"{self.name} delivered a wrong packet")
        sent = rounds * len(self.payloads)
        fault = f"{self.name} delivered {len(packets)} of {sent} packets"
        require(self.delivers * sent <= len(packets) <= sent, fault)
        return seconds


class BurstModem(Modem):
    """Ours, precoded for a channel at an Es/N0 of 30 dB. ``settings`` go to the transmitter.

    Bursts use the reports of so many ``soundings`` in turn, and go unprecoded if there are none.
    """

    name = "the burst modem"

    def __init__(
        self,
        packet_bytes: int,
        taps: NDArray[Any] | None = None,
        soundings: int = 1,
        **settings: Any,
    ) -> None:
        super().__init__(packet_bytes)
        self._settings = {"modulation": "16qam", "code": "conv-3/4", "guard": 32, **settings}
        taps = signals.noise(16, seed=4) if taps is None else taps
        self._taps = np.kron(taps / np.linalg.norm(taps), [1, 0]).astype(np.complex64)
        self._reports = self._sound(soundings) if soundings else [b""]
        bursts = self._heard(self.sent, "bursts")
        modes = {read_pdu(burst)[0]["precoded"] for burst in bursts}
        require(modes == {soundings > 0}, "the bursts were not precoded as asked")

    def new_receiver(self) -> Any:
        """Return a receiver for these bursts."""
        return _blocks.burst_receiver(guard=self._settings["guard"])

    def connect_transmitter(self, graph: Any, rounds: int, sink: Any) -> None:
        """Queue every packet, with the report to precode it from."""
        pairs = zip(self.payloads, itertools.cycle(self._reports))
        self._connect(graph, [make_pdu(data, report=used) for data, used in pairs] * rounds, sink)

    def receive(self, graph: Any, source: Any) -> tuple[list[bytes], float]:
        """Keep the PDUs of the ``packets`` port."""
        messages, seconds = self._messages(graph, source, "packets")
        return [read_data(message) for message in messages], seconds

    def on_air(self, sent: NDArray[Any]) -> NDArray[np.complex64]:
        """Add the echoes and the noise."""
        return _with_noise(np.convolve(sent, self._taps)[: len(sent)], 0.4 * 2**0.5)

    def search(self) -> Job:
        """Time the receiver on noise alone, in samples."""
        samples = signals.noise(1 << 16)

        def job(rounds: int) -> Timing:
            graph = gr.top_block()
            found, seconds = self._messages(graph, _replayed(graph, samples, rounds), "bursts")
            require(not found, "the receiver found a burst in noise")
            return Timing(rounds * len(samples), seconds)

        return job

    def _sound(self, count: int) -> list[bytes]:
        graph, sink = gr.top_block(), blocks.vector_sink_c()
        self._connect(graph, [make_pdu()] * count, sink)
        graph.run()
        reports = [read_data(report) for report in self._heard(np.array(sink.data()), "report")]
        require(len(set(reports)) == count, "a sounding gave no report of its own")
        return reports

    def _heard(self, sent: NDArray[Any], port: str) -> list[Any]:
        graph = gr.top_block()
        return self._messages(graph, _replayed(graph, self.on_air(sent), 1), port)[0]

    def _connect(self, graph: Any, pdus: list[Any], sink: Any) -> None:
        transmitter = _blocks.burst_transmitter(**self._settings)
        graph.connect(transmitter, sink)
        for pdu in pdus:
            transmitter.send(pdu)
        transmitter.finish()

    def _messages(self, graph: Any, source: Any, port: str) -> tuple[list[Any], float]:
        receiver, store = self.new_receiver(), blocks.message_debug()
        graph.connect(source, receiver)
        graph.msg_connect(receiver, port, store, "store")
        seconds = timed(graph.run)[1]
        return [store.get_message(i) for i in range(store.num_messages())], seconds


class OfdmModem(Modem):
    """The in-tree ``ofdm_tx`` and ``ofdm_rx`` in uncoded QPSK, with noise but no echoes."""

    name = "the in-tree OFDM modem"
    delivers = 0.8  # it misses a few, most often at the ends of the stream

    def connect_transmitter(self, graph: Any, rounds: int, sink: Any) -> None:
        """Feed it the packets as a tagged stream."""
        data = list(b"".join(self.payloads))
        graph.connect(
            blocks.vector_source_b(data, True),
            blocks.head(1, rounds * len(data)),
            blocks.stream_to_tagged_stream(1, 1, len(self.payloads[0]), "packet_length"),
            digital.ofdm_tx(bps_payload=2),
            sink,
        )

    def receive(self, graph: Any, source: Any) -> tuple[list[bytes], float]:
        """Cut its stream of checked bytes into packets."""
        sink, size = blocks.vector_sink_b(), len(self.payloads[0])
        graph.connect(source, digital.ofdm_rx(bps_payload=2), sink)
        seconds = timed(graph.run)[1]
        data = bytes(sink.data())
        return [data[first : first + size] for first in range(0, len(data), size)], seconds

    def on_air(self, sent: NDArray[Any]) -> NDArray[np.complex64]:
        """Add the silence that ends each of our bursts, and the noise."""
        spaced = np.pad(sent.reshape(len(self.payloads), -1), ((0, 0), (0, _SILENCE)))
        return _with_noise(spaced.ravel(), float(np.std(sent)))


def _with_noise(samples: NDArray[Any], level: float) -> NDArray[np.complex64]:
    return (samples + level * 10 ** (-30 / 20) * signals.noise(len(samples))).astype(np.complex64)


def _replayed(graph: Any, samples: NDArray[Any], rounds: int) -> Any:
    """Return a block of ``graph`` that gives ``samples`` so many times, and ends."""
    head = blocks.head(8, rounds * len(samples))
    graph.connect(blocks.vector_source_c(samples.tolist(), True), head)
    return head
