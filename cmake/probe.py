"""Print, as CMake commands, what the build must know of this Python and its GNU Radio."""

import os
import sys
import sysconfig

import numpy
from gnuradio import gr

FACTS = {
    "PYTHON": sys.executable,
    "BASE_PYTHON": os.path.realpath(sys.executable),
    "PYTHON_VERSION": sysconfig.get_python_version(),
    "PYTHON_PATH": ";".join(filter(None, sys.path)),
    "NUMPY_VERSION": numpy.__version__,
    "VERSION": gr.version(),
    "PREFIX": os.path.realpath(gr.prefix()),
    "MODULE": gr.gr_python.__file__,
    "BLOCKS_PATH": gr.prefs().get_string("grc", "global_blocks_path", "").replace(os.pathsep, ";"),
}
for name, value in FACTS.items():
    print(f"set(HOST_{name} [==[{value}]==])")
