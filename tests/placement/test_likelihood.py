"""The likelihood mode as users see it. The core crate holds its edge likelihoods equal to a full computation."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from reference.dna import reverse_complement
from support import fasta, jplace, mutate, random_dna

import pyspam
from pyspam import _core
from pyspam._runtime.running import plain_job


def pruned(truth):
    """References and tree without one leaf of a cherry, that leaf's sequence, and the edge it came from."""
    leaf = next(tip for tip in truth.tree.tips() if tip.siblings()[0].is_tip())
    references = {name: contigs for name, contigs in truth.genomes.items() if name != leaf.name}
    tree = truth.tree.shear(references)
    edge = [node.name for node in tree.postorder()].index(leaf.siblings()[0].name)
    return references, tree, truth.genomes[leaf.name][0], edge, leaf


@pytest.fixture(scope="module")
def case():
    references, tree, gene, edge, _ = pruned(
        pyspam.simulate(genomes=50, length=12_000, distance=0.4, transition_ratio=1.5)
    )
    return references, tree, {f"r{start}": gene[start : start + 100] for start in range(0, 11_900, 100)}, edge


pytestmark = pytest.mark.filterwarnings("ignore:.*could not be placed")


def test_weights_say_how_often_an_edge_is_right():
    weights, right = [], []
    for seed in range(12):
        references, tree, gene, edge, _ = pruned(pyspam.simulate(genomes=20, length=6000, distance=0.15, seed=seed))
        frame = (
            pyspam.Placer(references, tree).place({str(i): gene[i : i + 100] for i in range(0, 5900, 100)}).to_frame()
        )
        weights, right = weights + list(frame.weight), right + list(frame.edge == edge)
    weights, right = np.array(weights), np.array(right)
    assert right[weights > 0.8].mean() > 0.85
    assert right[weights < 0.5].mean() < 0.7


def test_the_units_of_the_tree_do_not_matter(case):
    references, tree, reads, _ = case
    scaled = tree.copy()
    for node in scaled.postorder(include_self=False):
        node.length *= 1000
    first, second = (pyspam.Placer(references, each).place(reads).to_frame().dropna() for each in (tree, scaled))
    assert (first.edge == second.edge).mean() > 0.97
    assert (second.pendant_length / first.pendant_length).median() == pytest.approx(1000, rel=0.01)


def test_a_tree_without_lengths(case):
    references, tree, reads, edge = case
    frame = pyspam.Placer(references, re.sub(r":[\d.]+", "", pyspam.to_newick(tree))).place(reads).to_frame().dropna()
    assert frame.edge.mode()[0] == edge
    assert set(frame.distal_length) == {0}


def test_rows_are_cut_by_weight_and_count(case):
    placer, reads = pyspam.Placer(*case[:2]), case[2]
    everything = jplace(placer.place(reads, accumulated_weight=1, max_placements=1000))["placements"]
    cut = jplace(placer.place(reads, accumulated_weight=0.8, max_placements=3))["placements"]
    for whole, part in zip(everything, cut, strict=True):
        weights = np.cumsum([row[2] for row in whole["p"]])
        assert weights[-1] == pytest.approx(1)
        assert part["p"] == whole["p"][: min(3, np.searchsorted(weights, 0.8) + 1)]
    assert {len(record["p"]) for record in cut} == {1, 2, 3}


def test_single_and_edpl_equal_their_definitions(case):
    references, tree, reads, _ = case
    placer, nodes = pyspam.Placer(references, tree), list(tree.postorder())
    touching = {node: {node.parent, *node.siblings(), *node.children} - {tree} for node in nodes[:-1]}

    def steps(origin):
        # The two edges at a binary root are one edge of the unrooted tree.
        found = dict.fromkeys(tree.children if origin.parent is tree else [origin], 0)
        for node in (queue := list(found)):
            new = [other for other in touching[node] if other not in found]
            new += [twin for other in new if other.parent is tree for twin in other.siblings() if twin not in found]
            found |= dict.fromkeys(new, found[node] + 1)
            queue += new
        return found

    def between(a, b):
        low, high = sorted([a, b])
        if nodes[high[0]] in nodes[low[0]].ancestors():
            return nodes[low[0]].distance(nodes[high[0]]) - low[3] + high[3]
        return 0 if a is b else nodes[a[0]].distance(nodes[b[0]]) - a[3] - b[3]

    distances = [steps(node) for node in nodes[:-1]]
    options = {"accumulated_weight": 1, "max_placements": 1000}
    singles = placer.place(reads, single=True, **options).to_frame().dropna()
    for record, single in list(
        zip(jplace(placer.place(reads, **options))["placements"], singles.itertuples(), strict=True)
    )[:40]:
        rows = record["p"]
        expected = [sum(row[2] * found[nodes[row[0]]] for row in rows) for found in distances]
        assert expected[single.edge] == pytest.approx(min(expected), abs=0.02)
        assert single.edpl == pytest.approx(sum(a[2] * b[2] * between(a, b) for a in rows for b in rows), abs=1e-6)


