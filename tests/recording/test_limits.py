"""Files that claim or unpack to far more than they hold, and damaged ones."""

import gzip
import json
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

import pytest
from recording.forms import DATA, archive, bursts, sigmf_meta, stored, wav
from recording.fuzz import fuzz

TEN_GB = 10**10


def tar_heading(name, size, kind=tarfile.REGTYPE):
    entry = tarfile.TarInfo(name)
    entry.size, entry.type = size, kind
    return entry.tobuf(tarfile.GNU_FORMAT)


# A process starts with its parent's peak memory as its own, so a small parent is put in between.
LAUNCHER = """
import pathlib, resource, subprocess, sys
subprocess.run(sys.argv[1:])
pathlib.Path("peak").write_text(str(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss))
"""


def measured(folder, name):
    """Run rx, and return its JSON or its error, and its peak memory in MB."""
    words = [sys.executable, "-m", "gnuradio.precoding", "rx", name, "--json"]
    done = subprocess.run([sys.executable, "-c", LAUNCHER, *words], cwd=folder, capture_output=True)
    result = json.loads(done.stdout) if done.stdout else done.stderr.decode()
    return result, int((folder / "peak").read_text()) / 1024


@pytest.mark.parametrize(
    ("heading", "cause"),
    [
        (tar_heading("a.sigmf-data", TEN_GB), "200 times its size"),
        (tar_heading("a.sigmf-data", TEN_GB, tarfile.GNUTYPE_SPARSE), "not stored whole"),
        (tar_heading("long name", TEN_GB, tarfile.GNUTYPE_LONGNAME), "headers take over"),
        (tar_heading("extended", TEN_GB, tarfile.XHDTYPE), "headers take over"),
        (tar_heading("empty", 0) * 1500, "over 1000 files"),
    ],
    ids=range(5),
)
def test_a_tar_bomb_is_refused_before_it_is_unpacked(rx, heading, cause):
    # What follows the headers is not gzip's, so reading on would give another message.
    Path("a.sigmf.gz").write_bytes(gzip.compress(heading + bytes(1 << 16)) + b"not gzip")
    with pytest.raises(ValueError, match=cause):
        rx("a.sigmf.gz")


@pytest.mark.parametrize(
    ("method", "size", "cause"),
    [(zipfile.ZIP_DEFLATED, TEN_GB, "200 times its size"), (zipfile.ZIP_BZIP2, 99, "deflate")],
)
def test_a_zip_bomb_is_refused_before_it_is_unpacked(rx, method, size, cause):
    with zipfile.ZipFile("a.sigmf.zip", "w") as folder:
        folder.writestr("a.sigmf-meta", sigmf_meta())
        folder.writestr("a.sigmf-data", bytes(99), method)
        folder.getinfo("a.sigmf-data").file_size = size
    with pytest.raises(ValueError, match=cause):
        rx("a.sigmf.zip")


@pytest.mark.parametrize("filler", [b" " * (17 << 20), b"{}," * 2_000_000], ids=["long", "dense"])
def test_metadata_has_a_limit(rx, filler):
    Path("a.sigmf.zip").write_bytes(archive("zip", {"a.sigmf-meta": b"[" + filler + b"0]"}))
    with pytest.raises(ValueError, match="over 16 MiB or a million objects"):
        rx("a.sigmf.zip")


def test_memory_does_not_grow_with_what_a_wav_claims_or_holds(tmp_path):
    claims = wav(stored(bursts()), length=4_000_000_000)
    (tmp_path / "short.wav").write_bytes(claims)
    with (tmp_path / "long.wav").open("wb") as file:
        file.write(claims)
        file.seek(200 << 20)
        file.write(stored(bursts()))
    (short, least), (long, most) = (measured(tmp_path, f"{n}.wav") for n in ("short", "long"))
    assert (short["bytes"], long["bytes"]) == (len(DATA), 2 * len(DATA))
    assert most < least + 20 < 500


def test_damaged_files_are_read_or_refused(tmp_path):
    counts = fuzz(tmp_path, range(2700))
    assert min(counts["read"], counts["refused"]) > 500
