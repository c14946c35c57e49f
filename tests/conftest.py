import json
import signal
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
from gnuradio.precoding import _kernels
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=25,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# A shell's background job ignores Ctrl-C, and the commands under test would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def shared():
    """The folder of measured channels, real signals and reference error rates."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("the test data in ../shared is absent")
    return folder


@pytest.fixture(params=_kernels.vector_paths())
def vector_path(request):
    """Run the test once on each vector path of this CPU, and on the scalar one."""
    _kernels.use_vector_path(request.param)
    yield request.param
    _kernels.use_vector_path(_kernels.vector_paths()[0])


@dataclass
class Finished:
    status: int
    output: bytes
    errors: str

    @property
    def json(self):
        assert self.output, self.errors
        return json.loads(self.output)


@pytest.fixture
def command(tmp_path):
    """Run gr_precoding in tmp_path as a user would. No run may end in a traceback."""

    def run(*arguments, **options):
        words = [sys.executable, "-m", "gnuradio.precoding", *map(str, arguments)]
        done = subprocess.run(words, cwd=tmp_path, capture_output=True, check=False, **options)
        errors = done.stderr.decode(errors="replace")
        assert "Traceback" not in errors, errors
        return Finished(done.returncode, done.stdout, errors)

    return run
