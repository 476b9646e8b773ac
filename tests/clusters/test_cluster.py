import io
import math
import os
import pickle
import random
import warnings
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import clusters as naive
from scipy.cluster import hierarchy
from skbio import DistanceMatrix
from support import fasta, mutate, random_dna

import pyspam
from pyspam._clusters.linking import LINKAGES, Assembly, Linking, Rule
from pyspam._distances.units import check_threshold

SNPS = ",a,b,c\na,0,40,42\nb,40,0,3\nc,42,3,0\n"


def text(result):
    result.write(file := io.StringIO())
    return file.getvalue()


def column(result, title):
    frame = result.to_frame()
    return dict(zip(frame["id"], frame[title], strict=True))


@st.composite
def tied(draw):
    names = draw(st.permutations("abcdefghi"))[: draw(st.integers(2, 9))]
    distance = {(name, name): 0.0 for name in names}
    for a, b in combinations(names, 2):
        distance[a, b] = distance[b, a] = draw(st.sampled_from([0.0, 1.0, 2.0, 3.0, 4.0, 9.0, math.nan]))
    return names, distance


@pytest.mark.parametrize("linkage", LINKAGES)
@given(case=tied(), within=st.permutations([0, 2, 4]))
def test_ties_and_gaps_follow_the_definitions_in_any_order(linkage, case, within):
    names, distance = case
    matrix = DistanceMatrix(np.array([[distance[a, b] for b in names] for a in names]), names, validate=False)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the matrix lacks")
        result = pyspam.cluster(matrix, within=within, linkage=linkage)
    for limit, suffix in zip(within, ["", f"_{within[1]}", f"_{within[2]}"], strict=True):
        assert column(result, f"cluster{suffix}") == naive.numbered(getattr(naive, linkage)(names, distance, limit))
        if linkage == "representative":
            assert column(result, f"representative{suffix}") == naive.representatives(sorted(names), distance, limit)
    rows = [line.split("\t") for line in text(result).splitlines()[1:]]
    for name, number, size, nearest, apart, *_ in rows:
        known = [(distance[name, other], other) for other in names if other != name and distance[name, other] >= 0]
        least, other = min(known, default=(math.nan, ""))
        assert (nearest, apart, int(size)) == (other, f"{least:g}", sum(row[1] == number for row in rows))
    # The same from shuffled and repeated pairs, without those that are neither close nor a sample's nearest.
    wanted = {(row[0], row[3]) for row in rows}
    pairs = [(names.index(a), names.index(b), d) for (a, b), d in distance.items() if d <= 4 or (a, b) in wanted]
    random.Random(0).shuffle(pairs)
    linking = Linking(names, [Assembly()] * len(names), rule := Rule(result.within, linkage))
    linking.pairs.add_pairs(pairs)
    assert text(pyspam.Clusters(linking.columns(), rule)) == text(result)


@pytest.mark.parametrize("linkage", ["single", "complete"])
@pytest.mark.parametrize("seed", range(5))
def test_equal_to_scipy(linkage, seed):
    points = np.random.default_rng(seed).random((200, 2))
    matrix = DistanceMatrix(np.linalg.norm(points[:, None] - points, axis=2), [f"s{i}" for i in range(200)])
    for within in (0.03, 0.07, 0.3):
        labels = hierarchy.fcluster(hierarchy.linkage(matrix.condensed_form(), linkage), within, "distance")
        groups = [{matrix.ids[i] for i in np.flatnonzero(labels == label)} for label in set(labels)]
        assert column(pyspam.cluster(matrix, within=within, linkage=linkage), "cluster") == naive.numbered(groups)


@pytest.mark.parametrize("linkage", LINKAGES)
@pytest.mark.parametrize("method", ["fswm", "calibrated", "anchor"])
def test_genomes_a_comparison_and_a_matrix_agree(cli, folder, method, linkage):
    result = pyspam.compare(folder, method=method)
    within = float(np.median(result.distance))
    expected = text(pyspam.cluster(result.distance_matrix(), within=within, linkage=linkage))
    assert text(pyspam.cluster(result, within=within, linkage=linkage)) == expected
    files = sorted(Path(folder).iterdir(), reverse=True)
    assert cli("cluster", "--within", within, *files, "-m", method, "--linkage", linkage) == expected


def pieces(dna, count):
    step = len(dna) // count
    return [dna[start : start + step] for start in range(0, len(dna), step)]


