"""Build with scikit-build-core, then pin the wheel to the NumPy that its GNU Radio uses.

Without the pin, pip would meet a new SciPy's needs by putting another NumPy over GNU Radio's.
"""

from __future__ import annotations

import json
import re
import tempfile
from pathlib import Path
from typing import Any

from scikit_build_core import build
from wheel.wheelfile import WheelFile

build_sdist = build.build_sdist
get_requires_for_build_wheel = build.get_requires_for_build_wheel


def build_wheel(
    wheel_directory: str,
    config_settings: dict[str, Any] | None = None,
    metadata_directory: str | None = None,
) -> str:
    """Write the wheel and return its name, as PEP 517 asks."""
    with tempfile.TemporaryDirectory() as folder:
        name = build.build_wheel(folder, config_settings, metadata_directory)
        with (
            WheelFile(Path(folder, name)) as built,
            WheelFile(Path(wheel_directory, name), "w") as out,
        ):
            numpy = json.loads(built.read("gnuradio/precoding/build.json"))["numpy"]
            for member in built.infolist():
                data = built.read(member)
                if member.filename.endswith(".dist-info/METADATA"):
                    data = re.sub(
                        rb"(?m)^Requires-Dist: numpy$", rb"\g<0>==" + numpy.encode(), data
                    )
                if member.filename != built.record_path:
                    out.writestr(member, data)
    return name
