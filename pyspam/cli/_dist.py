"""Estimate the distances between genomes.

pyspam dist genomes/ -o distances.phy
pyspam dist a.fna.gz b.fna.gz -m calibrated --format pairs
pyspam dist collection.sketch --query new.fna.gz --nearest 5
"""

from argparse import ArgumentParser, Namespace

import pyspam
from pyspam.cli import _files, _options


def configure(parser: ArgumentParser) -> None:
    _options.keywords(
        parser,
        _options.add_inputs(parser).add_argument(
            "--query", nargs="+", action="extend", metavar="INPUT", help="compare these with the inputs only"
        ),
        _options.add_form(parser).add_argument(
            "--bootstrap", type=int, metavar="N", help="N matrices, as from andi: the estimate, then replicates"
        ),
    )
    _options.add_method(parser)
    _options.add_comparing(parser).add_argument(
        "--shard", metavar="I/N", help="do part I of N, and write it for 'pyspam merge'"
    )


def run(arguments: Namespace) -> None:
    if arguments.query and not arguments.inputs and arguments.list is None:
        raise pyspam.OptionError("--query took all the files after it; put the collection before --query")
    genomes, form = _files.sequences(arguments.inputs, arguments.list), _options.form(arguments)
    _files.check_outputs([arguments.output], [*genomes, arguments.list, *(arguments.query or [])], arguments.plot)
    options = _options.given(arguments)
    if arguments.shard is not None:
        if arguments.plot:
            raise pyspam.OptionError("a shard has nothing to plot yet; give --plot to 'pyspam merge'")
        part = _files.binary_destination(arguments.output)
        pyspam.write_distances(genomes, part, shard=arguments.shard, **form, **options)
    elif arguments.plot:
        from pyspam._distances.formats import Form

        Form(**form).checked(bool(arguments.query), arguments.bootstrap or 0)
        result = pyspam.compare(genomes, **options)
        result.write(_files.destination(arguments.output), **form)
        result.plot(arguments.plot)
    else:
        pyspam.write_distances(genomes, _files.destination(arguments.output), **form, **options)
