"""A method is one class: a toy one, once registered, serves every command."""

from pathlib import Path

import pytest
from skbio import TreeNode
from support import random_dna, write_genomes

import pyspam
from pyspam import _core
from pyspam._distances import methods
from pyspam._distances.methods.base import Gathered, Method

EXTRA = {"a": 0, "b": 2, "c": 30, "d": 35}


def leb128(number):
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + leb128(number >> 7)


class Lengths(Method):
    """The distance is the difference in length."""

    unit, counts, width = "bases", True, 4

    @classmethod
    def of(cls, estimating, words):
        return cls("lengths", "count")

    def working_bytes(self, work, tiling):
        return 0

    def gather(self, job, prepared, layout, stretches):
        sizes, fields = [each.bases for each in prepared.sizes], []
        for row, first in enumerate(sizes):
            for column, second in enumerate(sizes[row + 1 :]):
                own = column % layout.shards == layout.shard
                fields += [1, min(first, second), abs(first - second), 0] if own else [0] * 4
        evidence = _core.Evidence(len(sizes), None, 1, self.width)
        assert evidence.add_encoded(b"".join(map(leb128, fields)))
        return Gathered(evidence, [0] * len(sizes))

    def estimator(self, genomes, skipped):
        return _core.snp_estimator([genome.bases for genome in genomes])


@pytest.fixture
def genomes(monkeypatch):
    monkeypatch.setattr(methods, "_METHODS", dict(methods._METHODS))
    methods.register("lengths", Lengths)
    return write_genomes({name: random_dna(20_000 + extra, extra) for name, extra in EXTRA.items()})


def test_dist(genomes, cli):
    cli("dist", genomes, "-m", "lengths", "-o", "found.phy")
    expected = [[abs(first - second) for second in EXTRA.values()] for first in EXTRA.values()]
    assert pyspam.read_matrix("found.phy").data.tolist() == expected


def test_tree(genomes, cli):
    tree = TreeNode.read([cli("tree", genomes, "-m", "lengths")])
    assert [tree.find("a").distance(tree.find(name)) for name in "bcd"] == [2, 30, 35]


def test_cluster(genomes, cli):
    rows = [line.split("\t")[:2] for line in cli("cluster", genomes, "-m", "lengths", "--within", 4).splitlines()]
    assert rows[1:] == [["a", "1"], ["b", "1"], ["c", "2"], ["d", "3"]]


def test_shards(genomes, cli):
    for number in (1, 2, 3):
        cli("dist", genomes, "-m", "lengths", "--shard", f"{number}/3", "-o", f"{number}.part")
    assert cli("merge", *Path().glob("*.part")) == cli("dist", genomes, "-m", "lengths")


def test_it_cannot_use_a_sketch_unless_it_says_so(genomes, cli):
    cli("sketch", genomes, "-o", "all.sketch")
    assert "lengths cannot use a sketch" in cli.refusal("dist", "all.sketch", "-m", "lengths")
