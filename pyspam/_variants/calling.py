"""From genomes and a reference, or from an alignment, to each sample's calls."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import median
from typing import Any, ClassVar, NamedTuple

from pyspam import _core
from pyspam._distances.budget import Budget
from pyspam._distances.gathering import read
from pyspam._distances.methods.base import Expected
from pyspam._distances.methods.snp import Snps
from pyspam._distances.request import Request
from pyspam._distances.study import Study
from pyspam._runtime.errors import InputError, note, quoted, require_printable, some, warn
from pyspam._runtime.running import plain_job
from pyspam._runtime.text import StrPath
from pyspam._samples.flags import Verdict
from pyspam._samples.genome import Genome
from pyspam._samples.reference import read_masks, read_reference
from pyspam._samples.sources import require_distinct

# So many sources are held at a time. A reference is chosen among the first, which are spread over all.
BATCH = 128
# A row of an alignment with less than this share of the usual row's bases is partial.
WHOLE = 0.8
_THIN = (
    "the count of {count} speaks for too little of the two samples, and may be far too low: {pairs}. Such a pair links "
    "nothing, and --min-coverage sets that rule; choose a closer reference, or use 'dist -m snp'"
)


@dataclass(frozen=True)
class Through(Snps):
    """A pair shares only what the reference has too."""

    expected: ClassVar[Expected] = Expected(start=0.5, floor=0.5, reach=1, of_both=True)
    caveats: ClassVar[Mapping[str, str]] = {
        **Snps.caveats,
        "thin": _THIN,
        "low-coverage": _THIN,
        "no-evidence": "the count is nan for {count} with no site of the reference in common: {pairs}",
    }


@dataclass(frozen=True)
class Columns(Through):
    """Every column is counted, however many differ."""

    def estimator(self, genomes: Sequence[Genome], skipped: Sequence[int]) -> _core.Estimator:
        return _core.snp_estimator([genome.bases for genome in genomes], False, True)


class Called(NamedTuple):
    study: Study
    calls: _core.Calls
    # The name of the reference.
    reference: str

    def limited(self, mask: StrPath | None, core: float | None) -> Called:
        """A sample's coverage is then a share of what was not left out on purpose."""
        calls, study, before = self.calls, self.study, self.calls.known()
        for sample, own in enumerate([] if mask is None else read_masks(mask, calls.reference, study.names)):
            calls.mask(sample, own)
        if core:
            calls.keep_core(math.ceil(core * len(before) - 1e-9))
            if 2 * median(calls.known()) < median(before):
                poorest = [
                    name
                    for known, name in sorted(zip(before, study.names, strict=True))
                    if known < WHOLE * median(before)
                ]
                remedy = f"leave out {quoted(poorest)}" if poorest else "leave out the most distant samples"
                warn(
                    f"--core {core:g} leaves under half of the sites, so the counts are too low; lower it, or {remedy}"
                )
                return self
        shares = (now / max(was, 1) if was else 1 for was, now in zip(before, calls.known(), strict=True))
        genomes = [
            each._replace(bases=max(round(each.bases * share), bool(each.bases)))
            for each, share in zip(study.genomes, shares, strict=True)
        ]
        return self._replace(study=study._replace(genomes=genomes))


def _best(samples: _core.Samples, study: Study) -> int:
    """The most contiguous assembly of about the usual size."""
    usual, sizes = median(each.bases for each in study.genomes), samples.sizes

    def faults(at: int) -> tuple[object, ...]:
        genome = study.genomes[at]
        odd = abs(genome.bases - usual) > 0.1 * usual
        return bool(study.verdicts[at].flags), odd, genome.reads, sizes[at].runs, -genome.bases, genome.name

    return min(range(len(sizes)), key=faults)


