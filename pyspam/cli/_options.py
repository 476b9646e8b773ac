"""Options that several commands share. Each is the keyword of the same name in the Python API."""

from __future__ import annotations

import argparse
from argparse import ArgumentParser, Namespace
from typing import Any

from pyspam._distances import methods
from pyspam._distances.options import MODELS, SIGNIFICANCE, Estimating
from pyspam._runtime.errors import note
from pyspam._samples.patterns import DONT_CARE, MAX_REPEATS, SEED, THRESHOLD, WEIGHT

Group = argparse._ArgumentGroup


def keywords(parser: ArgumentParser, *actions: argparse.Action) -> None:
    """Mark options that are handed to the API under their own names."""
    parser.set_defaults(keywords=[*(parser.get_default("keywords") or []), *(action.dest for action in actions)])


def given(arguments: Namespace) -> dict[str, Any]:
    """The marked options that the user set, so that the defaults stand in the API alone."""
    values = {name: getattr(arguments, name) for name in arguments.keywords}
    return {name: value for name, value in values.items() if value is not None and value is not False}


def add_samples(parser: ArgumentParser, group: Group) -> None:
    group.add_argument("-l", "--list", metavar="FILE", help="a path a line, or a name, a tab and one or more paths")
    keywords(
        parser,
        group.add_argument("--per-file", action="store_true", help="one sample a file (default for several files)"),
        group.add_argument("--per-record", action="store_true", help="one sample a record (default for one file)"),
        group.add_argument("--mask-lowercase", action="store_true", help="treat lower-case letters as N"),
    )
    add_naming(parser, group)


def add_naming(parser: ArgumentParser, group: Group) -> None:
    keywords(
        parser,
        group.add_argument("--paired", action="store_true", help="files named as mates (_R1, _R2) are one sample"),
        group.add_argument("--skip-bad", action="store_true", help="go on without files that hold no sequence"),
        group.add_argument("--whole-headers", action="store_true", help="name records by more than the first word"),
        group.add_argument("--name", metavar="NAME", help="take stdin, or the only file, for one sample of this name"),
    )


def add_inputs(parser: ArgumentParser) -> Group:
    group = parser.add_argument_group("input")
    group.add_argument(
        "inputs",
        nargs="*",
        metavar="INPUT",
        help="FASTA, FASTQ, GenBank, EMBL, GFF3 or GFA files, compressed or not; folders; zip archives; - for stdin",
    )
    add_samples(parser, group)
    keywords(
        parser,
        group.add_argument("--kind", choices=["assembly", "reads"], help="what the samples are (default: a guess)"),
    )
    return group


def add_output(parser: ArgumentParser) -> Group:
    group = parser.add_argument_group("output")
    group.add_argument("-o", "--output", metavar="FILE", help="where the result goes (default: stdout)")
    return group


def add_patterns(parser: ArgumentParser, dont_care: int, filters: bool = True) -> Group:
    group, large = parser.add_argument_group("spaced words"), ", more past 16.7 Mb" if dont_care == DONT_CARE else ""
    keywords(
        parser,
        group.add_argument("-w", "--weight", type=int, metavar="N", help=f"match positions (default: {WEIGHT}{large})"),
        group.add_argument("--dont-care", type=int, metavar="N", help=f"don't-care positions (default: {dont_care})"),
        group.add_argument("--pattern", action="append", metavar="1101...", help="your own pattern"),
    )
    if not filters:
        return group
    keywords(
        parser,
        group.add_argument(
            "--threshold", type=int, metavar="SCORE", help=f"keep matches above this (default: {THRESHOLD})"
        ),
        group.add_argument(
            "--max-repeats",
            type=int,
            metavar="N",
            help=f"skip words with more copies in a sample (default: {MAX_REPEATS})",
        ),
    )
    return group


def add_spaced(parser: ArgumentParser, filters: bool = True) -> None:
    group = add_patterns(parser, dont_care=DONT_CARE, filters=filters)
    keywords(parser, group.add_argument("--scaled", type=int, metavar="N", help="use one word in N (default: 1)"))


