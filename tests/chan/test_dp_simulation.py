import numpy as np
import pytest
from gnuradio.precoding import study
from gnuradio.precoding.schemes import chan
from scipy.special import erfc


def ber(channel, ebn0, channels=4000, code="none", **settings):
    options = {"channel": channel, "channels": channels, "code": code, "jobs": 1}
    sweep = study.ber("dp-qpsk", ebn0=ebn0, settings={"papr_share": 0, **settings}, **options)
    return sweep.column("ber")[0]


@pytest.mark.parametrize(("k", "ebn0"), [(-np.inf, 20), (0, 15), (5, 15), (10, 10)])
def test_simulation_agrees_with_the_analytic_ber(k, ebn0):
    measured = ber(f"rician2:{k}", ebn0, 20_000)
    assert measured == pytest.approx(chan.analytic_ber(ebn0, k), rel=0.15)


@pytest.mark.parametrize("encoding", ["absolute", "differential", "pi/4-dqpsk"])
def test_the_dfe_on_awgn_is_plain_qpsk(encoding):
    once = erfc(10**0.25) / 2
    expected = once if encoding == "absolute" else 2 * once * (1 - once)
    assert ber("awgn", 5, equaliser="dfe", encoding=encoding) == pytest.approx(expected, rel=0.06)


@pytest.mark.parametrize("equaliser", ["precoder", "dfe"])
@pytest.mark.parametrize("encoding", ["absolute", "differential", "pi/4-dqpsk"])
def test_every_encoding_is_free_of_errors_without_noise(equaliser, encoding):
    assert ber([1, 0.9j, -0.5], 45, 20, equaliser=equaliser, encoding=encoding) == 0


def test_longer_training_comes_closer_to_a_known_first_path():
    rates = [ber("rician2:0", 25, training=n, accounting="paper") for n in (4, 14, 110, 0)]
    assert rates == sorted(rates, reverse=True)
    assert rates[0] > 1.5 * rates[-1]


def test_a_measured_channel_needs_the_receive_filter(shared):
    wifi = shared / "data" / "channels" / "wifi_nexmon_43455c0.npy"
    assert ber(wifi, 28, 100) > 0.01
    assert ber(wifi, 28, 100, receive_filter="on") < 1e-4


def test_soft_symbols_help_a_decoder():
    soft, hard = (ber([1, 0.7], 8, 500, "conv-1/2", metric=m) for m in ("max-log", "hard"))
    assert soft < hard / 2


def test_training_too_short_for_the_channel_is_refused():
    with pytest.raises(ValueError, match="use 31 or more"):
        ber("uniform:16", 10, training=14)
