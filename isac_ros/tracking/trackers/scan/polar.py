"""The delay-Doppler-angle filter, on the state [range, range rate, angle, angle rate].

Both rates are constant, and delay and Doppler are range and range rate in other units, so the
extended Kalman filter is a linear one here. A vehicle that drives straight past the station does
not keep its rates: it shows the accelerations

    range: r w^2 + (h v / g)^2 / r          angle: -2 v w / r

with r the range, v its rate, w the angle's rate, h the station's height and g the ground distance.
The model leaves them out, and the process noise grows by their squares to make up for that.
"""

import math

import numpy as np

from isac_ros.common.numerics import inner, kernel, wrap
from isac_ros.frames import CONE, Array
from isac_ros.radio.site import ANGLE_TYPE, COS, RISE, SIN
from isac_ros.tracking.association import Pairs
from isac_ros.tracking.measurement import invert
from isac_ros.tracking.motion import TURN_RATE_STD, sandwich

SPEED_STD = 20.0
"""m/s on each axis: what is assumed of a velocity before anything is known of it."""

_MEMORY = 0.1
"""s for which an acceleration that the model leaves out builds up an error."""
_LEAST_FORWARD = 0.05
"""Of the range. Closer to the array's own plane than this, a cone says nothing of the distance."""


@kernel("f8[:,:], f8[:,:]")
def start(values: Array, variances: Array) -> tuple[Array, Array]:
    """(N, 4) means and (N, 4, 4) covariances from one (N, 3) measurement each."""
    mean, covariance = np.zeros((len(values), 4)), np.zeros((len(values), 4, 4))
    for n in range(len(values)):
        for i in range(3):
            mean[n, i], covariance[n, i, i] = values[n, i], variances[n, i]
        if variances[n, 1] > SPEED_STD**2:  # a sensor without Doppler
            mean[n, 1], covariance[n, 1, 1] = 0.0, SPEED_STD**2
        covariance[n, 3, 3] = (SPEED_STD / max(values[n, 0], 1.0)) ** 2
    return mean, covariance


@kernel("f8[:,::1], f8[:,:,::1], f8, f8, f8")
def predict(mean: Array, covariance: Array, dt: float, acceleration: float, height: float) -> None:
    """Move tracks on in place. ``acceleration`` is a spectral density in m^2/s^3."""
    memory = max(_MEMORY, dt)
    for t in range(len(mean)):
        distance, rate = max(mean[t, 0], 1.0), mean[t, 1]
        swing = mean[t, 3] ** 2 + covariance[t, 3, 3]
        dip = (height * rate) ** 2 / max(distance**2 - height**2, 1.0)
        radial = acceleration + memory * (distance * swing + dip / distance) ** 2
        angular = (acceleration + memory * 4 * rate**2 * swing) / distance**2
        for i, density in ((0, radial), (2, angular)):
            mean[t, i] += dt * mean[t, i + 1]
            for j in range(4):
                covariance[t, i, j] += dt * covariance[t, i + 1, j]
            for j in range(4):
                covariance[t, j, i] += dt * covariance[t, j, i + 1]
            covariance[t, i, i] += density * dt**3 / 3
            covariance[t, i, i + 1] += density * dt**2 / 2
            covariance[t, i + 1, i] += density * dt**2 / 2
            covariance[t, i + 1, i + 1] += density * dt


