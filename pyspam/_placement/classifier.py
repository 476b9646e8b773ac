"""Naming reads without a tree."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import IO, TYPE_CHECKING, Any

from pyspam import _core
from pyspam._matrices.labels import warn_of_formulas
from pyspam._placement.batches import batches
from pyspam._placement.budget import budget_of, require_room_for_names
from pyspam._placement.community import LINEAGE_COLUMNS, Community, Outputs, warn_of_unassigned
from pyspam._placement.index_file import Saved, load_index, save_index
from pyspam._placement.inputs import Inputs, Samples, counts_of
from pyspam._placement.lineages import Lineages, of_headers, of_references, read_lineages
from pyspam._placement.names import Names
from pyspam._placement.options import Placing
from pyspam._placement.taxonomy import Taxa
from pyspam._runtime.archive import Stamp
from pyspam._runtime.errors import EXAMPLES, InputError, counted, note, refuse_options
from pyspam._runtime.output import Destination, text_output
from pyspam._runtime.running import Runner
from pyspam._runtime.text import StrPath
from pyspam._samples.given import Sequences
from pyspam._samples.sources import Reading, load

if TYPE_CHECKING:
    import pandas as pd

    from pyspam._placement.counts import Counts


class Classification:
    """Named reads, as `Classifier.classify` returns them. Its length is the number of reads, named or not."""

    def __init__(
        self, taxa: Taxa, found: Sequence[_core.Batch], inputs: Samples, confidence: float, table: Counts | None
    ) -> None:
        self._taxa, self._batches, self._inputs, self._confidence, self._table = taxa, found, inputs, confidence, table

    def _community(self, wanted: Outputs) -> Community:
        return Community(self._taxa, None, Runner.of(1, True), wanted, self._confidence, self._table)

    def lineages(self) -> pd.DataFrame:
        """Each read's ``Taxon``, ``Confidence``, ``Identity`` and ``Aligned`` share, by ``Feature ID``."""
        return self._community(Outputs(lineages=True)).lineage_frame(self._batches)

    def to_frame(self) -> pd.DataFrame:
        """`lineages`, with ``Feature ID`` as its first column."""
        return self.lineages().reset_index()

    def profile(self, rank: str | int | None = None) -> pd.DataFrame:
        """The reads by lineage and sample, cut at a rank such as ``"family"`` or 5. The last row is ``Unassigned``."""
        return self._community(Outputs(profile=True, rank=rank)).counted(self._batches, *self._inputs).profile_frame()

    def __len__(self) -> int:
        return sum(sum(batch.counts().values()) for batch in self._batches)

    def __repr__(self) -> str:
        named = sum(sum(map(bool, batch.taxa(self._confidence))) for batch in self._batches)
        return f"<Classification of {counted(len(self), 'read')}, {named:,} named>"

    def _repr_html_(self) -> str:
        return f"<p>{repr(self)[1:-1]}</p>{self.to_frame().to_html(index=False, max_rows=20)}"


