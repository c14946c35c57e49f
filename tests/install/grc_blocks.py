"""Print the ids of the Precoding blocks that GRC loads under this Python."""

from gnuradio import gr
from gnuradio.grc.core.platform import Platform

platform = Platform(name="list", prefs=gr.prefs(), version=gr.version())
platform.build_library()
print(*sorted(name for name in platform.blocks if name.startswith("precoding_")), sep="\n")
