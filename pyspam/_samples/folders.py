"""Which files of a folder or a zip archive are samples."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from typing import NamedTuple

from pyspam import _core
from pyspam._runtime.archive import kind_of
from pyspam._runtime.errors import InputError, counted, note, quoted, warn
from pyspam._samples import zips
from pyspam._samples.copies import without_copies
from pyspam._samples.names import SEQUENCE_FILE, is_generic, sample_name

MAX_DEPTH = 8

_ALWAYS = ("fasta", "fastq", "genbank")
# Beside two or more of the above these are not samples, so that a folder keeps the samples that it always gave.
_ANNOTATED = {"embl": "EMBL", "gff": "GFF3", "gfa": "GFA"}

# The finished assembly of SPAdes, Shovill, Unicycler or Flye, and MEGAHIT, and what those leave beside it.
_ASSEMBLIES = ("contigs.fasta", "contigs.fa", "assembly.fasta", "final.contigs.fa", "scaffolds.fasta")
_LOGS = r"(spades|shovill|unicycler|flye)\.log|assembly_info\.txt|contigs\.paths|shovill\.corrections"
_BY_PRODUCTS = (
    r"(before_rr|scaffolds|first_pe_contigs|spades|skesa|megahit|velvet)\.fasta|"
    r"(contigs|assembly\w*|\d{3}_\w+)\.(gfa|fastg)"
)


class Found(NamedTuple):
    path: str
    # Its name is a program's, so the sample goes by the name of its folder.
    by_folder: bool


class _Listing(NamedTuple):
    """Paths by name, without the hidden ones."""

    files: dict[str, str]
    folders: dict[str, str]


def is_sequence_file(path: str) -> bool:
    """Whether a folder's file may be a sample: by its extension, or else by how it begins."""
    return not os.path.basename(path).startswith(".") and not os.path.isdir(path) and _format(path) is not None


def _format(path: str) -> str | None:
    if SEQUENCE_FILE.search(path) or kind_of(path) == "sketch":
        return _ALWAYS[0]
    found = _core.sequence_format(path) if isinstance(path, zips.Member) or os.path.isfile(path) else None
    return found if found in _ALWAYS or found in _ANNOTATED else None


class _Search:
    """`genomes` says that each file is one, so that proteins, gene sets and second copies are of no use."""

    def __init__(self, root: str, genomes: bool) -> None:
        self.root, self._genomes = root, genomes
        self.foreign: list[str] = []
        self.copies: list[str] = []
        self.passed_over: dict[str, str] = {}
        self._seen: set[str] = set()
        self._zipped: dict[str, _Listing] | None = None
        if not os.path.isdir(root):
            self._zipped = {root: _Listing({}, {})}
            for name, path in sorted(zips.members(root).items()):
                self._add_member(self._zipped, name.split("/"), path)

    def _add_member(self, listings: dict[str, _Listing], steps: list[str], path: str) -> None:
        steps = [step for step in steps if step != "."]
        if not steps or any(step.startswith(".") or step == "__MACOSX" for step in steps):
            return
        folder = self.root
        for step in steps[:-1]:
            folder = listings[folder].folders.setdefault(step, f"{folder}/{step}")
            listings.setdefault(folder, _Listing({}, {}))
        listings[folder].files[steps[-1]] = path

    def _list(self, folder: str) -> _Listing:
        if self._zipped is not None:
            return self._zipped[folder]
        listing = _Listing({}, {})
        if (real := os.path.realpath(folder)) in self._seen:
            return listing
        self._seen.add(real)
        try:
            for entry in sorted(os.scandir(folder), key=lambda entry: entry.name):
                if not entry.name.startswith("."):
                    (listing.folders if entry.is_dir() else listing.files)[entry.name] = entry.path
        except OSError as error:
            raise InputError(f"{folder}: cannot be read ({error.strerror}); check its permissions") from None
        return listing

    def _assembly(self, files: dict[str, str]) -> str | None:
        """The result, if this is an assembler's folder."""
        plain = {name.removesuffix(".gz"): path for name, path in files.items()}
        result = next((name for name in _ASSEMBLIES if name in plain), None)
        if result is None or not self._genomes:
            return None
        others = [name for name in plain if name != result]
        by_products = [name for name in others if re.fullmatch(_BY_PRODUCTS, name)]
        strangers = [name for name in others if SEQUENCE_FILE.search(name) and name not in by_products]
        reads_only = all(re.search(r"\.f(ast)?q$", name) for name in strangers)
        if (any(re.fullmatch(_LOGS, name) for name in others) and reads_only) or (by_products and not strangers):
            self.copies += [plain[name] for name in by_products + strangers]
            return plain[result]
        return None

    def walk(self, folder: str, depth: int) -> Iterator[Found]:
        """Subfolders are searched only where a folder has no sequences of its own."""
        files, folders = self._list(folder)
        if assembly := self._assembly(files):
            yield Found(assembly, by_folder=True)
            return
        formats = {path: _format(path) for path in files.values()}
        usual = [path for path, found in formats.items() if found in _ALWAYS]
        paths = [path for path, found in formats.items() if found]
        inner = depth > 0 or self._zipped is not None
        if self._genomes:
            kept = without_copies(paths, inner)
            self.copies += sorted(set(paths) - set(kept))
            inner, paths = inner or not set(usual) <= set(kept), kept
        paths = [path for path in paths if formats[path] in _ALWAYS or _core.first_records(path, 1)]
        if not inner and len(usual) >= (2 if self._genomes else 1):
            self.passed_over |= {path: _ANNOTATED[str(formats[path])] for path in paths if formats[path] not in _ALWAYS}
            paths = [path for path in paths if formats[path] in _ALWAYS]
        yield from (Found(path, inner and self._genomes and is_generic(sample_name(path))) for path in paths)
        if paths:
            self.foreign += [path for path, found in formats.items() if not found]
        for path in folders.values():
            if not paths and depth < MAX_DEPTH:
                yield from self.walk(path, depth + 1)
            elif len(paths) == 1 and (assembly := self._assembly(self._list(path).files)):
                yield Found(assembly, by_folder=True)
            else:
                self.foreign.append(path)

    def names(self, paths: list[str]) -> str:
        return quoted([os.path.relpath(path, self.root) for path in paths])


def search(root: str, genomes: bool) -> list[Found]:
    """The sequence files in a folder or zip archive, with a note on what was left out."""
    searching = _Search(root, genomes)
    found = list(searching.walk(root, 0))
    if not found:
        raise InputError(
            f"{root}: no FASTA, FASTQ, GenBank, EMBL, GFF3 or GFA files here or in its subfolders; name the folder "
            "that holds them"
        )
    if searching.foreign:
        note(f"{root}: skipped what is no sequence file: {searching.names(searching.foreign)}")
    if searching.copies:
        note(f"{root}: skipped proteins, gene sets and second copies of a genome: {searching.names(searching.copies)}")
    if passed := searching.passed_over:
        warn(
            f"{root}: left out {counted(len(passed), 'file')} of {', '.join(sorted(set(passed.values())))} beside the "
            f"FASTA, FASTQ or GenBank files: {searching.names(list(passed))}. To take all, give "
            f"{os.path.join(root, '*')} in place of the folder"
        )
    return found
