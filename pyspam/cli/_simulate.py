"""Simulate genomes, and write their true tree and distances beside them.

pyspam simulate -o simulated --genomes 20 --model paper
"""

from argparse import ArgumentParser, Namespace

import pyspam
from pyspam.cli import _options


def configure(parser: ArgumentParser) -> None:
    parser.add_argument_group("output").add_argument(
        "-o",
        "--output",
        required=True,
        metavar="FOLDER",
        help="a new folder for NAME.fasta, tree.nwk and distances.phy",
    )
    tree, root, model = (parser.add_argument_group(title) for title in ("tree", "root genome", "model"))
    _options.keywords(
        parser,
        tree.add_argument(
            "-T", "--tree", metavar="FILE", help="Newick, in substitutions a site (default: a random tree)"
        ),
        tree.add_argument("-n", "--genomes", type=int, metavar="N", help="leaves of the random tree (default: 12)"),
        tree.add_argument("--distance", type=float, metavar="D", help="between its farthest leaves (default: 0.1)"),
        root.add_argument("--length", type=int, metavar="N", help="bases (default: 500000)"),
        root.add_argument("--gc", type=float, metavar="SHARE", help="GC share of random sequence (default: 0.5)"),
        root.add_argument("--ancestor", metavar="FILE", help="a real genome in place of a random one"),
        model.add_argument(
            "--model",
            choices=["jc", "paper"],
            help="equal rates, or the FSWM paper's transitions 2:1 and indels at 0.5%% of sites (default: jc)",
        ),
        model.add_argument("--transition-ratio", type=float, metavar="R", help="transitions for each transversion"),
        model.add_argument("--indel-rate", type=float, metavar="SHARE", help="of sites, between the farthest leaves"),
        model.add_argument("--max-indel", type=int, metavar="N", help="the longest indel (default: 100)"),
    )
    _options.add_running(parser, seed="another seed gives other genomes", threads=False)


def run(arguments: Namespace) -> None:
    pyspam.simulate(**_options.given(arguments)).write(arguments.output)
