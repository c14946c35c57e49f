"""What a user can find out from Python alone: the modules, help() and the types."""

import os
import pydoc
import subprocess
import sys
from pathlib import Path

import pytest
from gnuradio import precoding
from gnuradio.precoding import _blocks
from surface.surface import ROOT, parameters

BLOCKS = sorted(path.name[10:-10] for path in ROOT.glob("grc/precoding_*.block.yml"))
STAGE = Path(_blocks.__file__).parent


def test_the_modules_load_on_first_use_and_not_before():
    script = """
import sys
from gnuradio import precoding
assert not {"scipy", "matplotlib", "gnuradio.precoding.study"} & set(sys.modules)
assert {"arrays", "channels", "codes", "schemes", "study"} <= set(dir(precoding))
precoding.arrays.__all__, precoding.codes.__all__, precoding.channels.load("tu6")
precoding.schemes.takeda.__all__, precoding.study.plot
assert not hasattr(precoding, "nothing") and not hasattr(precoding.schemes, "nothing")
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("name", BLOCKS)
def test_help_explains_every_parameter_and_names_the_ports(name):
    block = getattr(precoding, name)
    shown = pydoc.render_doc(block, renderer=pydoc.plaintext)
    arguments = {one.split("@")[0].removesuffix("?") for one in parameters(block.__init__)}
    assert [
        one for one in arguments if f"- {one}:" not in shown and f"- {one} (" not in shown
    ] == []
    assert "- In: " in shown or "- Out: " in shown


def test_help_names_a_blocks_tags():
    assert "feedback_taps tag" in " ".join(precoding.thp_precoder.__doc__.split())


def test_a_type_checker_catches_a_wrong_argument_to_a_block(tmp_path):
    if "asan" in os.environ.get("LD_PRELOAD", ""):
        pytest.skip("a sanitized build has no stubs")
    for stub in "_blocks.pyi", "_kernels.pyi":
        (tmp_path / stub).write_bytes((STAGE / stub).read_bytes())
    (tmp_path / "use.py").write_text(
        "import _blocks, _kernels\n"
        "waiting: int = _blocks.burst_transmitter(guard=64, amplitude=0.3).backlog()\n"
        "_blocks.burst_transmitter(guard='long')\n"
        "_blocks.thp_precoder(taps=[1])\n"
        "paths: int = _kernels.vector_paths()\n"
    )
    words = "mypy", "--no-site-packages", "--ignore-missing-imports", "use.py"
    done = subprocess.run([sys.executable, "-m", *words], cwd=tmp_path, capture_output=True)
    errors = [line.split(":")[:2] for line in done.stdout.decode().splitlines() if "error:" in line]
    assert errors == [["use.py", "3"], ["use.py", "4"], ["use.py", "5"]], done.stdout
