"""The folders and archives of other programs."""

import gzip
import zipfile
from pathlib import Path

import pytest
from support import fasta, mutate, random_dna

import pyspam

ASH = random_dna(3000)
GENOMES = {"ash": ASH, "birch": mutate(ASH, 0.02)}


def content(file, genome):
    ending = file.removesuffix(".gz").rpartition(".")[2]
    other = fasta({"c": mutate(genome, 0.1, seed=5)})
    if file.startswith("*"):
        return fasta({"c": genome})
    if ending == "faa":
        return ">p\nMEEPQLIFQEE\n"
    if ending in ("gff", "gff3"):
        return "##gff-version 3\nc\tx\tgene\t1\t9\t.\t+\t.\tID=g\n" + ("" if "genomic" in file else f"##FASTA\n{other}")
    if ending == "gfa":
        return f"H\tVN:Z:1.0\nS\t1\t{mutate(genome, 0.1)}\n"
    if ending in ("gbk", "gbff"):
        return f"LOCUS       c 3000 bp\nORIGIN\n 1 {mutate(genome, 0.1)}\n//\n"
    return "a log\n" if ending in ("log", "txt", "json", "jsonl", "tsv") else other


def write(layout, root="runs"):
    """The file with a star is the genome; the other sequence files would give another distance."""
    for name, genome in GENOMES.items():
        for file in layout.replace("NAME", name).split():
            path, text = Path(root, name, file.lstrip("*")), content(file, genome).encode()
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(gzip.compress(text) if file.endswith(".gz") else text)


LAYOUTS = {
    "spades": "*contigs.fasta scaffolds.fasta before_rr.fasta assembly_graph.fastg assembly_graph_with_scaffolds.gfa "
    "spades.log K21/final_contigs.fasta misc/broken_scaffolds.fasta",
    "spades-nested": "*spades_out/contigs.fasta spades_out/scaffolds.fasta",
    "shovill": "*contigs.fa contigs.gfa spades.fasta shovill.log",
    "unicycler": "*assembly.fasta assembly.gfa 001_spades_graph_k027.gfa unicycler.log",
    "flye": "*assembly.fasta assembly_graph.gfa assembly_info.txt 00-assembly/draft_assembly.fasta",
    "prokka": "*PROKKA_0101.fna PROKKA_0101.fsa PROKKA_0101.ffn PROKKA_0101.faa PROKKA_0101.gbk PROKKA_0101.gff",
    "bakta": "*NAME.fna NAME.ffn NAME.faa NAME.hypotheticals.faa NAME.gbff NAME.gff3 NAME.json NAME.tsv",
    "bare": "*contigs.fasta.gz",
}


def expected():
    return pyspam.compare(GENOMES).distance[0, 1]


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("given", [["runs"], ["runs/ash", "runs/birch"]])
def test_each_assembly_is_one_sample(layout, given):
    write(LAYOUTS[layout])
    result = pyspam.compare(given)
    assert (result.ids, result.distance[0, 1]) == (("ash", "birch"), expected())


@pytest.mark.parametrize("pattern", ["*/contigs.fasta", "*/*.f??"])
def test_files_from_a_shell_pattern(pattern):
    write(LAYOUTS["spades" if "contigs" in pattern else "prokka"])
    result = pyspam.compare(sorted(Path("runs").glob(pattern)))
    assert (result.ids, result.distance[0, 1]) == (("ash", "birch"), expected())


NCBI = "*GCF_NAME_genomic.fna cds_from_genomic.fna rna.fna protein.faa genomic.gff genomic.gbff sequence_report.jsonl"


def zipped(method=zipfile.ZIP_DEFLATED):
    write(NCBI, "ncbi_dataset/data")
    with zipfile.ZipFile("ncbi.zip", "w", method) as archive:
        archive.writestr("README.md", "about")
        archive.writestr("__MACOSX/._x.fna", "junk")
        for path in Path("ncbi_dataset").rglob("*"):
            archive.write(path)
    return Path("ncbi.zip")


@pytest.mark.parametrize("method", [zipfile.ZIP_DEFLATED, zipfile.ZIP_STORED])
@pytest.mark.parametrize("given", ["ncbi.zip", "ncbi_dataset", "ncbi_dataset/data"])
def test_ncbi_datasets(method, given):
    zipped(method)
    result = pyspam.compare(given)
    assert (result.ids, result.distance[0, 1]) == (("GCF_ash_genomic", "GCF_birch_genomic"), expected())


def test_a_damaged_archive_is_refused(cli):
    whole = zipped(zipfile.ZIP_STORED).read_bytes()
    Path("ncbi.zip").write_bytes(whole[:-200])
    assert "ncbi.zip: the zip archive is truncated" in cli.refusal("dist", "ncbi.zip")
    Path("ncbi.zip").write_bytes(whole.replace(ASH[:70].encode(), b"A" * 70))
    assert "GCF_ash_genomic.fna" in cli.refusal("dist", "ncbi.zip")


@pytest.mark.parametrize("limit", ["MAX_MEMBERS", "MAX_BYTES"])
def test_an_archive_past_a_limit_is_refused(cli, monkeypatch, limit):
    monkeypatch.setattr(f"pyspam._samples.zips.{limit}", 3)
    assert "the limit" in cli.refusal("dist", zipped())


def test_a_gene_set_with_its_own_name_stays_with_a_warning():
    write("*NAME_genomic.fna.gz NAME_cds_from_genomic.fna.gz")
    with pytest.warns(pyspam.PyspamWarning, match="'ash_cds_from_genomic' beside 'ash_genomic'"):
        assert len(pyspam.compare(sorted(Path("runs").glob("*/*"))).ids) == 4


def test_other_formats_beside_fasta_are_named(folder):
    Path(folder, "graph.gfa").write_text(content("graph.gfa", ASH))
    with pytest.warns(pyspam.PyspamWarning, match=r"1 file of GFA .* 'graph.gfa'.* genomes/\*"):
        assert len(pyspam.compare(folder).ids) == 5


def test_a_folder_of_other_formats():
    Path("g").mkdir()
    for file in ("a.gfa", "b.gff"):
        Path("g", file).write_text(content(file, ASH))
    assert pyspam.compare("g").ids == ("a", "b")


def test_a_link_that_leads_back_ends_the_search():
    write(LAYOUTS["bare"])
    Path("runs/again").symlink_to(".")
    assert pyspam.compare("runs").ids == ("ash", "birch")
