"""The files that released versions wrote open whole. They stay in tests/release/stored for good."""

import hashlib
import shutil

import pytest
from support import COUNTS, STORED, mutate, random_dna, unwarned

import pyspam
from pyspam._samples.sketch_file import read_sketch

DIGESTS = {
    "dense2/1.part": "be8946132826546f",
    "dense2/2.part": "05fc84e7a068b7a3",
    "v3/1.part": "51c863d1a23b4c4e",
    "v3/2.part": "e15ceb40eae4f4c7",
    "v3/whole.sketch": "c6d27a691d73f5bb",
    "index1/compact.index": "ec532248fa51993d",
    "index1/shared.index": "a11fbabf65a42743",
    "index2/both.index": "713a030df5798a36",
    "index2/names.index": "1cb1ad5f375bad71",
    "v2/ab.sketch": "da003d1ba0f616e1",
    "v1/1.part": "6a04608b01ac103d",
    "v1/2.part": "4384c62fabc5262f",
    "v1/ab.sketch": "08d7c9becf96bc15",
    "v1/anchor.part": "c3be7e2cf5f9d605",
    "v2/1.part": "270ebd46e1bf6fb9",
    "v2/2.part": "4078bdeaed965bf8",
}
# What the release that wrote v1/1.part and v1/2.part made of them.
RELEASED = {
    "distance": [0.02477169212364991, 0.04244528565348052, 0.07340481118799592],
    "coverage1": [1.0, 0.9546000270717463, 1.0],
    "ci_low": [0.01872676521740052, 0.03301840557772784, 0.057695377749046484],
    "ci_high": [0.03274742709053789, 0.05451852315192164, 0.09327430901053477],
    "identity": [0.9756329693912483, 0.9587395875012654, 0.9300777023682691],
}


def three_genomes():
    genome = random_dna(8000, 1)
    return {"a": genome, "b": mutate(genome, 0.02, 2), "c": mutate(genome, 0.04, 3)}


@pytest.mark.parametrize("name", DIGESTS)
def test_no_stored_file_is_made_anew(name):
    assert hashlib.sha256((STORED / name).read_bytes()).hexdigest().startswith(DIGESTS[name])


def test_the_files_of_format_version_1_still_open():
    """The sketch is thinned, so it agrees with sequences only while the same words are sampled."""
    shutil.copytree(STORED / "v1", "v1")
    genomes = three_genomes()
    with unwarned():
        expected = pyspam.compare(genomes, scaled=200, method="calibrated").to_frame()
        mixed = pyspam.compare(["v1/ab.sketch", {"c": genomes["c"]}], method="calibrated").to_frame()
        merged = pyspam.merge(["v1/1.part", "v1/2.part"]).to_frame()
        anchors = pyspam.compare(genomes, method="anchor", model="logdet").to_frame()
        assert pyspam.merge("v1/anchor.part").to_frame().equals(anchors)
    assert mixed.equals(expected)
    assert merged[COUNTS].equals(expected[COUNTS])
    assert {name: list(merged[name]) for name in RELEASED} == RELEASED
    assert expected[COUNTS].to_numpy().min() > 0


@pytest.mark.parametrize("step", [1, -1])
def test_calibrated_parts_of_version_1_are_refused_beside_new_ones(step):
    with unwarned():
        pyspam.write_distances(three_genomes(), "new.part", scaled=200, method="calibrated", shard=(2, 2))
    with pytest.raises(pyspam.InputError, match=r"1\.part: this calibrated part has format version 1.*--shard 1/2"):
        pyspam.merge([STORED / "v1/1.part", "new.part"][::step])


def test_the_parts_of_format_version_2_still_open():
    with unwarned():
        expected = pyspam.compare(three_genomes(), scaled=200, method="calibrated").to_frame()
        assert pyspam.merge(STORED / "v2").to_frame().equals(expected)


def test_an_index_of_version_2_has_the_markers_of_its_sequences():
    genome = random_dna(60_000, 1)
    pyspam.sketch({"a": genome, "b": mutate(genome, 0.02, 2)}, "new.sketch", scaled=8)
    pyspam.sketch(STORED / "v2/ab.sketch", "copy.sketch")
    assert min(read_sketch("copy.sketch").markers) > 200
    assert read_sketch("copy.sketch").blobs == read_sketch("new.sketch").blobs


def test_a_sketch_of_version_1_is_upgraded_whole(cli):
    cli.run("sketch", STORED / "v1/ab.sketch", "-o", "new.sketch")
    old, new = read_sketch(str(STORED / "v1/ab.sketch")), read_sketch("new.sketch")
    assert (old.stored_index, new.stored_index is None) == (None, False)
    assert [each[:4] for each in new.genomes] == [each[:4] for each in old.genomes]
    third = {"c": three_genomes()["c"]}
    with unwarned():
        found, expected = (pyspam.compare([sketch.path, third]).to_frame() for sketch in (new, old))
    assert found.equals(expected)


@pytest.mark.parametrize("name", ["names.index", "both.index"])
def test_an_index_of_version_2_names_each_read_after_its_source(name):
    found = pyspam.Classifier.load(STORED / "index2" / name).classify(STORED / "index2" / "reads.fasta").lineages()
    assert found["Taxon"].to_dict() == {f"read_genome{at}": f"k__Bacteria;g__genome{at}" for at in range(1, 5)}


def test_an_index_of_version_2_places_each_read_beside_its_source():
    found = pyspam.Placer.load(STORED / "index2" / "both.index").place(STORED / "index2" / "reads.fasta").to_frame()
    assert list(found["nearest"]) == [f"genome{at}" for at in range(1, 5)]
