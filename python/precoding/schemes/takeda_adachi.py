"""Joint THP/pre-FDE, and pre-FDE alone (Takeda and Adachi). The receiver is a gain and a modulo.

Time runs along the last axis, and leading axes are cases that broadcast, as in ``arrays``.
``noise_variance`` is that of a received sample, when the constellation has unit energy.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _batches, _kernels
from .._checks import choose
from .takeda import _knowledge

__all__ = ["DESIGNS", "PreFde", "Precoded"]

DESIGNS = ("optimal", "mmse", "zf", "linear")


class Precoded(NamedTuple):
    """The samples to send, and for each case two facts about what will arrive.

    ``gain`` is what the receiver must divide by (Ω in eq. 6), and ``error_variance`` is that of a
    symbol's noise and interference after it has.
    """

    samples: NDArray[np.complex64]
    gain: NDArray[np.float32]
    error_variance: NDArray[np.float32]


@dataclass(frozen=True)
class PreFde:
    """Both ends of a link whose transmitter does all the equalising.

    With ĥ = LQ the channel after the EGC weight, ``design`` chooses THP's feedback B:

    - ``zf``: B = L (eq. 11).
    - ``mmse``: eq. 16 without its upper triangle, which is L + diag(1/L)/SNR.
    - ``optimal``: the factor of ĥĥᴴ + I/SNR, which solves the MMSE problem with nothing dropped.
    - ``linear``: no THP and no modulo, but the MMSE weight. With no noise that is zero forcing.
    """

    modulation: str = "16qam"
    design: str = "optimal"
    block: int = 128
    guard: int = 16

    def __post_init__(self) -> None:
        _batches.constellation(self.modulation)
        choose("design", self.design, DESIGNS)
        _batches.count("guard", self.guard, 0, _batches.count("block", self.block, 2, 4096) - 1)

    def precode(
        self, symbols: ArrayLike, channel_taps: ArrayLike, noise_variance: ArrayLike
    ) -> Precoded:
        """Return ``guard + block`` samples for every ``block`` symbols.

        Their mean energy is ``arrays.precoded_energy``, or 1 in the linear design.
        """
        data = _batches.vectors("symbols", symbols)
        _batches.whole_groups("symbols", data, self.block, "symbols a block")
        kernel = _kernels.PreFde(self.block, self.guard).precode
        rows = _batches.by_rows(
            partial(kernel, str(self.design), str(self.modulation)),
            symbols=data,
            **_knowledge(channel_taps, noise_variance),
        )
        return Precoded(rows[..., :-2], rows[..., -2].real, rows[..., -1].real)

    def receive(self, samples: ArrayLike, gain: ArrayLike) -> NDArray[Any]:
        """Return the symbols before the modulo: drop each prefix, and divide by ``gain``."""
        received = _batches.vectors("samples", samples)
        count = _batches.whole_groups(
            "samples", received, self.guard + self.block, "samples a block"
        )
        cases = received.shape[:-1]
        blocks = received.reshape(*cases, count, self.guard + self.block)[..., self.guard :]
        inverse = 1 / _batches.one_per_row("gain", gain, 1e-30, 1e30)
        return blocks.reshape(*cases, count * self.block) * inverse
