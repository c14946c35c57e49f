"""The C++ folders include each other in one direction, and no folder of source is crowded."""

import re
from collections import defaultdict
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
LIB = ROOT / "lib"

# A folder may include from itself and from the layers before its own. Folders that share a layer
# may not include each other.
LAYERS = [
    ["kernels/base"],
    ["kernels/dsp"],
    ["kernels/fec"],
    ["kernels/estimate"],
    ["kernels/equalise"],
    ["kernels/precode"],
    ["kernels/channel"],
    ["kernels/burst/format"],
    ["kernels/burst/clean"],
    ["kernels/burst/sync"],
    ["kernels/burst/estimate"],
    ["kernels/burst/equalise"],
    ["kernels/burst/waveforms"],
    ["kernels/burst/tx", "kernels/burst/rx"],
    ["kernels/burst/frame"],
    ["blocks/base"],
    ["blocks/symbols", "blocks/samples", "blocks/burst", "blocks/frames"],
    ["blocks/link"],
]
RANK = {folder: rank for rank, layer in enumerate(LAYERS) for folder in layer}
# The training estimator's report carries the feedback filter, so it calls that filter's design.
EXCEPTIONS = {("kernels/estimate/training", "kernels/equalise")}
MOST_UNITS = 16


def includes():
    """Each source file's path under lib/, with each header that it names."""
    for part in ("kernels", "blocks"):
        for path in sorted((LIB / part).rglob("*.[ch]*")):
            for header in re.findall(r'^\s*#\s*include\s*["<](.*?)[">]', path.read_text(), re.M):
                yield path.relative_to(LIB), Path(header)


def fault(source, header):
    """Say what is wrong with an include, if anything is."""
    own, other = str(source.parent), str(header.parent)
    if ".." in header.parts or (LIB / source.parent / header).exists():
        return "name it by its path from lib/"
    if own.startswith("kernels") and header.parts[0] in ("gnuradio", "pmt"):
        plain_data = header.name == "channel_settings.h"
        return None if plain_data else "a kernel knows nothing of GNU Radio"
    if header.parts[0] not in ("kernels", "blocks") or own == other:
        return None
    if "burst" in header.parent.parts and not {"burst", "frames"} & set(source.parent.parts):
        return "only burst/ and frames/ may use burst/"
    if RANK[other] >= RANK[own] and (str(source.with_suffix("")), other) not in EXCEPTIONS:
        return f"{other} does not come before {own}"
    return None


def test_every_folder_has_a_layer():
    assert {str(source.parent) for source, _ in includes()} == set(RANK)


def test_includes_point_to_earlier_layers():
    found = [(source, header, fault(source, header)) for source, header in includes()]
    assert [f"{source} includes {header}: {why}" for source, header, why in found if why] == []


@pytest.mark.parametrize(
    ("source", "header"),
    [
        ("kernels/dsp/fft.cc", "kernels/fec/crc.h"),
        ("kernels/dsp/fft.cc", "../fec/crc.h"),
        ("kernels/dsp/fft.cc", "gnuradio/block.h"),
        ("kernels/burst/tx/modulator.cc", "kernels/burst/rx/decoder.h"),
        ("kernels/burst/rx/decoder.cc", "blocks/base/ports.h"),
        ("blocks/symbols/fec.cc", "kernels/burst/format/header.h"),
    ],
)
def test_an_include_in_the_wrong_direction_is_caught(source, header):
    assert fault(Path(source), Path(header))


def test_no_folder_of_source_is_crowded():
    """A header and its source are one unit. A package's __init__.py is none."""
    units = defaultdict(set)
    for path in [*LIB.rglob("*"), *(ROOT / "python").rglob("*")]:
        if path.suffix in (".h", ".cc", ".py") and path.stem != "__init__":
            units[str(path.parent.relative_to(ROOT))].add(path.stem.removesuffix("-inl"))
    assert {folder: len(names) for folder, names in units.items() if len(names) > MOST_UNITS} == {}
