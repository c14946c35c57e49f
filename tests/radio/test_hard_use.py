"""Bad input, bad outputs and interruptions of tx, rx and sound."""

import json
import os
import select
import signal
import subprocess

import numpy as np
import pytest
from burst.modem import transmit, wait_until
from gnuradio.precoding import Report
from hypothesis import given
from hypothesis import strategies as st


def meta(**settings):
    described = {"core:datatype": "cf32_le"} | {f"core:{k}": v for k, v in settings.items()}
    return json.dumps({"global": described}).encode()


@pytest.fixture(scope="module")
def recording():
    return transmit([bytes(4000)] * 40, modulation="256qam", code="none")[0].tobytes()


@pytest.fixture
def files(tmp_path, monkeypatch, recording):
    """Fill the folder, and check afterwards that nothing in it has changed."""
    monkeypatch.chdir(tmp_path)
    contents = {"a.cf32": recording, "empty.cf32": b"", "a.bin": bytes(100), "big": bytes(65536)}
    metas = {
        "cut": meta()[:-5],
        "real": meta(datatype="rf32_le"),
        "two": meta(num_channels=2),
        "text": meta(sample_rate="fast"),
        "good": meta(),
    }
    for stem, text in metas.items():
        contents |= {f"{stem}.sigmf-meta": text, f"{stem}.sigmf-data": bytes(64)}
    for name, content in contents.items():
        (tmp_path / name).write_bytes(content)
    yield
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == contents


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("rx empty.cf32 --receive out", "holds no samples"),
        ("rx a.bin", "--format"),
        ("rx .", "folder"),
        ("rx", "name a recording"),
        ("rx cut.sigmf-meta", "cut short"),
        ("rx real.sigmf-meta", "not complex"),
        ("rx two.sigmf-meta", "2 interleaved channels"),
        ("rx text.sigmf-meta", "core:sample_rate .* must be a number"),
        ("rx a.cf32 --sample-rate 3M --symbol-rate 2M", "under 2 samples a symbol"),
        ("rx a.cf32 --sample-rate 1e15", "sample_rate .* must be from"),
        ("rx a.cf32 --frequency 1G", "--lo-offset"),
        ("rx a.cf32 --guard 300", "guard"),
        ("rx a.cf32 --receive a.cf32", "also an input"),
        ("rx a.cf32 --csi-out ./a.cf32 --receive out", "also an input"),
        ("rx good.sigmf-meta --receive good.sigmf-data", "also an input"),
        ("rx good.sigmf-data --annotate good.sigmf-meta", "also an input"),
        ("rx a.cf32 --receive out --csi-out out", "two outputs"),
        ("rx a.cf32 --receive nowhere/out", "cannot write"),
        ("tx a.cf32 --send a.cf32", "also an input"),
        ("tx good.sigmf-meta --send good.sigmf-data", "also an input"),
        ("tx out.mp3", "--format"),
        ("tx out.wav --sample-rate 4000000.5", "whole number"),
        ("tx out --format gr-meta", "only read"),
        ("tx out.sigmf.gz", "two files"),
        ("tx out.cf32 --packet-bytes 8193", "packet_bytes .* 1 to 8192"),
        ("tx out.cf32 --packet-bytes 8192 --burst-packets 9", "burst_packets .* 1 to 8"),
        ("tx out.cf32 --modulation 17qam", "16qam"),
        ("tx out.cf32 --block 1e12", "block"),
        ("tx out.cf32 --csi a.bin", "not a whole report"),
    ],
)
def test_bad_input_is_named_and_changes_no_file(in_process, files, line, cause):
    with pytest.raises(ValueError, match=cause):
        in_process(*line.split())


def test_a_full_disk_fails_the_job_and_leaves_nothing(command, files):
    done = command("rx", "a.cf32", "--receive", "/dev/full", "--annotate", "out.sigmf-meta")
    assert (done.status, "No space left" in done.errors) == (1, True)
    done = command("tx", "/dev/full", "--format", "cf32", "--send", "a.cf32")
    assert (done.status, "No space left" in done.errors) == (1, True)


@pytest.mark.parametrize("line", ["rx a.cf32 --receive -", "tx - --format ci8 --send /dev/zero"])
def test_a_closed_pipe_ends_the_job_cleanly(start, files, line):
    process = start(*line.split())
    process.stdout.read(10)
    process.stdout.close()
    assert process.wait(60) == 1
    assert process.stderr.read() == b"gr_precoding: the output pipe was closed\n"


@pytest.mark.field_fault("Ctrl-C does not end a flowgraph")
@pytest.mark.parametrize(
    "line",
    [
        "rx - --format cf32 --receive out",
        "tx out.sigmf-meta --send -",
        "tx - --format ci8 --send a.cf32",
    ],
)
def test_ctrl_c_ends_a_stalled_job_and_leaves_nothing(start, files, recording, tmp_path, line):
    process = start(*line.split(), stdin=subprocess.PIPE)
    if " out" in line:
        process.stdin.write(recording[:200_000])  # more than a pipe holds, so the job has begun
        wait_until(lambda: any(tmp_path.glob(".partial*")))
    else:
        process.stdout.read(10)
    process.send_signal(signal.SIGINT)
    assert process.wait(20) == 1
    assert process.stderr.read() == b"gr_precoding: interrupted\n"


@pytest.mark.field_fault("memory grows until the process dies")
def test_rx_stops_reading_while_its_output_is_not_taken(start, recording):
    process = start(
        "rx", "-", "--format", "cf32", "--receive", "-", stdin=subprocess.PIPE, bufsize=0
    )
    os.set_blocking(process.stdin.fileno(), False)
    taken = 0
    while select.select([], [process.stdin], [], 1.5 if taken > len(recording) else 60)[1]:
        taken += process.stdin.write(recording[taken % len(recording) :]) or 0
        assert taken < 40 * len(recording)


@given(st.lists(st.complex_numbers(max_magnitude=50, width=64), max_size=40), st.floats(-20, 60))
def test_a_report_file_keeps_what_was_packed_however_it_is_laid_out(tmp_path, taps, snr_db):
    report = Report(snr_db, 3, 4, np.array([1, *taps], np.complex64), np.array(taps, np.complex64))
    path = tmp_path / "report.json"
    report.save(path)
    path.write_text(json.dumps(json.loads(path.read_text()), indent=7, sort_keys=True), "utf-16")
    assert Report.load(path).to_bytes() == Report.from_bytes(report.to_bytes()).to_bytes()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"feedback_taps": [[1, 0], [0.4, 0]]}, "checksum"),
        ({"snr_db": 1e99}, "checksum"),
        ({"version": 3, "checksum": None, "snr_db": "high"}, "version 3"),
        ({"feedback_taps": [1, 2]}, "not a whole report"),
        ({"format": "other"}, "not a whole report"),
    ],
)
def test_a_changed_report_file_is_refused(tmp_path, change, cause):
    path = tmp_path / "report.json"
    Report(20, 10, 15, np.array([1, 0.5], np.complex64)).save(path)
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(ValueError, match=cause):
        Report.load(path)
