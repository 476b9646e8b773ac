"""Proteins, gene sets and second copies, which annotation programs and NCBI put beside a genome."""

from __future__ import annotations

import re
from collections.abc import Sequence

from pyspam._runtime.errors import counted, some, warn
from pyspam._samples.names import extension, sample_name

# Of files with one name, the lowest is the genome. Equals are both kept, and so refused as two samples of one name.
_RANKS = {"fsa": 1, "gb": 2, "gbk": 2, "gbff": 2, "genbank": 2, "embl": 3, "gff": 4, "gff3": 4, "gfa": 5}
_RANKS |= {"ffn": 6, "frn": 6}
# GenPept, Prokka's GenBank file before it is renamed, assembly graphs, and the record of NCBI's that has no sequence.
_BESIDE = re.compile(r"\.(gpff|gbf|fastg)$|_(wgsmaster|pseudo_without_product)$", re.IGNORECASE)
_GENE_SET = re.compile(
    r"(?:(.*?)[._-])?(?:(?:cds|rna)_from_genomic|(?:cds|cdna|genes?|m?rna|transcripts)(?:\.all)?)", re.I
)


def _genome_of(name: str, genomes: dict[str, str]) -> str | None:
    """If this names a gene set, the genome that it is of."""
    found = _GENE_SET.fullmatch(name)
    return genomes.get(found[1] or "") if found else None


def _genomes(names: Sequence[str]) -> dict[str, str]:
    """By what the names of their gene sets begin with."""
    genomes: dict[str, str] = {}
    for name in names:
        if not _GENE_SET.fullmatch(name):
            stem = re.sub(r"[._-](genomic|genome|dna(\.toplevel)?)$", "", name)
            genomes |= {name: name, stem: name}
            if name.endswith("genomic"):
                genomes[""] = name
    return genomes


def without_copies(paths: Sequence[str], gene_sets: bool) -> list[str]:
    """The files of one folder that are samples.

    A gene set with a name of its own is left out only if `gene_sets` says so, or beside other such files.
    """
    named = [(path, sample_name(path), extension(path)) for path in paths]
    dna = [each for each in named if each[2] != "faa" and not _BESIDE.search(each[1])] or named
    if any(name.endswith("_genomic") and not _GENE_SET.fullmatch(name) for _, name, _ in dna):
        dna = [each for each in dna if each[1] != "genomic"]
    best: dict[str, int] = {}
    for _, name, ending in dna:
        if ending not in ("fq", "fastq"):
            best[name] = min(best.get(name, 9), _RANKS.get(ending, 0))
    kept = [each for each in dna if _RANKS.get(each[2], 0) <= best.get(each[1], 0)]
    lost = set(named) - set(kept)
    if gene_sets or any(ending not in ("embl", "gff", "gff3", "gfa") for _, _, ending in lost):
        genomes = _genomes([name for _, name, _ in kept])
        kept = [each for each in kept if not _genome_of(each[1], genomes)]
    return [path for path, _, _ in kept]


def warn_of_gene_sets(names: Sequence[str]) -> None:
    if not (suspects := [name for name in names if _GENE_SET.fullmatch(name)]):
        return
    genomes = _genomes(names)
    if found := [f"'{name}' beside '{genome}'" for name in suspects if (genome := _genome_of(name, genomes))]:
        warn(
            f"by their names, {counted(len(found), 'sample')} may be the gene set of a genome that is a sample too: "
            f"{some(found, len(found))}; leave the gene sets out"
        )