def drafts():
    dna = random_dna(40_000)
    return {
        "a_broken": pieces(mutate(dna, 0.001, 1), 20),
        "b_part": [dna[:20_000]],
        "c_contaminated": [dna + random_dna(30_000, 5)],
        "d_good": pieces(mutate(dna, 0.001, 2), 4),
        "e_fair": pieces(mutate(dna, 0.001, 3), 8),
    }


@pytest.mark.filterwarnings("ignore:.*mixture")
def test_the_better_assembly_represents():
    result = pyspam.cluster(drafts(), within=0.01, linkage="representative")
    assert set(column(result, "representative").values()) == {"d_good"}


@pytest.mark.filterwarnings("ignore:.*mixture")
def test_dask_chooses_the_same_representative():
    import distributed

    for name, contigs in drafts().items():
        Path(f"{name}.fa").write_text(fasta({f"c{i}": each for i, each in enumerate(contigs)}))
    options = {"within": 0.01, "linkage": "representative"}
    with distributed.Client(processes=False, n_workers=1, threads_per_worker=1, dashboard_address=None) as client:
        assert text(pyspam.cluster(".", client=client, **options)) == text(pyspam.cluster(".", **options))


def test_an_assembly_comes_before_reads():
    linking = Linking(["a", "b"], [Assembly(5000, 1, True), Assembly(5000, 50)], Rule((1,), "representative"))
    linking.pairs.add_pairs([(0, 1, 0.0)])
    assert linking.columns()["representative"] == ["b", "b"]


def test_within_leaves_the_inputs(cli, folder):
    expected = cli("cluster", folder, "--within", 0.05, 0.2)
    assert expected.startswith("id\tcluster\tsize\tnearest\tdistance\tcluster_0.2\tflags\n")
    assert cli("cluster", "--within", 0.05, 0.2, folder) == expected
    assert cli("cluster", "--within", 0.05, folder, "--within", 0.2) == expected
    assert "give a number" in cli.refusal("cluster", "--quiet", "--within", folder)
    os.rename(folder, "2024")
    assert cli("cluster", "--within", 0.05, 0.2, "2024") == expected


def test_the_table_keeps_names_as_text_and_pickles():
    result = pyspam.cluster(DistanceMatrix([[0, 2], [2, 0]], ["=a", "<b>"]), within=2)
    with pytest.warns(pyspam.PyspamWarning, match="formula"):
        rows = text(pickle.loads(pickle.dumps(result))).splitlines()
    assert rows[1:] == ["<b>\t1\t2\t'=a\t2\t", "'=a\t1\t2\t<b>\t2\t"]
    assert "&lt;b&gt;" in result._repr_html_()


def test_thresholds_in_the_wrong_unit(cli, folder):
    assert "substitutions a site" in cli.refusal("cluster", folder, "--quiet", "--within", 20)
    assert "ANI of 95%, give about 0.05" in cli.refusal("cluster", folder, "--quiet", "--within", 95)
    assert "ANI of 95%, give about 0.05" in cli.run("cluster", folder, "--within", 0.95).err
    for extra in ([], ["--shard", "1/1", "-o", "1.part"]):
        outcome = cli.run("dist", folder, "--max-distance", 20, *extra)
        assert (outcome.status, outcome.err.count("-m snp")) == (0, 1)
    assert "-m snp" in cli.run("merge", "1.part").err
    with pytest.raises(pyspam.OptionError, match="whole SNPs"):
        check_threshold("max-distance", 0.01, "snp")
    for count in (0, 1, 95):
        check_threshold("within", count, "snp", strict=True)


def test_a_matrix_in_another_unit(cli):
    Path("snps.csv").write_text(SNPS)
    Path("rates.csv").write_text(",a,b\na,0,0.02\nb,0.02,0\n")
    assert "counts of SNPs" in cli.run("cluster", "--matrix", "snps.csv", "--within", 0.01).err
    assert "substitutions a site" in cli.run("cluster", "--matrix", "rates.csv", "--within", 20).err
    assert "warning" not in cli.run("cluster", "--matrix", "snps.csv", "--within", 0, 100).err
    assert "warning" not in cli.run("cluster", "--matrix", "rates.csv", "--within", 0.05).err
    assert "already computed" in cli.refusal("cluster", "--matrix", "snps.csv", "--within", 5, "-m", "anchor")
