"""Nothing that a release offered may be lost. Each JSON file here is one release's surface."""

import copy
import json
from pathlib import Path

import pytest
from surface import HANDED_ON, surface

import pyspam

RELEASES = {path.stem: json.loads(path.read_text()) for path in Path(__file__).parent.glob("*.json")}
# A flag that may now be repeated, or left out, takes all that it took before.
WIDER = {("action", "_StoreAction", "_AppendAction"), ("required", True, False)}
# A corrected result: trees of SNP counts.
WIDER |= {("default", "'nj'", "'auto'")}
# The confidence of names has a new scale, and its limit goes with it.
WIDER |= {("default", "0.65", "0.68")}


def losses(old, new, place=()):
    """What `old` promises and `new` does not keep."""
    if isinstance(old, dict):
        for key, value in old.items():
            yield from losses(value, new[key], (*place, key)) if key in new else [(*place, key)]
        for key in new.keys() - old.keys():
            added = new[key] if isinstance(new[key], dict) else {}
            if added.get("required") is True or (added.get("default") == "required" and "VAR" not in added["kind"]):
                yield (*place, key)
        if place[-1:] == ("choices",) and new and not old:
            yield place
    elif isinstance(old, list):
        if new[: len(old)] != old:
            yield place
    elif old != new and (place[-1], old, new) not in WIDER:
        yield place


@pytest.fixture(scope="module")
def today():
    return json.loads(json.dumps(surface()))


@pytest.mark.parametrize("release", RELEASES)
def test_nothing_is_lost(release, today):
    assert list(losses(RELEASES[release], today)) == []


@pytest.mark.parametrize("release", RELEASES)
@pytest.mark.parametrize("function", HANDED_ON)
def test_options_are_still_handed_on(release, function, truth):
    pair = dict(list(truth.genomes.items())[:2])
    keywords = RELEASES[release]["api"][HANDED_ON[function]]["parameters"]
    defaults = {name: eval(each["default"]) for name, each in keywords.items() if each["kind"] == "KEYWORD_ONLY"}
    if function == "Placer.write":
        del defaults["distances"]
        read = {"read": truth.genomes["genome1"][0][:150]}
        assert pyspam.Placer(truth.genomes, truth.tree).write(read, **defaults) == {"placed": 1}
    elif function == "write_distances":
        pyspam.write_distances(pair, "out", **defaults)
        assert Path("out").read_text().startswith("2\n")
    else:
        if function == "histogram":
            del defaults["scheduler"], defaults["client"]
        assert str(getattr(pyspam, function)(pair, **defaults)) == str(getattr(pyspam, function)(pair))


@pytest.mark.parametrize(
    ("change", "lost"),
    [
        (lambda new: new["api"].pop("merge"), True),
        (lambda new: new["api"].pop("Comparison.ci_low"), True),
        (lambda new: new["api"]["compare"]["parameters"].pop("seed"), True),
        (lambda new: new["api"]["compare"]["parameters"]["method"].update(default="'anchor'"), True),
        (lambda new: new["api"]["sketch"]["parameters"]["file"].update(position=2), True),
        (lambda new: new["api"]["merge"]["parameters"].update(x={"kind": "KEYWORD_ONLY", "default": "required"}), True),
        (lambda new: new["commands"].pop("sample"), True),
        (lambda new: new["commands"]["dist"].pop("-w"), True),
        (lambda new: new["commands"]["dist"]["--format"]["choices"].pop("lower"), True),
        (lambda new: new["tables"]["pairs"].insert(3, "new"), True),
        (lambda new: new["api"]["merge"]["parameters"].update(x={"kind": "KEYWORD_ONLY", "default": "None"}), False),
        (lambda new: new["commands"]["dist"]["--format"]["choices"].update(new=True), False),
        (lambda new: new["commands"].update(new={"-x": {"required": True}}), False),
        (lambda new: new["tables"]["pairs"].append("new"), False),
    ],
)
def test_a_loss_is_seen_and_an_addition_is_not(change, lost):
    change(new := copy.deepcopy(RELEASES["71a34fe"]))
    assert bool(list(losses(RELEASES["71a34fe"], new))) == lost
