"""Reads as laboratories have them give the counts and distances of clean ones."""

import re
import subprocess
import sys
from pathlib import Path

import junk
import numpy as np
import pytest
from reference.dna import reverse_complement
from support import COMMAND, fasta, mutate, random_dna, unwarned

import pyspam


def measured(reference, reads):
    with unwarned():
        return [
            pyspam.compare({"ref": reference, "s": reads}, method=method).distance[0, 1]
            for method in ("snp", "calibrated")
        ]


@pytest.mark.parametrize(("depth", "spread"), [(300, 0), (300, 0.2), (300, 0.4), (100, 0.3), (300, 1), (3000, 0.8)])
@pytest.mark.parametrize("host", [0, 0.04])
def test_tiled_amplicons(depth, spread, host):
    virus, rng = random_dna(15_000), np.random.default_rng(depth)
    starts = np.arange(0, 14_600, 300)
    weights, count = np.exp(rng.normal(0, spread, len(starts))), depth * len(virus) // 250
    starts = rng.choice(starts, count, p=weights / weights.sum()) + 150 * rng.integers(0, 2, count)
    reads = junk.reads_at(junk.with_snps(virus, 30, 1, 300, 14_400), starts, 250, 0.002)
    reads += junk.reads_at(random_dna(1_000_000, 5), rng.integers(0, 999_000, int(host * count)), 250) if host else []
    snps, distance = measured(virus, reads)
    assert snps == 30
    assert distance == pytest.approx(0.002, rel=0.12)


@pytest.mark.parametrize(("share", "size"), [(0.02, 100_000), (0.05, 100_000), (0.08, 600_000), (0.05, 10_000)])
def test_a_few_percent_of_another_species(share, size):
    genome = random_dna(100_000)
    reads = junk.reads_of(junk.with_snps(genome, 20, 1), 50) + junk.reads_of(random_dna(size, 9), share * 5e6 / size)
    assert measured(genome, reads) == [20, pytest.approx(0.0002, rel=0.1)]


def test_a_bacterium_whose_depth_swings_widely():
    genome, rng = random_dna(600_000), np.random.default_rng(1)
    weights = np.exp(1.2 * np.sin(np.arange(len(genome) - 150) / 3000))
    starts = rng.choice(len(weights), 280_000, p=weights / weights.sum())
    assert measured(genome, junk.reads_at(junk.with_snps(genome, 50, 1), starts))[0] == 50


@pytest.mark.parametrize("method", ["fswm", "calibrated", "anchor", "snp"])
@pytest.mark.parametrize(("apart", "minor"), [(0.001, 20), (0.005, 12), (0.03, 20)])
def test_mixed_and_diploid_reads_are_warned_of_under_every_method(method, apart, minor):
    genome = random_dna(40_000)
    reads = junk.reads_of(genome, 20) + junk.reads_of(mutate(genome, apart), minor, 1)
    with pytest.warns(pyspam.PyspamWarning) as caught:
        pyspam.compare({"one": genome, "two": reads}, method=method)
    assert any(re.search("many mixed sites.*'two' has", str(each.message)) for each in caught)


@pytest.mark.parametrize(("depth", "fragment"), [(1, 160), (1, 500), (20, 200)])
def test_mates_that_overlap_count_once(depth, fragment):
    genome = random_dna(200_000)
    fragments = junk.reads_of(genome, depth, length=fragment)
    junk.write_fastq("s_R1.fq", [each[:150] for each in fragments])
    junk.write_fastq("s_R2.fq", [reverse_complement(each[-150:]) for each in fragments])
    with unwarned():
        (found,) = pyspam.check(["s_R1.fq", "s_R2.fq"], paired=True).to_frame().depth
    assert found == pytest.approx(depth * min(1, 300 / fragment), rel=0.25)


@pytest.mark.parametrize("length", [350, 500, 700, 900])
def test_short_contigs_are_an_assembly(length):
    genome = random_dna(100_000)
    other = junk.with_snps(genome, 20, 1, 105)
    pieces = [other[at : at + length] for at in range(0, len(other), length)]
    assert pyspam.compare({"a": genome, "b": pieces}, method="snp").distance[0, 1] == 20


def test_kind_overrides_the_guess(cli):
    genome = random_dna(20_000)
    Path("a.fa").write_text(fasta({f"c{at}": genome[at : at + 200] for at in range(0, len(genome), 200)}))
    Path("b.fa").write_text(fasta({"c": junk.with_snps(genome, 7, 1, 105)}))
    assert "--kind assembly" in cli.run("dist", "a.fa", "b.fa", "-m", "snp").err
    assert cli("dist", "a.fa", "b.fa", "-m", "snp", "--kind", "assembly").split()[-2] == "7"
    Path("long.fa").write_text(fasta(dict(enumerate(junk.reads_of(genome, 3, length=2000)))))
    assert [cli("check", "long.fa", "--per-file", *kind).split()[12] for kind in ([], ["--kind", "reads"])] == [
        "assembly",
        "reads",
    ]


def peak_and_outcome(*words):
    """In MiB. A small process starts the command, since a child's peak counts its parent's."""
    probe = (
        "import resource as r, subprocess as s, sys; print(s.run(sys.argv[1:]).returncode, r.getrusage(-1).ru_maxrss)"
    )
    done = subprocess.run([sys.executable, "-c", probe, *COMMAND, *words], capture_output=True, text=True, check=True)
    status, peak = map(int, done.stdout.split()[-2:])
    return peak / 1024, status, done.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="the unit of the peak differs")
@pytest.mark.parametrize("command", [["dist", "-m", "snp"], ["check"]])
def test_reads_keep_within_max_memory_or_name_their_need(command):
    genome = random_dna(1_000_000)
    words = [
        *command,
        *(junk.write_fastq(f"{name}.fq", junk.reads_of(genome, 25, ord(name))) for name in "xy"),
        "-t",
        "2",
    ]
    peak, status, message = peak_and_outcome(*words, "--max-memory", "60M")
    assert (status, peak <= 60) == (2, True)
    need = int(re.search(r"give --max-memory (\d+)M", message)[1])
    peak, status, _ = peak_and_outcome(*words, "--max-memory", f"{need}M")
    assert status == 0
    assert need / 2 < peak <= need
