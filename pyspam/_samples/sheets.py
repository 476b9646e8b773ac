"""Sample sheets: which columns hold files, and which one the names."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path

from pyspam import _core
from pyspam._runtime.errors import InputError, note, some, warn
from pyspam._runtime.tables import Row, cells_of, is_hashed, lines_of, without_blank_end
from pyspam._samples.names import SEQUENCE_FILE, by_folder, extension, sample_name

_EMPTY = {"", "na", "n/a", "#n/a", "nan", "none", "null", "-", "."}
# Loose, so that a path with a mistyped extension still looks like one.
_EXTENSION = re.compile(r"(?i)..\.(f[a-z]{0,5}|g[bfz][a-z3]{0,2}|bz2|xz|zst|zip|embl)$")
# Titles are matched in lower case and without punctuation. Those of names are in order of preference.
_NAME_TITLES = (
    re.compile("(sample)?(id|name)|samples?"),
    re.compile("(strain|isolate|genome|assembly|taxon|user)(id|name)|strain|isolate|label|alias"),
)
_PATH_TITLE = re.compile(
    "(forward|reverse)?(absolute)?(file|fast[aq])?(path|file)s?[12]?|(fastq|fq|r|reads?)[12]|fast[aq]"
)
_REFERENCE = re.compile("ref(erence)?(genome|seq(uence)?)?(fasta|file|path)?")
_OTHER_FILES = re.compile("annotation|protein|report|md5")
# So many cells of a column are looked for on disk whatever they look like.
_PROBED_CELLS = 500
_DIRECTIONS = {"forward", "reverse"}


class Mated(list[Path]):
    """A sample's files, of which the sheet says that the first so many `pairs` are mates: forward, then reverse."""

    pairs = 0


