from pathlib import Path

import pytest
from Bio.Seq import reverse_complement
from support import fasta, mutate, random_dna

from pyspam import _core


def distance(*genes):
    return _core.align_first(_core.Job(1, None, None), [gene.encode() for gene in genes], False)[-1][1]


@pytest.mark.parametrize(("length", "share"), [(800, 0), (800, 0.1), (300, 0.25), (60, 0.1)])
def test_the_strand_does_not_matter(length, share):
    for seed in range(10):
        gene = random_dna(length, seed)
        other = mutate(gene, share, seed + 100)
        turned = reverse_complement(other)
        assert distance(gene, turned) == distance(turned, gene) == pytest.approx(distance(gene, other), abs=0.02)


def test_a_turned_gene_is_represented_at_0(cli):
    genes = {name: random_dna(500, seed) for seed, name in enumerate("ab")}
    genes |= {name + "_turned": reverse_complement(gene) for name, gene in genes.items()}
    Path("genes.fa").write_text(fasta(genes))
    outcome = cli.run("sample", "-n", 2, "genes.fa", "--table", "table.tsv")
    assert "substitutions a site" in outcome.err
    assert [line.split("\t")[2] for line in Path("table.tsv").read_text().splitlines()[1:]] == ["0"] * 4


def test_fastq_keeps_its_qualities(cli):
    gene = random_dna(120)
    records = [f"@r{i} note\n{mutate(gene, 0.05, i + 1)}\n+\n{random_dna(120, i, '@+I#5')}\n" for i in range(3)]
    Path("reads.fq").write_text("".join(records))
    out = cli("sample", "-n", 2, "reads.fq")
    assert sum(len(record) for record in records if record in out) == len(out) == 2 * len(records[0])
    cli("sample", "-n", 2, "reads.fq", "-o", "subset.fa")
    assert Path("subset.fa").read_text().startswith(">r")
