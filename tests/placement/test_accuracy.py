"""Reads of a real gene go back to where the tree has it, once it is taken out of the references."""

import gzip
from statistics import mean

import pytest
from skbio import TreeNode
from support import data, jplace, unwarned

import pyspam

PRUNINGS, READ = 8, 150


def references(name):
    records = gzip.decompress(data(f"placement/{name}/alignment.fasta.gz").read_bytes()).decode().split(">")[1:]
    rows = (record.partition("\n") for record in records)
    return {head.split()[0]: "".join(body.split()).replace("-", "").replace(".", "") for head, _, body in rows}


def nodes_between(first, second):
    """Of two edges, each given by the node below it."""
    up, down = [first, *first.ancestors()], [second, *second.ancestors()]
    shared = len({*map(id, up)} & {*map(id, down)})
    rise, fall = len(up) - shared, len(down) - shared
    return rise + fall - bool(rise and fall)


def errors(name, **options):
    sequences = references(name)
    whole = TreeNode.read([data(f"placement/{name}/tree.nwk").read_text()], convert_underscores=False)
    cherries = [tip for tip in whole.tips() if [other.is_tip() for other in tip.siblings()] == [True]]
    for tip in cherries[:: len(cherries) // PRUNINGS][:PRUNINGS]:
        rest = {label: text for label, text in sequences.items() if label != tip.name}
        text = sequences[tip.name]
        reads = {str(at): text[at : at + READ] for at in range(0, len(text) - READ, len(text) // 12)}
        with unwarned():
            placer = pyspam.Placer(rest, whole.shear(rest), quiet=True)
            placed = jplace(placer.place(reads, **options))
        tree = placer.tree
        edges, truth, column = (
            list(tree.postorder()),
            tree.find(tip.siblings()[0].name),
            placed["fields"].index("edge_num"),
        )
        assert len(placed["placements"]) >= 0.9 * len(reads)
        yield from (nodes_between(edges[each["p"][0][column]], truth) for each in placed["placements"])


@pytest.mark.parametrize(("name", "most"), [("bac150", 2.1), ("hiv104", 2.55)])
def test_reads_of_a_pruned_reference_land_near_its_sister(name, most):
    """The means are 1.95 and 2.39 nodes. Taking the nearest reference gives 5.0 and 5.2."""
    assert mean(errors(name, single=True)) <= most
