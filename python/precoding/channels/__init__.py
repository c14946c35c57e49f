"""Multipath channels: the built-in models, and files of measured taps."""

from ._channel import Channel
from ._load import load
from ._models import MODELS

__all__ = ["MODELS", "Channel", "load"]
