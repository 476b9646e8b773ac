import io
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import bacteria, data, families, mutate, random_dna, run_process, unwarned

import pyspam


@pytest.fixture(scope="module")
def genomes():
    return pyspam.simulate(genomes=4, length=300_000, distance=0.05, model="paper").genomes


def test_sampling_keeps_its_share_of_the_matches_and_widens_the_intervals(genomes):
    whole, part = (pyspam.compare(genomes, scaled=scaled).to_frame() for scaled in (1, 100))
    np.testing.assert_allclose(part.matches, whole.matches / 100, rtol=0.1)
    np.testing.assert_allclose(part.coverage1, whole.coverage1, rtol=0.1)
    assert (part.ci_high - part.ci_low > 1.3 * (whole.ci_high - whole.ci_low)).all()
    assert whole.distance.between(part.ci_low, part.ci_high).all()


def test_no_word_is_sampled_under_every_pattern():
    """A run of one base is one word, whatever the pattern."""
    with unwarned():
        kept = [
            pyspam.compare(dict.fromkeys("ab", "A" * 80), dont_care=length, scaled=4).matches[0, 1] > 0
            for length in range(8, 68)
        ]
    assert 7 <= sum(kept) <= 25


def test_words_of_two_letters_are_sampled_like_any_others():
    genome = random_dna(100_000, letters="AT")
    whole, part = (pyspam.compare(dict.fromkeys("ab", genome), scaled=scaled).matches[0, 1] for scaled in (1, 8))
    assert part == pytest.approx(whole / 8, rel=0.2)


@pytest.mark.parametrize("method", ["fswm", "calibrated"])
def test_sampled_bacteria_are_near_the_unsampled(method):
    whole = bacteria(method).to_frame()
    with unwarned():
        part = pyspam.compare(data("bacteria21/genomes"), method=method, scaled=32).to_frame()
    errors = part.distance / whole.distance - 1
    assert errors[whole.distance.between(0.002, 0.06)].abs().median() <= 0.02
    # Pairs of different phyla rest on the same few words, so sampling shifts them all one way; see docs/scale.md.
    expected = {"fswm": 0.22, "calibrated": 0.06}[method]
    assert errors[whole.distance > 0.1].median() == pytest.approx(expected, abs=0.02)


def test_a_small_genome_is_named(truth):
    with pytest.warns(pyspam.PyspamWarning, match="too small for scaled 50.*'genome1' keeps about 397.*scaled 19 "):
        pyspam.compare(truth.genomes, scaled=50)


@settings(max_examples=40)
@given(
    families(st.integers(100, 3000)),
    st.sampled_from([1, 5, 64, 200]),
    st.sampled_from([None, "1110100110001" + "0" * 40 + "1011"]),
)
def test_a_sketch_gives_the_result_of_its_sequences(genomes, scaled, pattern):
    first, *rest = genomes
    with unwarned():
        pyspam.sketch({name: genomes[name] for name in rest}, "old.sketch", scaled=scaled, pattern=pattern)
        pyspam.sketch([{first: genomes[first]}, "old.sketch"], "all.sketch")
        expected = pyspam.compare(genomes, scaled=scaled, pattern=pattern, method="calibrated").to_frame()
        for source in ([{first: genomes[first]}, "old.sketch"], "all.sketch"):
            assert pyspam.compare(source, method="calibrated").to_frame().equals(expected)


def test_a_sparse_sketch_is_small_and_loses_nothing_across_megabases():
    genomes = pyspam.simulate(genomes=2, length=2_500_000, distance=0.01).genomes
    pyspam.sketch(genomes, "sparse.sketch", scaled=1000)
    assert Path("sparse.sketch").stat().st_size < 0.15 * 2 * 2_500_000 / 4
    assert pyspam.compare("sparse.sketch").to_frame().equals(pyspam.compare(genomes, scaled=1000).to_frame())


def test_sketches_in_folders_lists_and_on_standard_output(cli, folder):
    expected = cli("dist", folder, "--scaled", 4)
    Path("genomes/a").write_bytes(run_process("sketch", folder / "genome1.fa", "--per-file", "--scaled", 4).stdout)
    Path("genomes/genome1.fa").unlink()
    Path("list").write_text("\n".join(map(str, sorted(folder.iterdir()))))
    assert cli("dist", folder) == cli("dist", "-l", "list") == expected


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--scaled", 8], "made with scaled 4, and this run has 8"),
        (["-w", 14], "made with weight 12, and this run has 14"),
        (["--seed", 1], "made with pattern 1101"),
        (["--mask-lowercase"], "made with mask-lowercase False, and this run has True"),
        (["other.sketch"], "other.sketch: this sketch was made with dont-care 50, and all.sketch has 100"),
        (["-m", "anchor"], "anchors cannot use a sketch"),
    ],
)
def test_other_settings_are_refused_with_both_values(cli, folder, options, cause):
    cli("sketch", folder, "--scaled", 4, "-o", "all.sketch")
    cli("sketch", folder, "--scaled", 4, "--dont-care", 50, "-o", "other.sketch")
    assert cause in cli.refusal("dist", "all.sketch", *options)


def test_every_changed_or_missing_byte_is_noticed():
    file = io.BytesIO()
    pyspam.sketch({"a": random_dna(200), "b": mutate(random_dna(200), 0.02)}, file)
    whole = file.getvalue()
    changed = [whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :] for at in range(len(whole))]
    for damaged in [*changed, *(whole[:end] for end in range(len(whole))), whole + b"\n"]:
        Path("bad.sketch").write_bytes(damaged)
        with pytest.raises(pyspam.InputError, match=r"bad\.sketch"):
            pyspam.compare("bad.sketch")


def test_a_later_version_and_a_wrong_use_are_explained(cli, folder):
    cli("sketch", folder, "-o", "all.sketch")
    assert "this is a sketch" in cli.refusal("place", "-r", "all.sketch", "-q", folder)
    assert "this is a sketch" in cli.refusal("sample", "-n", 2, "all.sketch")
    assert "this is no part" in cli.refusal("merge", "all.sketch")
    whole = Path("all.sketch").read_bytes()
    Path("all.sketch").write_bytes(whole[:8] + b"\x03" + whole[9:])
    assert "format version 3, and this pyspam reads up to 2" in cli.refusal("dist", "all.sketch")
