"""Windows by trial, without a loop over the trials."""

import numpy as np

from affectlsl.arrays import Floats, Integers


def grouped(features: Floats, keys: Integers) -> tuple[Integers, Integers, Floats, Floats]:
    """In the order of the keys: a row of each group, its size and its mean, and all rows less their group's mean."""
    order = np.argsort(keys, kind="stable")
    starts = np.flatnonzero(np.diff(keys[order], prepend=keys.min() - 1))
    counts, residuals = np.diff(starts, append=len(keys)), features[order].astype(np.float64, copy=False)
    means = np.add.reduceat(residuals, starts) / counts[:, None]
    residuals -= np.repeat(means, counts, axis=0)
    return order[starts], counts, means, residuals
