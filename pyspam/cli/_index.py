"""Index references and their tree once, for many runs of place or classify.

pyspam index -r genomes/ -T tree.nwk -o genomes.index
pyspam index -r genes.fasta -T tree.nwk --taxonomy taxonomy.tsv -o genes.index
pyspam index -r unite.fasta --no-tree -o unite.index
"""

from argparse import ArgumentParser, Namespace

import pyspam
from pyspam._runtime.errors import refuse_options
from pyspam.cli import _files, _options, _references

_NAMING = {"taxonomy", "delimiter", "mask_lowercase", "per_file", "per_record", "skip_bad", "whole_headers"}
_NAMING |= {"threads", "quiet", "max_memory"}


def configure(parser: ArgumentParser) -> None:
    _references.add_references(parser, parser.add_argument_group("input"))
    _options.add_output(parser).add_argument("--no-tree", action="store_true", help="an index for classify alone")
    _references.add_indexing(parser)


def run(arguments: Namespace) -> None:
    references = _files.sequences(arguments.references, arguments.list)
    _files.check_outputs([arguments.output], [*references, arguments.list, arguments.tree, arguments.taxonomy])
    destination = _files.binary_destination(arguments.output)
    options = _options.given(arguments)
    if arguments.no_tree:
        refuse_options("without a tree", **{name: value for name, value in options.items() if name not in _NAMING})
    (pyspam.Classifier if arguments.no_tree else pyspam.Placer)(references, **options).save(destination)
