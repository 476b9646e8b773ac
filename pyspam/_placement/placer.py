"""Placing reads on a reference tree."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import IO, TYPE_CHECKING, Any

from pyspam import _core
from pyspam._placement.batches import place_batches, report
from pyspam._placement.budget import budget_of
from pyspam._placement.community import Community, Outputs
from pyspam._placement.inputs import Inputs, Samples, counts_of
from pyspam._placement.options import Indexing, Placing
from pyspam._placement.placements import Placements
from pyspam._placement.references import Backbone, index_references
from pyspam._placement.writing import write_placements
from pyspam._runtime.errors import counted, note, refuse_options
from pyspam._runtime.options import refuse_rest, take
from pyspam._runtime.output import Destination
from pyspam._runtime.running import Runner
from pyspam._runtime.text import StrPath
from pyspam._samples.given import Sequences
from pyspam._samples.patterns import SEED, Words
from pyspam._samples.sources import Reading
from pyspam._trees.newick import tree_node

if TYPE_CHECKING:
    from skbio import TreeNode

    from pyspam._placement.names import Names


class Placer:
    """References on their tree, indexed once to place any number of reads, without an alignment [1].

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
    taxonomy : path, mapping or pandas.Series, optional
        The lineage of each reference, with semicolons between its ranks, for naming reads. `save` keeps it.
    weight : int, default 12
    dont_care : int, default 32
    patterns : int, default 1
        How many patterns to generate. More find more matches, and take more time and memory.
    pattern : str or list of str, optional
        Your own patterns.
    max_repeats : int, default 256
        A spaced word with more different windows than this in a reference is skipped there.
    whole_headers : bool
        Name a reference by its whole header. Its leaf may then have that name, that name with ``_`` for each space,
        or its first word.
    threshold, mask_lowercase, per_file, per_record, paired, skip_bad, name, seed, threads, quiet, max_memory
        As for `compare`.

    References
    ----------
    [1] Blanke and Morgenstern (2021). App-SpaM: phylogenetic placement of short reads without sequence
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
        taxonomy: Any = None,
        weight: int | None = None,
        dont_care: int | None = None,
        patterns: int | None = None,
        pattern: str | Sequence[str] | None = None,
        threshold: int | None = None,
        max_repeats: int | None = None,
        mask_lowercase: bool = False,
        per_file: bool = False,
        per_record: bool = False,
        paired: bool = False,
        skip_bad: bool = False,
        whole_headers: bool = False,
        name: str | None = None,
        seed: int = SEED,
        threads: int | None = None,
        quiet: bool = False,
        max_memory: int | str | None = None,
    ) -> None:
        words = Words(weight, dont_care, pattern, threshold, max_repeats)
        options = Indexing(
            words,
            Reading(per_file, per_record, mask_lowercase, paired, skip_bad, whole_headers, name),
            delimiter,
            shared_names,
            patterns,
            seed,
        )
        budget, runner = budget_of(max_memory), Runner.of(threads, quiet)
        self._index, self._backbone = index_references(references, tree, options, budget, runner)
        self._names = self._named(taxonomy)

    def _named(self, taxonomy: Any) -> Names | None:
        if taxonomy is None:
            return None
        from pyspam._placement.lineages import read_lineages
        from pyspam._placement.names import Names

        references = self._backbone.references
        return Names.of(self._index, references, read_lineages(taxonomy, references), self._backbone.runner)

    def save(self, file: StrPath | IO[bytes]) -> None:
        """Save the index with its tree, references and fitted model, for `load` and ``pyspam place --index``.

        Parameters
        ----------
        file : path or binary file
            A path is written whole or not at all.

        Examples
        --------
        >>> truth = pyspam.simulate(genomes=6, length=1500, distance=0.3)
        >>> pyspam.Placer(truth.genomes, truth.tree).save("genes.index")
        >>> pyspam.Placer.load("genes.index")
        <Placer with 6 references>
        """
        from pyspam._placement.index_file import Saved, save_index

        save_index(Saved(self._index, self._backbone, self._names), file, self._backbone.runner)

    @classmethod
    def load(
        cls,
        path: StrPath,
        *,
        threads: int | None = None,
        quiet: bool = False,
        max_memory: int | str | None = None,
        **options: Any,
    ) -> Placer:
        """Open a saved index. It places reads exactly as the `Placer` that saved it does.

        Parameters
        ----------
        path : path
            From `save` or ``pyspam index``. Writing into the file while it is in use is an error.
        threads, quiet, max_memory
            As for `compare`.
        **options
            Those of `Placer` for spaced words, ``seed`` and ``mask_lowercase``. They change nothing, and are
            refused if the index was made with other values.

        Returns
        -------
        Placer
        """
        from pyspam._placement.index_file import load_index

        placer = cls.__new__(cls)
        index, backbone, placer._names, _ = load_index(path, options, budget_of(max_memory), Runner.of(threads, quiet))
        assert index
        assert backbone
        placer._index, placer._backbone = index, backbone
        return placer

    @property
    def tree(self) -> TreeNode:
        """The reference tree. Edges are numbered from 0 as ``postorder()`` gives the nodes below them."""
        return tree_node(self._backbone.tree)

    def place(
        self,
        reads: Sequences,
        *,
        mode: str = Placing.mode,
        single: bool = False,
        max_placements: int | None = None,
        accumulated_weight: float | None = None,
        x: float | None = None,
        unplaced: str = Placing.unplaced,
        distances: bool = False,
        whole_headers: bool = False,
        skip_bad: bool = False,
        paired: bool = False,
        name: str | None = None,
        sizes: bool = False,
        counts: Any = None,
        taxonomy: Any = None,
        confidence: float = Placing.confidence,
    ) -> Placements:
        """Place reads, and keep the results in memory. For millions of reads see `write`.

        Parameters
        ----------
        reads : path, folder, mapping or iterable
            Each record is a read, on either strand, and each file a sample. A sample sheet, or a mapping of names to
            `pathlib.Path` objects, names the samples.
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
        whole_headers : bool
            Name a read by its whole header, and not by the first word.
        skip_bad : bool
            Skip empty files of reads with a warning.
        paired : bool
            Files that are named as mates are one sample, and two mates are one query.
        name : str, optional
            The sample of standard input, or of the only file.
        sizes : bool
            Take ``;size=N`` in a header for the read's abundance.
        counts : path, pandas.DataFrame or biom.Table, optional
            The reads are variants, and this has their counts by sample, either way round.
        taxonomy : path, mapping or pandas.Series, optional
            The lineages of the references, in place of those that the placer has.
        confidence : float
            A read is named down to the deepest rank that is this likely.

        Returns
        -------
        Placements
        """
        reading = whole_headers, skip_bad, paired, name, sizes
        options = Placing(
            mode, single, max_placements, accumulated_weight, x, unplaced, distances, *reading, confidence
        ).checked()
        backbone, namer = self._prepared(options, taxonomy)
        table, inputs, statuses = counts_of(counts, options), Inputs(reads, options), Counter[str]()
        batches = list(place_batches(self._index, namer, inputs, options, backbone, statuses))
        report(statuses, options)
        return Placements(backbone, batches, Samples(inputs.samples, inputs.paths), options, table)

    def _prepared(self, options: Placing, taxonomy: Any) -> tuple[Backbone, _core.Namer | None]:
        taxa, namer = self._named(taxonomy) or self._names or (None, None)
        return replace(self._backbone.with_metadata(mode=options.mode), taxa=taxa), namer

    def write(
        self,
        reads: Sequences,
        jplace: Destination | None = None,
        *,
        table: Destination | None = None,
        distances: Destination | None = None,
        graft: Destination | None = None,
        lineages: Destination | None = None,
        profile: Destination | None = None,
        rank: str | int | None = None,
        sample_distances: Destination | None = None,
        plot: StrPath | None = None,
        bare_names: bool = False,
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
        lineages, profile, sample_distances : paths or text files, optional
            What the methods of `Placements` with these names give, as TSV. A profile that ends in ``.biom`` is BIOM.
        rank : str or int, optional
            As for `Placements.profile`.
        plot : path, optional
            As from `Placements.plot`.
        bare_names : bool
            As for `to_newick`, in the grafted tree.

        Returns
        -------
        dict
            The number of reads with each status.
        """
        taxonomy, given = options.pop("taxonomy", None), options.pop("counts", None)
        chosen = replace(take(Placing, options), distances=distances is not None, tabled=table is not None)
        refuse_rest(options)
        chosen = chosen.checked()
        backbone, namer = self._prepared(chosen, taxonomy)
        variants, inputs, counts = counts_of(given, chosen), Inputs(reads, chosen), Counter[str]()
        files = {"jplace": jplace, "table": table, "distances": distances, "graft": graft}
        files |= {"lineages": lineages, "profile": profile, "sample_distances": sample_distances}
        wanted = Outputs(lineages is not None, profile is not None, sample_distances is not None, rank)
        if profile is None:
            refuse_options("without profile", rank=rank)
        if wanted.profile or wanted.distances:
            inputs.require_distinct()
        elif given is not None:
            note("the counts are used only for --profile and --sample-distances, and neither was asked for")
        community = None
        if wanted != Outputs():
            community = Community(backbone.taxa, backbone.tree, backbone.runner, wanted, chosen.confidence, variants)
        if graft is None:
            refuse_options("without graft", bare_names=bare_names)
        if plot is not None:
            from pyspam._plots import require_plottable

            require_plottable(plot)
        batches = place_batches(
            self._index,
            namer if wanted.lineages or wanted.profile or chosen.tabled else None,
            inputs,
            chosen,
            backbone,
            counts,
        )
        weights = write_placements(backbone, batches, files, inputs, bare_names, community)
        if plot is not None:
            from pyspam._plots import Picture, Scene

            with backbone.runner.waiting("Drawing"):
                Picture(Scene(backbone.tree.nodes(), weights=weights or None)).save(plot)
        report(counts, chosen)
        return dict(counts)

    def __repr__(self) -> str:
        return f"<Placer with {counted(len(self._backbone.references), 'reference')}>"
