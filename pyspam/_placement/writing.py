"""Batches of placed reads as jplace, tables and a grafted tree."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from itertools import zip_longest

from pyspam import _core
from pyspam._matrices.labels import tsv_label
from pyspam._placement.references import Backbone
from pyspam._runtime.output import Destination, text_output

FIELDS = ["edge_num", "likelihood", "like_weight_ratio", "distal_length", "pendant_length"]


def write_placements(
    backbone: Backbone, batches: Iterable[_core.Batch], files: Mapping[str, Destination | None]
) -> list[float]:
    """Write the jplace, table, distances and graft that `files` asks for, in one pass over the batches.

    Returns the number of reads on each edge.
    """
    weights: list[float] = []
    metadata = {"software": f"pyspam {_core.__version__}", **backbone.metadata}
    document = {"version": 3, "fields": FIELDS, "metadata": metadata, "tree": backbone.tree.numbered()}
    headers = {
        "jplace": json.dumps(document, ensure_ascii=False)[:-1] + ',\n"placements": [',
        "table": "\t".join(_core.Batch.columns()) + "\n",
        "distances": "\t".join(["read", *map(tsv_label, backbone.references)]) + "\n",
    }
    with ExitStack() as stack:
        outputs = {kind: stack.enter_context(text_output(file)) for kind, file in files.items() if file is not None}
        job, graft, first = backbone.runner.silent_job(), _core.Graft(), True
        # Headers wait for the first batch, so that unreadable reads leave nothing on standard output.
        pending = {kind: header for kind, header in headers.items() if kind in outputs}
        for batch in batches:
            weights = [sum(pair) for pair in zip_longest(weights, batch.edge_weights(backbone.tree), fillvalue=0.0)]
            for kind in headers.keys() & outputs.keys():
                text = batch.text(job, backbone.tree, kind)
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
            outputs["graft"].write(graft.onto(backbone.tree).newick() + "\n")
        # No file takes its name before all are known to fit.
        for output in outputs.values():
            output.flush()
    return weights
