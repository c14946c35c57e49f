"""The public surface as lines of text. Run this file to add what is new to the record."""

import importlib
import inspect
import pkgutil
import re
from pathlib import Path

import yaml
from gnuradio import precoding
from gnuradio.precoding import cli

ROOT = Path(__file__).resolve().parents[2]
RECORD = Path(__file__).with_name("promised.txt")


def parameters(function):
    """Each parameter, with its place if it can be passed by place, and whether it is optional."""
    try:
        listed = inspect.signature(function).parameters.values()
    except ValueError:  # pybind11 has signatures in docstrings only
        first = re.search(r"\((.*)\) -> ", function.__doc__ or "")
        named = re.findall(r"(?:^|, )(\w+): (.*?)(?=, \w+: |$)", first[1] if first else "")
        found = [(name, True, " = " in rest) for name, rest in named]
    else:
        found = [(p.name, p.kind < p.VAR_POSITIONAL, p.default is not p.empty) for p in listed]
    for place, (name, by_place, optional) in enumerate(p for p in found if p[0] != "self"):
        yield f"{name}@{place}" if by_place else name
        if optional:
            yield f"{name}?"


def describe(name, value):
    yield f"python {name}"
    if inspect.isclass(value):
        yield from (f"python {name}({p})" for p in parameters(value.__init__))
        ours = [base for base in value.__mro__ if base.__module__.startswith(precoding.__name__)]
        for member in {member for base in ours for member in vars(base) if member[0] != "_"}:
            yield from describe(f"{name}.{member}", getattr(value, member))
    elif callable(value):
        yield from (f"python {name}({p})" for p in parameters(value))


def python_lines():
    for name, value in vars(precoding).items():
        if name[0] != "_" and not inspect.ismodule(value):
            yield from describe(name, value)
    for found in pkgutil.walk_packages(precoding.__path__, precoding.__name__ + "."):
        path = found.name.removeprefix(precoding.__name__ + ".")
        if "._" not in found.name:
            module = importlib.import_module(found.name)
            for name in getattr(module, "__all__", ()):
                yield from describe(f"{path}.{name}", getattr(module, name))


def grc_lines():
    for path in (ROOT / "grc").glob("*.block.yml"):
        block = yaml.safe_load(path.read_text())
        yield f"grc {block['id']}"
        for parameter in block.get("parameters", ()):
            for value in ["", *(f"={option}" for option in parameter.get("options", ()))]:
                yield f"grc {block['id']} {parameter['id']}{value}"
        for side in ("inputs", "outputs"):
            for place, port in enumerate(block.get(side, ())):
                yield f"grc {block['id']} {side} {port.get('id', place)}"


def command_lines():
    for name, parser in cli._parser([])._subparsers._group_actions[0].choices.items():
        for action in parser._actions:
            yield from (f"command {name} {flag}" for flag in action.option_strings or [action.dest])


def cxx_lines():
    for path in (ROOT / "include/gnuradio/precoding").glob("*.h"):
        for name in re.findall(r"(?:static|virtual) [^;(]*?(\w+)\(", path.read_text()):
            yield f"c++ {path.name} {name}"


def current():
    return {*python_lines(), *grc_lines(), *command_lines(), *cxx_lines()}


def promised():
    return set(RECORD.read_text().splitlines())


if __name__ == "__main__":
    RECORD.write_text("".join(f"{line}\n" for line in sorted(promised() | current())))
