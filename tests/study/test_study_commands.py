import re
from pathlib import Path

import pytest
from gnuradio.precoding import _kernels, burst_transmitter, cli, study, transceiver
from gnuradio.precoding.schemes._table import SCHEMES, waveform_name
from gnuradio.precoding.study import _experiment, _reproduce, _runner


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


def test_a_claim_that_fails_is_shown_with_its_reason(tmp_path):
    runner = _runner.ExperimentRunner("takeda", tmp_path, quick=True)
    runner.claim("Up.", measured="|2|", holds=True, figure="fig3", reason="Unused.")
    runner.claim("Down.", measured="3", holds=False, figure="fig3", reason="Because.")
    page = _reproduce.markdown(runner.claims, [])
    assert "| fig3 | Up. | \\|2\\| | yes |\n| fig3 | Down. | 3 | **no.** Because. |" in page
