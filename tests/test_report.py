import zlib

import numpy as np
import pytest
from gnuradio.precoding import Report
from hypothesis import given
from hypothesis import strategies as st


def random_report(taps, seed=0):
    rng = np.random.default_rng(seed)
    feedback, channel = rng.normal(size=(2, taps)) + 1j * rng.normal(size=(2, taps))
    return Report(24.0, 16.3, 22.4, np.append(1, feedback), channel)


@given(st.integers(1, 256), st.integers(0, 99))
def test_taps_survive_to_within_their_quantisation(taps, seed):
    sent = random_report(taps, seed)
    got = Report.from_bytes(sent.to_bytes())
    assert got.feedback_taps[0] == 1
    assert abs(got.feedback_taps - sent.feedback_taps).max() < abs(sent.feedback_taps).max() / 127
    assert abs(got.channel_taps - sent.channel_taps).max() < abs(sent.channel_taps).max() / 3e4
    assert got.precoded_sinr_db == pytest.approx(22.4, abs=1 / 6)


@given(st.integers(1, 256), st.integers(0, 99))
def test_packing_again_changes_nothing(taps, seed):
    packed = random_report(taps, seed).to_bytes()
    assert Report.from_bytes(packed).to_bytes() == packed


def test_every_flipped_bit_is_noticed():
    packed = random_report(4).to_bytes()
    for bit in range(8 * len(packed)):
        spoilt = bytearray(packed)
        spoilt[bit // 8] ^= 1 << bit % 8
        with pytest.raises(ValueError, match="checksum"):
            Report.from_bytes(spoilt)


@pytest.mark.parametrize(
    ("body", "cause"), [(b"\x03" + bytes(9), "version"), (b"\x01\0\0\0\xff\xff\0", "length")]
)
def test_a_sound_checksum_does_not_excuse_a_wrong_body(body, cause):
    with pytest.raises(ValueError, match=cause):
        Report.from_bytes(body + zlib.crc32(body).to_bytes(4, "little"))
