import struct
from pathlib import Path

import numpy as np
import pytest
import sigmf
import soundfile
from gnuradio.precoding import _blocks
from gnuradio.precoding.recording._open import open_recording
from gnuradio.precoding.recording._stream import stored_pieces
from gnuradio.precoding.recording._wav import wav_header
from recording.forms import DATA, auxi, bursts, chunk, resampled, stored, wav


@pytest.mark.parametrize(
    ("container", "subtype", "endian"),
    [
        *(("WAV", kind, "FILE") for kind in ("PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT")),
        ("WAV", "PCM_24", "BIG"),
        ("WAVEX", "DOUBLE", "FILE"),
        ("RF64", "PCM_16", "FILE"),
        ("RF64", "PCM_24", "FILE"),
    ],
)
def test_samples_are_those_that_libsndfile_reads(rx, container, subtype, endian):
    parts = resampled(3).view(float).reshape(-1, 2)
    soundfile.write("A.WAV", parts, 6_000_000, subtype, endian, container)
    assert rx("A.WAV") == (DATA, "")
    recording = open_recording("A.WAV")
    ours = _blocks._decode_samples(recording.datatype, next(stored_pieces(recording))[0])
    half_step = 1 / 256 if subtype == "PCM_U8" else 0  # a radio's bytes are centred on 127.5
    theirs = soundfile.read("A.WAV")[0] + half_step
    np.testing.assert_allclose(ours.view(np.float32).reshape(-1, 2), theirs, atol=1e-7)


XML = '<?xml version="1.0"?><SDR-XML-Root><Definition RadioCenterFreq="432000000"/></SDR-XML-Root>'


@pytest.mark.parametrize(
    "chunks",
    [
        {"before": chunk(b"LIST", b"odd") + auxi(432_000_000)},
        {"after": chunk(b"id3 ", b"odd") + auxi(432_000_000)},
        {"before": chunk(b"auxi", XML.encode("utf-16-le"))},
    ],
)
def test_the_auxi_chunk_gives_the_tuning_whatever_the_name_says(rx, chunks):
    Path("a_100MHz.dat").write_bytes(wav(stored(resampled(4, 1 / 4)), 8_000_000, **chunks))
    assert rx("a_100MHz.dat", "--frequency", "434M") == (DATA, "")


@pytest.mark.parametrize("length", [0, 4000, 0x7FFFFFFF, 0xFFFFFFF0])
def test_a_wrong_length_field_loses_nothing_and_is_named(rx, length):
    Path("a.wav").write_bytes(wav(stored(bursts()), length=length))
    copy, notes = rx("a.wav")
    assert copy == DATA
    assert f"claims {length} bytes" in notes


def test_a_length_that_overflowed_at_4_gib_is_mended(tmp_path):
    with (tmp_path / "a.wav").open("wb") as file:
        file.write(wav(b"", length=400))
        file.seek(44 + (1 << 32) + 400)
        file.write(auxi(7))
    recording = open_recording(str(tmp_path / "a.wav"))
    assert ([one.size for one in recording.segments()], recording.frequency) == ([2**32 + 400], 7)


def test_tx_writes_a_wav_that_others_read(in_process, rx):
    Path("data").write_bytes(DATA)
    flags = "--send", "data", "--sample-rate", "8M", "--lo-offset", "2M", "--frequency", "434M"
    sent = in_process("tx", "a.wav", *flags).facts
    in_process("tx", "a.cf32", *flags)
    parts, rate = soundfile.read("a.wav")
    assert (len(parts), rate) == (sent["samples"], 8e6)
    np.testing.assert_allclose(parts.ravel(), np.fromfile("a.cf32", np.float32), atol=1e-4)
    written = Path("a.wav").read_bytes()
    assert struct.unpack_from("<I", written, 4) == (len(written) - 8,)
    assert rx("a.wav", "--frequency", "434M") == (DATA, "")


def test_what_is_too_long_for_wav_is_written_as_rf64(tmp_path):
    samples = 5 << 28
    header = wav_header(4e6, 434e6, samples)
    assert len(header) == len(wav_header(4e6, 434e6, None))
    with (tmp_path / "a.wav").open("wb") as file:
        file.write(header)
        file.truncate(len(header) + 4 * samples)
    found = soundfile.info(tmp_path / "a.wav")
    assert (found.format, found.frames) == ("RF64", samples)


def test_wav_goes_through_a_pipe(command):
    sent = command("tx", "-", "--format", "wav", "--sample-rate", "6M", "--send", "-", input=DATA)
    assert command("rx", "-", "--format", "wav", "--receive", "-", input=sent.output).output == DATA


def test_annotating_a_wav_gives_valid_sigmf_of_its_samples(rx):
    Path("a.wav").write_bytes(wav(stored(bursts()), before=auxi(432_000_000)))
    rx("a.wav", "--annotate", "b.sigmf-meta")
    annotated = sigmf.fromfile("b.sigmf-meta")
    annotated.validate()
    assert Path("b.sigmf-data").read_bytes() == stored(bursts())
    assert annotated.get_captures() == [{"core:sample_start": 0, "core:frequency": 432e6}]
    assert len(annotated.get_annotations()) == 3


@pytest.mark.parametrize(
    ("shape", "subtype", "cause"),
    [(100, "PCM_16", "1 channel"), ((100, 2), "ULAW", "compressed"), ((0, 2), "FLOAT", "empty")],
)
def test_a_wav_without_iq_samples_is_refused(rx, shape, subtype, cause):
    soundfile.write("a.wav", np.zeros(shape), 48000, subtype)
    with pytest.raises(ValueError, match=cause):
        rx("a.wav")
