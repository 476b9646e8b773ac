"""Pictures. A `Scene` becomes a figure (`trees`, `heat`) or a page (`page`); only figures import matplotlib."""

from pyspam._plots.charts import histogram_figure
from pyspam._plots.files import require_plottable, saved
from pyspam._plots.heat import query_figure
from pyspam._plots.picture import Picture, plotted
from pyspam._plots.scene import Scene, matrix_scene

__all__ = [
    "Picture",
    "Scene",
    "histogram_figure",
    "matrix_scene",
    "plotted",
    "query_figure",
    "require_plottable",
    "saved",
]
