"""The table of quality, and the choice of representatives."""

import pickle
import random
from pathlib import Path

import junk
import pytest
from support import STORED, data, fasta, mutate, random_dna, unwarned, write_genomes

import pyspam

COLUMNS = "id kind bases contigs n50 gc ambiguous depth error_rate mixed_sites flags"


def flags(cohort, **options):
    with unwarned():
        frame = pyspam.check(cohort, **options).to_frame()
    return {name: flag for name, flag in zip(frame.id, frame["flags"], strict=True) if flag}


def species(count=6, length=40_000):
    genome = random_dna(length)
    return {f"s{seed}": mutate(genome, 0.004, seed + 1) for seed in range(count)}


def test_the_figures_of_an_assembly_and_of_reads(cli):
    contigs = [random_dna(5000, 1, "ACGTGC"), random_dna(3000, 2) + "NNNRY--", random_dna(2500, 3).lower()]
    Path("draft.fa").write_text(fasta({f"contig{at}": each for at, each in enumerate(contigs)}))
    junk.write_fastq("reads.fq", junk.reads_of("".join(contigs).upper().replace("NNNRY--", ""), 40))
    header, assembly, reads = (line.split("\t") for line in cli("check", "draft.fa", "reads.fq").splitlines())
    gc = sum(map("".join(contigs).upper().count, "GC")) / 10_500
    assert header == COLUMNS.split()
    assert assembly == ["draft", "assembly", "10500", "3", "3005", f"{gc:.4g}", "5", "nan", "nan", "2", ""]
    assert (reads[1:5], reads[9:]) == (["reads", "420000", "nan", "nan"], ["0", ""])
    assert [float(reads[7]), float(reads[8])] == pytest.approx([40, 0.003], rel=0.12)
    for lone in ("draft.fa", "reads.fq"):
        assert len(cli("check", lone).splitlines()) == 2


def test_each_kind_of_bad_sample_gets_its_flag_in_any_order_and_from_a_sketch():
    good, rng = species(12), random.Random(0)
    first, second = good["s0"], good["s1"]
    bad = {
        "failed": [first[:900]],
        "partial": [first[:22_000], junk.mostly_n(first, second, random.Random(3))],
        "mixed": [
            kind(first, second, rng) for kind in (junk.two_assemblies, junk.with_another_species, junk.mixed_reads)
        ],
        "shallow": [junk.reads_of(first, 2)],
        "foreign": [random_dna(45_000, 77)],
    }
    expected = {f"{flag}{at}": flag for flag, samples in bad.items() for at in range(len(samples))}
    cohort = good | dict(zip(expected, (each for samples in bad.values() for each in samples), strict=True))
    with unwarned():
        pyspam.sketch(cohort, "all.sketch", method="calibrated", scaled=100)
    assert flags(good) == {}
    assert flags(cohort) == flags(dict(reversed(cohort.items())), threads=1) == flags("all.sketch") == expected


def test_a_file_without_sequence_has_failed(cli):
    folder = write_genomes(species(3))
    (folder / "empty.fa").write_text("")
    assert flags(folder) == {"empty": "failed"}
    assert "empty\t" not in cli("check", folder, "--skip-bad")


def test_no_sample_is_foreign_among_many_species_or_partial_under_a_common_mask():
    assert flags({f"g{seed}": random_dna(10_000 * (seed + 2), seed) for seed in range(6)}) == {}
    assert flags({name: "N" * 12_000 + text[12_000:] for name, text in species().items()}) == {}


def test_two_species_in_one_sample_join_neither_to_the_other():
    first, second = random_dna(30_000), random_dna(30_000, 1)
    cohort = {f"{name}{n}": mutate(text, 0.002, n + 5) for name, text in (("a", first), ("b", second)) for n in (1, 2)}
    with pytest.warns(pyspam.PyspamWarning) as caught:
        frame = pyspam.cluster(cohort | {"both": [first, second]}, within=0.01).to_frame()
    assert any("'both' is 2.0 times the usual size and is close to both 'a" in str(each.message) for each in caught)
    assert frame["size"].tolist() == [2, 2, 2, 2, 1]


