"""The command line. Each command is a module with `configure` and `run`."""

from __future__ import annotations

import io
import logging
import os
import sys
import textwrap
import warnings
from collections.abc import Sequence

import pyspam
from pyspam._runtime.output import failure
from pyspam.cli import _demo, _dist, _histogram, _merge, _place, _sample, _simulate, _sketch, _tree
from pyspam.cli._parser import Parser

_COMMANDS = {
    "dist": _dist,
    "tree": _tree,
    "place": _place,
    "sample": _sample,
    "sketch": _sketch,
    "merge": _merge,
    "histogram": _histogram,
    "simulate": _simulate,
    "demo": _demo,
}

_USAGE_ERROR, _INTERRUPTED = 2, 130


def _parser() -> Parser:
    parser = Parser(
        prog="pyspam",
        description="Evolutionary distances, trees and read placements from unaligned DNA.",
        epilog="example:\n  pyspam tree genomes/ -o tree.nwk\n\n'pyspam COMMAND --help' describes a command.",
    )
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, module in _COMMANDS.items():
        summary, _, example = (module.__doc__ or "").partition("\n\n")
        command = commands.add_parser(
            name, help=summary, description=summary, epilog=f"example:\n{textwrap.indent(example, '  ')}"
        )
        module.configure(command)
        command.set_defaults(run=module.run)
    return parser


def _say(kind: str, message: object) -> None:
    print(f"pyspam: {kind}: {message}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    arguments = _parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", newline="")
    logger, notes = logging.getLogger("pyspam"), logging.StreamHandler(sys.stderr)
    notes.setFormatter(logging.Formatter("pyspam: %(message)s"))
    logger.addHandler(notes)
    logger.setLevel(logging.WARNING if arguments.quiet else logging.INFO)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", pyspam.PyspamWarning)
            warnings.showwarning = lambda message, *_, **__: _say("warning", message)
            arguments.run(arguments)
        sys.stdout.flush()
    except pyspam.PyspamError as error:
        _say("error", error)
        return _USAGE_ERROR
    except MemoryError:
        _say("error", "out of memory; give fewer or smaller inputs")
        return _USAGE_ERROR
    except KeyboardInterrupt:
        return _INTERRUPTED
    except OSError as error:
        # What is still buffered would fail again, and noisily, when Python exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            _say("error", failure(error.filename or "standard output", error))
            return _USAGE_ERROR
    finally:
        logger.removeHandler(notes)
    return 0
