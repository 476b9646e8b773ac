"""Estimate the distances between genomes.

pyspam dist genomes/ -o distances.phy
pyspam dist a.fna.gz b.fna.gz -m calibrated --format pairs
pyspam dist collection.sketch --query new.fna.gz --nearest 5
"""

from argparse import ArgumentParser, Namespace

import pyspam
from pyspam.cli import _files, _options


def configure(parser: ArgumentParser) -> None:
    inputs = _options.add_inputs(parser)
    inputs.add_argument(
        "--query", nargs="+", action="extend", metavar="INPUT", help="compare these with the inputs only"
    )
    inputs.add_argument("--query-list", metavar="FILE", help="queries in a list, as for --list")
    output = _options.add_form(parser)
    output.add_argument("--exhaustive", action="store_true", help="no screen before --nearest or --max-distance")
    output.add_argument("--chains", metavar="FILE", help="with -m chained: the aligned segments, as PAF")
    _options.keywords(
        parser,
        output.add_argument(
            "--bootstrap", type=int, metavar="N", help="N matrices, as from andi: the estimate, then replicates"
        ),
    )
    _options.add_method(parser)
    sites = parser.add_argument_group("variable sites, with -m snp")
    sites.add_argument("--alignment", metavar="FILE", help="write them as FASTA, for IQ-TREE or snp-dists")
    sites.add_argument("--vcf", metavar="FILE", help="write them with their positions in --reference")
    _options.add_comparing(parser).add_argument(
        "--shard", metavar="I/N", help="do part I of N, and write it for 'pyspam merge'"
    )


def run(arguments: Namespace) -> None:
    if arguments.query and not arguments.inputs and arguments.list is None:
        raise pyspam.OptionError("--query took all the files after it; put the collection before --query")
    genomes, form = _files.sequences(arguments.inputs, arguments.list), _options.form(arguments)
    options, lists = _options.given(arguments), [arguments.list, arguments.query_list]
    if arguments.query or arguments.query_list is not None:
        options["query"] = _files.sequences(arguments.query or [], arguments.query_list)
    sites = {name: path for name in ("alignment", "vcf", "chains") if (path := getattr(arguments, name)) is not None}
    if arguments.plot and sites:
        raise pyspam.OptionError("--plot does not go with --alignment, --vcf or --chains; use 'pyspam draw'")
    options |= {name: _files.destination(path) for name, path in sites.items()}
    _files.check_outputs(
        [arguments.output or "-", *sites.values()],
        [*genomes, *lists, arguments.reference, arguments.mask, *options.get("query", [])],
        arguments.plot,
        tree="query" not in options,
    )
    if arguments.shard is not None:
        if arguments.plot:
            raise pyspam.OptionError("a shard has nothing to plot yet; give --plot to 'pyspam merge'")
        part = _files.binary_destination(arguments.output)
        pyspam.write_distances(genomes, part, shard=arguments.shard, **form, **options)
    elif arguments.plot:
        from pyspam._distances.formats import Form

        Form(**form).checked("query" in options, arguments.bootstrap or 0)
        result = pyspam.compare(genomes, **options)
        result.write(_files.destination(arguments.output), **form)
        _files.save_heat_map(result, arguments)
    else:
        out = _files.destination(arguments.output)
        pyspam.write_distances(genomes, out, exhaustive=arguments.exhaustive, **form, **options)
    _options.note_default_method(arguments)
