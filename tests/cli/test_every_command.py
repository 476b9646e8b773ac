"""Each reader is tested in depth once. These hold every command, and the function behind it, to the same rules."""

import io
import os
import resource
import shlex
import signal
import subprocess
import sys
import time
import warnings
from pathlib import Path

import pytest
from samples.test_reading import BAD, CLEAN, FORMS, RECORDS
from support import COMMAND, fasta, mutate, random_dna, run_process, unwarned

import pyspam
from pyspam.cli import _COMMANDS, _parser


def text_of(write):
    write(file := io.StringIO())
    return file.getvalue()


def sketched(path):
    pyspam.sketch(path, file := io.BytesIO())
    return file.getvalue()


# For each use of a sequence file: the command, and the same through the API.
USES = {
    "dist": ("dist input --format pairs", lambda path: text_of(pyspam.compare(path).write)),
    "anchors": ("dist input -m anchor", lambda path: text_of(pyspam.compare(path, method="anchor").write)),
    "query": ("dist clean.fa --query input", lambda path: text_of(pyspam.compare("clean.fa", query=path).write)),
    "tree": ("tree input", lambda path: pyspam.to_newick(pyspam.build_tree(path))),
    "histogram": ("histogram input", lambda path: text_of(pyspam.histogram(path).write)),
    "sketch": ("sketch input -o out", sketched),
    "shard": ("dist input --shard 1/2 -o out", lambda path: pyspam.write_distances(path, "out", shard="1/2")),
    "references": (
        "place -r input -T tree.nwk -q clean.fa --mode spam-x",
        lambda path: pyspam.Placer(path, "tree.nwk").place("clean.fa", mode="spam-x").to_frame().to_csv(),
    ),
    "reads": (
        "place -r clean.fa -T tree.nwk -q input --mode spam-x",
        lambda path: pyspam.Placer("clean.fa", "tree.nwk").place(path, mode="spam-x").to_frame().to_csv(),
    ),
    "sample": ("sample -n 1 input --kind dna --ids --table out", lambda path: pyspam.subsample(path, n=2, kind="dna")),
}
# Reads may share a name or be empty, and `sample` leaves out what is empty.
ACCEPTED = {("reads", "one name twice"), ("reads", "no sequence"), ("sample", "no sequence")}


@pytest.fixture(autouse=True)
def _files(_examples):
    Path("clean.fa").write_bytes(CLEAN)
    Path("tree.nwk").write_text("(a:0.01,b:0.02);")


@pytest.mark.parametrize("use", USES)
def test_every_form_gives_the_clean_result(cli, use):
    command, function = USES[use]

    def results(content):
        Path("input").write_bytes(content)
        Path("out").write_bytes(b"")
        warnings.filterwarnings("ignore", "the read 'a' is named as a reference")
        return cli(*command.split()), Path("out").read_bytes(), function("input")

    expected = results(CLEAN)
    assert [form for form, content in FORMS.items() if results(content) != expected] == []


def test_every_form_gives_the_same_ancestor():
    def descendants(content):
        Path("input").write_bytes(content)
        return pyspam.simulate(genomes=2, ancestor="input").genomes

    assert [form for form, content in FORMS.items() if descendants(content) != descendants(CLEAN)] == []


@pytest.mark.parametrize("use", USES)
def test_every_bad_file_is_refused_by_name(cli, use):
    command, function = USES[use]
    for case, (content, _) in {**BAD, "missing": (None, "")}.items():
        if (use, case) in ACCEPTED:
            continue
        Path("input").unlink() if content is None else Path("input").write_bytes(content)
        assert "input" in cli.refusal(*command.split()).removeprefix("pyspam: error: ").partition(";")[0], case
        with pytest.raises(pyspam.InputError):
            function("input")
        assert not Path("out").exists()


WRITERS = {
    "dist": "dist clean.fa --format pairs",
    "shard": "dist clean.fa --shard 1/2",
    "merge": "merge whole.part --format pairs",
    "tree": "tree clean.fa",
    "histogram": "histogram clean.fa",
    "sketch": "sketch clean.fa",
    "place": "place -r clean.fa -T tree.nwk -q clean.fa",
    "sample": "sample -n 2 clean.fa",
}


@pytest.fixture
def writer(request):
    pyspam.write_distances(RECORDS, "whole.part", shard="1/1")
    return [*WRITERS[request.param].split(), "--quiet"]


