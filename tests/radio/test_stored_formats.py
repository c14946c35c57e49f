"""Files that an earlier release wrote still open. scripts/make_stored_samples.py made them."""

from pathlib import Path

import numpy as np
import pytest
from gnuradio.precoding import Report

TEXT = b"Precoded for one echo, and stored so that every later release must read it.\n"


@pytest.fixture(params=["version-1", "version-2"])
def stored(request):
    return Path(__file__).with_name(request.param)


def test_a_recording_decodes(stored, in_process, tmp_path):
    facts = in_process("rx", stored / "bursts.sigmf-meta", "--receive", "copy").facts
    assert (facts["bursts"], facts["bursts_precoded"], facts["notes"]) == (2, 1, [])
    assert (tmp_path / "copy").read_bytes() == 2 * TEXT


def test_every_scheme_and_code_decodes(stored, in_process, tmp_path):
    facts = in_process("rx", stored / "every-scheme.ci8", "--receive", "copy").facts
    assert (facts["bursts"], facts["bursts_precoded"]) == (10, 5)
    assert (tmp_path / "copy").read_bytes() == 10 * TEXT


def test_a_report_precodes(stored, in_process):
    report = Report.load(stored / "report.json")
    np.testing.assert_allclose(report.feedback_taps[:2], [1, 0.89j], atol=0.05)
    (Path() / "text").write_bytes(TEXT)
    sent = in_process("tx", "a.cf32", "--send", "text", "--csi", stored / "report.json")
    assert sent.facts["bursts_precoded"] == 1
