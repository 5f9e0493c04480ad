"""The generalised optimal sub-pattern assignment metric, with p = 2 and alpha = 2.

After Rahmathullah, García-Fernández and Svensson, "Generalized Optimal Sub-Pattern Assignment
Metric". Of all pairings of true and estimated points less than the cut-off c apart, take the one
with the least

    GOSPA^2 = sum of squared distances + c^2 / 2 (missed points + false points)
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from isac_ros.common.numerics import kernel
from isac_ros.frames import Array

CUTOFF = 100.0
"""m."""


class Gospa(NamedTuple):
    """The metric and its parts, all in m. The squares of the parts add up to that of the total."""

    total: float
    localisation: float
    missed: float
    false: float


def gospa(truth: Array, estimates: Array, cutoff: float = CUTOFF) -> Gospa:
    """Of (n, 2) true and (m, 2) estimated positions."""
    cost = _costs(truth, estimates, cutoff)
    paired = [each for each in cost[linear_sum_assignment(cost)].tolist() if each < cutoff**2]
    pairs, squared = len(paired), sum(paired)
    missed, false = cutoff**2 / 2 * (len(truth) - pairs), cutoff**2 / 2 * (len(estimates) - pairs)
    return Gospa(*map(math.sqrt, (squared + missed + false, squared, missed, false)))


@kernel("f8[:,:], f8[:,:], f8")
def _costs(truth: Array, estimates: Array, cutoff: float) -> Array:
    cost = np.empty((len(truth), len(estimates)))
    for n in range(len(truth)):
        for m in range(len(estimates)):
            dx, dy = truth[n, 0] - estimates[m, 0], truth[n, 1] - estimates[m, 1]
            cost[n, m] = min(dx * dx + dy * dy, cutoff**2)
    return cost
