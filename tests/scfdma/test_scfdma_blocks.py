import numpy as np
import pmt
import pytest
from core.flowgraphs import post, run, tag
from gnuradio import precoding
from gnuradio.precoding import arrays, channels
from gnuradio.precoding.schemes import noune

LTE = {
    "block": 96,
    "fft_size": 2048,
    "first_subcarrier": -300,
    "prefixes": [160] + [144] * 6,
    "half_shift": True,
}
SMALL = {"block": 12, "fft_size": 32, "first_subcarrier": -9, "spacing": 2, "prefixes": [5, 3]}


def gaussian(rng, *shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)


def error_db(found, expected):
    return 20 * np.log10(np.linalg.norm(found - expected) / np.linalg.norm(expected))


def deciding_blocks(filters, block):
    size = block - filters.guard
    if filters.equaliser == "dfe":
        return [precoding.decision_feedback("16qam", filters.feedback_taps, size)]
    if filters.equaliser == "np":
        return [precoding.noise_predictor("16qam", filters.feedback_taps, filters.bias, size)]
    return []


@pytest.mark.field_fault("results depend on how the scheduler cuts the stream")
@pytest.mark.parametrize("equaliser", noune.EQUALISERS)
def test_blocks_give_what_the_functions_give_for_any_chunk_size(equaliser):
    rng = np.random.default_rng(0)
    sizes = {**LTE, "fft_size": 200, "first_subcarrier": -50, "prefixes": [20, 16]}
    layout, taps = noune.Layout(**sizes), channels.load("uniform:9").draw(1)[0]
    filters = noune.design(layout.response(taps), 0.02, equaliser, "mmse", taps=10)
    sizes["guard"], size = filters.guard, layout.block - filters.guard
    symbols = arrays.map_bits(rng.integers(2, size=4 * size * 9), "16qam")
    sent = noune.transmit(symbols, filters, layout, "16qam")
    received = np.convolve(sent, taps)[: len(sent)] + 0.14 * gaussian(rng, len(sent))
    for chunk in (None, 7):
        chain = [precoding.scfdma_mapper(**sizes, weights=filters.transmit_weights)]
        if equaliser == "thp":
            chain.insert(0, precoding.thp_precoder("16qam", filters.feedback_taps, size))
        np.testing.assert_allclose(run(symbols, *chain, chunk=chunk).items, sent, atol=1e-4)
        demapper = precoding.scfdma_demapper(**sizes, weights=filters.receive_weights)
        found = run(received, demapper, *deciding_blocks(filters, layout.block), chunk=chunk)
        np.testing.assert_array_equal(
            found.items, noune.receive(received, filters, layout, "16qam")
        )


def test_demapper_recovers_a_real_lte_uplink(shared):
    capture = np.load(shared / "data/scfdma/lte_real_pusch.npz")

    def demapped(weights=()):
        demapper = precoding.scfdma_demapper(**LTE, weights=weights, advance=0.5)
        return run(capture["iq"], demapper).items.reshape(14, 96)

    response = np.fft.fft(demapped()[3], norm="ortho") / capture["dmrs"][0]
    symbols = np.delete(demapped(1 / response), [3, 10], axis=0)
    assert error_db(symbols, capture["ref_soft_symbols"]) < -62
    # The handset's burst starts late, which fades the ends of the first block.
    ours, sent = (arrays.decide(x, "qpsk", modulo=False) for x in (symbols, capture["tx_symbols"]))
    assert np.count_nonzero(ours != sent, axis=1).tolist() == [7] + [0] * 11


def test_mapper_makes_the_waveform_that_an_lte_handset_sent(shared):
    capture = np.load(shared / "data/scfdma/lte_real_pusch.npz")
    references = np.fft.ifft(capture["dmrs"], norm="ortho")
    blocks = np.insert(capture["tx_symbols"], [3, 9], references, axis=0)
    ours = run(blocks.ravel(), precoding.scfdma_mapper(**LTE)).items
    # The capture has a gain, a phase and a fraction of a sample's delay of its own.
    turn = np.exp(2j * np.pi * np.arange(-16, 17)[:, None] / 2 * np.fft.fftfreq(len(ours)))
    overlap = abs(turn @ (np.fft.fft(capture["iq"]) * np.fft.fft(ours).conj())).max() / len(ours)
    assert overlap / np.linalg.norm(ours) / np.linalg.norm(capture["iq"]) > 0.98


@pytest.mark.parametrize("name", ["pi2bpsk", "qpsk", "qam16", "qam64"])
def test_blocks_match_the_5g_transform_precoding_vectors(shared, name):
    vectors = np.load(shared / "data/scfdma/nr_transform_precoding.npz")
    symbols, spread = vectors[f"{name}_in"], vectors[f"{name}_out"]
    block = symbols.shape[1]
    sizes = {"block": block, "fft_size": 1024, "first_subcarrier": -312, "prefixes": [72]}
    grid = np.zeros((len(symbols), 1024), complex)
    grid[:, np.arange(block) - 312] = spread
    bodies = np.fft.ifft(grid, norm="ortho")
    samples = np.hstack([bodies[:, -72:], bodies]).ravel()
    assert error_db(run(symbols.ravel(), precoding.scfdma_mapper(**sizes)).items, samples) < -120
    assert error_db(run(samples, precoding.scfdma_demapper(**sizes)).items, symbols.ravel()) < -120


