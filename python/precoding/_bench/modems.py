"""Jobs that time whole flowgraphs: our burst modem, and the in-tree OFDM one."""

from __future__ import annotations

import itertools
import threading
from abc import ABC, abstractmethod
from functools import cached_property, partial
from typing import Any

import numpy as np
from gnuradio import blocks, digital, gr
from numpy.typing import NDArray

from .. import _blocks, channels
from .._pdus import make_pdu, read_data, read_pdu
from ..link.blocks._transceiver import transceiver
from . import signals
from .timing import Job, ModemJob, Timing, require, timed

_QUEUE_BYTES = 32_000_000  # what the burst transmitter's queue is sure to hold
_SILENCE = 128  # samples between packets


class Modem(ABC):
    """Sends and receives one list of packets, as many rounds over as asked."""

    name: str
    #: The share of the packets that the receiver must deliver.
    delivers = 1.0

    def __init__(self, packet_bytes: int, packets: int | None = None) -> None:
        rng = np.random.default_rng(3)
        packets = packets or min(32, 16000 // packet_bytes)
        self.payloads = [rng.bytes(packet_bytes) for _ in range(packets)]
        self.bits = 8 * packet_bytes * packets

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

    def transmitter(self) -> ModemJob:
        """Time the transmitter. Its last round is checked by receiving it."""

        def job(rounds: int) -> Timing:
            rounds = min(rounds, _QUEUE_BYTES // sum(map(len, self.payloads)))
            graph, sink = gr.top_block(), blocks.vector_sink_c()
            skip = blocks.skiphead(8, (rounds - 1) * len(self.sent))
            self.connect_transmitter(graph, rounds, skip)
            graph.connect(skip, sink)
            seconds = timed(graph.run)[1]
            last = np.array(sink.data(), np.complex64)
            require(len(last) == len(self.sent), f"{self.name} sent the wrong number of samples")
            self._checked(self.on_air(last), 1)
            return Timing(rounds * self.bits, seconds)

        return ModemJob(job, len(self.sent) / self.bits)

    def receiver(self) -> ModemJob:
        """Time the receiver. Only the packets that it delivers count."""
        samples = self.on_air(self.sent)
        return ModemJob(partial(self._checked, samples), len(samples) / self.bits)

    def search(self) -> Job:
        """Time the receiver on noise alone, in samples."""
        samples = signals.noise(1 << 16)

        def job(rounds: int) -> Timing:
            graph = gr.top_block()
            packets, seconds = self.receive(graph, _replayed(graph, samples, rounds))
            require(not packets, f"{self.name} found a packet in noise")
            return Timing(rounds * len(samples), seconds)

        return job

    def _checked(self, samples: NDArray[Any], rounds: int) -> Timing:
        graph = gr.top_block()
        packets, seconds = self.receive(graph, _replayed(graph, samples, rounds))
        require(set(packets) <= set(self.payloads), f"{self.name} delivered a wrong packet")
        sent = rounds * len(self.payloads)
        fault = f"{self.name} delivered {len(packets)} of {sent} packets"
        require(self.delivers * sent <= len(packets) <= sent, fault)
        return Timing(8 * sum(map(len, packets)), seconds)


class BurstModem(Modem):
    """Ours, precoded for a channel at an Es/N0 in dB. ``settings`` go to the transmitter.

    Bursts use the reports of so many ``soundings`` in turn, and go unprecoded if there are none.
    """

    name = "the burst modem"

    def __init__(
        self,
        packet_bytes: int,
        taps: NDArray[Any] | None = None,
        soundings: int = 1,
        esn0: float = 30,
        burst_packets: int = 1,
        **settings: Any,
    ) -> None:
        super().__init__(packet_bytes, 8 * burst_packets if burst_packets > 1 else None)
        self._esn0, self._burst_packets = esn0, burst_packets
        self._settings = {"modulation": "16qam", "code": "conv-3/4", "guard": 32, **settings}
        taps = signals.noise(16, seed=4) if taps is None else taps
        self._taps = np.kron(taps / np.linalg.norm(taps), [1, 0]).astype(np.complex64)
        self._reports = self._sound(soundings) if soundings else [b""]
        bursts = self._heard(self.sent, "bursts")
        modes = {read_pdu(burst)[0]["precoded"] for burst in bursts}
        require(modes == {soundings > 0}, "the bursts were not precoded as asked")

    def new_receiver(self) -> Any:
        """Return a receiver. It has one thread, since starting others would fill a short run."""
        return _blocks.burst_receiver(threads=1)

    def connect_transmitter(self, graph: Any, rounds: int, sink: Any) -> None:
        """Queue every packet, with the report to precode it from."""
        count = self._burst_packets
        sizes = [len(self.payloads[0])] * count
        bursts = (
            b"".join(self.payloads[i : i + count]) for i in range(0, len(self.payloads), count)
        )
        pairs = zip(bursts, itertools.cycle(self._reports))
        pdus = [make_pdu(data, report=used, packet_bytes=sizes) for data, used in pairs]
        self._connect(graph, pdus * rounds, sink)

    def receive(self, graph: Any, source: Any) -> tuple[list[bytes], float]:
        """Keep the PDUs of the ``packets`` port."""
        messages, seconds = self._messages(graph, source, "packets")
        return [read_data(message) for message in messages], seconds

    def on_air(self, sent: NDArray[Any]) -> NDArray[np.complex64]:
        """Add the echoes and the noise."""
        return _with_noise(np.convolve(sent, self._taps)[: len(sent)], 0.4 * 2**0.5, self._esn0)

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


class FaultyModem(BurstModem):
    """Ours over the simulated channel, with ``faults`` for its settings."""

    delivers = 0.9  # a deep fade takes a packet now and then

    def __init__(self, channel: Any, faults: dict[str, Any], **settings: Any) -> None:
        self._channel, self._faults = channel, faults
        super().__init__(1500, burst_packets=4, **settings)

    def on_air(self, sent: NDArray[Any]) -> NDArray[np.complex64]:
        """Put the samples through that channel, with silence around them."""
        usual = {"samples_per_symbol": 2, "symbol_energy": 0.32, "esn0": self._esn0, "seed": 1}
        return channels.propagate(np.pad(sent, 1024), self._channel, **usual | self._faults)


def at_full_rate() -> Modem:
    """Return ours with long bursts of 256QAM."""
    return BurstModem(1500, esn0=26, burst_packets=12, modulation="256qam", code="turbo-3/4")


def on_the_move() -> Modem:
    """Return ours, unprecoded, on ``etu`` at 300 Hz and 2 MBd."""
    motion = {"symbol_rate": 2e6, "doppler": 300 / 2e6, "true_delays": True}
    return FaultyModem("etu", motion, soundings=0, esn0=25, modulation="64qam", code="turbo-1/2")


def under_an_interferer() -> Modem:
    """Return ours under noise that is as strong as the signal, and 2% as wide."""
    return FaultyModem("uniform:16", {"interferers": [(0, 0.2, 0.02)]}, esn0=26, code="turbo-3/4")


def live_link() -> Job:
    """Time two transceivers back to back on a flat channel, with data going one way."""
    packets = BurstModem(1500).payloads * 10

    def job(rounds: int) -> Timing:
        graph, sender, receiver = gr.top_block(), transceiver(1, 2), transceiver(2, 1)
        graph.connect(sender, receiver)
        graph.connect(receiver, sender)

        def carry(count: int) -> bool:
            sent = packets * count
            feeder = threading.Thread(target=lambda: [*map(sender.send, sent)], daemon=True)
            feeder.start()
            return all(receiver.receive(timeout=60) == packet for packet in sent)

        graph.start()
        try:
            # The first packets bring the link up to its best format.
            is_whole, seconds = timed(partial(carry, rounds)) if carry(3) else (False, 0.0)
        finally:
            graph.stop()
            graph.wait()
        require(is_whole, "the link lost a packet")
        return Timing(8 * rounds * sum(map(len, packets)), seconds)

    return job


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


def _with_noise(samples: NDArray[Any], level: float, snr_db: float = 30) -> NDArray[np.complex64]:
    return (samples + level * 10 ** (-snr_db / 20) * signals.noise(len(samples))).astype(
        np.complex64
    )


def _replayed(graph: Any, samples: NDArray[Any], rounds: int) -> Any:
    """Return a block of ``graph`` that gives ``samples`` so many times, and ends."""
    source, head = (
        blocks.vector_source_c(samples.tolist(), True),
        blocks.head(8, rounds * len(samples)),
    )
    # With the default buffer these two would wake each other for every few thousand samples.
    source.set_min_output_buffer(0, 1 << 17)
    graph.connect(source, head)
    return head
