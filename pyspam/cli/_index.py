"""Index references and their tree once, for many runs of place.

pyspam index -r genomes/ -T tree.nwk -o genomes.index
pyspam index -r genes.fasta -T tree.nwk --taxonomy taxonomy.tsv -o genes.index
"""

from argparse import ArgumentParser, Namespace

import pyspam
from pyspam.cli import _files, _options, _references


def configure(parser: ArgumentParser) -> None:
    _references.add_references(parser, parser.add_argument_group("input"))
    _options.add_output(parser)
    _references.add_indexing(parser)


def run(arguments: Namespace) -> None:
    references = _files.sequences(arguments.references, arguments.list)
    _files.check_outputs([arguments.output], [*references, arguments.list, arguments.tree, arguments.taxonomy])
    destination = _files.binary_destination(arguments.output)
    pyspam.Placer(references, **_options.given(arguments)).save(destination)
