"""The options that `place`, `classify` and `index` share: the references, how they are indexed, and the reads."""

from argparse import ArgumentParser, Namespace
from typing import Any

import pyspam
from pyspam._placement.options import Placing
from pyspam._samples.patterns import READ_DONT_CARE
from pyspam.cli import _files, _options


def add_references(parser: ArgumentParser, group: _options.Group, tree: bool = True) -> None:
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
        group.add_argument("--taxonomy", metavar="FILE", help="the references' lineages: a table, or FASTA headers"),
    )
    if not tree:
        return
    _options.keywords(
        parser,
        group.add_argument("-T", "--tree", metavar="FILE", help="Newick or NEXUS (default: built from the references)"),
        group.add_argument(
            "--shared-names", action="store_true", help="go on with the names that tree and references share"
        ),
    )


def add_reads(group: _options.Group) -> None:
    group.add_argument(
        "-q",
        "--reads",
        nargs="+",
        action="extend",
        metavar="READS",
        help="FASTA or FASTQ, a file a sample; - for stdin",
    )
    group.add_argument("--query-list", metavar="FILE", help="a sample sheet that names the files of reads")


def add_naming(parser: ArgumentParser, group: _options.Group) -> None:
    _options.keywords(
        parser,
        group.add_argument(
            "--confidence", type=float, metavar="C", help=f"the least for a name (default: {Placing.confidence})"
        ),
        group.add_argument("--rank", metavar="RANK", help="cut the profile's lineages here, such as family or 5"),
        group.add_argument("--counts", metavar="TABLE", help="the reads are variants, with these counts by sample"),
        group.add_argument("--sizes", action="store_true", help="take ;size= in the headers for abundances"),
    )


def reads(arguments: Namespace) -> list[Any]:
    if not arguments.reads and arguments.query_list is None:
        raise pyspam.OptionError("no reads; give them with -q/--reads, or in a sample sheet with --query-list")
    return _files.sequences(arguments.reads or [], arguments.query_list)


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
    if arguments.references or arguments.list is not None or getattr(arguments, "tree", None) is not None:
        raise pyspam.OptionError("--index takes the place of the references and their tree; give one or the other")
    return []


def placer(arguments: Namespace, references: list[Any], options: dict[str, Any]) -> pyspam.Placer:
    if arguments.index is None:
        return pyspam.Placer(references, **options)
    # These still apply to the reads.
    kept = {name: value for name, value in options.items() if name not in ("whole_headers", "skip_bad", "paired")}
    return pyspam.Placer.load(arguments.index, **kept)
