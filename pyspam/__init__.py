"""Evolutionary distances, trees and read placements from unaligned DNA.

NumPy, pandas and scikit-bio take seconds to import, so every module here imports them only where it needs
them. A public name, too, is imported when it is first used, so that a command loads only its own job.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pyspam._checks import Checks, check
    from pyspam._clusters.cluster import cluster
    from pyspam._clusters.clusters import Clusters
    from pyspam._core import __version__
    from pyspam._distances.compare import compare, distances
    from pyspam._distances.comparison import Comparison
    from pyspam._distances.histogram import Histogram, histogram
    from pyspam._distances.parts import merge
    from pyspam._distances.sketch import sketch
    from pyspam._distances.streaming import write_distances
    from pyspam._drawing.draw import draw
    from pyspam._matrices.checks import read_matrix
    from pyspam._phylogeny.build import build_newick, build_tree, plot_tree
    from pyspam._placement.classifier import Classification, Classifier
    from pyspam._placement.placements import Placements
    from pyspam._placement.placer import Placer
    from pyspam._plots.picture import Picture
    from pyspam._runtime.errors import InputError, OptionError, OutputError, PyspamError, PyspamWarning
    from pyspam._samples.lists import read_list
    from pyspam._simulate import Simulation, simulate
    from pyspam._subsets.subsample import subsample
    from pyspam._trees.newick import to_newick
    from pyspam._variants.variants import Variants, variants

__all__ = [
    "Checks",
    "Classification",
    "Classifier",
    "Clusters",
    "Comparison",
    "Histogram",
    "InputError",
    "OptionError",
    "OutputError",
    "Picture",
    "Placements",
    "Placer",
    "PyspamError",
    "PyspamWarning",
    "Simulation",
    "Variants",
    "__version__",
    "build_newick",
    "build_tree",
    "check",
    "cluster",
    "compare",
    "distances",
    "draw",
    "histogram",
    "merge",
    "plot_tree",
    "read_list",
    "read_matrix",
    "simulate",
    "sketch",
    "subsample",
    "to_newick",
    "variants",
    "write_distances",
]

_HOMES = {
    "_checks": ("Checks", "check"),
    "_clusters.cluster": ("cluster",),
    "_clusters.clusters": ("Clusters",),
    "_core": ("__version__",),
    "_distances.compare": ("compare", "distances"),
    "_distances.comparison": ("Comparison",),
    "_distances.histogram": ("Histogram", "histogram"),
    "_distances.parts": ("merge",),
    "_distances.sketch": ("sketch",),
    "_distances.streaming": ("write_distances",),
    "_drawing.draw": ("draw",),
    "_matrices.checks": ("read_matrix",),
    "_phylogeny.build": ("build_newick", "build_tree", "plot_tree"),
    "_placement.classifier": ("Classification", "Classifier"),
    "_placement.placements": ("Placements",),
    "_placement.placer": ("Placer",),
    "_plots.picture": ("Picture",),
    "_runtime.errors": ("InputError", "OptionError", "OutputError", "PyspamError", "PyspamWarning"),
    "_samples.lists": ("read_list",),
    "_simulate": ("Simulation", "simulate"),
    "_subsets.subsample": ("subsample",),
    "_trees.newick": ("to_newick",),
    "_variants.variants": ("Variants", "variants"),
}


def _load(name: str) -> object:
    for module, names in _HOMES.items():
        if name in names:
            return globals().setdefault(name, getattr(_import_module(f"pyspam.{module}"), name))
    raise AttributeError(f"module 'pyspam' has no attribute '{name}'")


def __dir__() -> list[str]:
    return list(__all__)


# Hidden from type checkers, which would take any name for a member.
if not TYPE_CHECKING:
    __getattr__ = _load