@kernel("f8[:,::1], f8[:,:,::1], Pairs, f8[:], f8[:,:], f8[:,:]")
def update(
    mean: Array, covariance: Array, pairs: Pairs, chance: Array, values: Array, variances: Array
) -> None:
    """Replace each track by the mean and covariance of its mixture over pairs and "no echo".

    Pairs are ordered by track. The posterior covariance comes from P+ H' = K R, which subtracts
    nothing in the measured rows and so stays positive however precise an echo is.
    """
    inverse, gain, residual = np.empty((3, 3)), np.empty((4, 3)), np.empty(3)
    step, shift, second = np.empty(4), np.zeros(4), np.zeros((4, 4))
    missed, track, echo = 1.0, pairs.track, pairs.echo
    for k in range(len(track)):
        t, m = track[k], echo[k]
        invert(covariance[t], variances[m], inverse)
        for i in range(3):
            residual[i] = values[m, i] - mean[t, i]
        residual[2] = wrap(residual[2])
        unseen = covariance[t, 3, 3]
        for i in range(4):
            step[i] = 0.0
            for j in range(3):
                total = 0.0
                for n in range(3):
                    total += covariance[t, i, n] * inverse[n, j]
                gain[i, j] = total
                step[i] += total * residual[j]
        for j in range(3):
            unseen -= gain[3, j] * covariance[t, j, 3]
        missed -= chance[k]
        for i in range(4):
            shift[i] += chance[k] * step[i]
            for j in range(i + 1):
                posterior = gain[i, j] * variances[m, j] if j < 3 else max(unseen, 0.0)
                second[i, j] += chance[k] * (posterior + step[i] * step[j])
        if k + 1 == len(track) or track[k + 1] != t:
            for i in range(4):
                mean[t, i] += shift[i]
                for j in range(i + 1):
                    total = max(missed, 0.0) * covariance[t, i, j] + second[i, j]
                    covariance[t, i, j] = covariance[t, j, i] = total - shift[i] * shift[j]
            missed, shift[:], second[:] = 1.0, 0.0, 0.0


@inner
def _place(
    distance: float, angle: float, height: float, cone: bool
) -> tuple[complex, complex, complex]:
    """The point on the ground as forward + j left, and its derivatives by range and by angle."""
    sin, cos = math.sin(angle), math.cos(angle)
    least = (_LEAST_FORWARD * distance) ** 2
    if cone:
        forward = math.sqrt(max((distance * cos) ** 2 - height**2, least))
        slope = distance * cos / forward
        return (
            complex(forward, distance * sin),
            complex(slope * cos, sin),
            complex(-slope * distance * sin, distance * cos),
        )
    ground, direction = math.sqrt(max(distance**2 - height**2, least)), complex(cos, sin)
    return ground * direction, distance / ground * direction, 1j * ground * direction


@kernel("f8[:,::1], f8[:,:,::1], f8[:]")
def to_map(mean: Array, covariance: Array, sensor: Array) -> tuple[Array, Array]:
    """The same tracks as (T, 5) states [x, y, vx, vy, w] in map, with (T, 5, 5) covariances."""
    states, covariances = np.zeros((len(mean), 5)), np.zeros((len(mean), 5, 5))
    jacobian, half = np.zeros((4, 4)), np.empty((4, 4))
    heading, height = complex(sensor[COS], sensor[SIN]), sensor[RISE]
    cone, moment = sensor[ANGLE_TYPE] == CONE, 1e-6
    for t in range(len(mean)):
        distance, rate, angle, swing = max(mean[t, 0], 1e-3), mean[t, 1], mean[t, 2], mean[t, 3]
        point, by_range, by_angle = _place(distance, angle, height, cone)
        # How the velocity depends on range and angle is how these derivatives change with time.
        _, range_next, angle_next = _place(
            distance + moment * rate, angle + moment * swing, height, cone
        )
        point, velocity = heading * point, heading * (by_range * rate + by_angle * swing)
        states[t, 0], states[t, 1] = sensor[0] + point.real, sensor[1] + point.imag
        states[t, 2], states[t, 3] = velocity.real, velocity.imag
        for j, now, later in ((0, by_range, range_next), (2, by_angle, angle_next)):
            slope, change = heading * now, heading * (later - now) * (1 / moment)
            jacobian[0, j] = jacobian[2, j + 1] = slope.real
            jacobian[1, j] = jacobian[3, j + 1] = slope.imag
            jacobian[2, j], jacobian[3, j] = change.real, change.imag
        sandwich(jacobian, covariance[t], half, covariances[t])
        covariances[t, 4, 4] = TURN_RATE_STD**2
    return states, covariances
