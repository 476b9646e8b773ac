"""Placing reads on a reference tree."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple

from pyspam import _core
from pyspam._errors import counted, note, one_of, real, refuse_options, require_printable, warn, whole
from pyspam._inputs import Memory, Sequences, items, load
from pyspam._jobs import Runner
from pyspam._newick import tree_node
from pyspam._output import Destination
from pyspam._patterns import checked_repeats, checked_threshold, choose_patterns
from pyspam._placements import Placements, Setting, write_placements
from pyspam._plots import placement_figure, require_plottable, saved
from pyspam._references import reference_tree
from pyspam._text import StrPath

if TYPE_CHECKING:
    from skbio import TreeNode

MODES = ("likelihood", "spam-x", "min-dist", "spam-count", "lca-dist", "lca-count", "least-squares")
DONT_CARE = 32
# Reads in memory are handed over this many at a time.
HANDED = 4096


class _Options(NamedTuple):
    mode: str
    x: float
    single: bool
    max_placements: int
    accumulated_weight: float
    unplaced: str
    distances: bool

    @classmethod
    def of(
        cls,
        distances: bool,
        *,
        mode: str = MODES[0],
        single: bool = False,
        max_placements: int | None = None,
        accumulated_weight: float | None = None,
        x: float | None = None,
        unplaced: str = "omit",
    ) -> _Options:
        if one_of("mode", mode, MODES) != "spam-x":
            refuse_options(f"to the {mode} mode", x=x)
        if mode != "likelihood":
            reason = f"to the {mode} mode, which gives one edge"
            refuse_options(reason, single=single, max_placements=max_placements, accumulated_weight=accumulated_weight)
        return cls(
            mode,
            4.0 if x is None else real("x", x, 1e-6, 1e6),
            bool(single),
            7 if max_placements is None else whole("max-placements", max_placements, 1, 1000),
            0.99 if accumulated_weight is None else real("accumulated-weight", accumulated_weight, 0, 1),
            one_of("unplaced", unplaced, ("omit", "root")),
            bool(distances),
        )


class Placer:
    """References on their tree, indexed once to place any number of reads, without an alignment [1]_.

    Parameters
    ----------
    references : path, folder, mapping or iterable
        As for `compare`: genes, an alignment (its gaps are dropped), genomes, or unassembled reads.
    tree : path, Newick text or skbio.TreeNode, optional
        Its leaves are named as the references are. By default it is built from their distances.
    delimiter : str, optional
        Records whose names agree up to this text make one reference.
    shared_names : bool
        Go on with a warning where the tree and the references have different names.
    weight : int, default 12
    dont_care : int, default 32
    patterns : int, default 1
        How many patterns to generate. More find more matches, and take more time and memory.
    pattern : str or list of str, optional
        Your own patterns.
    max_repeats : int, default 256
        A spaced word with more different windows than this in a reference is skipped there.
    threshold, mask_lowercase, per_file, per_record, seed, threads, quiet
        As for `compare`.

    References
    ----------
    .. [1] Blanke and Morgenstern (2021). App-SpaM: phylogenetic placement of short reads without sequence
       alignment. Bioinformatics Advances 1, vbab027.

    Examples
    --------
    >>> truth = pyspam.simulate(genomes=6, length=1500, distance=0.3)
    >>> placer = pyspam.Placer(truth.genomes, truth.tree)
    >>> placed = placer.place({"read": truth.genomes["genome2"][0][400:650]})
    >>> placed.to_frame().loc[0, "nearest"]
    'genome2'
    """

    def __init__(
        self,
        references: Sequences,
        tree: StrPath | TreeNode | None = None,
        *,
        delimiter: str | None = None,
        shared_names: bool = False,
        weight: int | None = None,
        dont_care: int | None = None,
        patterns: int | None = None,
        pattern: str | Sequence[str] | None = None,
        threshold: int | None = None,
        max_repeats: int | None = None,
        mask_lowercase: bool = False,
        per_file: bool = False,
        per_record: bool = False,
        seed: int = 0,
        threads: int | None = None,
        quiet: bool = False,
    ) -> None:
        chosen = choose_patterns(
            pattern, weight=weight, dont_care=dont_care, default_dont_care=DONT_CARE, count=patterns, seed=seed
        )
        limits = checked_threshold(threshold), checked_repeats(max_repeats)
        runner = Runner.of(threads, quiet)
        samples = load(
            references,
            runner,
            per_file=per_file,
            per_record=per_record,
            mask_lowercase=mask_lowercase,
            delimiter=delimiter,
        )
        flat = reference_tree(tree, samples, shared_names, runner)
        with runner.job("indexing") as job:
            placer = _core.Placer(job, samples, flat, chosen, limits)
        if placer.skipped:
            warn(
                f"skipped {counted(placer.skipped, 'window')} whose spaced word has over {limits[1]} different "
                "windows in one reference; max-repeats sets that limit"
            )
        self._setting = Setting(placer, flat, runner, {"patterns": ",".join(chosen), "threshold": str(limits[0])})

    @property
    def tree(self) -> TreeNode:
        """The reference tree. Edges are numbered from 0 as ``postorder()`` gives the nodes below them."""
        return tree_node(self._setting.tree)

    def place(
        self,
        reads: Sequences,
        *,
        mode: str = MODES[0],
        single: bool = False,
        max_placements: int | None = None,
        accumulated_weight: float | None = None,
        x: float | None = None,
        unplaced: str = "omit",
        distances: bool = False,
    ) -> Placements:
        """Place reads, and keep the results in memory. For millions of reads see `write`.

        Parameters
        ----------
        reads : path, folder, mapping or iterable
            Each record is a read, on either strand.
        mode : {"likelihood", "spam-x", "min-dist", "spam-count", "lca-dist", "lca-count", "least-squares"}
            ``likelihood`` weighs the edges near a read by their likelihood. The others give one edge: above
            the nearest reference or the one with most matches (``min-dist``, ``spam-count``), or above the
            common ancestor of the best two (``lca-dist``, ``lca-count``). ``spam-x`` chooses between the two
            count rules. ``least-squares`` is the criterion of APPLES.
        single : bool
            Report only the edge with the least expected node distance under the weights.
        max_placements : int, default 7
        accumulated_weight : float, default 0.99
            A read's edges are reported from the heaviest on, until their number or their weight reaches this.
        x : float, default 4
            ``spam-x`` takes the best leaf if its lead exceeds 1/x of the two best counts together.
        unplaced : {"omit", "root"}
            Leave a read without matches out of the jplace, or put it at the root as App-SpaM does.
        distances : bool
            Also keep each read's distance to each reference, for `Placements.distances`.

        Returns
        -------
        Placements
        """
        options = _Options.of(
            distances,
            mode=mode,
            single=single,
            max_placements=max_placements,
            accumulated_weight=accumulated_weight,
            x=x,
            unplaced=unplaced,
        )
        counts = Counter[str]()
        batches = list(self._batches(reads, options, counts))
        _report(counts, options)
        return Placements(self._setting.with_metadata(mode=options.mode), batches, options.distances)

    def write(
        self,
        reads: Sequences,
        jplace: Destination | None = None,
        *,
        table: Destination | None = None,
        distances: Destination | None = None,
        graft: Destination | None = None,
        plot: StrPath | None = None,
        **options: Any,
    ) -> dict[str, int]:
        """Place reads and write the results as they come, so that memory does not grow with their number.

        Parameters
        ----------
        reads, **options
            As for `place`.
        jplace : path or text file, optional
            The placements in jplace 3.
        table : path or text file, optional
            `Placements.to_frame` as TSV.
        distances : path or text file, optional
            Each read's distance to each reference, as TSV.
        graft : path or text file, optional
            The tree with the reads attached, as Newick. This one holds a little memory for each read.
        plot : path, optional
            As from `Placements.plot`.

        Returns
        -------
        dict
            The number of reads with each status.
        """
        chosen, counts = _Options.of(distances is not None, **options), Counter[str]()
        files = {"jplace": jplace, "table": table, "distances": distances, "graft": graft}
        if plot is not None:
            require_plottable(plot)
        weights = write_placements(
            self._setting.with_metadata(mode=chosen.mode), self._batches(reads, chosen, counts), files
        )
        if plot is not None:
            saved(placement_figure(self._setting.tree, weights), plot)
        _report(counts, chosen)
        return dict(counts)

    def _batches(self, reads: Sequences, options: _Options, counts: Counter[str]) -> Iterator[_core.Batch]:
        stream, sources = _core.Reads(self._setting.placer, options), _read_sources(reads)
        with self._setting.runner.job("reads placed", done=counts.total) as job:
            while handed := list(islice(sources, HANDED)):
                while batch := stream.place(job, handed):
                    counts.update(batch.counts())
                    handed = []
                    yield batch
        if options.mode == "likelihood" and self._setting.placer.unit_unknown:
            warn(
                "the references are too few, too alike or too far apart to tell the unit of the tree's lengths, so "
                "pendant lengths are in substitutions a site"
            )

    def __repr__(self) -> str:
        return f"<Placer with {counted(len(self._setting.placer.references), 'reference')}>"


def _read_sources(reads: Sequences) -> Iterator[str | tuple[str, bytes]]:
    for item in items(reads):
        if isinstance(item, Memory):
            require_printable([item.name])
            yield item.name, b"N".join(item.contigs)
        else:
            yield from item.paths


def _report(counts: Counter[str], options: _Options) -> None:
    note(f"placed {counts['placed']:,} of {counted(counts.total(), 'read')}")
    if lost := counts.total() - counts["placed"]:
        fate = "put at the root" if options.unplaced == "root" else "left out of the jplace"
        warn(
            f"{counted(lost, 'read')} could not be placed ({counts['no-match']:,} without a match, "
            f"{counts['too-short']:,} with no unambiguous stretch as long as the pattern): {fate}, "
            "and marked in the table"
        )
