"""The one function that draws whatever it is given."""

from __future__ import annotations

import io
import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from pyspam import _core
from pyspam._drawing import profiles
from pyspam._drawing.jplace import Placed, grafted, parse_jplace
from pyspam._drawing.paf import is_paf, parse_paf
from pyspam._matrices.checks import MAX_MATRIX_BYTES, is_distance_matrix, matrix_with_coverages
from pyspam._plots import Picture, Scene, matrix_scene, require_plottable
from pyspam._plots.bars import Profile, bar_figure
from pyspam._plots.dots import MAX_PANELS, Dots, dot_figure
from pyspam._plots.layouts import LAYOUTS, Nodes
from pyspam._plots.metadata import Metadata, for_samples, read_metadata, telling_column
from pyspam._plots.network import Network, spanning_forest
from pyspam._plots.scene import Chart
from pyspam._runtime.errors import InputError, OptionError, counted, note, one_of, refuse_options, warn
from pyspam._runtime.running import Runner
from pyspam._runtime.tables import table_bytes
from pyspam._runtime.text import StrPath, as_text
from pyspam._trees.newick import flat_tree

if TYPE_CHECKING:
    import pandas as pd
    from skbio import DistanceMatrix, TreeNode

    from pyspam._clusters.clusters import Clusters
    from pyspam._distances.comparison import Comparison
    from pyspam._placement.placements import Placements

MAX_READS = 5000


def draw(
    source: StrPath | TreeNode | DistanceMatrix | Comparison | Placements | pd.DataFrame,
    path: StrPath | None = None,
    *,
    metadata: StrPath | pd.DataFrame | Clusters | None = None,
    color_by: str | Sequence[str] | None = None,
    label_by: str | None = None,
    layout: str | None = None,
    unit: str | None = None,
    quiet: bool = False,
) -> Picture:
    r"""Draw a tree, placed reads, distances, chains or a profile.

    Parameters
    ----------
    source : path, Newick text, skbio.TreeNode, skbio.DistanceMatrix, Comparison, Placements or a profile's data frame
        A file holds a tree, a jplace, a matrix, PAF or a profile. Distances become a heat map beside their tree, PAF a
        dot plot, and a profile a bar chart.
    path : path, optional
        Where to save the picture, as PNG, SVG, PDF or HTML by the ending. All but HTML need matplotlib.
    metadata : path, pandas.DataFrame or Clusters, optional
        A row for each sample. If it names placed reads, as their lineages do, they are drawn as leaves.
    color_by : str or sequence of str, optional
        The column that colours the leaves. By default it is the first that groups them. Several give a strip each.
    label_by : str, optional
        The column whose values take the place of the names.
    layout : {"rectangular", "circular", "unrooted", "network"}, optional
        By default, rectangular up to 100 leaves and circular beyond. Given a layout, distances are drawn as a tree.
        ``"network"`` is their minimum spanning tree, with the clusters of a ``cluster`` column outlined.
    unit : str, optional
        Of the lengths or distances, such as ``"SNPs"``. A `Comparison` knows its own, and a matrix of whole numbers
        is taken for SNPs.
    quiet : bool
        Show no progress.

    Returns
    -------
    Picture

    Examples
    --------
    >>> _ = Path("wards.csv").write_text("id,ward\na,east\nb,east\nc,west\n")
    >>> pyspam.draw("(a:1,b:2,c:9);", "tree.svg", metadata="wards.csv", color_by="ward", unit="SNPs")
    <Picture of 3 samples>
    """
    if layout is not None:
        one_of("layout", layout, LAYOUTS)
    if metadata is None:
        refuse_options("without metadata", color_by=color_by, label_by=label_by)
    if path is not None:
        require_plottable(path)
    runner = Runner.of(None, quiet)
    found = _read(source, unit, runner, layout == "network")
    if isinstance(found, Chart):
        refuse_options(f"to a picture of {found.subject}", metadata=metadata is not None, layout=layout, unit=unit)
        return _saved(Picture(found), path, runner)
    if layout == "network" and not isinstance(found, Network):
        is_file = isinstance(source, str | os.PathLike) and not str(source).lstrip().startswith("(")
        raise OptionError(
            f"{source if is_file else 'the input'} holds {'placements' if isinstance(found, Placed) else 'a tree'}, "
            "but a network needs distances; give the matrix from 'pyspam dist', or choose another layout"
        )
    scene = Scene(found.nodes, weights=found.weights) if isinstance(found, Placed) else found
    if metadata is not None:
        leaves = scene.names if isinstance(scene, Network) else _leaves(scene.nodes)
        reads = {read.name for read in found.reads} if isinstance(found, Placed) else set()
        table = read_metadata(metadata, {*leaves, *reads})
        if isinstance(found, Placed) and reads.difference(leaves).intersection(table.names):
            scene, table = _with_reads(found, table)
        else:
            table = for_samples(table, leaves)
        scene = _with_metadata(scene, table, color_by, label_by)
    if unit is None and not scene.unit:
        note("the input does not say what its lengths count, so the scale has no unit; 'draw --unit' gives one")
    if isinstance(scene, Scene):
        scene = replace(scene, layout=layout)
    return _saved(Picture(replace(scene, unit=scene.unit if unit is None else unit)), path, runner)


