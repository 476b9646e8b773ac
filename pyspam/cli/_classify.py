"""Name reads by references and their lineages, without a tree.

pyspam classify -r references.fasta --taxonomy taxonomy.tsv -q variants.fasta -o lineages.tsv
pyspam classify --index unite.index -q reads/ --paired -o lineages.tsv --profile genera.tsv --rank genus
"""

from argparse import ArgumentParser, Namespace
from typing import Any

import pyspam
from pyspam._runtime.errors import refuse_options
from pyspam.cli import _files, _options, _references


def configure(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("input")
    _references.add_reads(group)
    group.add_argument("--index", metavar="FILE", help="from 'pyspam index', in place of the references")
    _references.add_references(parser, group, tree=False)
    group = _options.add_output(parser)
    group.add_argument("--profile", metavar="FILE", help="write the reads by lineage and sample: TSV, or .biom")
    _references.add_naming(parser, group)
    _options.add_max_memory(parser, _options.add_running(parser, seed=None))


def run(arguments: Namespace) -> None:
    references, reads, options = (
        _references.unless_indexed(arguments),
        _references.reads(arguments),
        _options.given(arguments),
    )
    tables = arguments.taxonomy, arguments.counts, arguments.query_list, arguments.list
    _files.check_outputs([arguments.output or "-", arguments.profile], [*references, arguments.index, *reads, *tables])
    naming: dict[str, Any] = {
        name: options.pop(name)
        for name in ("confidence", "rank", "counts", "sizes", "paired", "name")
        if name in options
    }
    naming |= {name: options[name] for name in ("whole_headers", "skip_bad") if name in options}
    if arguments.index is None:
        classifier = pyspam.Classifier(references, **options)
    else:
        running = {name: options.pop(name) for name in ("threads", "quiet", "max_memory") if name in options}
        refuse_options("to a saved index", **{name: value for name, value in options.items() if name not in naming})
        classifier = pyspam.Classifier.load(arguments.index, **running)
    profile = None if arguments.profile is None else _files.destination(arguments.profile)
    classifier.write(reads, _files.destination(arguments.output), profile=profile, **naming)
