"""Telling a table of ANI or similarity from one of distances."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from pyspam._runtime.errors import InputError, warn

# ANI is not reported below about 70%.
LEAST_ANI = 70
REMEDY = "give distances (1 - ANI/100, or 1 - similarity), or give pyspam the sequences"


def refuse_similarities(values: NDArray[np.float64], titled_distances: bool, file: str) -> None:
    """Refuse what is surely similarity, and warn of what may be. Cells that the file lacks are NaN."""
    diagonal = np.diag(values)[~np.isnan(np.diag(values))]
    for full in (1, 100):
        if diagonal.size and np.allclose(diagonal, full, rtol=0.01):
            raise InputError(
                f"{file}: each sample has {full} with itself, so these are ANI or similarities, not distances; {REMEDY}"
            )
    # Some programs write 0 for a pair that is too far apart for ANI.
    high = np.fmax.reduce(values, axis=None)
    if not 0 < high <= 100.001 or high < LEAST_ANI / 100:
        return
    low = min(row[row > 0].min(initial=high) for row in values)
    declared = titled_distances or (diagonal.size > 0 and not diagonal.any())
    if low >= LEAST_ANI:
        sure = not declared and (values[values > 0] % 1).any()
    elif declared:
        return
    elif low >= LEAST_ANI / 100 and high <= 1:
        # Mash gives 1 to every pair that shares nothing.
        sure = high >= 0.95 and low < 1
    elif high >= LEAST_ANI and np.median(values[values > 0]) >= LEAST_ANI:
        sure = False
    else:
        return
    found = f"{file}: the values, {low:g} to {high:g}, look like ANI or similarities, not distances"
    if sure:
        raise InputError(
            f"{found}; {REMEDY}. If they are distances, give a matrix with its diagonal of zeros, or pairs with a "
            "column titled 'distance'"
        )
    warn(f"{found}; if they are, the result is wrong, so {REMEDY}")
