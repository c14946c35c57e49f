import zlib

import numpy as np
import pytest
from codes import textbook
from gnuradio.precoding import _formats, _kernels, arrays
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import logsumexp

ENCODER = _kernels.CodeBlockEncoder()


def packet_of(count, seed=0):
    return np.random.default_rng(seed).bytes(count)


def heard(packet, start, length, esn0, seed=0):
    """Return the true LLRs of a run that was sent in QPSK."""
    sent = 2.0 * ENCODER.encode(packet, start, length) - 1
    variance = 10 ** (-esn0 / 10)
    noise = np.random.default_rng([seed, start]).normal(0, np.sqrt(variance), sent.shape)
    return 2 * (sent + noise) / variance


def scrambling_bits(count):
    bits = [int(bit) for bit in f"{0x4A80:015b}"]
    for _ in range(count):
        bits.append(bits[-15] ^ bits[-14])
    return np.array(bits[15:])


@pytest.mark.parametrize(("count", "size"), [(1, 40), (3, 56), (188, 1536), (759, 6144)])
@pytest.mark.parametrize(("start", "length"), [(0, 3), (101, 50), (3000, 700)])
def test_a_run_is_that_stretch_of_the_circular_buffer_of_lte(count, size, start, length):
    packet = packet_of(count)
    block = packet + zlib.crc32(packet).to_bytes(4, "little")
    bits = np.unpackbits(np.frombuffer(block, np.uint8)) ^ scrambling_bits(8 * len(block))
    buffer = textbook.circular_buffer(bits, size)
    run = buffer.take(np.arange(32 * start, 32 * (start + length)), mode="wrap")
    np.testing.assert_array_equal(ENCODER.encode(packet, start, length), textbook.interleave(run))


@given(count=st.integers(1, 764), rate=st.floats(1 / 12, 0.93))
def test_a_clean_first_run_passes_at_any_size_and_rate(count, rate):
    store, packet = _kernels.SoftBitStore(1), packet_of(count)
    length = _kernels.run_length(count, rate)
    assert 32 * (length - 1) < 8 * (count + 4) / rate < 32 * length + 1e-6
    assert store.add(7, count, 0, heard(packet, 0, length, 20))[0] == packet
    assert len(store) == 0


def runs_until_passed(esn0, step):
    store, packet = _kernels.SoftBitStore(1), packet_of(764)
    length = _kernels.run_length(764, 0.9)
    for run in range(20):
        start = run * length * step
        found, _ = store.add(0, 764, start, heard(packet, start, length, esn0, seed=run))
        if found:
            assert found == packet
            return run + 1
    return None


def test_further_parity_beats_the_same_run_again():
    # Rate 0.9 needs about 7 dB, which five copies give. Rate 0.3 needs about -1.5 dB.
    assert runs_until_passed(0, step=0) in (5, 6)
    assert runs_until_passed(0, step=1) == 3
    assert runs_until_passed(-7, step=1) in range(9, 13)


@pytest.mark.parametrize("esn0", [-10, -3, 2, 6])
def test_the_information_gathered_is_the_channel_s(esn0, vector_path):
    store, packet = _kernels.SoftBitStore(1), packet_of(764)
    for copies in 1, 2:
        _, information = store.add(0, 764, 0, heard(packet, 0, 150, esn0, seed=copies))
        per_bit = _kernels.mutual_information("qpsk", copies * 10 ** (esn0 / 10), False) / 2
        assert information == pytest.approx(150 * 32 * per_bit / 6144, rel=0.05)


def test_a_full_store_drops_the_block_that_has_waited_longest():
    store, packets = _kernels.SoftBitStore(2), [packet_of(100, seed) for seed in range(4)]

    def add(index, start, length):
        llrs = heard(packets[index], start, length, 20)
        return store.add(4095 - index, 100, start, llrs)[0]

    assert [add(0, 0, 10), add(1, 0, 20), add(0, 10, 10), add(2, 0, 20)] == [None] * 4
    assert add(3, 0, 40) == packets[3]
    assert len(store) == 2
    assert [add(0, 20, 20), add(2, 20, 20), add(1, 20, 20)] == [packets[0], packets[2], None]


@pytest.mark.parametrize("change", ["nothing", "forget", "clear", "length"])
def test_a_stale_block_spoils_a_new_one_of_its_id_unless_it_is_dropped(change):
    store = _kernels.SoftBitStore(4)
    store.add(5, 100, 0, heard(packet_of(100), 0, 20, 20))
    if change == "forget":
        store.forget(5)
    if change == "clear":
        store.clear()
    packet = packet_of(99 if change == "length" else 100, seed=1)
    found, _ = store.add(5, len(packet), 0, heard(packet, 0, 40, 8))
    assert found == (None if change == "nothing" else packet)


@pytest.mark.parametrize("value", [0, np.nan, np.inf, -np.inf])
def test_llrs_that_mean_nothing_never_pass(value, vector_path):
    store = _kernels.SoftBitStore(1)
    for _ in range(2):
        found, information = store.add(0, 1, 0, np.full(32 * 4095, value))
        assert found is None
        assert information > 1 if np.isinf(value) else information == 0


@pytest.mark.parametrize(("count", "bits"), [(0, 32), (765, 32), (10, 33), (10, 32 * 4096)])
def test_sizes_beyond_the_limits_are_refused(count, bits):
    with pytest.raises(ValueError, match="a code block must have"):
        _kernels.SoftBitStore(1).add(0, count, 0, np.ones(bits))


@pytest.mark.parametrize("modulation", _formats.MODULATIONS)
@pytest.mark.parametrize("modulo", [False, True])
def test_mutual_information_is_what_exact_llrs_carry(modulation, modulo):
    size, axes = arrays.bits_per_symbol(modulation), 1 + (modulation in _formats.QAM)
    labels = np.arange(2 ** (size // axes))[:, None] >> np.arange(size // axes) & 1
    levels = arrays.map_bits(np.tile(labels, axes), modulation).real.ravel()
    replicas = 2 * arrays.half_width(modulation) * np.array([-1, 0, 1] if modulo else [0])
    rng = np.random.default_rng(0)
    for share in 0.3, 0.9:
        sinr = _kernels.sinr_for_information(modulation, share * size, modulo)
        assert _kernels.mutual_information(modulation, sinr, modulo) == pytest.approx(share * size)
        sent = rng.integers(len(levels), size=8000)
        received = levels[sent] + rng.normal(0, (axes * sinr) ** -0.5, len(sent))
        distances = received[:, None, None] - levels[:, None] - replicas
        likelihoods = np.exp(logsumexp(-axes * sinr / 2 * distances**2, axis=2))
        of_one = likelihoods @ labels / likelihoods.sum(axis=1, keepdims=True)
        of_sent = np.where(labels[sent], of_one, 1 - of_one)
        assert 1 + np.log2(of_sent).mean() == pytest.approx(share, abs=0.025)


def test_mutual_information_rises_from_nothing_to_all_and_stays_under_capacity():
    sinr = np.logspace(-4, 6, 500)
    bits = _kernels.mutual_information("1024qam", sinr, False)
    assert np.all(np.diff(bits) >= 0) and np.all(bits < np.log2(1 + sinr))
    edges = _kernels.mutual_information("1024qam", [-1, np.nan, 0, np.inf], True)
    assert edges.tolist() == [0, 0, 0, 10]
    assert _kernels.sinr_for_information("qpsk", [0, 2], False).tolist() == [0, np.inf]
