"""References and their tree: checked against each other, and indexed."""

from __future__ import annotations

import re
import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple

from pyspam import _core
from pyspam._distances.budget import Budget
from pyspam._placement.budget import room_for_index
from pyspam._placement.options import Indexing
from pyspam._runtime.archive import Stamp
from pyspam._runtime.errors import InputError, PyspamWarning, counted, note, quoted, require_printable, some, warn
from pyspam._runtime.running import Runner
from pyspam._runtime.text import StrPath
from pyspam._samples.given import Sequences
from pyspam._samples.sources import load
from pyspam._trees.newick import flat_tree, leaf_names

if TYPE_CHECKING:
    from skbio import TreeNode

    from pyspam._placement.taxonomy import Taxa

# A tree is built for at most so many references, if at most this share of their pairs has no distance.
MAX_JOINED, MOST_UNDEFINED = 10_000, 0.5


@dataclass(frozen=True)
class Backbone:
    """What reads were placed on, and how: all that is needed to write them, without the index."""

    tree: _core.Tree
    references: list[str]
    metadata: Mapping[str, str]
    runner: Runner
    # The options that made the index.
    settings: Mapping[str, Any]
    # If the reads were named.
    taxa: Taxa | None = None
    # Of the file, if it is a saved index.
    stamp: Stamp | None = None

    def with_metadata(self, **more: str) -> Backbone:
        return replace(self, metadata={**self.metadata, **more})


class _IndexOptions(NamedTuple):
    patterns: list[str]
    threshold: int
    max_repeats: int
    # In bytes.
    room: int


def index_references(
    references: Sequences, tree: StrPath | TreeNode | None, options: Indexing, budget: Budget, runner: Runner
) -> tuple[_core.Placer, Backbone]:
    settings = options.settings()
    samples = load(references, options.reading, options.delimiter, runner)
    room = room_for_index(budget, samples, settings["pattern"], runner.threads)
    if tree is None:
        flat, labels = _built_tree(samples, budget, runner), samples.names
    else:
        flat, labels = _given_tree(tree, samples, options)
    words = _IndexOptions(settings["pattern"], settings["threshold"], settings["max_repeats"], room)
    with runner.job("indexing") as job:
        index = _core.Placer(job, samples, labels, flat, words)
    return index, backbone_of(index, settings, runner)


def backbone_of(index: _core.Placer, settings: Mapping[str, Any], runner: Runner) -> Backbone:
    max_repeats = settings["max_repeats"]
    if index.skipped:
        warn(
            f"skipped {counted(index.skipped, 'window')} whose spaced word has over {max_repeats} different "
            "windows in one reference; max-repeats sets that limit"
        )
    metadata = {"patterns": ",".join(settings["pattern"]), "threshold": str(settings["threshold"])}
    return Backbone(index.tree, index.references, metadata, runner, settings)


def _built_tree(samples: _core.Samples, budget: Budget, runner: Runner) -> _core.Tree:
    """From the references' own distances."""
    from pyspam._distances.compare import compare_samples
    from pyspam._phylogeny.build import build_newick

    remedy = "give their tree with --tree, or name the reads without one by 'pyspam classify'"
    if len(samples.names) > MAX_JOINED:
        raise InputError(f"{len(samples.names):,} references are too many to build a tree of; {remedy}")
    note("no tree was given: building one from the references' distances")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", PyspamWarning)
        distances = compare_samples(samples, runner, budget)
        newick = build_newick(distances, undefined="max", root="midpoint", threads=runner.threads, quiet=runner.quiet)
    for each in caught:
        warn(str(each.message))
    if (
        len(samples.names) > 3
        and (missing := float((distances.distance != distances.distance).mean())) > MOST_UNDEFINED
    ):
        warn(
            f"{missing:.0%} of the references' pairs have no distance, so their tree and the placements mean little; "
            f"{remedy}"
        )
    elif caught:
        warn(
            "the warnings above are of the tree that was built from the references, on which placements and UniFrac "
            f"rest, and their flags are those of 'pyspam tree'; {remedy}"
        )
    return _core.Tree(newick, "the tree").without_negative_lengths()


