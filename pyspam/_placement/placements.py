"""Placed reads in memory."""

from __future__ import annotations

import io
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from pyspam import _core
from pyspam._matrices.checks import as_distance_matrix
from pyspam._placement.community import Community, Outputs
from pyspam._placement.inputs import Samples
from pyspam._placement.options import Placing
from pyspam._placement.references import Backbone
from pyspam._placement.writing import write_placements
from pyspam._runtime.errors import OptionError, counted
from pyspam._runtime.formulas import plain_name
from pyspam._runtime.output import Destination
from pyspam._runtime.text import StrPath
from pyspam._trees.newick import tree_node

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure
    from skbio import DistanceMatrix, TreeNode

    from pyspam._placement.counts import Counts


class Placements:
    """Reads on a tree, as `Placer.place` returns them. Its length is the number of reads, placed or not.

    Examples
    --------
    >>> truth = pyspam.simulate(genomes=4, length=1000)
    >>> placed = pyspam.Placer(truth.genomes, truth.tree).place({"read": truth.genomes["genome1"][0][:150]})
    >>> placed.write_jplace("read.jplace")
    >>> placed.graft().count(tips=True)
    5
    """

    def __init__(
        self,
        backbone: Backbone,
        batches: Sequence[_core.Batch],
        inputs: Samples,
        options: Placing,
        table: Counts | None,
    ) -> None:
        self._backbone, self._batches, self._inputs, self._options, self._table = (
            backbone,
            batches,
            inputs,
            options,
            table,
        )
        self._counts = sum((Counter(batch.counts()) for batch in batches), Counter[str]())

    def _frame(self, kind: str, types: Mapping[str, str]) -> pd.DataFrame:
        import pandas as pd

        tree, job = self._backbone.tree, self._backbone.runner.silent_job()
        # The references' columns are numbered here, as their names could be any text.
        columns = _core.Batch.columns() if kind == "table" else ["read", *range(len(self._backbone.references))]
        rows = [
            "\t".join(map(str, columns)) + "\n",
            *(batch.text(job, tree, kind, self._inputs.samples) for batch in self._batches),
        ]
        text = io.StringIO("".join(rows))
        frame = pd.read_csv(text, sep="\t", dtype=dict(types), keep_default_na=False, na_values=[""])
        for column in {"read", "nearest", "sample"} & set(frame.columns):
            frame[column] = frame[column].map(plain_name, na_action="ignore").astype("string")
        return frame

    def to_frame(self) -> pd.DataFrame:
        """A row a read: its status (``placed``, ``no-match`` or ``too-short``), edge, nearest reference and sample.

        With a taxonomy, its ``identity`` and ``aligned`` share follow.
        """
        frame = self._frame(
            "table", {"read": "string", "status": "string", "nearest": "string", "edge": "Int64", "sample": "string"}
        )
        # With empty columns, dropna() would leave no read.
        return frame if self._backbone.taxa else frame.drop(columns=["identity", "aligned"])

    def distances(self) -> pd.DataFrame:
        """The Jukes-Cantor distance of each read to each reference; NaN where they have no match."""
        if not self._options.distances:
            raise OptionError("the distances were not kept; call place(reads, distances=True)")
        frame = self._frame("distances", {"read": "string"}).set_index("read").astype(float)
        return frame.set_axis(self._backbone.references, axis="columns")

    def _community(self, wanted: Outputs) -> Community:
        backbone = self._backbone
        return Community(backbone.taxa, backbone.tree, backbone.runner, wanted, self._options.confidence, self._table)

    def lineages(self) -> pd.DataFrame:
        """Each read's ``Taxon``, ``Confidence``, ``Identity`` and ``Aligned`` share, by ``Feature ID``. This needs a
        taxonomy."""
        return self._community(Outputs(lineages=True)).lineage_frame(self._batches)

    def profile(self, rank: str | int | None = None) -> pd.DataFrame:
        """The reads by lineage and sample; without a taxonomy, by edge. The last row is ``Unassigned``.

        Parameters
        ----------
        rank : str or int, optional
            Cut the lineages at this rank, such as ``"family"`` or 5.
        """
        return self._community(Outputs(profile=True, rank=rank)).counted(self._batches, *self._inputs).profile_frame()

    def sample_distances(self) -> DistanceMatrix:
        """Weighted UniFrac between the samples, for ``pcoa`` and ``permanova``; NaN if one has no placed read."""
        import numpy as np

        community = self._community(Outputs(distances=True)).counted(self._batches, *self._inputs)
        return as_distance_matrix(
            np.array(community.distances()).reshape(len(community.samples), -1), community.samples
        )

    def write_jplace(self, file: Destination) -> None:
        """Write jplace 3 to a path or an open text file. The tree in it is the one given."""
        write_placements(self._backbone, self._batches, {"jplace": file}, self._inputs)

    def graft(self) -> TreeNode:
        """The reference tree with each placed read as a leaf at its best place. A name that is taken gets a number."""
        graft = _core.Graft()
        for batch in self._batches:
            graft.add(batch)
        return tree_node(graft.onto(self._backbone.tree))

    def plot(self, path: StrPath | None = None) -> Figure:
        """Draw the tree with each edge coloured by its share of the reads, and save it as PNG, SVG, PDF or HTML."""
        from pyspam._plots import Scene, plotted

        weights = write_placements(self._backbone, self._batches, {}, self._inputs)
        return plotted(Scene(self._backbone.tree.nodes(), weights=weights or None), path)

    def __len__(self) -> int:
        return self._counts.total()

    def __repr__(self) -> str:
        placed, mode = self._counts["placed"], self._backbone.metadata["mode"]
        return f"<Placements of {counted(len(self), 'read')}, {placed:,} placed, mode {mode}>"

    def _repr_html_(self) -> str:
        return f"<p>{repr(self)[1:-1]}</p>{self.to_frame().to_html(index=False, max_rows=20)}"
