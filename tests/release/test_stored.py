"""The files that released versions wrote open whole. They stay in tests/release/stored for good."""

import hashlib
import shutil

import pytest
from support import COUNTS, STORED, mutate, random_dna, unwarned

import pyspam

DIGESTS = {
    "v1/1.part": "6a04608b01ac103d",
    "v1/2.part": "4384c62fabc5262f",
    "v1/ab.sketch": "08d7c9becf96bc15",
    "v1/anchor.part": "c3be7e2cf5f9d605",
}


@pytest.mark.parametrize("name", DIGESTS)
def test_no_stored_file_is_made_anew(name):
    assert hashlib.sha256((STORED / name).read_bytes()).hexdigest().startswith(DIGESTS[name])


def test_the_files_of_format_version_1_still_open():
    """The sketch is thinned, so it agrees with sequences only while the same words are sampled."""
    shutil.copytree(STORED / "v1", "v1")
    genome = random_dna(8000, 1)
    genomes = {"a": genome, "b": mutate(genome, 0.02, 2), "c": mutate(genome, 0.04, 3)}
    with unwarned():
        expected = pyspam.compare(genomes, scaled=200, method="calibrated").to_frame()
        mixed = pyspam.compare(["v1/ab.sketch", {"c": genomes["c"]}], method="calibrated").to_frame()
        assert pyspam.merge(["v1/1.part", "v1/2.part"]).to_frame().equals(expected)
        anchors = pyspam.compare(genomes, method="anchor", model="logdet").to_frame()
        assert pyspam.merge("v1/anchor.part").to_frame().equals(anchors)
    assert mixed.equals(expected)
    assert expected[COUNTS].to_numpy().min() > 0
