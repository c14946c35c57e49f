"""Two whole transceivers in one flowgraph, driven at random and held to a model of the link.

Every four bytes that are sent say which life of their sender they came from, and their place in
its stream. So what a reader gets shows by itself whether anything was lost, repeated or reordered.
The seed fixes a run's steps, but the threads' timing differs from run to run.

For a long run: scripts/exec python scripts/check_link_model.py
"""

import gc
import random
import threading
import time
from collections import Counter, deque
from functools import cache

import numpy as np
import pmt
from gnuradio import gr, precoding
from gnuradio.precoding import _blocks

# With this in the environment GNU Radio discards messages early, so a short stall would lose some.
SHORT_QUEUES = {"GR_CONF_DEFAULT_MAX_MESSAGES": "8"}
PATIENCE = 120
PACKET_BYTES = 40
LIFE = 1 << 24
FORMAT = {"modulation": "256qam", "mode": "fde", "symbol_rate": 2e7}
CODES = ("none", "turbo-3/4")  # plain ARQ, and hybrid ARQ
PORT, END_OF_BURST = pmt.intern("in"), pmt.intern("tx_eob")


def wait_until(condition, what):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, f"never happened: {what}"
        time.sleep(0.004)


class Air(gr.basic_block):
    """Passes whole bursts, and does to each the next of its `faults`."""

    def __init__(self, counts):
        gr.basic_block.__init__(self, "air", [np.complex64], [np.complex64])
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.faults, self.is_cut, self.counts = deque(), False, counts
        self.heard, self.has_heard = [], threading.Event()
        self._pieces, self._delayed, self._leaving = [], [], deque()

    def forecast(self, count, inputs):
        return [0 if self._leaving else 1]

    def general_work(self, inputs, outputs):
        if not self._leaving:
            ends = self.get_tags_in_window(0, 0, len(inputs[0]), END_OF_BURST)
            count = ends[0].offset + 1 - self.nitems_read(0) if ends else len(inputs[0])
            self._pieces.append(inputs[0][:count].copy())
            self.consume_each(count)
            if ends:
                self._carry(np.concatenate(self._pieces))
                self._pieces.clear()
        if not self._leaving:
            return 0
        burst = self._leaving.popleft()
        count = min(len(burst), len(outputs[0]))
        outputs[0][:count] = burst[:count]
        if count < len(burst):
            self._leaving.appendleft(burst[count:])
        return count

    def _carry(self, burst):
        self.heard.append(burst)
        self.has_heard.set()
        if self.is_cut:
            return
        fault, detail = self.faults.popleft() if self.faults else ("intact", None)
        self.counts[f"bursts: {fault}"] += 1
        if fault == "stray":
            self._leaving.append(detail)
        if fault == "damaged":
            burst[int(detail * len(burst)) :][:200] = 0
        if fault not in ("lost", "delayed"):
            self._leaving.append(burst)
        if fault in ("repeated", "delayed"):
            self._delayed.append((len(self.heard) + detail, burst))
        self._leaving += [late for due, late in self._delayed if due <= len(self.heard)]
        self._delayed = [one for one in self._delayed if one[0] > len(self.heard)]


class ByteReader(gr.sync_block):
    def __init__(self):
        gr.sync_block.__init__(self, "byte_reader", [np.uint8], None)
        self.is_open, self.data = threading.Event(), bytearray()

    def work(self, inputs, outputs):
        if not self.is_open.wait(0.005):
            return 0
        self.data += inputs[0].tobytes()
        return len(inputs[0])


class PduReader(gr.basic_block):
    """Has no handler, like PDU to Tagged Stream, so its messages wait until they are asked for."""

    def __init__(self):
        gr.basic_block.__init__(self, "pdu_reader", None, None)
        self.message_port_register_in(PORT)


