"""List files, and the names that samples take from their files."""

from __future__ import annotations

import os
import re
from pathlib import Path

from pyspam._runtime.errors import InputError, note
from pyspam._runtime.text import StrPath, decode, read_text

MAX_LIST_BYTES = 256 << 20

_COMPRESSED = r"(\.(gz|bgz|gzip|bz2|xz|zst|zstd))*"
_SEQUENCES = "fa|fas|fasta|fna|ffn|frn|fsa|fst|mfa|faa|fq|fastq|gb|gbk|gbff|genbank"
SEQUENCE_FILE = re.compile(rf"(?<=.)\.({_SEQUENCES}){_COMPRESSED}$", re.IGNORECASE)
_EXTENSIONS = re.compile(rf"(?<=.)(\.({_SEQUENCES}|seq|txt|aln|afa|dna|contigs))?{_COMPRESSED}$", re.IGNORECASE)


def sample_name(path: StrPath) -> str:
    """The file's name without known extensions. Other dots stay, as in ``GCF_000005845.2``."""
    if os.fspath(path) == "-":
        return "stdin"
    return _EXTENSIONS.sub("", decode(os.fsencode(os.path.basename(path))))


def read_list(path: StrPath) -> dict[str, list[Path]]:
    r"""Read a list of sequence files.

    Parameters
    ----------
    path : str or path
        A line holds a path, or a name, a tab and one or more paths that make one sample (paired reads, for
        example). Relative paths start at the list's folder. Blank lines, ``#`` comments and a header row are
        skipped.

    Returns
    -------
    dict
        The files of each sample, by name. Every function that takes sequences takes this.

    Examples
    --------
    >>> _ = Path("a.fa").write_text(">contig\nACGT\n")
    >>> _ = Path("list.tsv").write_text("name\tfile\nstrain 1\ta.fa\n")
    >>> list(pyspam.read_list("list.tsv"))
    ['strain 1']
    """
    # A list that comes through a pipe has no folder.
    folder = Path(path).parent if os.path.isfile(path) and not os.fspath(path).startswith("/dev/") else Path()
    samples: dict[str, list[Path]] = {}
    lines = enumerate(read_text(path, MAX_LIST_BYTES).split("\n"), 1)
    rows = [(number, fields) for number, line in lines if (fields := _fields(line, folder))]
    for index, (number, fields) in enumerate(rows):
        name, texts = (fields[0], fields[1:]) if len(fields) > 1 else (sample_name(fields[0]), fields)
        files = [_locate(text, folder) for text in texts]
        missing = [text for text, file in zip(texts, files, strict=True) if not os.path.exists(file)]
        if index == 0 and len(rows) > 1 and missing == texts and all(map(_is_heading, texts)):
            note(f"{os.fspath(path)}: took line {number}, '{fields[0][:80]}', for a header")
            continue
        if missing:
            raise InputError(
                f"{os.fspath(path)}, line {number}: no such file as '{missing[0][:200]}'. Write a path a line, or "
                "a name, a tab and paths; relative paths start at the list's folder"
            )
        if name in samples:
            raise InputError(
                f"{os.fspath(path)}, line {number}: two samples are named '{name}'; give each its own name, "
                "with a tab between the name and the path"
            )
        samples[name] = files
    if not samples:
        raise InputError(f"{os.fspath(path)}: the list names no files; write a path a line")
    return samples


def _fields(line: str, folder: Path) -> list[str]:
    if line.lstrip().startswith("#"):
        return []
    fields = [_unquote(field.strip()) for field in line.split("\t")]
    if len(fields) == 1 and not os.path.exists(_locate(fields[0], folder)):
        # A spreadsheet may have saved the list with commas or semicolons.
        fields = [_unquote(field.strip()) for field in re.findall(r'\s*"(?:[^"]|"")*"|[^,;]+', line)]
    return [field for field in fields if field]


def _unquote(field: str) -> str:
    return field[1:-1].replace('""', '"') if len(field) > 1 and field[0] == field[-1] == '"' else field


def _locate(text: str, folder: Path) -> Path:
    path = folder / os.path.expanduser(text)
    return folder / text.replace("\\", "/") if "\\" in text and not os.path.exists(path) else path


def _is_heading(text: str) -> bool:
    """Only a column title may be skipped: a mistyped first path must not drop its sample in silence."""
    words = r"path|file|name|location|fast[aq]|genome|assembl|contig|sample|sequence|read|forward|reverse|r[12]|fq"
    # A number other than that of a mate makes it a sample's name, as in genome12.
    numbered = re.search("[03-9]|[12][0-9]", text) or re.fullmatch(r"(genome|sample|assembly|contigs?)[ _-]?\d", text)
    return not numbered and "." not in text and "/" not in text and re.search(words, text, re.IGNORECASE) is not None
