"""Run the whole job on simulated genomes, and compare the result with the truth.

pyspam demo
pyspam demo --plot demo.html
"""

from __future__ import annotations

import sys
import time
import warnings
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

import pyspam
from pyspam.cli import _files, _options


def configure(parser: ArgumentParser) -> None:
    _options.add_plot(parser.add_argument_group("output"), "the tree and the distances")
    _options.add_running(parser, seed="another seed simulates other genomes")


def run(arguments: Namespace) -> None:
    from statistics import median

    _files.check_outputs([], [], arguments.plot)
    options = _options.given(arguments)
    truth = pyspam.simulate(genomes=12, length=500_000, distance=0.2, model="paper", seed=options.pop("seed", 0))
    genomes = truth.genomes
    print(f"Simulated {len(genomes)} genomes of about 500 kb with substitutions and indels.")
    start = time.perf_counter()
    result = pyspam.compare(genomes, method="calibrated", model="k2p", **options)
    if not arguments.quiet:
        print(f"Compared them in {time.perf_counter() - start:.2f} s, without an alignment.", file=sys.stderr)
    tree = pyspam.build_tree(result, root="midpoint")
    print(f"\n{tree.ascii_art()}\n\n{pyspam.to_newick(tree)}\n")
    pairs = result.to_frame()
    true = [truth.distances[pair] for pair in zip(pairs["id1"], pairs["id2"], strict=True)]
    errors = [abs(found / expected - 1) for found, expected in zip(pairs["distance"], true, strict=True)]
    wrong = tree.compare_rfd(truth.tree, rooted=False)
    print(f"Robinson-Foulds distance to the true tree: {wrong:.0f} (0 means that every split is right).")
    print(f"Error of the {len(errors)} distances: median {median(errors):.1%}, largest {max(errors):.1%}.")
    _place_reads(truth, options)
    if arguments.plot:
        _draw(truth, result, arguments)


def _draw(truth: pyspam.Simulation, result: pyspam.Comparison, arguments: Namespace) -> None:
    import pandas as pd

    branches = enumerate(truth.tree.children, 1)
    clades = {tip.name: f"clade {number}" for number, node in branches for tip in node.tips(include_self=True)}
    lengths = {name: sum(map(len, contigs)) for name, contigs in truth.genomes.items()}
    metadata = pd.DataFrame({"true clade": clades, "length": lengths})
    pyspam.draw(result, arguments.plot, metadata=metadata, color_by="true clade", quiet=arguments.quiet)
    print(f"\nTo see the result, open {Path(arguments.plot).resolve().as_uri()}")


def _place_reads(truth: pyspam.Simulation, options: dict[str, Any]) -> None:
    """Take one genome off the true tree, and see whether its reads find their way back."""
    references = dict(truth.genomes)
    leaf = next(tip for tip in truth.tree.tips() if tip.siblings()[0].is_tip())
    (genome,), sister = references.pop(leaf.name), leaf.siblings()[0].name
    reads = {f"read{start}": genome[start : start + 300] for start in range(0, len(genome) - 300, 500)}
    placer = pyspam.Placer(references, truth.tree.shear(references), **options)
    edge = [node.name for node in placer.tree.postorder()].index(sister)
    with warnings.catch_warnings():
        # Reads from inserted sequence have no relative; the line below counts them.
        warnings.simplefilter("ignore", pyspam.PyspamWarning)
        edges = placer.place(reads).to_frame()["edge"].dropna()
    print(
        f"Took {leaf.name} off the tree and placed {len(edges):,} of its {len(reads):,} reads: "
        f"{(edges == edge).mean():.0%} went to the edge that it came from."
    )
