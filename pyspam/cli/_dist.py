"""Estimate the distances between genomes.

pyspam dist genomes/ -o distances.phy
pyspam dist a.fna.gz b.fna.gz --format pairs
"""

from argparse import ArgumentParser, Namespace

import pyspam
from pyspam.cli import _files, _options


def configure(parser: ArgumentParser) -> None:
    _options.add_inputs(parser)
    output = _options.add_output(parser)
    output.add_argument(
        "--format",
        choices=["phylip", "lower", "tsv", "pairs"],
        default="phylip",
        help="square or lower PHYLIP, a square table, or a row a pair with its evidence (default: phylip)",
    )
    output.add_argument("--strict-names", action="store_true", help="ten-character names, for PHYLIP's own programs")
    _options.add_method(parser)
    _options.add_running(parser, seed="another seed generates another pattern (default: 0)")


def run(arguments: Namespace) -> None:
    if arguments.strict_names and arguments.format not in ("phylip", "lower"):
        raise pyspam.OptionError("--strict-names applies to the phylip and lower formats; leave it out")
    genomes = _files.sequences(arguments.inputs, arguments.list)
    _files.check_outputs([arguments.output], [*genomes, arguments.list])
    result = pyspam.compare(genomes, **_options.given(arguments))
    result.write(_files.destination(arguments.output), format=arguments.format, strict_names=arguments.strict_names)
