import numpy as np
import pytest
from core.flowgraphs import run, tag
from gnuradio import blocks, precoding
from gnuradio.precoding import codes

BITS = np.random.default_rng(0).integers(2, size=130_000, dtype=np.uint8)


def messages(items, size):
    return np.split(items, range(size, len(items), size))


@pytest.mark.field_fault("the output depends on how the scheduler cuts the stream")
@pytest.mark.parametrize("code", ["none", "conv-2/3", "turbo-3/4"])
@pytest.mark.parametrize("chunk", [1, 37, None])
def test_blocks_equal_the_functions_and_flush_a_short_last_message(code, chunk):
    bits, encoder = BITS[:730], precoding.fec_encoder(code, 200)
    coded = run(bits, encoder, chunk=chunk).items
    expected = np.concatenate([codes.encode(message, code) for message in messages(bits, 200)])
    np.testing.assert_array_equal(coded, expected)

    llrs = (2.0 * coded - 1 + np.random.default_rng(1).normal(size=len(coded))).astype(np.float32)
    decoder = precoding.fec_decoder(code, 200, "log-map", 3, stop_early=False)
    options = {"metric": "log-map", "iterations": 3, "stop_early": False}
    expected = [codes.decode(m, code, **options) for m in messages(llrs, encoder.coded_bits())]
    np.testing.assert_array_equal(run(llrs, decoder, chunk=chunk).items, np.concatenate(expected))


@pytest.mark.field_fault("a frame larger than the default buffer stalls the graph")
def test_a_message_may_be_larger_than_the_buffers():
    to_llrs = blocks.uchar_to_float(), blocks.add_const_ff(-0.5)
    encoder = precoding.fec_encoder("turbo-1/2", 100_000)
    decoded = run(BITS, encoder, *to_llrs, precoding.fec_decoder("turbo-1/2", 100_000)).items
    np.testing.assert_array_equal(decoded, BITS)


@pytest.mark.field_fault("a change of rate shifts tags")
@pytest.mark.parametrize("chunk", [7, None])
def test_tags_keep_their_place_in_a_message(chunk):
    offsets = [0, 99, 100, 133, 249]
    options = {"tags": [tag(offset, "mark") for offset in offsets], "chunk": chunk}
    coded = run(BITS[:250], precoding.fec_encoder("conv-1/2", 100), **options)
    assert coded.offsets("mark") == [0, 211, 212, 282, len(coded.items) - 1]
    decoded = run(coded.items - 0.5, precoding.fec_decoder("conv-1/2", 100), tags=coded.tags)
    assert decoded.offsets("mark") == offsets


def test_llrs_too_few_for_a_message_are_dropped():
    assert len(run(np.ones(212 + 5), precoding.fec_decoder("conv-1/2", 100)).items) == 100


@pytest.mark.parametrize(
    "options", [{"code": "ldpc"}, {"data_bits": 0}, {"metric": "map"}, {"iterations": 65}]
)
def test_a_bad_parameter_is_named_at_construction(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        precoding.fec_decoder(**options)
