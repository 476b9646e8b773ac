"""Pictures: `charts` of distances and scores, `trees`, and `files` to save them. Only these import matplotlib."""

from pyspam._plots.charts import distance_figure, histogram_figure
from pyspam._plots.files import require_plottable, saved
from pyspam._plots.trees import placement_figure, tree_figure

__all__ = ["distance_figure", "histogram_figure", "placement_figure", "require_plottable", "saved", "tree_figure"]
