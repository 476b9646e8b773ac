import io
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import families, fasta, unwarned

import pyspam


def table(text):
    return pd.read_csv(io.StringIO(text), sep="\t")


def written(write, *arguments, **options):
    write(*arguments, text := io.StringIO(), **options)
    return text.getvalue()


@settings(max_examples=25)
@given(
    families(st.integers(30, 80), st.sampled_from([3, 40, 100])),
    st.sampled_from([1, 2, 32, 35]),
    st.sampled_from([{"method": "anchor"}, {"pattern": "11010000000000001011", "method": "calibrated"}]),
)
def test_queries_get_their_rows_of_the_whole_matrix(genomes, count, options):
    names = list(genomes)
    count = min(count, len(names) - 1)
    with unwarned():
        whole = pyspam.compare(genomes, **options)
        queries, rest = ({name: genomes[name] for name in part} for part in (names[:count], names[count:]))
        found = pyspam.compare(rest, query=queries, **options)
    assert (*found.query_ids, *found.ids) == whole.ids
    for column in ("distance", "ci_high", "matches", "mismatches", "coverage"):
        np.testing.assert_array_equal(getattr(found, column), getattr(whole, column)[:count, count:])


@pytest.mark.parametrize("side", [1, 7, 32])
@pytest.mark.parametrize("options", [{}, {"format": "pairs"}, {"nearest": 3}, {"method": "anchor"}, {"bootstrap": 3}])
def test_tiles_and_bands_change_nothing(side, options):
    genomes = pyspam.simulate(genomes=5 if side == 1 else 45, length=5000, distance=0.05).genomes
    expected = written(pyspam.write_distances, genomes, **options)
    with mock.patch("pyspam._distances.budget.BEST_SIDE", side):
        assert written(pyspam.write_distances, genomes, **options) == expected


def test_a_query_may_be_in_the_collection_and_have_several_contigs(cli, folder, truth):
    (genome,) = truth.genomes["genome2"]
    Path("genome2.fa").write_text(fasta({"c1": genome[:9000], "c2": genome[9000:]}))
    rows = table(cli("dist", folder, "--query", "genome2.fa"))
    assert list(rows.id1) == ["genome2"] * 5
    assert list(rows.distance == 0) == list(rows.id2 == "genome2")
    assert table(cli("dist", folder, "--query", "genome2.fa", "--format", "tsv")).shape == (1, 6)
    assert "pairs or tsv" in cli.refusal("dist", folder, "--query", "genome2.fa", "--format", "phylip")


def test_queries_make_no_matrix_or_tree(truth):
    result = pyspam.compare(truth.genomes, query={"new": truth.genomes["genome1"]})
    assert written(result.write) == written(
        pyspam.write_distances, truth.genomes, query={"new": truth.genomes["genome1"]}
    )
    for use in (result.distance_matrix, lambda: pyspam.build_tree(result)):
        with pytest.raises(pyspam.OptionError, match="compare all"):
            use()


def test_selections_equal_filtering_the_whole_table(cli, folder):
    rows = table(cli("dist", folder, "--format", "pairs"))
    limit = rows.distance.median()
    assert table(cli("dist", folder, "--max-distance", limit)).equals(
        rows[rows.distance <= limit].reset_index(drop=True)
    )
    mirrored = rows.rename(columns={"id1": "id2", "id2": "id1", "coverage1": "coverage2", "coverage2": "coverage1"})
    nearest = pd.concat([rows, mirrored]).sort_values(["id1", "distance"]).groupby("id1").head(2)
    assert table(cli("dist", folder, "--nearest", 2)).equals(nearest.reset_index(drop=True))
    both = table(cli("dist", folder, "--nearest", 2, "--max-distance", limit))
    assert both.equals(nearest[nearest.distance <= limit].reset_index(drop=True))
    assert "nearest does not apply" in cli.refusal("dist", folder, "--nearest", 2, "--format", "tsv")


def test_queries_are_split_for_a_sketch_as_for_its_file(cli, truth):
    genomes = [(name, contigs[0]) for name, contigs in truth.genomes.items()]
    Path("old.fa").write_text(fasta(dict(genomes[:3])))
    Path("new.fa").write_text(fasta(dict(genomes[3:])))
    cli("sketch", "old.fa", "-o", "old.sketch")
    found = cli("dist", "old.sketch", "--query", "new.fa")
    assert found == cli("dist", "old.fa", "--query", "new.fa")
    assert len(found.splitlines()) == 1 + 2 * 3
