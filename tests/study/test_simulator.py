import csv
import importlib.util
import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio.precoding import study
from gnuradio.precoding.schemes._table import SCHEMES
from gnuradio.precoding.study import _amplifier, _experiment, _results, _trial
from scipy.special import erfc

HERE = Path(__file__).parent


def point(scheme, esn0, channels=400, **options):
    return study.ber(scheme, esn0=esn0, channels=channels, jobs=1, **options).points[0]


def q(x):
    return erfc(x / np.sqrt(2)) / 2


@pytest.mark.parametrize("scheme", ["fde", "pre-fde", "ofdm", "mfb"])
def test_on_a_flat_channel_the_linear_schemes_meet_the_textbook(scheme):
    assert point(scheme, 7, channel="awgn").ber == pytest.approx(q(10 ** (7 / 20)), rel=0.05)


def test_uncoded_ofdm_is_flat_rayleigh_fading():
    assert point("ofdm", 15, 1500).ber == pytest.approx((1 - (1 + 2 / 10**1.5) ** -0.5) / 2, 0.06)


def test_the_matched_filter_bound_has_the_diversity_of_its_paths():
    mu = (1 + 4 / 10) ** -0.5
    expected = ((1 - mu) / 2) ** 2 * (2 + mu)
    options = {"channel": "uniform:2", "settings": {"packet_bits": 256}}
    assert point("mfb", 10, 20_000, **options).ber == pytest.approx(expected, rel=0.05)


def test_the_noise_is_circular_and_gaussian_into_its_tails():
    noise = _trial.gaussian(np.random.default_rng(0), (2_000_000,), 2)
    assert abs(np.mean(noise**2)) < 0.01
    for level, tolerance in ((1, 0.01), (3.5, 0.12)):
        share = np.mean(noise.view(np.float32) > level)
        assert share == pytest.approx(q(level), rel=tolerance)


def test_eb_n0_charges_the_guard_the_dummy_symbols_and_the_code():
    found = study.ber(modulation="16qam", code="conv-1/2", ebn0=20, channels=5, jobs=1).points[0]
    rate = 4 * 112 / 144 * 1536 / (2 * 1542)
    assert found.esn0_db == pytest.approx(20 + 10 * np.log10(rate), abs=0.01)
    assert (found.per, found.throughput) == (0, pytest.approx(rate, rel=2e-3))


def test_the_papers_accounting_spares_thp_its_power_growth():
    spared = point("thp-fde", 10, settings={"accounting": "paper"})
    assert spared.errors == pytest.approx(point("thp-fde", 10 + 10 * np.log10(4 / 3)).errors, abs=3)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_every_scheme_gains_from_a_code_and_most_from_soft_decisions(scheme):
    options = {"modulation": "qpsk", "channel": "awgn", "channels": 40}
    uncoded = point(scheme, 8.5, **options).errors
    hard, soft = (
        point(scheme, 8.5, code="turbo-1/2", settings={"metric": metric}, **options).errors
        for metric in ("hard", "log-map")
    )
    assert soft <= hard and soft < uncoded / 4


@pytest.mark.parametrize("scheme", ["fde", "ofdm", "thp-fde", "thp-fde-uw", "thp-pre-fde"])
def test_estimation_error_and_an_amplifier_each_add_errors(scheme):
    def ber(**settings):
        return point(scheme, 20, 200, modulation="16qam", settings=settings).ber

    assert min(ber(estimation_error=0.1), ber(backoff=0)) > 1.4 * ber()
    assert ber(backoff=40) == pytest.approx(ber(), rel=0.02)


def test_the_qr_form_has_two_names():
    assert point("thp-fde-qr", 10) == point("thp-fde", 10)


def test_the_unique_word_form_reaches_the_sinr_of_an_ideal_mmse_dfe():
    taps, esn0, energy = np.array([1, 0.9j, -0.5, 0.3]), 21, 64 / 63
    gain = np.abs(np.fft.fft(taps, 4096)) ** 2
    error = energy / np.exp(np.mean(np.log(1 + gain * 10 ** (esn0 / 10))))  # Salz 1973
    found = point("thp-fde-uw", esn0, modulation="64qam", channel=taps)
    assert found.ber == pytest.approx(2 / 3 * q(np.sqrt(2 / 42 / error)), rel=0.08)
    assert found.esn0_db - found.ebn0_db == pytest.approx(10 * np.log10(6 * 224 / 256))


