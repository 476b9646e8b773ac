"""No link, rank or branch rests on a thin pair or a bad sample, and good pairs are still found."""

import gzip
import io
import lzma
import random
import subprocess
import sys
from itertools import combinations
from pathlib import Path

import junk
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import STORED, data, mutate, random_dna, unwarned, write_genomes

import pyspam

pytestmark = pytest.mark.filterwarnings("ignore::pyspam.PyspamWarning")
WITHIN = {"snp": 10, "fswm": 0.0004, "calibrated": 0.0004, "anchor": 0.0004}


def wards(length=30_000):
    """Two outbreaks that differ only in the middle fifth of the genome, so a part of either may be near both."""
    first = random_dna(length)
    second = junk.with_snps(first, 60, 1, 2 * length // 5, 3 * length // 5)
    return {
        f"{ward}{n}": junk.with_snps(root, 2, 10 * ord(ward) + n)
        for ward, root in (("a", first), ("b", second))
        for n in (1, 2)
    }


def groups(result, among):
    frame = result.to_frame()
    return {frozenset(members) for _, members in frame[frame.id.isin(among)].groupby("cluster").id}


def rows(genomes, **options):
    pyspam.write_distances(genomes, text := io.StringIO(), **options)
    return pd.read_csv(io.StringIO(text.getvalue()), sep="\t")


@pytest.mark.parametrize("method", WITHIN)
@settings(max_examples=25)
@given(
    kinds=st.lists(st.sampled_from(junk.KINDS), min_size=1, max_size=4),
    seed=st.integers(0, 999),
    linkage=st.sampled_from(["single", "complete", "representative"]),
)
def test_junk_changes_no_link_between_good_samples(method, kinds, seed, linkage):
    good, rng = wards(), random.Random(seed)
    bad = {f"0junk{at}": kind(*rng.sample([good["a1"], good["b1"]], 2), rng) for at, kind in enumerate(kinds)}
    found = pyspam.cluster(good | bad, method=method, within=WITHIN[method], linkage=linkage)
    assert groups(found, good) == {frozenset(["a1", "a2"]), frozenset(["b1", "b2"])}
    assert set(found.ids) == {*good, *bad}


@pytest.mark.parametrize(
    ("kind", "flag"), [(junk.mostly_n, "partial"), (junk.mixed_reads, "mixed"), (junk.mixed_consensus, "mixed")]
)
def test_a_bad_sample_keeps_its_row_and_is_nobodys_nearest(kind, flag):
    good = wards()
    cohort = good | {"0bad": kind(good["a1"], good["b1"], random.Random(1))}
    frame = pyspam.cluster(cohort, method="snp", within=10).to_frame().set_index("id")
    assert (frame.loc["0bad", "size"], frame.loc["0bad", "flags"]) == (1, flag)
    assert frame.loc["0bad", "nearest"] in good
    assert dict(frame.nearest[list(good)]) == {"a1": "a2", "a2": "a1", "b1": "b2", "b2": "b1"}
    assert rows(cohort, method="snp", nearest=4).query("id1 == 'a1'").id2.tolist()[-1] == "0bad"
    assert "0bad" not in rows(cohort, method="snp", max_distance=100)[["id1", "id2"]].to_numpy()


def test_min_coverage_sets_the_rule_and_0_trusts_all(cli):
    good = wards()
    folder = write_genomes(good | {"part": good["a1"][:11_000]})
    cli("dist", folder, "-m", "snp", "--format", "pairs", "-o", "pairs.tsv")
    result = pyspam.compare(folder, method="snp")
    for least, count in ((None, 3), (0, 1), (0.9, 3)):
        option = [] if least is None else ["--min-coverage", least]
        for source in ([folder, "-m", "snp"], ["--matrix", "pairs.tsv"]):
            assert f"in {count} cluster" in cli.run("cluster", *source, "--within", 10, *option).err
        assert pyspam.cluster(result, within=10, min_coverage=least).to_frame().cluster.max() == count
    assert len(rows(folder, method="snp", max_distance=10, min_coverage=0)) == 6
    assert len(rows(folder, method="snp", format="pairs").dropna()) == 10
    close = {"a": good["a1"], "b": good["a2"][:27_000]}
    assert [len(rows(close, method="snp", max_distance=10, min_coverage=least)) for least in (None, 0.95)] == [1, 0]
    assert "from 0 to 1" in cli.refusal("dist", folder, "--min-coverage", 80)
    cli("dist", folder, "-o", "plain.phy")
    assert "has none" in cli.refusal("cluster", "--matrix", "plain.phy", "--within", 0.1, "--min-coverage", 0.5)


@pytest.mark.parametrize("method", ["fswm", "calibrated"])
def test_a_shared_transposon_is_no_neighbour_with_or_without_the_screen(method):
    element, query = random_dna(3000, 99), random_dna(120_000)
    collection = {f"other{seed}": random_dna(120_000, seed) for seed in range(1, 12)}
    collection |= {
        "cousin": mutate(query, 0.08),
        "sister": mutate(query, 0.01),
        "carrier": [random_dna(120_000, 50), element],
    }
    pyspam.sketch(collection, "all.sketch")
    for source in (collection, "all.sketch"):
        for options, expected in (({"nearest": 2}, ["sister", "cousin"]), ({"max_distance": 0.02}, ["sister"])):
            for exhaustive in (False, True):
                found = rows(source, query={"q": [query, element]}, method=method, exhaustive=exhaustive, **options)
                assert found.id2.tolist() == expected


@pytest.mark.parametrize("method", WITHIN)
def test_plasmids_link_to_plasmids_among_genomes(method):
    plasmid = random_dna(6000, 7)
    cohort = {f"host{seed}": random_dna(80_000, seed) for seed in range(3)} | {
        "p1": plasmid,
        "p2": junk.with_snps(plasmid, 1, 1),
    }
    assert frozenset(["p1", "p2"]) in groups(pyspam.cluster(cohort, method=method, within=WITHIN[method]), cohort)


@pytest.mark.parametrize("method", ["fswm", "calibrated"])
@pytest.mark.parametrize("depth", [0.3, 1])
def test_skims_are_found(method, depth):
    genome = random_dna(400_000)
    skims = {name: junk.reads_of(text, depth, ord(name)) for name, text in (("a", genome), ("b", mutate(genome, 0.01)))}
    assert len(rows(skims | {"c": genome}, method=method, max_distance=0.03)) == 3


def test_a_tree_names_and_drops_a_sample_with_few_sound_pairs(cli):
    good = wards()
    folder = write_genomes(good | {"odd": junk.stranger(good["a1"], None, random.Random(0))})
    cli("dist", folder, "-m", "snp", "--format", "pairs", "-o", "pairs.tsv")
    expected = pyspam.build_newick(good, method="snp") + "\n"
    for source in ([folder, "-m", "snp"], ["--matrix", "pairs.tsv"]):
        assert "few sound pairs for 'odd'" in cli.run("tree", *source).err
        assert cli("tree", *source, "--undefined", "drop") == expected
    tree = pyspam.build_tree(folder, method="snp", undefined="max")
    assert tree.find("odd").distance(tree.find("a1")) > 50


def test_pictures_leave_thin_pairs_blank():
    good = wards()
    result = pyspam.compare(good | {"odd": junk.stranger(good["a1"], None, random.Random(0))}, method="snp")
    assert np.isfinite(result.distance).all()
    result.write("pairs.tsv", format="pairs")
    for scene in (result._scene(), pyspam.draw(result)._scene, pyspam.draw("pairs.tsv")._scene):
        assert np.isnan(scene.distances).sum() == 8


@pytest.mark.parametrize("share", [0.004, 0.03])
def test_skip_dense_cannot_bring_strains_together(cli, share):
    genome = random_dna(50_000)
    folder = write_genomes(
        {"a": genome, "b": mutate(genome, share), "recombinant": mutate(genome[:3000], 0.05) + genome[3000:]}
    )
    outcome = cli.run("cluster", folder, "-m", "snp", "--skip-dense", "3/1000", "--within", 12)
    assert [line.split("\t")[:2] for line in outcome.out.splitlines()[1:]] == [
        ["a", "1"],
        ["recombinant", "1"],
        ["b", "2"],
    ]
    assert ("too distant" if share > 0.005 else "too little") in outcome.err


def test_the_alignment_of_skip_dense_holds_what_the_matrix_counts():
    genome = random_dna(30_000)
    cohort = {
        "a": genome,
        "b": "".join(junk.with_snps(genome[at : at + 6000], 1, at, 2000, 4000) for at in range(0, 30_000, 6000)),
    }
    cohort |= {
        "0far": mutate(genome, 0.01) + random_dna(900, 1),
        "c": mutate(genome[:1000], 0.03, 2) + cohort["b"][1000:],
    }
    found = rows(cohort, method="snp", skip_dense="3/1000", format="pairs", alignment="sites.fa")
    sites = dict(record.split() for record in Path("sites.fa").read_text().split(">")[1:])
    assert found.distance[0] == 5
    for first, second, count in found[["id1", "id2", "distance"]].to_numpy():
        assert sum(a != b and "N" not in (a, b) for a, b in zip(sites[first], sites[second], strict=True)) == count


def test_old_parts_of_skip_dense_open_and_say_what_they_lack():
    with pytest.warns(pyspam.PyspamWarning, match="do not say how much --skip-dense left out"):
        old = pyspam.merge(STORED / "dense2")
    assert old.distance.tolist() == pyspam.merge(STORED / "v3").distance.tolist()


def test_a_stranger_joins_no_real_outbreak():
    cohort = [data("outbreak12/genomes"), *data("bacteria21/genomes").glob("Hpylori_G27*")]
    frame = pyspam.cluster(cohort, method="snp", within=12).to_frame().set_index("id")
    assert frame.cluster.max() == 13
    assert "Hpylori_G27" not in set(frame.nearest)
    assert dict(frame["flags"][frame["flags"] != ""]) == {"Hpylori_G27": "foreign"}


def test_real_strains_stay_apart_under_skip_dense():
    with pytest.warns(pyspam.PyspamWarning, match="too distant.*10 pairs"):
        found = pyspam.cluster(
            list(data("bacteria21/genomes").glob("Hpy*")), method="snp", skip_dense="3/1000", within=12
        )
    assert found.to_frame().cluster.max() == 5


def records(text):
    return {
        head.split()[0]: body.replace("\n", "")
        for head, _, body in (each.partition("\n") for each in text.split(">")[1:])
    }


def test_poor_zika_genomes_leave_the_good_ones_their_clusters():
    cohort = records(gzip.decompress(data("zika50/genomes.fa.gz").read_bytes()).decode())
    good = {name: text for name, text in cohort.items() if "good" in name}
    expected = groups(pyspam.cluster(good, method="snp", within=5, min_coverage=0), good)
    assert len(expected) == 14
    pyspam.write_distances(cohort, "pairs.tsv", method="snp", format="pairs")
    pyspam.sketch(cohort, "all.sketch")
    for found in (pyspam.cluster(source, method="snp", within=5) for source in (cohort, "all.sketch")):
        assert groups(found, good) == expected
        assert set(found.to_frame().query("flags == ''").id) == set(good)
    assert groups(pyspam.cluster(pyspam.read_matrix("pairs.tsv"), within=5), good) == expected


@pytest.mark.parametrize("method", ["fswm", "calibrated"])
def test_the_nearest_genomes_of_a_real_listeria_are_listerias(method):
    (query,) = data("genera29/genomes").glob("Listeria_innocua*")
    carrier = next(data("pneumococcus32/genomes").iterdir())
    with unwarned():
        found = rows([data("genera29/genomes"), carrier], query=query, method=method, nearest=8, scaled=16)
    assert [name[:8] for name in found.id2] == ["Listeria"] * 8


@pytest.mark.parametrize(("name", "within"), [("outbreak12", 200), ("listeria48", 20), ("sars250", 5)])
def test_real_close_pairs_stay_linked(name, within):
    if name == "listeria48":
        subprocess.run([sys.executable, data("../tools/listeria.py"), "isolates"], check=True)
    cohort = {"outbreak12": data("outbreak12/genomes"), "listeria48": "isolates"}.get(name)
    cohort = cohort or records(lzma.decompress(data("sars250/genomes.fa.xz").read_bytes()).decode())
    result = pyspam.compare(cohort, method="snp")
    result.write(text := io.StringIO(), max_distance=within)
    close = sum(result.distance[a, b] <= within for a, b in combinations(range(len(result.ids)), 2))
    assert len(text.getvalue().splitlines()) - 1 == close >= 5


@pytest.mark.parametrize("method", ["snp", "calibrated"])
def test_many_equal_fragments_do_not_outvote_whole_genomes(method):
    good = wards()
    cohort = good | {f"piece{n}": good["a1"][:11_000] for n in range(7)}
    found = pyspam.cluster(cohort, method=method, within=WITHIN[method])
    assert groups(found, good) == {frozenset(["a1", "a2"]), frozenset(["b1", "b2"])}
    assert set(found.to_frame().query("flags == 'partial'").id) == set(cohort) - set(good)


def test_a_part_of_a_genome_ranks_behind_whole_ones_under_rates():
    good = wards()
    cohort = good | {"0part": good["a1"][:12_000]}
    assert rows(cohort, method="calibrated", nearest=1).id2.tolist()[:4] == ["a2", "a1", "b2", "b1"]
    assert "0part" not in set(pyspam.cluster(cohort, method="calibrated", within=0.0004).to_frame().nearest)


def test_a_skim_joins_no_clusters_that_it_cannot_tell_apart():
    good = wards(300_000)
    with pytest.warns(pyspam.PyspamWarning, match="skims 'skim' cannot tell"):
        found = pyspam.cluster(good | {"skim": junk.reads_of(good["a1"], 0.5)}, method="calibrated", within=0.00005)
    assert groups(found, good) == {frozenset(["a1", "a2"]), frozenset(["b1", "b2"])}


def test_a_mixture_joins_no_clusters_through_a_matrix():
    good = wards()
    cohort = good | {"mix": junk.mixed_reads(good["a1"], good["b1"], random.Random(1))}
    pyspam.write_distances(cohort, "pairs.tsv", method="snp", format="pairs")
    frame = pyspam.cluster(pyspam.read_matrix("pairs.tsv"), within=10).to_frame()
    assert (frame["size"].tolist(), frame["flags"].tolist()[-1]) == ([2, 2, 2, 2, 1], "mixed")


def nearly_whole(share, others=0):
    """Two wards 16 SNPs apart, and a copy of one that lacks 8 of them."""
    first = random_dna(100_000)
    second = junk.with_snps(junk.with_snps(first, 8, 1, 0, 70_000), 8, 2, 92_000, 99_000)
    genomes = {"a1": first, "a2": junk.with_snps(first, 1, 3), "b1": second, "b2": junk.with_snps(second, 1, 4)}
    genomes |= {f"other{n}": junk.with_snps(first, 40, 10 + n) for n in range(others)}
    return genomes, second[: int(share * len(second))]


@pytest.mark.parametrize("share", [0.79, 0.85, 0.9])
@pytest.mark.parametrize("others", [0, 60])
@pytest.mark.parametrize("gap", ["", "N"])
def test_a_nearly_whole_assembly_joins_no_two_clusters(share, others, gap, cli):
    good, part = nearly_whole(share + 0.02 * (gap == "N" and share < 0.8), others)
    genomes = good | {"part": part + gap * (100_000 - len(part))}
    pyspam.cluster(good, method="snp", within=12).write("last.tsv")
    for options in ({}, {"exhaustive": True}, {"previous": "last.tsv"}):
        with pytest.warns(pyspam.PyspamWarning, match="only 'part' would join some clusters"):
            found = pyspam.cluster(genomes, method="snp", within=12, **options)
        assert groups(found, ["a1", "a2", "b1", "b2", "part"]) == set(
            map(frozenset, [["a1", "a2"], ["b1", "b2"], ["part"]])
        )
        assert found.to_frame().set_index("id")["flags"]["part"] == "partial"
    trusting = pyspam.cluster(genomes, method="snp", within=12, min_coverage=0)
    assert len(groups(trusting, ["a1", "b1"])) == 1
    if not gap:
        pyspam.write_distances(genomes, "pairs.tsv", method="snp", format="pairs")
        assert "only 'part' would join" in cli.run("cluster", "--matrix", "pairs.tsv", "--within", "12").err


def contaminated(share, others=0):
    """Two wards, and a copy of one isolate with so much of another species that its size raises no flag."""
    good, _ = nearly_whole(1, others)
    return good, good | {"dirty": [good["b1"], random_dna(int(share * 100_000), "contaminant")]}


@pytest.mark.parametrize("share", [0.36, 0.55])
@pytest.mark.parametrize("others", [0, 60])
def test_a_contaminated_isolate_is_not_left_out_of_its_outbreak_in_silence(share, others, cli):
    good, genomes = contaminated(share, others)
    assert not pyspam.check(genomes).to_frame()["flags"].any()
    pyspam.cluster(good, method="snp", within=12).write("before.tsv")
    pyspam.cluster(genomes, method="snp", within=12).write("last.tsv")
    for options in ({}, {"exhaustive": True}, {"previous": "before.tsv"}, {"previous": "last.tsv"}):
        with pytest.warns(pyspam.PyspamWarning, match="^1 close pair not linked.*: 'dirty' is 0 from 'b1'. One"):
            frame = pyspam.cluster(genomes, method="snp", within=12, **options).to_frame().set_index("id")
        assert frame.loc["dirty", ["size", "nearest", "distance", "flags"]].tolist() == [1, "b1", 0, "mixed"]
        assert not frame["flags"].drop("dirty").any()
    assert len(groups(pyspam.cluster(genomes, method="snp", within=12, min_coverage=0.6), ["dirty", "b1"])) == 1
    pyspam.write_distances(genomes, "pairs.tsv", method="snp", format="pairs")
    assert "'b1' is 0 from 'dirty'" in cli.run("cluster", "--matrix", "pairs.tsv", "--within", "12").err


def test_a_doubtful_pair_beyond_the_threshold_holds_nothing_apart():
    good, genomes = contaminated(0.4)
    with pytest.warns(pyspam.PyspamWarning) as caught:
        found = pyspam.cluster({name: genomes[name] for name in ("a1", "a2", "dirty")}, method="snp", within=12)
    assert not any("not linked" in str(each.message) for each in caught)
    assert groups(found, good) == {frozenset(["a1", "a2"])}


@pytest.mark.parametrize("threads", [1, 2])
def test_a_warning_first_names_the_pairs_that_no_flag_explains(threads):
    good, genomes = contaminated(0.4)
    failed = {f"a0{at}": good["a1"][at * 5000 :][:4000] for at in range(3)}
    with pytest.warns(pyspam.PyspamWarning, match="may be far too low: 'a1' with 'dirty'.*'a2' with 'dirty'"):
        pyspam.compare(failed | genomes, method="snp", threads=threads)


@pytest.mark.filterwarnings("error::pyspam.PyspamWarning")
def test_an_isolate_that_lost_a_plasmid_stays_in_its_cluster_unflagged():
    good, part = nearly_whole(0.85)
    found = pyspam.cluster(good | {"part": part}, method="snp", within=5)
    assert groups(found, found.ids) == {frozenset(["a1", "a2"]), frozenset(["b1", "b2", "part"])}
    assert not found.to_frame()["flags"].any()


@pytest.mark.filterwarnings("error::pyspam.PyspamWarning")
def test_a_query_is_not_warned_of_pairs_beyond_its_nearest():
    genome = random_dna(30_000)
    known = {"near": mutate(genome, 0.01), "stranger": random_dna(30_000, 99)}
    assert list(rows(known, query={"q": genome}, nearest=1).id2) == ["near"]
    with pytest.warns(pyspam.PyspamWarning, match="'q' with 'stranger'"):
        assert list(rows(known, query={"q": genome}, nearest=2).id2) == ["near"]


def test_a_mixture_gets_no_advice_about_repeats():
    genome = random_dna(600_000)
    known = {"a": mutate(genome, 0.03), "b": mutate(genome, 0.03, 5), "mix": genome + mutate(genome, 0.01, 7)}
    with pytest.warns(pyspam.PyspamWarning) as caught:
        pyspam.compare(known, method="calibrated")
    said = " ".join(str(each.message) for each in caught)
    assert "may be a mixture" in said
    assert "RepeatMasker" not in said
