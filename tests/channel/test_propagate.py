"""The channel's kernel against theory and plain NumPy."""

import numpy as np
import pytest
from gnuradio.precoding import _kernels, channels
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

LATENCY = 8
EVERYTHING = {
    "samples_per_symbol": 2,
    "esn0": 15,
    "doppler": 1e-3,
    "delay": 1.3,
    "clock_drift_ppm": 700,
    "frequency_offset": 0.03,
    "phase_noise": 1e-5,
    "saturation": 2,
    "iq_gain_db": 0.3,
    "iq_phase_degrees": 2,
    "dc_offset": 0.1j,
    "drop_rate": 1e-3,
    "drop_length": 40,
}


def signal(count, seed=0):
    return np.random.default_rng(seed).normal(size=(count, 2)) @ [1, 1j] / np.sqrt(2)


def error_db(measured, wanted):
    return 10 * np.log10(np.mean(abs(measured - wanted) ** 2) / np.mean(abs(wanted) ** 2))


@given(st.integers(1, 40), st.integers(1, 3000), st.integers(1, 3), st.integers(0, 9))
def test_taps_and_a_whole_delay_are_a_convolution(length, count, spacing, delay):
    taps, sent = signal(length, 1), signal(count)
    spread = np.zeros((length - 1 + delay) * spacing + 1, complex)
    spread[delay * spacing :: spacing] = taps
    got = channels.propagate(sent, taps, samples_per_symbol=spacing, delay=delay)
    np.testing.assert_allclose(got, np.convolve(sent, spread), atol=2e-5)


def test_taps_can_be_one_sample_apart():
    got = channels.propagate([1], [1, 2, 3], samples_per_symbol=2, tap_spacing=1)
    assert got.tolist() == [1, 2, 3]


def test_a_long_tail_and_an_empty_input_come_out_whole():
    assert len(channels.propagate([1], "uniform:4096", samples_per_symbol=2)) == 8191
    assert len(channels.propagate([], "uniform:16", esn0=0)) == 0


def test_the_channel_is_the_draw_of_the_same_seed_and_index():
    for model in ("uniform:16", "tu6", "rician2:3"):
        got = channels.propagate([1], model, seed=5, channel_index=77, noise_seed=3)
        np.testing.assert_allclose(got, channels.load(model).draw(1, 5, 77)[0], atol=1e-6)


@pytest.mark.field_fault("NaNs on one kind of CPU only")
def test_every_vector_path_gives_the_same_samples(vector_path):
    got = channels.propagate(signal(5000), "exp:7:2", **EVERYTHING)
    _kernels.use_vector_path("scalar")
    np.testing.assert_allclose(
        got, channels.propagate(signal(5000), "exp:7:2", **EVERYTHING), atol=1e-4
    )


def test_noise_is_calibrated_white_and_gaussian_far_into_its_tail():
    noise = channels.propagate(np.zeros(1 << 22), esn0=7, symbol_energy=0.32, samples_per_symbol=2)
    noise /= np.sqrt(0.32 / 10**0.7)
    assert np.mean(abs(noise) ** 2) == pytest.approx(1, abs=0.002)
    assert abs(np.mean(noise**2)) < 0.003
    for lag in (1, 2, 8, 16, 1024):
        assert abs(np.vdot(noise[lag:], noise[:-lag])) / len(noise) < 0.002
    parts = noise.view(np.float32) * np.sqrt(2)
    assert stats.kstest(parts[:200_000], "norm").pvalue > 0.001
    for sigmas in (1, 2, 3, 4, 4.5):
        expected = 2 * stats.norm.sf(sigmas) * len(parts)
        assert abs(np.sum(abs(parts) > sigmas) - expected) < 4 * np.sqrt(expected)


def test_noise_seed_changes_the_noise_and_seed_repeats_it():
    first, again, other = (
        channels.propagate(np.zeros(10_000), esn0=0, seed=1, noise_seed=n) for n in (0, 0, 1)
    )
    assert np.array_equal(first, again)
    assert abs(np.vdot(first, other)) < 400


@pytest.mark.parametrize("delay", [0.01, 0.123, 0.25, 0.4999, 200.77])
def test_fractional_delay_is_accurate_across_a_band_of_roll_off_one_quarter(delay):
    response = channels.propagate([1], samples_per_symbol=2, delay=delay)
    frequency = np.fft.fftfreq(2048)
    error = np.fft.fft(response, 2048) - np.exp(-2j * np.pi * frequency * (2 * delay + LATENCY))
    assert 20 * np.log10(abs(error[abs(frequency) <= 1.25 / 4]).max()) < -70


@pytest.mark.parametrize("ppm", [-1000, -50, 50, 1000])
def test_clock_drift_samples_a_tone_at_the_drifted_instants(ppm):
    count, frequency = 100_000, 0.3
    tone = np.exp(2j * np.pi * frequency * np.arange(count))
    got = channels.propagate(tone, samples_per_symbol=2, clock_drift_ppm=ppm)
    assert len(got) == pytest.approx(count * (1 + ppm * 1e-6) + 16, abs=2)
    wanted = np.exp(2j * np.pi * frequency * (np.arange(len(got)) / (1 + ppm * 1e-6) - LATENCY))
    assert error_db(got[20:-20], wanted[20:-20]) < -55


