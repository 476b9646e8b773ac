"""Options that several commands share. Each is the keyword of the same name in the Python API."""

from __future__ import annotations

import argparse
from argparse import ArgumentParser, Namespace
from typing import Any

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


def add_inputs(parser: ArgumentParser) -> Group:
    group = parser.add_argument_group("input")
    group.add_argument(
        "inputs",
        nargs="*",
        metavar="INPUT",
        help="FASTA, FASTQ or GenBank files, compressed or not; folders; - for stdin",
    )
    add_samples(parser, group)
    return group


def add_output(parser: ArgumentParser) -> Group:
    group = parser.add_argument_group("output")
    group.add_argument("-o", "--output", metavar="FILE", help="where the result goes (default: stdout)")
    return group


def add_patterns(parser: ArgumentParser, dont_care: int) -> Group:
    group = parser.add_argument_group("spaced words")
    keywords(
        parser,
        group.add_argument("-w", "--weight", type=int, metavar="N", help="match positions (default: 12)"),
        group.add_argument("--dont-care", type=int, metavar="N", help=f"don't-care positions (default: {dont_care})"),
        group.add_argument("--pattern", action="append", metavar="1101...", help="your own pattern"),
        group.add_argument("--threshold", type=int, metavar="SCORE", help="keep matches above this (default: 0)"),
        group.add_argument(
            "--max-repeats",
            type=int,
            metavar="N",
            help="skip words with more copies in a sample (default: 256)",
        ),
    )
    return group


def add_method(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("method")
    keywords(
        parser,
        group.add_argument(
            "-m", "--method", choices=["fswm", "anchor"], help="how distances are estimated (default: fswm)"
        ),
        group.add_argument(
            "--model",
            choices=["jc", "k2p", "raw", "logdet"],
            help="the substitution model; logdet is for anchors (default: jc)",
        ),
    )
    add_patterns(parser, dont_care=100)
    keywords(
        parser,
        parser.add_argument_group("anchors").add_argument(
            "--significance",
            type=float,
            metavar="P",
            help="how often a chance match may be an anchor (default: 0.025)",
        ),
    )


def add_running(parser: ArgumentParser, seed: str, threads: bool = True) -> Group:
    group = parser.add_argument_group("running")
    quiet = group.add_argument("--quiet", action="store_true", help="no notes or progress bars; warnings stay")
    keywords(parser, group.add_argument("--seed", type=int, metavar="N", help=seed))
    if threads:
        keywords(
            parser,
            quiet,
            group.add_argument(
                "-t", "--threads", type=int, metavar="N", help="(default: the cores this process may use)"
            ),
        )
    return group
