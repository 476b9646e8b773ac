"""Results come back whole from other processes."""

import copy
import io
import multiprocessing
import pickle

import pytest
from support import jplace, random_dna, unwarned

import pyspam


def written(write, **options):
    write(file := io.StringIO(), **options)
    return file.getvalue()


def place(truth):
    reads = {"near": truth.genomes["genome2"][0][400:650], "far": random_dna(200), "short": "ACGT"}
    tree = pyspam.to_newick(truth.tree).replace(";", "'the:root';")
    return pyspam.Placer(truth.genomes, tree).place(reads, distances=True)


# How each result is made, and all that it can show.
RESULTS = {
    "comparison": (
        lambda truth: pyspam.compare(truth.genomes, method="calibrated", bootstrap=3),
        lambda each: (written(each.write), each.to_frame().to_csv(), dict(each.settings), each.ids),
    ),
    "queries": (
        lambda truth: pyspam.compare(truth.genomes, query={"q": truth.genomes["genome1"]}, method="anchor"),
        lambda each: (written(each.write), each.coverage.tolist(), each.query_ids),
    ),
    "histogram": (
        lambda truth: pyspam.histogram(dict(list(truth.genomes.items())[:2])),
        lambda each: (written(each.write), dict(each.settings)),
    ),
    "placements": (
        place,
        lambda each: (jplace(each), each.to_frame().to_csv(), each.distances().to_csv(), str(each.graft()), repr(each)),
    ),
    "simulation": (
        lambda _: pyspam.simulate(genomes=4, length=3000, model="paper"),
        lambda each: (each.genomes, str(each.tree), each.distances.data.tolist()),
    ),
}


def make(kind, truth):
    with unwarned():
        return RESULTS[kind][0](truth)


@pytest.mark.parametrize("kind", RESULTS)
def test_a_copy_shows_the_same_and_repeats_no_warning(kind, truth):
    result, shown = make(kind, truth), RESULTS[kind][1]
    for other in (copy.copy(result), copy.deepcopy(result), pickle.loads(pickle.dumps(result))):
        assert shown(other) == shown(result)


def test_results_come_back_from_a_pool(truth):
    with multiprocessing.get_context("fork").Pool(2) as pool:
        results = pool.starmap_async(make, [(kind, truth) for kind in RESULTS]).get(60)
    for (kind, (_, shown)), result in zip(RESULTS.items(), results, strict=True):
        assert shown(result) == shown(make(kind, truth))


def test_a_figure_can_be_pickled(truth):
    assert pickle.loads(pickle.dumps(pyspam.plot_tree(truth.tree)))._repr_png_().startswith(b"\x89PNG")