def of_genomes(request: Request, reference: StrPath) -> Called:
    sources, budget, runner = request.collection.found, Budget.of(request.max_memory), request.runner
    name, calls = os.fspath(reference), None if reference == "auto" else _core.Calls(read_reference(reference))
    order = sorted(range(len(sources)), key=lambda at: getattr(sources[at], "name", ""))
    count, loaded = math.ceil(len(sources) / BATCH), list[tuple[int, Genome, str]]()
    if not count:
        raise InputError("there are no samples; give some")
    with runner.steps("Aligning", count) as report:
        for number in range(count):
            batch = sorted(order[number::count])
            collection = request.collection._replace(found=[sources[at] for at in batch])
            quiet = replace(runner, quiet=runner.quiet or count > 1)
            samples, study = read(
                replace(request, collection=collection, runner=quiet, loci=calls is None), budget.room
            )
            budget.require(sum(size.bases for size in samples.sizes) / 4 + samples.reads_bytes, "fewer samples")
            if calls is None and study.genomes:
                best = _best(samples, study)
                name, calls = study.names[best], _core.Calls(_core.Reference.of_sample(samples, best))
                note(f"the reference is '{name}'")
            if calls:
                with quiet.job("aligning") as job:
                    calls.add(job, samples, None)
            places = [at for at, made in zip(batch, samples.counts, strict=True) for _ in range(made)]
            loaded += zip(places, study.genomes, samples.origins, strict=True)
            report(number + 1)
    if not calls or not loaded:
        raise InputError("there are no samples; give some")
    order = sorted(range(len(loaded)), key=lambda at: loaded[at][0])
    calls.reorder(order)
    genomes = [loaded[at][1] for at in order]
    require_distinct([each.name for each in genomes], [loaded[at][2] for at in order])
    budget.require(20 * len(genomes) ** 2, "fewer samples")
    study = study.with_genomes(genomes, runner)._replace(method=Through("snp", "count"), by_record=False)
    if far := [
        f"{known / each.bases:.0%} of '{each.name}'"
        for each, known in zip(genomes, calls.known(), strict=True)
        if 2 * known < each.bases
    ]:
        warn(f"little aligns to the reference: {some(far, len(far))}; choose a closer one, or leave out such samples")
    return Called(study, calls, name)


def of_alignment(source: Any, whole_headers: bool, min_coverage: float | None) -> Called:
    if isinstance(source, Mapping):
        file, rows = (
            "the alignment",
            [
                (str(name), _core.clean_letters(str(name), row if isinstance(row, bytes) else str(row).encode()))
                for name, row in source.items()
            ],
        )
    else:
        paths = [source] if isinstance(source, str | os.PathLike) else list(source)
        if len(paths) != 1 or not isinstance(paths[0], str | os.PathLike):
            raise InputError("an alignment is one file, or a mapping of names to rows; give one of those")
        file = os.fspath(paths[0])
        records = _core.read_records(plain_job(), file, True)
        rows = [
            (header.replace("\t", " ") if whole_headers else "".join(header.split()[:1]), row)
            for header, row, _ in records
        ]
    names = [name for name, _ in rows]
    require_printable(names)
    require_distinct(names, [file] * len(names))
    if not rows or not rows[0][1]:
        raise InputError(f"{file}: the alignment is empty; check that it is the right one")
    if odd := next(((name, row) for name, row in rows if len(row) != len(rows[0][1])), None):
        raise InputError(
            f"{file}: '{names[0]}' has {len(rows[0][1]):,} columns and '{odd[0]}' has {len(odd[1]):,}, so this is no "
            "alignment; give --reference in place of --aligned"
        )
    calls = _core.Calls.of_rows([row for _, row in rows])
    known = calls.known()
    usual = int(median(known))
    verdicts = [Verdict(["partial"], usual) if bases < WHOLE * usual else Verdict() for bases in known]
    genomes = [Genome(name, bases, 0, 0.5) for name, bases in zip(names, known, strict=True)]
    return Called(
        Study(Columns("snp", "count"), genomes, verdicts, None, False, False, 0, 0, False, min_coverage), calls, file
    )
