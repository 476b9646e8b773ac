"""One warning for each kind of doubt that the distances raise."""

from __future__ import annotations

from collections.abc import Sequence

from pyspam import _core
from pyspam._distances.reads import too_short
from pyspam._distances.study import Study
from pyspam._runtime.errors import EXAMPLES, counted, some, warn

_MESSAGES = {
    "asymmetric": "the two directions disagree for {count}, as duplications or contamination make them: {pairs}; "
    "check those samples, or use -m calibrated",
    "low-coverage": "the distance of {count} rests on little of either sample (low coverage): {pairs}",
    "no-evidence": "the distance is nan for {count} with no more matches than chance gives: {pairs}",
    "out-of-range": "the distance of {count} is past the range of the method, and too low: {pairs}",
    "repeats": "the distance of {count} may be up to a third too high, since the genomes are rich in repeats whose "
    "old copies pass for orthologues: {pairs}; mask the repeats, as with RepeatMasker, and give --mask-lowercase",
    "saturated": "the distance is nan for {count} with more mismatches than the model can explain: {pairs}",
}
_TOO_FAR_FOR_ANCHORS = ". Anchors need close genomes; the spaced-word methods (-m fswm) reach further"
_TOO_FAR = ". If they are that distant, align their conserved genes; otherwise give more sequence or a lower --scaled"
_SNP_MESSAGES = {
    "low-coverage": "the count of {count} is from under half of either sample, and may be far too low: {pairs}; for "
    "genomes that share so little, use -m calibrated",
    "no-evidence": "the count is nan for {count} with no single-copy sequence in common: {pairs}",
    "out-of-range": "too distant for the count of SNPs to be complete, so the true number is higher, in {count}: "
    "{pairs}. They are of no one outbreak; to measure them, use -m calibrated",
}
_PIECES = ". Each record was taken for a sample; if they are contigs or reads, give --per-file"
# A share of mismatches under the first figure is suspect if it covers less than the second of both samples. Between
# real genomes that are so close, the least coverage seen is 0.25 for fswm and 0.30 for calibrated.
_PLASMID = {"fswm": (0.11, 0.2), "calibrated": (0.175, 0.15), "anchor": (0.11, 0.2), "snp": (0, 0)}


def _percent(share: float) -> str:
    return f"{100 * share:.0f}%" if share >= 0.1 else f"{100 * share:.2g}%"


class Caveats:
    def __init__(self, study: Study) -> None:
        self._study = study
        self._found: dict[str, tuple[int, list[tuple[int, int, float]]]] = {}
        sizes = [None if genome.reads else genome.bases for genome in study.genomes]
        self._oddities = _core.Oddities(sizes, study.queries, _PLASMID[study.method.method], EXAMPLES)

    def add(self, table: _core.Table, skipped: Sequence[int]) -> None:
        scaled, genomes = getattr(self._study.method, "scaled", 1), self._study.genomes
        usable = [1 - scaled * count / max(each.windows, 1) for each, count in zip(genomes, skipped, strict=True)]
        self._oddities.add(table, usable)
        for kind, (count, examples) in table.caveats(EXAMPLES).items():
            before, earlier = self._found.get(kind, (0, []))
            self._found[kind] = before + count, (earlier + examples)[:EXAMPLES]

    def warn(self) -> None:
        names = self._study.names
        short = set(too_short(self._study.method, self._study.genomes))
        for kind, (count, examples) in sorted(self._found.items()):
            if kind == "no-evidence" and all(short & {names[row], names[column]} for row, column, _ in examples):
                # The cause is not chance.
                pairs_named = some((f"'{names[row]}' with '{names[column]}'" for row, column, _ in examples), count)
                warn(f"the distance is nan for {counted(count, 'pair')}, such as these without windows: {pairs_named}")
                continue
            pairs = (
                f"'{names[row]}' with '{names[column]}'" + (f" (coverage {_percent(coverage)})" if coverage else "")
                for row, column, coverage in examples
            )
            advice = self._advice(kind, count)
            messages = _SNP_MESSAGES if self._study.method.method == "snp" else _MESSAGES
            warn(messages[kind].format(count=counted(count, "pair"), pairs=some(pairs, count)) + advice)
        self._warn_of_plasmids(names)
        self._warn_of_mixtures(names)

    def _advice(self, kind: str, count: int) -> str:
        method = self._study.method.method
        pieces = _PIECES if kind == "no-evidence" and self._study.by_record and 2 * count >= self._study.pairs else ""
        if method == "snp" or kind in ("asymmetric", "repeats"):
            return pieces
        if method == "anchor":
            return _TOO_FAR_FOR_ANCHORS + pieces
        return pieces or _TOO_FAR

    def _warn_of_plasmids(self, names: list[str]) -> None:
        count, examples = self._oddities.plasmids()
        if count:
            pairs = (f"'{names[a]}' with '{names[b]}' (coverage {_percent(share)})" for a, b, share in examples)
            warn(
                f"the small distance of {counted(count, 'pair')} rests on a small share of both samples, such as a "
                f"plasmid or a contaminant, and may be far too low: {some(pairs, count)}; remove the shared contigs "
                "and compare again"
            )

    def _warn_of_mixtures(self, names: list[str]) -> None:
        found = []
        for sample, ratio, between in self._oddities.mixtures():
            reasons = [f"is {ratio:.1f} times the usual size"] if ratio else []
            if between:
                first, second, apart = between
                reasons.append(f"is close to both '{names[first]}' and '{names[second]}', which are {apart:.2g} apart")
            found.append(f"'{names[sample]}' {' and '.join(reasons)}")
        if found:
            warn(
                f"{counted(len(found), 'sample')} may be a mixture of two genomes, which distorts distances and trees: "
                f"{some(found, len(found))}; check such a sample for contamination, or leave it out"
            )
