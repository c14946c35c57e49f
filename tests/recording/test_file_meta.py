from pathlib import Path

import numpy as np
import pytest
from gnuradio import blocks, gr
from recording.forms import DATA, bursts, file_meta_sink, resampled


@pytest.mark.parametrize("shorts", [False, True])
@pytest.mark.parametrize(
    ("name", "detached", "given"),
    [("a.cf32", False, "a.cf32"), ("a", True, "a"), ("a.cu8", True, "a.cu8.hdr")],
)
def test_headers_are_found_whatever_the_file_is_called(rx, name, detached, given, shorts):
    file_meta_sink(name, resampled(3), 6e6, detached=detached, shorts=shorts)
    assert rx(given) == (DATA, "")


@pytest.mark.parametrize("detached", [False, True])
def test_a_radios_tags_give_the_rate_and_each_tuning(rx, detached):
    first, second = resampled(4, 1 / 4), resampled(4, -1 / 8)
    tags = [(0, "rx_rate", 8e6), (0, "rx_freq", 432e6), (len(first), "rx_freq", 435e6)]
    file_meta_sink("a", np.concatenate([first, second]), 1, tags, detached)
    assert rx("a", "--frequency", "434M", "--annotate", "b.sigmf-meta") == (2 * DATA, "")
    assert rx("b.sigmf-meta", "--frequency", "434M") == (2 * DATA, "")


def test_a_change_of_rate_is_named(rx):
    tags = [(len(bursts()), "rx_rate", 6e6)]
    file_meta_sink("a", np.concatenate([bursts(), resampled(3)]), tags=tags)
    copy, notes = rx("a")
    assert copy == DATA
    assert f"sample {len(bursts())}: read the bursts from there with --sample-rate 6M" in notes
    assert rx("a", "--sample-rate", "6M")[0] == DATA


@pytest.mark.parametrize(("detached", "headers"), [(False, "a"), (True, "a.hdr")])
def test_a_sink_that_was_killed_loses_nothing(rx, detached, headers):
    file_meta_sink("a", bursts(), detached=detached, segment=10**6)
    written, key = Path(headers).read_bytes(), b"bytes\x0b"
    length = written.index(key) + len(key)
    Path(headers).write_bytes(written[:length] + bytes(8) + written[length + 8 :])
    assert rx("a") == (DATA, "")


def test_a_damaged_header_is_named(rx):
    file_meta_sink("a", bursts())
    before, _, after = Path("a").read_bytes().rpartition(b"strt")
    Path("a").write_bytes(before + b"????" + after)
    with pytest.raises(ValueError, match="damaged"):
        rx("a")


def test_real_samples_are_refused(rx):
    graph, sink = gr.top_block(), blocks.file_meta_sink(4, "a", 1e6, 1, blocks.GR_FILE_FLOAT, False)
    graph.connect(blocks.vector_source_f([0.0] * 5000), sink)
    graph.run()
    sink.close()
    with pytest.raises(ValueError, match="real samples"):
        rx("a")
