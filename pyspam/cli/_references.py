"""The options that `place` and `index` share: the references, their tree, and how they are indexed."""

from argparse import ArgumentParser, Namespace
from typing import Any

import pyspam
from pyspam._samples.patterns import READ_DONT_CARE
from pyspam.cli import _files, _options


def add_references(parser: ArgumentParser, group: _options.Group) -> None:
    group.add_argument(
        "-r",
        "--references",
        nargs="+",
        action="extend",
        default=[],
        metavar="REFS",
        help="genes, an alignment, genomes or read sets",
    )
    _options.add_samples(parser, group)
    _options.keywords(
        parser,
        group.add_argument(
            "--delimiter", metavar="TEXT", help="records whose names agree up to this make one reference"
        ),
        group.add_argument("-T", "--tree", metavar="FILE", help="Newick or NEXUS (default: built from the references)"),
        group.add_argument(
            "--shared-names", action="store_true", help="go on with the names that tree and references share"
        ),
        group.add_argument("--taxonomy", metavar="FILE", help="a table of the references' lineages, to name reads"),
    )


def add_indexing(parser: ArgumentParser) -> None:
    group = _options.add_patterns(parser, dont_care=READ_DONT_CARE)
    _options.keywords(
        parser, group.add_argument("--patterns", type=int, metavar="N", help="patterns to generate (default: 1)")
    )
    _options.add_max_memory(parser, _options.add_running(parser, seed="another seed generates other patterns"))


def unless_indexed(arguments: Namespace) -> list[Any]:
    """The references of `place`, of which there are none beside a saved index."""
    if arguments.index is None:
        return _files.sequences(arguments.references, arguments.list)
    if arguments.references or arguments.list is not None or arguments.tree is not None:
        raise pyspam.OptionError("--index takes the place of the references and their tree; give one or the other")
    return []


def placer(arguments: Namespace, references: list[Any], options: dict[str, Any]) -> pyspam.Placer:
    if arguments.index is None:
        return pyspam.Placer(references, **options)
    # These still apply to the reads.
    kept = {name: value for name, value in options.items() if name not in ("whole_headers", "skip_bad", "paired")}
    return pyspam.Placer.load(arguments.index, **kept)
