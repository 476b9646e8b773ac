"""The argument parser that all commands use."""

from __future__ import annotations

import argparse
import os
from typing import Any, NoReturn

import pyspam


class _Formatter(argparse.RawDescriptionHelpFormatter):
    """argparse makes one for each option, and by itself would import shutil to ask for the terminal's width."""

    def __init__(self, prog: str) -> None:
        super().__init__(prog, width=_columns() - 2)


def _columns() -> int:
    if (columns := os.environ.get("COLUMNS", "")).isdecimal() and int(columns):
        return int(columns)
    try:
        return os.get_terminal_size(1).columns or 80
    except OSError:
        return 80


class Parser(argparse.ArgumentParser):
    """Flags cannot be abbreviated, so that adding one never breaks a script."""

    def __init__(self, **options: Any) -> None:
        super().__init__(formatter_class=_Formatter, allow_abbrev=False, **options)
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
