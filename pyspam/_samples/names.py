"""The names that samples take from their files and folders."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Sequence

from pyspam._runtime.text import StrPath, decode

_COMPRESSED = r"(\.(gz|bgz|gzip|bz2|xz|zst|zstd))*"
_SEQUENCES = "fa|fas|fasta|fna|ffn|frn|fsa|fst|mfa|faa|fq|fastq|gb|gbk|gbff|genbank"
_OTHERS = "seq|txt|aln|afa|dna|contigs|embl|gff|gff3|gfa"
SEQUENCE_FILE = re.compile(rf"(?<=.)\.({_SEQUENCES}){_COMPRESSED}$", re.IGNORECASE)
_EXTENSIONS = re.compile(rf"(?<=.)(?:\.({_SEQUENCES}|{_OTHERS}))?{_COMPRESSED}$", re.IGNORECASE)

# What programs call their results, whatever the sample.
_GENERIC_FILE = r"(final\.)?contigs|scaffolds|assembly|consensus|genomic|genome|reads|PROKKA(_\d+)?|"
_GENERIC_FOLDER = (
    r"(spades|shovill|unicycler|flye|megahit|skesa|prokka|bakta|assembly|annotation|reads|fastq|out|output|results?)"
    r"([._-](out|output|dir|assembly|results?))?"
)


def sample_name(path: StrPath) -> str:
    """The file's name without known extensions. Other dots stay, as in ``GCF_000005845.2``."""
    if os.fspath(path) == "-":
        return "stdin"
    return _EXTENSIONS.sub("", decode(os.fsencode(os.path.basename(path))))


def extension(path: str) -> str:
    """The known one before any of compression, in lower case; empty if there is none."""
    found = _EXTENSIONS.search(os.path.basename(path))
    return ((found and found[1]) or "").lower()


def folder_of(path: str) -> str:
    return os.path.dirname(os.path.abspath(path))


def is_generic(name: str) -> bool:
    return re.fullmatch(_GENERIC_FILE, name, re.IGNORECASE) is not None


def by_folder(names: Sequence[str], paths: Sequence[str], wanted: Sequence[bool]) -> list[str]:
    """The names, with those that are `wanted` or tell no samples apart replaced by their folders' names.

    Only a sample that is alone in its folder can go by that folder's name.
    """
    uses = Counter(names)
    if len(uses) == len(names) and not any(wanted):
        return list(names)
    folders = [folder_of(path) for path in paths]
    held, clash = Counter(folders), len(uses) < len(names)
    steps = {
        index: [decode(os.fsencode(step)) for step in reversed(folder.split(os.sep)) if step]
        for index, (name, folder) in enumerate(zip(names, folders, strict=True))
        if held[folder] == 1 and (wanted[index] or uses[name] > 1 or (clash and is_generic(name)))
    }
    for each in steps.values():
        while len(each) > 1 and re.fullmatch(_GENERIC_FOLDER, each[0], re.IGNORECASE):
            del each[0]
    result = list(names)
    while steps := {index: each for index, each in steps.items() if each}:
        for index, each in steps.items():
            result[index] = each.pop(0)
        uses = Counter(result)
        steps = {index: each for index, each in steps.items() if uses[result[index]] > 1}
    uses = Counter(result)
    return [new if uses[new] == 1 else old for old, new in zip(names, result, strict=True)]
