"""The command line. Each command is a module with `configure` and `run`."""

from __future__ import annotations

import io
import sys
import warnings
from collections.abc import Sequence
from contextlib import redirect_stderr, suppress
from importlib import import_module

from pyspam._runtime.errors import PyspamError, PyspamWarning, notes_to
from pyspam._runtime.limits import mappable
from pyspam._runtime.output import failure, standard_output
from pyspam.cli._parser import Parser
from pyspam.cli._process import INTERRUPTED, USAGE_ERROR, out_of_memory, own

_TASKS = {
    "Compare genomes": ("check", "dist", "tree", "cluster", "variants"),
    "Find what is in samples of reads": ("classify", "place", "index"),
    "Look at results": ("draw", "histogram"),
    "Work with large collections": ("sketch", "sample", "merge"),
    "Try it out": ("demo", "simulate"),
}
_COMMANDS = tuple(name for names in _TASKS.values() for name in names)


def _overview() -> str:
    """The commands by task, each with the first line of its help."""
    lines = []
    for task, names in _TASKS.items():
        summaries = ((import_module(f"pyspam.cli._{name}").__doc__ or "").partition("\n")[0] for name in names)
        lines += ["", f"{task}:", *(f"  {name:<10} {text}" for name, text in zip(names, summaries, strict=True))]
    return "\n".join(lines)


def _parser(names: Sequence[str] = _COMMANDS) -> Parser:
    overview = _overview() if len(names) > 1 else ""
    parser = Parser(
        prog="pyspam",
        description=f"Evolutionary distances, trees and read placements from unaligned DNA.\n{overview}",
        epilog="example:\n  pyspam tree genomes/ -o tree.nwk\n\n'pyspam COMMAND --help' describes a command.",
    )
    commands = parser.add_subparsers(metavar="COMMAND", required=True, prog="pyspam", help="one of the above")
    for name in names:
        module = import_module(f"pyspam.cli._{name}")
        summary, _, example = (module.__doc__ or "").partition("\n\n")
        indented = "".join(f"  {line}" if line.strip() else line for line in example.splitlines(keepends=True))
        command = commands.add_parser(name, description=summary, epilog=f"example:\n{indented}")
        module.configure(command)
        command.set_defaults(run=module.run)
    return parser


def _say(message: str) -> None:
    # A message that cannot be shown is no reason to lose the result.
    with suppress(OSError):
        sys.stderr.write(f"pyspam: {message}\n")
        sys.stderr.flush()


def _run(words: list[str]) -> None:
    if not words:
        _parser().print_help()
        return
    arguments = _parser(words[:1] if words and words[0] in _COMMANDS else _COMMANDS).parse_args(words)
    if getattr(arguments, "output", None) in (None, "-"):
        standard_output()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", newline="")
    with warnings.catch_warnings(), notes_to((lambda _: None) if arguments.quiet else _say):
        warnings.simplefilter("always", PyspamWarning)
        warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
        arguments.run(arguments)
    if sys.stdout is not None:
        sys.stdout.flush()


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status. A Python program may call this."""
    # Given None for a file, `print` writes to stdout.
    with redirect_stderr(sys.stderr or io.StringIO()):
        try:
            _run(list(sys.argv[1:] if argv is None else argv))
            return 0
        except KeyboardInterrupt:
            return INTERRUPTED
        except PyspamError as error:
            message = str(error)
        except BrokenPipeError:
            return 0
        except MemoryError:
            message = out_of_memory()
        except (ImportError, SystemError, OSError) as error:
            if _lacks_memory(error):
                message = out_of_memory()
            elif isinstance(error, OSError):
                message = str(failure(error.filename or "standard output", error))
            else:
                raise
        _say(f"error: {message}")
        return USAGE_ERROR


def _lacks_memory(error: Exception) -> bool:
    """A library that cannot be mapped fails in several ways, and none is a MemoryError."""
    from errno import ENOMEM

    if isinstance(error, OSError) and error.errno is not None:
        return error.errno == ENOMEM
    return mappable() is not None and not isinstance(error, ModuleNotFoundError)


def command() -> int:
    """The `pyspam` program."""
    return own(main)
