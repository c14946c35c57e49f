import numpy as np
import pytest
from burst.modem import through, transmit
from gnuradio.precoding import channels

TAPS = np.array([0.3j, 0.7, 0, -0.6 + 0.2j, 0, 0, 0.14])
TAPS /= np.linalg.norm(TAPS)


def test_sound_finds_the_taps_and_the_gain_that_theory_gives(command, tmp_path):
    rng, sounding = np.random.default_rng(5), transmit([b""])[0]
    heard = [through(sounding, TAPS, 25, rng, 0.02) for _ in range(12)]
    np.concatenate(heard).astype(np.complex64).tofile(tmp_path / "a.cf32")
    facts = command("sound", "a.cf32", "--out", "h.npy", "--plot", "h.png", "--json").json

    rows = channels.load(tmp_path / "h.npy").draw(12)
    assert (facts["bursts"], rows.shape) == (12, (12, len(TAPS)))
    agreement = rows @ TAPS.conj()
    assert np.abs(agreement).min() > 0.995
    assert np.abs(np.angle(agreement / agreement[0])).max() < 0.05
    assert (tmp_path / "h.png").read_bytes().startswith(b"\x89PNG")

    # Uncoded 16QAM needs an SINR of 16.5 dB, and THP 0.3 dB more for its modulo's neighbours.
    levels = np.linspace(10, 40, 301)
    gain = abs(np.fft.fft(TAPS, 256)) ** 2
    linear = 1 / np.mean(1 / (1 + np.outer(10 ** (levels / 10), gain)), axis=1) - 1
    whitened = np.exp(np.mean(np.log(1 + np.outer(10 ** (levels / 10) * 15 / 16, gain)), axis=1))
    fde = np.interp(16.5, 10 * np.log10(linear), levels)
    thp = np.interp(16.8, 10 * np.log10(whitened - 1), levels)
    found = {one["scheme"]: one for one in facts["schemes"] if one["modulation"] == "16qam"}
    assert found["fde"]["esn0_db"] == pytest.approx(fde, abs=0.6)
    assert found["thp-fde"]["esn0_db"] == pytest.approx(thp, abs=0.6)
    difference = found["fde"]["esn0_db"] - found["thp-fde"]["esn0_db"]
    assert found["thp-fde"]["gain_db"] == pytest.approx(difference)
    assert all(one["esn0_db"] for one in facts["schemes"])


def test_sound_fails_and_writes_nothing_when_it_hears_nothing(in_process, tmp_path):
    np.zeros(1000, np.complex64).tofile("a.cf32")
    assert "no burst" in in_process("sound", "a.cf32", "--out", "h.npy").failure
    assert not (tmp_path / "h.npy").exists()
