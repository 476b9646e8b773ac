"""The reads to be placed, by sample."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import chain
from typing import TYPE_CHECKING, Any, NamedTuple

from pyspam._placement.options import Placing
from pyspam._runtime.errors import InputError, counted, note, quoted, refuse_options, require_printable, warn
from pyspam._samples.given import Files, Memory, Sequences, items
from pyspam._samples.grouping import as_samples
from pyspam._samples.lists import read_list
from pyspam._samples.mates import find_mates
from pyspam._samples.sources import give_name, is_list

if TYPE_CHECKING:
    from pyspam._placement.counts import Counts

# The sample of the reads that come from no file.
IN_MEMORY = "reads"


class Mates(NamedTuple):
    first: str
    second: str


class Read(NamedTuple):
    name: str
    description: str
    letters: bytes


# With the number of its sample.
Source = tuple[int, str | Mates | Read]


class Samples(NamedTuple):
    """What is left of `Inputs` once they are read."""

    samples: list[str]
    paths: list[str]


def counts_of(given: Any, options: Placing) -> Counts | None:
    if given is None:
        return None
    from pyspam._placement.counts import Counts

    refuse_options("with counts, which hold the abundances", sizes=options.sizes)
    return Counts.of(given)


class Inputs:
    """Each file, or each pair with `paired`, is a sample. Reads in memory stream, and make one sample."""

    def __init__(self, reads: Sequences, options: Placing) -> None:
        self._paired, self._rest = options.paired, items(reads)
        files: list[Files | Memory] = []
        for item in self._rest:
            if isinstance(item, Memory):
                self._rest = chain([item], self._rest)
                break
            files += items(read_list(item.first)) if not item.grouped and is_list(item.first) else [item]
        if options.name is not None:
            give_name([files], options.name)
        self._files = [item for item in as_samples(files, options.paired) if isinstance(item, Files)]
        unsure = [] if options.paired else [item for item in self._files if len(item.paths) > 1 and not item.pairs]
        if twice := [
            item.name for item in unsure if any(each.pairs for each in find_mates(dict(enumerate(item.paths))))
        ]:
            warn(f"the files of {quoted(twice)} are named as mates, and each mate counts as a read; give --paired")
        if options.paired and len(self._files) > 1 and all(len(item.paths) == 1 for item in self._files):
            warn(
                f"--paired found no mates, so {quoted([item.name for item in self._files])} are samples of their own; "
                "name mates with _R1 and _R2, or give them on one line of a list"
            )
        self._numbers: dict[str, int] = {}
        for item in self._files:
            self._number(item.name)
        self.paths = [path for item in self._files for path in item.paths]
        if len(self.paths) > 1:
            note(f"{counted(len(self.paths), 'file')} of reads: {counted(len(self._numbers), 'sample')}")

    @property
    def samples(self) -> list[str]:
        """Those that have come up so far."""
        return list(self._numbers)

    def require_distinct(self) -> None:
        if twice := [name for name, count in Counter(item.name for item in self._files).items() if count > 1]:
            raise InputError(f"two files of reads give the sample name {quoted(twice)}; name them in a sample sheet")

    def _number(self, name: str) -> int:
        if name not in self._numbers:
            require_printable([name])
        return self._numbers.setdefault(name, len(self._numbers))

    def _sources(self, item: Files) -> list[str | Mates]:
        paths = item.paths
        groups = find_mates(dict(enumerate(paths)))
        pairs = [(2 * at, 2 * at + 1) for at in range(item.pairs)] or [pair for group in groups for pair in group.pairs]
        if not self._paired and not item.pairs:
            return list(paths)
        # A sample sheet may name two mates that have no mark.
        if len(paths) == 2 and not groups:
            pairs = [(0, 1)]
        alone = [path for number, path in enumerate(paths) if not any(number in pair for pair in pairs)]
        return [*(Mates(paths[first], paths[second]) for first, second in pairs), *alone]

    def __iter__(self) -> Iterator[Source]:
        for item in chain(self._files, self._rest):
            if isinstance(item, Memory):
                require_printable([item.name])
                yield self._number(IN_MEMORY), Read(item.name, item.description, b"N".join(item.contigs))
            else:
                yield from ((self._number(item.name), source) for source in self._sources(item))
