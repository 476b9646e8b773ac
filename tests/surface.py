"""The public surface as data. At each release: `python tests/surface.py > tests/release/COMMIT.json`."""

import argparse
import inspect
import io
import json
import warnings
from types import FunctionType

import pyspam
from pyspam.cli import _parser

# The only class that users construct. The others are errors, or come back from a function.
CONSTRUCTED = {"Placer"}
# The functions that hand their `**options` on, and the one whose keywords those are.
HANDED_ON = {
    "distances": "compare",
    "build_newick": "compare",
    "build_tree": "compare",
    "write_distances": "compare",
    "histogram": "compare",
    "Placer.write": "Placer.place",
}


def _parameters(function):
    return {
        name: {
            "kind": each.kind.name,
            "position": index if each.kind == each.POSITIONAL_OR_KEYWORD else None,
            "default": "required" if each.default is each.empty else repr(each.default),
        }
        for index, (name, each) in enumerate(inspect.signature(function).parameters.items())
    }


def _api(results):
    found = {}
    for name in pyspam.__all__:
        value = getattr(pyspam, name)
        if isinstance(value, FunctionType):
            found[name] = {"parameters": _parameters(value)}
        elif not isinstance(value, type):
            found[name] = {"type": type(value).__name__}
        elif issubclass(value, BaseException):
            found[name] = {"bases": {base.__name__: True for base in value.__mro__}}
        else:
            members = [member for member in dir(results[name]) if not member.startswith("_")]
            members += [special for special in ("__len__", "_repr_html_") if hasattr(value, special)]
            found[name] = {"parameters": _parameters(value)} if name in CONSTRUCTED else {}
            for member in members:
                method = inspect.getattr_static(value, member, None)
                found[f"{name}.{member}"] = {"parameters": _parameters(method)} if inspect.isfunction(method) else {}
    return found


def _flag(action):
    return {
        "action": type(action).__name__,
        "nargs": action.nargs,
        "type": getattr(action.type, "__name__", "str"),
        "default": repr(action.default),
        "required": action.required and action.nargs != "*",
        "choices": dict.fromkeys(action.choices or (), True),
    }


def _commands():
    parser = _parser()
    (commands,) = [action for action in parser._actions if isinstance(action, argparse._SubParsersAction)]
    return {
        name: {flag: _flag(action) for action in command._actions for flag in action.option_strings or [action.dest]}
        for name, command in commands.choices.items()
    }


def _written(write):
    write(text := io.StringIO())
    return text.getvalue()


def _tables(results, truth, read):
    def header(write):
        return _written(write).partition("\n")[0].split("\t")

    lineages = dict.fromkeys(truth.genomes, "Bacteria;Firmicutes")
    result, placer, placed, bins = (results[name] for name in ("Comparison", "Placer", "Placements", "Histogram"))
    return {
        "pairs": header(lambda file: result.write(file, format="pairs")),
        "Comparison.to_frame": list(result.to_frame()),
        "Comparison.settings": list(result.settings),
        "histogram": header(bins.write),
        "Histogram.to_frame": list(bins.to_frame()),
        "place --table": header(lambda file: placer.write(read, table=file)),
        "place --distances": header(lambda file: placer.write(read, distances=file))[:1],
        "Placements.to_frame": list(placed.to_frame()),
        "jplace": json.loads(_written(placed.write_jplace))["fields"],
        "check": header(results["Checks"].write),
        "cluster": header(results["Clusters"].write),
        "Clusters.to_frame": list(results["Clusters"].to_frame()),
        "place --lineages": header(lambda file: placer.write(read, lineages=file, taxonomy=lineages)),
        "place --profile": header(lambda file: placer.write(read, profile=file, taxonomy=lineages)),
        "sample --table": header(lambda file: pyspam.subsample(truth.genomes, 2, table=file)),
    }


def surface():
    truth = pyspam.simulate(genomes=4, length=2000)
    read = {"read": truth.genomes["genome1"][0][:150]}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pyspam.PyspamWarning)
        placer = pyspam.Placer(truth.genomes, truth.tree)
        results = {
            "Checks": pyspam.check(truth.genomes),
            "Classifier": (classifier := pyspam.Classifier(truth.genomes, dict.fromkeys(truth.genomes, "B;F"))),
            "Classification": classifier.classify(read),
            "Variants": pyspam.variants({"a": "ACGT", "b": "ACGA"}, aligned=True),
            "Clusters": pyspam.cluster(truth.genomes, within=0.1),
            "Picture": pyspam.draw("(a,b,c);"),
            "Comparison": pyspam.compare(truth.genomes),
            "Histogram": pyspam.histogram(dict(list(truth.genomes.items())[:2])),
            "Placer": placer,
            "Placements": placer.place(read),
            "Simulation": truth,
        }
        return {"api": _api(results), "commands": _commands(), "tables": _tables(results, truth, read)}


if __name__ == "__main__":
    print(json.dumps(surface(), indent=1, sort_keys=True))
