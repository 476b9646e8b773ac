"""A saved index: a header with the options that made it, and a body that the core reads."""

from __future__ import annotations

import os
import stat
from collections.abc import Mapping
from dataclasses import replace
from typing import IO, Any, NamedTuple

from pyspam import _core
from pyspam._distances.budget import Budget
from pyspam._placement.budget import require_room_for_file
from pyspam._placement.lineages import read_lineages
from pyspam._placement.names import Names
from pyspam._placement.options import Indexing
from pyspam._placement.references import Backbone, backbone_of
from pyspam._placement.taxonomy import Taxa
from pyspam._runtime import archive
from pyspam._runtime.errors import InputError, OptionError, refuse_options, require_printable
from pyspam._runtime.output import binary_output
from pyspam._runtime.running import Runner
from pyspam._runtime.text import StrPath
from pyspam._samples.patterns import Words
from pyspam._samples.sources import Reading
from pyspam._trees.newick import leaf_names

# The core's arrays are used where they lie, so they must start at a multiple of this.
ALIGNMENT = 8
_CHECKED = ("weight", "dont_care", "patterns", "pattern", "threshold", "max_repeats", "seed", "mask_lowercase")


class Saved(NamedTuple):
    """An index without a tree has only names."""

    placer: _core.Placer | None
    backbone: Backbone | None
    names: Names | None
    stamp: archive.Stamp | None = None


def save_index(saved: Saved, destination: StrPath | IO[bytes], runner: Runner) -> None:
    placer, backbone, names, _ = saved
    header: dict[str, object] = {"settings": backbone and dict(backbone.settings), "names": None}
    if names:
        header["names"] = {"lineages": names.taxa.lineages, "ranks": names.taxa.titles}
    with binary_output(destination) as file, runner.job("saving") as job:

        def begin(*body: int) -> None:
            blobs = [names.namer.checksum()] if names else []
            archive.write_header(file, "index", header, [*blobs, (body[0], body[1])] if body else blobs, ALIGNMENT)
            if names:
                names.namer.save(file.write)

        if placer:
            placer.save(job, begin, file.write)
        else:
            begin()


def _texts(values: Any) -> list[str]:
    if type(values) is not list or not all(type(each) is str for each in values):
        raise TypeError(values)
    return values


def load_index(
    path: StrPath, options: Mapping[str, Any], budget: Budget, runner: Runner, placing: bool = True
) -> Saved:
    """Without `placing`, only what names reads is read."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"cannot read an index from a {type(path).__name__}; give its path")
    name = os.fspath(path)
    header, blobs = _read_header(name)
    stamp, names, taxa, earlier = archive.Stamp.of(name), None, None, None
    with archive.fields_of(name, "index"):
        settings = header["settings"] and _settings(header["settings"])
        if header["version"] == 1 and (earlier := header["annotations"]["taxonomy"]) is not None:
            _texts(list(earlier.values()))
        elif header["version"] > 1 and (stored := header["names"]):
            taxa = Taxa(_texts(stored["lineages"]), _texts(stored["ranks"]))
        if len(blobs) != bool(settings) + bool(taxa):
            raise ValueError(blobs)
    if placing and not settings:
        raise InputError(f"{name}: this index has no tree; use it with 'pyspam classify', or make it without --no-tree")
    if placing:
        _refuse_contradictions(name, options, settings)
    require_room_for_file(budget, sum(blob.size for blob in blobs[: None if placing else 1]), runner.threads)
    if taxa:
        with runner.job("opening") as job:
            names = Names(taxa, _core.Namer.open(job, name, *blobs[0]))
        if names.namer.taxa != len(taxa.table):
            raise archive.damaged(name, "index", "its contents do not agree")
    if not placing and not earlier:
        return Saved(None, None, names, stamp)
    with runner.job("opening") as job:
        index = _core.Placer.open(job, name, blobs[-1].offset, blobs[-1].checksum)
    with archive.fields_of(name, "index"):
        require_printable(leaves := leaf_names(index.tree))
        both = dict.fromkeys(each for pattern in settings["pattern"] for each in (pattern, pattern[::-1]))
        if index.words != (settings["threshold"], list(both)) or len({"", *leaves}) != len(leaves) + 1:
            raise ValueError(settings)
    if earlier:
        names = Names.of(
            index,
            index.references,
            read_lineages(earlier, [each for each in index.references if each in earlier]),
            runner,
        )
    return Saved(index, replace(backbone_of(index, settings, runner), stamp=stamp), names, stamp)


def _read_header(name: str) -> tuple[dict[str, Any], list[archive.Blob]]:
    try:
        if name == "-" or not stat.S_ISREG(os.stat(name).st_mode):
            raise InputError(
                f"{name}: an index is read in pieces, so it cannot be a pipe or a folder; give the file itself"
            )
        with open(name, "rb") as file:
            return archive.read(file, name, "index")
    except OSError as error:
        raise InputError(f"{name}: cannot be read ({error.strerror}); give a file that 'pyspam index' wrote") from None


def _settings(stored: Mapping[str, Any]) -> dict[str, Any]:
    """Checked as a user's options are."""
    kinds = {"pattern": list, "threshold": int, "max_repeats": int, "mask_lowercase": bool}
    if any(type(stored[field]) is not kind for field, kind in kinds.items()):
        raise TypeError(stored)
    words = Words(None, None, stored["pattern"], stored["threshold"], stored["max_repeats"])
    seed = None if stored["seed"] is None else archive.count(stored["seed"], 2**64)
    return {**Indexing(words, Reading(mask_lowercase=stored["mask_lowercase"])).settings(), "seed": seed}


def _refuse_contradictions(name: str, options: Mapping[str, Any], settings: Mapping[str, Any]) -> None:
    refuse_options(
        "to a saved index, whose references are read already",
        **{option: value for option, value in options.items() if option not in _CHECKED},
    )
    patterns = settings["pattern"]
    stored = {
        **settings,
        "weight": _shown(sorted({pattern.count("1") for pattern in patterns})),
        "dont_care": _shown(sorted({pattern.count("0") for pattern in patterns})),
        "patterns": len(patterns),
    }
    for option, value in options.items():
        if value is not None and _shown(value) != _shown(stored[option]):
            raise OptionError(
                f"{name}: {option.replace('_', '-')} is {_shown(value)}, and this index was made with "
                f"{'it ' * isinstance(value, bool)}{_shown(stored[option])}; "
                "leave the option out, or make the index again with it"
            )


def _shown(value: object) -> str:
    if isinstance(value, list | tuple):
        return ",".join(map(str, value))
    if isinstance(value, bool):
        return "on" if value else "off"
    return "patterns of your own" if value is None else str(value)
