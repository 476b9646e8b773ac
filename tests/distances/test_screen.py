import io
import random
from pathlib import Path

import pytest
from support import mutate, random_dna, unwarned

import pyspam
from pyspam._distances import budget, gathering, screen
from pyspam._samples.sketch_file import read_sketch


@pytest.fixture(scope="module")
def genomes():
    """Five families from close to distant, with ties and a plasmid that two of them share."""
    found = {}
    for family, rate in enumerate([0.0005, 0.004, 0.02, 0.06, 0.01]):
        root = random_dna(90_000, family + 1)
        found |= {f"f{family}_{n}": mutate(root, rate * (1 + n) / 4, 10 * family + n + 50) for n in range(5)}
    plasmid = random_dna(5000, 99)
    found |= {"tie": found["f0_1"], "p1": found["f1_0"] + plasmid, "p2": found["f2_0"] + plasmid}
    return dict(random.Random(1).sample(sorted(found.items()), len(found)))


def rows(source, **options):
    with unwarned():
        pyspam.write_distances(source, out := io.StringIO(), **options)
    return out.getvalue()


@pytest.mark.parametrize("method", ["fswm", "calibrated"])
@pytest.mark.parametrize("limits", [{"nearest": 2}, {"nearest": 9}, {"max_distance": 0.02}, {"max_distance": 0.15}])
@pytest.mark.parametrize("odd", [False, True])
def test_the_rows_are_those_of_the_exhaustive_run(genomes, method, limits, odd):
    extra = {"small": genomes["f3_0"][:4000], "alone": random_dna(80_000, 77)} if odd else {}
    query = {"q": mutate(genomes["p1"], 0.001, 5)} | extra
    with unwarned():
        pyspam.sketch(genomes | extra, "all.sketch", scaled=8)
    for source, queries in [("all.sketch", None), ("all.sketch", query), (genomes | extra, query)]:
        options = {"query": queries, "method": method, "scaled": 8, **limits}
        assert rows(source, **options) == rows(source, exhaustive=True, **options)


def test_clusters_are_those_of_the_exhaustive_run(genomes):
    with unwarned():
        quick, full = (pyspam.cluster(genomes, within=[0.001, 0.02], exhaustive=flag) for flag in (False, True))
    assert quick.to_frame().equals(full.to_frame())


def test_a_query_reads_only_its_candidates(genomes, monkeypatch):
    pyspam.sketch(genomes, "all.sketch")
    names, load = [], screen.load_sources
    monkeypatch.setattr(screen, "load_sources", lambda found, *rest: names.extend(found) or load(found, *rest))
    rows("all.sketch", query={"q": genomes["f4_0"]}, nearest=2)
    assert {name[:2] for name, *_ in names} == {"f4"}


def test_a_grown_sketch_has_the_bytes_of_one_made_at_once(genomes):
    items = list(genomes.items())
    pyspam.sketch(genomes, "all.sketch", threads=1)
    pyspam.sketch(dict(items[3:20]), "old.sketch")
    pyspam.sketch([dict(items[:3]), "old.sketch", dict(items[20:])], "new.sketch", threads=2)
    assert Path("new.sketch").read_bytes() == Path("all.sketch").read_bytes()
    assert Path("all.sketch").stat().st_size < 1.25 * sum(map(len, genomes.values())) / 4


def test_a_damaged_index_is_refused_or_not_read(genomes):
    pyspam.sketch(genomes, "all.sketch", scaled=8)
    whole, options = Path("all.sketch").read_bytes(), {"query": {"q": genomes["f4_0"]}, "nearest": 2}
    expected, outcomes, size = rows("all.sketch", **options), set(), read_sketch("all.sketch").stored_index[2]
    for back in random.Random(1).sample(range(1, size), 30) + list(range(size - 20, size)):
        Path("bad.sketch").write_bytes(whole[:-back] + bytes([whole[-back] ^ 64]) + whole[len(whole) - back + 1 :])
        try:
            outcomes.add(rows("bad.sketch", **options))
        except pyspam.InputError as error:
            outcomes.add(str(error).partition(" (")[0])
    assert outcomes - {expected} == {"bad.sketch: the sketch is damaged"}


@pytest.mark.parametrize("method", ["fswm", "calibrated"])
@pytest.mark.parametrize(("length", "scaled"), [(3000, 1), (300_000, 1), (300_000, 8)])
def test_a_pair_at_the_very_limit_is_kept(method, length, scaled):
    """Half of each family's genome changes five times as fast as the rest, as real genes do."""
    found = {}
    for family, rate in enumerate([0.001, 0.01, 0.03, 0.05, 0.06, 0.07]):
        halves = [random_dna(length // 2, f"{family}{half}") for half in "ab"]
        for copy in range(2):
            seed = 2 * family + copy
            found[f"f{family}_{copy}"] = mutate(halves[0], rate / 3, seed) + mutate(halves[1], 5 * rate / 3, seed)
    options = {"method": method, "scaled": scaled}
    every = rows(found, max_distance=0.2, exhaustive=True, **options).splitlines()[1:]
    assert len(every) == 6
    for line in every:
        assert line in rows(found, max_distance=float(line.split("\t")[2]) * 1.000001, **options)


def test_small_samples_are_screened_too(monkeypatch):
    made = (pyspam.simulate(genomes=4, length=3000, distance=0.02, seed=seed).genomes for seed in range(30))
    small = {f"f{number}{name}": own for number, each in enumerate(made) for name, own in each.items()}
    with unwarned():
        full = pyspam.cluster(small, within=0.05, exhaustive=True).to_frame()
    monkeypatch.setattr(screen.Gathering, "tables", None)
    assert pyspam.cluster(small, within=0.05).to_frame().equals(full)
    assert full["cluster"].nunique() == 30


def test_strangers_with_one_conserved_gene_are_not_read_for_a_query(monkeypatch):
    gene, root = random_dna(1500, "gene"), random_dna(400_000, "root")
    found = {f"kin{at}": gene + mutate(root, 0.05, at) for at in range(4)}
    pyspam.sketch(found | {f"far{at}": gene + random_dna(400_000, f"far{at}") for at in range(10)}, "all.sketch")
    names, load = [], screen.load_sources
    monkeypatch.setattr(screen, "load_sources", lambda found, *rest: names.extend(found) or load(found, *rest))
    rows("all.sketch", query={"q": gene + mutate(root, 0.05, 9)}, nearest=3)
    assert {name for name, *_ in names} == set(found)


@pytest.mark.parametrize("scaled", [4, 32])
@pytest.mark.parametrize("method", ["fswm", "calibrated"])
def test_samples_that_stay_in_their_sketch_give_the_same_bytes(genomes, monkeypatch, method, scaled):
    with unwarned():
        pyspam.sketch(genomes, "all.sketch", scaled=scaled)
    held = rows("all.sketch", method=method, format="pairs")
    monkeypatch.setattr(gathering, "_left_unread", lambda request, room: request.sources)
    monkeypatch.setattr(budget, "SAMPLED_SIDE", 26)
    monkeypatch.setattr(budget, "BEST_SIDE", 26)
    assert rows("all.sketch", method=method, format="pairs") == held
