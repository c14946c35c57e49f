"""A recording that gives no burst as it is first read."""

import re
from pathlib import Path

import numpy as np
import pytest
from burst.modem import noise
from recording.forms import DATA, bursts, resampled, stored, wav


def flags_in(notes):
    return re.search(r"with (--.*)", notes)[1].split()


def swapped(samples):
    return 1j * samples.conj()


def test_swapped_parts_are_undone_and_named(rx):
    Path("a.sc16").write_bytes(stored(swapped(bursts())))
    copy, notes = rx("a.sc16")
    assert copy == DATA
    assert "the spectrum is inverted" in notes
    assert rx("a.sc16", "--swap-iq") == (DATA, "")


def test_a_swap_that_moved_the_carrier_is_undone_too(rx):
    Path("a.sc16").write_bytes(stored(swapped(resampled(4, 1 / 4))))
    copy, notes = rx("a.sc16", "--sample-rate", "8M", "--lo-offset", "2M")
    assert (copy, flags_in(notes)) == (DATA, ["--swap-iq"])


@pytest.mark.parametrize(
    ("name", "dtype", "samples_per_symbol", "carrier", "guard", "flags"),
    [
        ("a.cf32", "<i2", 2, 0, 32, "--format ci16"),
        ("a.ci16", "<f4", 2, 0, 128, "--format cf32"),
        ("a.ci16", "u1", 5, 0, 32, "--format cu8 --sample-rate 10M"),
        ("a.ci8", "i1", 4, 1 / 4, 32, "--sample-rate 8M --lo-offset 2M"),
        ("a.cf32", "<f4", 30.72, -0.3125, 32, "--sample-rate 61.44M --lo-offset -19.2M"),
        ("a_8Msps.cf32", "<f4", 2, 0, 32, "--symbol-rate 4M"),
    ],
)
def test_the_reading_that_works_is_used_and_named(
    rx, name, dtype, samples_per_symbol, carrier, guard, flags
):
    signal = resampled(samples_per_symbol, carrier, guard)
    heard = np.concatenate([np.zeros(1_500_000 * (samples_per_symbol == 4)), signal])
    heard += 0.005 * noise(np.random.default_rng(2), len(heard))
    Path(name).write_bytes(stored(heard, dtype))
    copy, notes = rx(name)
    assert (copy, flags_in(notes)) == (DATA, flags.split())
    assert "no burst" not in rx(name, *flags.split())[1]


def test_a_stated_sample_rate_is_kept_and_the_rest_is_found(rx):
    Path("a.wav").write_bytes(wav(stored(swapped(resampled(9.6, 1 / 8))), 2_400_000))
    copy, notes = rx("a.wav", "--annotate", "b.sigmf-meta")
    assert copy == DATA
    assert flags_in(notes)[:2] == ["--symbol-rate", "250k"]
    assert "the spectrum is inverted" in notes
    assert rx("a.wav", *flags_in(notes))[0] == rx("b.sigmf-meta")[0] == DATA


def test_a_flag_is_never_overruled(rx):
    Path("a.bin").write_bytes(stored(bursts()))
    copy, notes = rx("a.bin", "--format", "cf32")
    assert (copy, flags_in(notes)) == (b"", ["--format", "ci16"])


def test_unsigned_bytes_taken_for_signed_ones_are_named(rx):
    Path("a.ci8").write_bytes(stored(bursts(), "u1"))
    assert flags_in(rx("a.ci8")[1]) == ["--format", "cu8"]


@pytest.mark.parametrize("size", [8, 20_000, 400_000])
def test_no_reading_is_named_for_noise(rx, size):
    Path("a.cf32").write_bytes(np.random.default_rng(size).bytes(size))
    copy, notes = rx("a.cf32")
    assert (copy, notes.split(":")[0]) == (
        b"",
        "no burst was found in cf32_le samples at 2 a symbol",
    )
