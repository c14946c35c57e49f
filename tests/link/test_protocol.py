import dataclasses
import gc
import sys

import pytest
from gnuradio.precoding.link._settings import LinkSettings
from gnuradio.precoding.link.mac import _arq
from gnuradio.precoding.link.mac._frames import Frame
from gnuradio.precoding.link.mac._node import Node
from hypothesis import given
from hypothesis import strategies as st
from link.pair import Pair, arrival_of, packets


def footprint(root):
    """Return the bytes of all the data that `root` reaches."""
    seen, waiting = {}, [root]
    while waiting:
        item = waiting.pop()
        if id(item) not in seen and not callable(item):
            seen[id(item)] = sys.getsizeof(item)
            waiting += gc.get_referents(item)
    return sum(seen.values())


PINNED = {"modulation": "16qam", "code": "conv-3/4", "mode": "thp"}
LOSS = st.sampled_from([0, 0.1, 0.5])


@given(
    seed=st.integers(0, 1000),
    duplex=st.sampled_from(["full", "half"]),
    delay=st.sampled_from([0, 3000, 400_000]),
    burst_loss=st.tuples(LOSS, LOSS),
    packet_loss=LOSS,
)
def test_both_ways_deliver_in_order_and_once_whatever_is_lost(seed, **conditions):
    pair = Pair(seed, **conditions, **PINNED)
    sent = packets(60, 0, seed), packets(30, 0, seed + 1)
    for end in (0, 1):
        pair.waiting[end] += sent[end]
    pair.run(symbols=1e9)
    assert pair.delivered == [sent[1], sent[0]]
    assert all(node.flushed for node in pair.nodes)


def test_only_what_was_lost_is_repeated():
    pair = Pair(burst_loss=(0, 0.5), delay=100_000, **PINNED)
    pair.waiting[0] += packets(400)
    pair.run()
    assert pair.delivered[1] == packets(400)
    assert pair.nodes[0].status()["repeats"] == 0


def test_waiting_packets_share_a_burst():
    pair = Pair(**PINNED)
    pair.waiting[0] += packets(50, 10)
    pair.run()
    assert pair.delivered[1] == packets(50, 10)
    assert len(pair.data_bursts()) == 1


def test_a_full_duplex_sender_does_not_wait_for_late_answers():
    pair = Pair(delay=100_000, packet_loss=0.05, **PINNED)
    pair.waiting[0] += packets(3000)
    pair.run(until=lambda: not pair.waiting[0])
    assert pair.on_air(0) > 0.95 * pair.now


def test_offsets_and_burst_numbers_may_wrap():
    pair = Pair(packet_loss=0.2, **PINNED)
    pair.waiting[0] += packets(1)
    pair.run()
    pair.nodes[0]._number = 65530
    pair.nodes[0]._records.clear()
    window = pair.nodes[0]._sender.window
    window._base = window._unsent = pair.nodes[1]._receive_window._delivered = 2**32 - 50_000
    pair.waiting[0] += packets(200, seed=1)
    pair.run()
    assert pair.delivered[1][1:] == packets(200, seed=1)


@pytest.mark.parametrize("duplex", ["full", "half"])
def test_an_outage_costs_only_a_few_bursts_of_data(duplex):
    pair = Pair(duplex=duplex, **PINNED)
    pair.waiting[0] += packets(400)
    pair.run(until=lambda: len(pair.delivered[1]) > 100)
    pair.burst_loss, before = (1, 1), pair.on_air(0)
    pair.run(symbols=2e8)
    assert pair.on_air(0) - before < 6e5
    pair.burst_loss = (0, 0)
    pair.run(symbols=6e6)
    assert pair.delivered[1] == packets(400)


@given(seed=st.integers(0, 1000), duplex=st.sampled_from(["full", "half"]))
def test_a_restarted_receiver_gets_all_that_was_not_acknowledged(seed, duplex):
    pair = Pair(seed, delay=20_000, packet_loss=0.2, duplex=duplex, **PINNED)
    sent = packets(150)
    pair.waiting[0] += sent[:-1]
    pair.run(until=lambda: len(pair.delivered[1]) > 30)
    pair.waiting[0].append(sent[-1])  # one repeat may have completed all the others
    old, pair.delivered[1] = pair.delivered[1], []
    acknowledged = pair.nodes[0].status()["packets_sent"]
    pair.restart(1)
    pair.run()
    new = pair.delivered[1]
    assert old == sent[: len(old)]
    assert new == sent[len(sent) - len(new) :]
    assert acknowledged <= len(sent) - len(new) <= len(old)
    assert pair.nodes[0].status()["peer_restarts"] == 1


