"""Count the spaced-word matches of two genomes by score, with the distance at each threshold.

pyspam histogram a.fna.gz b.fna.gz --plot histogram.png
"""

from argparse import ArgumentParser, Namespace

import pyspam
from pyspam.cli import _files, _options


def configure(parser: ArgumentParser) -> None:
    _options.add_inputs(parser)
    _options.add_plot(_options.add_output(parser), "the histogram with the threshold marked")
    _options.add_method(parser, anchors=False)
    _options.add_running(parser, seed="another seed generates another pattern")


def run(arguments: Namespace) -> None:
    genomes = _files.sequences(arguments.inputs, arguments.list)
    _files.check_outputs([arguments.output], [*genomes, arguments.list], arguments.plot, tree=False)
    result = pyspam.histogram(genomes, **_options.given(arguments))
    result.write(_files.destination(arguments.output))
    if arguments.plot:
        result.plot(arguments.plot)
