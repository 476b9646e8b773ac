"""Place reads on a reference tree, without an alignment.

pyspam place -r references.fasta -T tree.nwk -q reads.fastq.gz -o reads.jplace --table reads.tsv
"""

from argparse import ArgumentParser, Namespace
from typing import Any

import pyspam
from pyspam._placement.options import ACCUMULATED_WEIGHT, MAX_PLACEMENTS, MODES, UNPLACED, Placing, X
from pyspam._samples.patterns import READ_DONT_CARE
from pyspam.cli import _files, _options

_PLACING = ("mode", "single", "max_placements", "accumulated_weight", "x", "unplaced", "bare_names")
_FILES = ("table", "distances", "graft")


def configure(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("input")
    group.add_argument(
        "-q", "--reads", nargs="+", action="extend", required=True, metavar="READS", help="FASTA or FASTQ; - for stdin"
    )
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
    )
    group = _options.add_output(parser)
    group.add_argument("--table", metavar="FILE", help="a row a read: edge, nearest reference, distance, matches")
    group.add_argument("--distances", metavar="FILE", help="each read's distance to each reference")
    group.add_argument("--graft", metavar="FILE", help="the tree with the reads attached")
    _options.keywords(
        parser,
        group.add_argument(
            "--bare-names", action="store_true", help="in --graft, no needless quotes around names, for R"
        ),
    )
    group.add_argument("--plot", metavar="FILE", help="the tree coloured by its reads: PNG, SVG or PDF")
    group = parser.add_argument_group("placing")
    _options.keywords(
        parser,
        group.add_argument("--mode", choices=MODES, metavar="MODE", help=f"%(choices)s (default: {Placing.mode})"),
        group.add_argument("--single", action="store_true", help="only the edge with the least expected node distance"),
        group.add_argument(
            "--max-placements", type=int, metavar="N", help=f"edges a read at most (default: {MAX_PLACEMENTS})"
        ),
        group.add_argument(
            "--accumulated-weight",
            type=float,
            metavar="W",
            help=f"edges up to this weight (default: {ACCUMULATED_WEIGHT})",
        ),
        group.add_argument("-x", "--x", type=float, metavar="X", help=f"the X of spam-x (default: {X:g})"),
        group.add_argument(
            "--unplaced", choices=UNPLACED, help=f"for reads without a match (default: {Placing.unplaced})"
        ),
    )
    group = _options.add_patterns(parser, dont_care=READ_DONT_CARE)
    _options.keywords(
        parser, group.add_argument("--patterns", type=int, metavar="N", help="patterns to generate (default: 1)")
    )
    _options.add_running(parser, seed="another seed generates other patterns")


def run(arguments: Namespace) -> None:
    references = _files.sequences(arguments.references, arguments.list)
    paths = {kind: path for kind in _FILES if (path := getattr(arguments, kind)) is not None}
    _files.check_outputs(
        [arguments.output or "-", arguments.plot, *paths.values()],
        [*references, *arguments.reads, arguments.list, arguments.tree],
    )
    options = _options.given(arguments)
    placing = {name: options.pop(name) for name in _PLACING if name in options}
    # These two apply to the reads as well as to the references.
    placing |= {name: options[name] for name in ("whole_headers", "skip_bad") if name in options}
    files: dict[str, Any] = {kind: _files.destination(path) for kind, path in paths.items()}
    pyspam.Placer(references, **options).write(
        arguments.reads, _files.destination(arguments.output), plot=arguments.plot, **files, **placing
    )
