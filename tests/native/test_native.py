"""Builds the C++ cases in this folder against the library that Python has loaded, and runs them."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest
from gnuradio.precoding import _kernels

HERE = Path(__file__).resolve().parent


@pytest.mark.skipif("asan" in os.environ.get("LD_PRELOAD", ""), reason="the sanitizer owns malloc")
@pytest.mark.field_fault("NaNs on one kind of processor only")
def test_running_kernels_neither_allocate_nor_lock_and_every_path_agrees(tmp_path):
    mapped = Path("/proc/self/maps").read_text().splitlines()
    library = next(
        Path(line[line.index("/") :]) for line in mapped if "libgnuradio-precoding" in line
    )
    root, program = HERE.parents[1], tmp_path / "kernels"
    # One translation unit parses the headers once.
    whole = "".join(f'#include "{source}"\n' for source in sorted(HERE.glob("*.cc")))
    compiler = [shutil.which("c++"), "-std=c++20", f"-I{root}/lib", f"-I{root}/include"]
    linked = [library, f"-Wl,-rpath,{library.parent}", "-lvolk", "-o", program]
    subprocess.run([*compiler, "-xc++", "-", "-xnone", *linked], input=whole, text=True, check=True)

    done = subprocess.run([program], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    for path in _kernels.vector_paths():
        assert f"ok   burst modem on {path}" in done.stdout
