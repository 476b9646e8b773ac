"""Draw a tree, placed reads, a matrix, chains or a profile, as a picture or a page to explore.

pyspam draw tree.nwk --metadata samples.csv --color-by ward --unit SNPs -o tree.pdf
pyspam draw distances.phy --metadata clusters.tsv -o outbreak.html
pyspam draw snps.tsv --layout network --metadata clusters.tsv -o network.png
pyspam draw reads.jplace --metadata lineages.tsv --color-by phylum -o reads.png
pyspam draw chains.paf -o dots.png
"""

from argparse import ArgumentParser, Namespace

import pyspam
from pyspam.cli import _files, _options


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("source", metavar="TREE|JPLACE|MATRIX|PAF|PROFILE", help="what to draw; - for stdin")
    parser.add_argument("-o", "--output", metavar="FILE", required=True, help="PNG, SVG, PDF or HTML, by the ending")
    group = parser.add_argument_group("picture")
    _options.keywords(
        parser,
        group.add_argument("--metadata", metavar="FILE", help="a table with a row for each sample"),
        group.add_argument(
            "--color-by",
            metavar="COLUMN",
            action="append",
            help="repeat it for several strips (default: the first column that groups the samples)",
        ),
        group.add_argument("--label-by", metavar="COLUMN", help="write this column in place of the names"),
        group.add_argument(
            "--layout",
            choices=["rectangular", "circular", "unrooted", "network"],
            help="(default: rectangular up to 100 leaves, then circular; a heat map for a matrix)",
        ),
        group.add_argument("--unit", metavar="TEXT", help="of the lengths, for the scale; such as SNPs"),
    )
    _options.add_running(parser, seed=None, threads=False)


def run(arguments: Namespace) -> None:
    _files.check_outputs([], [arguments.source, arguments.metadata], arguments.output)
    pyspam.draw(arguments.source, arguments.output, quiet=arguments.quiet, **_options.given(arguments))
