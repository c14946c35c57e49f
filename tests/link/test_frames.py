import dataclasses
import json
import math
from pathlib import Path

import pytest
from gnuradio.precoding.link._messages import Burst, Feedback
from gnuradio.precoding.link._settings import LinkSettings
from gnuradio.precoding.link.mac._arq import ReceiveWindow
from gnuradio.precoding.link.mac._frames import Flag, Frame, SelectiveAck
from gnuradio.precoding.link.mac._node import Node
from hypothesis import given
from hypothesis import strategies as st
from link.fuzz import fuzz
from link.pair import arrival_of

FRAME = Frame(
    Flag.POLL | Flag.HOLDS_REPORT,
    *(1, 2, 0x11223344, 0x55667788, 0x0102, 0x0304, 0x0506),
    SelectiveAck(0x0A0B0C0D, ((16, 0x010000),), partial=True),
    Feedback(0x0708, 25.0, 18.25, 23.0, 0.01, (True, False, True), b"report"),
)
# Written out from the table in docs/link.md.
VERSION_1 = bytes.fromhex(
    "01 71 01 02 44332211 88776655 0201 0403 0605 0d0c0b0a 01 100000 000001"
    "0807 8c 71 84 50 03 05 7265706f7274"
)
VERSION_2 = b"\2" + VERSION_1[1:23] + b"\5" + VERSION_1[23:]
RELEASE_1_0 = json.loads((Path(__file__).parent / "version-1/frames.json").read_text())


@pytest.mark.parametrize(
    ("data", "changes"),
    [
        (VERSION_1, {"version": 1}),
        (VERSION_2, {"flags": FRAME.flags | Flag.STREAM_OPEN | Flag.END_SEEN}),
    ],
)
def test_each_version_is_written_and_read_as_documented(data, changes):
    frame = dataclasses.replace(FRAME, **changes)
    assert frame.pack() == data
    assert Frame.parse(data) == frame


def test_the_frames_that_release_1_0_wrote_are_read_as_it_read_them():
    for row in RELEASE_1_0:
        frame = Frame.parse(bytes.fromhex(row["frame"]))
        read = {
            name: getattr(frame, name) for name in ("source", "flags", "session", "number", "heard")
        }
        read |= {"frame": frame.pack().hex(), "delivered": frame.sack.delivered}
        read |= {"ranges": list(map(list, frame.sack.ranges))}
        assert read | {"passed": frame.feedback and list(frame.feedback.passed)} == row
        assert frame.best_version == 1
    assert any(row["ranges"] for row in RELEASE_1_0)


def hear(node, control):
    node.hear(arrival_of(Burst(control, (), "qpsk", "none", 256, b"", False, 1000)), 0)


def test_a_node_answers_release_1_0_in_version_1_and_its_own_release_in_version_2():
    sounding = Node(LinkSettings(), 1, 2).transmit(0).control
    assert sounding[0] == 1, "release 1.0 must be able to hear a first burst"
    for control, version in (bytes.fromhex(RELEASE_1_0[0]["frame"]), 1), (sounding, 2):
        node = Node(LinkSettings(), 2, 1, has_stream=True)
        hear(node, control)
        answer = Frame.parse(node.transmit(0).control)
        assert (answer.version, answer.peer_session) == (version, Frame.parse(control).session)
        assert node.status()["peer_version"] == version


@pytest.mark.parametrize(("addresses", "noted"), [(b"\1\2", 9), (b"\3\2", 0)])
def test_a_later_version_is_noted_if_it_is_the_peers(addresses, noted):
    node = Node(LinkSettings(), 2, 1)
    hear(node, b"\x09\xff" + addresses + b"who knows what")
    assert node.status()["peer_version"] == noted
    assert node.due() == math.inf


@pytest.mark.parametrize("length", range(len(VERSION_2) - len(b"report")))
def test_a_frame_cut_short_is_refused(length):
    with pytest.raises(ValueError, match="control frame"):
        Frame.parse(VERSION_2[:length])


def test_a_later_version_is_refused():
    with pytest.raises(ValueError, match="version"):
        Frame.parse(b"\3" + VERSION_2[1:])


@pytest.mark.parametrize(("sent", "read"), [(math.nan, -10), (-math.inf, -10), (math.inf, 53.75)])
def test_a_level_out_of_range_is_clamped(sent, read):
    frame = Frame(Flag(0), 1, 2, 1, 1, 1, 1, 1, SelectiveAck(), Feedback(1, sent, sent, sent))
    assert Frame.parse(frame.pack()).feedback.linear_db == read


@given(st.lists(st.tuples(st.integers(0, 80), st.integers(1, 12)), max_size=20))
def test_a_selective_acknowledgement_lists_exactly_the_bytes_that_arrived(segments):
    window, arrived = ReceiveWindow(), set()
    for start, length in segments:
        window.add(start.to_bytes(4, "little") + b"\xff" * length)
        arrived.update(range(start, start + length))
    ranges = window.sack(255).ranges
    assert [at for start, end in ranges for at in range(start, end)] == sorted(arrived)
    assert all(end not in arrived for _, end in ranges)


def test_mangled_frames_neither_crash_a_node_nor_stop_it_for_good():
    counts = fuzz(range(6))
    assert counts["parsed"] > 1000
    assert counts["refused"] > 1000
