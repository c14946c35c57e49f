"""The built-in models, and arrays given as channels."""

import numpy as np
import pytest
from gnuradio.precoding import channels
from scipy import stats

NAMES = [name for name in channels.MODELS if ":" not in name]
NAMES += ["uniform:16", "exp:7:2", "rician2:10", "rician2:-inf", "tdl-a:300", "tdl-d:100"]


@pytest.mark.parametrize("name", NAMES)
def test_draws_have_the_models_power_and_unit_mean_energy(name):
    channel = channels.load(name)
    assert channel.power.sum() == pytest.approx(1)
    measured = np.mean(abs(channel.draw(20_000)) ** 2, axis=0, dtype=float)
    np.testing.assert_allclose(measured, channel.power, rtol=0.03)


@pytest.mark.parametrize(
    ("name", "rate", "spread_ns"), [("epa", 1e9, 43), ("eva", 1e9, 357), ("etu", 1e8, 991)]
)
def test_delay_spreads_are_those_that_3gpp_states(name, rate, spread_ns):
    power = channels.load(name, rate).power
    delays = np.arange(len(power)) / rate * 1e9
    assert np.sqrt(power @ delays**2 - (power @ delays) ** 2) == pytest.approx(spread_ns, abs=1)


def test_paths_go_to_their_nearest_taps():
    channel = channels.load("tu6")
    assert np.flatnonzero(channel.power).tolist() == [0, 1, 3, 5, 10]
    assert np.flatnonzero(channel.at_rate(7.68e6).power).tolist() == [0, 2, 4, 12, 18, 38]


def test_exponential_powers_decay_as_named():
    np.testing.assert_allclose(np.diff(np.log(channels.load("exp:7:2").power)), -0.5)


def test_the_first_path_of_rician2_has_the_factor_k_and_the_second_is_rayleigh():
    first, second = abs(channels.load("rician2:10").draw(5000)).T * np.sqrt(24)
    assert stats.kstest(first, stats.rice(np.sqrt(20)).cdf).pvalue > 0.001
    assert stats.kstest(second, "rayleigh").pvalue > 0.001


def test_a_draw_depends_only_on_its_seed_and_number():
    channel = channels.load("uniform:5")
    first = (1 << 32) // 5 - 300  # across a carry of the generator's counter
    assert np.array_equal(channel.draw(700, 3, first)[299:], channel.draw(401, 3, first + 299))
    assert not np.array_equal(channel.draw(1, 3), channel.draw(1, 4))


@pytest.mark.parametrize(
    ("given", "name"),
    [("AWGN", "awgn"), ("TU-6", "tu6"), ("Proakis B", "proakis-b"), ("Rician2:3dB", "rician2:3")],
)
def test_names_are_read_in_any_usual_spelling(given, name):
    assert channels.load(given).name == name


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("unifrom:16", "did you mean uniform"),
        ("uniform", "form uniform:L"),
        ("uniform:0", "from 1 to 4096"),
        ("uniform:1e9", "from 1 to 4096"),
        ("uniform:2.5", "whole number"),
        ("exp:7:0", "T of exp:L:T"),
        ("rician2:nan", "K of rician2:K"),
        ([], "no taps"),
        ([0, 0], "every tap is zero"),
        ([1, np.inf], "NaN or infinite"),
        (np.ones((2, 2, 2)), "shape"),
        ([[1], [1, 2]], "equal length"),
    ],
)
def test_a_bad_channel_is_refused_with_the_cause(given, message):
    with pytest.raises(ValueError, match=message):
        channels.load(given)


def test_arrays_of_any_type_and_stride_are_taken_as_they_are():
    strided = np.array([2, 9, -1, 9], np.float16)[::2]
    strided.flags.writeable = False
    for taps in (strided, [2, -1], (2.0, -1 + 0j), np.array([[2, -1]], ">c16")):
        assert channels.load(taps).draw(1).tolist() == [[2, -1]]
