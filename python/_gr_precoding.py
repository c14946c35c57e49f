"""The parts of gr-precoding that must work when ``gnuradio.precoding`` cannot be imported.

Python may load this at every start, so it imports nothing else until it is asked to.
"""

import os
import sys

_HERE = os.path.dirname(os.path.abspath(__file__))


def show_blocks_to_grc(folder: str) -> None:
    """Add a folder, given relative to this file, to those where GRC looks for blocks."""
    blocks = os.path.normpath(os.path.join(_HERE, folder))
    folders = list(filter(None, os.environ.get("GRC_BLOCKS_PATH", "").split(os.pathsep)))
    if blocks not in folders:
        os.environ["GRC_BLOCKS_PATH"] = os.pathsep.join([*folders, blocks])


def built_for() -> dict[str, str]:
    """Return the versions of Python, GNU Radio, pybind11 and NumPy at the time of the build."""
    import json

    with open(os.path.join(_HERE, "gnuradio", "precoding", "build.json"), encoding="utf-8") as file:
        return dict(json.load(file))


def explain(error: Exception) -> str:
    """Return why the import failed, and how to mend it."""
    built = built_for()
    running = "{}.{}".format(*sys.version_info)
    use_its_python = (
        f"use {built['executable']}, or an environment made from it with"
        " `-m venv --system-site-packages`"
    )
    if running != built["python"]:
        return f"it was built for Python {built['python']}, and this is {running}: {use_its_python}"
    if "numpy" in str(error).lower():
        return f"{error}. Go back to GNU Radio's NumPy: pip install numpy=={built['numpy']}"
    if "unknown base type" in str(error):
        return (
            f"{error}. It was built with pybind11 {built['pybind11']}, and GNU Radio with another"
            " pybind11 or compiler: build it again, in a new build folder"
        )
    try:
        from gnuradio import gr
    except ImportError as cause:
        return f"{sys.executable} cannot import GNU Radio ({cause}): {use_its_python}"
    if gr.version() != built["gnuradio"]:
        return f"it was built for GNU Radio {built['gnuradio']}, not {gr.version()}: build it again"
    if isinstance(error, ModuleNotFoundError) and error.name and "gnuradio" not in error.name:
        package = error.name.split(".")[0]
        return f"the Python package {package} is missing: install it with pip, apt or conda"
    return f"{error}: build and install it again"


def main() -> int:
    """Run the ``gr_precoding`` command, or say why it cannot run."""
    try:
        from gnuradio.precoding import cli

        return int(cli.main())
    except ImportError as error:
        print(f"gr_precoding: {explain(error)}", file=sys.stderr)
        return 1


if __name__ == "__main__":
    sys.exit(main())
