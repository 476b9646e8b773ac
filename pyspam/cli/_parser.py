"""The argument parser that all commands use."""

from __future__ import annotations

import argparse
from typing import Any, NoReturn

import pyspam


class Parser(argparse.ArgumentParser):
    """Flags cannot be abbreviated, so that adding one never breaks a script."""

    def __init__(self, **options: Any) -> None:
        super().__init__(formatter_class=argparse.RawDescriptionHelpFormatter, allow_abbrev=False, **options)
        self.add_argument("--version", action="version", version=f"pyspam {pyspam.__version__}")

    def parse_args(self, args: Any = None, namespace: Any = None) -> Any:
        """Input files may come before, between and after the options."""
        arguments, rest = self.parse_known_args(args, namespace)
        if rest and (not hasattr(arguments, "inputs") or any(word.startswith("-") and word != "-" for word in rest)):
            self.error(f"unrecognized arguments: {' '.join(rest)}")
        if rest:
            arguments.inputs += rest
        return arguments

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"pyspam: error: {message}; see '{self.prog} --help'\n")
