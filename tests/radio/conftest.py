import json
import os
import shutil
import subprocess
import sys

import pytest
from gnuradio.precoding.cli import _parser
from gnuradio.precoding.radio._soapy_devices import SIMULATED_FOLDER
from radio.isolation import isolated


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
    """Start gr_precoding in tmp_path without waiting. What is still running at the end is ended.

    A command that names a USRP gets a network namespace of its own.
    """
    started = []

    def run(*arguments, **options):
        words = [sys.executable, "-m", "gnuradio.precoding", *map(str, arguments)]
        if any(word.startswith("uhd:") for word in words):
            words = isolated(*words)
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
        started.append(subprocess.Popen(words, cwd=tmp_path, **options))
        return started[-1]

    yield run
    for process in started:
        with process:
            process.kill()


@pytest.fixture
def simulated(tmp_path):
    """Return --radio for a simulated radio, such as "b200". All of one test share their air.

    Their buffers are long, so that a busy machine does not make them lose samples.
    """

    def radio(model, **more):
        is_usrp = model in ("b200", "n210")
        if not SIMULATED_FOLDER.with_name("uhd" if is_usrp else "soapy").is_dir():
            pytest.skip("built without the driver's headers")
        pairs = {"air": tmp_path / "air", "buffer": 0.5, "latency": 0.05, **more}
        arguments = ",".join(f"{key}={value}" for key, value in pairs.items())
        return f"{'uhd:type' if is_usrp else 'soapy:driver'}=simulated_{model},{arguments}"

    yield radio
    shutil.rmtree(tmp_path / "air", ignore_errors=True)


@pytest.fixture
def hackrf(simulated):
    """Return the Soapy arguments of a simulated HackRF."""
    return lambda **more: simulated("hackrf", **more).removeprefix("soapy:")


@pytest.fixture
def sounded(start, tmp_path):
    """Run rx while tx sends soundings, each with its flags. Return what rx found."""

    def run(sending, listening, seconds=100):
        tx = start("tx", "--soundings", 10**9, *sending)
        rx = start("rx", "--bursts", 60, "--seconds", seconds, "--json", *listening)
        printed, errors = rx.communicate()
        assert tx.poll() is None, tx.stderr.read()
        tx.kill()
        tx.wait()
        shutil.rmtree(tmp_path / "air")  # which holds what the sender had queued
        assert rx.returncode == 0, errors
        return json.loads(printed) | {"errors": errors.decode() + tx.stderr.read().decode()}

    return run