@given(seed=st.integers(0, 1000), duplex=st.sampled_from(["full", "half"]))
def test_a_restarted_sender_is_not_mistaken_for_the_old_one(seed, duplex):
    pair = Pair(seed, delay=20_000, packet_loss=0.2, duplex=duplex, **PINNED)
    pair.waiting[0] += packets(100)
    pair.run(until=lambda: len(pair.delivered[1]) > 30)
    pair.restart(0)
    pair.waiting[0].clear()
    pair.waiting[0] += packets(50, seed=1)
    pair.run()
    got = pair.delivered[1]
    assert got == packets(100)[: len(got) - 50] + packets(50, seed=1)


@pytest.mark.parametrize("duplex", ["full", "half"])
@pytest.mark.parametrize("victim", [0, 1])
@pytest.mark.parametrize("after", [0, 50])
def test_bursts_from_a_stray_node_with_the_peers_address_change_nothing(duplex, victim, after):
    other = Pair(1, duplex=duplex, **PINNED)
    for end in (0, 1):
        other.waiting[end] += packets(20, seed=9)
    other.run()
    pair = Pair(duplex=duplex, **PINNED)
    pair.waiting[0] += packets(200)
    pair.run(until=lambda: len(pair.delivered[1]) >= after)
    for _, burst in other.sent[1 - victim]:
        pair.nodes[victim].hear(arrival_of(burst), pair.now)
    pair.run(symbols=1e7)
    assert pair.delivered == [[], packets(200)]
    assert [node.status()["peer_restarts"] for node in pair.nodes] == [0, 0]


def test_a_live_node_with_the_receivers_address_is_not_taken_for_its_restart():
    class Overheard(Pair):
        def _land(self, end, burst):
            if end == 0 and self.delivered[1]:
                twin.hear(arrival_of(burst), self.now)
                self.nodes[0].hear(arrival_of(twin.transmit(self.now)), self.now)
            super()._land(end, burst)

    pair = Overheard(**PINNED)
    twin = Node(pair.settings, 2, 1)
    pair.waiting[0] += packets(300)
    pair.run(symbols=1e7)
    assert pair.delivered[1] == packets(300)
    assert twin.take() is None


def test_a_peer_that_was_replaced_while_out_of_range_is_taken_back():
    pair = Pair(**PINNED)
    first = pair.nodes[0]
    for turn, packet in enumerate([b"first", b"second", b"first again"]):
        pair.restart(0)
        if turn != 1:
            pair.nodes[0] = first
        pair.waiting[0].append(packet)
        pair.run()
    assert pair.delivered[1] == [b"first", b"second", b"first again"]


@pytest.mark.parametrize("arq", [True, False])
def test_a_burst_that_is_heard_twice_is_delivered_once(arq):
    class Echoing(Pair):
        def _land(self, end, burst):
            super()._land(end, burst)
            super()._land(end, burst)

    pair = Echoing(arq=arq, **PINNED)
    pair.waiting[0] += packets(50)
    pair.run()
    assert pair.delivered[1] == packets(50)


def test_without_arq_a_restarted_sender_is_heard_with_no_reverse_path():
    pair = Pair(arq=False, **PINNED)
    pair.waiting[0] += packets(50)
    pair.run()
    pair.restart(0)
    pair.burst_loss = (0, 1)
    pair.waiting[0] += packets(50, seed=1)
    pair.run()
    assert pair.delivered[1] == packets(50) + packets(50, seed=1)


@given(seed=st.integers(0, 1000), duplex=st.sampled_from(["full", "half"]), loss=LOSS)
def test_an_end_finishes_only_when_both_streams_have_ended(seed, duplex, loss):
    pair = Pair(seed, duplex=duplex, burst_loss=(loss, loss), **PINNED)
    pair.nodes = [
        Node(pair.settings, 1 + end, 2 - end, seed + end, has_stream=True) for end in (0, 1)
    ]
    pair.nodes[0].end_stream()
    pair.run()
    assert pair.nodes[1].peer_stream_ended
    pair.waiting[1] += packets(10)
    pair.run()
    assert not any(node.finished for node in pair.nodes)
    pair.nodes[1].end_stream()
    pair.run(until=lambda: pair.nodes[0].finished)
    pair.burst_loss = (1, 1)  # the first to finish leaves, and its last answer is lost
    pair.run(until=lambda: pair.nodes[1].finished, symbols=1e8)
    assert all(node.finished for node in pair.nodes)
    assert pair.delivered[0] == packets(10)


