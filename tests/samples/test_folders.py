"""The folders and archives of other programs."""

import gzip
import zipfile
from pathlib import Path

import pytest
from support import fasta, mutate, random_dna

import pyspam

ASH = random_dna(3000)
GENOMES = {"ash": ASH, "birch": mutate(ASH, 0.02)}
# Files that begin as sequences do.
OTHERS = {
    "tbl": ">Feature c\n1\t90\tCDS\n\t\t\tlocus_tag\tX_00001\n",
    "dict": "@HD\tVN:1.0\tSO:unsorted\n@SQ\tSN:c\tLN:3000\n",
    "fastg": f">EDGE_1_length_3000_cov_9:EDGE_2_length_9_cov_1';\n{ASH}\n",
    "gpff": "LOCUS       WP_1 11 aa\nORIGIN\n        1 meepqlifqe e\n//\n",
    "gbff": "LOCUS       NZ_ABCD01000000 9 rc DNA linear BCT\nWGS         ABCD01000001-ABCD01000009\n//\n",
    "fq": "@r\nACGT\n+\nIIII\n",
}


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
    if ending in ("gbk", "gbff") and "wgsmaster" not in file:
        return f"LOCUS       c 3000 bp\nORIGIN\n 1 {mutate(genome, 0.1)}\n//\n"
    if ending == "embl":
        return (
            f"ID   c; SV 1; linear; DNA; ; PRO; 3000 BP.\nSQ   Sequence 3000 BP;\n     {mutate(genome, 0.1)} 3000\n//\n"
        )
    return other if ending in ("fasta", "fa", "fna", "fsa", "ffn") else OTHERS.get(ending, "words\n")


def write(layout, root="runs"):
    """The file with a star is the genome; the other sequence files would give another distance."""
    for name, genome in GENOMES.items():
        for file in layout.replace("NAME", name).split():
            path, text = Path(root, name, file.lstrip("*")), content(file, genome).encode()
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(gzip.compress(text) if file.endswith(".gz") else text)


# From the manuals and sources of SPAdes 3.15, Shovill, Unicycler 0.5, Flye 2.9, MEGAHIT 1.2, Prokka 1.14 and Bakta.
LAYOUTS = {
    "spades": "*contigs.fasta scaffolds.fasta before_rr.fasta assembly_graph.fastg assembly_graph_with_scaffolds.gfa "
    "contigs.paths scaffolds.paths params.txt dataset.info input_dataset.yaml spades.log K21/final_contigs.fasta "
    "misc/broken_scaffolds.fasta corrected/corrected.yaml corrected/r_1.00.0_0.cor.fq.gz corrected/configs/config.info",
    "spades-nested": "*spades_out/contigs.fasta spades_out/scaffolds.fasta",
    "shovill": "*contigs.fa contigs.gfa spades.fasta spades.gfa shovill.corrections shovill.log",
    "shovill-megahit": "*contigs.fa megahit.fasta megahit.fastg shovill.corrections shovill.log",
    "shovill-velvet": "*contigs.fa velvet.fasta velvet.LastGraph shovill.corrections shovill.log",
    "unicycler": "*assembly.fasta assembly.gfa 001_spades_graph_k027.gfa 002_depth_filter.gfa 003_overlaps_removed.gfa "
    "004_bridges_applied.gfa 005_final_clean.gfa 006_rotated.gfa unicycler.log",
    "flye": "*assembly.fasta assembly_graph.gfa assembly_graph.gv assembly_info.txt flye.log params.json "
    "00-assembly/draft_assembly.fasta 10-consensus/consensus.fasta 20-repeat/repeat_graph_edges.fasta "
    "30-contigger/contigs.fasta 30-contigger/contigs_stats.txt 40-polishing/filtered_contigs.fasta",
    "megahit": "*final.contigs.fa checkpoints.txt done log options.json intermediate_contigs/k21.contigs.fa "
    "intermediate_contigs/k21.final.contigs.fa",
    "prokka": "*PROKKA_0101.fna "
    + " ".join(
        f"PROKKA_0101.{ending}"
        for ending in ("gff", "gbk", "faa", "ffn", "sqn", "fsa", "tbl", "err", "log", "txt", "tsv")
    ),
    "bakta": "*NAME.fna NAME.tsv NAME.gff3 NAME.gbff NAME.embl NAME.ffn NAME.faa NAME.inference.tsv "
    "NAME.hypotheticals.tsv "
    "NAME.hypotheticals.faa NAME.txt NAME.png NAME.svg NAME.json NAME.log",
    "indexed": "*NAME.fa NAME.fa.fai NAME.dict",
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


# From the README of NCBI's genomes FTP site.
FTP = (
    "*NAME_genomic.fna.gz NAME_genomic.gbff.gz NAME_genomic.gff.gz NAME_genomic.gtf.gz NAME_genomic_gaps.txt.gz "
    "NAME_cds_from_genomic.fna.gz NAME_rna_from_genomic.fna.gz NAME_rna.fna.gz NAME_rna.gbff.gz NAME_protein.faa.gz "
    "NAME_protein.gpff.gz NAME_translated_cds.faa.gz NAME_wgsmaster.gbff.gz NAME_pseudo_without_product.fna.gz "
    "NAME_feature_table.txt.gz NAME_feature_count.txt.gz NAME_assembly_report.txt NAME_assembly_stats.txt "
    "NAME_rm.out.gz "
    "NAME_rm.run README.txt annotation_hashes.txt assembly_status.txt md5checksums.txt "
    "NAME_assembly_structure/Primary_Assembly/assembled_chromosomes/FASTA/chr1.fna.gz"
)


@pytest.mark.parametrize("given", [["runs"], ["runs/ash", "runs/birch"]])
def test_folders_from_ncbis_ftp_site(given):
    write(FTP)
    result = pyspam.compare(given)
    assert (result.ids, result.distance[0, 1]) == (("ash_genomic", "birch_genomic"), expected())


@pytest.mark.parametrize(("name", "stored"), [("Müller", "utf-8"), ("Müller", "cp437")])
def test_names_in_a_zip_that_does_not_flag_them(name, stored):
    spelt = name.encode(stored)
    with zipfile.ZipFile("all.zip", "w") as archive:
        archive.writestr("X" * len(spelt) + ".fa", fasta({"c": ASH}))
        archive.writestr("b.fa", fasta({"c": ASH}))
    Path("all.zip").write_bytes(Path("all.zip").read_bytes().replace(b"X" * len(spelt), spelt))
    assert pyspam.compare("all.zip").ids == (name, "b")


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
