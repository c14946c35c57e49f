"""Damage channel files at random, and check that each is read or refused cleanly and quickly.

    scripts/exec python scripts/fuzz_channel_files.py --runs 200000 --seed 1

A finding is any error but ValueError, a warning, a slow read, or a channel without unit energy.
"""

from __future__ import annotations

import argparse
import importlib
import random
import sys
import tempfile
import time
import traceback
import warnings
from collections import Counter
from pathlib import Path
from typing import Any

from gnuradio.precoding import channels

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from channel import file_forms, lab_forms

SLOW_SECONDS = 1.0
TOKENS = [bytes([byte]) for byte in b',;\t \n\r.-+eij()[]"#%|=*0\0\xff']
TOKENS += [b"nan", b"-inf", b"1e308", b"1e-320", b"\xff\xff\xff\x7f", b"delay_ns", b"power", b"dB"]
TOKENS += [b"freq_hz", b"S21", b"{", b"}", b"null", b"BEGIN\n", b"END\n", b"LOS", b"999999999"]
OPTIONS: list[dict[str, Any]] = [
    *[{}] * 12,
    *({"layout": name} for name in ("rows", "columns", "pairs", "real,imag", "delay_ns,power_db")),
    {"decimal": "comma"},
    {"decimal": "point"},
    {"variable": "h"},
    {"length": 2},
    {"axes": "0,tap"},
    {"tap_rate": 3e7},
    {"carrier": "baseband"},
    {"ports": "Sdd21"},
    {"delay_spread": 1e-7},
]


def samples(*, hdf5: bool) -> list[tuple[str, bytes]]:
    """Return the files that the tests read, as (name, contents)."""
    if hdf5:
        return [form[:2] for form in lab_forms.hdf5_forms()]
    texts = [form[1] for form in (*file_forms.text_forms(), *file_forms.profile_forms())]
    binary = [form[:2] for form in file_forms.binary_forms()]
    encoded = [("a.txt", text.encode()) for text in texts]
    encoded += [("a.txt", text.encode("utf-16")) for text in texts[::9]]
    binary += [form[:2] for form in lab_forms.container_forms()]
    lab = (*lab_forms.sweep_forms(), *lab_forms.path_forms())
    return 2 * (binary + [(name, text.encode()) for name, text in lab]) + encoded


def damaged(data: bytes, other: bytes, rng: random.Random) -> bytes:
    """Return ``data`` with a few pieces replaced, cut, repeated or taken from ``other``."""
    for _ in range(rng.choice([1, 1, 2, 4])):
        start = rng.randrange(len(data) + 1)
        end = start + rng.choice([0, 1, 1, 4, 16, len(data)])
        piece, token = data[start:end][:16], rng.choice(TOKENS)
        repeats = 20_000 if rng.random() < 0.02 else 2
        middle = rng.choice(
            [
                b"",
                token,
                token * repeats,
                piece * repeats,
                rng.randbytes(len(piece)),
                other[start:end],
            ]
        )
        data = data[:start] + middle + data[end:]
    return data


def outcome(path: Path, options: dict[str, Any]) -> str:
    """Return "read", "refused", or a description of what went wrong."""
    symbol_rate = 2e6 if path.suffix.lower() == ".wav" else lab_forms.RATE
    started = time.process_time()
    try:
        energy = channels.load(path, symbol_rate, **options).power.sum()
        result = "read" if abs(energy - 1) < 1e-4 else "energy is not 1"
    except ValueError as error:
        # A library's ValueError would say nothing that a user could act on.
        origin = traceback.extract_tb((error.__context__ or error).__traceback__)[-1]
        ours = "channels" in origin.filename and "raise" in (origin.line or "")
        result = "refused" if ours else f"foreign error at {origin.name}:{origin.lineno}"
    except Exception as error:
        origin = traceback.extract_tb(error.__traceback__)[-1]
        result = f"{type(error).__name__} at {origin.name}:{origin.lineno}"
    return "slow" if time.process_time() - started > SLOW_SECONDS else result


def main() -> int:
    """Run the fuzzer, and keep the first file of each finding."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=20_000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--hdf5", action="store_true", help="only these, which take a process each")
    args = parser.parse_args()
    for name in ("scipy.signal", "scipy.interpolate", "skrf"):
        importlib.import_module(name)  # or the first file to need one would count as slow
    warnings.simplefilter("error")
    rng, files, counts = random.Random(args.seed), samples(hdf5=args.hdf5), Counter[str]()
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(args.runs):
            name, data = rng.choice(files)
            path, options = Path(folder, name), rng.choice(OPTIONS)
            data = damaged(data, rng.choice(files)[1], rng)
            path.write_bytes(data)
            result = outcome(path, options)
            counts[result] += 1
            if result not in ("read", "refused") and counts[result] == 1:
                kept = Path(tempfile.mkdtemp(prefix="finding-"), name)
                kept.write_bytes(data)
                print(f"{result}: {kept} with {options}", flush=True)
    print(", ".join(f"{count} {result}" for result, count in counts.most_common()))
    return int(bool(set(counts) - {"read", "refused"}))


if __name__ == "__main__":
    sys.exit(main())