def add_method(parser: ArgumentParser, anchors: bool = True) -> None:
    group = parser.add_argument_group("method")
    keywords(
        parser,
        group.add_argument(
            "-m",
            "--method",
            choices=methods.names() if anchors else methods.names()[:2],
            help="calibrated is near to an alignment"
            + "; chained is for distant, small or repetitive genomes; snp counts SNPs" * anchors
            + f" (default: {Estimating.method})",
        ),
        group.add_argument(
            "--model",
            choices=MODELS if anchors else MODELS[:3],
            help=f"the substitution model (default: jc; k2p if calibrated{'; logdet if chained' * anchors})",
        ),
    )
    add_spaced(parser)
    if not anchors:
        return
    keywords(
        parser,
        parser.add_argument_group("anchors").add_argument(
            "--significance",
            type=float,
            metavar="P",
            help=f"how often a chance match may be an anchor (default: {SIGNIFICANCE})",
        ),
        group.add_argument("--skip-dense", metavar="N/WIDTH", help="for snp: leave out N or more within WIDTH bases"),
        group.add_argument("--mask", metavar="FILE", help="for snp: leave out these stretches; BED or Gubbins's GFF"),
        group.add_argument("--reference", metavar="GENOME", help="for snp: the genome that a mask or a VCF refers to"),
        group.add_argument(
            "--min-coverage",
            type=float,
            metavar="F",
            help="a pair that shares less links nothing; 0 trusts all (default: what relatives at its distance share)",
        ),
    )


def add_plot(group: Group, what: str) -> None:
    group.add_argument("--plot", metavar="FILE", help=f"{what}: PNG, SVG, PDF or HTML")


def add_form(parser: ArgumentParser, plot: bool = True) -> Group:
    """The output of distances; `form` has the values."""
    group = add_output(parser)
    group.add_argument(
        "--format",
        choices=["phylip", "lower", "tsv", "pairs", "csv"],
        help="square or lower PHYLIP, a table, a row a pair with its interval and evidence, or CSV for a spreadsheet "
        "(default: phylip, or pairs with --query, --max-distance or --nearest)",
    )
    group.add_argument("--strict-names", action="store_true", help="ten-character names, for PHYLIP's own programs")
    group.add_argument("--max-distance", type=float, metavar="D", help="only the pairs that are at most D apart")
    group.add_argument("--nearest", type=int, metavar="K", help="only the K nearest to each sample or query")
    if plot:
        add_plot(group, "a heat map beside the tree")
    return group


def form(arguments: Namespace) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in ("format", "strict_names", "max_distance", "nearest")}


def add_comparing(parser: ArgumentParser) -> Group:
    """How `dist` and `tree` run."""
    group = add_running(parser, seed="another seed gives another pattern and other replicates")
    add_max_memory(parser, group)
    keywords(
        parser, group.add_argument("--scheduler", metavar="ADDRESS", help="run on the Dask cluster with this scheduler")
    )
    return group


def add_max_memory(parser: ArgumentParser, group: Group) -> None:
    keywords(
        parser,
        group.add_argument("--max-memory", metavar="SIZE", help="such as 2G (default: 90%% of what is available)"),
    )


def add_running(parser: ArgumentParser, seed: str | None, threads: bool = True) -> Group:
    group = parser.add_argument_group("running")
    quiet = group.add_argument("--quiet", action="store_true", help="no notes or progress bars; warnings stay")
    if seed:
        keywords(
            parser,
            group.add_argument(
                "--seed", type=int, metavar="N", help=seed if "default" in seed else f"{seed} (default: {SEED})"
            ),
        )
    if threads:
        keywords(
            parser,
            quiet,
            group.add_argument(
                "-t", "--threads", type=int, metavar="N", help="(default: the cores this process may use)"
            ),
        )
    return group


def note_default_method(arguments: Namespace) -> None:
    if arguments.method is None:
        note("the method is fswm, the default; -m calibrated is nearer to an alignment's distances")
