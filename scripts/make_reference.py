"""Write docs/reference.md from the docstrings. With --check, fail if it is out of date.

Run with: scripts/exec python scripts/make_reference.py [--check]
"""

import ast
import importlib
import inspect
import pkgutil
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gnuradio import precoding

PAGE = Path(__file__).resolve().parents[1] / "docs/reference.md"
INTRODUCTION = """# Python reference

Every public name, after `from gnuradio import precoding`, with what `help()` says of it.
[Python](python.md) has worked examples. `scripts/lint --fix` makes this page from the docstrings.

*Abbreviations: FDE, frequency-domain equalisation; SC-FDMA, single-carrier frequency-division
multiple access; BER, bit error rate; PAPR, peak-to-average power ratio; SNR, signal-to-noise ratio;
QPSK, quadrature phase-shift keying; PAM, pulse-amplitude modulation; PDU, protocol data unit;
FFT, fast Fourier transform; LTE, Long-Term Evolution.*
"""


def compiled_functions() -> dict[tuple[str, str], ast.FunctionDef]:
    """Return the stub of each compiled method, by its class and its name."""
    stub = ast.parse(Path(precoding._blocks.__file__).with_name("_blocks.pyi").read_bytes())
    classes = [node for node in stub.body if isinstance(node, ast.ClassDef)]
    methods = [(cls, node) for cls in classes for node in cls.body]
    return {(cls.name, f.name): f for cls, f in methods if isinstance(f, ast.FunctionDef)}


COMPILED = compiled_functions()


def parameters(function: Any, stub: ast.FunctionDef | None) -> str:
    """Return the parameters with their defaults, and without their types or ``self``."""
    if stub is not None:
        for argument in ast.walk(stub.args):
            if isinstance(argument, ast.arg):
                argument.annotation = None
        text = ast.unparse(stub.args)
    else:
        listed = inspect.signature(function).parameters.values()
        bare = inspect.Signature([one.replace(annotation=one.empty) for one in listed])
        text = re.sub(r"<[^>]*>", "...", str(bare)[1:-1])
    return re.sub(r"^self(, )?", "", text)


def members(cls: type) -> Iterator[str]:
    """Yield an item for each public method and property that the package defines for a class."""
    ours = [base for base in cls.__mro__ if base.__module__.startswith(precoding.__name__)]
    for name in sorted({name for base in ours for name in vars(base) if name[0] != "_"}):
        value, stub = getattr(cls, name), COMPILED.get((cls.__name__, name))
        if not (inspect.isroutine(value) or isinstance(value, property) or stub):
            continue
        call = f"({parameters(value, stub)})" if callable(value) else ""
        doc = ast.get_docstring(stub) if stub else inspect.getdoc(value)
        text = " ".join((doc or "").split())
        yield f"- `{name}{call}`{': ' if text else ''}{text}"


def entry(name: str, value: Any) -> Iterator[str]:
    """Yield the paragraphs about one public name."""
    yield f"### `{name}`"
    if not callable(value):
        yield f"A constant, of type `{type(value).__name__}`."
        return
    is_class = inspect.isclass(value)
    stub = COMPILED.get((name, "__init__"))
    yield f"`{name}({parameters(value.__init__ if is_class else value, stub)})`"
    yield inspect.cleandoc(value.__doc__ or "")
    if is_class and (items := list(members(value))):
        yield from ("Members:", "\n".join(items))


def public_modules() -> Iterator[tuple[Any, list[str]]]:
    """Yield each public module with its public names."""
    named = vars(precoding).items()
    yield precoding, [name for name, value in named if name[0] != "_" and callable(value)]
    for found in pkgutil.walk_packages(precoding.__path__, f"{precoding.__name__}."):
        if "._" not in found.name:
            module = importlib.import_module(found.name)
            listed = getattr(module, "__all__", ())
            if names := [
                n for n in listed if getattr(module, n) is not getattr(precoding, n, None)
            ]:
                yield module, names


def page() -> str:
    """Return the whole page."""
    contents, paragraphs = [], []
    for module, names in list(public_modules()):
        title = module.__name__.removeprefix("gnuradio.")
        contents.append(f"- [`{title}`](#{title.replace('.', '')})")
        paragraphs += [f"## `{title}`", inspect.cleandoc(module.__doc__)]
        for name in sorted(names, key=str.lower):
            paragraphs += entry(name, getattr(module, name))
    return "\n".join([INTRODUCTION, *contents, "", "\n\n".join(filter(None, paragraphs)), ""])


if __name__ == "__main__":
    if "--check" not in sys.argv:
        PAGE.write_text(page(), encoding="utf-8")
    elif PAGE.read_text(encoding="utf-8") != page():
        sys.exit(f"{PAGE.name} is out of date: run scripts/lint --fix")
