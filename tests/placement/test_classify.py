"""Naming reads without a tree."""

import copy
import io
import pickle
import random
from functools import cache
from pathlib import Path

import biom
import pandas as pd
import pytest
from reference.dna import reverse_complement
from support import INSTRUCTION_SETS, fasta, instruction_set, mutate, random_dna, unwarned

import pyspam

GENERA = [f"f{family}g{genus}" for family in range(4) for genus in range(3)]


def lineage(name):
    return f"k__B;f__{name[:2]};g__{name[:4]}"


@cache
def world():
    """Genes and their tree. Each genus has four references, and a fifth species that is none."""

    def genus(name):
        return f"({','.join(f'{name}s{at}:0.01' for at in range(5))}):0.05"

    families = [f"({','.join(map(genus, GENERA[at : at + 3]))}):0.1" for at in range(0, len(GENERA), 3)]
    truth = pyspam.simulate(f"({','.join(families)});", length=1400)
    genes = {name: contigs[0] for name, contigs in truth.genomes.items()}
    known = {name: gene for name, gene in genes.items() if not name.endswith("s4")}
    return genes, known, {name: lineage(name) for name in known}, truth.tree.shear(known)


@cache
def classifier():
    return pyspam.Classifier(*world()[1:3])


def reads(start=300, end=550):
    return {name: world()[0][f"{name}s4"][start:end] for name in GENERA}


def noisy(text, share, seed):
    """A third each of substitutions, deletions and insertions."""
    rng = random.Random(seed)
    errors = (rng.choice([mutate(base, 1, rng.random()), "", base + rng.choice("ACGT")]) for base in text)
    return "".join(error if rng.random() < share else base for base, error in zip(text, errors, strict=True))


def written(named, sequences):
    named.write(sequences, text := io.StringIO())
    return text.getvalue()


def table(path):
    return pd.read_csv(path, sep="\t", index_col=0)


@pytest.fixture
def files():
    _, known, lineages, tree = world()
    Path("refs.fa").write_text(fasta(known))
    Path("taxa.tsv").write_text("".join(f"{name}\t{text}\n" for name, text in lineages.items()))
    Path("tree.nwk").write_text(pyspam.to_newick(tree))
    Path("q.fa").write_text(fasta({**reads(), "junk": random_dna(250), "short": "ACGT"}))
    return ["-r", "refs.fa", "--taxonomy", "taxa.tsv"]


def test_a_new_species_gets_its_genus_on_either_strand():
    forward = classifier().classify(reads()).lineages()
    assert list(forward["Taxon"]) == list(map(lineage, GENERA))
    turned = {name: reverse_complement(read) for name, read in reads().items()}
    pd.testing.assert_frame_equal(classifier().classify(turned).lineages(), forward, atol=0.01)


def test_references_may_be_on_either_strand():
    _, known, lineages, _ = world()
    mixed = {name: reverse_complement(gene) if name[3] == "1" else gene for name, gene in known.items()}
    assert list(pyspam.Classifier(mixed, lineages).classify(reads()).lineages()["Taxon"]) == list(map(lineage, GENERA))


def test_a_new_genus_stops_at_its_family():
    _, known, lineages, _ = world()
    others = {name: gene for name, gene in known.items() if not name.startswith("f1g1")}
    found = pyspam.Classifier(others, lineages).classify({"new": reads(100, 700)["f1g1"]})
    assert found.lineages().loc["new", "Taxon"] == "k__B;f__f1"


@pytest.mark.parametrize("start", [400, 900], ids=["overlapping", "apart"])
def test_two_mates_are_one_read(cli, files, start):
    Path("s_R1.fa").write_text(fasta({f"{name}/1": read for name, read in reads(300, 450).items()}))
    Path("s_R2.fa").write_text(
        fasta({f"{name}/2": reverse_complement(read) for name, read in reads(start, start + 150).items()})
    )
    cli("classify", *files, "-q", "s_R1.fa", "s_R2.fa", "--paired", "-o", "l.tsv", "--profile", "p.tsv")
    assert table("l.tsv")["Taxon"].to_dict() == {name: lineage(name) for name in GENERA}
    assert table("l.tsv")["Aligned"].min() > 0.95
    assert table("p.tsv").sum().to_dict() == {"s": len(GENERA)}


