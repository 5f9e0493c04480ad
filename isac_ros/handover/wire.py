"""The form of messages between stations: packed estimates, and what makes them sound."""

import math

import numpy as np

from isac_ros.common.numerics import kernel
from isac_ros.frames import Array

ESTIMATE = 14
"""Numbers in a packed estimate."""
_LIMITS = (1e10, 1e10, 1e3, 1e3)
_MAX_VARIANCE = 1e12


@kernel("f8[:,:], f8[:,:,:], i8[:]")
def pack(mean: Array, covariance: Array, rows: Array) -> Array:
    """(N, 14) position, velocity and the lower triangle of their covariance, of these rows."""
    packed = np.empty((len(rows), ESTIMATE))
    for n, row in enumerate(rows):
        for i in range(4):
            packed[n, i] = mean[row, i]
            for j in range(i + 1):
                packed[n, 4 + i * (i + 1) // 2 + j] = covariance[row, i, j]
    return packed


@kernel("f8[:,:]")
def unpack(packed: Array) -> tuple[Array, Array]:
    """The (N, 5) means and (N, 5, 5) covariances of packed estimates, with no turn."""
    mean, covariance = np.zeros((len(packed), 5)), np.zeros((len(packed), 5, 5))
    for n in range(len(packed)):
        for i in range(4):
            mean[n, i] = packed[n, i]
            for j in range(i + 1):
                covariance[n, i, j] = covariance[n, j, i] = packed[n, 4 + i * (i + 1) // 2 + j]
    return mean, covariance


@kernel("f8[:,:,:], f8[:,:], f8[:,:]")
def is_sound(echoes: Array, priors: Array, estimates: Array) -> bool:
    """Whether these fields of a ``Backhaul`` hold only possible values. NaN fails every test."""
    sound = True
    for m in range(len(echoes)):
        sound &= 0 < echoes[m, 0, 0] < 1e6 and abs(echoes[m, 0, 1]) < _LIMITS[2]
        sound &= abs(echoes[m, 0, 2]) <= 2 * math.pi
        for i in range(3):
            sound &= 0 < echoes[m, 1, i] < 1e60
    for k in range(len(priors)):
        sound &= 0 <= priors[k, 0] <= 1
    for mean, covariance in (unpack(priors[:, 1:]), unpack(estimates)):
        for n in range(len(mean)):
            rest = covariance[n]
            for i in range(4):  # Elimination leaves no negative pivot in a covariance.
                sound &= abs(mean[n, i]) < _LIMITS[i] and -1e-12 <= rest[i, i] < _MAX_VARIANCE
                for j in range(i + 1, 4):
                    for k in range(i + 1, 4):
                        rest[j, k] -= rest[j, i] * rest[i, k] / max(rest[i, i], 1e-12)
    return sound
