import numpy as np
import pytest

import pyspam
from pyspam._trees.misfit import warn_of_misfit
from pyspam._trees.nodes import Node


def tree(inner):
    return Node(children=[Node("a", 0.001), Node("c", 0.01), Node(None, inner, [Node("b", 0.001), Node("far", 0.3)])])


def test_a_tree_that_parts_nearest_neighbours_names_them():
    values = np.array([[0, 0.002, 0.011, 0.3], [0.002, 0, 0.011, 0.3], [0.011, 0.011, 0, 0.3], [0.3, 0.3, 0.3, 0]])
    warn_of_misfit(tree(0.001), ["a", "b", "c", "far"], values)
    with pytest.warns(pyspam.PyspamWarning, match="apart: 'a' and 'b' are 0.002 apart, but 0.052 along the tree. Make"):
        warn_of_misfit(tree(0.05), ["a", "b", "c", "far"], values)
