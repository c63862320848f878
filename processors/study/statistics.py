"""Tests and intervals, by SciPy."""

from typing import Any

import numpy as np

from affectlsl.arrays import Floats

ALPHA = 0.05
FEWEST_TESTED = 3


def mean_of_known(values: Any) -> Floats:
    """Down the rows, without NaN. NaN where there is nothing else."""
    known = np.isfinite(values)
    with np.errstate(invalid="ignore"):
        means: Floats = np.where(known, values, 0.0).sum(axis=0) / known.sum(axis=0)
    return means