@pytest.mark.parametrize("indels", [0, 0.0005])
def test_a_long_contig_gets_its_edge_and_lengths(indels):
    truth = pyspam.simulate(genomes=10, length=150_000, distance=0.1, transition_ratio=1.5, indel_rate=indels)
    references, tree, genome, edge, leaf = pruned(truth)
    (record,) = jplace(pyspam.Placer(references, tree).place({"contig": reverse_complement(genome)}))["placements"]
    ((found, likelihood, weight, distal, pendant),) = record["p"]
    assert (found, weight) == (edge, pytest.approx(1))
    assert likelihood < -1000
    assert [distal, pendant] == pytest.approx([leaf.siblings()[0].length, leaf.length], rel=0.25)


def test_many_identical_references_share_the_weight():
    gene = random_dna(600)
    references = {f"t{i}": gene for i in range(128)} | {"far": mutate(gene, 0.1), "farther": mutate(gene, 0.15, 1)}
    clades = [f"t{i}" for i in range(128)]
    while len(clades) > 1:
        clades = [f"({a}:0.001,{b}:0.001)" for a, b in zip(clades[::2], clades[1::2], strict=True)]
    placer = pyspam.Placer(references, f"({clades[0]}:0.05,far:0.05,farther:0.1);")
    row = placer.place({"read": gene[100:300]}, single=True).to_frame().iloc[0]
    assert row.weight < 0.2
    assert list(placer.tree.postorder())[row.edge].count(tips=True) >= 32


@pytest.mark.filterwarnings("ignore:.*unit of the tree")
def test_a_chance_match_is_no_placement():
    placer = pyspam.Placer(dict.fromkeys("ab", random_dna(500_000)), "(a:0.1,b:0.1);")
    reads = {str(seed): random_dna(300, seed) for seed in range(1, 2001)}
    with pytest.warns(pyspam.PyspamWarning, match="just one match"):
        by_matches = placer.place(reads, mode="spam-x").to_frame().edge.count()
    assert by_matches > 40
    assert placer.place(reads).to_frame().edge.count() <= 2


@pytest.mark.parametrize(
    ("others", "tree"),
    [
        ({}, "(A:0.1);"),
        ({"B": 1}, "(A:1,B:1);"),
        ({"B": 0, "C": 0}, "((A:0.02,B:0.02):0.03,C:0.05);"),
        ({"B": 0, "C": 1}, "((A:0.000001,B:0.000001):1,C:1);"),
        ({"B": 0, "C": 0}, "(A:0.000001,B:0.000001,C:0.000001);"),
    ],
)
def test_references_that_cannot_tell_the_unit_of_the_tree(others, tree):
    references = {name: random_dna(3000, seed) for name, seed in {"A": 0, **others}.items()}
    with pytest.warns(pyspam.PyspamWarning, match="pendant lengths are in substitutions a site"):
        row = pyspam.Placer(references, tree).place({"read": mutate(references["A"], 0.05)}).to_frame().iloc[0]
    assert 0.04 < row.pendant_length + (row.distal_length if others.get("B", 1) else 0) < 0.075


def test_a_copy_of_a_reference_goes_to_the_tip_of_a_long_edge():
    truth = pyspam.simulate("(a:0.1,b:0.1,c:0.1);", length=5000)
    row = pyspam.Placer(truth.genomes, truth.tree).place({"read": truth.genomes["b"]}).to_frame().iloc[0]
    assert row.edge == 1
    assert row.distal_length + row.pendant_length < 2 / 5000


def biased_dna(length, seed):
    return "".join(np.random.default_rng(seed).choice(list("ACGT"), length, p=[0.4, 0.1, 0.1, 0.4]))


@pytest.mark.filterwarnings("ignore:.*unit of the tree", "ignore:.*just one match")
@pytest.mark.parametrize("length", [3000, 300_000])
def test_reads_that_share_only_their_composition_are_no_match(length):
    references = {"a": biased_dna(length, 0), "b": biased_dna(length, 1)}
    placer = pyspam.Placer(references, "(a:0.1,b:0.1);")
    reads = {str(seed): biased_dna(250, seed) for seed in range(2, 1002)}
    assert placer.place(reads, mode="spam-x").to_frame().edge.count() > 50
    assert placer.place(reads).to_frame().edge.count() <= 2
    partly = {"read": reads["2"][:100] + references["b"][500:580] + reads["3"][:100]}
    assert placer.place(partly).to_frame().nearest[0] == "b"


@pytest.mark.parametrize("strand", [str, reverse_complement])
@pytest.mark.parametrize("letters", [1, 12])
def test_an_ambiguous_letter_does_not_end_an_alignment(letters, strand):
    """Only the last 35 bases, too few for a match, tell a from b."""
    gene = random_dna(1000)
    other = mutate(gene[:400], 0.1) + gene[400:515] + mutate(gene[515:550], 0.3, 2) + mutate(gene[550:], 0.1)
    references = {"a": gene, "b": other, "c": mutate(gene, 0.2, 1)}
    holed = {name: strand(text[: 515 - letters] + "N" * letters + text[515:]) for name, text in references.items()}
    frame = pyspam.Placer(holed, "(a:0.05,b:0.05,c:0.15);").place({"x": gene[400:550], "y": other[400:550]}).to_frame()
    assert list(frame.edge) == [0, 1]
    assert frame.weight.min() > 0.9


