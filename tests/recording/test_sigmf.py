import json
from pathlib import Path

import numpy as np
import pytest
import sigmf
from recording.forms import DATA, archive, bursts, resampled, sigmf_meta, stored


def write(data, captures, **settings):
    Path("a.sigmf-data").write_bytes(data)
    Path("a.sigmf-meta").write_bytes(sigmf_meta(captures, **settings))


def write_retuned(tunings, carrier=434e6, headers=(0, 0, 0), first=0):
    """The bursts once for each tuning, at 8 MS/s. Those out of the band alias, as no radio's do."""
    parts = [resampled(4, (carrier - tuning) / 8e6) for tuning in tunings]
    captures = [
        {"sample_start": first + i * len(parts[0]), "frequency": tuning, "header_bytes": header}
        for i, (tuning, header) in enumerate(zip(tunings, headers, strict=True))
    ]
    data = b"".join(b"h" * size + stored(part) for size, part in zip(headers, parts, strict=True))
    write(data + b"end", captures, sample_rate=8e6, trailing_bytes=3, offset=first)


@pytest.mark.parametrize("first", [0, 1_000_000])
def test_each_capture_has_its_own_frequency_and_header(rx, first):
    write_retuned([434e6, 436e6, 432.5e6], headers=[5, 0, 1001], first=first)
    assert rx("a.sigmf-meta", "--annotate", "b.sigmf-meta") == (3 * DATA, "")
    assert rx("b.sigmf-meta") == (3 * DATA, "")
    marks = json.loads(Path("b.sigmf-meta").read_text())["annotations"]
    edges = [mark["core:freq_lower_edge"] for mark in marks]
    assert edges == pytest.approx([434e6 - 1.25e6] * 9, abs=2e3)


def test_captures_tuned_too_far_away_are_passed_over_and_named(rx):
    write_retuned([450e6, 433e6, 436e6])
    copy, notes = rx("a.sigmf-meta", "--frequency", "434M")
    assert copy == 2 * DATA
    assert notes.startswith(f"{len(resampled(4))} samples were passed over")
    with pytest.raises(ValueError, match=r"within 2\.75 MHz of the recording's tuning, 450 MHz"):
        rx("a.sigmf-meta", "--frequency", "900M")


def test_a_burst_may_span_captures(rx):
    pieces = np.array_split(resampled(4, 1 / 8), 40)
    starts = np.cumsum([0, *map(len, pieces[:-1])]).tolist()
    captures = [{"sample_start": start, "header_bytes": 3} for start in starts]
    captures[0]["frequency"] = 433e6
    write(b"".join(b"hhh" + stored(piece) for piece in pieces), captures, sample_rate=8e6)
    assert rx("a.sigmf-meta", "--frequency", "434M") == (DATA, "")


@pytest.mark.parametrize("kind", ["gz", "xz", "zip"])
def test_archives_of_the_sigmf_library_are_read(rx, kind):
    write(stored(resampled(3)), [{"sample_start": 0}], sample_rate=6e6)
    sigmf.fromfile("a.sigmf-meta").archive(f"b.sigmf.{kind}", compression=kind)
    assert rx(f"b.sigmf.{kind}") == (DATA, "")


@pytest.mark.parametrize("kind", ["gz", "zip"])
def test_an_archive_is_read_where_it_lies_whatever_its_names(rx, tmp_path, kind):
    files = {
        "../up/._a.sigmf-meta": b"what macOS adds",
        "../up/a.sigmf-meta": sigmf_meta(dataset="../../samples.bin"),
        "../up/samples.bin": stored(bursts()),
        str(tmp_path / "absolute"): b"",
    }
    Path(f"A.SIGMF.{kind}").write_bytes(archive(kind, files))
    assert rx(f"A.SIGMF.{kind}") == (DATA, "")
    assert {path.name for path in tmp_path.iterdir()} == {f"A.SIGMF.{kind}", "copy"}
    assert not (tmp_path.parent / "up").exists()


@pytest.mark.parametrize("kind", ["gz", "xz", "zip"])
def test_a_bad_archive_is_named(rx, kind):
    pair = {"a.sigmf-meta": sigmf_meta(), "a.sigmf-data": stored(bursts())}
    whole = archive(kind, pair)
    for content, cause in [
        (whole[: len(whole) // 2], "damaged"),
        (archive(kind, pair | {"b.sigmf-meta": b""}), "2 SigMF recordings"),
        (archive(kind, {"a.sigmf-meta": sigmf_meta()}), "a.sigmf-data is missing"),
    ]:
        Path(f"a.sigmf.{kind}").write_bytes(content)
        with pytest.raises(ValueError, match=cause):
            rx(f"a.sigmf.{kind}")
