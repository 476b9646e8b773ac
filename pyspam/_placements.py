"""Placed reads, and the files that hold them."""

from __future__ import annotations

import io
import json
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from itertools import zip_longest
from typing import TYPE_CHECKING, NamedTuple

from pyspam import _core
from pyspam._errors import OptionError, counted
from pyspam._jobs import Runner
from pyspam._labels import tsv_label
from pyspam._newick import tree_node
from pyspam._output import Destination, text_output
from pyspam._plots import placement_figure, saved
from pyspam._text import StrPath

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure
    from skbio import TreeNode

FIELDS = ["edge_num", "likelihood", "like_weight_ratio", "distal_length", "pendant_length"]


class Setting(NamedTuple):
    """What the reads were placed on, and how."""

    placer: _core.Placer
    tree: _core.Tree
    runner: Runner
    metadata: Mapping[str, str]

    def with_metadata(self, **more: str) -> Setting:
        return self._replace(metadata={**self.metadata, **more})


def write_placements(
    setting: Setting, batches: Iterable[_core.Batch], files: Mapping[str, Destination | None]
) -> list[float]:
    """Write the jplace, table, distances and graft that `files` asks for, in one pass over the batches.

    Returns the number of reads on each edge.
    """
    weights: list[float] = []
    metadata = {"software": f"pyspam {_core.__version__}", **setting.metadata}
    document = {"version": 3, "fields": FIELDS, "metadata": metadata, "tree": setting.placer.numbered_tree()}
    headers = {
        "jplace": json.dumps(document, ensure_ascii=False)[:-1] + ',\n"placements": [',
        "table": "\t".join(_core.Batch.columns()) + "\n",
        "distances": "\t".join(["read", *map(tsv_label, setting.placer.references)]) + "\n",
    }
    with ExitStack() as stack:
        outputs = {kind: stack.enter_context(text_output(file)) for kind, file in files.items() if file is not None}
        job, graft, first = setting.runner.silent_job(), _core.Graft(), True
        # Headers wait for the first batch, so that unreadable reads leave nothing on standard output.
        pending = {kind: header for kind, header in headers.items() if kind in outputs}
        for batch in batches:
            weights = [sum(pair) for pair in zip_longest(weights, batch.edge_weights(), fillvalue=0.0)]
            for kind in headers.keys() & outputs.keys():
                text = batch.text(job, kind)
                if kind == "jplace" and first and text:
                    text, first = text.removeprefix(","), False
                outputs[kind].write(pending.pop(kind, "") + text)
            if "graft" in outputs:
                graft.add(batch)
        for kind, header in pending.items():
            outputs[kind].write(header)
        if "jplace" in outputs:
            outputs["jplace"].write("\n]}\n")
        if "graft" in outputs:
            outputs["graft"].write(graft.onto(setting.tree).newick() + "\n")
        # No file takes its name before all are known to fit.
        for output in outputs.values():
            output.flush()
    return weights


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

    def __init__(self, setting: Setting, batches: Sequence[_core.Batch], has_distances: bool) -> None:
        self._setting, self._batches, self._has_distances = setting, batches, has_distances
        self._counts = sum((Counter(batch.counts()) for batch in batches), Counter[str]())

    def _frame(self, kind: str, types: Mapping[str, str]) -> pd.DataFrame:
        import pandas as pd

        text = io.StringIO()
        write_placements(self._setting, self._batches, {kind: text})
        text.seek(0)
        return pd.read_csv(text, sep="\t", dtype=dict(types), keep_default_na=False, na_values=[""])

    def to_frame(self) -> pd.DataFrame:
        """A row a read: its status (``placed``, ``no-match`` or ``too-short``), edge and nearest reference."""
        return self._frame("table", {"read": "string", "status": "string", "nearest": "string", "edge": "Int64"})

    def distances(self) -> pd.DataFrame:
        """The Jukes-Cantor distance of each read to each reference; NaN where they have no match."""
        if not self._has_distances:
            raise OptionError("the distances were not kept; call place(reads, distances=True)")
        frame = self._frame("distances", {"read": "string"}).set_index("read").astype(float)
        return frame.set_axis(self._setting.placer.references, axis="columns")

    def write_jplace(self, file: Destination) -> None:
        """Write jplace 3 to a path or an open text file. The tree in it is the one given."""
        write_placements(self._setting, self._batches, {"jplace": file})

    def graft(self) -> TreeNode:
        """The reference tree with each placed read as a leaf at its best place."""
        graft = _core.Graft()
        for batch in self._batches:
            graft.add(batch)
        return tree_node(graft.onto(self._setting.tree))

    def plot(self, path: StrPath | None = None) -> Figure:
        """Draw the tree with each edge coloured by its share of the reads, and save it as PNG, SVG or PDF."""
        return saved(placement_figure(self._setting.tree, write_placements(self._setting, self._batches, {})), path)

    def __len__(self) -> int:
        return self._counts.total()

    def __repr__(self) -> str:
        placed, mode = self._counts["placed"], self._setting.metadata["mode"]
        return f"<Placements of {counted(len(self), 'read')}, {placed:,} placed, mode {mode}>"

    def _repr_html_(self) -> str:
        return f"<p>{repr(self)[1:-1]}</p>{self.to_frame().to_html(index=False, max_rows=20)}"
