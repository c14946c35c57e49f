import csv
import os
import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from gnuradio.precoding import _kernels, burst_transmitter, cli, study, transceiver
from gnuradio.precoding.schemes._table import SCHEMES, waveform_name
from gnuradio.precoding.study import _experiment, _reproduce, _runner
from matplotlib.figure import Figure


def test_ber_prints_what_python_returns_and_writes_its_files(command, tmp_path):
    flags = "--scheme thp-pre-fde --set design=zf --modulation 16QAM --ebn0 10:14:4 --channels 50"
    done = command("ber", *flags.split(), "--out", "r.json", "--plot", "r.png", "--json")
    expected = study.ber(
        "thp-pre-fde", settings={"design": "zf"}, modulation="16qam", ebn0=[10, 14], channels=50
    )
    assert study.Sweep.load(tmp_path / "r.json") == expected
    assert [found["errors"] for found in done.json["points"]] == list(expected.column("errors"))
    assert {"esn0_db", "ebn0_db", "bits", "ber", "ber_interval"} < set(done.json["points"][0])
    assert (tmp_path / "r.png").read_bytes().startswith(b"\x89PNG")
    assert "14 dB" in done.errors


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("ber --scheme thp-fed", "did you mean"),
        ("ber --set wieght=egc", "weight"),
        ("ber --set rho=2", r"rho \(2.0\) must be from 0 to 1"),
        ("ber --set packet_bits=9.5", "whole number"),
        ("ber --scheme dp-qpsk --modulation 16qam", "must be qpsk"),
        ("ber --scheme fde --scheme dp-qpsk --modulation 16qam --out r.csv", "must be qpsk"),
        ("ber --scheme fde --scheme ofdm --set taps=3", "a setting of fde or ofdm"),
        ("ber --scheme ofdm --modulation pam4", "1024qam for ofdm"),
        ("ber --modulation pam4 --channel tu6", "real taps"),
        ("ber --modulation pam4 --channel 1,0.5j", "real taps"),
        ("ber --esn0 1 --ebn0 1", "not allowed with"),
        ("ber --esn0 9:1:1", "FIRST:LAST:STEP"),
        ("ber --esn0 inf", "esn0"),
        ("ber --channels 0", "channels"),
        ("ber --jobs 0", "jobs"),
        ("ber --scheme ofdm --block 8", "guard"),
        ("ber --out r.txt", ".csv or .json"),
        ("ber --plot missing/r.png", "cannot write"),
        ("reproduce takeda-2009", "paper"),
    ],
)
def test_bad_input_is_refused_before_any_work(words, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ValueError, match=message):
        args = cli._parser(words.split()).parse_args(words.split())
        args.run(args)
    assert list(tmp_path.iterdir()) == []


def test_the_manual_names_every_scheme_and_setting():
    manual = (Path(__file__).parents[2] / "docs/simulator.md").read_text()
    names = {
        key for name in SCHEMES for key in (name, *_experiment.find_scheme(name).all_settings())
    }
    assert names - set(re.findall(r"`([\w-]+)[`=]", manual)) == set()


def test_the_table_of_schemes_offers_every_waveform_and_no_other():
    offered = {waveform_name(name) for name, entry in SCHEMES.items() if entry.waveform}
    assert offered == set(_kernels.burst_scheme_names)


@pytest.mark.parametrize("block", [burst_transmitter, transceiver])
def test_a_block_takes_the_unique_word_form_and_says_why_not_the_qr_form(block):
    block(scheme="thp-fde-uw")
    with pytest.raises(ValueError, match="cannot go on air: .*thp-fde-uw"):
        block(scheme="thp-fde-qr")


def test_both_names_of_the_unique_word_form_send_the_same_samples(command, tmp_path):
    (tmp_path / "data").write_bytes(bytes(range(256)))
    for name in "thp-fde", "thp-fde-uw":
        command("tx", "--scheme", name, "--send", "data", f"{name}.cf32")
    assert (tmp_path / "thp-fde-uw.cf32").read_bytes() == (tmp_path / "thp-fde.cf32").read_bytes()


def test_several_schemes_are_compared_on_the_same_channels(command, tmp_path):
    flags = "--scheme fde --scheme thp --set taps=16 --set rho=0.99 --snr 10,14 --channels 30"
    done = command("ber", *flags.split(), "--out", "r.json", "--plot", "r.svg")
    link = {"esn0": [10, 14], "channels": 30, "channel": "uniform:16", "jobs": 1}
    fde = study.ber("fde", settings={"rho": 0.99}, **link)
    thp = study.ber("thp", settings={"rho": 0.99, "taps": 16}, **link)
    assert [study.Sweep.load(tmp_path / f"r-{name}.json") for name in ("fde", "thp")] == [fde, thp]
    rows = re.findall(r"(?m)^(fde|thp) +(\d+)\.00 +\S+ +30 +(\d+)", done.output.decode())
    assert rows == [
        (sweep.setup["scheme"], str(level), str(sweep.points[index].errors))
        for index, level in enumerate([10, 14])
        for sweep in (fde, thp)
    ]
    assert all(f"{name}, qpsk" in (tmp_path / "r.svg").read_text() for name in ("fde", "thp"))
    done = command("ber", *flags.split(), "--out", "r.csv", "--json")
    assert [one["setup"]["scheme"] for one in done.json["sweeps"]] == ["fde", "thp"]
    stored = csv.DictReader((tmp_path / "r.csv").read_text().splitlines())
    assert [row["scheme"] for row in stored] == ["fde", "fde", "thp", "thp"]


