"""Build a tree from genomes or from a distance matrix.

pyspam tree genomes/ --root midpoint -o tree.nwk
pyspam tree genomes/ -m calibrated --bootstrap 100 --plot tree.pdf
pyspam tree genomes/ new.fna --backbone tree.nwk -m chained
pyspam tree --matrix distances.phy
"""

from argparse import ArgumentParser, Namespace

import pyspam
from pyspam._distances.units import unit_of
from pyspam._runtime.output import text_output
from pyspam.cli import _files, _options


def configure(parser: ArgumentParser) -> None:
    _options.add_inputs(parser).add_argument("--matrix", metavar="FILE", help="distances in place of sequences")
    group = _options.add_output(parser)
    group.add_argument("--bare-names", action="store_true", help="no quotes around names that can do without, for R")
    _options.add_plot(group, "the tree with its supports")
    group = parser.add_argument_group("tree")
    _options.keywords(
        parser,
        group.add_argument(
            "--algorithm",
            choices=["nj", "bme", "auto", "stepwise"],
            help="neighbour joining, the slower balanced minimum evolution, or stepwise, which keeps close samples "
            "close beside far ones (default: auto, which is nj unless that distorts close pairs of SNP counts)",
        ),
        group.add_argument("--backbone", metavar="FILE", help="a tree of some of the samples, to add the others to"),
        group.add_argument("--bootstrap", type=int, metavar="N", help="support values, from N replicates"),
        group.add_argument(
            "--root",
            action="append",
            metavar="midpoint|NAME",
            help="where to root the tree; repeat it for an outgroup of several samples (default: unrooted)",
        ),
        group.add_argument(
            "--undefined",
            choices=["error", "drop", "max"],
            help="for pairs without a sound distance: drop samples, or use the largest distance (default: error, if a "
            "pair has no distance at all)",
        ),
    )
    _options.add_method(parser)
    _options.add_comparing(parser)


def run(arguments: Namespace) -> None:
    source = _files.sequences_unless_matrix(arguments, [arguments.output], arguments.plot)
    _files.check_outputs([arguments.output], [arguments.backbone, arguments.mask, arguments.reference])
    tree = pyspam.build_newick(
        source, matrix=arguments.matrix or None, bare_names=arguments.bare_names, **_options.given(arguments)
    )
    with text_output(_files.destination(arguments.output)) as out:
        print(tree, file=out)
    if arguments.plot:
        unit = None if arguments.matrix else unit_of(arguments.method)
        pyspam.draw(tree, arguments.plot, unit=unit, quiet=arguments.quiet)
    if not arguments.matrix:
        _options.note_default_method(arguments)