def test_the_result_pickles_and_keeps_names_as_text():
    result = pickle.loads(pickle.dumps(pyspam.check({"<b>": "ACGT" * 9, "c": "ACGT" * 9})))
    assert (result.ids, result.flagged) == (("<b>", "c"), ())
    assert "&lt;b&gt;" in result._repr_html_()


def test_stored_traits_mean_what_they_meant():
    genome = random_dna(8000, 1)
    assert flags([STORED / "v3/whole.sketch", {"part": genome[:4000]}]) == {"part": "partial"}
    assert flags(STORED / "v1/ab.sketch") == {}


@pytest.mark.parametrize("name", ["pneumococcus32", "bacteria21", "genera29", "outbreak12"])
def test_good_genomes_have_no_flag(name):
    assert flags(data(f"{name}/genomes")) == {}


def bins(shares, same):
    genome = random_dna(60_000)
    pieces = [genome[at : at + 1500] for at in range(0, len(genome), 1500)]
    cohort = {"whole": pieces}
    for seed, share in enumerate(shares):
        chosen = random.Random(0 if same else seed).sample(pieces, int(share * len(pieces)))
        cohort[f"bin{seed}"] = [mutate("".join(chosen), 0.001, seed + 1)]
    return cohort


def representatives(cohort, **options):
    found = pyspam.cluster(cohort, method="calibrated", within=0.05, linkage="representative", **options)
    return set(found.to_frame().representative)


@pytest.mark.parametrize(
    ("shares", "same"), [([0.55, 0.55], False), ([0.55, 0.55], True), ([0.15, 0.3, 0.4], False), ([0.5] * 8, False)]
)
@pytest.mark.filterwarnings("ignore:the distance")
def test_a_complete_genome_stands_for_its_bins_and_is_no_mixture(shares, same):
    cohort = bins(shares, same)
    assert "whole" not in flags(cohort)
    assert representatives(cohort) == {"whole"}


RULE = "-" * 60
CHECKM = ["Bin Id", "Marker lineage", "# genomes", "# markers", "# marker sets", *"01234", "5+"]
CHECKM += ["Completeness", "Contamination", "Strain heterogeneity"]
CHECKM_ROWS = [
    CHECKM,
    *(
        [name, "k__Bacteria (UID203)", *"123456789", *scores, "0.00"]
        for name, *scores in [("s0", "99.9", "9.0"), ("s1", "90.0", "0.0"), ("s2", "96.5", "1.0")]
    ),
]
TABLES = {
    "checkm": "".join("\t".join(row) + "\n" for row in CHECKM_ROWS),
    "checkm, padded": "\n".join(
        [RULE, "  " + "   ".join(CHECKM), RULE, *("  " + "    ".join(row) for row in CHECKM_ROWS[1:]), RULE]
    ),
    "checkm2": "Name\tCompleteness\tContamination\tCompleteness_Model_Used\n"
    + "".join(f"{row[0]}\t{row[-3]}\t{row[-2]}\tNeural Network (Specific Model)\n" for row in CHECKM_ROWS[1:]),
    "scores": "s0\t1\ns1\t-2\ns2\t7.5\n",
    "files": "genome,score\ns0.fa,1\ns1.fna.gz,2\nx/s2.fasta,3\n",
}


@pytest.mark.parametrize("table", TABLES)
def test_a_table_of_quality_chooses_the_representative(table):
    Path("quality.txt").write_text(TABLES[table])
    assert representatives(species(3)) == {"s0"}
    assert representatives(species(3), quality="quality.txt") == {"s2"}


def test_faults_in_the_qualities(cli):
    folder = write_genomes(species(3))
    words = ["cluster", folder, "--within", 0.05, "--quality", "q.tsv", "--linkage"]
    for text, cause in (
        ("x\t1\n", "give each its sample's name"),
        ("s0\t1\ns1\tgood\n", "line 2"),
        ("a\tb\tc\n", "CheckM"),
    ):
        Path("q.tsv").write_text(text)
        assert cause in cli.refusal(*words, "representative")
    assert "--linkage representative" in cli.refusal(*words, "single")
    with pytest.warns(pyspam.PyspamWarning, match="no quality for 's0', 's2'"):
        assert representatives(folder, quality={"s1": 0}) == {"s1"}
    assert representatives(bins([0.6], False), quality={"bin0": 2, "whole": 1}) == {"bin0"}
