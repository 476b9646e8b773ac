import numpy as np
import pytest
from skbio import DistanceMatrix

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


def test_stepwise_keeps_close_distances_beside_an_outgroup_that_shares_a_plasmid_with_one():
    truth = pyspam.simulate(genomes=8, length=1).distances
    ids, values = [*truth.ids, "far"], np.pad(truth.data / 10, (0, 1), constant_values=0.3)
    values[-1, -1], values[0, -1], values[-1, 0] = 0, 0.22, 0.22
    matrix = DistanceMatrix(values, ids)
    joined, grown = (
        pyspam.build_tree(matrix, algorithm=each).cophenet(list(truth.ids)).data for each in ("nj", "stepwise")
    )
    assert np.abs(joined - truth.data / 10).max() > 0.01
    np.testing.assert_allclose(grown, truth.data / 10, rtol=0.01)
