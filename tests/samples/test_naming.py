"""Mates, piped samples, whole headers and empty files."""

from pathlib import Path

import pytest
from support import fasta, mutate, random_dna, run_process

import pyspam

ASH = random_dna(4000)
GENOMES = {"ash": ASH, "birch": mutate(ASH, 0.02)}


def write_reads(templates):
    """Between them, a sample's files hold its genome."""
    size, whole = len(ASH) // len(templates), {}
    for name, genome in GENOMES.items():
        whole[name] = [genome[size * index :][:size] for index in range(len(templates))]
        for template, piece in zip(templates, whole[name], strict=True):
            path = Path("reads", template.replace("NAME", name))
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(f"@r\n{piece}\n+\n{'I' * size}\n")
    return whole


@pytest.mark.parametrize(
    "templates",
    [
        "NAME_R1.fq NAME_R2.fq",
        "NAME_1.fastq NAME_2.fastq",
        "NAME.R1.fq NAME.R2.fq",
        "NAME_1_val_1.fq NAME_2_val_2.fq",
        "NAME/R1.fq NAME/R2.fq",
        "NAME/reads_1.fq NAME/reads_2.fq",
        "forward/NAME_R1.fq reverse/NAME_R2.fq",
        " ".join(f"NAME_S7_L00{lane}_R{mate}_001.fastq" for lane in (1, 2) for mate in (1, 2)),
    ],
)
def test_mates_are_one_sample(templates):
    whole = write_reads(templates.split())
    assert pyspam.compare("reads", paired=True).to_frame().equals(pyspam.compare(whole).to_frame())


def test_mates_without_the_flag(cli):
    write_reads(["NAME_R1.fq", "NAME_R2.fq"])
    assert (
        "two samples: 'ash_R1' and 'ash_R2', 'birch_R1' and 'birch_R2'; give --paired" in cli.run("dist", "reads").err
    )
    Path("reads/ash_R2.fq").unlink()
    assert "no mate for 'ash_R1.fq'" in cli.run("dist", "reads", "--paired").err


def test_numbered_strains_are_no_mates():
    for number in (1, 2, 3):
        Path(f"strain_{number}.fa").write_text(fasta({"c": mutate(ASH, 0.01, number)}))
    assert len(pyspam.compare(".", paired=True).ids) == 3
    assert len(pyspam.compare(["strain_1.fa", "strain_2.fa"]).ids) == 2


@pytest.mark.parametrize("named", [True, False])
def test_piped_sketches(cli, named):
    for name, genome in GENOMES.items():
        options, text = ["--name", name] if named else ["--per-file"], fasta({"a": genome[:2000], "b": genome[2000:]})
        file = f"{name[0] if named else name}.sketch"
        assert run_process("sketch", "-", "-o", file, *options, input=text.encode()).returncode == 0
    assert pyspam.compare(sorted(Path().glob("*.sketch"))).ids == ("ash", "birch")


def test_a_name_needs_one_file(cli, folder):
    assert "there are 5 files" in cli.refusal("dist", folder, "--name", "x")
    assert pyspam.compare(folder, query=folder / "genome1.fa", name="new").query_ids == ("new",)


def test_whole_headers(cli):
    Path("v.fa").write_text(fasta({"virus/New York\t1": ASH, "virus/New Delhi": GENOMES["birch"]}))
    assert "--whole-headers" in cli.refusal("dist", "v.fa")
    assert pyspam.compare("v.fa", whole_headers=True).ids == ("virus/New York 1", "virus/New Delhi")


def test_empty_files_are_named_at_once_and_can_be_skipped(cli, folder):
    clean, empty = cli("dist", folder), {"a.fa": "", "b.fa": ">x\n", "c.fa": ">x\n\n>y\n\n", "d.fa": "\n"}
    for name, text in empty.items():
        Path(folder, name).write_text(text)
    message = cli.refusal("dist", folder)
    assert all(name in message for name in empty)
    assert "hold no sequence" in message
    outcome = cli.run("dist", folder, "--skip-bad")
    assert (outcome.out, "skipped 4 files" in outcome.err) == (clean, True)


def test_queries_in_a_list(cli, folder):
    Path("queries.txt").write_text("new\tgenomes/genome1.fa\n")
    rows = cli("dist", folder, "--query-list", "queries.txt", "--nearest", 1).splitlines()
    assert rows[1].split("\t")[:3] == ["new", "genome1", "0"]
    assert "--query-list" in cli.refusal("dist", folder, "--query", "queries.txt")
