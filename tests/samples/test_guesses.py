"""Which files and columns make a sample is a guess: it is right, or shown, or refused."""

from pathlib import Path

import pytest
from support import fasta, mutate, random_dna

import pyspam
from pyspam._samples.sources import Reading, find_sources

GENOME = random_dna(3000)


def grouped(files):
    for file in files:
        Path(file).write_text("@r\nACGT\n+\nIIII\n")
    return {each.name: each.paths for each in find_sources(sorted(files), None, Reading(paired=True))[0].found}


@pytest.mark.parametrize(
    ("names", "templates"),
    [
        (["pt_R1", "pt_R2"], "{}_R1.fq {}_R2.fq"),
        (["pt_R1", "pt_R2", "pt_R3"], "{}_1.fq {}_2.fq"),
        (["pt_1", "pt_2"], "{}_R1_001.fastq.gz {}_R2_001.fastq.gz"),
        (["pt-R1", "pt-R2"], "{0}_S1_L001_R1_001.fq {0}_S1_L001_R2_001.fq {0}_S1_L002_R1_001.fq {0}_S1_L002_R2_001.fq"),
        (["pt_1_EK-1A", "pt_2_EK-1A"], "{}_L1_1.fq {}_L1_2.fq"),
        (["a_rep_2", "b_rep_2"], "{0[0]}_R1_rep_2.fq {0[0]}_R2_rep_2.fq"),
        # Trimmomatic's -baseout and the names in its manual, Trim Galore's, and the SRA toolkit's.
        (["a", "b"], "{}_1P.fq {}_2P.fq {}_1U.fq {}_2U.fq"),
        (["a", "b"], "{}_forward_paired.fq {}_reverse_paired.fq {}_forward_unpaired.fq {}_reverse_unpaired.fq"),
        (["a", "b"], "{}_R1_paired.fq {}_R2_paired.fq {}_R1_unpaired.fq {}_R2_unpaired.fq"),
        (["a", "b"], "{}_paired_1.fq {}_paired_2.fq {}_unpaired_1.fq {}_unpaired_2.fq"),
        (["a", "b"], "{}_R1_val_1.fq {}_R2_val_2.fq {}_R1_unpaired_1.fq {}_R2_unpaired_2.fq"),
        (["a", "b"], "{}_1.fastq {}_2.fastq {}.fastq"),
        (["a", "b"], "{}_R1.fq {}_R2.fq {}_singletons.fq"),
    ],
)
def test_the_last_mark_is_the_mate_and_unpaired_reads_belong_to_the_sample(names, templates):
    expected = {name: [template.format(name) for template in templates.split()] for name in names}
    assert grouped([file for files in expected.values() for file in files]) == expected


def test_a_lane_has_three_digits():
    with pytest.warns(pyspam.PyspamWarning, match="L1, L2 and the like for different samples of 'worm'"):
        assert list(grouped([f"worm_L{stage}_R{mate}.fq" for stage in (1, 2) for mate in (1, 2)])) == [
            "worm_L1",
            "worm_L2",
        ]


def test_the_note_shows_the_mates(cli):
    grouped(files := ["a_1.fq", "a_2.fq", "b_1.fq", "b_2.fq"])
    assert "'a' is a_1.fq + a_2.fq" in cli.run("dist", *files, "--paired").err


def sheet(text):
    for name in ("a", "b", "c", "ref", "ref2"):
        Path(f"{name}.fa").write_text(fasta({"c": GENOME}))
        Path(f"{name}.gff").write_text("##gff-version 3\n")
        Path(f"{name}.vcf").write_text("##fileformat=VCFv4.2\n")
    Path("sheet.csv").write_text(text)
    return {name: [path.name for path in paths] for name, paths in pyspam.read_list("sheet.csv").items()}


@pytest.mark.parametrize(
    "text",
    [
        "sample,assembly,reference\nA,a.fa,ref.fa\nB,b.fa,ref2.fa\n",
        "sample,map to,assembly\nA,ref.fa,a.fa\nB,ref.fa,b.fa\n",
        "A,a.fa,ref.fa\nB,b.fa,ref.fa\n",
        "sample,fasta,gff,calls\nA,a.fa,a.gff,a.vcf\nB,b.fa,b.gff,b.vcf\n",
    ],
)
def test_references_and_other_files_are_no_part_of_a_sample(text):
    assert sheet(text) == {"A": ["a.fa"], "B": ["b.fa"]}


def test_a_file_in_some_samples_is_refused_with_its_column():
    with pytest.raises(pyspam.InputError, match=r"part of both 'A' and 'B'.*column 3 \('Map To'\) 'reference'"):
        sheet("sample,assembly,Map To\nA,a.fa,ref.fa\nB,b.fa,ref.fa\nC,c.fa,ref2.fa\n")


