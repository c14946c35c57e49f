"""The memory and the time of ``rx`` on ever longer WAV files: ``long_recordings.py FOLDER``.

It needs 9 GB in the folder, and leaves nothing there.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from gnuradio.precoding.recording._wav import wav_header

COMMAND = [sys.executable, "-m", "gnuradio.precoding"]
PACKETS = 2000


def measured(*arguments: object) -> tuple[dict[str, int], float, float]:
    """Run a command, and return its facts, its CPU seconds and its peak memory in MB."""
    words = [*COMMAND, *map(str, arguments), "--json"]
    with subprocess.Popen(words, stdout=subprocess.PIPE) as process:
        facts = json.loads(process.stdout.read())
        _, _, usage = os.wait4(process.pid, 0)
    return facts, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6


def main(folder: Path) -> None:
    """Print a row for each length."""
    data, piece, recording = folder / "data", folder / "piece.ci16", folder / "long.wav"
    data.write_bytes(os.urandom(1000 * PACKETS))
    samples = measured("tx", piece, "--send", data)[0]["samples"]
    outputs = "--receive", folder / "copy", "--annotate", folder / "marked.sigmf-meta"
    print("     GB  packets  CPU s  ns a sample  peak MB")
    with recording.open("wb") as file:
        file.write(wav_header(4e6, None, None))
        pieces = 0
        for gigabytes in 0.25, 1, 4.3:
            while file.tell() < gigabytes * 1e9:
                with piece.open("rb") as one:
                    shutil.copyfileobj(one, file)
                pieces += 1
            file.flush()
            facts, seconds, peak = measured("rx", recording, *outputs)
            assert facts["packets_ok"] == pieces * PACKETS, facts
            row = file.tell() / 1e9, facts["packets_ok"], seconds, 1e9 * seconds / samples / pieces
            print("{:7.2f} {:8} {:6.1f} {:12.1f}".format(*row), f"{peak:8.0f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(dir=sys.argv[1]) as name:
        main(Path(name))
