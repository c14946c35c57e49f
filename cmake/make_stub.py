"""Write the type stub of a compiled module beside it: ``make_stub.py MODULE.so``.

pybind11 begins each docstring with the signature, which is nearly Python. A type that is not, such
as a C++ name or one from GNU Radio, becomes ``Any``.
"""

import ast
import importlib.util
import inspect
import json
import re
import sys
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

HEADING = '''"""Generated from the bindings."""

from collections.abc import Mapping, Sequence
from typing import Any, overload

from numpy.typing import ArrayLike, NDArray
'''
#: The types of pybind11's signatures that need no import, as each of its versions spells them.
PLAIN = {name: name for name in ("None", "bool", "int", "float", "complex", "str", "bytes")} | {
    "SupportsInt": "int",
    "SupportsIndex": "int",
    "SupportsFloat": "float",
    "SupportsComplex": "complex",
}


def annotation(text: str, classes: set[str], *, is_argument: bool) -> str:
    """Return one of pybind11's types as a type checker can read it."""

    def convert(node: ast.expr) -> str:
        if isinstance(node, ast.BinOp):
            return " | ".join(dict.fromkeys([convert(node.left), convert(node.right)]))
        generic = node if isinstance(node, ast.Subscript) else None
        name = ast.unparse(generic.value if generic else node).rpartition(".")[2]
        inner = [] if generic is None else getattr(generic.slice, "elts", [generic.slice])
        if name in ("ndarray", "NDArray", "ArrayLike"):
            return "ArrayLike" if is_argument else "NDArray[Any]"
        if name == "Annotated":
            return convert(inner[0])
        if name == "Optional":
            return f"{convert(inner[0])} | None"
        kind = {"List": "list", "Sequence": "list", "Dict": "dict", "Mapping": "dict"}.get(
            name, name
        )
        if inner and kind.lower() in ("list", "dict", "tuple"):
            kind = {"list": "Sequence", "dict": "Mapping"}.get(kind, kind) if is_argument else kind
            return f"{kind.replace('Tuple', 'tuple')}[{', '.join(map(convert, inner))}]"
        return name if name in classes else PLAIN.get(name, "Any")

    try:
        return convert(ast.parse(text, mode="eval").body)
    except SyntaxError:
        return "Any"


def split_arguments(text: str) -> list[str]:
    """Split at the commas that no bracket or quotation encloses."""
    parts, depth = [""], 0
    for token in re.findall(r"'[^']*'|.", text):
        depth += (token in "([{<") - (token in ")]}>")
        if token == "," and depth == 0:
            parts.append("")
        else:
            parts[-1] += token
    return [part.strip() for part in parts if part]


def parameter(text: str, classes: set[str]) -> str:
    """Return ``name: type = default``, with a default that is no plain value left out."""
    declared, has_default, default = text.partition(" = ")
    name, _, kind = declared.partition(": ")
    if name in ("self", "*", "/"):
        return name
    try:
        ast.literal_eval(default)
    except (SyntaxError, ValueError):
        default = "..."
    typed = f"{name}: {annotation(kind, classes, is_argument=True)}"
    return f"{typed} = {default}" if has_default else typed


def function(name: str, doc: str, classes: set[str], *, in_class: bool = False) -> Iterator[str]:
    """Yield the lines that declare a function, in each of its overloads."""
    pieces = re.split(rf"^(?:\d+\. )?{name}\((.*)\) -> (.*)$", doc, flags=re.MULTILINE)
    forms = list(zip(pieces[1::3], pieces[2::3], pieces[3::3], strict=True))
    for listed, result, text in forms or [("*args, **kwargs", "Any", doc)]:
        parameters = [parameter(one, classes) for one in split_arguments(listed)]
        yield from ["@overload"] * (len(forms) > 1)
        yield from ["@staticmethod"] * (in_class and parameters[:1] != ["self"])
        returned = annotation(result, classes, is_argument=False)
        yield f"def {name}({', '.join(parameters)}) -> {returned}:"
        yield f"    {text.strip()!r}" if text.strip() else "    ..."


def members(cls: type, classes: set[str]) -> Iterator[str]:
    """Yield the lines that declare what a class itself defines."""
    for name in vars(cls):
        value = getattr(cls, name, None)
        if name.startswith("_") and name not in ("__init__", "__call__"):
            continue
        if callable(value) and not inspect.isclass(value):
            yield from function(name, value.__doc__ or "", classes, in_class=True)
        else:
            getter = getattr(value, "fget", None)
            kind = (getattr(getter, "__doc__", None) or "").partition(" -> ")[2].split("\n")[0]
            yield f"{name}: {annotation(kind, classes, is_argument=False)}"


def stub(module: Any, docstrings: dict[str, str]) -> Iterator[str]:
    """Yield the lines of a module's stub."""
    named = {name: value for name, value in vars(module).items() if not name.startswith("__")}
    classes = {name for name, value in named.items() if inspect.isclass(value)}
    yield HEADING
    for name, value in named.items():
        if name in classes:
            # GNU Radio ships no types, so whatever a block inherits from it is Any.
            inherits = value.__base__.__name__ != "pybind11_object"
            yield f"class {name}{'(Any)' if inherits else ''}:"
            body = [repr(docstrings.get(name) or value.__doc__ or ""), *members(value, classes)]
            yield textwrap.indent("\n".join(body), "    ")
        elif callable(value):
            yield from function(name, value.__doc__ or "", classes)
        else:
            yield f"{name}: {PLAIN.get(type(value).__name__, 'Any')}"


if __name__ == "__main__":
    path = Path(sys.argv[1])
    name = path.name.partition(".")[0]
    spec = importlib.util.spec_from_file_location(name, path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    docstrings = json.loads(path.with_name("blocks.json").read_bytes())
    text = "\n".join(stub(module, docstrings)) + "\n"
    path.with_name(f"{name}.pyi").write_text(text, encoding="utf-8")