@pytest.mark.parametrize("scheme", ["fde", "pre-fde", "dfe", "mfb"])
@pytest.mark.parametrize(("levels", "esn0"), [(2, 4), (4, 11), (16, 23)])
def test_pam_on_a_flat_channel_meets_the_textbook(scheme, levels, esn0):
    settings = {"estimation_error": 0, "packet_bits": 2400}
    found = point(scheme, esn0, 100, modulation=f"pam{levels}", channel="awgn", settings=settings)
    distance = np.sqrt(6 * 10 ** (esn0 / 10) / (levels**2 - 1))
    assert found.ber == pytest.approx(
        2 * (1 - 1 / levels) * q(distance) / np.log2(levels), rel=0.07
    )


@pytest.mark.parametrize("scheme", ["thp", "dfe", "fde", "thp-fde-uw", "thp-fde-qr", "thp-pre-fde"])
@pytest.mark.parametrize(("code", "esn0"), [("none", 15), ("turbo-5/6", 9)])
def test_pam_on_a_wire_errs_as_each_axis_of_qam_does_with_twice_the_energy(scheme, code, esn0):
    taps = np.array([1, 0.6, 0.2]) / np.sqrt(1.4)
    link = {"channel": taps, "code": code, "settings": {"estimation_error": 0, "packet_bits": 1600}}
    pam = point(scheme, esn0, 150, modulation="pam4", **link)
    qam = point(scheme, esn0 + 10 * np.log10(2), 150, modulation="16qam", **link)
    assert pam.errors > 300
    assert pam.ber == pytest.approx(qam.ber, rel=0.2)


def test_stale_knowledge_harms_only_the_schemes_that_precode():
    def loss(scheme):
        return point(scheme, 14, settings={"rho": 0.9}).ber / point(scheme, 14).ber

    assert loss("fde") == 1 < 2 < loss("thp-fde") < loss("thp-pre-fde")


def test_a_limiter_on_gaussian_samples_follows_bussgang():
    samples = _trial.gaussian(np.random.default_rng(0), (20, 4096), 1)
    found = _amplifier.amplify(samples, backoff=0, smoothness=20, roll_off=0)
    power, gain = 1 - np.exp(-1), 1 - np.exp(-1) + np.sqrt(np.pi) / 2 * erfc(1)
    assert found.output_backoff == pytest.approx(-10 * np.log10(power), abs=0.05)
    assert found.growth == pytest.approx(power / gain**2, rel=0.01)
    assert 0.5 < found.distortion / (found.growth - 1) < 0.8  # the rest falls out of band


def test_the_papr_of_ofdm_follows_the_level_crossing_formula():
    # Ochiai and Imai (2001): a share of about N sqrt(pi x / 3) exp(-x) of the blocks exceed x.
    x = 10 ** (point("ofdm", 30, 1000, settings={"papr_share": 1}).papr_db / 10)
    assert 128 * np.sqrt(np.pi * x / 3) * np.exp(-x) == pytest.approx(0.01, rel=0.5)


def test_intervals_cover_errors_that_cluster_by_channel():
    rng, covered = np.random.default_rng(0), 0
    for _ in range(500):
        errors = rng.binomial(1000, q(np.sqrt(30 * rng.exponential(size=300))))
        counts = _results.Counts(300, 300_000, errors.sum(), errors @ errors, errors.max())
        low, high = counts.ber_interval()
        covered += low <= (1 - (1 + 2 / 30) ** -0.5) / 2 <= high
    assert 0.93 < covered / 500 < 0.995


def test_without_fading_the_interval_is_binomial():
    found = point("mfb", 7, channel="awgn")
    width = found.ber_interval[1] - found.ber_interval[0]
    assert width == pytest.approx(3.92 * np.sqrt(found.ber / found.bits), rel=0.2)


