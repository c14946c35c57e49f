"""The simulator: error rates, throughput and PAPR of every scheme, and the papers' figures."""

from ._link import LinkRuns, link
from ._plots import plot
from ._reproduce import Reproduction, reproduce
from ._results import Point, Sweep
from ._runner import Claim
from ._simulator import ber

__all__ = [
    "Claim",
    "LinkRuns",
    "Point",
    "Reproduction",
    "Sweep",
    "ber",
    "link",
    "plot",
    "reproduce",
]
