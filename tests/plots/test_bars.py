"""The bar chart of a profile."""

from pathlib import Path

import biom
import pandas as pd
import pytest

import pyspam

PROFILE = "lineage\tgut\tskin\nk__B; g__A\t1500\t10\nk__B; g__C\t400\t0\nUnassigned\t100\t30\n"
SHARES = {"g__A": [75, 25], "g__C": [20, 0], "Unassigned": [5, 75]}


def layers(source):
    """The heights in each layer from the bottom, by its name in the legend."""
    axes = pyspam.draw(source).figure().axes[0]
    names = [text.get_text() for text in axes.get_legend().get_texts()][::-1]
    return {
        name: [round(bar.get_height(), 6) for bar in bars] for name, bars in zip(names, axes.containers, strict=True)
    }


def frame(rows, samples):
    return pd.DataFrame.from_dict(rows, orient="index", columns=samples).rename_axis("lineage")


@pytest.mark.parametrize(
    "text",
    [
        PROFILE,
        "\ufeff" + PROFILE.replace("\t", ",").replace("\n", ",\r\n"),
        "My study\n\n" + PROFILE.replace("lineage", " Lineage "),
        PROFILE + "Total\t2000\t40\n",
        "gut\tlineage\tskin\n1500\tk__B; g__A\t10\n400\tk__B; g__C\t0\n100\tUnassigned\t30\n",
    ],
)
def test_bars_show_each_samples_shares(text):
    Path("profile.tsv").write_bytes(text.encode())
    assert layers("profile.tsv") == SHARES


def test_marks_between_thousands():
    Path("profile.tsv").write_text(PROFILE.replace("1500", "1,500"))
    with pytest.warns(pyspam.PyspamWarning, match="as 1500"):
        assert layers("profile.tsv") == SHARES


def test_a_data_frame_and_biom_give_the_same():
    profile = frame({"k__B; g__A": [1500, 10], "k__B; g__C": [400, 0], "Unassigned": [100, 30]}, ["gut", "skin"])
    with biom.util.biom_open("profile.biom", "w") as file:
        biom.Table(profile.to_numpy(), list(profile.index), list(profile)).to_hdf5(file, "test")
    assert layers(profile) == layers("profile.biom") == SHARES


def test_the_rare_taxa_are_one_layer_and_an_empty_sample_has_no_bar():
    found = layers(frame({f"k__B;g__{count}": [count, 0] for count in range(1, 21)}, ["full", "empty"]))
    assert list(found) == [*(f"g__{count}" for count in range(20, 8, -1)), "8 others"]
    assert found["8 others"] == pytest.approx([100 * 36 / 210, 0])


def test_taxa_of_one_name_are_told_apart():
    found = layers(frame({"f__A;uncultured": [3], "f__B;uncultured": [2], "g__C;s__coli": [1]}, ["gut"]))
    assert list(found) == ["f__A; uncultured", "f__B; uncultured", "g__C; s__coli"]


@pytest.mark.parametrize("ending", ["svg", "html"])
def test_the_command(cli, ending):
    Path("profile.tsv").write_text(PROFILE.replace("gut", "$gut^$"))
    cli("draw", "profile.tsv", "-o", f"bars.{ending}")
    assert Path(f"bars.{ending}").stat().st_size > 1000


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PROFILE.replace("400", "-4"), "line 3: '-4' is no count"),
        (PROFILE.replace("400", "nan"), "line 3: 'nan' is no count"),
        (PROFILE.replace("g__C", "g__A"), "'k__B; g__A' has several rows"),
        ("lineage\tgut\n", "no counts"),
        ("lineage\tgut\nUnassigned\t0\n", "no counts"),
    ],
)
def test_a_bad_profile(cli, text, message):
    Path("profile.tsv").write_text(text)
    assert message in cli.refusal("draw", "profile.tsv", "-o", "bars.svg")


@pytest.mark.parametrize(
    "text", ["(a:1,b:1,\nlineage,c:1);", "\ta\tb\tlineage\na\t0\t1\t2\nb\t1\t0\t2\nlineage\t2\t2\t0\n"]
)
def test_a_sample_named_lineage_makes_no_profile(text):
    Path("input").write_text(text)
    assert "taxa" not in repr(pyspam.draw("input"))
