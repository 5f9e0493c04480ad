"""Matching unlabelled echoes to users, one to one, at the lowest total cost.

After Wang et al., "Multi-Vehicle Tracking and ID Association Based on Integrated Sensing and
Communication Signaling". Predictions and echoes are Gaussians over [x, y, range rate], with
covariances P and V, and D is their difference. The first two costs use the position alone.

    euclidean    |D|
    kld          (D' V^-1 D + tr(V^-1 P) - 2 + ln(det V / det P)) / 2    KL(prediction || echo)
    likelihood   (D' (P + V)^-1 D + ln det(P + V)) / 2
"""

import math
from typing import get_args

import numpy as np
from scipy.optimize import linear_sum_assignment

from isac_ros.common.numerics import kernel
from isac_ros.frames import Array
from isac_ros.settings.identity import Cost
from isac_ros.tracking.measurement import invert, mahalanobis

Gaussians = tuple[Array, Array]
"""(n, 3) means and (n, 3, 3) covariances of x and y in m, and range rate in m/s."""

_COSTS = get_args(Cost)
_EUCLIDEAN, _KLD = _COSTS.index("euclidean"), _COSTS.index("kld")
_TINY = 1e-30


def costs(cost: Cost, predictions: Gaussians, echoes: Gaussians) -> Array:
    """(K, M) the cost of giving each of K users each of M echoes."""
    return _costs(_COSTS.index(cost), *predictions, *echoes)


def assign(
    cost: Cost, predictions: Gaussians, echoes: Gaussians, allowed: Array | None = None
) -> tuple[Array, Array]:
    """The users that get an echo, in order, and their echoes.

    As many users as possible get one, of the pairs that the (K, M) mask ``allowed`` permits.
    """
    table = costs(cost, predictions, echoes)
    if allowed is None:
        return linear_sum_assignment(table)
    table -= table.min(where=allowed, initial=0.0)
    table[~allowed] = 1 + table.sum(where=allowed)  # dearer than any choice of allowed pairs
    user, echo = linear_sum_assignment(table)
    good = allowed[user, echo]
    return user[good], echo[good]


@kernel("i8, f8[:,:], f8[:,:,:], f8[:,:], f8[:,:,:]")
def _costs(cost: int, predicted: Array, spread: Array, heard: Array, noise: Array) -> Array:
    table = np.empty((len(predicted), len(heard)))
    offset, total, inverse = np.empty(3), np.empty((3, 3)), np.empty((3, 3))
    least = np.full(3, _TINY)
    for k in range(len(predicted)):
        p = spread[k]
        for m in range(len(heard)):
            v = noise[m]
            for i in range(3):
                offset[i] = heard[m, i] - predicted[k, i]
            x, y = offset[0], offset[1]
            if cost == _EUCLIDEAN:
                table[k, m] = math.hypot(x, y)
            elif cost == _KLD:
                det_v = max(v[0, 0] * v[1, 1] - v[0, 1] ** 2, _TINY)
                det_p = max(p[0, 0] * p[1, 1] - p[0, 1] ** 2, _TINY)
                trace = v[1, 1] * (p[0, 0] + x * x) + v[0, 0] * (p[1, 1] + y * y)
                trace -= 2 * v[0, 1] * (p[0, 1] + x * y)
                table[k, m] = (trace / det_v - 2 + math.log(det_v / det_p)) / 2
            else:
                for i in range(3):
                    for j in range(3):
                        total[i, j] = p[i, j] + v[i, j]
                log_determinant = invert(total, least, inverse)
                table[k, m] = (mahalanobis(offset, inverse) + log_determinant) / 2
    return table
