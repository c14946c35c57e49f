from pathlib import Path

import pytest
from gnuradio.precoding.recording._names import Named, read_name
from recording.forms import DATA, bursts, resampled, stored


@pytest.mark.parametrize(
    ("name", "kind", "rate", "frequency"),
    [
        ("gqrx_20260412_083000_868300000_1800000_fc.raw", "cf32", 1.8e6, 868.3e6),
        ("SDRSharp_20260301_101500Z_433920000Hz_IQ.wav", None, None, 433.92e6),
        ("HDSDR_20260301_101500Z_7100kHz_RF.wav", None, None, 7.1e6),
        ("baseband_2450000000Hz_10-15-00_01-03-2026.wav", None, None, 2.45e9),
        ("01-Mar-2026 101500.123 433.920MHz.wav", None, None, 433.92e6),
        ("2026-03-01_10-15-00_6000000SPS_1701300000Hz.cs16", None, 6e6, 1701.3e6),
        ("HackRF-20260301_101500-433_920MHz-2_500MSps-2MHz.complex16s", None, 2.5e6, 433.92e6),
        ("name-f4.339200e+08-s2.000000e+06-t20260301101500.cfile", None, 2e6, 433.92e6),
        ("g001_433.92M_250k.cu8", None, 250e3, 433.92e6),
        ("take_2_868mhz_2,4 Msps.cf32", None, 2.4e6, 868e6),
        ("2.4GHz_8Msps/qpsk_4sps_20260301.cf32", None, None, None),
    ],
)
def test_names_are_read_as_their_recorders_mean_them(name, kind, rate, frequency):
    assert read_name(name) == Named(kind, rate, frequency)


def test_what_the_name_gave_is_said_and_a_flag_overrides_it(rx):
    name = "gqrx_20260412_083000_866000000_8000000_fc.raw"
    Path(name).write_bytes(stored(resampled(4, 1 / 4), "<f4"))
    taken = "taken from the name: cf32 samples, a sample rate of 8 MS/s, a tuning of 866 MHz"
    assert rx(name, "--frequency", "868M") == (DATA, taken)
    Path(name).write_bytes(stored(resampled(3)))
    assert rx(name, "--format", "sc16", "--sample-rate", "6M", "--lo-offset", 0) == (DATA, "")


@pytest.mark.parametrize(
    ("dtype", "synonyms"),
    [
        ("<f4", "fc32 CF32 complex64 cf32_le"),
        ("<f8", "fc64"),
        ("<i2", "sc16 CS16 int16"),
        (">i2", "ci16_be"),
        ("i1", "sc8 cs8 complex16s"),
        ("u1", "u8 .cu8"),
    ],
)
def test_a_format_has_its_usual_synonyms(rx, dtype, synonyms):
    Path("a.bin").write_bytes(stored(bursts(), dtype))
    for synonym in synonyms.split():
        assert rx("a.bin", "--format", synonym) == (DATA, "")
