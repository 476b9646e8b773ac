"""Group the samples that are within a distance of each other.

pyspam cluster genomes/ -m calibrated --within 0.001 0.01 -o clusters.tsv
pyspam cluster genomes/ -m calibrated --within 0.05 --linkage representative
pyspam cluster isolates/ -m snp --within 12 --previous last_week.tsv --plot report.html
pyspam cluster --matrix snps.tsv --within 10
"""

import os
import re
from argparse import ArgumentParser, Namespace
from itertools import takewhile

import pyspam
from pyspam._clusters.linking import LINKAGES
from pyspam._runtime.errors import note
from pyspam.cli import _files, _options

_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")


def configure(parser: ArgumentParser) -> None:
    _options.add_inputs(parser).add_argument("--matrix", metavar="FILE", help="distances in place of sequences")
    _options.add_output(parser)
    group = parser.add_argument_group("clusters")
    group.add_argument(
        "--within",
        nargs="+",
        action="append",
        required=True,
        metavar="D",
        help="link samples at most D apart, in the method's unit; each further D adds a column",
    )
    _options.keywords(
        parser,
        group.add_argument(
            "--linkage",
            choices=LINKAGES,
            help="a member is linked to some other, to all others, or to the best assembly (default: single)",
        ),
        group.add_argument(
            "--quality", metavar="FILE", help="CheckM's table, or names and scores, for representatives"
        ),
        group.add_argument("--exhaustive", action="store_true", help="compare every pair, without a screen"),
        group.add_argument("--previous", metavar="FILE", help="an earlier table, whose clusters keep their names"),
        group.add_argument("--plot", metavar="FILE", help="a report as HTML, or the network as PNG, SVG or PDF"),
        group.add_argument("--metadata", metavar="FILE", help="for the report: a table with a row for each sample"),
    )
    _options.add_method(parser)
    _options.add_comparing(parser)


def _thresholds(arguments: Namespace) -> list[float]:
    """argparse gives --within every word up to the next flag. Those after the numbers go back to the inputs."""
    numbers: list[str] = []
    for words in arguments.within:
        taken = list(takewhile(_NUMBER.fullmatch, words))
        if not taken:
            raise pyspam.OptionError(f"within is {words[0]!r}; give a number such as 10 or 0.01, with spaces between")
        numbers += taken
        arguments.inputs = [*arguments.inputs, *words[len(taken) :]]
    # A folder may be named for a year.
    if not (arguments.inputs or arguments.list or arguments.matrix) and numbers[1:] and os.path.exists(numbers[-1]):
        arguments.inputs = [numbers.pop()]
    return [float(number) for number in numbers]


def run(arguments: Namespace) -> None:
    within = _thresholds(arguments)
    source = _files.sequences_or_matrix(arguments, [arguments.output], arguments.plot)
    others = [arguments.quality, arguments.previous, arguments.metadata, arguments.mask, arguments.reference]
    _files.check_outputs([arguments.output], others, arguments.plot)
    if not arguments.matrix:
        _options.note_default_method(arguments)
    result = pyspam.cluster(source, within=within, **_options.given(arguments))
    result.write(_files.destination(arguments.output))
    for line in (result._summary(), *result._news()):
        note(line)
