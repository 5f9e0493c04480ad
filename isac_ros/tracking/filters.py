"""Measurement updates.

    K = P H' S^-1        x+ = x + K (z - h(x))        P+ = (I - K H) P (I - K H)' + K R K'

The last is Joseph's form, which keeps P+ positive definite. The iterated filter repeats the
update with h linearised about x+, which matters when the prior is wide and the echo precise.
"""

from typing import Protocol

import numpy as np

from isac_ros.common.numerics import kernel, wrap
from isac_ros.frames import Array
from isac_ros.settings.tracker import TrackerSettings
from isac_ros.tracking.measurement import (
    cross_and_spread,
    invert,
    log_density,
    mahalanobis,
    observe,
)
from isac_ros.tracking.motion import sandwich

_SETTLED = 1e-2
"""m: a step this small ends the iteration."""


class Filter(Protocol):
    """A Gaussian update. It is built as ``Class(tracker_settings)``."""

    def update(
        self, mean: Array, covariance: Array, values: Array, variances: Array, sensor: Array
    ) -> tuple[Array, Array, Array]:
        """Update K priors, (K, 5) and (K, 5, 5), each with its own (K, 3) measurement.

        Returns the new means and covariances, and the (K,) log likelihood of each measurement.
        ``sensor`` comes from ``isac_ros.tracking.measurement.sensor``.
        """


class Ekf:
    """The extended Kalman filter."""

    iterations = 1

    def __init__(self, settings: TrackerSettings) -> None:
        pass

    def update(
        self, mean: Array, covariance: Array, values: Array, variances: Array, sensor: Array
    ) -> tuple[Array, Array, Array]:
        """See ``Filter``."""
        return kalman_update(mean, covariance, values, variances, sensor, self.iterations)


class IteratedEkf(Ekf):
    """Gauss-Newton steps towards the most probable state."""

    iterations = 5


@kernel("f8[:,:], f8[:,:,:], f8[:,:], f8[:,:], f8[:], i8")
def kalman_update(
    mean: Array, covariance: Array, values: Array, variances: Array, sensor: Array, iterations: int
) -> tuple[Array, Array, Array]:
    """``Filter.update`` with at most this many linearisations; kernels can call it.

    The states may be of any size, if they begin with position and velocity.
    """
    count, size = mean.shape
    means, covariances = np.empty((count, size)), np.empty((count, size, size))
    log_likelihood = np.empty(count)
    residual, jacobian = np.empty(3), np.empty((3, 5))
    cross, gain = np.empty((size, 3)), np.empty((size, 3))
    spread, inverse = np.empty((3, 3)), np.empty((3, 3))
    keep, scratch = np.empty((size, size)), np.empty((size, size))
    for k in range(count):
        state = means[k]
        for i in range(size):
            state[i] = mean[k, i]
        for _ in range(iterations):
            observe(state, sensor, residual, jacobian)
            for i in range(3):
                residual[i] = values[k, i] - residual[i]
            residual[2] = wrap(residual[2])
            for i in range(3):
                for j in range(4):
                    residual[i] += jacobian[i, j] * (state[j] - mean[k, j])
            cross_and_spread(covariance[k], jacobian, cross, spread)
            log_determinant = invert(spread, variances[k], inverse)
            log_likelihood[k] = log_density(mahalanobis(residual, inverse), log_determinant)
            x, y = state[0], state[1]
            for i in range(size):
                state[i] = mean[k, i]
                for j in range(3):
                    total = 0.0
                    for n in range(3):
                        total += cross[i, n] * inverse[n, j]
                    gain[i, j] = total
                    state[i] += total * residual[j]
            if abs(state[0] - x) + abs(state[1] - y) < _SETTLED:
                break
        for i in range(size):
            for j in range(size):
                total = 1.0 if i == j else 0.0
                for n in range(3 if j < 4 else 0):  # No state beyond the velocity is measured.
                    total -= gain[i, n] * jacobian[n, j]
                keep[i, j] = total
        sandwich(keep, covariance[k], scratch, covariances[k])
        for i in range(size):
            for j in range(size):
                for n in range(3):
                    covariances[k, i, j] += gain[i, n] * gain[j, n] * variances[k, n]
    return means, covariances, log_likelihood
