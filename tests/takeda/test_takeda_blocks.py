import numpy as np
import pmt
import pytest
from core.flowgraphs import post, run, tag
from core.textbook import gaussian
from gnuradio import precoding
from gnuradio.precoding import arrays
from gnuradio.precoding.schemes.takeda import WEIGHTS, JointThpFde
from gnuradio.precoding.schemes.takeda_adachi import DESIGNS, PreFde

RNG = np.random.default_rng(1)
TAPS, OTHER = (gaussian(RNG, 2, 9) / 3).astype(np.complex64)
BITS = RNG.integers(2, size=4 * 112 * 128 // 8)
SYMBOLS = arrays.map_bits(BITS, "16qam")
KNOWN = {"channel_taps": TAPS, "noise_variance": 0.01}


@pytest.mark.field_fault("results depend on how the stream is cut")
@pytest.mark.parametrize("chunk", [None, 37])
@pytest.mark.parametrize("weight", WEIGHTS)
def test_thp_fde_blocks_give_what_the_functions_give(weight, chunk):
    link = JointThpFde(weight=weight)
    sent = run(SYMBOLS, precoding.thp_fde_precoder(weight=weight, **KNOWN), chunk=chunk).items
    assert np.array_equal(sent, link.precode(SYMBOLS, **KNOWN))
    output = run(sent, precoding.thp_fde_equaliser(weight=weight, **KNOWN), chunk=chunk)
    assert np.array_equal(output.items, link.equalise(sent, **KNOWN))
    assert output.values("noise_variance") == [pytest.approx(link.error_variances(**KNOWN).mean())]


@pytest.mark.parametrize("chunk", [None, 37])
@pytest.mark.parametrize("design", DESIGNS)
def test_pre_fde_blocks_give_what_the_functions_give(design, chunk):
    link = PreFde(design=design)
    expected = link.precode(SYMBOLS, **KNOWN)
    sent = run(SYMBOLS, precoding.pre_fde_precoder(design=design, **KNOWN), chunk=chunk)
    assert np.array_equal(sent.items, expected.samples)
    received = run(sent.items, precoding.pre_fde_receiver(), tags=sent.tags, chunk=chunk).items
    assert np.allclose(received, link.receive(expected.samples, expected.gain), atol=1e-5)


def ends(scheme, **options):
    if scheme == "thp-fde":
        return precoding.thp_fde_precoder(**options), precoding.thp_fde_equaliser(**options)
    sizes = {key: value for key, value in options.items() if key in ("block", "guard")}
    return precoding.pre_fde_precoder(**options), precoding.pre_fde_receiver(**sizes)


@pytest.mark.field_fault("a frame larger than the default buffer stalls the graph")
@pytest.mark.field_fault("the end of a stream never comes out")
@pytest.mark.parametrize("sizes", [{}, {"block": 4096, "guard": 300}])
@pytest.mark.parametrize("scheme", ["thp-fde", "thp-pre-fde"])
def test_bits_cross_a_channel_with_a_null_even_if_they_end_mid_block(scheme, sizes):
    taps = [0.407, 0.815, 0.407]
    precoder, receiver = ends(scheme, channel_taps=taps, noise_variance=1e-4, **sizes)
    channel = precoding.multipath_channel(taps, esn0=40)
    chain = precoding.symbol_mapper(), precoder, channel, receiver, precoding.modulo_receiver()
    assert np.array_equal(run(BITS[:-40], *chain).items[: len(BITS) - 40], BITS[:-40])


@pytest.mark.field_fault("tags are shifted by a rate change")
@pytest.mark.parametrize("scheme", ["thp-fde", "thp-pre-fde"])
def test_a_tag_stays_with_its_symbol(scheme):
    offsets = [0, 111, 112, 128, 1000]
    output = run(SYMBOLS, *ends(scheme), tags=[tag(offset, "mark") for offset in offsets], chunk=50)
    assert output.offsets("mark") == offsets


def test_a_tag_changes_the_channel_from_the_block_that_holds_it():
    tags = [tag(3 * 112 + 5, "channel_taps", OTHER)]
    sent = run(SYMBOLS, precoding.thp_fde_precoder(**KNOWN), tags=tags).items
    link = JointThpFde()
    assert np.array_equal(sent[: 3 * 144], link.precode(SYMBOLS[: 3 * 112], **KNOWN))
    assert np.array_equal(sent[3 * 144 :], link.precode(SYMBOLS[3 * 112 :], OTHER, 0.01))


@pytest.mark.field_fault("a message of the wrong type kills the thread")
def test_wrong_messages_are_dropped_and_a_right_one_is_used():
    wrong = [
        pmt.PMT_T,
        pmt.to_pmt({"channel_taps": np.ones(40)}),
        pmt.to_pmt({"channel_taps": [0]}),
    ]
    precoder = post(precoding.pre_fde_precoder(), pmt.to_pmt(KNOWN), *wrong)
    assert np.array_equal(run(SYMBOLS, precoder).items, PreFde().precode(SYMBOLS, **KNOWN).samples)


def test_a_wrong_gain_tag_is_ignored():
    tags = [
        tag(0, "receiver_gain", 2j),
        tag(150, "receiver_gain", 0),
        tag(300, "receiver_gain", "x"),
    ]
    assert np.allclose(run(np.ones(432), precoding.pre_fde_receiver(), tags=tags).items, -0.5j)


def test_setters_give_what_the_constructor_gives():
    precoder = precoding.thp_fde_precoder()
    precoder.set_weight("mmse")
    precoder.set_channel_taps(TAPS)
    precoder.set_noise_variance(0.01)
    expected = JointThpFde(weight="mmse").precode(SYMBOLS, **KNOWN)
    assert np.array_equal(run(SYMBOLS, precoder).items, expected)


@pytest.mark.field_fault("one NaN poisons a filter for good")
@pytest.mark.parametrize(("scheme", "size"), [("thp-fde", 112), ("thp-pre-fde", 128)])
def test_a_nan_spoils_only_its_block(scheme, size):
    spoilt = np.r_[SYMBOLS[:5], np.nan, SYMBOLS[6:]]
    clean, found = (run(items, *ends(scheme, **KNOWN)).items for items in (SYMBOLS, spoilt))
    assert np.array_equal(found[size:], clean[size:])


@pytest.mark.parametrize(
    ("block", "options", "message"),
    [
        ("thp_fde_precoder", {"block": 5000}, r"block \(5000\) must be from 2 to 4096"),
        ("thp_fde_precoder", {"dummy_symbols": -1}, r"dummy_symbols \(-1\) must be from 0 to 127"),
        ("thp_fde_equaliser", {"weight": "zf"}, "weight .* egc"),
        ("thp_fde_equaliser", {"channel_taps": [1] * 18}, "use a guard of 17"),
        ("pre_fde_precoder", {"guard": 128}, r"guard \(128\) must be from 0 to 127"),
        ("pre_fde_precoder", {"channel_taps": []}, "channel_taps"),
        ("pre_fde_precoder", {"noise_variance": -1}, "noise_variance"),
        ("pre_fde_receiver", {"gain": 0}, "gain"),
    ],
)
def test_a_bad_parameter_is_named_at_construction(block, options, message):
    with pytest.raises(ValueError, match=message):
        getattr(precoding, block)(**options)