def test_a_point_ends_at_its_error_count_or_its_channel_count():
    few, many = study.ber("fde", esn0=[10, 30], errors=10_000, channels=1000, jobs=1).points
    assert 10_000 <= few.errors < 20_000 and few.channels < 1000
    assert (many.channels, many.errors, many.ber_interval[0]) == (1000, 0, 0)


def test_an_error_count_waits_for_every_row_of_a_file():
    rows = np.random.default_rng(0).normal(size=(500, 3))
    assert study.ber("fde", channel=rows, esn0=0, errors=1, jobs=1).points[0].channels >= 500


def test_a_long_channel_gets_a_longer_guard_unless_one_is_given():
    setup = study.ber(channel="uniform:40", esn0=20, channels=1, jobs=1).setup
    assert (setup["block"], setup["guard"]) == (512, 39)
    with pytest.raises(ValueError, match=r"guard \(16\) is shorter than the channel \(40 taps\)"):
        study.ber(channel="uniform:40", guard=16, esn0=20)


def test_an_interrupted_sweep_resumes_to_the_same_numbers(tmp_path, monkeypatch):
    call = {"esn0": [8, 12], "channels": 600, "errors": 20_000, "jobs": 1}
    real, ran = _experiment.Experiment.run, []

    def run(*arguments):
        ran.append(arguments)
        if len(ran) == 5:
            raise KeyboardInterrupt
        return real(*arguments)

    whole = study.ber(**call)
    monkeypatch.setattr(_experiment.Experiment, "run", run)
    with pytest.raises(KeyboardInterrupt):
        study.ber(**call, resume=tmp_path / "kept.json")
    assert study.ber(**call, resume=tmp_path / "kept.json") == whole
    assert len(ran) == 1 + sum(-(-found.channels // 130) for found in whole.points)
    with pytest.raises(ValueError, match="other seed"):
        study.ber(**call, seed=1, resume=tmp_path / "kept.json")


def test_files_of_version_one_still_open_and_are_still_written(tmp_path):
    stored = study.Sweep.load(HERE / "sweep-v1.json")
    assert [found.channels for found in stored.points] == [200, 200]
    assert stored.db_at(5e-3) == pytest.approx(12.1, abs=0.5)
    for name in ("sweep-v1.json", "sweep-v1.csv"):
        stored.save(tmp_path / name)
    assert study.Sweep.load(tmp_path / "sweep-v1.json") == stored
    then, now = (
        list(csv.DictReader((folder / "sweep-v1.csv").read_text().splitlines()))
        for folder in (HERE, tmp_path)
    )
    assert [list(row) for row in now] == [list(row) for row in then]
    assert [row["ber"] for row in now] == [row["ber"] for row in then]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "format version 2"),
        ({"counts": [1]}, "not a sweep"),
        ({"setup": 1}, "not a"),
    ],
)
def test_a_damaged_or_later_file_is_refused(tmp_path, change, message):
    stored = json.loads((HERE / "sweep-v1.json").read_text())
    (tmp_path / "bad.json").write_text(json.dumps(stored | change))
    with pytest.raises(ValueError, match=message):
        study.Sweep.load(tmp_path / "bad.json")


def test_the_worst_reference_row_of_each_setting_is_met(shared):
    spec = importlib.util.spec_from_file_location("r", HERE / "../../scripts/measure/reference.py")
    reference = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(reference)
    with (shared / "reference/ber.csv").open() as file:
        rows = sorted(csv.DictReader(file), key=lambda row: float(row["ber"]))
    # The highest rates need the fewest channels.
    for row in {(row["scheme"], row["set"]): row for row in rows}.values():
        channels = reference.CHANNELS.get(row["scheme"], 10_000) // 25
        assert reference.is_met(float(row["ber"]), reference.measure(row, channels, 1).ber), row


def test_an_array_of_taps_with_a_gain_draws_a_warning_and_typed_taps_are_scaled():
    run = {"esn0": 8, "channels": 50, "jobs": 1}
    with pytest.warns(UserWarning, match=r"a gain of \+6.0 dB"):
        louder = study.ber("fde", channel=[1.6, 1.2], **run)
    typed = study.ber("fde", channel="1.6,1.2", **run)
    assert typed.points == study.ber("fde", channel=[0.8, 0.6], **run).points
    assert louder.points[0].ber < typed.points[0].ber / 2