@pytest.mark.parametrize("paired", [False, True])
@pytest.mark.parametrize(
    "text",
    [
        "sample-id\tforward-absolute-filepath\treverse-absolute-filepath\ns\t$PWD/x.fq\t$PWD/w.fq\n",
        "sample-id,absolute-filepath,direction\ns,$PWD/w.fq,reverse\ns,$PWD/x.fq,forward\n",
        "sample,fastq_2,fastq_1\ns,w.fq,x.fq\n",
    ],
)
def test_a_manifest_says_which_files_are_mates(truth, text, paired):
    genome = truth.genomes["genome1"][0]
    for mate, file in enumerate(("x.fq", "w.fq"), 1):
        Path(file).write_text(
            "".join(f"@r.{n}.{mate}\n{genome[500 * n + 200 * mate :][:100]}\n+\n{'I' * 100}\n" for n in range(3))
        )
    Path("manifest").write_text(text)
    assert pyspam.Placer(truth.genomes, truth.tree).write(pyspam.read_list("manifest"), paired=paired) == {"placed": 3}


def nexus(names):
    rows = "".join(f"{name} {mutate(GENOME, 0.01, seed)}\n" for seed, name in enumerate(names))
    Path("a.nex").write_text(f"#NEXUS\nbegin data; dimensions ntax={len(names)} nchar=3000;\nmatrix\n{rows};\nend;\n")
    return "a.nex"


def test_names_of_an_alignment_are_cut_with_a_warning_unless_they_would_clash():
    with pytest.warns(pyspam.PyspamWarning, match="'A unus' were cut.*--whole-headers"):
        assert pyspam.compare(nexus(["'A unus'", "'B duo'"])).ids == ("A", "B")
    assert pyspam.compare("a.nex", whole_headers=True).ids == ("A unus", "B duo")
    assert pyspam.compare(nexus(["'A unus'", "'A duo'", "C"])).ids == ("A unus", "A duo", "C")
    Path("a.phy").write_text(f"2 3000\nA. unus   {GENOME}\nA. duo    {GENOME}\n")
    assert pyspam.compare("a.phy").ids == ("A. unus", "A. duo")


def test_a_taxon_may_be_spelt_two_ways_and_a_gfa_2_length_is_only_a_hint():
    first, second = GENOME[:1500], GENOME[1500:]
    rows = f"'a b' {first}\nc {first}\n\na_b {second}\nc {second}\n"
    Path("a.nex").write_text(
        f"#NEXUS\nbegin data; dimensions ntax=2 nchar=3000; format interleave;\nmatrix\n{rows};\nend;\n"
    )
    Path("a.gfa").write_text(f"H\tVN:Z:2.0\nS\ta\t3500\t{GENOME}\nS\tb\t3000\t{GENOME}\n")
    assert pyspam.compare("a.nex", whole_headers=True).ids == ("a b", "c")
    assert pyspam.compare("a.gfa").distance[0, 1] == 0


def test_sketches_of_one_draft_each_get_advice_that_works(cli):
    for seed, name in enumerate("ab"):
        Path(f"{name}.fa").write_text(
            fasta({f"{name}{n}": mutate(random_dna(3000, n), 0.01, seed + 7) for n in range(3)})
        )
        assert "sketch it again with --per-file" in cli.run("sketch", f"{name}.fa", "-o", f"{name}.sketch").err
    assert "sketch again with --per-file" in cli.run("dist", "a.sketch", "b.sketch").err
    assert "--per-file does not change 'a.sketch'" in cli.run("dist", "a.sketch", "b.sketch", "--per-file").err
    for name in "ab":
        cli("sketch", f"{name}.fa", "--per-file", "-o", f"{name}.sketch")
    assert pyspam.compare(["a.sketch", "b.sketch"]).ids == ("a", "b")


@pytest.mark.parametrize("truncated", [False, True])
def test_an_index_that_changes_in_use(truth, truncated):
    other = pyspam.simulate(genomes=4, length=3000, seed=9)
    pyspam.Placer(truth.genomes, truth.tree).save("live.index")
    pyspam.Placer(other.genomes, other.tree).save("other.index")
    placer, read = pyspam.Placer.load("live.index"), {"r": truth.genomes["genome1"][0][:150]}
    Path("live.index").write_bytes(b"" if truncated else Path("other.index").read_bytes())
    with pytest.raises(pyspam.InputError, match=r"live\.index: the index changed while in use"):
        placer.place(read)
    pyspam.Placer(truth.genomes, truth.tree).save("live.index")
    placer = pyspam.Placer.load("live.index")
    pyspam.Placer(other.genomes, other.tree).save("live.index")
    assert placer.write(read) == {"placed": 1}


@pytest.mark.parametrize("truncated", [False, True])
@pytest.mark.parametrize("nearest", [None, 1])
def test_a_sketch_that_changes_in_use(monkeypatch, truncated, nearest):
    for name, first in (("live", 0), ("other", 20)):
        pyspam.sketch({f"g{seed}": random_dna(60_000, first + seed) for seed in range(13)}, f"{name}.sketch")
    load = pyspam._core.load

    def overwrite_and_load(*arguments):
        Path("live.sketch").write_bytes(b"" if truncated else Path("other.sketch").read_bytes())
        return load(*arguments)

    monkeypatch.setattr(pyspam._core, "load", overwrite_and_load)
    with pytest.raises(pyspam.InputError, match=r"live\.sketch: the sketch changed while in use"):
        pyspam.write_distances("live.sketch", "out", query={"q": random_dna(60_000, 1)}, nearest=nearest)
