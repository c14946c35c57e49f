"""The USRP examples, as grcc compiles them, on simulated USRPs under the real gr-uhd."""

import os
import shutil
import subprocess
import sys

import pytest
from gnuradio.precoding.radio._soapy_devices import SIMULATED_FOLDER
from radio.isolation import isolated

from examples.flowgraphs import FRAME_EXAMPLES, HERE, USRP_EXAMPLES

MODULES = SIMULATED_FOLDER.with_name("uhd")


def stem(path):
    return path.stem


@pytest.fixture
def run(tmp_path):
    """Run Python with no network and no display. Return its status and what it printed."""
    if not MODULES.is_dir():
        pytest.skip("built without UHD's headers")
    tmp_path.chmod(0o700)
    environment = dict.fromkeys(("XDG_CONFIG_HOME", "XDG_RUNTIME_DIR"), str(tmp_path))
    environment |= {"QT_QPA_PLATFORM": "offscreen", "UHD_MODULE_PATH": str(MODULES)}

    def python(*arguments):
        done = subprocess.run(
            isolated(sys.executable, *arguments),
            env=os.environ | environment,
            capture_output=True,
            text=True,
            timeout=200,
        )
        return done.returncode, done.stdout + done.stderr

    yield python
    shutil.rmtree(tmp_path / "air", ignore_errors=True)


@pytest.mark.parametrize("path", USRP_EXAMPLES, ids=stem)
def test_example_delivers_over_echoes_with_20_ppm_between_the_crystals(grcc, run, path, tmp_path):
    status, printed = run(HERE / "on_air.py", grcc[0] / f"{path.stem}.py", tmp_path / "air")
    assert status == 0, printed
    assert "give both the same" not in printed and "Traceback" not in printed, printed


@pytest.mark.parametrize("path", FRAME_EXAMPLES, ids=stem)
def test_example_delivers_when_switched_to_the_simulated_channel(platform, run, path, tmp_path):
    graph = platform.make_flow_graph(str(path))
    for block in graph.blocks:
        if block.name.startswith("radio_") or block.name in ("need_frequency", "check_radios"):
            block.state = "disabled"
        elif block.name.startswith("simulated_"):
            block.state = "enabled"
    graph.rewrite()
    graph.validate()
    assert graph.get_error_messages() == []
    platform.Generator(graph, str(tmp_path)).write()
    status, printed = run(HERE / "on_air.py", tmp_path / f"{path.stem}.py")
    assert status == 0, printed


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--frequency 915M", "give a frequency and a return frequency"),
        ("--frequency 915M --return-frequency 27M", "cannot tune to 27000000"),
        (
            "--frequency 915M --return-frequency 925M --symbol-rate 2.016M",
            "try --symbol-rate 2000000",
        ),
    ],
)
def test_nothing_is_sent_on_a_carrier_or_at_a_rate_that_was_not_asked_for(
    grcc, run, tmp_path, flags, cause
):
    radios = [
        f"--{end}=type=simulated_n210,air={tmp_path}/air,serial={end}"
        for end in ("sender", "receiver")
    ]
    status, printed = run(grcc[0] / "usrp_thp_fde.py", *radios, *flags.split())
    assert (status != 0, cause in printed) == (True, True), printed
    assert not any(tmp_path.glob("air/*"))
