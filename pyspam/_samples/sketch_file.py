"""Reading sketch files."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import IO, NamedTuple

from pyspam import _core
from pyspam._runtime import archive
from pyspam._runtime.errors import InputError
from pyspam._samples.genome import Genome
from pyspam._samples.kinds import FromSketch
from pyspam._samples.patterns import checked_scaled

# Below this the sampled windows cover nearly all of a genome, and it is stored whole.
THINNED_FROM = 64


class SketchSettings(NamedTuple):
    pattern: str
    scaled: int
    mask_lowercase: bool


class StoredIndex(NamedTuple):
    path: str
    offset: int
    size: int
    # They number its buckets.
    bits: int
    samples: int


class Sketch(NamedTuple):
    path: str
    settings: SketchSettings
    genomes: list[Genome]
    blobs: list[archive.Blob]
    # Whether its samples were the records of a file.
    by_record: bool
    # From format version 2 on: the index, and each sample's markers in it.
    stored_index: StoredIndex | None = None
    markers: tuple[int, ...] = ()
    stamp: archive.Stamp | None = None

    def sources(self) -> list[FromSketch]:
        stored = zip(self.genomes, self.blobs, strict=True)
        return [FromSketch(genome.name, self.path, *blob, self._holds_reads(genome)) for genome, blob in stored]

    def blob(self, number: int) -> bytes:
        """A sample as it is stored, once checked."""
        import zlib

        offset, size, checksum = self.blobs[number]
        with open(self.path, "rb") as file:
            file.seek(offset)
            blob = file.read(size)
        if zlib.crc32(blob) != checksum:
            raise archive.damaged(self.path, "sketch", "a checksum differs")
        return blob

    def _holds_reads(self, genome: Genome) -> bool | None:
        if genome.sequencing or self.settings.scaled >= THINNED_FROM:
            return False
        return genome.reads if genome.traits else genome.reads or None


def read_sketch(path: str) -> Sketch:
    """Its header. The core reads the bases."""
    try:
        stamp = archive.Stamp.of(path)
        with open(path, "rb") as file:
            return parse_sketch(file, path)._replace(stamp=stamp)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check its permissions") from None


@contextmanager
def unchanged(sketches: Sequence[Sketch]) -> Iterator[None]:
    """Around reading their bases. A change is the true cause of whatever else has gone wrong meanwhile."""
    try:
        yield
    finally:
        for sketch in sketches:
            if sketch.stamp:
                sketch.stamp.require_same("sketch")


def parse_sketch(file: IO[bytes], path: str) -> Sketch:
    header, blobs = archive.read(file, path, "sketch")
    with archive.fields_of(path, "sketch"):
        stored, genomes = header["settings"], [Genome.stored(fields) for fields in header["samples"]]
        (pattern,) = _core.patterns([stored["pattern"]], 0, 0, 0, 0)
        index, markers = None, tuple[int, ...]()
        if header["version"] > 1 and "index" in header:
            offset, size, _ = blobs.pop()
            index = StoredIndex(path, offset, size, archive.count(header["index"]["bits"], 25), len(genomes))
            markers = tuple(map(archive.count, header["index"]["markers"]))
            if len(markers) != len(genomes):
                raise ValueError(len(markers))
        if not genomes or len(genomes) != len(blobs):
            raise ValueError(len(genomes))
        settings = SketchSettings(pattern, checked_scaled(stored["scaled"]), bool(stored["mask_lowercase"]))
    return Sketch(path, settings, genomes, blobs, bool(header.get("by_record")), index, markers)


def mismatch(sketch: Sketch, option: str, own: object, other: object, whose: str) -> InputError:
    return InputError(
        f"{sketch.path}: this sketch was made with {option.replace('_', '-')} {own}, and {whose} has {other}; "
        "use one setting for both, or sketch the sequences again"
    )


def shared_settings(sketches: Sequence[Sketch]) -> SketchSettings:
    first = sketches[0]
    for sketch in sketches[1:]:
        expected = described(first.settings)
        for option, value in described(sketch.settings).items():
            if value != expected[option]:
                raise mismatch(sketch, option, value, expected[option], first.path)
    return first.settings


def described(settings: SketchSettings) -> dict[str, object]:
    """By the options that set them, with those that are easiest to read first."""
    return {"weight": settings.pattern.count("1"), "dont_care": settings.pattern.count("0"), **settings._asdict()}


def of_every_base(sketches: Sequence[Sketch], masked: bool, purpose: str) -> bool:
    """Whether these sketches mask lower case. Those that hold only part of each genome are refused."""
    for sketch in sketches:
        if sketch.settings.scaled >= THINNED_FROM:
            raise InputError(
                f"{sketch.path}: this sketch was sampled with scaled {sketch.settings.scaled}, and {purpose} "
                "needs every base; give the sequences, or sketch them without --scaled"
            )
    masked = masked or sketches[0].settings.mask_lowercase
    if other := next((each for each in sketches if each.settings.mask_lowercase != masked), None):
        raise mismatch(other, "mask_lowercase", not masked, masked, "this run")
    return masked
