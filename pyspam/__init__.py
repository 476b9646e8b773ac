"""Evolutionary distances, trees and read placements from unaligned DNA.

NumPy, pandas and scikit-bio take seconds to import, so every module here imports them only where it needs
them.
"""

from pyspam._compare import compare, distances
from pyspam._comparison import Comparison
from pyspam._core import __version__
from pyspam._errors import InputError, OptionError, OutputError, PyspamError, PyspamWarning
from pyspam._histogram import Histogram, histogram
from pyspam._lists import read_list
from pyspam._matrix import read_matrix
from pyspam._newick import to_newick
from pyspam._parts import merge
from pyspam._placements import Placements
from pyspam._placer import Placer
from pyspam._simulate import Simulation, simulate
from pyspam._sketch import sketch
from pyspam._subsample import subsample
from pyspam._tree import build_tree, plot_tree
from pyspam._writing import write_distances

__all__ = [
    "Comparison",
    "Histogram",
    "InputError",
    "OptionError",
    "OutputError",
    "Placements",
    "Placer",
    "PyspamError",
    "PyspamWarning",
    "Simulation",
    "__version__",
    "build_tree",
    "compare",
    "distances",
    "histogram",
    "merge",
    "plot_tree",
    "read_list",
    "read_matrix",
    "simulate",
    "sketch",
    "subsample",
    "to_newick",
    "write_distances",
]
