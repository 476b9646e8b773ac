"""The screen for SNPs, and clusters from week to week."""

import io
import random
from pathlib import Path
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from junk import with_snps
from skbio import DistanceMatrix
from support import data, mutate, random_dna, unwarned, write_genomes

import pyspam
from pyspam._clusters.job import Job


def collection(kind, seed, count=30):
    rng = random.Random(seed)
    made = [random_dna(12_000, seed + at) for at in range(5 if kind == "diverse" else 1)]
    while len(made) < count:
        child = with_snps(rng.choice(made), rng.choice([1, 2, 4, 9, 20]), rng.random())
        if kind == "recombining" and rng.random() < 0.5:
            at = rng.randrange(11_000)
            child = child[:at] + mutate(child[at : at + 600], 0.04, at) + child[at + 600 :]
        made.append(child)
    return {f"s{at:02}": each for at, each in enumerate(rng.sample(made, count))}


def text(result):
    result.write(out := io.StringIO())
    return out.getvalue()


def listed(genomes, **options):
    pyspam.write_distances(genomes, out := io.StringIO(), method="snp", **options)
    return out.getvalue()


def groups(result):
    return {frozenset(own.id) for _, own in result.to_frame().groupby("cluster")}


@pytest.mark.parametrize("dense", [None, "3/200"])
@pytest.mark.parametrize("kind", ["close", "diverse", "recombining"])
def test_the_screen_changes_no_row(kind, dense):
    genomes = collection(kind, 1)
    genomes |= {"piece": genomes["s03"][:5000], "stranger": random_dna(12_000, 99)}
    queries = {"query": {name: genomes[name] for name in ("s00", "s07", "piece")}}
    with unwarned():
        for options in (
            {"nearest": 3},
            {"max_distance": 10},
            {"nearest": 2, "max_distance": 5},
            {"nearest": 2, **queries},
        ):
            assert listed(genomes, skip_dense=dense, **options) == listed(
                genomes, skip_dense=dense, exhaustive=True, **options
            )
        for linkage in ("single", "complete", "representative"):
            options = {"method": "snp", "within": [8, 3, 25], "linkage": linkage, "skip_dense": dense}
            assert text(pyspam.cluster(genomes, **options)) == text(pyspam.cluster(genomes, exhaustive=True, **options))


def test_the_screen_on_real_drafts():
    with unwarned():
        found = [listed(data("outbreak12/genomes"), nearest=2, exhaustive=each) for each in (False, True)]
    assert found[0] == found[1]


@pytest.mark.parametrize(("method", "within"), [("snp", [6, 15]), ("calibrated", 0.0006)])
@settings(max_examples=5, deadline=None, derandomize=True)
@given(st.integers(0, 1000), st.integers(0, 2))
def test_a_week_gives_the_partition_of_a_fresh_run(method, within, seed, withdrawn):
    genomes = list(collection("close", seed, 100).items())
    before, now = pyspam.cluster(dict(genomes[:94]), method=method, within=within), dict(genomes[withdrawn:])
    fresh, found = (pyspam.cluster(now, method=method, within=within, previous=each) for each in (None, before))
    assert groups(found) == groups(fresh)
    # A table has nine digits, so a rate that ties with an earlier one may name the other sample.
    columns = ["size", "distance", "flags"] + ["nearest"] * (method == "snp")
    a, b = (each.to_frame().set_index("id").sort_index()[columns].round(9) for each in (found, fresh))
    assert a.equals(b)


def test_old_pairs_are_not_compared_again_unless_the_table_is_stale():
    genomes = collection("close", 3, 70)
    before = pyspam.cluster(dict(list(genomes.items())[:68]), method="snp", within=6)
    with mock.patch.object(Job, "_linked", autospec=True, side_effect=Job._linked) as linked:
        pyspam.cluster(genomes, method="snp", within=6, previous=before)
    assert sum(map(bool, linked.call_args.args[3].settled)) >= 60
    changed = genomes | {"s05": with_snps(genomes["s05"], 12, 1)}
    found, fresh = (pyspam.cluster(changed, method="snp", within=6, previous=each) for each in (before, None))
    assert groups(found) == groups(fresh)


def on_a_line(**places):
    return DistanceMatrix([[abs(a - b) for a in places.values()] for b in places.values()], list(places))


def test_names_stay_merge_and_are_never_used_again(cli):
    first = {"a": 0, "b": 2, "c": 4, "d": 20, "e": 21, "f": 50, "g": 54, "h": 58, "i": 90}
    pyspam.cluster(on_a_line(**first), within=5).write("1.tsv")
    del first["g"], first["i"]
    on_a_line(**first, j=9, k=14, l=18, m=70, n=72).write("2.dm")
    done = cli.run("cluster", "--matrix", "2.dm", "--within", 5, "--previous", "1.tsv", "--plot", "report.html")
    rows = {cells[0]: (cells[1], cells[-1]) for cells in (line.split("\t") for line in done.out.splitlines())}
    assert [rows[name] for name in "adj"] == [("1", "1"), ("1", "3"), ("1", "")]
    assert {rows["f"], rows["h"]} == {("2", "2"), ("11", "2")}
    assert rows["m"] == rows["n"] == ("10", "")
    for news in ("merged: cluster 1 (from 1 and 3", "new: cluster 10", "split: cluster 11", "withdrawn: 'g', 'i'"):
        assert news in done.err
    assert "merged" in Path("report.html").read_text().lower()


@pytest.mark.parametrize("within", [1, 8, 20, [5, 10]])
def test_a_table_of_other_thresholds_is_refused(within):
    matrix = on_a_line(a=0, b=2, c=9, d=11, e=30)
    pyspam.cluster(matrix, within=5).write("1.tsv")
    with pytest.raises(pyspam.InputError, match=r"1\.tsv was made with other thresholds"):
        pyspam.cluster(matrix, within=within, previous="1.tsv")


def test_a_report_from_genomes(cli):
    genomes = collection("close", 2, 14)
    Path("dates.csv").write_text(
        "id,date\n" + "".join(f"{name},2025-03-{at + 1:02}\n" for at, name in enumerate(genomes))
    )
    command = ["cluster", write_genomes(genomes), "-m", "snp", "--within", 9]
    assert cli(*command, "--plot", "report.html", "--metadata", "dates.csv") == cli(*command)
    assert all(name in Path("report.html").read_text() for name in [*genomes, "2025"])
