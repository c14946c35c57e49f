"""Single-carrier links whose transmitter cancels the channel beforehand.

The blocks are at the top level. The same kernels on NumPy arrays are in ``arrays``, ``codes``,
``channels`` and ``schemes``, and the simulator is in ``study``.
"""

from ._blocks import *  # noqa: F403
from ._report import Report as Report
from .link import transceiver as transceiver

__version__ = "1.0.0"
