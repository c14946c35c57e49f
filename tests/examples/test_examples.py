"""The examples open, compile, can be read, and work."""

import ast
import json
import os
import subprocess
import sys
from types import SimpleNamespace

import pytest

from examples.flowgraphs import EXAMPLES, HERE, RADIO_EXAMPLES, ROOT, SIMULATED_EXAMPLES


def stem(path):
    return path.stem


def test_grcc_compiles_every_example_without_a_warning(grcc):
    folder, printed = grcc
    # Later releases deprecate Throttle, for a block that 3.10.5 does not have.
    warnings = [line for line in printed.splitlines() if "Warning" in line]
    assert [line for line in warnings if "'throttle' is deprecated" not in line] == []
    assert all(any(folder.glob(f"{path.stem}*")) for path in EXAMPLES)


def test_the_manual_lists_every_example():
    page = (ROOT / "docs/first-flowgraph.md").read_text(encoding="utf-8")
    assert [path.name for path in EXAMPLES if f"`{path.name}`" not in page] == []


@pytest.mark.parametrize("path", [*EXAMPLES, *sorted(HERE.glob("stored/*.grc"))], ids=stem)
def test_saved_flowgraph_opens_with_nothing_lost(platform, path):
    """Those in stored/ were saved by a release, with all of its blocks. They are never edited."""
    saved = platform.parse_flow_graph(str(path))
    graph = platform.make_flow_graph(str(path))
    graph.rewrite()
    graph.validate()
    assert graph.get_error_messages() == []
    assert len(graph.connections) == len(saved["connections"])
    for block in saved["blocks"]:
        if block["id"].startswith("precoding_"):
            # GRC drops a parameter that it does not know, and says nothing.
            opened = {
                key: item.value for key, item in graph.get_block(block["name"]).params.items()
            }
            assert block["parameters"].items() <= opened.items()


def test_no_blocks_overlap_and_no_wires_cross(platform, tmp_path):
    muddled = platform.make_flow_graph(str(ROOT / "examples/closed_loop.grc"))
    for a, b in ("source", "receiver"), ("bursts_out", "report_out"):
        first, second = muddled.get_block(a).states, muddled.get_block(b).states
        first["coordinate"], second["coordinate"] = second["coordinate"], first["coordinate"]
    muddled.get_block("esn0").states["coordinate"] = (8, 8)
    platform.save_flow_graph(tmp_path / "muddled.grc", muddled)

    program = [sys.executable, HERE / "canvas.py", tmp_path / "muddled.grc", *EXAMPLES]
    done = subprocess.run(["xvfb-run", "-a", *program], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    found = json.loads(done.stdout)
    planted = " ".join(found.pop("muddled"))
    assert all(fault in planted for fault in ("overlaps", "runs through", "crosses"))
    assert found == {path.stem: [] for path in EXAMPLES}


@pytest.mark.parametrize("path", SIMULATED_EXAMPLES, ids=stem)
def test_example_delivers_while_its_controls_move(grcc, path, tmp_path):
    # The window saves its size, and Qt wants a folder of its own.
    tmp_path.chmod(0o700)
    folders = dict.fromkeys(("XDG_CONFIG_HOME", "XDG_RUNTIME_DIR"), str(tmp_path))
    done = subprocess.run(
        [sys.executable, HERE / "scenarios.py", grcc[0] / f"{path.stem}.py"],
        env={**os.environ, **folders, "QT_QPA_PLATFORM": "offscreen"},
        capture_output=True,
        text=True,
        timeout=200,
        check=False,
    )
    printed = done.stdout + done.stderr
    assert done.returncode == 0, printed
    # GNU Radio logs a block's exception and goes on. Its FFTs share one file between processes.
    logged = [line for line in printed.splitlines() if "_wisdom" not in line]
    assert not [line for line in logged if "error" in line.lower() or ":warning:" in line], printed


@pytest.mark.parametrize("path", RADIO_EXAMPLES, ids=stem)
def test_radio_example_stops_before_opening_a_radio_unless_given_a_frequency(grcc, path):
    """It reads the compiled program and runs only its guard, so that no driver ever searches."""
    program = ast.parse((grcc[0] / f"{path.stem}.py").read_text(encoding="utf-8"))
    functions = {node.name: node for node in ast.walk(program) if isinstance(node, ast.FunctionDef)}
    constructor = functions["__init__"]
    steps = [ast.unparse(statement) for statement in constructor.body]
    first_radio = min(n for n, step in enumerate(steps) if step.startswith("self.radio_"))
    assert "snippets_init_before_blocks(self)" in steps[:first_radio]
    assert "frequency=0" in ast.unparse(constructor.args).split(", ")

    names = {}
    for name, function in functions.items():
        if name.startswith("snip"):
            exec(ast.unparse(function), names)
    names["snippets_init_before_blocks"](SimpleNamespace(frequency=2.45e9))
    with pytest.raises(SystemExit, match="give a frequency"):
        names["snippets_init_before_blocks"](SimpleNamespace(frequency=0))


def test_building_our_block_first_leaves_gnu_radios_fft_wisdom_readable(tmp_path):
    """A flowgraph with a spectrum display plans FFTs in both libraries, in either order."""
    home = {**os.environ, "HOME": str(tmp_path), "XDG_CACHE_HOME": str(tmp_path)}
    for first in "pass", "precoding.burst_receiver()":
        program = f"from gnuradio import fft, precoding; {first}; fft.fft_vcc(64, True, [])"
        done = subprocess.run(
            [sys.executable, "-c", program], env=home, capture_output=True, check=True
        )
        assert b"wisdom" not in done.stdout + done.stderr


@pytest.mark.parametrize("name", ["closed_loop", "streaming"])
def test_an_example_with_a_probe_closes_without_a_traceback(grcc, name, tmp_path):
    """Python is made slow to leave, so that the probe's thread wakes once the window has gone."""
    program = f"""
import gc, time, {name} as example
def closing_soon():
    window = example.{name}()
    example.Qt.QTimer.singleShot(300, window.close)
    return window
example.main(closing_soon)
gc.collect()
time.sleep(1)
"""
    tmp_path.chmod(0o700)
    folders = dict.fromkeys(("XDG_CONFIG_HOME", "XDG_RUNTIME_DIR"), str(tmp_path))
    environment = {**os.environ, **folders, "QT_QPA_PLATFORM": "offscreen"}
    words = [sys.executable, "-c", program]
    done = subprocess.run(words, cwd=grcc[0], env=environment, capture_output=True, check=False)
    assert (done.returncode, b"Traceback" in done.stderr) == (0, False), done.stderr.decode()