def test_phase_and_frequency_offset_rotate_the_carrier():
    got = channels.propagate(np.ones(50_000), samples_per_symbol=2, frequency_offset=-0.05, phase=1)
    assert error_db(got, np.exp(1j - 2j * np.pi * 0.025 * np.arange(50_000))) < -85
    assert channels.propagate([1], phase=1)[0] == pytest.approx(np.exp(1j), abs=1e-6)


def test_phase_noise_walks_as_its_line_width_says():
    got = channels.propagate(np.ones(400_000), samples_per_symbol=2, phase_noise=1e-4)
    steps = np.angle(got[20::20] / got[:-20:20])
    assert np.var(steps) == pytest.approx(2 * np.pi * 1e-4 * 10, rel=0.04)


def test_fading_is_smooth_and_rayleigh_with_the_correlation_of_jakes():
    doppler, ones = 2e-3, np.ones(4000)
    gains = np.array(
        [
            channels.propagate(ones, "uniform:1", samples_per_symbol=2, doppler=doppler, seed=seed)
            for seed in range(400)
        ]
    )
    assert np.mean(abs(gains) ** 2) == pytest.approx(1, abs=0.03)
    assert np.mean(abs(gains) ** 2 < 0.1) == pytest.approx(1 - np.exp(-0.1), rel=0.1)
    assert abs(np.diff(gains)).max() < 4 * np.pi * doppler
    for lag in (50, 200, 383, 610, 1100):
        correlation = np.mean(gains[:, lag:] * gains[:, :-lag].conj())
        assert correlation == pytest.approx(special.j0(np.pi * doppler * lag), abs=0.03)


def test_given_taps_fade_independently_from_their_values_and_keep_their_power():
    impulses = np.tile([1, 0], 100_000)
    taps = channels.propagate(impulses, [1, 0.5j], doppler=0.01)[:-1].reshape(-1, 2)
    np.testing.assert_allclose(taps[0], [1, 0.5j], atol=0.05)
    np.testing.assert_allclose(np.mean(abs(taps) ** 2, axis=0), [1, 0.25], rtol=0.15)
    assert abs(np.mean(taps[:, 0] * taps[:, 1].conj())) < 0.08


def test_the_specular_path_of_a_rician_channel_does_not_fade():
    first = channels.propagate(np.tile([1, 0], 50_000), "rician2:10", doppler=0.01)[:-1:2]
    assert first.mean() == pytest.approx(np.sqrt(10 / 12), abs=0.02)
    assert first.var() == pytest.approx(1 / 12, rel=0.15)


def test_iq_imbalance_gain_and_dc_match_their_definitions():
    i, q = channels.propagate([1, 1j], iq_gain_db=1, iq_phase_degrees=5, gain_db=6)
    assert 20 * np.log10(np.hypot(i.real, q.real) / np.hypot(i.imag, q.imag)) == pytest.approx(
        1, 1e-4
    )
    between = np.arctan2(q.imag, i.imag) - np.arctan2(q.real, i.real)
    assert np.degrees(between) == pytest.approx(85, 1e-5)
    assert (abs(i) ** 2 + abs(q) ** 2) / 2 == pytest.approx(10**0.6, 1e-5)
    assert channels.propagate([1], dc_offset=0.5j, gain_db=20)[0] == pytest.approx(10 + 0.5j)


def test_the_adc_rounds_and_clips_as_eight_bit_integers_do(vector_path):
    sent = signal(1000).astype(np.complex64)
    wanted = np.clip(np.round(sent.view(np.float32) * 128), -128, 127) / 128
    assert np.array_equal(channels.propagate(sent, adc_bits=8).view(np.float32), wanted)


def test_drops_remove_runs_of_the_given_length_at_the_given_rate():
    got = channels.propagate(np.arange(1_000_000), drop_rate=1e-3, drop_length=50).real
    lost = np.diff(got) - 1
    assert not np.any(lost % 50)
    assert lost.sum() / 50 == pytest.approx(1e-3 * len(got), rel=0.12)


@pytest.mark.parametrize("smoothness", [0.5, 2, 3.3, 100])
def test_the_amplifier_follows_rapps_formula(vector_path, smoothness):
    sent = signal(1001) * np.r_[0, np.logspace(-6, 1, 1000)]
    wanted = sent / (1 + (abs(sent) / 0.9) ** (2 * smoothness)) ** (0.5 / smoothness)
    np.testing.assert_allclose(channels.rapp(sent, 0.9, smoothness), wanted, rtol=1e-5)
    in_channel = channels.propagate(sent, saturation=0.9, smoothness=smoothness)
    np.testing.assert_allclose(in_channel, wanted, rtol=1e-5)


@pytest.mark.field_fault("one NaN poisons a filter for good")
def test_a_nan_spoils_only_the_samples_that_its_echoes_reach():
    sent = signal(4000)
    clean = channels.propagate(sent, "uniform:8", **EVERYTHING)
    sent[100] = np.nan
    assert np.array_equal(channels.propagate(sent, "uniform:8", **EVERYTHING)[150:], clean[150:])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"doppler": -1}, r"doppler \(-1\) must be from 0 to 0.1"),
        ({"esn0": np.nan}, "esn0"),
        ({"seed": -1}, r"seed \(-1\) must be a whole number from 0"),
        ({"samples_per_symbol": 1.5}, "samples_per_symbol"),
        ({"adc_bits": 1}, "adc_bits"),
        ({"saturation": 0}, "saturation"),
        ({"dopler": 0}, "did you mean doppler"),
    ],
)
def test_a_bad_setting_is_named(settings, message):
    with pytest.raises(ValueError, match=message):
        channels.propagate([1], **settings)
