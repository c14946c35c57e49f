"""Multipath channels: the built-in models, files of measured taps, and what they do to samples."""

from ._channel import Channel
from ._load import load
from ._models import MODELS
from ._propagate import propagate, rapp

__all__ = ["MODELS", "Channel", "load", "propagate", "rapp"]
