"""Figures. matplotlib is an extra, and is imported only here."""

from pyspam._plots.charts import heat_map, histogram_figure
from pyspam._plots.files import require_plottable, saved
from pyspam._plots.trees import placement_figure, tree_figure

__all__ = ["heat_map", "histogram_figure", "placement_figure", "require_plottable", "saved", "tree_figure"]
