"""Evolutionary distances, trees and read placements from unaligned DNA.

NumPy, pandas and scikit-bio take seconds to import, so every module here imports them only where it needs
them.
"""

from pyspam._compare import compare, distances
from pyspam._comparison import Comparison
from pyspam._core import __version__
from pyspam._errors import InputError, OptionError, OutputError, PyspamError, PyspamWarning
from pyspam._lists import read_list
from pyspam._matrix import read_matrix
from pyspam._newick import to_newick
from pyspam._placements import Placements
from pyspam._placer import Placer
from pyspam._simulate import Simulation, simulate
from pyspam._subsample import subsample
from pyspam._tree import build_tree

__all__ = [
    "Comparison",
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
    "read_list",
    "read_matrix",
    "simulate",
    "subsample",
    "to_newick",
]
