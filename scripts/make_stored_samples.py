"""Write the recording and the report file that stand for the present format versions.

Run it once for a new version, as ``scripts/exec python scripts/make_stored_samples.py FOLDER``.
The files of a released version must never be made again: they prove that old files still open.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from gnuradio.precoding import channels

TEXT = b"Precoded for one echo, and stored so that every later release must read it.\n"
ECHO = [0.74, 0.67j]


def command(*arguments: object) -> None:
    """Run gr_precoding."""
    subprocess.run([sys.executable, "-m", "gnuradio.precoding", *map(str, arguments)], check=True)


def heard(path: Path) -> np.ndarray:
    """Return what a receiver gets of the cf32 samples in a file."""
    sent = np.fromfile(path, np.complex64)
    return channels.propagate(sent, ECHO, samples_per_symbol=2, esn0=27, symbol_energy=0.32)


def main(folder: Path, scratch: Path) -> None:
    """Sound the channel, and record a plain burst and a precoded one at its far end."""
    text, plain, report = scratch / "text", scratch / "plain.cf32", folder / "report.json"
    precoded = scratch / "precoded.sigmf-meta"
    text.write_bytes(TEXT)
    command("tx", plain, "--send", text, "--modulation", "qpsk", "--code", "turbo-1/2")
    first = heard(plain)
    first.tofile(plain)
    command("rx", plain, "--csi-out", report)
    command("tx", precoded, "--send", text, "--csi", report)
    samples = np.concatenate([first, heard(precoded.with_suffix(".sigmf-data"))])

    metadata = json.loads(precoded.read_text())
    del metadata["global"]["core:sha512"]
    metadata["global"] |= {"core:datatype": "ci8", "precoding:packets": 2}
    (folder / "bursts.sigmf-meta").write_text(json.dumps(metadata, indent=2) + "\n")
    np.rint(90 * samples.view(np.float32)).astype(np.int8).tofile(folder / "bursts.sigmf-data")


if __name__ == "__main__":
    Path(sys.argv[1]).mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as name:
        main(Path(sys.argv[1]), Path(name))
