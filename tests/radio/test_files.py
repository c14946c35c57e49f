"""tx and rx on recordings, as a user runs them."""

import json
import tarfile

import numpy as np
import pytest
import sigmf
from burst.modem import noise, pdu, through, transmit
from scipy.signal import resample_poly

DATA = np.random.default_rng(7).bytes(4500)
PACKETS = [DATA[i : i + 1000] for i in range(0, len(DATA), 1000)]


@pytest.fixture(scope="module")
def samples():
    return transmit(PACKETS)[0]


@pytest.fixture(autouse=True)
def in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data").write_bytes(DATA)


def received(command, tmp_path, *arguments, **options):
    facts = command("rx", *arguments, "--receive", "copy", "--json", **options).json
    return facts, (tmp_path / "copy").read_bytes()


def write_sigmf(stem, parts, datatype, captured=(), annotations=(), **settings):
    parts.tofile(f"{stem}.sigmf-data")
    settings = {"datatype": datatype, "version": "1.2.0", **settings}
    with open(f"{stem}.sigmf-meta", "w") as file:
        described = {
            "global": {f"core:{key}": value for key, value in settings.items()},
            "captures": [{"core:sample_start": 0, **dict(captured)}],
            "annotations": list(annotations),
        }
        json.dump(described, file)


def test_the_loop_closes_through_files_and_another_channel(command, tmp_path):
    rng = np.random.default_rng(3)
    taps = np.array([0.407, 0.815, 0.407]) * np.exp(0.7j * np.arange(3))
    data = rng.bytes(20_000)
    (tmp_path / "data").write_bytes(data)

    def send(gain, *more):
        sent = command("tx", "tx.cf32", "--send", "data", "--code", "none", *more, "--json").json
        clean = np.fromfile("tx.cf32", np.complex64)
        assert (sent["packets"], sent["samples"]) == (20, len(clean))
        (gain * through(clean, taps, 28, rng, 0.01)).astype(np.complex64).tofile("rx.cf32")
        return received(command, tmp_path, "rx.cf32", "--csi-out", "report.json")

    plain, _ = send(1.0)
    assert plain["bursts"] == 20
    assert plain["packets_bad"] >= 18
    assert plain["snr_db"] == pytest.approx(28, abs=1)
    precoded, copy = send(0.02, "--csi", "report.json")
    assert (precoded["bursts_precoded"], precoded["packets_ok"], copy) == (20, 20, data)


def test_sigmf_is_valid_and_decodes_by_itself(command, tmp_path):
    rates = "--symbol-rate", "1M", "--sample-rate", "5M", "--lo-offset", "-1M"
    more = "--guard", 100, "--frequency", "2.45G", "--burst-packets", 2
    assert command("tx", "a.sigmf-meta", "--send", "data", *rates, *more).status == 0
    written = sigmf.fromfile("a.sigmf-meta")  # which checks the digest
    written.validate()
    assert written.get_captures()[0]["core:frequency"] == 2.451e9
    samples = written.read_samples()
    power = np.abs(np.fft.fft(samples)) ** 2
    centre = np.average(np.fft.fftfreq(len(power), 1 / 5e6), weights=power)
    assert centre == pytest.approx(-1e6, abs=2e4)
    facts, copy = received(command, tmp_path, "a.sigmf-data")
    assert (facts["bursts"], copy) == (3, DATA)


@pytest.mark.parametrize(
    ("name", "dtype", "scale", "zero", "up", "down"),
    [
        ("a.ci16", "<i2", 3000, 0, 1, 1),
        ("a.cs8", "i1", 100, 0, 5, 4),
        ("A.CU8", "u1", 100, 127.5, 37, 7),
    ],
)
def test_raw_formats_are_read_at_any_rate(
    command, tmp_path, samples, name, dtype, scale, zero, up, down
):
    parts = resample_poly(samples.astype(complex), up, down, window=("kaiser", 8)).view(float)
    np.rint(scale * parts + zero).astype(dtype).tofile(name)
    assert received(command, tmp_path, name, "--sample-rate", 4e6 * up / down)[1] == DATA