def _with_metadata(
    scene: Scene | Network, table: Metadata, color_by: str | Sequence[str] | None, label_by: str | None
) -> Scene | Network:
    asked = [color_by] if isinstance(color_by, str) or not isinstance(color_by, Iterable) else list(color_by)
    chosen = list(dict.fromkeys(column for title in asked if (column := table.column("color-by", title))))
    label_by = table.column("label-by", label_by)
    for column in dict.fromkeys([*chosen, label_by]):
        if column is not None and not table.columns[column]:
            warn(f"the column '{column}' of {table.source} has no value for any sample")
    if not chosen and label_by is None and (column := telling_column(table.columns)):
        note(f"the colours show '{column}'; --color-by chooses another column")
        chosen = [column]
    columns = table.typed()
    if isinstance(scene, Network):
        clusters = next((values for title, values in columns.items() if title.casefold() == "cluster"), {})
        return replace(scene, metadata=columns, coloured=chosen, label_by=label_by, clusters=clusters)
    return replace(scene, metadata=columns, color_by=next(iter(chosen), None), strips=chosen[1:], label_by=label_by)


def _saved(picture: Picture, path: StrPath | None, runner: Runner) -> Picture:
    if path is not None:
        with runner.waiting("Drawing"):
            picture.save(path)
    return picture


def _leaves(nodes: Nodes) -> list[str]:
    parents = {parent for _, _, parent in nodes}
    return [label for node, (label, _, _) in enumerate(nodes) if node not in parents]


def _read(source: Any, unit: str | None, runner: Runner, network: bool) -> Scene | Network | Placed | Chart:
    if hasattr(source, "write_jplace"):
        source.write_jplace(text := io.StringIO())
        return parse_jplace(text.getvalue(), "the placements")
    if getattr(getattr(source, "index", None), "name", None) == "lineage":
        return _bar_chart(profiles.of_frame(source))
    if hasattr(source, "query_ids") or is_distance_matrix(source):
        return _matrix(source, getattr(source, "_unit", unit), runner, network)
    if hasattr(source, "children") or (isinstance(source, str) and source.lstrip().startswith("(")):
        return Scene(flat_tree(source)[0].nodes())
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"cannot draw a {type(source).__name__}; give a tree, distances, placements, or their file")
    data, file = table_bytes(source, MAX_MATRIX_BYTES), os.fspath(source)
    start = data[:4096].removeprefix(b"\xef\xbb\xbf").lstrip()
    if profiles.is_profile(start):
        return _bar_chart(profiles.of_bytes(data, file))
    if is_paf(start):
        return _dot_plot(parse_paf(as_text(data, file), file))
    if start.startswith(b"{"):
        with runner.waiting("Reading"):
            return parse_jplace(as_text(data, file), file)
    if re.match(rb"[(\[]|#nexus", start, re.IGNORECASE):
        return Scene(_core.Tree(as_text(data, file), file).nodes())
    if re.match(rb">|LOCUS |@.*\s+[ACGTN]+\s+\+", start):
        raise InputError(f"{file}: these are sequences; draw the result of 'pyspam tree' or 'pyspam dist' on them")
    return _matrix(matrix_with_coverages(data, file, runner), unit, runner, network)


def _bar_chart(profile: Profile) -> Chart:
    return Chart(f"the taxa of {counted(len(profile.samples), 'sample')}", lambda: bar_figure(profile))


def _dot_plot(pairs: list[Dots]) -> Chart:
    if len(pairs) > MAX_PANELS:
        warn(f"drew the first {MAX_PANELS} of {len(pairs):,} pairs; to see others, write the chains of fewer genomes")
    return Chart(f"the chains of {counted(len(pairs[:MAX_PANELS]), 'pair')}", lambda: dot_figure(pairs[:MAX_PANELS]))


def _matrix(source: Any, unit: str | None, runner: Runner, network: bool) -> Scene | Network:
    import numpy as np

    from pyspam._distances.judged import judged

    found = judged(source)
    ids, values = found.ids, found.values
    if (unsound := found.unsound()) is not None:
        values = np.where(unsound, np.nan, values)
    if unit is None and np.nanmax(values) >= 1 and not any((row[np.isfinite(row)] % 1).any() for row in values):
        note("the distances are whole numbers, so they are taken for SNPs; --unit gives another unit")
        unit = "SNPs"
    if network:
        if not np.isfinite(values).all():
            warn("some pairs have no distance that is sound; the network has no edge for them")
        return Network(list(ids), spanning_forest(values), unit or "")
    if not np.isfinite(values).all():
        warn("some pairs have no distance that is sound; the picture's tree takes the largest known distance for them")
    with runner.job("Joining") as job:
        return matrix_scene(ids, values, unit or "", job)


def _with_reads(placed: Placed, table: Metadata) -> tuple[Scene, Metadata]:
    """The reads become leaves. A table of lineages has rows for unplaced reads too, and none for references."""
    references, named = set(_leaves(placed.nodes)), set(table.names)
    reads = [read for read in placed.reads if read.name not in references]
    everyone = [*(name for name in table.names if name in references), *(read.name for read in reads)]
    unplaced = {name for name in named if table.columns.get("Taxon", {}).get(name) == "Unassigned"}
    table = for_samples(table, everyone, unplaced)
    if len(reads) > MAX_READS:
        warn(f"drew an even choice of {MAX_READS:,} of the {counted(len(reads), 'read')}; without metadata, all count")
        reads = [reads[number * len(reads) // MAX_READS] for number in range(MAX_READS)]
    drawn = references | {read.name for read in reads}
    columns = {
        title: {name: value for name, value in values.items() if name in drawn}
        for title, values in table.columns.items()
    }
    return Scene(grafted(placed.nodes, reads)), table._replace(columns=columns)
