"""Save genomes to a file that dist and tree take in their place.

pyspam sketch genomes/ --scaled 32 -o collection.sketch
pyspam sketch collection.sketch new/ -o larger.sketch
"""

from argparse import ArgumentParser, Namespace

import pyspam
from pyspam._distances import methods
from pyspam.cli import _files, _options


def configure(parser: ArgumentParser) -> None:
    _options.add_inputs(parser)
    _options.add_output(parser)
    _options.keywords(
        parser,
        parser.add_argument_group("method").add_argument(
            "-m",
            "--method",
            choices=[name for name in methods.names() if methods.find(name).sketched],
            help="all but fswm store raw reads reduced (default: fswm)",
        ),
    )
    _options.add_spaced(parser, filters=False)
    _options.add_running(parser, seed="another seed generates another pattern")


def run(arguments: Namespace) -> None:
    genomes = _files.sequences(arguments.inputs, arguments.list)
    _files.check_outputs([arguments.output], [*genomes, arguments.list])
    pyspam.sketch(genomes, _files.binary_destination(arguments.output), **_options.given(arguments))
