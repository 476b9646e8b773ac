import gzip
import io
import json
import random
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import place
from reference.dna import reverse_complement
from skbio import TreeNode
from support import (
    INSTRUCTION_SETS,
    families,
    fasta,
    instruction_set,
    jplace,
    mutate,
    random_dna,
    run_process,
    unwarned,
    write_genomes,
)

import pyspam

HEURISTICS = ["spam-x", "min-dist", "spam-count", "lca-dist", "lca-count"]
MODES = [*HEURISTICS, "least-squares", "likelihood"]
PATTERNS = [
    ["1101000000001011"],
    ["11001" + "0" * 30 + "101", "1" + "0" * 20 + "11011"],
    ["1011" + "0" * 62 + "1101"],
    ["111" + "0" * 127 + "1011"],
]


@pytest.fixture(scope="module")
def genes():
    return pyspam.simulate(genomes=12, length=900, distance=0.25, seed=2)


@pytest.fixture(scope="module")
def reads(genes):
    return {
        f"from_{name}": mutate(gene[40 * i : 40 * i + 250], 0.03, i)
        for i, (name, (gene,)) in enumerate(genes.genomes.items())
    }


@pytest.fixture
def files(genes, reads):
    Path("refs.fa").write_text(fasta({name: gene for name, (gene,) in genes.genomes.items()}))
    Path("tree.nwk").write_text(pyspam.to_newick(genes.tree))
    Path("reads.fa").write_text(fasta(reads))
    return ["place", "-r", "refs.fa", "-T", "tree.nwk", "-q", "reads.fa"]


def random_tree(names, rng):
    clades = [TreeNode(name, rng.choice([0.0, 0.01, 0.2])) for name in names]
    while len(clades) > 1:
        rng.shuffle(clades)
        size = rng.choice([2, 2, 3])
        clades[:size] = [TreeNode(length=rng.random() / 10, children=clades[:size])]
    return clades[0]


@settings(max_examples=60)
@given(families(st.integers(20, 170), st.integers(3, 8)), st.sampled_from(PATTERNS), st.sampled_from([1, 4, 50]))
def test_every_rule_equals_the_oracle(references, patterns, x):
    read = "N".join(references.pop("g0"))[:200]
    tree = random_tree(references, random.Random(read))
    found, nodes = place.hits(read, references, tree, patterns), list(tree.postorder())
    for index, mode in enumerate(HEURISTICS):
        with instruction_set(INSTRUCTION_SETS[index % len(INSTRUCTION_SETS)]), unwarned():
            placer = pyspam.Placer(references, tree, pattern=patterns, max_repeats=4096)
            placed = placer.place({"read": read}, mode=mode, distances=True, x=x if mode == "spam-x" else None)
        assert placed.distances().loc["read"].dropna().to_dict() == pytest.approx(
            {tip.name: hit[2] for tip, hit in found.items()}
        )
        row = placed.to_frame().iloc[0]
        assert (row.status == "placed") == bool(found)
        if found:
            node, distal, pendant = place.heuristic(tree, found, mode, x)
            best = place.best_two(found, mode)[0]
            assert (nodes[row.edge], row.nearest, row.matches) == (node, best.name, found[best][0])
            assert [row.distal_length, row.pendant_length] == pytest.approx([distal, pendant], abs=1e-8)


def test_least_squares_equals_a_brute_force_minimiser(genes, reads):
    placer = pyspam.Placer(genes.genomes, genes.tree)
    tree, nodes = genes.tree, list(genes.tree.postorder())
    for row in placer.place(reads, mode="least-squares").to_frame()[::3].itertuples():
        found = place.hits(reads[row.read], genes.genomes, tree, [jplace(placer.place({}))["metadata"]["patterns"]])
        error = place.squared_error(found, nodes[row.edge], row.distal_length, row.pendant_length)
        assert error == pytest.approx(place.least_error(tree, found), rel=1e-5, abs=1e-7)


def test_least_squares_agrees_with_apples(cli, files, reads):
    ours = json.loads(cli(*files, "--mode", "least-squares", "--distances", "d.tsv"))
    Path("apples.tsv").write_text(Path("d.tsv").read_text().replace("nan", "-1"))
    apples = [sys.executable, Path(sys.executable).with_name("run_apples.py"), "-d", "apples.tsv", "-t", "tree.nwk"]
    subprocess.run(
        [*apples, "-D", "-f", "99", "-b", "99", "-T", "1", "-o", "apples.jplace"], check=True, capture_output=True
    )
    theirs = {record["n"][0]: record["p"][0] for record in json.loads(Path("apples.jplace").read_text())["placements"]}
    assert len(ours["placements"]) == len(theirs) == len(reads)
    for record in ours["placements"]:
        (edge, _, _, distal, pendant), other = record["p"][0], theirs[record["n"][0]]
        assert [edge, distal, pendant] == pytest.approx([other[0], other[3], other[4]], abs=1e-6)


