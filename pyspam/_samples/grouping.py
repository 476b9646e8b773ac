"""From files that are a sample each to the samples that the user means: without copies, with mates joined."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Iterator

from pyspam._runtime.errors import counted, note, quoted, some, warn
from pyspam._samples.copies import warn_of_gene_sets, without_copies
from pyspam._samples.given import Files, Memory
from pyspam._samples.mates import find_mates
from pyspam._samples.names import by_folder, folder_of, sample_name

Items = list[Files | Memory]


def as_samples(found: Items, paired: bool) -> Items:
    """Names that the user chose are left alone."""
    found = _without_copies(found)
    unnamed = dict(_unnamed(found))
    joined = _join_mates(unnamed, paired)
    names = by_folder(*([getattr(item, field) for item in joined.values()] for field in ("name", "first", "by_folder")))
    renamed = [name for name, item in zip(names, joined.values(), strict=True) if name != item.name]
    if renamed:
        note(f"named {counted(len(renamed), 'sample')} by the folder, and not by the file: {quoted(renamed)}")
    joined = {number: item._replace(name=name) for (number, item), name in zip(joined.items(), names, strict=True)}
    found = [joined.get(number, item) for number, item in enumerate(found) if number in joined or number not in unnamed]
    warn_of_gene_sets([item.name for item in found])
    if piped := [item.name for item in joined.values() if re.fullmatch(r"/(dev|proc/self)/fd/\d+", item.first)]:
        warn(f"named {quoted(piped)} after a pipe's number; give names with --name, or in a list file")
    return found


def _unnamed(found: Items) -> Iterator[tuple[int, Files]]:
    for number, item in enumerate(found):
        if isinstance(item, Files) and len(item.paths) == 1 and item.name == sample_name(item.first):
            yield number, item


def _without_copies(found: Items) -> Items:
    """Files that were named one by one all count, unless two have one name, as when a pattern took too many."""
    unnamed = dict(_unnamed(found))
    if len({item.name for item in unnamed.values()}) == len(unnamed):
        return found
    folders: dict[str, list[str]] = {}
    for item in unnamed.values():
        folders.setdefault(folder_of(item.first), []).append(item.first)
    kept = {path for paths in folders.values() for path in without_copies(paths, gene_sets=True)}
    dropped = {number: item.first for number, item in unnamed.items() if item.first not in kept}
    if dropped:
        note(f"skipped proteins, gene sets and second copies of a genome: {quoted(list(dropped.values()))}")
    return [item for number, item in enumerate(found) if number not in dropped]


def _join_mates(files: dict[int, Files], paired: bool) -> dict[int, Files]:
    groups, result = find_mates({number: item.first for number, item in files.items()}), dict(files)
    if not paired:
        pairs = [group.pairs[0] for group in groups if group.sure and group.pairs]
        if pairs:
            named = some((f"'{files[first].name}' and '{files[second].name}'" for first, second in pairs), len(pairs))
            warn(f"files that are named as mates were taken as two samples: {named}; give --paired to join them")
        return result
    for group in groups:
        if len(group.numbers) > 1:
            paths = [result.pop(number).first for number in group.numbers]
            result[min(group.numbers)] = Files(group.name, paths, True, by_folder=group.name == "reads")
    if joined := [group for group in groups if len(group.numbers) > 1]:
        shown = (
            f"'{each.name}' is {' + '.join(os.path.basename(files[n].first) for n in each.numbers)}" for each in joined
        )
        note(f"by their names, {some(shown, len(joined))}")
    stems = Counter(found[1] for group in joined if (found := re.fullmatch(r"(.+)[._-]L\d\d?", group.name)))
    if several := [stem for stem, count in stems.items() if count > 1]:
        warn(
            f"took L1, L2 and the like for different samples of {quoted(several)}, since a lane has three digits; if "
            "they are lanes, give all the files of a sample on one line of a --list"
        )
    alone = [number for group in groups if group.sure for number in group.alone]
    if alone:
        lone = [os.path.basename(files[number].first) for number in alone]
        warn(f"found no mate for {quoted(lone)}; if there is one, give it too")
    return dict(sorted(result.items()))
