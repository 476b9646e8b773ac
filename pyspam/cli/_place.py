"""Place reads on a reference tree, without an alignment.

pyspam place -r references.fasta -T tree.nwk -q reads.fastq.gz -o reads.jplace --table reads.tsv
"""

from argparse import ArgumentParser, Namespace
from typing import Any

from pyspam._placement.options import ACCUMULATED_WEIGHT, MAX_PLACEMENTS, MODES, UNPLACED, Placing, X
from pyspam.cli import _files, _options, _references

_PLACING: tuple[str, ...] = ("mode", "single", "max_placements", "accumulated_weight", "x", "unplaced", "bare_names")
_PLACING += ("sizes", "counts", "taxonomy", "confidence", "rank")
_FILES = ("table", "distances", "graft", "lineages", "profile", "sample_distances")


def configure(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("input")
    _references.add_reads(group)
    group.add_argument("--index", metavar="FILE", help="from 'pyspam index', in place of the references and the tree")
    _references.add_references(parser, group)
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
    group.add_argument("--plot", metavar="FILE", help="the tree coloured by its reads: PNG, SVG, PDF or HTML")
    group = parser.add_argument_group("names and samples")
    group.add_argument("--lineages", metavar="FILE", help="write each read's lineage and confidence")
    group.add_argument("--profile", metavar="FILE", help="write the reads by lineage and sample: TSV, or .biom")
    group.add_argument("--sample-distances", metavar="FILE", help="write weighted UniFrac between the samples")
    _references.add_naming(parser, group)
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
    _references.add_indexing(parser)


def run(arguments: Namespace) -> None:
    references = _references.unless_indexed(arguments)
    reads, tables = _references.reads(arguments), [arguments.taxonomy, arguments.counts]
    paths = {kind: path for kind in _FILES if (path := getattr(arguments, kind)) is not None}
    _files.check_outputs(
        [arguments.output or "-", arguments.plot, *paths.values()],
        [*references, arguments.index, *reads, *tables, arguments.query_list, arguments.list, arguments.tree],
    )
    options = _options.given(arguments)
    placing = {name: options.pop(name) for name in _PLACING if name in options}
    if "name" in options and "-" not in references:
        placing["name"] = options.pop("name")
    # These apply to the reads as well as to the references.
    placing |= {name: options[name] for name in ("whole_headers", "skip_bad", "paired") if name in options}
    files: dict[str, Any] = {kind: _files.destination(path) for kind, path in paths.items()}
    _references.placer(arguments, references, options).write(
        reads, _files.destination(arguments.output), plot=arguments.plot, **files, **placing
    )
