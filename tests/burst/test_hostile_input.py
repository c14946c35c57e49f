"""Fuzz tests. FUZZ_ROUNDS sets how many seeds each takes; scripts/sanitize raises it."""

import os

import numpy as np
import pytest
from burst import hostile
from burst.modem import packets_in, pdu, receive, transmit
from gnuradio.precoding import Report, _kernels

SEEDS = range(int(os.environ.get("FUZZ_ROUNDS", 1)))


@pytest.mark.parametrize("seed", SEEDS)
def test_hostile_bursts_give_no_packet_and_hide_none(seed):
    rng = np.random.default_rng(seed)
    honest = transmit([b"honest"])[0]
    bursts = receive(np.concatenate([*(hostile.burst(rng) for _ in range(100)), honest]))
    assert len(bursts) > 10, "too few got past the header to test what is behind it"
    assert packets_in(bursts) == [b"honest"]
    for burst in bursts:
        assert np.isfinite(Report.from_bytes(burst["report"]).feedback_taps).all()


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("scheme", _kernels.burst_scheme_names)
def test_hostile_reports_neither_stop_a_transmitter_nor_raise_its_peaks(scheme, seed):
    rng = np.random.default_rng(seed)
    requests = [pdu(rng.bytes(100), report=hostile.report(rng)) for _ in range(20)]
    samples, _, bits = transmit(requests, scheme=scheme, modulation="qpsk")
    assert len(bits) == len(requests)
    assert abs(samples.view(np.float32)).max() <= np.float32(0.95)
