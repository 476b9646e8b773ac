import re

_ROWS = {
    "A": (91, -114, -31, -123),
    "C": (-114, 100, -125, -31),
    "G": (-31, -125, 100, -114),
    "T": (-123, -31, -114, 91),
}
HOXD70 = {(a, b): score for a, row in _ROWS.items() for b, score in zip("ACGT", row, strict=True)}


def reverse_complement(text):
    return text[::-1].translate(str.maketrans("ACGTacgt", "TGCAtgca"))


def runs(contigs):
    """The stretches without an ambiguous letter."""
    cleaned = (contig.upper().replace("U", "T").replace("-", "").replace(".", "") for contig in contigs)
    return [run for contig in cleaned for run in re.findall("[ACGT]+", contig)]


def is_transversion(a, b):
    return (a in "AG") != (b in "AG")
