import os
import subprocess
import sys

import pytest
from gnuradio.precoding.cli import _parser
from gnuradio.precoding.radio._soapy import SIMULATED_FOLDER


@pytest.fixture
def in_process(tmp_path, monkeypatch):
    """Run a command in tmp_path without a process of its own, and return its outcome."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        words = list(map(str, arguments))
        args = _parser(words).parse_args(words)
        with open(os.devnull, "w") as args.standard_output:
            return args.run(args)

    return run


@pytest.fixture
def start(tmp_path):
    """Start gr_precoding in tmp_path without waiting. What is still running at the end is ended."""
    started = []

    def run(*arguments, **options):
        words = [sys.executable, "-m", "gnuradio.precoding", *map(str, arguments)]
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
        started.append(subprocess.Popen(words, cwd=tmp_path, **options))
        return started[-1]

    yield run
    for process in started:
        with process:
            process.kill()


@pytest.fixture
def hackrf(tmp_path):
    """Return the Soapy arguments of a simulated HackRF. All of one test share their air."""
    if not SIMULATED_FOLDER.is_dir():
        pytest.skip("built without SoapySDR's headers")

    def arguments(**more):
        pairs = {"driver": "simulated_hackrf", "air": tmp_path / "air", **more}
        return ",".join(f"{key}={value}" for key, value in pairs.items())

    return arguments