def test_long_reads_with_a_tenth_of_errors():
    found = classifier().classify({name: noisy(read, 0.1, name) for name, read in reads(0, 1400).items()}).lineages()
    assert found["Identity"].between(0.85, 0.93).all()
    assert found["Aligned"].min() > 0.97
    assert list(found["Taxon"]) == list(map(lineage, GENERA))


@pytest.mark.parametrize("wrong", ["a00", "a39"])
def test_one_mislabelled_among_forty_identical_references(wrong):
    genes, known, lineages, _ = world()
    same = {f"a{at:02}": genes["f0g0s4"] for at in range(40)}
    labels = {name: lineage("f2g1" if name == wrong else "f0g0") for name in same}
    found = pyspam.Classifier(known | same, lineages | labels).classify({"read": reads()["f0g0"]}).lineages()
    assert list(found.loc["read", ["Taxon", "Identity", "Aligned"]]) == [lineage("f0g0"), 1, 1]


def test_a_conserved_flank_alone_names_no_family():
    _, known, lineages, _ = world()
    flank = random_dna(60, "flank")
    named = pyspam.Classifier({name: flank + gene[:250] for name, gene in known.items()}, lineages)
    with unwarned():
        found = named.classify({name: flank + known[name][:5] + random_dna(200, name) for name in known}).lineages()
    assert set(found["Taxon"]) <= {"k__B", "Unassigned"}
    assert found["Aligned"].median() < 0.5


def naive_likeness(read, gene):
    """Smith and Waterman's best alignment: its score, its identity, and the share of the read in it.

    Of alignments with one score, the first to end is taken.
    """
    # A cell has the score, the equal bases, the columns and the read's bases.
    best, above = (0, 0, 0, 0), [(0, 0, 0, 0)] * (len(gene) + 1)
    for base in read:
        row = [(0, 0, 0, 0)]
        for at, other in enumerate(gene):
            same = base == other
            score = 2 if same else -1 if base + other in ("AG", "GA", "CT", "TC") else -2
            steps = [(above[at], score, same, 1), (above[at + 1], -5, 0, 1), (row[at], -5, 0, 0)]
            cell = max((old[0] + gain, old[1] + equal, old[2] + 1, old[3] + used) for old, gain, equal, used in steps)
            row.append(cell if cell[0] > 0 else (0, 0, 0, 0))
        best, above = max(best, *row, key=lambda cell: cell[0]), row
    return best[0], best[1] / best[2], best[3] / len(read)


@pytest.mark.parametrize(("share", "tail"), [(0, 0), (0, 50), (0.03, 0), (0.08, 0), (0.05, 40)])
def test_identity_and_aligned_share_are_those_of_a_naive_alignment(share, tail):
    genes = {name: random_dna(220, name, "ACG") for name in "ab"}
    read = noisy(genes["b"][30:180], share, tail) + "T" * tail
    with unwarned():
        found = pyspam.Classifier(genes, {name: f"k__B;g__{name}" for name in genes}).classify({"read": read})
    _, identity, aligned = max(naive_likeness(read, gene) for gene in genes.values())
    assert list(found.lineages().loc["read", ["Identity", "Aligned"]]) == pytest.approx([identity, aligned], abs=1e-4)


def test_the_same_bytes_for_any_threads_and_instruction_set():
    many = {f"{name}.{seed}": noisy(read, 0.05, seed) for name, read in reads().items() for seed in range(20)}
    results = set()
    for name in INSTRUCTION_SETS:
        for threads in (1, 3):
            with instruction_set(name):
                named = pyspam.Classifier(*world()[1:3], threads=threads)
                named.save(saved := io.BytesIO())
                results.add((written(named, many), saved.getvalue()))
    assert len(results) == 1