def test_an_archive_of_big_endian_samples_off_centre_is_read(command, tmp_path, samples):
    fast = resample_poly(samples, 3, 1) * np.exp(2j * np.pi * np.arange(3 * len(samples)) / 4)
    tuning = {"core:frequency": 430e6}
    write_sigmf("a", (9000 * fast.view(float)).astype(">i2"), "ci16_be", tuning, sample_rate=12e6)
    with tarfile.open("a.sigmf", "w") as archive:
        for suffix in "meta", "data":
            archive.add(f"a.sigmf-{suffix}", f"a/a.sigmf-{suffix}")
    assert received(command, tmp_path, "a.sigmf", "--frequency", "433M")[1] == DATA


def test_samples_and_payloads_go_through_pipes(command):
    sent = command("tx", "-", "--format", "cu8", "--send", "-", input=DATA)
    assert np.abs(np.frombuffer(sent.output, "u1") - 127.5).max() <= 0.95 * 128
    assert command("rx", "-", "--format", "cu8", "--receive", "-", input=sent.output).output == DATA


def test_the_preamble_of_a_raw_recording_is_found_out(command, tmp_path):
    transmit(PACKETS, guard=200, block=2048)[0].tofile("a.cf32")
    assert received(command, tmp_path, "a.cf32")[1] == DATA


def test_annotations_mark_the_bursts_among_the_old_ones(command, tmp_path):
    burst = resample_poly(transmit([pdu(b"x" * 300)])[0], 2, 1)
    starts = [5000, 40_000]
    stream = 0.01 * noise(np.random.default_rng(1), 70_000)
    for start in starts:
        stream[start : start + len(burst)] += burst
    old = {"core:sample_start": 30_000, "core:label": "old"}
    write_sigmf("a", stream.astype(np.complex64), "cf32_le", annotations=[old], sample_rate=8e6)
    before = (tmp_path / "a.sigmf-meta").read_bytes()
    assert command("rx", "a.sigmf-meta", "--annotate", "b.sigmf-meta").status == 0
    annotated = sigmf.fromfile("b.sigmf-meta")
    annotated.validate()
    first, kept, second = annotated.get_annotations()
    assert kept == old
    for mark, start in zip((first, second), starts, strict=True):
        assert mark["core:sample_start"] == pytest.approx(start, abs=100)
        assert mark["core:sample_count"] == pytest.approx(len(burst), abs=400)
        assert mark["precoding:packets_ok"] == 1
    assert (tmp_path / "a.sigmf-meta").read_bytes() == before


def test_a_foreign_recording_gives_no_packet_and_hides_none(command, tmp_path, shared, samples):
    meta = shared / "data/sigmf/V16-beacon-NB-IoT-uplink.sigmf-meta"
    done = command("rx", meta, "--csi-out", "report.json", "--json")
    assert (done.status, done.json["bursts"], done.json["packets_ok"]) == (1, 0, 0)
    assert not (tmp_path / "report.json").exists()

    foreign = np.fromfile(meta.with_suffix(".sigmf-data"), "<i2")
    ours = np.rint(samples.view(np.float32) * 4 * foreign.std()).astype("<i2")
    np.concatenate([foreign, ours, foreign, ours]).tofile("mixed.ci16")
    facts, copy = received(command, tmp_path, "mixed.ci16")
    assert (facts["bursts"], copy) == (10, 2 * DATA)


def test_a_truncated_recording_gives_its_whole_packets_and_says_so(command, tmp_path):
    command("tx", "a.sigmf-meta", "--send", "data")
    stored = tmp_path / "a.sigmf-data"
    stored.write_bytes(stored.read_bytes()[: 8 * 20_000 + 3])
    facts, copy = received(command, tmp_path, "a.sigmf-meta")
    assert copy == DATA[:2000]
    assert "cut short" in facts["notes"][0]
    assert "3 of the 5 packets" in facts["notes"][1]


def test_an_empty_file_arrives_as_an_empty_file(command, tmp_path):
    assert command("tx", "a.cf32", "--send", "/dev/null", "--json").json["packets"] == 0
    facts, copy = received(command, tmp_path, "a.cf32")
    assert (facts["bursts"], copy) == (1, b"")
