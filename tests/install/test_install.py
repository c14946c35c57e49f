"""Installing the build that the tests run on, and the faults that installs are known for.

The pip routes compile everything again, so they are in scripts/try-installs.
"""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import _gr_precoding
import pytest
from gnuradio import gr, precoding
from gnuradio.precoding import _doctor, _kernels

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(_kernels.__file__).parents[3]
BUILT = _gr_precoding.built_for()
IS_SANITIZED = "asan" in os.environ.get("LD_PRELOAD", "")
# A user's environment, which knows nothing of the checkout.
CLEAN = os.environ | {
    "PYTHONPATH": os.environ.get("PYTHONPATH", "").replace(str(BUILD / "stage"), "/nonexistent"),
    "GRC_BLOCKS_PATH": "",
}


def run(*words, cwd="/", **environment):
    done = subprocess.run(
        list(map(str, words)),
        cwd=cwd,
        env=CLEAN | {name: str(value) for name, value in environment.items()},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        check=False,
    )
    return done.returncode, " ".join(done.stdout.split())


def install(prefix):
    """Install, and return the folder for Python packages and what the install printed."""
    # Naming the component spares the manifest of any real install from this build.
    status, printed = run(
        "cmake", "--install", BUILD, "--prefix", prefix, "--component", "Unspecified"
    )
    assert status == 0, printed
    shutil.move(BUILD / "install_manifest_Unspecified.txt", prefix.parent / "install_manifest.txt")
    return next(prefix.rglob("_gr_precoding.py")).parent, printed


@pytest.mark.field_fault("installed outside sys.path")
@pytest.mark.field_fault("blocks missing from GRC after an install")
def test_an_install_says_what_to_export_and_then_works_and_uninstalls(tmp_path):
    prefix = tmp_path / "prefix"
    site, printed = install(prefix)
    assert f"flowgraphs cannot import it: export PYTHONPATH={site}" in printed
    blocks = re.search(r"export GRC_BLOCKS_PATH=(\S+)", printed)[1]
    advised = {"PYTHONPATH": f"{site}:{CLEAN['PYTHONPATH']}", "GRC_BLOCKS_PATH": blocks}

    status, printed = run(prefix / "bin/gr_precoding", "doctor", "--json", **advised)
    assert status == 0, printed
    assert Path(json.loads(printed[printed.index("{") :])["package"]).is_relative_to(prefix)
    assert str(BUILD) not in run("ldd", *site.rglob("*.so"))[1]
    _, listed = run(sys.executable, ROOT / "tests/install/grc_blocks.py", HOME=tmp_path, **advised)
    assert {path.name.split(".")[0] for path in ROOT.glob("grc/*.block.yml")} <= set(listed.split())

    package = site / "gnuradio/precoding"
    assert (package / "py.typed").exists()
    assert IS_SANITIZED or "class thp_precoder" in (package / "_blocks.pyi").read_text()

    (site / "gnuradio/neighbour.py").touch()
    assert run("cmake", "-P", ROOT / "cmake/Uninstall.cmake", cwd=tmp_path)[0] == 0
    assert [path.name for path in prefix.rglob("*") if not path.is_dir()] == ["neighbour.py"]
    assert not list(prefix.rglob("*precoding*"))


def test_the_hook_adds_the_blocks_to_the_users_own_path_once(monkeypatch):
    monkeypatch.setenv("GRC_BLOCKS_PATH", "/mine")
    for _ in range(2):
        _gr_precoding.show_blocks_to_grc("../blocks")
    assert os.environ["GRC_BLOCKS_PATH"] == f"/mine:{BUILD / 'blocks'}"


@pytest.mark.field_fault('the import fails with "unknown base type"')
def test_another_pybind11_stops_the_build_with_the_reason(tmp_path):
    cache = (BUILD / "CMakeCache.txt").read_text()
    real = re.search(r"^pybind11_DIR:\w+=(.*)", cache, re.M)[1]
    (tmp_path / "pybind11Config.cmake").write_text(
        f"include({real}/pybind11Config.cmake)\nset(pybind11_VERSION 9.1.0)\n"
    )
    configure = ("cmake", "-GNinja", "-S", ROOT, "-B", tmp_path / "build")
    status, printed = run(*configure, f"-Dpybind11_DIR={tmp_path}")
    assert status != 0
    series = BUILT["pybind11"].rpartition(".")[0]
    assert re.search(f"built with pybind11 {series}.* 9.1.0 .*unknown base type", printed)
    # The same version, with the layout of another.
    status, printed = run(*configure, "-DCMAKE_CXX_FLAGS=-DPYBIND11_INTERNALS_VERSION=99")
    assert status != 0
    assert "gives __pybind11_internals_v99" in printed


@pytest.fixture(scope="module")
def configured(tmp_path_factory):
    """A copy with an edited header, configured with a Python that lacks GNU Radio."""
    folder = tmp_path_factory.mktemp("copy")
    for part in ("cmake", "grc", "include", "lib", "python"):
        shutil.copytree(ROOT / part, folder / part)
    shutil.copy(ROOT / "CMakeLists.txt", folder)
    with (folder / "include/gnuradio/precoding/multipath_channel.h").open("a") as header:
        header.write("// edited\n")
    bare = folder / "python3"
    bare.write_text(f'#!/bin/sh\nexec {sys.executable} -I -S "$@"\n')
    bare.chmod(0o755)
    status, printed = run(
        "cmake", "-GNinja", "-B", "build", f"-DPYTHON_EXECUTABLE={bare}", cwd=folder
    )
    assert status == 0, printed
    return folder / "build", printed


