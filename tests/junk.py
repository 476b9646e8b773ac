"""Bad samples, made from good ones."""

import random
from pathlib import Path

import numpy as np
from reference.dna import reverse_complement
from support import random_dna


def with_snps(genome, count, seed, start=100, end=None):
    letters = list(genome)
    for at in random.Random(seed).sample(range(start, end or len(genome) - 100, 40), count):
        letters[at] = reverse_complement(letters[at])
    return "".join(letters)


def reads_at(genome, starts, length=150, error=0.003, seed=0):
    rng, letters = np.random.default_rng(seed), np.frombuffer(b"ACGT", np.uint8)
    codes = np.searchsorted(letters, np.frombuffer(genome.encode(), np.uint8))[np.add.outer(starts, range(length))]
    codes = (codes + (rng.random(codes.shape) < error) * rng.integers(1, 4, codes.shape)) % 4
    turned = rng.random(len(codes)) < 0.5
    codes[turned] = 3 - codes[turned, ::-1]
    return [row.tobytes().decode() for row in letters[codes]]


def reads_of(genome, depth, seed=0, length=150):
    starts = np.random.default_rng(seed).integers(0, len(genome) - length + 1, int(depth * len(genome) / length))
    return reads_at(genome, starts, length, seed=seed)


def write_fastq(path, reads):
    Path(path).write_text("".join(f"@r{at}\n{read}\n+\n{'I' * len(read)}\n" for at, read in enumerate(reads)))
    return path


def stranger(first, second, rng):
    """It shares a conserved stretch or a plasmid with both."""
    start = rng.randrange(len(first) - 2000)
    return [random_dna(len(first), rng.random()), first[start : start + rng.choice([75, 300, 2000])]]


def fragment(first, second, rng):
    length = int(len(first) * rng.uniform(0.02, 0.7))
    start = rng.choice([0, len(first) - length])
    return first[start : start + length]


def mostly_n(first, second, rng):
    share = rng.uniform(0.35, 0.95)
    pieces = [first[at : at + 500] for at in range(0, len(first), 500)]
    lost = set(rng.sample(range(len(pieces)), int(share * len(pieces))))
    return "".join("N" * len(piece) if at in lost else piece for at, piece in enumerate(pieces))


def two_assemblies(first, second, rng):
    return [first, second]


def with_another_species(first, second, rng):
    return [first, random_dna(len(first), rng.random())]


def mixed_reads(first, second, rng):
    return reads_of(first, 20, rng.randrange(99)) + reads_of(second, rng.choice([12, 20]), 100)


def mixed_consensus(first, second, rng):
    return "".join(a if a == b else "W" if a in "AT" else "S" for a, b in zip(first, second, strict=True))


KINDS = [stranger, fragment, mostly_n, two_assemblies, with_another_species, mixed_reads, mixed_consensus]
