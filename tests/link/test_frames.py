import math

import pytest
from gnuradio.precoding.link._messages import Feedback
from gnuradio.precoding.link.mac._arq import ReceiveWindow
from gnuradio.precoding.link.mac._frames import Flag, Frame, SelectiveAck
from hypothesis import given
from hypothesis import strategies as st
from link.fuzz import fuzz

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


def test_version_1_is_written_and_read_as_documented():
    assert FRAME.pack() == VERSION_1
    assert Frame.parse(VERSION_1) == FRAME


@pytest.mark.parametrize("length", range(len(VERSION_1) - len(b"report")))
def test_a_frame_cut_short_is_refused(length):
    with pytest.raises(ValueError, match="control frame"):
        Frame.parse(VERSION_1[:length])


def test_a_later_version_is_refused():
    with pytest.raises(ValueError, match="version"):
        Frame.parse(b"\2" + VERSION_1[1:])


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