@pytest.mark.parametrize("mode", MODES)
def test_the_jplace_is_strict(cli, files, genes, reads, mode):
    document = json.loads(cli(*files, "--mode", mode), parse_constant=pytest.fail)
    assert set(document) == {"tree", "placements", "metadata", "version", "fields"}
    assert document["fields"] == ["edge_num", "likelihood", "like_weight_ratio", "distal_length", "pendant_length"]
    assert all(isinstance(value, str) for value in document["metadata"].values())
    assert [record["n"] for record in document["placements"]] == [[name] for name in reads]
    lengths = [node.length for node in genes.tree.postorder(include_self=False)]
    for rows in (record["p"] for record in document["placements"]):
        assert all(0 <= distal <= lengths[edge] and pendant >= 0 for edge, _, _, distal, pendant in rows)
        assert [row[2] for row in rows] == sorted((row[2] for row in rows), reverse=True)
        assert 0 < sum(row[2] for row in rows) <= 1 + 1e-8


@pytest.mark.parametrize("mode", ["spam-x", "least-squares", "likelihood"])
def test_strand_format_batch_and_threads_do_not_matter(cli, files, reads, mode):
    expected = cli(*files, "--mode", mode)
    fastq = "".join(f"@{name}\n{reverse_complement(read)}\n+\n{'I' * len(read)}\n" for name, read in reads.items())
    assert (
        run_process(*files[:-1], "-", "--mode", mode, input=gzip.compress(fastq.encode())).stdout.decode() == expected
    )
    for threads, name in enumerate(INSTRUCTION_SETS, 1):
        with instruction_set(name):
            assert cli(*files, "--mode", mode, "-t", threads) == expected
    Path("reads.fa").write_text(fasta(reads) * 800)
    assert json.loads(cli(*files, "--mode", mode))["placements"] == json.loads(expected)["placements"] * 800


def test_unplaced_reads_are_counted_and_marked(cli, files, genes):
    Path("reads.fa").write_text(fasta({"alien": random_dna(200, 9), "tiny": "ACGT", "empty": ""}) + "\n")
    outcome = cli.run(*files, "--table", "table.tsv")
    assert json.loads(outcome.out)["placements"] == []
    assert "3 reads could not be placed (1 without a match, 2 with" in outcome.err
    assert list(pd.read_csv("table.tsv", sep="\t").status) == ["no-match", "too-short", "too-short"]
    edge, _, _, distal, _ = json.loads(cli(*files, "--unplaced", "root"))["placements"][0]["p"][0]
    assert (list(genes.tree.postorder())[edge].parent, distal) == (genes.tree, genes.tree.children[0].length)


def test_grafting_keeps_the_tree_and_hangs_each_read_at_its_place(cli, files, genes, reads):
    Path("reads.fa").write_text(fasta({**reads, "twin's": reads["from_genome01"]}))
    cli(*files, "--graft", "graft.nwk", "--table", "table.tsv")
    grafted, nodes, names = TreeNode.read("graft.nwk"), list(genes.tree.postorder()), list(genes.genomes)
    assert grafted.cophenet(names).data == pytest.approx(genes.distances.data)
    for row in pd.read_csv("table.tsv", sep="\t").itertuples():
        tip = next(nodes[row.edge].tips(include_self=True))
        expected = tip.distance(nodes[row.edge]) + row.distal_length + row.pendant_length
        assert grafted.find(row.read).distance(grafted.find(tip.name)) == pytest.approx(expected)


@pytest.mark.parametrize("mode", ["spam-x", "likelihood"])
def test_every_kind_of_reference(cli, files, genes, reads, mode):
    expected = cli(*files, "--mode", mode)
    Path("refs.fa").write_text(
        fasta({name: gene.replace("AC", "A--C") for name, (gene,) in reversed(genes.genomes.items())})
    )
    assert cli(*files, "--mode", mode) == expected
    bags = {
        name: [gene[i : i + 120] if i % 60 else reverse_complement(gene[i : i + 120]) for i in range(0, 800, 30)]
        for name, (gene,) in genes.genomes.items()
    }
    Path("bags.fa").write_text(fasta({f"{name}~{i}": read for name, bag in bags.items() for i, read in enumerate(bag)}))
    grouped = cli("place", "-r", "bags.fa", "--delimiter", "~", *files[3:], "--mode", mode, "--table", "table.tsv")
    assert cli("place", "-r", write_genomes(bags), *files[3:], "--mode", mode) == grouped
    table = pd.read_csv("table.tsv", sep="\t")
    assert ("from_" + table.nearest == table.read).mean() > 0.8