class Sheet:
    """A column is judged as a whole, so that a mistyped path in it is an error and never a name or a remark."""

    def __init__(self, text: str, file: str, folder: str) -> None:
        self.file, self.folder, self.find = file, folder, cache(self._find)
        self.rows = list(self._split(text))
        if not self.rows:
            raise InputError(f"{file}: the list names no files; write a path a line")
        self.header = self.rows[0]
        self.titles = self._take_header()
        self.columns: dict[int, list[tuple[str, Row]]] = {}
        for row in self.rows:
            # A lone path may stand among named ones, and says nothing about the columns.
            for column, cell in enumerate(row.cells if len(row.cells) > 1 else []):
                if cell.lower() not in _EMPTY:
                    self.columns.setdefault(column, []).append((cell, row))
        self.columns = dict(sorted(self.columns.items()))
        of_files = self._path_columns()
        self.paths = self._own_files(of_files)
        rest = [column for column in self.columns if column not in of_files]
        self.direction = next((c for c in rest if c and {t.lower() for t, _ in self.columns[c]} <= _DIRECTIONS), None)
        self.names = self._name_column([column for column in rest if column != self.direction])
        if unused := [column for column in rest if column not in (self.names, self.direction)]:
            shown = (f"column {column + 1} ('{self.columns[column][0][0][:40]}')" for column in unused)
            note(f"{file}: took no files from {some(shown, len(unused))}")

    def samples(self) -> dict[str, list[Path]]:
        samples: dict[str, list[Path]] = {}
        lines = []
        for row in self.rows:
            lone = len(row.cells) == 1 and not (self.titles and self.names == 0)
            files = [file for column in ([0] if lone else self.paths) for file in self._files(row, column)]
            if not files:
                raise self._error(row, f"'{max(row.cells[0], row.cell(self.names))[:80]}' has no file; give it a path")
            lines.append((row, files, "" if lone else row.cell(self.names)))
        unnamed = [files for _, files, name in lines if not name]
        own = iter(by_folder(list(map(_shared_name, unnamed)), [files[0] for files in unnamed], [False] * len(unnamed)))
        seen, mates = set(), dict[str, dict[str, list[str]]]()
        for row, files, given in lines:
            name, direction = given or next(own), row.cell(self.direction).lower()
            if (name, direction) in seen:
                raise self._error(
                    row,
                    f"two samples are named '{name}'; give each its own name, with a tab between the name and the "
                    "path, or put the files of one sample on one line",
                )
            seen.add((name, direction))
            samples.setdefault(name, []).extend(map(Path, files))
            for column in self.paths if len(row.cells) > 1 else ():
                if mate := direction or self._mate_of(column):
                    mates.setdefault(name, {}).setdefault(mate, []).extend(self._files(row, column))
        self._refuse_shared(samples)
        return {name: _mated(paths, **mates[name]) if name in mates else paths for name, paths in samples.items()}

    def _mate_of(self, column: int) -> str | None:
        title = self.titles.get(column, "")
        if found := re.fullmatch("(forward|reverse).*|(?:fastq|fq|r|reads?)([12])", title):
            return found[1] or ("forward" if found[2] == "1" else "reverse")
        return None

    def _refuse_shared(self, samples: dict[str, list[Path]]) -> None:
        """A file may be given twice under two names, but not as a part of two samples."""
        owners: dict[Path, str] = {}
        for name, paths in samples.items():
            for path in paths:
                if (other := owners.setdefault(path, name)) != name and set(samples[other]) != set(paths):
                    columns = (
                        at
                        for at in self.paths
                        if any(
                            str(path) in map(os.path.normpath, self.find(text)) for text, _ in self.columns.get(at, [])
                        )
                    )
                    raise InputError(
                        f"{self.file}: '{path}' is part of both '{other}' and '{name}'; if it is a reference, "
                        f"title {self._column(next(columns, self.paths[-1]))} 'reference', and otherwise give it to "
                        "one sample"
                    )

    def _column(self, column: int) -> str:
        cell = (
            self.header.cell(column - min(self.titles))
            if self.titles
            else self.columns.get(column, [("", None)])[0][0][:40]
        )
        return f"column {column + 1} ('{cell}')"

    def _own_files(self, columns: list[int]) -> list[int]:
        """Without the columns of references, and those of other files beside sequences."""

        def is_common(column: int) -> bool:
            texts = [text for text, _ in self.columns.get(column, [])]
            return bool(_REFERENCE.fullmatch(self.titles.get(column, ""))) or len(texts) > 1 == len(set(texts))

        def rank(column: int) -> int:
            """0 for sequences, 1 for annotated copies and gene sets, and 2 for what holds no sequence."""
            text = self.columns.get(column, [("", None)])[0][0]
            if extension(text) in ("gff", "gff3", "gb", "gbk", "gbff", "embl", "gfa", "faa", "ffn"):
                return 1
            found = self.find(text) if text and not SEQUENCE_FILE.search(text) else []
            return 2 if found and os.path.isfile(found[0]) and not _core.sequence_format(found[0]) else 0

        if len(columns) < 2:
            return columns
        own = [column for column in columns if not is_common(column)] or columns
        if common := [self._column(column) for column in columns if column not in own]:
            note(f"{self.file}: took {' and '.join(common)} for a reference, which is no part of any sample")
        # A column may be there for the rows that have nothing better.
        full = [rank(column) for column in own if len(self.columns.get(column, [])) == len(self.rows)]
        own = [column for column in own if rank(column) <= min(full, default=2)]
        if len(own) > 1:
            note(f"{self.file}: the files of {' and '.join(map(self._column, own))} make one sample")
        return own

    def _error(self, row: Row, message: str) -> InputError:
        return InputError(f"{self.file}, line {row.number}: {message}")

    def _files(self, row: Row, column: int) -> list[str]:
        text = row.cell(column)
        if text.lower() in _EMPTY:
            return []
        if found := self.find(text):
            return found
        remedy = "correct it; relative paths start at the list's folder"
        if "://" in text:
            remedy = "download it, and give its path"
        elif len(row.cells) == 1 and any(map(self.find, text.split())):
            remedy = "if these are several fields, put tabs between them"
        elif row is self.rows[0] and not self.titles and not re.search(r"[./\\]", "".join(row.cells)):
            remedy += ". If the line is a title, begin it with '#' and list the files below it"
        elif column == 0 and len(row.cells) > 1 and not self.titles:
            remedy += ". If the column holds names, title it 'name' in a header row"
        where = f" in column {column + 1}" if len(row.cells) > 1 else ""
        raise self._error(row, f"no such file as '{text[:200]}'{where}; {remedy}")

    def _find(self, text: str) -> list[str]:
        """The file that a cell names, or its several files. Empty unless all exist."""
        if found := self._locate(text):
            return [found]
        parts = [self._locate(part.strip()) for part in re.split("[,;]", text)] if re.search("[,;]", text) else []
        return parts if all(parts) else []

    def _locate(self, text: str) -> str:
        spellings = [text] if text else []
        if "$" in text:
            # To QIIME 2, $PWD is the working folder; a manifest is usually written for its own.
            for here in (os.getcwd(), "."):
                spellings.append(os.path.expandvars(here.join(re.split(r"^\$PWD\b|^\$\{PWD\}", text))))
        if "\\" in text:
            spellings += [spelling.replace("\\", "/") for spelling in spellings]
        paths = (os.path.join(self.folder, os.path.expanduser(spelling)) for spelling in spellings)
        return next(filter(os.path.exists, paths), "")

    def _is_path(self, text: str) -> bool:
        """Whether it is meant as a file's path. Folders do not count: they are often named as samples are."""
        if found := self.find(text):
            return not os.path.isdir(found[0])
        if "://" in text:
            return False
        parent = os.path.dirname(text.replace("\\", "/"))
        return bool(SEQUENCE_FILE.search(text) or _EXTENSION.search(text) or self.find(parent))

    def _split(self, text: str) -> Iterator[Row]:
        lines = [(number, line) for number, line in lines_of(text) if not is_hashed(line) or re.match('"#[^q ]', line)]
        # Where semicolons part the cells, commas are text.
        semicolons = all(";" in re.sub('"[^"]*"', "", line) for _, line in lines)
        for number, line in lines:
            if "\t" in line or not re.search("[,;]", line) or self._locate(line.strip()):
                cells = cells_of(line, "\t")
            else:
                cells = cells_of(line, ";" if semicolons or "," not in re.sub('"[^"]*"', "", line) else ",")
            if without_blank_end(cells):
                yield Row(number, cells)

    def _take_header(self) -> dict[int, str]:
        """Only titles may be skipped: a mistyped first path must not drop its sample in silence."""
        first = self.rows[0]
        titles = [re.sub(r"[\W_]", "", cell.lower()) for cell in first.cells]
        known = [any(form.fullmatch(title) for form in (*_NAME_TITLES, _PATH_TITLE)) for title in titles]
        if len(self.rows) == 1 or any(
            self._is_path(cell) and (self.find(cell) or not _PATH_TITLE.fullmatch(title))
            for cell, title in zip(first.cells, titles, strict=True)
        ):
            return {}
        below = [column for column, cell in enumerate(self.rows[1].cells) if cell and self.find(cell)]
        if any(known) and not (below and all(self.find(first.cell(column)) for column in below) and not all(known)):
            note(f"{self.file}: took line {first.number}, '{first.cells[0][:80]}', for a header")
        elif any(_is_heading(cell) and not self.find(cell) for cell in map(first.cell, below)):
            plain = all(re.fullmatch("genomes?|assembl(y|ies)|contigs|reads|filenames?|sequences?", t) for t in titles)
            (note if plain else warn)(
                f"{self.file}: took line {first.number}, '{first.cells[0][:80]}', for a header; if it is a sample, "
                "correct its path"
            )
        else:
            return {}
        del self.rows[0]
        # R leaves out the title above its row numbers.
        numbered = all(row.cells[0].isdigit() and len(row.cells) > len(titles) for row in self.rows)
        return dict(enumerate(titles, int(numbered and not self._is_path(self.rows[0].cell(1)))))

    def _path_columns(self) -> list[int]:
        def holds_paths(column: int) -> bool:
            title = self.titles.get(column, "")
            if _PATH_TITLE.fullmatch(title):
                return True
            if _OTHER_FILES.search(title) or (column == 0 and any(form.fullmatch(title) for form in _NAME_TITLES)):
                return False
            # A sample may be named as its file is.
            return any(
                self._is_path(text) and (column > 0 or text not in map(os.path.basename, row.cells[1:]))
                for index, (text, row) in enumerate(self.columns[column])
                if index < _PROBED_CELLS or _EXTENSION.search(text)
            )

        if files := list(filter(holds_paths, self.columns)):
            return files
        folders = [column for column, cells in self.columns.items() if any(self.find(text) for text, _ in cells)]
        if folders == [0] and len(self.columns[0]) == 1 and "/" not in self.columns[0][0][0]:
            # One word that is also a folder is more likely a name before a mistyped path.
            return [1]
        return [column for column in folders if column] or folders or [1]

    def _name_column(self, candidates: list[int]) -> int | None:
        for form in _NAME_TITLES:
            for column in candidates:
                if form.fullmatch(self.titles.get(column, "")):
                    return column
        if 0 in candidates or (0 not in self.columns and 0 not in self.paths):
            return 0
        if self.titles or not candidates:
            return None
        names = [text for text, _ in self.columns[candidates[0]]]
        if len(set(names)) < len(names) and self.direction is None:
            warn(
                f"{self.file}: column {candidates[0] + 1} repeats itself, so each line is a sample named after its "
                "file; to choose the names, title a column 'name' in a header row"
            )
            return None
        return candidates[0]


def _mated(paths: list[Path], forward: Sequence[str] = (), reverse: Sequence[str] = ()) -> list[Path]:
    if len(forward) != len(reverse):
        return paths
    mated = Mated(Path(file) for pair in zip(forward, reverse, strict=True) for file in pair)
    mated.pairs = len(forward)
    mated.extend([path for path in paths if path not in mated])
    return mated


def _shared_name(files: list[str]) -> str:
    """The name of the first file, less the mark of a mate if that is all in which the files differ."""
    names = [sample_name(file.rstrip("/")) for file in files]
    stems = {re.sub(r"(?<=.)[._-]R?[12](_001)?$", "", name) for name in names}
    return stems.pop() if len(names) > 1 and len(stems) == 1 else names[0]


def _is_heading(text: str) -> bool:
    words = r"path|file|name|location|fast[aq]|genome|assembl|contig|sample|sequence|read|forward|reverse|r[12]|fq"
    # A number other than that of a mate makes it a sample's name, as in genome12.
    numbered = re.search("[03-9]|[12][0-9]", text) or re.fullmatch(r"(genome|sample|assembly|contigs?)[ _-]?\d", text)
    return not numbered and "." not in text and "/" not in text and re.search(words, text, re.IGNORECASE) is not None
