"""Masks as R, pandas and spreadsheets save them."""

import pytest

import pyspam
from pyspam._samples.reference import Stretch, parse_mask

CONTIGS = [("chr", 2_000_000)]


@pytest.mark.parametrize("cells", ["1e+05\t1.2e+06", "100000.0\t1200000.0", "1.00000E+05\t1200000"])
def test_positions_in_other_forms(cells):
    assert parse_mask(f"chr\t{cells}\n", "mask", CONTIGS) == [Stretch(100_000, 1_200_000, None)]


@pytest.mark.parametrize("start", ["1.23E+05", "1.000", "1,000", "1.55e+01", "1e+99"])
def test_a_position_that_may_be_rounded_or_misread_is_refused(start):
    with pytest.raises(pyspam.InputError, match="line 1: this is neither BED nor GFF"):
        parse_mask(f"chr\t{start}\t1200000\n", "mask", CONTIGS)


@pytest.mark.parametrize("notes", ['taxa="a b";n="9";', '"taxa=""a b"";n=""9"";"', r'"taxa=\"a b\";n=\"9\";"'])
def test_a_blocks_samples_survive_quoting(notes):
    line = f"SEQUENCE\tGUBBINS\tCDS\t11\t20\t0.000\t.\t0\t{notes}\n"
    assert parse_mask(line, "mask", CONTIGS) == [Stretch(10, 20, frozenset("ab"))]
