"""Single-carrier links whose transmitter cancels the channel beforehand.

The blocks are at the top level. The same kernels on NumPy arrays are in ``arrays``, ``codes``,
``channels`` and ``schemes``, and the simulator is in ``study``. Each is loaded on first use.
"""

import importlib as _importlib
import typing as _typing

from ._blocks import *  # noqa: F403
from ._help import document_blocks as _document_blocks
from ._report import Report as Report
from .link import transceiver as transceiver

if _typing.TYPE_CHECKING:
    from . import arrays as arrays
    from . import channels as channels
    from . import codes as codes
    from . import schemes as schemes
    from . import study as study

__version__ = "1.1.0"

# These import SciPy, which a flowgraph should not have to wait for.
_ON_FIRST_USE = ("arrays", "channels", "codes", "schemes", "study")

_document_blocks(globals())

# A type checker that saw this function would accept any name at all.
if not _typing.TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _ON_FIRST_USE:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return _importlib.import_module(f"{__name__}.{name}")


def __dir__() -> list[str]:
    return sorted({*globals(), *_ON_FIRST_USE})
