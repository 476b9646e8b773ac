"""Choose a small, diverse subset of sequences or genomes by Distant Joining.

pyspam sample -n 50 proteins.faa -o subset.faa --table representatives.tsv
"""

from argparse import ArgumentParser, Namespace

import pyspam
from pyspam._runtime.output import text_output
from pyspam.cli import _files, _options


def configure(parser: ArgumentParser) -> None:
    source, output, choice = (
        parser.add_argument_group("input"),
        _options.add_output(parser),
        parser.add_argument_group("choice"),
    )
    source.add_argument("inputs", nargs="*", metavar="INPUT", help="proteins, genes, an alignment, or genomes")
    source.add_argument("-l", "--list", metavar="FILE", help="a list of genome files")
    source.add_argument("--matrix", metavar="FILE", help="distances in place of sequences; prints names")
    _options.add_naming(parser, source)
    output.add_argument("--ids", action="store_true", help="only the names, one a line in the order chosen")
    output.add_argument("--table", metavar="FILE", help="each input's nearest representative and the distance to it")
    kinds = ["protein", "dna", "aligned-protein", "aligned-dna", "genomes"]
    _options.keywords(
        parser,
        source.add_argument("--kind", choices=kinds, metavar="KIND", help="%(choices)s (default: recognised)"),
        source.add_argument("--min-length", type=int, metavar="N", help="leave out shorter sequences"),
        source.add_argument("--max-length", type=int, metavar="N", help="leave out longer sequences"),
        choice.add_argument("-n", type=float, metavar="N", help="how many, or a fraction below 1"),
        choice.add_argument(
            "--distance",
            type=float,
            metavar="D",
            help="stop when all are this near a chosen one: PAM for proteins, substitutions a site for DNA",
        ),
        choice.add_argument("--keep", action="append", metavar="NAME", help="must be in the subset; may be repeated"),
    )
    _options.add_running(parser, seed="start at a random sequence (default: a fixed start)")


def run(arguments: Namespace) -> None:
    source = _files.sequences_or_matrix(arguments, [arguments.output or "-", arguments.table])
    output, names_only = _files.destination(arguments.output), arguments.ids or arguments.matrix
    table = arguments.table and _files.destination(arguments.table)
    names = pyspam.subsample(source, fasta=None if names_only else output, table=table, **_options.given(arguments))
    if names_only:
        with text_output(output) as out:
            print(*names, sep="\n", file=out)
