"""The core's reader gives what the Python reader gives, or declines."""

import random
import warnings

import pytest

import pyspam
from pyspam import _core
from pyspam._matrices.checks import matrix_from_file, matrix_from_text
from pyspam._runtime.running import Runner, plain_job
from pyspam._runtime.text import read_text


def outcome(read):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            ids, values = read()
        except pyspam.InputError as error:
            return str(error)
    return ids, values.tobytes(), [str(each.message) for each in caught]


@pytest.mark.parametrize("layout", ["square", "lower", "diagonal", "tsv"])
def test_both_readers_agree(layout, tmp_path):
    rng, path = random.Random(layout), tmp_path / "matrix"
    for _ in range(300):
        size, (low, high) = rng.choice([3, 4, 5, 5, 40]), rng.choice([(0, 0.3), (0.8, 1), (60, 100), (80, 99)])
        names = [rng.choice(["s{}", "{}", "'={}", "é{}"]).format(row) for row in range(size)]
        cells = [["0"] * size for _ in names]
        for row in range(size):
            for column in range(row):
                form = rng.choice(["{}", "{:.6f}", "{:.12f}", "{:.3e}", "{:.0f}"] * 5 + ["nan"])
                cells[row][column] = cells[column][row] = form.format(rng.uniform(low, high))
        gap = "\t" if layout == "tsv" else rng.choice([" ", "  ", "\t"])
        lines = [gap.join(["", *names]) if layout == "tsv" else f" {size}"]
        for row, name in enumerate(names):
            lines.append(gap.join([name, *cells[row][: {"lower": row, "diagonal": row + 1}.get(layout)]]))
        text = rng.choice(["\n", "\r\n"]).join(lines) + rng.choice(["", "\n"])
        assert _core.plain_matrix(plain_job(), text.encode(), 100) is not None
        for _ in range(rng.randrange(3)):
            at = rng.randrange(len(text))
            text = text[:at] + rng.choice(["", *' \t\n\r,;"-_1.e\0\xa0\ufeff']) + text[at + rng.randrange(2) :]
        path.write_bytes(text.encode())
        expected = outcome(lambda: matrix_from_text(read_text(path, 1 << 20), str(path)))
        assert outcome(lambda: matrix_from_file(path, Runner.of(2, True))[:2]) == expected, text