@pytest.mark.parametrize("gap", [-40, 0, 5, 30, 700])
def test_both_of_two_joined_mates_count(gap):
    truth = pyspam.simulate("(a:0.05,b:0.05,c:0.05);", length=3000)
    placer, gene = pyspam.Placer(truth.genomes, truth.tree), truth.genomes["a"][0]
    first, second = gene[500:650], mutate(gene[650 + gap : 800 + gap], 0.1)
    changes = sum(a != b for a, b in zip(second, gene[650 + gap :], strict=False))
    row = placer.place({"pair": f"{first}N{second}"}).to_frame().iloc[0]
    assert row.edge == 0
    assert row.pendant_length + row.distal_length == pytest.approx(changes / 300, rel=0.45)


@pytest.mark.parametrize("mode", ["likelihood", "spam-x", "spam-count", "lca-count", "min-dist", "least-squares"])
@pytest.mark.parametrize("assembled", [False, True])
def test_depth_does_not_decide_what_is_nearest(mode, assembled):
    truth = pyspam.simulate("((a:0.005,b:0.005):0.03,c:0.005,d:0.005);", length=1500)
    genes = {name: contigs[0] for name, contigs in truth.genomes.items()}

    def shred(text, step):
        return [(reverse_complement if at // step % 2 else str)(text[at : at + 150]) for at in range(0, 1351, step)]

    references = {name: shred(genes[name], step) for name, step in {"a": 50, "b": 30, "c": 30, "d": 3}.items()}
    references |= {"a": genes["a"]} if assembled else {}
    reads = {str(at): genes["a"][at : at + 150] for at in range(0, 1351, 50)}
    frame = pyspam.Placer(references, truth.tree).place(reads, mode=mode).to_frame()
    assert set(frame.nearest) <= {"a", "b"}
    assert set(frame.edge) <= {0, 1, 2}
    whole = pyspam.Placer(genes, truth.tree).place(reads, mode=mode).to_frame()
    assert list(frame.matches) == list(whole.matches)


def test_among_equally_likely_edges_a_long_one_weighs_more():
    """The read lies where the references do not differ, so only the prior tells the edges apart."""
    shared = random_dna(300, 1)
    tree = "((a:0.05,b:0.05):0.1,(c:0.05,d:0.002):0.002,e:0.1);"
    genes = pyspam.simulate(tree, length=3000).genomes
    placer = pyspam.Placer({name: shared + gene for name, (gene,) in genes.items()}, tree)
    placed = placer.place({"read": mutate(shared, 0.05)}, max_placements=9, accumulated_weight=1)
    (record,) = jplace(placed)["placements"]
    names = [node.name for node in placer.tree.postorder()]
    weights = {names[row[0]]: row[2] for row in record["p"]}
    assert weights["c"] > 1.5 * weights["d"]


@pytest.mark.parametrize("chimeras", [False, True])
def test_chimeric_references_lower_the_weights(cli, chimeras):
    truth = pyspam.simulate(genomes=60, length=1200, distance=0.3, seed=1)
    names, genes = list(truth.genomes), [gene for (gene,) in truth.genomes.values()]
    if chimeras:
        genes = [gene[:900] + mutate(genes[(7 * i + 3) % 60][900:], 0.01, i) for i, gene in enumerate(genes)]
    Path("refs.fa").write_text(fasta(dict(zip(names, genes, strict=True))))
    Path("tree.nwk").write_text(pyspam.to_newick(truth.tree))
    Path("read.fa").write_text(fasta({"read": genes[0][:800]}))
    outcome = cli.run("place", "-r", "refs.fa", "-T", "tree.nwk", "-q", "read.fa")
    weight = sum(row[2] for row in json.loads(outcome.out)["placements"][0]["p"])
    assert ("every weight is lowered" in outcome.err, weight < 0.9) == (chimeras, chimeras)


def test_a_trial_of_the_fitted_settings_places_reads_as_place_does(case):
    """`benches/place_tuning.py` rests on this. The settings in between must leave no trace."""
    placer, reads = pyspam.Placer(*case[:2]), case[2]
    fitted, other = json.loads(_core.Placer.tuning()), json.loads(_core.Placer.tuning())
    other["aligning"]["candidates"], other["scoring"]["temper"] = 2, 1
    tunings = json.dumps([fitted, other, fitted])
    first, changed, last = placer._index.trial(plain_job(), tunings, [placer._index.tree], [list(reads.values())])
    assert first == last != changed
    edges, weights, singles = zip(*(outcome for outcome in first if outcome[0] >= 0), strict=True)
    frame, central = (placer.place(reads, single=each).to_frame().dropna(subset="edge") for each in (False, True))
    assert (list(edges), list(singles)) == (list(frame.edge), list(central.edge))
    assert list(weights) == pytest.approx(list(frame.weight), rel=1e-4)