class Classifier:
    """References and their lineages, indexed once to name any number of reads.

    Parameters
    ----------
    references : path, folder, mapping or iterable
        Genes or genomes, on either strand, as for `Placer`.
    taxonomy : path, mapping or pandas.Series, optional
        The lineage of each reference. By default they are taken from the FASTA headers.
    delimiter, mask_lowercase, per_file, per_record, skip_bad, whole_headers, threads, quiet, max_memory
        As for `Placer`.

    Examples
    --------
    >>> genes = pyspam.simulate(genomes=3, length=600, distance=0.3).genomes
    >>> classifier = pyspam.Classifier(genes, {name: f"k__Bacteria;g__{name}" for name in genes})
    >>> classifier.classify({"read": genes["genome2"][0][100:350]}).lineages().loc["read", "Taxon"]
    'k__Bacteria;g__genome2'
    """

    _stamp: Stamp | None = None

    def __init__(
        self,
        references: Sequences,
        taxonomy: Any = None,
        *,
        delimiter: str | None = None,
        mask_lowercase: bool = False,
        per_file: bool = False,
        per_record: bool = False,
        skip_bad: bool = False,
        whole_headers: bool = False,
        threads: int | None = None,
        quiet: bool = False,
        max_memory: int | str | None = None,
    ) -> None:
        self._runner, budget = Runner.of(threads, quiet), budget_of(max_memory)
        reading = Reading(per_file, per_record, mask_lowercase, False, skip_bad, whole_headers)
        if taxonomy is None:
            reading = replace(reading, whole_headers=True, per_record=not per_file and delimiter is None)
        # DADA2's references have no name but their lineage.
        samples = load(references, reading, delimiter, self._runner, distinct=taxonomy is not None)
        require_room_for_names(budget, samples, self._runner.threads)
        names = samples.names
        if taxonomy is not None:
            lineages = read_lineages(taxonomy, names)
        else:
            texts = {header: text for header, (_, text) in of_headers(names, "the references").items()}
            lineages = of_references(Lineages(texts), names, "the headers")
        self._names = Names.of(samples, names, lineages, self._runner)

    def save(self, file: StrPath | IO[bytes]) -> None:
        """Save the index, for `load` and ``pyspam classify --index``."""
        save_index(Saved(None, None, self._names), file, self._runner)

    @classmethod
    def load(
        cls, path: StrPath, *, threads: int | None = None, quiet: bool = False, max_memory: int | str | None = None
    ) -> Classifier:
        """Open an index from `save`, or one that a `Placer` with a taxonomy saved."""
        classifier, runner = cls.__new__(cls), Runner.of(threads, quiet)
        _, _, names, classifier._stamp = load_index(path, {}, budget_of(max_memory), runner, placing=False)
        if names is None:
            raise InputError(f"{path}: this index has no lineages; make it again with --taxonomy")
        classifier._names, classifier._runner = names, runner
        return classifier

    def _batches(self, inputs: Inputs, options: Placing, profiled: bool = False) -> Iterator[_core.Batch]:
        """A profile has its own warning of unassigned reads, which goes by their counts."""
        reads, unnamed = Counter[int](), Counter[int]()
        for batch in batches(_core.Reads(None, self._names.namer, options), inputs, options, self._runner, self._stamp):
            reads.update(samples := batch.samples())
            unnamed.update(own for own, taxon in zip(samples, batch.taxa(options.confidence), strict=True) if not taxon)
            yield batch
        note(f"named {reads.total() - unnamed.total():,} of {counted(reads.total(), 'read')}")
        if not profiled:
            warn_of_unassigned(inputs.samples, unnamed, reads)

    def classify(
        self,
        reads: Sequences,
        *,
        confidence: float = Placing.confidence,
        counts: Any = None,
        sizes: bool = False,
        paired: bool = False,
        whole_headers: bool = False,
        skip_bad: bool = False,
        name: str | None = None,
    ) -> Classification:
        """Name reads, and keep the results in memory. For millions of reads see `write`.

        Parameters
        ----------
        reads, confidence, counts, sizes, paired, whole_headers, skip_bad, name
            As for `Placer.place`.

        Returns
        -------
        Classification
        """
        options = Placing(
            whole_headers=whole_headers, skip_bad=skip_bad, paired=paired, name=name, sizes=sizes, confidence=confidence
        ).checked()
        table, inputs = counts_of(counts, options), Inputs(reads, options)
        found = list(self._batches(inputs, options))
        return Classification(self._names.taxa, found, Samples(inputs.samples, inputs.paths), options.confidence, table)

    def write(
        self,
        reads: Sequences,
        lineages: Destination | None = None,
        *,
        profile: Destination | None = None,
        rank: str | int | None = None,
        confidence: float = Placing.confidence,
        counts: Any = None,
        sizes: bool = False,
        paired: bool = False,
        whole_headers: bool = False,
        skip_bad: bool = False,
        name: str | None = None,
    ) -> None:
        """Name reads and write the results as they come.

        Parameters
        ----------
        lineages, profile : paths or text files, optional
            What the methods of `Classification` with these names give, as TSV. A profile that ends in ``.biom`` is
            BIOM.
        rank : str or int, optional
            As for `Classification.profile`.
        reads, confidence, counts, sizes, paired, whole_headers, skip_bad, name
            As for `Placer.place`.
        """
        options = Placing(
            whole_headers=whole_headers, skip_bad=skip_bad, paired=paired, name=name, sizes=sizes, confidence=confidence
        ).checked()
        table, inputs = counts_of(counts, options), Inputs(reads, options)
        if profile is None:
            refuse_options("without profile", rank=rank, counts=counts is not None)
        else:
            inputs.require_distinct()
        wanted = Outputs(lineages is not None, profile is not None, False, rank)
        community = Community(self._names.taxa, None, self._runner, wanted, options.confidence, table)
        with ExitStack() as stack:
            out = None if lineages is None else stack.enter_context(text_output(lineages))
            # The header waits for the first batch, so that unreadable reads leave nothing on standard output.
            header, formulas, marked = "\t".join(LINEAGE_COLUMNS) + "\n", list[str](), 0
            for batch in self._batches(inputs, options, profile is not None):
                text, names = community.add(batch), batch.formulas()
                if out:
                    out.write(header + text)
                    header, formulas, marked = "", [*formulas, *names][:EXAMPLES], marked + len(names)
            warn_of_formulas(formulas, marked)
            if out:
                print(header, end="", file=out, flush=True)
            if profile is not None:
                community.finish(inputs.samples, inputs.paths)
                community.write_profile(profile, stack)

    def __repr__(self) -> str:
        return f"<Classifier with {counted(len(self._names.taxa.lineages), 'lineage')}>"