class Life:
    """One transceiver, from its start to its end, with its writer and its reader."""

    def __init__(self, number, end, has_input, reads, duplex, code):
        self.number, self.reads = number, reads
        self.node = precoding.transceiver(
            *(1 + end, 2 - end, duplex),
            packet_bytes=PACKET_BYTES * has_input,
            byte_output=reads == "bytes",
            code=code,
            **FORMAT,
        )
        # A source that the test can write to and end.
        self.source = _blocks._ByteOutlet(_blocks._EventQueue()) if has_input else None
        self.reader = {"bytes": ByteReader, "pdus": PduReader, "receive": lambda: None}[reads]()
        self.packets = []
        self.words_sent, self.boundaries, self.input_ended = 0, {0}, False
        self.repeats_from = {}  # by a sender's life: what it knew acknowledged when this one began
        self.stall(False)

    def send(self, words):
        data = (self.number * LIFE + self.words_sent + np.arange(words, dtype="<u4")).tobytes()
        if self.source:
            self.source.write(data)
        elif not self.node.send(data, 0):
            return
        self.words_sent += words
        self.boundaries.add(self.words_sent)

    def stall(self, is_stalled):
        self.is_stalled = is_stalled
        if self.reads == "bytes":
            (self.reader.is_open.clear if is_stalled else self.reader.is_open.set)()

    def read(self):
        """Return all the bytes that the reader has had."""
        if self.reads == "bytes":
            return bytes(self.reader.data)
        while not self.is_stalled and (packet := self._next_packet()) is not None:
            self.packets.append(packet)
        return b"".join(self.packets)

    def _next_packet(self):
        if self.reads == "receive":
            return self.node.receive(0)
        if self.reader.empty_p(PORT):
            return None
        return bytes(pmt.u8vector_elements(pmt.cdr(self.reader.delete_head_nowait(PORT))))

    @property
    def words_acknowledged(self):
        return self.node.status()["bytes_sent"] // 4

    def is_whole_packet(self, first, count):
        if self.source:
            return first % (PACKET_BYTES // 4) == 0 and (
                4 * count == PACKET_BYTES or (self.input_ended and first + count == self.words_sent)
            )
        inside = self.boundaries.intersection(range(first, first + count + 1))
        return inside == {first, first + count}


