import shutil
from pathlib import Path

import pytest
from support import fasta, random_dna

import pyspam


def parts(cli, count, *arguments, folder="parts"):
    Path(folder).mkdir()
    for number in range(1, count + 1):
        cli("dist", *arguments, "--shard", f"{number}/{count}", "-o", f"{folder}/{number}")
    return [f"{folder}/{number}" for number in range(1, count + 1)]


@pytest.mark.parametrize(
    "options",
    [
        [],
        ["-m", "calibrated", "--scaled", 3, "--format", "pairs"],
        ["-m", "anchor", "--model", "logdet", "--format", "pairs"],
        ["--bootstrap", 3],
        ["-w", 7, "--nearest", 2, "--query", "genomes/genome1.fa"],
    ],
)
@pytest.mark.parametrize("count", [1, 7])
def test_merged_parts_equal_the_plain_run_warnings_and_all(cli, folder, options, count):
    with open(folder / "genome1.fa", "a") as file:
        file.write(fasta({"satellite": "ACGGT" * 400}))
    (folder / "other.fa").write_text(fasta({"c": random_dna(9000)}))
    expected = cli.run("dist", folder, "--quiet", *options)
    assert "warning" in expected.err
    assert cli.run("merge", *reversed(parts(cli, count, folder, *options))) == expected


def test_merge_chooses_another_format_and_takes_a_folder(cli, folder):
    parts(cli, 2, folder)
    Path("parts/.2.part").write_bytes(Path("parts/2").read_bytes()[:50])
    Path("parts/job.log").write_text("done")
    assert cli("merge", "parts", "--format", "pairs") == cli("dist", folder, "--format", "pairs")


def test_counting_from_0(cli, folder):
    first, _ = parts(cli, 2, folder)
    cli("dist", folder, "--shard", "0/2", "-o", "zero")
    assert cli("merge", "zero", first) == cli("dist", folder)


def test_missing_repeated_and_foreign_parts_are_named(cli, folder):
    own = parts(cli, 4, folder)
    assert "missing 2 parts: 2/4, 4/4" in cli.refusal("merge", own[0], own[2])
    shutil.copy(own[1], "copy")
    assert "copy: part 2/4 is repeated, as parts/2" in cli.refusal("merge", *own, "copy")

    def foreign(*options):
        cli("dist", folder, "--shard", "4/4", "-o", "foreign", *options)
        return cli.refusal("merge", *own[:3], "foreign")

    assert "foreign: this part is from another job: it has threshold 5, and parts/1 has 0" in foreign("--threshold", 5)
    assert "it has parts 5" in foreign("--shard", "4/5")
    text = (folder / "genome3.fa").read_text()
    (folder / "genome3.fa").write_text(text.replace("A", "T", 1))
    assert "its sequence of 'genome3'" in foreign()
    assert "give it to 'pyspam merge'" in cli.refusal("dist", own[0], own[1])


def test_every_changed_or_missing_byte_is_noticed(truth):
    pyspam.write_distances(dict(list(truth.genomes.items())[:2]), "part", shard="1/1")
    whole = Path("part").read_bytes()
    changed = [whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :] for at in range(len(whole))]
    for damaged in [*changed, *(whole[:end] for end in range(len(whole)))]:
        Path("bad").write_bytes(damaged)
        with pytest.raises(pyspam.InputError, match=r"^bad: "):
            pyspam.merge("bad")


@pytest.mark.parametrize("shard", ["3", "4/3", "1/0", "a/b", "1/1000000"])
def test_bad_shards(cli, folder, shard):
    assert "give I/N" in cli.refusal("dist", folder, "--shard", shard, "-o", "part")
