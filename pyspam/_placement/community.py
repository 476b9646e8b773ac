"""From batches of reads to their lineages, and to profiles of the samples and distances between them."""

from __future__ import annotations

import io
import math
import os
from array import array
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from pyspam import _core
from pyspam._matrices.labels import lsmat_labels, table_labels
from pyspam._placement.options import UNASSIGNED
from pyspam._runtime.errors import OptionError, quoted, warn
from pyspam._runtime.formulas import plain_name
from pyspam._runtime.output import Destination, binary_output, text_output
from pyspam._runtime.running import Runner

if TYPE_CHECKING:
    import pandas as pd

    from pyspam._placement.counts import Counts
    from pyspam._placement.taxonomy import Taxa

LINEAGE_COLUMNS = ("Feature ID", "Taxon", "Confidence", "Identity", "Aligned")


@dataclass(frozen=True)
class Outputs:
    lineages: bool = False
    profile: bool = False
    distances: bool = False
    rank: str | int | None = None


def warn_of_unassigned(samples: Sequence[str], unassigned: Mapping[int, float], reads: Mapping[int, float]) -> None:
    if failed := [samples[sample] for sample in sorted(unassigned) if 2 * unassigned[sample] > reads[sample]]:
        warn(
            f"most reads are Unassigned in {quoted(failed)}; profiles and distances speak only for the rest. Check "
            "that the references are of the same gene and region, trim adapters, and remove the host's reads"
        )


