import shutil
import subprocess
import sys

import pytest
from gnuradio import gr
from gnuradio.grc.core.platform import Platform
from install.grc_blocks import SETTINGS

from examples.flowgraphs import EXAMPLES


@pytest.fixture(scope="session")
def platform():
    """GRC's library of blocks."""
    parts = gr.major_version(), gr.api_version(), gr.minor_version()
    library = Platform(version_parts=parts, **SETTINGS)
    library.build_library()
    return library


@pytest.fixture(scope="session")
def grcc(tmp_path_factory):
    """The folder into which grcc compiled every example, and what it printed."""
    folder = tmp_path_factory.mktemp("compiled")
    # Its first line names a Python that may not see this build's dependencies.
    words = [sys.executable, shutil.which("grcc"), "-o", folder, *EXAMPLES]
    done = subprocess.run(words, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return folder, done.stdout + done.stderr
