"""A saved index: a header with the options that made it, and a body that the core reads."""

from __future__ import annotations

import os
import stat
from collections.abc import Mapping
from dataclasses import replace
from typing import IO, Any

from pyspam import _core
from pyspam._distances.budget import Budget
from pyspam._placement.budget import require_room_for_file
from pyspam._placement.options import Indexing
from pyspam._placement.references import Backbone, backbone_of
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


def save_index(index: _core.Placer, backbone: Backbone, destination: StrPath | IO[bytes]) -> None:
    header = {"settings": dict(backbone.settings), "annotations": {"taxonomy": backbone.taxonomy}}
    with binary_output(destination) as file, backbone.runner.job("saving") as job:
        index.save(job, lambda *body: archive.write_header(file, "index", header, [body], ALIGNMENT), file.write)


def load_index(
    path: StrPath, options: Mapping[str, Any], budget: Budget, runner: Runner
) -> tuple[_core.Placer, Backbone]:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"cannot read an index from a {type(path).__name__}; give its path")
    name = os.fspath(path)
    header, blobs = _read_header(name)
    stamp = archive.Stamp.of(name)
    with archive.fields_of(name, "index"):
        (body,), settings, taxonomy = blobs, _settings(header["settings"]), header["annotations"]["taxonomy"]
        if taxonomy is not None and not (type(taxonomy) is dict and all(type(x) is str for x in taxonomy.values())):
            raise TypeError(taxonomy)
    _refuse_contradictions(name, options, settings)
    require_room_for_file(budget, body.size, runner.threads)
    with runner.job("opening") as job:
        index = _core.Placer.open(job, name, body.offset, body.checksum)
    with archive.fields_of(name, "index"):
        require_printable(leaves := leaf_names(index.tree))
        both = dict.fromkeys(each for pattern in settings["pattern"] for each in (pattern, pattern[::-1]))
        if index.words != (settings["threshold"], list(both)) or len({"", *leaves}) != len(leaves) + 1:
            raise ValueError(settings)
    return index, replace(backbone_of(index, settings, runner), taxonomy=taxonomy, stamp=stamp)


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
