"""The guide's commands run without a warning, and print what it shows.

`python tests/test_guide.py` puts today's output and pictures into the pages.
"""

import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import pandas as pd
import pytest
from guide import GUIDE, PAGES, pictures, worked
from skbio.diversity import beta_diversity
from support import fasta, r_package, random_dna


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_a_page_shows_what_its_commands_give(page, tmp_path):
    assert worked(page, tmp_path) == page.read_text()
    assert f"{page.stem}.png" in pictures(page)
    for picture in pictures(page):
        assert (tmp_path / picture).read_bytes().startswith(b"\x89PNG")


def test_the_lines_for_r_and_scikit_bio_survive_an_unplaced_variant(cli):
    rscript, page = r_package("phyloseq"), GUIDE / "samples.md"
    blocks = re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(), re.S | re.M)
    worked(page, Path())
    with open("variants.fasta", "a") as variants, open("counts.tsv", "a") as table:
        variants.write(fasta({"junk": random_dna(400)}))
        table.write("junk\t9\t0\t9\t0\t9\t0\n")
    (place,) = re.findall(r"^pyspam (place .*)", page.read_text().replace("\\\n", ""), re.M)
    cli(*place.split())
    assert "junk" in Path("lineages.tsv").read_text()
    assert "junk" not in Path("grafted.nwk").read_text()

    (lines,) = [code for language, code in blocks if language == "r"]
    for name, weighted in (("weighted", "TRUE"), ("unweighted", "FALSE")):
        lines += f'write.csv(as.matrix(UniFrac(study, weighted = {weighted}, normalized = FALSE)), "{name}.csv")\n'
    Path("guide.R").write_text(lines)
    done = subprocess.run([rscript, "guide.R"], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr

    names = {}
    exec(next(code for _, code in blocks if "faith_pd" in code), names)
    weighted = beta_diversity("weighted_unifrac", names["counts"], tree=names["tree"])
    for name, expected in (("weighted", weighted), ("unweighted", names["unweighted"])):
        pd.testing.assert_frame_equal(pd.read_csv(f"{name}.csv", index_col=0), expected.to_data_frame(), atol=1e-6)


if __name__ == "__main__":
    for page in PAGES:
        with tempfile.TemporaryDirectory() as scratch:
            page.write_text(worked(page, scratch))
            for picture in pictures(page):
                shutil.copy(Path(scratch, picture), GUIDE)