def test_help_and_results_print_in_an_ascii_locale(command):
    plain = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    for words in "ber --help", "ber --list", "reproduce liavas --help", "link --help":
        done = command(*words.split(), env=plain)
        assert (done.status, done.errors) == (0, ""), words
    for name, parser in cli._parser([])._subparsers._group_actions[0].choices.items():
        assert "default: None" not in " ".join(parser.format_help().split()), name


def test_a_sweep_shows_itself_as_text_html_rows_and_a_figure(tmp_path):
    sweep = study.ber("fde", esn0=[5, 40], channels=20, jobs=1)
    errors = str(sweep.points[0].errors)
    assert str(sweep).splitlines()[2].split()[:4] == ["5.00", "2.50", "20", errors]
    cells = ElementTree.fromstring(sweep._repr_html_()).findall("tr")[1]
    assert [cell.text for cell in cells][:4] == ["5.00", "2.50", "20", errors]
    assert [(row["scheme"], row["esn0_db"]) for row in sweep.table()] == [("fde", 5), ("fde", 40)]
    assert not any(isinstance(v, tuple | list | dict) for v in sweep.table()[0].values())

    made = study.plot(sweep)
    assert made.axes[0].lines[0].get_ydata()[0] == sweep.points[0].ber
    assert made._repr_png_().startswith(b"\x89PNG")
    mine = Figure()
    left, right = mine.subplots(1, 2)
    assert study.plot([sweep], tmp_path / "mine.png", ax=right) is mine
    assert right.lines and not left.lines and (tmp_path / "mine.png").exists()


def test_every_experiment_of_both_takeda_papers_runs(tmp_path, monkeypatch):
    real = _runner.ExperimentRunner.ber
    monkeypatch.setattr(
        _runner.ExperimentRunner, "ber", lambda *a, **k: real(*a, **k | {"channels": 12})
    )
    for paper, numbers in (("takeda", "35678"), ("takeda-adachi", "4567")):
        found = study.reproduce(paper, out=tmp_path, quick=True, jobs=1)
        drawn = {figure.name for figure in found.figures}
        assert drawn >= {f"fig{number}" for number in numbers}
        assert drawn == {claim.figure for claim in found.claims}
        assert all(figure.path.name in found.page.read_text() for figure in found.figures)


def test_our_own_result_is_set_apart_from_the_papers(tmp_path):
    found = study.reproduce("harq", out=tmp_path, quick=True, jobs=1)
    assert found.page.read_text().startswith("## A result of our own, not the papers'")
    assert [claim.verdict for claim in found.claims] == ["yes"] * 4
    assert _reproduce.paper_names()[-1] == "harq"


def test_the_interval_of_a_margin_covers_the_truth_95_times_in_100(tmp_path):
    truth = (1 - (1 + 2 / 10) ** -0.5) / 2  # QPSK in flat Rayleigh fading at 10 dB

    def experiment(runner):
        link = {"channel": "uniform:1", "channels": 300, "settings": {"packet_bits": 64}}
        ber = runner.ber("mfb", esn0=10, block=32, **link).points[0].ber
        for margin in ber - truth, ber - truth / 3, truth / 3 - ber:
            runner.claim("", measured="", margins=[1, margin], figure="", reason="Why.")

    runs = [_runner.run_experiment(experiment, "", tmp_path, True, seed)[0] for seed in range(300)]
    level, above, below = zip(*runs, strict=True)
    assert 0.9 < np.mean([claim.verdict == "undecided" for claim in level]) < 0.985
    for claim in level:
        assert (claim.verdict == "undecided") == (claim.interval[0] <= 0 <= claim.interval[1])
    assert {(claim.verdict, claim.reason) for claim in above} == {("yes", "")}
    assert {(claim.verdict, claim.reason) for claim in below} == {("no", "Why.")}


def test_the_page_gives_each_interval_and_says_each_reason_once(tmp_path):
    def experiment(runner):
        mean = runner.per_channel("draws", lambda: np.arange(10.0)).mean()
        for claim, margin in ("Up.", mean), ("Down.", -mean), ("Low.", -1), ("Lost.", np.nan):
            runner.claim(claim, measured="|2|", margins=margin, figure="fig3", reason="Because.")

    page = _reproduce.markdown(*_runner.run_experiment(experiment, "takeda", tmp_path, True, 0))
    # For a mean, the jackknife gives Student's interval: 4.5 ± 2.262 × 3.028 / √10.
    assert "| fig3 | Up. | \\|2\\| | +2.3 to +6.7 dB | yes |" in page
    assert "| fig3 | Down. | \\|2\\| | -6.7 to -2.3 dB | no (note 1) |" in page
    assert "| unbounded | undecided |" in page
    assert (page.count("no (note 1)"), page.count("1. Because.")) == (2, 1)
