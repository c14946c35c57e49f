"""Run clang-tidy on the given C++ files: ``tidy.py BUILD_FOLDER FILE...``.

Most of its time goes on the headers of GNU Radio and pybind11. So the files of a folder that
includes those are checked together, as one translation unit.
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
FOR_GCC_ONLY = {"-fcx-limited-range"}


def check(sources: list[Path], command: str, build: Path) -> str:
    """Return the findings in ``sources``, which ``command`` compiles."""
    words = shlex.split(command)
    flags = [word for word in words[1 : words.index("-o")] if word not in FOR_GCC_ONLY]
    unit = sources[0]
    if len(sources) > 1:
        unit = build / f"tidy-{unit.parent.parent.name}-{unit.parent.name}.cc"
        unit.write_text("".join(f'#include "{source}"\n' for source in sources))
    # Every vector target is compiled from the same lines, so one is enough.
    flags += ["-DHWY_COMPILE_ONLY_STATIC"]
    tidy = ["clang-tidy", "--quiet", f"--config-file={ROOT / '.clang-tidy'}", str(unit), "--"]
    done = subprocess.run(tidy + flags, capture_output=True, text=True, check=False)
    return done.stdout + done.stderr if done.returncode else ""


def main(build: Path, files: list[Path]) -> int:
    """Print the findings, and return 1 if there are any."""
    entries = json.loads((build / "compile_commands.json").read_text())
    commands = {Path(entry["file"]): entry["command"] for entry in entries}
    units = defaultdict(list)
    for file in files:
        if file.suffix == ".cc":
            together = file.parent.name == "blocks" or "bindings" in file.parts
            units[file.parent if together else file].append(file)
    # Programs outside the main build use the blocks' include paths.
    fallback = commands[ROOT / "lib/blocks/fft_planner_lock.cc"]

    def run(sources: list[Path]) -> str:
        return check(sources, commands.get(sources[0], fallback), build)

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        findings = "".join(pool.map(run, sorted(units.values(), key=len, reverse=True)))
    print(findings or "clang-tidy: no findings")
    return int(bool(findings))


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), [Path(name).resolve() for name in sys.argv[2:]]))
