import dataclasses
import itertools
import random

import numpy as np
import pytest
from gnuradio import gr
from gnuradio.precoding import channels
from gnuradio.precoding.link._messages import BlockGroup, Burst
from gnuradio.precoding.link._settings import LinkSettings
from gnuradio.precoding.link.mac._frames import Flag, Frame, HeldBlocks, SelectiveAck
from gnuradio.precoding.sim._air import OneWayPath, running, simulated_channel
from link.pair import Shannon, packets, runs_of


def test_parity_in_another_modulation_and_mode_completes_what_neither_burst_could_alone():
    graph = gr.top_block()
    path = OneWayPath(graph, LinkSettings(), simulated_channel(channels.load("awgn"), esn0=9))
    blocks = tuple(random.Random(n).randbytes(764) for n in range(3))

    def carry(modulation, first_id, start, length, report=b""):
        burst = Burst(b"", blocks, modulation, "turbo-1/2", 256, report, True, 0)
        groups = (BlockGroup(first_id, 3, 764, start, length),)
        (arrival,) = path.carry(dataclasses.replace(burst, groups=groups), 0, 0, 0).arrivals
        return arrival

    with running(graph):
        first = carry("16qam", 65535, 0, 220)
        alone = carry("qpsk", 7, 220, 110, first.report)
        combined = carry("qpsk", 65535, 220, 110, first.report)
        carry("16qam", 20, 0, 220)
        afresh = carry("16qam", 20, 0, 220)
    assert first.block_ids == [65535, 0, 1]
    assert first.packets == alone.packets == afresh.packets == [None] * 3
    assert (combined.precoded, tuple(combined.packets)) == (True, blocks)
    # 16QAM has 2.93 bits a symbol at 9 dB (Ungerboeck 1982, figure 2).
    assert first.information == pytest.approx([2.93 / 4 * 220 / 192] * 3, abs=0.04)
    assert np.add(first.information, alone.information) == pytest.approx(combined.information, 0.05)


def test_the_list_of_held_blocks_is_written_as_documented():
    frame = Frame(Flag(0), 1, 2, 1, 1, 1, 1, 1, SelectiveAck())
    frame = dataclasses.replace(frame, held=(HeldBlocks(0x0102, 3, 0.75),), repeats_wanted=4)
    assert frame.pack()[23:] == bytes.fromhex("28 01 0201 03 60")
    assert Frame.parse(frame.pack()) == frame


@pytest.mark.parametrize(
    "conditions",
    [{}, {"duplex": "half"}, {"delay": 100_000, "burst_loss": (0, 0.3)}],
    ids=["full", "half", "late-and-lost"],
)
def test_fades_that_no_report_foretells_cost_less_than_with_repeats_alone(conditions):
    goodputs = []
    for hybrid in True, False:
        pair = Shannon(**conditions)
        if not hybrid:
            pair.receive = lambda b, pair=pair: dataclasses.replace(
                Shannon.receive(pair, b), information=[]
            )
        pair.fades_db = 10
        goodputs.append(pair.goodput(1500))
        assert pair.delivered[1] == packets(1500)
    # The fades leave 18 dB on average, at which 4.9 bits a symbol get through.
    assert goodputs[0] > max(4.1, 1.2 * goodputs[1])


def test_a_block_gets_each_part_of_its_buffer_in_turn():
    pair = Shannon()
    pair.fades_db = 10
    pair.goodput(300)
    runs = {}
    for block, group in itertools.chain(*map(runs_of, pair.data_bursts())):
        runs.setdefault(block, []).append(group)
    pairs = [two[:2] for two in runs.values() if len(two) > 1]
    assert len(pairs) > 50
    assert all((first.start, second.start) == (0, first.length) for first, second in pairs)


@pytest.mark.parametrize("duplex", ["full", "half"])
@pytest.mark.parametrize("end", [0, 1])
def test_blocks_that_wait_for_parity_survive_a_restart_of_either_end(end, duplex):
    pair = Shannon(delay=20_000, burst_loss=(0.1, 0.2), duplex=duplex)
    pair.fades_db = 10
    sent = packets(600)
    pair.waiting[0] += sent
    pair.run(until=lambda: pair.delivered[1] and pair.nodes[0]._sender.window.short_of_parity)
    old, pair.delivered[1] = pair.delivered[1], []
    pair.restart(end)
    if end == 0:
        pair.waiting[0].clear()
        pair.waiting[0] += packets(100, seed=1)
    pair.run()
    new = pair.delivered[1]
    if end == 0:
        assert old + new == sent[: len(old + new) - 100] + packets(100, seed=1)
    else:
        assert len(sent) - len(new) <= len(old) < len(sent)
        assert new == sent[-len(new) :]


def test_pinning_another_code_sends_the_waiting_blocks_afresh():
    pair = Shannon()
    pair.fades_db = 10
    pair.waiting[0] += packets(300)
    pair.run(until=lambda: pair.nodes[0]._sender.window.short_of_parity)
    pair.nodes[0].pin(code="conv-1/2")
    pair.run()
    assert pair.delivered[1] == packets(300)
