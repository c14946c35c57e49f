"""GRC generates C++ for our blocks, which compiles against an install and works."""

import runpy
import subprocess

import numpy as np
import pytest
from install.test_install import install

from examples.flowgraphs import CPP_EXAMPLE, ENTRIES, ROOT

SCRIPT = runpy.run_path(str(ROOT / "scripts/grc_cpp_templates.py"))
UNUSUAL = {
    "channel": "'eva'",
    "interferers": "[(-10, 0.2, 0)]",
    "settings": "{'taps': 16}",
    "feedback_taps": "[1, 0.5j]",
    "symbol_energy": "16 / 15",
}


def test_the_entries_have_the_templates_that_their_blocks_need():
    stale = [p.name for p in SCRIPT["ENTRIES"] if SCRIPT["updated"](p.read_text()) != p.read_text()]
    assert not stale, "run scripts/exec python scripts/grc_cpp_templates.py"


def every_block(platform):
    """Return a C++ class that makes each C++ block, and calls each of its callbacks."""
    graph = platform.make_flow_graph()
    entries = [graph.new_block(key) for key in ENTRIES if key != "precoding_transceiver"]
    for entry in entries:
        entry.params["id"].set_value(entry.key)
        for key in UNUSUAL.keys() & entry.params.keys():
            entry.params[key].set_value(UNUSUAL[key])
    if "scheme" in (modem := graph.get_block("precoding_burst_transmitter").params):
        modem["scheme"].set_value("thp")
    graph.rewrite()
    lines = [line for entry in entries for line in entry.cpp_templates.render("includes")]
    lines += ["using namespace gr;", "struct every_block {"]
    lines += [entry.cpp_templates.render("declarations") for entry in entries]
    lines += ["every_block() {", *(entry.cpp_templates.render("make") for entry in entries)]
    lines += [f"{call};" for entry in entries for call in entry.get_cpp_callbacks()]
    return "\n".join([*lines, "}} made_before_main;\n"])


@pytest.mark.timeout(600)
def test_the_cpp_example_copies_a_file_and_every_block_builds(platform, grcc, tmp_path):
    source = grcc[0] / CPP_EXAMPLE.stem
    blocks = every_block(platform)
    assert "symbol_energy = 1.066" in blocks  # and not C++'s 16 / 15
    with open(source / f"{CPP_EXAMPLE.stem}.cpp", "a") as program:
        program.write(blocks)
    install(tmp_path / "prefix")
    configure = "-S", source, "-B", tmp_path, f"-DCMAKE_PREFIX_PATH={tmp_path / 'prefix'}"
    for arguments in (*configure, "-GNinja", "-DCMAKE_CXX_FLAGS=-O0"), ("--build", tmp_path):
        done = subprocess.run(["cmake", *arguments], capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr

    data = np.random.default_rng(0).bytes(112 * 1000)
    (tmp_path / "sent").write_bytes(data)
    subprocess.run([tmp_path / CPP_EXAMPLE.stem], cwd=tmp_path, check=True, timeout=100)
    assert (tmp_path / "received").read_bytes() == data
