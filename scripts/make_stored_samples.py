"""Write the recording and the report file that stand for the present format versions.

Run it once for a new version, as ``scripts/exec python scripts/make_stored_samples.py FOLDER``.
The files of a released version must never be made again: they prove that old files still open.
"""

import itertools
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from gnuradio.precoding import channels, codes

TEXT = b"Precoded for one echo, and stored so that every later release must read it.\n"
ECHO = [0.74, 0.67j]
SCHEMES = {
    "thp-fde": "64qam",
    "thp-pre-fde": "16qam",
    "scfdma": "qpsk",
    "dp-qpsk": "qpsk",
    "thp": "16qam",
}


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
    store(samples, folder / "bursts.sigmf-data")


def store(samples: np.ndarray, path: Path) -> None:
    """Write samples as ci8."""
    np.rint(90 * samples.view(np.float32)).astype(np.int8).tofile(path)


def record_every_scheme(folder: Path, scratch: Path) -> None:
    """Record a plain and a precoded burst of each scheme, with every code between them."""
    burst, report, bursts = scratch / "burst.cf32", scratch / "report.json", []
    # Starting here gives the partition precoder, which has the least margin, a strong code.
    next_code = itertools.islice(itertools.cycle(codes.CODES), 1, None)
    for scheme, modulation in SCHEMES.items():
        for knowledge in ([], ["--csi", report]):
            form = ["--scheme", scheme, "--modulation", modulation, "--code", next(next_code)]
            command("tx", burst, "--send", scratch / "text", *form, *knowledge)
            bursts.append(heard(burst))
            bursts[-1].tofile(burst)
            command("rx", burst, "--csi-out", report)
    store(np.concatenate(bursts), folder / "every-scheme.ci8")


if __name__ == "__main__":
    Path(sys.argv[1]).mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as name:
        main(Path(sys.argv[1]), Path(name))
        record_every_scheme(Path(sys.argv[1]), Path(name))