def _given_tree(tree: StrPath | TreeNode, samples: _core.Samples, options: Indexing) -> tuple[_core.Tree, list[str]]:
    """The user's tree, and the label of each reference's leaf."""
    flat, file = flat_tree(tree)
    leaves = leaf_names(flat)
    if "" in leaves:
        raise InputError(f"{file}: a leaf has no name; name each after its reference")
    require_printable(leaves)
    if twice := [name for name, count in Counter(leaves).items() if count > 1]:
        raise InputError(f"{file}: several leaves are named {quoted(twice)}; give each its own name")
    labels = _leaves_of_headers(samples.names, leaves) if options.reading.whole_headers else samples.names
    _match_names(leaves, labels, file, options)
    _warn_of_negative_lengths(flat, file)
    return flat.without_negative_lengths(), labels


def _leaves_of_headers(headers: Sequence[str], leaves: Sequence[str]) -> list[str]:
    """A leaf may be the header itself, the header with _ for each space, or its first word, if only one fits."""
    labels = list(headers)
    for guesses in ([name.replace(" ", "_") for name in headers], [name.partition(" ")[0] for name in headers]):
        known, counts = set(leaves), Counter(guesses)
        free = known - set(labels)
        labels = [
            guess if label not in known and guess in free and counts[guess] == 1 else label
            for label, guess in zip(labels, guesses, strict=True)
        ]
    return labels


def _warn_of_negative_lengths(tree: _core.Tree, file: str) -> None:
    branches = [
        f"{length:g} on edge {edge}" + (f" above '{label}'" if label else "")
        for edge, (label, length, _) in enumerate(tree.nodes())
        if length is not None and length < 0
    ]
    if count := len(branches):
        warn(
            f"{file}: {count:,} {'branch is' if count == 1 else 'branches are'} negative and taken as 0, also in the "
            f"results ({some(branches, count)}); if that is far from 0, estimate the tree's lengths again"
        )


def _loosely(name: str) -> str:
    return re.sub(r"[\W_]+", "_", name.casefold()).strip("_")


def _longer_leaf(leaves: Sequence[str], references: set[str]) -> tuple[str, str] | None:
    """A leaf that is a reference's name and then more words, with that name."""
    starts = ((leaf, leaf[: gap.start()]) for leaf in leaves for gap in islice(re.finditer("[_ ]", leaf), 100))
    return next((pair for pair in starts if pair[1] in references), None)


def _match_names(leaves: Sequence[str], references: Sequence[str], file: str, options: Indexing) -> None:
    shared = set(leaves) & set(references)
    only_leaves, only_references = ([name for name in names if name not in shared] for names in (leaves, references))
    faults = []
    if only_references:
        faults.append(f"the tree lacks {counted(len(only_references), 'reference')} ({quoted(only_references)})")
    if only_leaves:
        faults.append(f"the references lack {len(only_leaves):,} of its leaves ({quoted(only_leaves)})")
    if not faults:
        return
    message = f"{file}: {' and '.join(faults)}"
    similar = {_loosely(name): name for name in only_references}
    # A FASTA name ends at the first space, where a leaf's may go on.
    guesses = ((leaf, similar.get(_loosely(leaf)) or similar.get(_loosely(leaf.split()[0]))) for leaf in only_leaves)
    if near := [f"'{reference}' for the leaf '{leaf}'" for leaf, reference in guesses if reference]:
        message += f". Near misses, by case, spaces or punctuation: {some(near, len(near))}"
    if not options.reading.whole_headers and (longer := _longer_leaf(only_leaves, set(only_references))):
        message += (
            f". The leaf '{longer[0]}' starts with the reference '{longer[1]}': if the leaves are named by whole "
            "headers, give --whole-headers"
        )
    if not shared:
        raise InputError(f"{message}. No name is shared; make them agree")
    if not options.shared_names:
        raise InputError(
            f"{message}. Make the names agree, or go on with the {len(shared):,} shared ones by --shared-names"
        )
    warn(f"{message}. Going on with the {len(shared):,} shared names")