class Community:
    """Reads stream through it. Only variants with a table of counts wait, until all their names are known."""

    def __init__(
        self,
        taxa: Taxa | None,
        tree: _core.Tree | None,
        runner: Runner,
        wanted: Outputs,
        confidence: float,
        counts: Counts | None,
    ) -> None:
        self._runner, self._wanted, self._confidence, self._counts = runner, wanted, confidence, counts
        if taxa is None and (wanted.lineages or wanted.rank is not None):
            raise OptionError("lineages and ranks need the references' taxonomy; give it with --taxonomy")
        self._taxa, self._depth = taxa, taxa.depth(wanted.rank) if taxa else None
        self._texts = list(map(taxa.text, range(len(taxa.table)))) if taxa and wanted.lineages else []
        self._census = _core.Census(tree if wanted.distances else None)
        self._waiting: list[tuple[_core.Batch, list[int] | None]] = []
        self._unseen: list[tuple[int, int, float]] = []
        self.samples: list[str] = []

    def add(self, batch: _core.Batch) -> str:
        """Returns the batch's lines of the table of lineages."""
        # For distances alone the reads may have no names, and are counted by their edges.
        taxa = batch.taxa(self._confidence) if self._taxa and self._wanted.profile else None
        text = batch.lineages(self._runner.silent_job(), self._texts, self._confidence) if self._texts else ""
        if self._wanted.profile or self._wanted.distances:
            if self._counts is None:
                self._census.add(batch, taxa, None)
            else:
                self._waiting.append((batch, taxa))
        return text

    def finish(self, samples: list[str], paths: list[str]) -> None:
        self.samples = samples
        if self._counts is not None and (self._wanted.profile or self._wanted.distances):
            self.samples, variants = self._counts.spread(
                [n for batch, _ in self._waiting for n in batch.names()], paths
            )
            for batch, taxa in self._waiting:
                self._census.add(batch, taxa, [variants.pop(name, []) for name in batch.names()])
            self._unseen = [(0, sample, count) for cells in variants.values() for sample, count in cells]
        unassigned, reads = defaultdict[int, float](float), defaultdict[int, float](float)
        for row, sample, count in self._census.counts() + self._unseen:
            reads[sample] += count
            unassigned[sample] += 0 if row else count
        warn_of_unassigned(self.samples, unassigned, reads)

    def profile(self) -> dict[str, list[float]]:
        """The reads in each sample by lineage, or else by edge. Unassigned comes last."""
        cells, labels = Counter[tuple[str, int]](), {0: UNASSIGNED}
        for row, sample, count in self._census.counts() + self._unseen:
            if row not in labels:
                labels[row] = self._taxa.text(row, self._depth) if self._taxa else str(row - 1)
            cells[labels[row], sample] += count  # type: ignore[assignment]
        named = [label for label in dict.fromkeys(labels.values()) if label != UNASSIGNED]
        order = [*(sorted(named) if self._taxa else named), UNASSIGNED]
        return {label: [cells[label, sample] for sample in range(len(self.samples))] for label in order}

    def lineage_frame(self, batches: Iterable[_core.Batch]) -> pd.DataFrame:
        import pandas as pd

        name, taxon, *_ = LINEAGE_COLUMNS
        text = io.StringIO("".join(["\t".join(LINEAGE_COLUMNS) + "\n", *map(self.add, batches)]))
        frame = pd.read_csv(text, sep="\t", dtype={name: str, taxon: str}, keep_default_na=False, na_values=[""])
        frame[[name, taxon]] = frame[[name, taxon]].map(plain_name)
        return frame.set_index(name)

    def counted(self, batches: Iterable[_core.Batch], samples: list[str], paths: list[str]) -> Community:
        for batch in batches:
            self.add(batch)
        self.finish(samples, paths)
        return self

    def profile_frame(self) -> pd.DataFrame:
        import pandas as pd

        frame = pd.DataFrame.from_dict(self.profile(), orient="index", columns=self.samples)
        return (frame if (frame % 1).any(axis=None) else frame.astype("int64")).rename_axis("lineage")

    def distances(self) -> array[float]:
        """The square matrix, row by row."""
        size = len(self.samples)
        with self._runner.job("comparing samples") as job:
            values = array("d", self._census.distances(job, size))
        if empty := [name for index, name in enumerate(self.samples) if math.isnan(values[index * (size + 1)])]:
            warn(
                f"no placed reads in {quoted(empty)}, so the distances are nan; leave such samples out of an ordination"
            )
        values[:: size + 1] = array("d", bytes(8 * size))
        if size < 2:
            warn("there is only one sample to take distances between; give a file of reads for each, or --counts")
        return values

    def write_profile(self, file: Destination, stack: ExitStack) -> None:
        """It takes its name when `stack` closes."""
        profile = self.profile()
        if isinstance(file, str | os.PathLike) and os.fspath(file).lower().endswith(".biom"):
            stack.enter_context(binary_output(file)).write(_biom(profile, self.samples, self._taxa is not None))
            return
        out = stack.enter_context(text_output(file))
        print("lineage", *table_labels(self.samples), sep="\t", file=out)
        for label, counts in zip(table_labels(list(profile)), profile.values(), strict=True):
            print(label, *(int(count) if count == int(count) else count for count in counts), sep="\t", file=out)
        out.flush()

    def distance_lines(self) -> Iterator[str]:
        values, labels = self.distances(), lsmat_labels(self.samples)
        yield "\t".join(["", *labels]) + "\n"
        for row, label in enumerate(labels):
            yield (
                "\t".join([label, *map(_core.format_number, values[row * len(labels) : (row + 1) * len(labels)])])
                + "\n"
            )


def _biom(profile: dict[str, list[float]], samples: list[str], lineages: bool) -> bytes:
    """BIOM 2.1, which QIIME 2 imports by default. Its date is fixed, so that one input gives the same bytes."""
    from datetime import datetime

    import biom
    import h5py
    import numpy as np

    ranks: Any = [{"taxonomy": [rank.strip() for rank in label.split(";")]} for label in profile] if lineages else None
    table, buffer = (
        biom.Table(np.array(list(profile.values())), list(profile), samples, ranks, type="Taxon table"),
        io.BytesIO(),
    )
    with h5py.File(buffer, "w") as file:
        table.to_hdf5(file, f"pyspam {_core.__version__}", creation_date=datetime(2000, 1, 1))
    return buffer.getvalue()
