"""The single blocks among GNU Radio's own, and what they say when they do not agree."""

import re
import subprocess
import sys

import numpy as np
import pytest
from core.flowgraphs import connected, run, tag
from core.textbook import gaussian
from gnuradio import blocks, channels, digital, precoding
from gnuradio import filter as filters
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

PROAKIS_C = [0.227, 0.460, 0.688, 0.460, 0.227]
OBJECTS = {
    "qpsk": digital.constellation_qpsk,
    "16qam": digital.constellation_16qam,
    "64qam": lambda: digital.qam_constellation(64, False, "gray"),
}


def late_error_rate(bits, mapper, modulation, *between):
    """Close the manual's loop, and return the BER once the reports have come round."""
    precoder = precoding.thp_precoder(modulation, block=256, guard=32)
    estimator = precoding.channel_estimator()
    receiver = estimator, precoding.fde_equaliser(), precoding.modulo_receiver(modulation)
    graph, sink = connected(bits, *mapper, precoder, precoding.block_framer(), *between, *receiver)
    graph.msg_connect(estimator, "report", precoder, "report")
    graph.run()
    late = slice(len(bits) // 2, len(bits) * 99 // 100)  # a filter keeps the last symbols
    return np.mean(np.array(sink.data())[late] != bits[late])


def channel_model(esn0):
    return channels.channel_model(noise_voltage=10 ** (-esn0 / 20), taps=PROAKIS_C)


def test_the_manuals_loop_works_through_channel_model(rng):
    bits = rng.integers(2, size=4 * 224 * 600)
    mapper = [precoding.symbol_mapper("16qam")]
    assert late_error_rate(bits, mapper, "16qam", channel_model(30)) < 1e-3


@pytest.mark.parametrize("symbols", [11, 48, 150])
def test_the_loop_works_through_root_raised_cosine_filters_of_any_delay(symbols, rng):
    bits = rng.integers(2, size=4 * 224 * 600)
    pulse = np.array(filters.firdes.root_raised_cosine(1, 4, 1, 0.35, 4 * symbols + 1))
    pulse /= np.linalg.norm(pulse)
    shaped = filters.interp_fir_filter_ccf(4, pulse), filters.fir_filter_ccf(4, pulse)
    mapper = [precoding.symbol_mapper("16qam")]
    assert late_error_rate(bits, mapper, "16qam", *shaped, channel_model(30)) < 1e-3


@given(
    delay=st.integers(-8, 36),
    guard_type=st.sampled_from(["known-word", "cyclic-prefix"]),
    chunk=st.sampled_from([None, 7]),
)
def test_symbols_keep_their_tags_at_any_delay(delay, guard_type, chunk):
    rng = np.random.default_rng(delay + 8)
    shape, marks = (64, 8, guard_type), [0, 55, 56, 63, 64, 447]
    symbols = gaussian(rng, 64 * 56)
    sent = run(symbols, precoding.block_framer(*shape, 3), tags=[tag(k, "mark") for k in marks])
    echoed = np.convolve(sent.items, [1, 0.5j, -0.3])
    moved = np.r_[np.zeros(max(delay, 0)), echoed[max(-delay, 0) :]]
    receiver = precoding.channel_estimator(*shape, 3), precoding.fde_equaliser(*shape)
    received = run(moved, *receiver, tags=sent.tags, chunk=chunk)
    whole = slice(192 if delay < 0 else 0, 3400)  # an advance cuts into the first training
    assert_allclose(received.items[whole], symbols[whole], atol=1e-3)
    assert received.offsets("mark") == marks


def test_with_align_off_the_taps_are_measured_where_the_framer_put_them():
    sent = run(np.zeros(224), precoding.block_framer()).items
    received = np.convolve(sent, [0.5, 1, 0.2])[1:]
    for align, energy in (False, 1.04), (True, 1.29):
        (taps,) = run(received, precoding.channel_estimator(align=align)).values("channel_taps")
        assert np.sum(np.abs(taps) ** 2) == pytest.approx(energy, abs=0.01)


@pytest.mark.parametrize("name", OBJECTS)
def test_the_loop_takes_symbols_from_an_in_tree_constellation(name, rng):
    points = OBJECTS[name]()
    width = points.bits_per_symbol()
    bits = rng.integers(2, size=width * 224 * 600)
    mapper = blocks.pack_k_bits_bb(width), digital.chunks_to_symbols_bc(points.points())
    assert late_error_rate(bits, mapper, points, channel_model(40)) < 1e-3


@pytest.mark.parametrize("name", OBJECTS)
def test_mapper_and_soft_decisions_follow_the_objects_labels(name, rng):
    constellation = OBJECTS[name]()
    points, width = np.array(constellation.points()), constellation.bits_per_symbol()
    labels = np.arange(len(points))[:, None] >> np.arange(width)[::-1] & 1
    assert_allclose(run(labels.ravel(), precoding.symbol_mapper(constellation)).items, points, 1e-4)

    heard = 2 * gaussian(rng, 300)
    distances = np.abs(heard[:, None] - points) ** 2 / 0.3
    nearest = [np.where(labels == bit, distances[..., None], np.inf).min(axis=1) for bit in (0, 1)]
    llrs = run(heard, precoding.modulo_receiver(constellation, "llrs", 0.3, modulo=False)).items
    assert_allclose(llrs, (nearest[0] - nearest[1]).ravel(), atol=1e-2)


@pytest.mark.parametrize("scheme", ["thp_fde", "pre_fde", "decision_feedback", "noise_predictor"])
def test_the_other_blocks_work_in_the_objects_scale(scheme, rng):
    qpsk, taps = digital.constellation_qpsk(), [1, 0.9]
    known = {"modulation": qpsk, "channel_taps": taps, "noise_variance": 1e-4}
    sender, receiver = {
        "thp_fde": ([precoding.thp_fde_precoder(**known)], precoding.thp_fde_equaliser(**known)),
        "pre_fde": ([precoding.pre_fde_precoder(**known)], precoding.pre_fde_receiver()),
        "decision_feedback": ([], precoding.decision_feedback(qpsk, taps)),
        "noise_predictor": ([], precoding.noise_predictor(qpsk, taps)),
    }[scheme]
    channel = filters.fir_filter_ccc(1, [1] if scheme == "noise_predictor" else taps)
    bits = rng.integers(2, size=2 * 128 * 112)
    chain = precoding.symbol_mapper(qpsk), *sender, channel, receiver
    folded = run(bits, *chain, precoding.modulo_receiver(qpsk, "symbols")).items
    sent = np.array(qpsk.points())[2 * bits[::2] + bits[1::2]]
    assert np.sqrt(np.mean(np.abs(folded - sent) ** 2)) < 0.1


def test_the_modem_takes_an_object_for_its_size():
    precoding.burst_transmitter(OBJECTS["64qam"]()).set_modulation(OBJECTS["qpsk"]())
    precoding.transceiver(modulation=OBJECTS["64qam"]()).set_modulation(OBJECTS["qpsk"]())
    with pytest.raises(ValueError, match="square grid"):
        precoding.burst_transmitter(digital.constellation_8psk())


@pytest.mark.parametrize(
    "points",
    [digital.constellation_bpsk(), digital.psk_constellation(4), digital.psk_constellation(16)],
)
def test_a_constellation_that_is_no_square_grid_is_refused(points):
    with pytest.raises(ValueError, match="square grid"):
        precoding.thp_precoder(points)


CHAINS = {
    "p.thp_precoder(), p.block_framer()": [
        "block is 256 here, but 0 in thp_precoder",
        "guard is 32 here, but 0 in thp_precoder",
    ],
    "p.block_framer(128), p.channel_estimator()": ["block is 256 here, but 128 in block_framer"],
    "p.block_framer(), p.channel_estimator(training_period=8)": [
        "training_period is 8 here, but 16 in block_framer"
    ],
    "p.block_framer(), p.channel_estimator(), p.fde_equaliser(guard=16)": [
        "guard is 16 here, but 32 in block_framer"
    ],
    "p.thp_precoder('qpsk')": ["modulation is qpsk here, but 16qam in symbol_mapper"],
    "p.modulo_receiver('64qam')": ["modulation is 64qam here, but 16qam in symbol_mapper"],
    "p.scfdma_mapper(), p.scfdma_demapper(guard=8)": ["guard is 8 here, but 0 in scfdma_mapper"],
    "p.thp_fde_precoder(), p.thp_fde_equaliser(block=64)": [
        "block is 64 here, but 128 in thp_fde_precoder"
    ],
    "p.thp_precoder(block=256, guard=32), p.block_framer(), p.channel_estimator(), "
    "p.fde_equaliser(), p.modulo_receiver()": [],
}


def test_a_block_that_disagrees_with_an_earlier_one_says_so():
    """GNU Radio's log goes to the process's own output."""
    program = "from core.flowgraphs import run\nfrom gnuradio import precoding as p\n"
    for chain in CHAINS:
        program += f"run([0] * 20000, p.symbol_mapper(), {chain}); print('END', flush=True)\n"
    tests = __file__.rpartition("core")[0]
    done = subprocess.run(
        [sys.executable, "-c", program],
        cwd=tests,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert done.returncode == 0, done.stdout
    logs = done.stdout.split("END")[:-1]
    said = [re.findall(r":warning: (.*): give both the same", log) for log in logs]
    assert dict(zip(CHAINS, said, strict=True)) == CHAINS
