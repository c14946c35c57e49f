"""Run clang-tidy on the given C++ files: ``tidy.py BUILD_FOLDER FILE...``.

Nearly all of its time goes on headers. So the files of a folder are checked together, as one
translation unit, and their file-local names must differ. Programs are checked alone.
"""

import json
import os
import shlex
import subprocess
import sys
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def compiler_flags(build: Path) -> list[str]:
    """Return every include path and definition that the build uses."""
    entries = json.loads((build / "compile_commands.json").read_text())
    words = shlex.split(
        " ".join(entry["command"] for entry in entries).replace("-isystem ", "-isystem")
    )
    flags = dict.fromkeys(word for word in words if word.startswith(("-I", "-D", "-isystem")))
    # Every vector target is compiled from the same lines, so one is enough.
    return [*flags, "-std=c++20", "-Wall", "-Wextra", "-DHWY_COMPILE_ONLY_STATIC"]


def check(sources: list[Path], flags: list[str], build: Path) -> str:
    """Return the findings in ``sources``."""
    unit = build / f"tidy-{'-'.join(sources[0].relative_to(ROOT).parts)}"
    unit.write_text("".join(f'#include "{source}"\n' for source in sources))
    tidy = ["clang-tidy", "--quiet", f"--config-file={ROOT / '.clang-tidy'}", str(unit), "--"]
    done = subprocess.run(tidy + flags, cwd=build, capture_output=True, text=True, check=False)
    return done.stdout + done.stderr if done.returncode else ""


def main(build: Path, files: list[Path]) -> int:
    """Print the findings, and return 1 if there are any."""
    units = defaultdict(list)
    for file in files:
        if file.suffix == ".cc":
            units[file if "int main(" in file.read_text() else file.parent].append(file)
    flags = compiler_flags(build)
    largest_first = sorted(units.values(), key=len, reverse=True)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        findings = "".join(pool.map(lambda sources: check(sources, flags, build), largest_first))
    print(findings or "clang-tidy: no findings")
    return int(bool(findings))


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]).resolve(), [Path(name).resolve() for name in sys.argv[2:]]))
