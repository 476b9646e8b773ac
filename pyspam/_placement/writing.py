"""Batches of placed reads as jplace, tables and a grafted tree."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from itertools import zip_longest

from pyspam import _core
from pyspam._matrices.labels import table_labels, warn_of_formulas
from pyspam._placement.community import LINEAGE_COLUMNS, Community
from pyspam._placement.inputs import Inputs, Samples
from pyspam._placement.references import Backbone
from pyspam._runtime.errors import EXAMPLES, quoted, warn
from pyspam._runtime.output import Destination, text_output
from pyspam._trees.newick import leaf_names, warn_of_quotes

FIELDS = ["edge_num", "likelihood", "like_weight_ratio", "distal_length", "pendant_length"]


def write_placements(
    backbone: Backbone,
    batches: Iterable[_core.Batch],
    files: Mapping[str, Destination | None],
    inputs: Inputs | Samples,
    bare_names: bool = False,
    community: Community | None = None,
) -> list[float]:
    """Write what `files` asks for, in one pass over the batches.

    Returns the number of reads on each edge.
    """
    weights: list[float] = []
    formulas: list[str] = []
    has_table, marked = any(files.get(kind) is not None for kind in ("table", "distances", "lineages")), 0
    references = table_labels(backbone.references) if files.get("table") or files.get("distances") else []
    if files.get("jplace") is not None:
        _warn_of_spaces(backbone.tree)
    metadata = {"software": f"pyspam {_core.__version__}", **backbone.metadata}
    document = {"version": 3, "fields": FIELDS, "metadata": metadata, "tree": backbone.tree.numbered()}
    headers = {
        "jplace": json.dumps(document, ensure_ascii=False)[:-1] + ',\n"placements": [',
        "table": "\t".join(_core.Batch.columns()) + "\n",
        "distances": "\t".join(["read", *references]) + "\n",
        "lineages": "\t".join(LINEAGE_COLUMNS) + "\n",
    }
    with ExitStack() as stack:
        outputs = {
            kind: stack.enter_context(text_output(file))
            for kind, file in files.items()
            if file is not None and kind != "profile"
        }
        job, graft, first = backbone.runner.silent_job(), _core.Graft(), True
        # Headers wait for the first batch, so that unreadable reads leave nothing on standard output.
        pending = {kind: header for kind, header in headers.items() if kind in outputs}
        for batch in batches:
            weights = [sum(pair) for pair in zip_longest(weights, batch.edge_weights(backbone.tree), fillvalue=0.0)]
            lineages = community.add(batch) if community else ""
            for kind in headers.keys() & outputs.keys():
                text = lineages if kind == "lineages" else batch.text(job, backbone.tree, kind, inputs.samples)
                if kind == "jplace" and first and text:
                    text, first = text.removeprefix(","), False
                outputs[kind].write(pending.pop(kind, "") + text)
            if "graft" in outputs:
                graft.add(batch)
            if has_table and (names := batch.formulas()):
                formulas, marked = [*formulas, *names][:EXAMPLES], marked + len(names)
        warn_of_formulas(formulas, marked)
        for kind, header in pending.items():
            outputs[kind].write(header)
        if "jplace" in outputs:
            outputs["jplace"].write("\n]}\n")
        if "graft" in outputs:
            grafted = graft.onto(backbone.tree)
            if bare_names:
                grafted = grafted.with_bare_names()
                warn_of_quotes(leaf_names(grafted))
            outputs["graft"].write(grafted.newick() + "\n")
        if community:
            community.finish(inputs.samples, inputs.paths)
            if "sample_distances" in outputs:
                outputs["sample_distances"].writelines(community.distance_lines())
            if (profile := files.get("profile")) is not None:
                community.write_profile(profile, stack)
        # No file takes its name before all are known to fit.
        for output in outputs.values():
            output.flush()
    return weights


def _warn_of_spaces(tree: _core.Tree) -> None:
    if labels := [label for label, _, _ in tree.nodes() if " " in label]:
        warn(
            f"guppy cannot read a jplace whose tree has a label with a space ({quoted(labels)}); for guppy, write _ "
            "for each space in the names of the tree and the references"
        )