def test_a_higher_confidence_only_shortens_names():
    many = {
        f"{name}.{seed}": mutate(read[:120], seed / 50, seed) for name, read in reads().items() for seed in range(9)
    }
    with unwarned():
        low, high = (classifier().classify(many, confidence=each).lineages() for each in (0.3, 0.95))
    named = high["Taxon"] != "Unassigned"
    assert all(a.startswith(b) for a, b in zip(low["Taxon"][named], high["Taxon"][named], strict=True))
    assert (high["Confidence"][named] >= 0.95).all()
    assert (low["Taxon"] != high["Taxon"]).any()


def test_classify_place_and_saved_indexes_agree(cli, files):
    direct = cli("classify", *files, "-q", "q.fa")
    assert direct.splitlines()[0] == "Feature ID\tTaxon\tConfidence\tIdentity\tAligned"
    assert direct.splitlines()[-2:] == ["junk\tUnassigned\t0\t\t", "short\tUnassigned\t0\t\t"]
    cli("index", *files, "--no-tree", "-o", "names.index")
    cli("index", *files, "-T", "tree.nwk", "-o", "tree.index")
    for index in ("names.index", "tree.index"):
        assert cli("classify", "--index", index, "-q", "q.fa") == direct
    Path("direct.tsv").write_text(direct)
    expected, placed = table("direct.tsv"), set()
    # The tree has a say in the confidence of the others.
    near = expected["Identity"] >= 0.97
    assert near.any()
    for given in ([*files, "-T", "tree.nwk"], ["--index", "tree.index"]):
        cli("place", *given, "-q", "q.fa", "--lineages", "l.tsv", "--table", "t.tsv")
        placed.add(Path("l.tsv").read_text())
        assert table("l.tsv")[near].equals(expected[near])
        assert table("l.tsv").drop(columns="Confidence").equals(expected.drop(columns="Confidence"))
        assert table("t.tsv").iloc[:-2, -2:].to_numpy().tolist() == table("l.tsv").iloc[:-2, -2:].to_numpy().tolist()
    assert len(placed) == 1


def test_counts_make_a_profile(cli, files):
    Path("counts.tsv").write_text("id\ta\tb\nf0g0\t5\t0\nf0g1\t2\t3\nf3g0\t0\t7\njunk\t1\t9\n")
    expected = [[7, 3], [0, 7], [1, 9]]
    for name in ("p.tsv", "p.biom"):
        cli("classify", *files, "-q", "q.fa", "--counts", "counts.tsv", "--rank", "family", "--profile", name)
    with unwarned():
        in_memory = classifier().classify("q.fa", counts="counts.tsv").profile("family")
    for found in (table("p.tsv"), biom.load_table("p.biom").to_dataframe(dense=True), in_memory):
        found = found[found.sum(axis=1) > 0]
        assert (list(found.index), list(found)) == (["k__B;f__f0", "k__B;f__f3", "Unassigned"], ["a", "b"])
        assert found.to_numpy().tolist() == expected


def test_files_are_samples_and_sizes_are_abundances(cli, files):
    Path("gut.fa").write_text(fasta({"a;size=950": reads()["f0g0"], "b;size=3": reads()["f1g0"]}))
    Path("skin.fa").write_text(fasta({"c;size=4": reads()["f1g0"]}))
    cli("classify", *files, "-q", "gut.fa", "skin.fa", "--sizes", "--profile", "p.tsv")
    assert table("p.tsv").to_dict("list") == {"gut": [950, 3, 0], "skin": [0, 4, 0]}


