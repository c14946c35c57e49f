"""The control plane: feedback policy, adaptation, ARQ, radios and recordings."""

from .blocks._transceiver import transceiver

__all__ = ["transceiver"]
