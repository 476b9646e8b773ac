"""Find failed, partial, mixed, shallow and foreign samples.

pyspam check genomes/ -o quality.tsv
pyspam check reads/ --paired
"""

from argparse import ArgumentParser, Namespace

import pyspam
from pyspam._runtime.errors import note
from pyspam.cli import _files, _options


def configure(parser: ArgumentParser) -> None:
    _options.add_inputs(parser)
    _options.add_output(parser)
    _options.add_max_memory(parser, _options.add_running(parser, seed=None))


def run(arguments: Namespace) -> None:
    genomes = _files.sequences(arguments.inputs, arguments.list)
    _files.check_outputs([arguments.output], [*genomes, arguments.list])
    result = pyspam.check(genomes, **_options.given(arguments))
    result.write(_files.destination(arguments.output))
    note(result._summary())
