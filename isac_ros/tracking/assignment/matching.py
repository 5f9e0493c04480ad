"""Which of two lists' estimates are of the same vehicle."""

import math

import numpy as np

from isac_ros.common.numerics import inner, kernel
from isac_ros.frames import Array

_GATE = 20.0
"""Squared Mahalanobis distance of two estimates of one vehicle: exceeded once in 2,000."""


@inner
def _distance(offset: Array, spread: Array) -> tuple[float, float]:
    """offset' spread^-1 offset and ln det spread, by elimination, which overwrites both."""
    squared, determinant = 0.0, 1.0
    for i in range(4):
        pivot = max(spread[i, i], 1e-18)
        squared += offset[i] ** 2 / pivot
        determinant *= pivot
        for j in range(i + 1, 4):
            factor = spread[j, i] / pivot
            offset[j] -= factor * offset[i]
            for k in range(i + 1, 4):
                spread[j, k] -= factor * spread[i, k]
    return squared, math.log(determinant)


@kernel("f8[:,:], f8[:,:,:], f8[:,:], f8[:,:,:], f8[:], f8")
def match(
    mean: Array, covariance: Array, known: Array, spread: Array, existence: Array, slack: float
) -> Array:
    """For each of N estimates the row of the known one that it is, or -1; no row comes twice.

    Position and velocity are compared under the sum of both covariances, with ``slack`` added to
    each variance. The most probable pairs are taken first.
    """
    offset, total = np.empty(4), np.empty((4, 4))
    pairs, costs = [(0, 0)][:0], [0.0][:0]
    for n in range(len(mean)):
        for t in range(len(known)):
            reach = _GATE * (covariance[n, 0, 0] + spread[t, 0, 0] + slack)
            if (mean[n, 0] - known[t, 0]) ** 2 > reach or existence[t] <= 0:
                continue
            for i in range(4):
                offset[i] = mean[n, i] - known[t, i]
                for j in range(4):
                    total[i, j] = covariance[n, i, j] + spread[t, i, j]
                total[i, i] += slack
            squared, log_determinant = _distance(offset, total)
            if squared < _GATE:
                pairs.append((n, t))
                costs.append(squared + log_determinant - 2 * math.log(existence[t]))
    rows, taken = np.full(len(mean), -1), np.zeros(len(known), np.bool_)
    for k in np.argsort(np.array(costs)):
        n, t = pairs[k]
        if rows[n] < 0 and not taken[t]:
            rows[n], taken[t] = t, True
    return rows
