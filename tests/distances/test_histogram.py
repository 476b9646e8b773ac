import io
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import fswm
from support import families, unwarned

import pyspam


@settings(max_examples=40)
@given(families(st.integers(10, 60), st.just(2)), st.sampled_from(["1100011", "10100001"]), st.sampled_from([0, 37]))
def test_the_bins_equal_the_oracle(genomes, pattern, threshold):
    scores = [match[3] for match in fswm.matches(*genomes.values(), pattern, threshold=-(10**6))]
    with unwarned():
        table = pyspam.histogram(genomes, pattern=pattern, threshold=threshold).to_frame()
    expected = Counter((score - threshold - 1) // 100 * 100 + threshold for score in scores)
    assert {row.score: row.matches for row in table.itertuples() if row.matches} == expected


@pytest.mark.parametrize("method", ["fswm", "calibrated"])
def test_each_row_has_the_distance_of_its_threshold(cli, folder, method):
    files = [folder / "genome1.fa", folder / "genome2.fa"]
    table = pd.read_csv(io.StringIO(cli("histogram", *files, "-m", method)), sep="\t").set_index("score")
    for threshold in (-3000, 0, 8000):
        with unwarned():
            expected = pyspam.compare(files, method=method, threshold=threshold)
        assert table.kept[threshold] == expected.matches[0, 1]
        np.testing.assert_allclose(table.distance[threshold], expected.distance[0, 1], rtol=1e-8)


def test_it_takes_two_samples(cli, folder):
    assert "found 5 samples" in cli.refusal("histogram", folder)