@pytest.mark.field_fault("memory grows until the process dies")
def test_a_reader_that_stops_holds_the_sender_back_at_a_window():
    pair = Pair(modulation="256qam", code="none", mode="thp")
    sent = packets(200, 30_000)
    pair.waiting[0] += sent
    pair.reading[1] = False
    pair.run(symbols=1e7)
    accepted = 30_000 * (len(sent) - len(pair.waiting[0]))
    assert _arq.WINDOW <= accepted < _arq.WINDOW + 200_000
    assert pair.nodes[0].status()["repeats"] == 0
    pair.reading[1] = True
    pair.run()
    assert pair.delivered[1] == sent


def test_a_long_run_leaves_nothing_behind_in_either_node():
    pair = Pair(delay=50_000, burst_loss=(0.1, 0.1), packet_loss=0.1, **PINNED)
    sizes = []
    for count in (200, 2000):
        pair.waiting[0] += packets(count)
        pair.run()
        sizes.append(footprint(pair.nodes))
    assert sizes[1] < sizes[0] + 40_000


@pytest.mark.field_fault("replies come too late for the protocol")
@pytest.mark.parametrize(
    ("delay", "switching"), [(0, 0), (250_000, 0), (2_000_000, 0), (0, 30_000)]
)
def test_half_duplex_learns_any_turnaround(delay, switching):
    pair = Pair(duplex="half", delay=delay, switching=switching, **PINNED)
    pair.waiting[0] += packets(400, 10_000)
    pair.run()
    assert pair.delivered[1] == packets(400, 10_000)
    assert pair.on_air(0) > 0.2 * pair.now
    assert pair.on_air(0) < 1.6 * 400 * 10_000 * 8 / 3


@pytest.mark.field_fault("a node decodes its own bursts")
def test_a_node_ignores_its_own_bursts_and_those_of_others():
    settings = LinkSettings(arq=False, **PINNED)
    listener = Node(settings, 2, 1)
    for address, peer, wanted in (2, 1, False), (3, 2, False), (1, 3, False), (1, 2, True):
        talker = Node(settings, address, peer)
        talker.put(b"hello")
        while not (burst := talker.transmit(0)).packets:
            pass
        listener.hear(arrival_of(burst), 0)
        assert listener.take() == (b"hello" if wanted else None)


def test_without_reports_bursts_go_unprecoded_and_then_recover():
    pair = Pair(arq=False, burst_loss=(0, 1), **PINNED)
    pair.waiting[0] += packets(1500)
    precoded = []
    for loss in (1, 0, 1, 0):
        pair.burst_loss, goal = (0, loss), len(pair.data_bursts()) + 25
        pair.run(until=lambda goal=goal: len(pair.data_bursts()) >= goal)
        precoded.append(bool(pair.data_bursts()[-1].report))
    pair.run()
    assert precoded == [False, True, False, True]
    assert pair.delivered[1] == packets(1500)


def test_a_corrupt_report_is_not_used():
    class Corrupting(Pair):
        def receive(self, burst):
            frame = Frame.parse(burst.control)
            if frame.feedback and len(self.delivered[1]) < 100:
                spoilt = dataclasses.replace(frame.feedback, report=frame.feedback.report[:-1])
                burst = dataclasses.replace(
                    burst, control=dataclasses.replace(frame, feedback=spoilt).pack()
                )
            return arrival_of(burst)

    pair = Corrupting(**PINNED)
    pair.waiting[0] += packets(200)
    pair.run()
    assert pair.delivered[1] == packets(200)
    assert not any(burst.report for burst in pair.data_bursts()[:10])
    assert pair.data_bursts()[-1].report


def test_a_report_is_named_while_the_receiver_must_remember_it_and_carried_after():
    for delay, carried in (0, False), (1e7, True):
        pair = Pair(delay=delay, arq=False, modulation="qpsk", code="conv-1/2", mode="thp")
        pair.waiting[0] += packets(800, 4000)
        pair.run()
        assert pair.data_bursts()[-1].report
        assert pair.data_bursts()[-1].carry_taps == carried


def test_in_time_division_no_report_crosses_the_air():
    pair = Pair(settings={"arrangement": "tdd"}, **PINNED)
    pair.waiting[0] += packets(50)
    pair.run()
    assert pair.delivered[1] == packets(50)
    assert all(burst.report and burst.carry_taps for burst in pair.data_bursts())
    assert not any(Frame.parse(burst.control).feedback.report for _, burst in pair.sent[1])
