from pathlib import Path

import pytest
from radio.conftest import in_process  # noqa: F401


@pytest.fixture
def rx(in_process):  # noqa: F811
    """Run rx in tmp_path. Return the payload that it wrote, and its notes as one text."""

    def run(*arguments):
        facts = in_process("rx", *arguments, "--receive", "copy").facts
        return Path("copy").read_bytes(), "\n".join(facts["notes"])

    return run
