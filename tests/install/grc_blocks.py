"""Print the ids of the Precoding blocks that GRC loads under this Python."""

import inspect

from gnuradio import gr
from gnuradio.grc.core.Config import Config
from gnuradio.grc.core.platform import Platform

#: What this GRC's Platform must be told. conda's needs the prefix, which Debian's refuses.
SETTINGS = {"version": gr.version(), "prefs": gr.prefs()}
if "install_prefix" in inspect.signature(Config).parameters:
    SETTINGS["install_prefix"] = gr.prefix()

if __name__ == "__main__":
    platform = Platform(**SETTINGS)
    platform.build_library()
    print(*sorted(name for name in platform.blocks if name.startswith("precoding_")), sep="\n")
