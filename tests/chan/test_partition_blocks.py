import numpy as np
import pmt
import pytest
from core.flowgraphs import pdu, post, run, tag
from gnuradio import precoding
from gnuradio.precoding import arrays
from gnuradio.precoding.schemes import chan
from scipy.signal import lfilter

TAPS = np.array([0.6j, 0.9, -0.4, 0.2j, 0.1, 0.3, -0.2j], np.complex64)
BITS = np.random.default_rng(0).integers(2, size=3000, dtype=np.uint8)
SYMBOLS = arrays.map_bits(BITS, "qpsk")


def bits_of(soft):
    return arrays.decide(soft, "qpsk", modulo=False)


@pytest.mark.field_fault("the output depends on how the scheduler cuts the stream")
@pytest.mark.parametrize("encoding", ["absolute", "differential", "pi/4-dqpsk"])
@pytest.mark.parametrize("chunk", [1, 37, None])
def test_blocks_equal_the_functions(encoding, chunk):
    sent = run(SYMBOLS, precoding.partition_precoder(TAPS, 0.77, encoding), chunk=chunk).items
    np.testing.assert_array_equal(sent, chan.precode(SYMBOLS, TAPS, 0.77, encoding))
    arrived = lfilter(TAPS, 1, sent)
    soft = run(arrived, precoding.partition_decoder(0.6, 0.77, encoding), chunk=chunk).items
    np.testing.assert_array_equal(soft, chan.decode(arrived, 0.6, 0.77, encoding))
    np.testing.assert_array_equal(bits_of(soft), BITS)


@pytest.mark.parametrize("chunk", [1, 37, None])
def test_training_gives_each_frame_s_gain_and_tags_keep_their_symbols(chunk):
    frames = {"encoding": "pi/4-dqpsk", "training": 14, "guard": 6, "block": 125}
    marks = [0, 124, 125, 300, 1489]
    precoder = precoding.partition_precoder(TAPS, **frames)
    sent = run(SYMBOLS[:1490], precoder, tags=[tag(k, "mark") for k in marks], chunk=chunk)
    rows = chan.precode(SYMBOLS.reshape(12, -1), TAPS, 0.75, "pi/4-dqpsk", training=14, guard=6)
    np.testing.assert_array_equal(sent.items, rows.ravel()[:-10])
    assert sent.offsets("mark") == [0, 138, 139, 342, 1657]

    gains = np.repeat(np.arange(1, 13) * np.exp(1j * np.arange(12)), 139)[:-10]
    decoder = precoding.partition_decoder(**frames)
    soft = run(lfilter(TAPS, 1, sent.items) * gains, decoder, tags=sent.tags, chunk=chunk)
    np.testing.assert_array_equal(bits_of(soft.items), BITS[:2980])
    assert soft.offsets("mark") == marks
    assert decoder.first_path() == pytest.approx(0.6 * gains[-1], 1e-4)


def test_a_frame_start_tag_aligns_the_decoder():
    sent = chan.precode(SYMBOLS[:100], [1], training=9)
    late = np.concatenate([np.ones(5), sent])
    soft = run(late, precoding.partition_decoder(training=9), tags=[tag(5, "frame_start")]).items
    np.testing.assert_array_equal(bits_of(soft), BITS[:200])


@pytest.mark.parametrize("chunk", [3, None])
def test_a_tag_changes_the_channel_at_its_symbol_at_both_ends(chunk):
    later = np.array([-1.5, 1j, 0.8], np.complex64)
    change = [tag(700, "channel_taps", later)]
    sent = run(SYMBOLS, precoding.partition_precoder(TAPS), tags=change, chunk=chunk)
    arrived = np.concatenate(
        [lfilter(TAPS, 1, sent.items)[:700], lfilter(later, 1, sent.items)[700:]]
    )
    soft = run(arrived, precoding.partition_decoder(0.6), tags=sent.tags, chunk=chunk).items
    np.testing.assert_array_equal(bits_of(soft), BITS)


@pytest.mark.field_fault("a message of the wrong type kills the block's thread")
def test_a_message_brings_taps_and_wrong_ones_are_dropped():
    good = pmt.cons(pmt.intern("channel_taps"), pmt.to_pmt(TAPS))
    no_first_path = pmt.cons(pmt.intern("channel_taps"), pmt.to_pmt([0.0, 1.0]))
    precoder = post(precoding.partition_precoder([1]), good, pmt.PMT_T, pdu(b"?"), no_first_path)
    np.testing.assert_array_equal(run(SYMBOLS, precoder).items, chan.precode(SYMBOLS, TAPS))


def test_setters_take_effect():
    precoder, decoder = precoding.partition_precoder([1]), precoding.partition_decoder()
    precoder.set_channel_taps(TAPS)
    precoder.set_half_cell(0.72)
    decoder.set_first_path(0.6)
    decoder.set_half_cell(0.72)
    arrived = lfilter(TAPS, 1, run(SYMBOLS, precoder).items)
    np.testing.assert_array_equal(run(arrived, decoder).items, chan.decode(arrived, 0.6, 0.72))
    np.testing.assert_array_equal(bits_of(chan.decode(arrived, 0.6, 0.72)), BITS)


@pytest.mark.parametrize(
    "options",
    [
        {"channel_taps": [0, 1]},
        {"half_cell": 1},
        {"encoding": "gray"},
        {"training": 2},
        {"guard": -1},
        {"block": 0},
    ],
)
def test_a_bad_parameter_is_named_at_construction(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        precoding.partition_precoder(**{"channel_taps": [1], **options})
