"""One module for each paper: from channel knowledge to filters, and those filters on arrays.

Each is loaded on first use, as ``precoding.schemes.takeda``.
"""

import importlib
import pkgutil
from typing import Any


def _papers() -> list[str]:
    return [module.name for module in pkgutil.iter_modules(__path__) if module.name[0] != "_"]


def __getattr__(name: str) -> Any:
    if name not in _papers():
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return importlib.import_module(f"{__name__}.{name}")


def __dir__() -> list[str]:
    return _papers()
