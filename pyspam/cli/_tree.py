"""Build a tree from genomes or from a distance matrix.

pyspam tree genomes/ --root midpoint -o tree.nwk
pyspam tree --matrix distances.phy --algorithm bme
"""

from argparse import ArgumentParser, Namespace

import pyspam
from pyspam._output import text_output
from pyspam.cli import _files, _options


def configure(parser: ArgumentParser) -> None:
    _options.add_inputs(parser).add_argument("--matrix", metavar="FILE", help="distances in place of sequences")
    _options.add_output(parser)
    group = parser.add_argument_group("tree")
    _options.keywords(
        parser,
        group.add_argument(
            "--algorithm",
            choices=["nj", "bme"],
            help="neighbour joining, or bme for thousands of samples (default: nj)",
        ),
        group.add_argument("--root", metavar="midpoint|NAME", help="where to root the tree (default: unrooted)"),
        group.add_argument(
            "--undefined",
            choices=["error", "drop", "max"],
            help="for pairs without a distance: stop, drop samples, or use the largest distance (default: error)",
        ),
    )
    _options.add_method(parser)
    _options.add_running(parser, seed="another seed generates another pattern (default: 0)")


def run(arguments: Namespace) -> None:
    source = _files.sequences_or_matrix(arguments, [arguments.output])
    tree = pyspam.build_tree(source, **_options.given(arguments))
    with text_output(_files.destination(arguments.output)) as out:
        print(pyspam.to_newick(tree), file=out)
