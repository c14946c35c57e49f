import numpy as np
import pytest
from gnuradio.precoding import study
from scipy.special import erfc


def ber(scheme, channel, esn0, **settings):
    settings = {"estimation_error": 0, "packet_bits": 2000, **settings}
    sizes = {"channels": 200, "errors": None, "jobs": 1}
    sweep = study.ber(scheme, channel=channel, esn0=[esn0], settings=settings, **sizes)
    return sweep.points[0].ber


def test_dfe_on_a_flat_channel_meets_theory():
    assert ber("dfe", "awgn", 7) == pytest.approx(erfc(np.sqrt(10**0.7 / 2)) / 2, rel=0.05)


@pytest.mark.parametrize("scheme", ["thp", "dfe"])
def test_silence_before_the_first_path_costs_nothing(scheme):
    taps = np.array([0.8, 0.5j, -0.33])
    late = ber(scheme, np.pad(taps, (9, 0)), 10)
    assert late == pytest.approx(ber(scheme, taps, 10), rel=0.15)
