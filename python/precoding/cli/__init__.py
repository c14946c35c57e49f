"""The ``gr_precoding`` command: argument parsing and printing only.

Each module in ``commands`` is one command. Its docstring is its help, ``add_arguments(parser)``
declares its flags, and ``run(args)`` returns an ``Outcome``. A ValueError is bad input.
"""

from __future__ import annotations

import argparse
import importlib
import io
import os
import pkgutil
import signal
import sys
from collections.abc import Sequence

from .. import __version__
from .._checks import choose
from . import commands
from ._arguments import Parser
from ._outcome import private_standard_output


def _parser(words: list[str]) -> Parser:
    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    if words and not words[0].startswith("-"):
        words[0] = choose("command", words[0], names)
        names = words[:1]  # importing the others would only slow the start
    parser = Parser(prog="gr_precoding", description="Precoded single-carrier links.")
    parser.add_argument("--version", action="version", version=__version__)
    subparsers = parser.add_subparsers(metavar="COMMAND", required=True)
    for name in names:
        module = importlib.import_module(f"{commands.__name__}.{name}")
        text = module.__doc__ or ""
        command = subparsers.add_parser(name, help=text.split("\n")[0], description=text)
        module.add_arguments(command)
        command.add_argument("--json", action="store_true", help="print one JSON object")
        command.set_defaults(run=module.run)
    return parser


def _run(args: argparse.Namespace) -> int:
    with private_standard_output() as args.standard_output:
        outcome = args.run(args)
        outcome.show(args.standard_output, as_json=args.json)
    return _fail(outcome.failure, 1) if outcome.failure else 0


def _fail(cause: object, status: int) -> int:
    print(f"gr_precoding: {cause}", file=sys.stderr)
    return status


def _describe(error: OSError) -> str:
    cause = os.strerror(error.errno) if error.errno else str(error)
    return f"{error.filename}: {cause}" if error.filename else cause


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command. Return 0 if done, 1 if the job failed, and 2 for bad usage or input."""
    words = list(sys.argv[1:] if argv is None else argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # help must print in any locale
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        return _run(_parser(words).parse_args(words))
    except ValueError as error:
        return _fail(error, 2)
    except (FileNotFoundError, IsADirectoryError, NotADirectoryError, PermissionError) as error:
        return _fail(_describe(error), 2)
    except BrokenPipeError:
        return _fail("the output pipe was closed", 1)
    except OSError as error:
        return _fail(_describe(error), 1)
    except KeyboardInterrupt:
        return _fail("interrupted", 1)
