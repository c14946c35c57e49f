"""Gives each block the description that the build took from its entry in GRC."""

from __future__ import annotations

import inspect
import json
from collections.abc import Mapping
from pathlib import Path

from . import _blocks


def document_blocks(blocks: Mapping[str, object]) -> None:
    """Set the docstrings of the blocks, which are given by name."""
    described = json.loads(Path(_blocks.__file__).with_name("blocks.json").read_bytes())
    for name in described.keys() & blocks.keys():
        block, text = blocks[name], described[name]
        if block.__module__ != _blocks.__name__:  # one in Python has a description of its own
            text = inspect.cleandoc(block.__doc__ or "") + text[text.index("\n\nParameters:") :]
        block.__doc__ = text