def test_without_a_tree_one_is_built(truth):
    assert pyspam.Placer(truth.genomes).tree.compare_rfd(truth.tree, rooted=False) == 0


def test_names_that_differ(cli, files):
    Path("tree.nwk").write_text(
        Path("tree.nwk").read_text().replace("genome01", "Genome01").replace("genome02", "other")
    )
    message = cli.refusal(*files)
    assert all(
        part in message for part in ["tree.nwk", "'other'", "'genome01' for the leaf 'Genome01'", "--shared-names"]
    )
    outcome = cli.run(*files, "--shared-names")
    assert "10 shared names" in outcome.err
    assert "other:" in json.loads(outcome.out)["tree"]


def test_names_stay_text(genes):
    names = ['say "hi"\\', "001334", "NA", '"café"']
    placed = pyspam.Placer(genes.genomes, genes.tree).place(dict.fromkeys(names, genes.genomes["genome01"][0][:200]))
    assert [record["n"][0] for record in jplace(placed)["placements"]] == list(placed.to_frame().read) == names


def test_repeats_in_references_are_bounded():
    satellite = "".join("ACG" + random_dna(9, seed) for seed in range(400))
    with pytest.warns(pyspam.PyspamWarning, match="skipped"):
        pyspam.Placer({"a": satellite, "b": "A" * 100_000}, "(a,b);", pattern="111000000000111")


def test_bad_reads_leave_no_output(cli, files):
    Path("reads.fa").write_text(Path("reads.fa").read_text() * 800 + ">p\nMKLEEF\n")
    assert "protein" in cli.refusal(*files, "-o", "out.jplace", "--table", "table.tsv")
    assert sorted(path.name for path in Path().iterdir()) == ["reads.fa", "refs.fa", "tree.nwk"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--mode", "min-dist", "--single"], "single does not apply"),
        (["-x", "3"], "x does not apply"),
        (["--table", "reads.fa"], "also an input"),
        (["--table", "a", "--graft", "a"], "two results"),
        (["--plot", "tree.gif"], ".png, .svg or .pdf"),
    ],
)
def test_bad_options(cli, files, options, cause):
    assert cause in cli.refusal(*files, *options)


def test_the_plot_names_the_leaves_and_counts_the_reads(cli, files):
    for name in ("one.svg", "two.svg"):
        cli(*files, "--plot", name)
    text = Path("one.svg").read_text()
    assert text == Path("two.svg").read_text()
    assert ">genome07<" in text
    assert "share of 12 placed reads" in text


def test_the_api_gives_what_the_command_does(cli, files, genes, reads):
    text = io.StringIO()
    pyspam.Placer("refs.fa", "tree.nwk").place(reads).write_jplace(text)
    assert text.getvalue() == cli(*files)


def test_an_independent_reader_finds_each_read_on_its_edge(cli, files, reads):
    """BSCAMPP reads the jplace files of EPA-ng and pplacer. It changes the recursion limit, so it runs apart."""
    cli(*files, "-o", "out.jplace")
    script = """
import json
from bscampp.utils import read_tree_newick_edge_tokens
document = json.load(open("out.jplace"))
tree, edges = read_tree_newick_edge_tokens(document["tree"])
for record in document["placements"]:
    print(record["n"][0], edges[str(record["p"][0][document["fields"].index("edge_num")])].label)
"""
    found = subprocess.run([sys.executable, "-c", script], check=True, capture_output=True, text=True).stdout
    placer = pyspam.Placer("refs.fa", "tree.nwk")
    labels = [node.name for node in placer.tree.postorder()]
    ours = [f"{row.read} {labels[row.edge]}" for row in placer.place(reads).to_frame().itertuples()]
    assert found.splitlines() == ours
    # One read has none of the changes on its leaf's edge.
    assert len({f"{name} {name.removeprefix('from_')}" for name in reads} - set(ours)) == 1


def test_a_mistyped_option_is_named_without_a_private_class(truth):
    with pytest.raises(TypeError, match=r"^unexpected keyword argument 'singel'$"):
        pyspam.Placer(truth.genomes, truth.tree).write({"read": "ACGT"}, singel=True)