@pytest.mark.parametrize(("stride", "spacing"), [(60, 1), (1, 4)], ids=["localised", "distributed"])
def test_four_users_on_their_own_channels_do_not_leak(stride, spacing):
    rng = np.random.default_rng(1)
    users = []
    for user, taps in enumerate(channels.load("tu6", 7.68e6).draw(4)):
        sizes = {"block": 60, "fft_size": 256, "spacing": spacing, "prefixes": [40]}
        sizes["first_subcarrier"] = user * stride - 120
        filters = noune.design(noune.Layout(**sizes).response(taps), 1e-6, taps=8)
        bits = rng.integers(2, size=4 * 52 * 10)
        sent = run(
            bits,
            precoding.symbol_mapper("16qam"),
            precoding.thp_precoder("16qam", filters.feedback_taps, 52),
            precoding.scfdma_mapper(**sizes, guard=8),
        ).items
        sizes |= {"guard": 8, "weights": filters.receive_weights}
        users.append((bits, sizes, np.convolve(sent, taps)[: len(sent)]))
    air = sum(signal for *_, signal in users)
    for bits, sizes, own in users:
        alone, among = (run(x, precoding.scfdma_demapper(**sizes)).items for x in (own, air))
        assert error_db(among, alone) < -100
        np.testing.assert_array_equal(run(among, precoding.modulo_receiver("16qam")).items, bits)


@pytest.mark.field_fault("tags lost or shifted by a rate change")
def test_tags_come_back_to_their_symbols():
    marks = [tag(offset, "mark") for offset in range(30)]
    mapper = precoding.scfdma_mapper(**SMALL, guard=2)
    sent = run(np.ones(30), mapper, tags=marks, chunk=3)
    assert sent.offsets("mark")[:2] + sent.offsets("mark")[9:11] == [0, 8, 36, 37]
    found = run(sent.items, precoding.scfdma_demapper(**SMALL, guard=2), tags=sent.tags, chunk=3)
    assert found.offsets("mark") == list(range(30))


def test_weights_act_on_their_block_and_do_not_reach_the_other_end():
    tags = [tag(13, "weights", np.full(12, 2.0)), tag(24, "weights", np.ones(5))]
    demapper = post(precoding.scfdma_demapper(**SMALL), pmt.to_pmt({"weights": np.full(12, 1j)}))
    found = run(np.ones(36), precoding.scfdma_mapper(**SMALL), demapper, tags=tags)
    np.testing.assert_allclose(found.items, np.repeat([1j, 2j, 2j], 12), atol=1e-5)


def test_frame_start_finds_the_first_prefix():
    symbols = gaussian(np.random.default_rng(2), 36)
    samples = np.r_[np.ones(50), noune.map_subcarriers(symbols, noune.Layout(**SMALL))]
    found = run(samples, precoding.scfdma_demapper(**SMALL), tags=[tag(50, "frame_start")])
    np.testing.assert_allclose(found.items[12:], symbols, atol=1e-5)


@pytest.mark.field_fault("a frame larger than the default buffer stalls the graph")
def test_the_largest_symbol_passes_and_a_short_last_block_is_flushed():
    sizes = {"block": 40_000, "fft_size": 65_536, "prefixes": [65_536]}
    symbols = gaussian(np.random.default_rng(3), 40_005)
    found = run(symbols, precoding.scfdma_mapper(**sizes), precoding.scfdma_demapper(**sizes))
    np.testing.assert_allclose(found.items, np.pad(symbols, (0, 39_995)), atol=1e-4)


@pytest.mark.field_fault("one NaN poisons a filter for good")
def test_a_nan_spoils_only_its_own_block_or_symbol():
    symbols = arrays.map_bits(np.random.default_rng(4).integers(2, size=72), "qpsk")
    spoilt = np.where(np.arange(36) == 5, np.nan, symbols)
    found = run(spoilt, precoding.scfdma_mapper(**SMALL), precoding.scfdma_demapper(**SMALL))
    np.testing.assert_allclose(found.items[12:], symbols[12:], atol=1e-5)
    found = run(spoilt, precoding.noise_predictor("qpsk", [1, 0.5, 0.2j]))
    np.testing.assert_allclose(found.items[6:], symbols[6:], atol=1e-5)


@pytest.mark.parametrize(
    ("block", "arguments", "name"),
    [
        ("scfdma_mapper", {"block": 600}, "block"),
        ("scfdma_mapper", {"fft_size": 1 << 20}, "fft_size"),
        ("scfdma_mapper", {"spacing": 3}, "spacing"),
        ("scfdma_mapper", {"prefixes": [513]}, "prefixes"),
        ("scfdma_mapper", {"guard": 256}, "guard"),
        ("scfdma_demapper", {"weights": [1, 2]}, "weights"),
        ("scfdma_demapper", {"weights": [np.nan] * 256}, "weights"),
        ("scfdma_demapper", {"advance": -0.1}, "advance"),
        ("noise_predictor", {"feedback_taps": [1, 2]}, "minimum phase"),
        ("noise_predictor", {"bias": 2}, "bias"),
    ],
)
def test_a_bad_parameter_is_named_at_construction(block, arguments, name):
    with pytest.raises(ValueError, match=name):
        getattr(precoding, block)(**arguments)
