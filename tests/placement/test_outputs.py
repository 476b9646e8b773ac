"""The grafted tree's shape, the table's distance, and references that make no tree."""

import random
from pathlib import Path

import pytest
from support import fasta, mutate, random_dna

import pyspam
from pyspam._placement import references


@pytest.mark.parametrize("mode", ["likelihood", "spam-x"])
def test_a_binary_tree_stays_binary_with_reads_at_one_point(mode):
    truth = pyspam.simulate("((a:0.05,b:0.05):0.05,(c:0.05,d:0.05):0.05);", length=600)
    reads = {f"{name}{at}": genome[0][100:400] for name, genome in truth.genomes.items() for at in range(7)}
    placed = pyspam.Placer(truth.genomes, truth.tree).place(reads, mode=mode)
    grafted, pendants = placed.graft(), placed.to_frame().set_index("read")["pendant_length"]
    assert {len(node.children) for node in grafted.non_tips(include_self=True)} == {2}
    assert {tip.name for tip in grafted.tips()} == {*reads, *truth.genomes}
    assert grafted.find("a").distance(grafted.find("d")) == pytest.approx(0.2)
    assert grafted.find("a0").distance(grafted.find("a6")) == pytest.approx(2 * pendants["a0"], abs=1e-9)


def test_an_exact_read_of_a_genome_is_at_no_distance(cli):
    """So rich in G and C that many words match by chance."""
    genome = "".join(random.Random(1).choices("ACGT", [10, 40, 40, 10], k=600_000))
    Path("refs.fa").write_text(
        fasta({"a": genome, "b": mutate(genome[:30_000], 0.1), "c": mutate(genome[:30_000], 0.2)})
    )
    reads = {f"r{at}": genome[at : at + 150] for at in range(0, 590_000, 9000)}
    placer = pyspam.Placer("refs.fa", "((a:0.02,b:0.08):0.02,c:0.2);")
    found = placer.place(reads).to_frame()
    assert (set(found["nearest"]), set(found["distance"])) == ({"a"}, {0})
    changed = placer.place({"r": mutate(genome[50_000:50_600], 0.04)}).to_frame()
    assert changed.loc[0, "distance"] == pytest.approx(0.04, abs=0.02)


def test_a_data_frame_has_the_likeness_only_with_a_taxonomy():
    truth = pyspam.simulate(genomes=4, length=600)
    placer, read = pyspam.Placer(truth.genomes, truth.tree), {"read": truth.genomes["genome1"][0][:200]}
    assert list(placer.place(read).to_frame().dropna()["read"]) == ["read"]
    named = placer.place(read, taxonomy=dict.fromkeys(truth.genomes, "k__B")).to_frame()
    assert named.iloc[0, -2:].to_dict() == {"identity": 1, "aligned": 1}


def test_references_too_unlike_or_too_many_for_a_tree_point_to_classify(cli, monkeypatch):
    genes = {f"{at}.{copy}": mutate(random_dna(400, at), 0.01, copy) for at in range(6) for copy in range(2)}
    Path("refs.fa").write_text(fasta(genes))
    Path("q.fa").write_text(fasta({"read": genes["0.0"]}))
    outcome = cli.run("place", "-r", "refs.fa", "-q", "q.fa")
    assert (outcome.status, "pyspam classify" in outcome.err) == (0, True)
    monkeypatch.setattr(references, "MAX_JOINED", 11)
    assert "12 references are too many" in (message := cli.refusal("place", "-r", "refs.fa", "-q", "q.fa"))
    assert "pyspam classify" in message


def test_warnings_of_a_built_tree_end_with_a_remedy_that_place_has():
    genes = {f"g{at}": mutate(random_dna(1000), 0.02, at) for at in range(8)}
    pyspam.Placer(genes)
    with pytest.warns(pyspam.PyspamWarning) as caught:
        pyspam.Placer(genes | {"stranger": random_dna(1000, "other")})
    assert "'stranger'" in str(caught[0].message)
    assert "those of 'pyspam tree'; give their tree with --tree" in str(caught[-1].message)
