"""Files that an earlier release wrote still open. scripts/make_stored_samples.py made them."""

from pathlib import Path

import numpy as np
from gnuradio.precoding import Report

VERSION_1 = Path(__file__).with_name("version-1")
TEXT = b"Precoded for one echo, and stored so that every later release must read it.\n"


def test_a_recording_of_version_1_decodes(in_process, tmp_path):
    facts = in_process("rx", VERSION_1 / "bursts.sigmf-meta", "--receive", "copy").facts
    assert (facts["bursts"], facts["bursts_precoded"], facts["notes"]) == (2, 1, [])
    assert (tmp_path / "copy").read_bytes() == 2 * TEXT


def test_every_scheme_and_code_of_version_1_decodes(in_process, tmp_path):
    facts = in_process("rx", VERSION_1 / "every-scheme.ci8", "--receive", "copy").facts
    assert (facts["bursts"], facts["bursts_precoded"]) == (10, 5)
    assert (tmp_path / "copy").read_bytes() == 10 * TEXT


def test_a_report_of_version_1_precodes(in_process):
    report = Report.load(VERSION_1 / "report.json")
    np.testing.assert_allclose(report.feedback_taps[:2], [1, 0.89j], atol=0.05)
    (Path() / "text").write_bytes(TEXT)
    sent = in_process("tx", "a.cf32", "--send", "text", "--csi", VERSION_1 / "report.json")
    assert sent.facts["bursts_precoded"] == 1