def test_reads_of_another_gene_get_a_warning():
    with pytest.warns(pyspam.PyspamWarning, match="most reads are Unassigned"):
        assert repr(classifier().classify({"x": random_dna(300)})) == "<Classification of 1 read, 0 named>"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("classify -r refs.fa -q q.fa", "give a table of them with --taxonomy"),
        ("classify -r refs.fa --taxonomy taxa.tsv", "no reads"),
        ("classify -r refs.fa --taxonomy other.tsv -q q.fa", "no reference has a lineage here"),
        ("classify -r refs.fa --taxonomy taxa.tsv -q missing.fa", "missing.fa"),
        ("classify -r refs.fa --taxonomy taxa.tsv -q empty.fa", "empty.fa"),
        ("classify -r refs.fa --taxonomy taxa.tsv -q q.fa -o taxa.tsv", "taxa.tsv"),
        ("classify --index names.index -q q.fa --confidence 80", "confidence is 80"),
        ("classify --index names.index -q q.fa --rank genus", "without profile"),
        ("classify --index names.index -q q.fa --profile p.tsv --rank clade", "give one of kingdom, family, genus"),
        ("classify --index names.index -q q.fa --taxonomy taxa.tsv", "to a saved index"),
        ("classify --index names.index -q q.fa -r refs.fa", "--index takes the place of the references"),
        ("classify --index cut.index -q q.fa", "cut.index"),
        ("classify --index flipped.index -q q.fa", "damaged"),
        ("place --index names.index -q q.fa", "use it with 'pyspam classify'"),
        ("index -r refs.fa --taxonomy taxa.tsv --no-tree -T tree.nwk -o x.index", "without a tree"),
    ],
)
def test_bad_input(cli, files, words, message):
    classifier().save("names.index")
    saved = Path("names.index").read_bytes()
    Path("cut.index").write_bytes(saved[:-100])
    Path("flipped.index").write_bytes(saved[:-100] + bytes([saved[-100] ^ 1]) + saved[-99:])
    Path("other.tsv").write_text("x\tk__B;g__X\n")
    Path("empty.fa").touch()
    assert message in cli.refusal(*words.split())


def test_an_index_without_lineages_names_nothing():
    pyspam.Placer(world()[1], world()[3]).save("plain.index")
    with pytest.raises(pyspam.InputError, match="this index has no lineages; make it again with --taxonomy"):
        pyspam.Classifier.load("plain.index")


def test_a_result_can_be_copied_and_pickled():
    def shown(each):
        return each.to_frame().to_csv(), each.profile("family").to_csv(), each._repr_html_(), len(each)

    found = classifier().classify({**reads(), "junk": random_dna(250)})
    assert shown(pickle.loads(pickle.dumps(found))) == shown(copy.deepcopy(found)) == shown(found)


@pytest.mark.parametrize("parts", [1, 4])
def test_unrelated_reads_get_no_name_and_their_sample_is_named(parts):
    junk = {f"j{at}": "N".join(random_dna(300, f"junk{at}" + "+" * n) for n in range(parts)) for at in range(3000)}
    Path("junk.fa").write_text(fasta(junk))
    Path("gut.fa").write_text(fasta(reads()))
    with pytest.warns(pyspam.PyspamWarning, match="Unassigned in 'junk';"):
        found = classifier().classify(["gut.fa", "junk.fa"]).profile()
    assert found.loc["Unassigned"].to_dict() == {"gut": 0, "junk": 3000}


@pytest.mark.parametrize("command", ["classify", "place"])
def test_a_sample_of_a_table_that_is_mostly_unassigned_is_named(command, cli):
    _, known, lineages, tree = world()
    Path("refs.fa").write_text(fasta(known))
    Path("taxonomy.tsv").write_text("".join(f"{name}\t{text}\n" for name, text in lineages.items()))
    tree.write("tree.nwk")
    Path("variants.fa").write_text(fasta(reads() | {"host": random_dna(250, "host")}))
    Path("counts.tsv").write_text("id\tgut\tbiopsy\n" + "".join(f"{n}\t9\t1\n" for n in GENERA) + "host\t50\t13\n")
    words = ["-r", "refs.fa", "--taxonomy", "taxonomy.tsv", "-q", "variants.fa", "--counts", "counts.tsv", "-o", "out"]
    words += (
        ["--profile", "profile.tsv"] if command == "classify" else ["-T", "tree.nwk", "--sample-distances", "d.tsv"]
    )
    said = cli.run(command, *words).err
    assert (said.count("most reads are Unassigned"), "Unassigned in 'biopsy';" in said) == (1, True)


def test_paired_says_when_it_finds_no_mates():
    for name, start in (("sam1F.fa", 300), ("sam1R.fa", 500)):
        Path(name).write_text(fasta({f"{start}{key}": read for key, read in reads(start, start + 250).items()}))
    with pytest.warns(pyspam.PyspamWarning, match="found no mates, so 'sam1F'"):
        classifier().classify(["sam1F.fa", "sam1R.fa"], paired=True)
