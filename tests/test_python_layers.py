"""The contracts are in pyproject.toml, under tool.importlinter."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


@pytest.fixture
def package(tmp_path):
    """A copy of the sources, in which the stubs stand for the compiled modules."""
    copy = tmp_path / "precoding"
    shutil.copytree(ROOT / "python/precoding", copy, ignore=shutil.ignore_patterns("__pycache__"))
    for stub in copy.glob("*.pyi"):
        stub.rename(stub.with_suffix(".py"))
    return copy


def lint(package):
    program = "from importlinter.cli import lint_imports_command; lint_imports_command()"
    words = [sys.executable, "-c", program, "--no-cache", "--config", ROOT / "pyproject.toml"]
    environment = os.environ | {"PYTHONPATH": str(package.parent)}
    return subprocess.run(
        words, cwd=package.parent, env=environment, capture_output=True, text=True, check=False
    )


def test_imports_follow_the_layers(package):
    done = lint(package)
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_protocol_may_not_reach_gnu_radio_even_through_another_module(package):
    with open(package / "link/_settings.py", "a") as module:
        module.write("from .. import _blocks\n")
    done = lint(package)
    assert done.returncode == 1
    assert "precoding.link._settings -> precoding._blocks" in done.stdout