@pytest.mark.field_fault("built for one Python and run with another")
def test_the_build_passes_over_a_python_that_lacks_gnuradio(configured):
    build, printed = configured
    assert f"{build.parent}/python3 does not import gnuradio" in printed
    chosen = (build / "installed/gr_precoding").read_text().split("\n")[0].removeprefix("#!")
    assert run(chosen, "-c", "import gnuradio.gr")[0] == 0


@pytest.mark.field_fault("a header's hash differs from its binding's")
def test_after_a_header_is_edited_the_build_only_compiles_and_links(configured):
    steps = subprocess.check_output(
        ["ninja", "-t", "commands", "_blocks"], cwd=configured[0], text=True
    )
    assert "bindings/blocks/multipath_channel.cc" in steps
    assert all(re.search(r" -c | -shared |cmake_symlink", step) for step in steps.splitlines())


@pytest.mark.field_fault("NumPy 2 breaks a module built for NumPy 1")
def test_numpy_2_works_unless_gnuradios_pybind11_is_too_old_and_then_it_is_refused():
    script = (
        "import numpy, sys, _gr_precoding; numpy.__version__ = '2.2.0';"
        "sys.argv[1:] = ['--version']; sys.exit(_gr_precoding.main())"
    )
    status, printed = run(sys.executable, "-c", script, PYTHONPATH=os.environ["PYTHONPATH"])
    if tuple(map(int, BUILT["pybind11"].split(".")[:2])) >= (2, 12):
        assert status == 0, printed
    else:
        assert status == 1
        assert (
            "needs NumPy 1, not 2.2.0. Go back to GNU Radio's NumPy: pip install numpy==" in printed
        )
    # Bindings that use none of NumPy's C interface are not tied to one version of it.
    assert "numpy" not in run("ninja", "-C", BUILD, "-t", "deps")[1].replace("pybind11/numpy.h", "")


@pytest.mark.parametrize(
    ("built", "error", "advice"),
    [
        ({"python": "3.8"}, ImportError(), "built for Python 3.8"),
        ({"gnuradio": "3.10.1"}, ImportError(), f"GNU Radio 3.10.1, not {gr.version()}"),
        ({}, ImportError('referenced unknown base type "gr::block"'), "another pybind11"),
        ({}, ModuleNotFoundError(name="rich.table"), "package rich is missing"),
    ],
)
def test_a_failed_import_is_explained(monkeypatch, built, error, advice):
    monkeypatch.setattr(_gr_precoding, "built_for", lambda: BUILT | built)
    assert advice in _gr_precoding.explain(error)


def test_doctor_names_what_is_in_use(command):
    done = command("doctor", "--json")
    assert (done.status, done.json["problems"]) == (0, [])
    assert done.json["gnuradio"] == gr.version()
    assert done.json["vector_path"] == _kernels.vector_paths()[0]
    assert done.json["grc_blocks"] == len(list(ROOT.glob("grc/*.block.yml")))


@pytest.mark.field_fault("GRC does not start on a bare system")
def test_doctor_says_when_grc_cannot_open_its_window(command, tmp_path):
    (tmp_path / "hidden").mkdir()
    (tmp_path / "hidden/gi.py").write_text("raise ValueError('Namespace Gtk not available')")
    path = f"{tmp_path / 'hidden'}:{os.environ['PYTHONPATH']}"
    notes = command("doctor", "--json", env=os.environ | {"PYTHONPATH": path}).json["notes"]
    assert any(re.search("Namespace Gtk not available.*gir1.2-gtk-3.0", note) for note in notes)


def test_scripts_exec_has_the_command_on_its_path():
    status, printed = run(ROOT / "scripts/exec", "gr_precoding", "--version")
    assert (status, printed) == (0, precoding.__version__)


def test_radios_are_told_from_other_usb_devices(tmp_path):
    for port, ids in enumerate(["1d50:6089", "1d6b:0002", "2500:0020"]):
        (tmp_path / f"1-{port}").mkdir()
        for name, value in zip(("idVendor", "idProduct"), ids.split(":"), strict=True):
            (tmp_path / f"1-{port}" / name).write_text(value + "\n")
    assert _doctor.usb_radios(tmp_path) == ["HackRF (1d50:6089)", "USRP (2500:0020)"]


@pytest.mark.parametrize("prefix", ["/opt/conda", "/usr/local"])
def test_the_scripts_leave_a_gnuradio_from_conda_or_source_alone(tmp_path, prefix):
    stand_ins = {
        "python": f'case "$*" in *prefix*) echo {prefix};; *executable*) echo "$0";;'
        " *ensurepip*) false;; esac",
        "dpkg-query": "false",
        "sudo": '"$@"',
        "apt-get": f'echo "$@" >>{tmp_path}/apt',
        "cmake": f'echo "$@" >{tmp_path}/configured',
    }
    for name, body in stand_ins.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
        (tmp_path / name).chmod(0o755)
    status, printed = run(
        "bash",
        "-euc",
        f"source {ROOT}/scripts/environment.sh; configure",
        PATH=f"{tmp_path}:{os.environ['PATH']}",
        PYTHON=tmp_path / "python",
        GR_PRECODING_BUILD=tmp_path / "build",
    )
    assert status == 0, printed
    assert "installing with apt: python3-venv" in printed
    assert not re.search("gnuradio|pybind11|numpy|scipy", (tmp_path / "apt").read_text())
    assert f"-DPYTHON_EXECUTABLE={tmp_path}/python" in (tmp_path / "configured").read_text()