@pytest.mark.parametrize("writer", WRITERS, indirect=True)
def test_a_bad_output_is_refused(cli, writer):
    source = "whole.part" if writer[0] == "merge" else "clean.fa"
    assert "also an input" in cli.refusal(*writer, "-o", source)
    assert "folder does not exist" in cli.refusal(*writer, "-o", "absent/out")


@pytest.mark.parametrize("writer", WRITERS, indirect=True)
def test_a_full_disk_leaves_the_earlier_file(writer, monkeypatch):
    # Under this limit Python would store truncated bytecode, and every later import of it would fail.
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    Path("out").write_text("old")
    before = sorted(os.listdir())
    done = run_process(*writer, "-o", "out", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20, 20)))
    assert (done.returncode, done.stderr.count(b"\n") - done.stderr.count(b"warning: the read")) == (2, 1)
    assert b"out: cannot be written" in done.stderr
    assert (Path("out").read_text(), sorted(os.listdir())) == ("old", before)


@pytest.mark.parametrize("writer", WRITERS, indirect=True)
def test_a_closed_pipe_is_a_quiet_exit(writer):
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([*COMMAND, *writer], stdout=writing, stderr=subprocess.PIPE, check=False)
    os.close(writing)
    assert (done.returncode, done.stderr) == (0, b"")


@pytest.fixture(scope="module")
def slow(tmp_path_factory):
    """Inputs on which each command below works for a long time."""
    folder = tmp_path_factory.mktemp("slow")
    pyspam.simulate(genomes=2, length=3_000_000).write(folder / "pair")
    pyspam.simulate(genomes=400, length=100_000).write(folder / "many")
    gene = random_dna(9000)
    (folder / "genes.fa").write_text(fasta({f"g{seed}": mutate(gene, 0.1, seed) for seed in range(150)}))
    (folder / "genes.nwk").write_text(f"({','.join(f'g{seed}:0.1' for seed in range(150))});")
    (folder / "reads.fa").write_text(fasta({f"r{at}": gene[at : at + 900] for at in range(8000)}))
    return folder


@pytest.mark.parametrize(
    "command",
    [
        "dist many -m anchor",
        "dist pair -w 6 --max-repeats 4096 --shard 1/2",
        "tree pair -w 6 --max-repeats 4096 --bootstrap 10",
        "histogram pair -w 6 --max-repeats 4096",
        "sketch -",
        "place -r genes.fa -T genes.nwk -q reads.fa",
        "sample -n 100 genes.fa",
        "simulate --length 50000000 --genomes 1000",
    ],
)
def test_ctrl_c_stops_at_once_and_leaves_nothing(slow, command):
    before = sorted(os.listdir())
    words = [*COMMAND, *command.split(), "--quiet", "-o", Path("out").resolve()]
    with subprocess.Popen(words, cwd=slow, stdin=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        # Python must have started, or the signal would come before anything could handle it.
        while "_core" not in Path(f"/proc/{process.pid}/maps").read_text():
            time.sleep(0.05)
        time.sleep(1.5)
        process.send_signal(signal.SIGINT)
        try:
            assert (process.wait(10), process.stderr.read()) == (-signal.SIGINT, b"")
        finally:
            process.kill()
    assert sorted(os.listdir()) == before


@pytest.mark.parametrize("command", _COMMANDS)
def test_help_has_an_example_that_parses(cli, command):
    examples = cli(command, "--help").partition("\nexample:\n")[2].strip().splitlines()
    assert examples
    for example in examples:
        assert _parser().parse_args(shlex.split(example)[1:]).run is sys.modules[f"pyspam.cli._{command}"].run


def test_the_defaults_in_the_help_are_the_real_ones(cli, folder):
    commands = {
        "dist": ["dist", folder, "--format", "pairs"],
        "tree": ["tree", folder],
        "place": ["place", "-r", "clean.fa", "-T", "tree.nwk", "-q", "clean.fa"],
    }
    for name, command in commands.items():
        actions = _parser()._subparsers._group_actions[0].choices[name]._actions
        stated = {
            action.option_strings[-1]: (action.help or "").partition("(default: ")[2]
            for action in actions
            if action.option_strings
        }
        given = [
            word
            for flag, text in stated.items()
            if flag not in ("--output", "--root", "--format", "--significance", "--x")
            and (value := text.rstrip(")").partition(",")[0])
            and " " not in value
            for word in (flag, value)
        ]
        assert len(given) >= 14
        with unwarned():
            assert cli(*command, *given) == cli(*command)
