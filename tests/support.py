"""Helpers that the test modules share."""

import io
import json
import os
import random
import shutil
import subprocess
import sys
import warnings
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from unittest import mock

import pytest
from hypothesis import strategies as st
from reference.dna import reverse_complement

import pyspam
from pyspam import _core

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("PYSPAM_DATA") or ROOT.parent / "shared" / "data").resolve()
STORED = ROOT / "tests" / "release" / "stored"
INSTRUCTION_SETS = _core.instruction_sets()
COUNTS = ["matches", "sites", "mismatches", "transversions"]
COMMAND = [sys.executable, "-m", "pyspam"]


def data(name):
    """A path in the public data, without which the test skips."""
    if not (DATA / name).exists():
        (pytest.fail if os.environ.get("PYSPAM_REQUIRE_DATA") else pytest.skip)(f"no public data at {DATA / name}")
    return DATA / name


def program(name):
    """A program on PATH, without which the test skips."""
    if not (path := shutil.which(name)):
        (pytest.fail if os.environ.get("PYSPAM_REQUIRE_PROGRAMS") else pytest.skip)(f"{name} is not on PATH")
    return path


def r_package(name):
    """The path of Rscript, if R has the package. Otherwise the test skips."""
    rscript = program("Rscript")
    if subprocess.run([rscript, "-e", f"find.package('{name}')"], capture_output=True, check=False).returncode:
        (pytest.fail if os.environ.get("PYSPAM_REQUIRE_PROGRAMS") else pytest.skip)(f"R lacks {name}")
    return rscript


@contextmanager
def unwarned():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pyspam.PyspamWarning)
        yield


@cache
def bacteria(method):
    with unwarned():
        return pyspam.compare(data("bacteria21/genomes"), method=method)


def instruction_set(name):
    return mock.patch.dict(os.environ, PYSPAM_SIMD=name)


def run_process(*arguments, **options):
    """The command as a process of its own, for what only shows there."""
    return subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, timeout=120, check=False, **options)


def random_dna(length, seed=0, letters="ACGT"):
    return "".join(random.Random(seed).choices(letters, k=length))


def mutate(text, share, seed=0, letters="ACGT"):
    rng = random.Random(seed)
    return "".join(rng.choice(letters.replace(base, "")) if rng.random() < share else base for base in text)


def fasta(records, width=70):
    lines = []
    for name, text in records.items():
        lines += [f">{name}", *(text[start : start + width] for start in range(0, len(text), width))]
    return "\n".join(lines) + "\n"


def write_genomes(genomes, folder="genomes"):
    Path(folder).mkdir()
    for name, contigs in genomes.items():
        contigs = [contigs] if isinstance(contigs, str) else contigs
        Path(folder, f"{name}.fa").write_text(fasta({f"c{i}": contig for i, contig in enumerate(contigs)}))
    return Path(folder)


@st.composite
def families(draw, lengths, counts=None):
    """Related genomes built from shared segments: with repeats, both strands, contigs and N."""
    rng = random.Random(draw(st.integers(0, 2**32)))
    letters = draw(st.sampled_from(["ACGT", "ACGT", "AAAT", "ACGTTTTA", "AC"]))
    segments = ["".join(rng.choices(letters, k=draw(lengths))) for _ in range(draw(st.integers(1, 3)))]
    share = draw(st.sampled_from([0, 0.003, 0.03, 0.15]))
    genomes = {}
    for number in range(draw(st.integers(2, 4) if counts is None else counts)):
        contigs = [""]
        for _ in range(rng.randint(1, 4)):
            piece = mutate(rng.choice(segments), rng.choice([0, share]), rng.random())
            contigs[-1] += reverse_complement(piece) if rng.random() < 0.4 else piece
            contigs[-1] += rng.choice(["", "", "", "N", "nRY", "-"])
            contigs += [""] * (rng.random() < 0.3)
        genomes[f"g{number}"] = [contig for contig in contigs if contig]
    return genomes


def jplace(placements):
    text = io.StringIO()
    placements.write_jplace(text)
    return json.loads(text.getvalue())
