"""The README and the manual work as they are written."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import skrf
from gnuradio.precoding import cli
from manual.pages import PAGES, ROOT, blocks_in, code_in

# The scripts stand for what they do once the build is there. Those that are CI do not run again.
SHELL = f"""set -euo pipefail
gr_precoding() {{ {sys.executable} {Path(__file__).with_name("shortened.py")} "$@"; }}
gnuradio-companion() {{ grcc "$@"; }}
scripts/run() {{ gr_precoding "$@"; }}
scripts/exec() {{ "$@"; }}
scripts/test() {{ :; }}
set -x
"""
#: What would change the machine, reach a network or a real radio, or never end.
NOT_FOR_A_TEST = r"\b(sudo|apt|pip|conda|ip|dask|hackrf_\w+ |uhd_\w+)\b|--(radio|udp|tun)\b| & *$"
COPIES = {"copy.pdf": "report.pdf", "copy.jpg": "photo.jpg", "copy.md": "README.md", "COPY": "FILE"}


def for_pages_with(language):
    pages = [page for page in PAGES if code_in(page, language)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pytest.fixture
def readers_folder(tmp_path):
    """A checkout's examples, and the files that the pages take the reader to have."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    (tmp_path / "photos").mkdir()
    for name in (*COPIES.values(), "photos/one.jpg"):
        (tmp_path / name).write_bytes(np.random.default_rng(len(name)).bytes(9000))
    np.save(tmp_path / "mine.npy", [1, 0.6j, 0.2])
    for name, ports, hertz in ("hall", 2, (2.4e9, 2.48e9)), ("backplane", 4, (0, 30e9)):
        sweep = skrf.Frequency(*hertz, 401, "Hz")
        turns = -2j * np.pi * sweep.f / sweep.span
        response = 0.5 * np.exp(20 * turns) + 0.2 * np.exp(36 * turns)
        through = np.kron(np.eye(ports // 2), [[0, 1], [1, 0]])
        network = skrf.Network(frequency=sweep, s=response[:, None, None] * through, name=name)
        network.write_touchstone(dir=tmp_path)
    return tmp_path


def test_every_block_is_of_a_kind_that_runs_or_says_why_it_does_not():
    for page in PAGES:
        for block in blocks_in(page):
            where = f"{page.name}: {block.text}"
            assert block.run_by or block.language in ("python", "sh", "text", "json"), where
            assert (ROOT / block.run_by).exists(), where
            assert block.language == "sh" or not re.match(
                r"gr_precoding \w|scripts/", block.text
            ), where


@for_pages_with("python")
def test_python_examples_run(page, tmp_path):
    script = tmp_path / "examples.py"
    script.write_text(code_in(page, "python"))
    done = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@for_pages_with("sh")
def test_commands_run(page, readers_folder):
    script = code_in(page, "sh")
    assert not re.search(NOT_FOR_A_TEST, script, re.MULTILINE), "mark what a test cannot run"
    options = {"cwd": readers_folder, "env": os.environ | {"HOME": str(readers_folder)}}
    done = subprocess.run(["bash", "-c", SHELL + script], capture_output=True, **options)
    assert done.returncode == 0, done.stderr.decode(errors="replace")
    for name in re.findall(r"--(?:receive|plot|out|csi-out) ([\w.]+)", script):
        written = readers_folder / name
        assert written.exists()
        if name in COPIES:
            assert written.read_bytes() == (readers_folder / COPIES[name]).read_bytes()


def test_commands_that_do_not_run_here_have_real_flags_and_scripts():
    lines = [
        line for page in PAGES for b in blocks_in(page) if b.language == "sh" for line in b.lines
    ]
    for line in lines:
        for arguments in re.findall(r"(?:gr_precoding|scripts/run) ([^|&;<>]*)", line):
            words = shlex.split(arguments, comments=True)
            assert cli._parser(words).parse_args(words).run
        for path in re.findall(r"\b(?:scripts|examples)/[\w./-]+", line):
            assert (ROOT / path).exists(), line


def test_links_lead_somewhere():
    broken = [
        f"{page.name}: {target}"
        for page in PAGES
        for target in re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text())
        if not (page.parent / target).exists()
    ]
    assert broken == []
