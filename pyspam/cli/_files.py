"""A command's input and output files, checked before the work starts."""

from __future__ import annotations

import os
import sys
from argparse import Namespace
from collections.abc import Iterable, Iterator, Sequence
from typing import IO, Any

import pyspam
from pyspam._runtime.archive import kind_of
from pyspam._runtime.output import Destination, require_writable, standard_output
from pyspam._runtime.text import StrPath
from pyspam._samples.folders import is_sequence_file


def sequences(paths: Sequence[str], listing: str | None) -> list[Any]:
    if not paths and listing is None:
        raise pyspam.OptionError("no input; give sequence files, a folder, or --list FILE")
    return [*paths, *([] if listing is None else [pyspam.read_list(listing)])]


def sequences_or_matrix(arguments: Namespace, outputs: Iterable[str | None], plot: str | None = None) -> Any:
    inputs = sequences_unless_matrix(arguments, outputs, plot)
    return pyspam.read_matrix(arguments.matrix) if arguments.matrix else inputs


def sequences_unless_matrix(arguments: Namespace, outputs: Iterable[str | None], plot: str | None) -> list[Any] | None:
    if arguments.matrix and (arguments.inputs or arguments.list):
        raise pyspam.OptionError("--matrix takes the place of sequences; give one or the other")
    inputs = [arguments.matrix] if arguments.matrix else sequences(arguments.inputs, arguments.list)
    check_outputs(outputs, [*inputs, arguments.list], plot)
    return None if arguments.matrix else inputs


def destination(path: str | None) -> Destination:
    return standard_output() if path is None or path == "-" else path


def binary_destination(path: str | None) -> StrPath | IO[bytes]:
    if path is not None and path != "-":
        return path
    if standard_output().isatty():
        raise pyspam.OptionError("this result is a binary file; name one with -o")
    return sys.stdout.buffer


def save_heat_map(result: pyspam.Comparison, arguments: Namespace) -> None:
    """`draw` can write a page without matplotlib, but takes no queries."""
    if result.query_ids is None:
        pyspam.draw(result, arguments.plot, quiet=arguments.quiet)
    else:
        result.plot(arguments.plot)


def check_outputs(
    outputs: Iterable[str | None], inputs: Iterable[Any], plot: str | None = None, *, tree: bool = True
) -> None:
    """`inputs` holds paths, the samples of list files, and None for what was not given."""
    if plot is not None:
        from pyspam._plots import require_plottable

        require_plottable(plot, tree=tree)
    outputs, inputs = [*outputs, plot], list(inputs)
    if outputs.count("-") > 1:
        raise pyspam.OptionError("two results would go to standard output; name a file for one")
    if inputs.count("-") > 1:
        raise pyspam.OptionError("standard input ('-') can be read only once; save it to a file first")
    paths = [path for path in outputs if path is not None and path != "-"]
    seen: set[str] = set()
    for path in paths:
        require_writable(path)
        if os.path.realpath(path) in seen and not path.startswith("/dev/"):
            raise pyspam.OutputError(f"{path}: two results would go to this file; give each its own")
        seen.add(os.path.realpath(path))
    existing = [path for path in paths if os.path.isfile(path)]
    for source in _paths(inputs) if existing else ():
        for path in existing:
            inside = os.path.join(source, os.path.basename(path))
            candidate = inside if os.path.isdir(source) and (is_sequence_file(inside) or kind_of(inside)) else source
            if os.path.isfile(candidate) and os.path.samefile(candidate, path):
                raise pyspam.OutputError(f"{path}: this output is also an input; choose another name for it")


def _paths(inputs: Iterable[Any]) -> Iterator[str]:
    for entry in inputs:
        if isinstance(entry, dict):
            yield from (os.fspath(path) for paths in entry.values() for path in paths)
        elif entry is not None:
            yield "/dev/stdin" if entry == "-" else entry
