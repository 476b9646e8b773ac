"""Join the parts that 'dist --shard' wrote into the result of one run.

pyspam merge parts/ -o distances.phy
"""

from argparse import ArgumentParser, Namespace

from pyspam._distances.formats import Form
from pyspam.cli import _files, _options


def configure(parser: ArgumentParser) -> None:
    parser.add_argument_group("input").add_argument(
        "inputs", nargs="+", metavar="PART", help="every part of one job, or their folder"
    )
    _options.add_form(parser).description = "Without a choice here, the one that was given to 'dist --shard' applies."
    _options.add_running(parser, seed=None)


def run(arguments: Namespace) -> None:
    from pyspam._distances.parts import merged

    _files.check_outputs([arguments.output], arguments.inputs, arguments.plot)
    written = None if arguments.plot else Form(**_options.form(arguments))
    result = merged(arguments.inputs, written, **_options.given(arguments))
    result.write(_files.destination(arguments.output), **_options.form(arguments))
    if arguments.plot:
        _files.save_heat_map(result, arguments)
