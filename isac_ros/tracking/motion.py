"""Motion models on the state [x, y, vx, vy, w]: m, m/s, and rad/s positive to the left.

A coordinated turn by the angle a = w dt:

    [x, y]   += dt [[S, -C], [C, S]] [vx, vy]      S = sin(a) / a,  C = (1 - cos(a)) / a
    [vx, vy]  = [[cos a, -sin a], [sin a, cos a]] [vx, vy]

S and C are smooth at a = 0, so straight driving and standing still need no special case.
Acceleration and the change of turn rate are white noise in continuous time, so the same settings
suit any frame period.
"""

import math
from typing import Protocol

import numpy as np

from isac_ros.common.numerics import inner, kernel
from isac_ros.frames import Access, Array
from isac_ros.settings.tracker import TrackerSettings

TURN_RATE_STD = 0.1
"""rad/s: what is assumed of a turn rate before anything is known of it."""


class MotionModel(Protocol):
    """One mode of motion. It is built as ``Class(tracker_settings)``."""

    def predict(self, mean: Array, covariance: Array, dt: float) -> tuple[Array, Array]:
        """New (T, 5) means and (T, 5, 5) covariances, ``dt`` seconds on."""


class ConstantVelocity:
    """Straight driving.

    The turn rate is zero, with the variance that a turn may start from when modes are mixed.
    """

    def __init__(self, settings: TrackerSettings) -> None:
        self._acceleration = settings.acceleration_noise**2

    def predict(self, mean: Array, covariance: Array, dt: float) -> tuple[Array, Array]:
        """See ``MotionModel``."""
        return propagate(mean, covariance, dt, *self.constants(dt))

    def constants(self, dt: float) -> tuple[bool, float, float]:
        """The last arguments of ``propagate``."""
        return False, self._acceleration, TURN_RATE_STD**2


class CoordinatedTurn:
    """Constant speed and turn rate."""

    def __init__(self, settings: TrackerSettings) -> None:
        self._acceleration = settings.acceleration_noise**2
        self._turn = settings.turn_noise**2

    def predict(self, mean: Array, covariance: Array, dt: float) -> tuple[Array, Array]:
        """See ``MotionModel``."""
        return propagate(mean, covariance, dt, *self.constants(dt))

    def constants(self, dt: float) -> tuple[bool, float, float]:
        """The last arguments of ``propagate``."""
        return True, self._acceleration, self._turn * dt


def from_fixes(access: Access) -> tuple[Array, Array]:
    """The (N, 5) means and (N, 5, 5) covariances with which uplink fixes start tracks."""
    mean, covariance = np.zeros((len(access.user), 5)), np.zeros((len(access.user), 5, 5))
    mean[:, :4], covariance[:, :4, :4] = access.state, access.covariance
    covariance[:, 4, 4] = TURN_RATE_STD**2
    return mean, covariance


@inner
def advance(state: Array, dt: float, turning: bool, moved: Array, jacobian: Array) -> None:
    """Write the (5,) state after ``dt`` and its (5, 5) Jacobian. Without turning, w becomes 0."""
    vx, vy = state[2], state[3]
    rate = state[4] if turning else 0.0
    angle = rate * dt
    sin, cos = math.sin(angle), math.cos(angle)
    if abs(angle) < 1e-3:
        s, c = 1 - angle**2 / 6, angle / 2 - angle**3 / 24
        ds, dc = -angle / 3 + angle**3 / 30, 0.5 - angle**2 / 8
    else:
        s, c = sin / angle, (1 - cos) / angle
        ds, dc = (cos - s) / angle, (sin - c) / angle
    moved[0] = state[0] + dt * (s * vx - c * vy)
    moved[1] = state[1] + dt * (c * vx + s * vy)
    moved[2], moved[3], moved[4] = cos * vx - sin * vy, sin * vx + cos * vy, rate
    jacobian[:] = 0.0
    jacobian[0, 0] = jacobian[1, 1] = 1.0
    jacobian[0, 2], jacobian[0, 3], jacobian[1, 2], jacobian[1, 3] = dt * s, -dt * c, dt * c, dt * s
    jacobian[2, 2], jacobian[2, 3], jacobian[3, 2], jacobian[3, 3] = cos, -sin, sin, cos
    if turning:
        jacobian[0, 4] = dt * dt * (ds * vx - dc * vy)
        jacobian[1, 4] = dt * dt * (dc * vx + ds * vy)
        jacobian[2, 4], jacobian[3, 4], jacobian[4, 4] = -dt * moved[3], dt * moved[2], 1.0


@inner
def sandwich(outer: Array, middle: Array, scratch: Array, result: Array) -> None:
    """Write the (m, m) outer middle outer', exactly symmetric; outer and scratch are (m, n)."""
    rows, size = outer.shape
    for i in range(rows):
        for j in range(size):
            total = 0.0
            for k in range(size):
                total += outer[i, k] * middle[k, j]
            scratch[i, j] = total
        for j in range(i + 1):
            total = 0.0
            for k in range(size):
                total += scratch[i, k] * outer[j, k]
            result[i, j] = result[j, i] = total


@kernel("f8[:,:], f8[:,:,:], f8, b1, f8, f8")
def propagate(
    mean: Array, covariance: Array, dt: float, turning: bool, acceleration: float, turn: float
) -> tuple[Array, Array]:
    """Predict (T, 5) means and (T, 5, 5) covariances.

    ``acceleration`` is a spectral density in m^2/s^3; ``turn`` is added to the variance of w.
    """
    moved, spread = np.empty((len(mean), 5)), np.empty((len(mean), 5, 5))
    jacobian, scratch = np.empty((5, 5)), np.empty((5, 5))
    for t in range(len(mean)):
        advance(mean[t], dt, turning, moved[t], jacobian)
        sandwich(jacobian, covariance[t], scratch, spread[t])
        for axis in range(2):
            spread[t, axis, axis] += acceleration * dt**3 / 3
            spread[t, axis, axis + 2] += acceleration * dt**2 / 2
            spread[t, axis + 2, axis] += acceleration * dt**2 / 2
            spread[t, axis + 2, axis + 2] += acceleration * dt
        spread[t, 4, 4] += turn
    return moved, spread