def check_order(senders, receivers):
    """Check what each life of a reader has had. Return the words delivered of each sender."""
    delivered = [0] * len(senders)
    for receiver in receivers:
        data = receiver.read()
        words = np.frombuffer(data, "<u4", len(data) // 4).astype(np.int64)
        previous = -1
        for run in np.split(words, np.flatnonzero(np.diff(words) != 1) + 1) if len(words) else []:
            life, first = divmod(int(run[0]), LIFE)
            assert previous < life < len(senders), "a gap, a repeat or a word that was never sent"
            assert first <= delivered[life], "the start of a stream was lost"
            assert first >= receiver.repeats_from.get(life, 0), "an acknowledged word came again"
            assert first + len(run) <= senders[life].words_sent, "a word that was never sent"
            previous, delivered[life] = life, max(delivered[life], first + len(run))
        for packet in receiver.packets:
            life, first = divmod(int.from_bytes(packet[:4], "little"), LIFE)
            assert senders[life].is_whole_packet(first, len(packet) // 4), "a packet was recut"
    return delivered


class Run:
    """Each method in STEPS is one thing that a user or the air may do, at one end."""

    def __init__(self, seed, counts):
        self.rng, self.counts = random.Random(seed), counts
        self.has_input = self.rng.choice(
            [(True, True)] * 2 + [(False, False)] * 2 + [(True, False)]
        )
        self.reads = [self.rng.choice(["pdus", "pdus", "bytes", "receive"]) for _ in (0, 1)]
        self.duplex = self.rng.choice(["full", "full", "half"])
        self.code = self.rng.choice(CODES)
        counts[f"runs with code {self.code}"] += 1
        self.lives, self.airs = ([], []), (Air(counts), Air(counts))
        self.graph = gr.top_block()
        for end in (0, 1):
            self._add_life(end)
        self._connect()

    @property
    def ends(self):
        return [lives[-1] for lives in self.lives]

    def send(self, end):
        # An end with no byte input cannot keep a peer that has one from finishing.
        if self.ends[end].input_ended or (self.has_input[1 - end] and not self.has_input[end]):
            return
        is_flood = self.rng.random() < 0.01  # more than the queues of a byte output hold
        for _ in range(16 if is_flood else self.rng.choice([1, 3, 30])):
            self.ends[end].send(3000 if is_flood else self.rng.choice([1, 7, 10, 60]))

    def let_time_pass(self, end):
        for _ in range(2):
            self.airs[end].has_heard.clear()
            self.airs[end].has_heard.wait(0.03)

    def stall_or_release(self, end):
        self.ends[end].stall(not self.ends[end].is_stalled)

    def end_input(self, end):
        if all(self.has_input) and not self.ends[1 - end].input_ended:
            self._end_input(end)

    def lock_and_unlock(self, end):
        self.graph.lock()
        self.graph.unlock()
        self._end_sources()

    def stop_and_start(self, end):
        self.stop()
        self._start()

    def lose(self, end):
        self.airs[end].faults += [("lost", None)] * self.rng.randint(1, 2)

    def damage(self, end):
        self.airs[end].faults.append(("damaged", self.rng.uniform(0.5, 1)))

    def repeat(self, end):
        self.airs[end].faults.append(("repeated", self.rng.randint(0, 3)))

    def delay(self, end):
        self.airs[end].faults.append(("delayed", self.rng.randint(1, 3)))

    def stray(self, end):
        self.airs[end].faults.append(
            ("stray", self.rng.choice(bursts_of_another_link(self.code)[end]))
        )

    def restart(self, end):
        old = self.ends[end]
        if old.input_ended and self.reads[1 - end] == "bytes":
            return  # the peer's byte output has ended for good
        self.airs[end].is_cut = True
        self._drain(old)
        self.stop()
        self.airs[end].is_cut = False
        old.read()
        self._add_life(end)
        self.graph.disconnect_all()
        self.graph = gr.top_block()
        self._connect()

    STEPS = (
        *[send] * 5,
        *[let_time_pass] * 6,
        *[stall_or_release] * 2,
        *(end_input, lock_and_unlock, stop_and_start, restart),
        *(lose, damage, repeat, delay, stray),
    )

    def play(self, steps):
        self.send(0)
        for _ in range(steps):
            step, end = self.rng.choice(self.STEPS), self.rng.randrange(2)
            self.counts[step.__name__] += 1
            step(self, end)
            for end in (0, 1):
                check_order(self.lives[end], self.lives[1 - end])
        self._finish()
        for end, senders in enumerate(self.lives):
            delivered = check_order(senders, self.lives[1 - end])
            for sender, words in zip(senders, delivered, strict=True):
                assert sender.words_acknowledged <= words, "something acknowledged was lost"
                restarts = sender.node.status()["peer_restarts"]
                assert restarts < len(self.lives[1 - end]), "a restart that never was"
                self.counts["restarts noticed"] += restarts
            assert delivered[-1] == senders[-1].words_sent, "the end of a stream was lost"
            self.counts["bytes"] += 4 * sum(delivered)

    def stop(self):
        self.graph.stop()
        self.graph.wait()

    def _add_life(self, end):
        kind = self.has_input[end], self.reads[end], self.duplex, self.code
        life = Life(len(self.lives[end]), end, *kind)
        life.repeats_from = {one.number: one.words_acknowledged for one in self.lives[1 - end]}
        self.lives[end].append(life)

    def _connect(self):
        for life, air, peer in zip(self.ends, self.airs, reversed(self.ends), strict=True):
            self.graph.connect(life.node, air, peer.node)
            if life.source:
                self.graph.connect(life.source, (life.node, 1))
            if life.reads == "bytes":
                self.graph.connect((life.node, 1), life.reader)
            elif life.reads == "pdus":
                self.graph.msg_connect(life.node, "packets", life.reader, "in")
        self._start()

    def _start(self):
        self.graph.start()
        self._end_sources()

    def _end_input(self, end):
        self.ends[end].input_ended = True
        self._end_sources()

    def _end_sources(self):
        for life in self.ends:
            if life.input_ended:
                life.source.finish()

    def _drain(self, life):
        life.stall(False)
        wait_until(
            lambda: life.node.status()["bytes_received"] <= len(life.read()),
            "the reader got all that was handed over",
        )

    def _finish(self):
        for end, life in enumerate(self.ends):
            life.stall(False)
            if life.source:
                self._end_input(end)

        def while_reading(condition):
            return lambda: [life.read() for life in self.ends] and condition()

        if any(self.has_input):
            waiter = threading.Thread(target=self.graph.wait, daemon=True)
            waiter.start()
            wait_until(while_reading(lambda: not waiter.is_alive()), "the flowgraph ended")
        else:
            flushed = while_reading(lambda: all(life.node.flush(0) for life in self.ends))
            wait_until(flushed, "all was acknowledged")
            for life in self.ends:
                self._drain(life)


@cache
def bursts_of_another_link(code):
    """Return each end's soundings, data and answers, from a link with the same addresses."""
    graph, airs = gr.top_block(), [Air(Counter()), Air(Counter())]
    nodes = [precoding.transceiver(1 + end, 2 - end, code=code, **FORMAT) for end in (0, 1)]
    for end in (0, 1):
        graph.connect(nodes[end], airs[end], nodes[1 - end])
        nodes[end].send(b"\xff" * 400)
    graph.start()
    try:
        assert all(node.flush(PATIENCE) for node in nodes)
    finally:
        graph.stop()
        graph.wait()
    return [air.heard for air in airs]


def check(seeds, steps=12):
    """Make a run for each seed. Return counts of what was done, and what went wrong by seed."""
    counts, violations = Counter(), {}
    for code in CODES:
        bursts_of_another_link(code)
    for seed in seeds:
        run = Run(seed, counts)
        try:
            run.play(steps)
        except AssertionError as error:
            violations[seed] = str(error)
        finally:
            run.stop()
        counts["runs"] += 1
        if counts["runs"] % 5 == 0:
            gc.collect()  # Python cannot see how much memory a flowgraph holds
    return counts, violations
