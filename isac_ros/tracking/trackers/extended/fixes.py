"""What an uplink fix tells of a user: the range and the angle of its antenna, and its velocity."""

import math

import numpy as np

from isac_ros.common.numerics import inner, kernel
from isac_ros.frames import Array
from isac_ros.radio.plane import NEAREST
from isac_ros.radio.site import range_of
from isac_ros.tracking.trackers.extended import state as s
from isac_ros.tracking.trackers.extended.echoes import LEAST_LENGTH, LEAST_WIDTH
from isac_ros.tracking.trackers.extended.state import SIZE, VX, VY, X, Y, Z, add_noise, observe

HEIGHT_STD = 0.6
"""m, of an antenna about the height that is expected."""
_ODD, _ASTRAY = 8.0, 18.0
"""Squared innovations, in sigmas: from the first a pilot raises the alarm, and from the second it
is believed and the track is not."""
_IMPOSSIBLE, _SHADOW, _MOST_REFUSED = 150.0, 0.15, 4
"""Unless it is this far off, or the echoes have been silent for these seconds. The pilot is then
taken to have come round an obstacle, at most so many times in a row."""


@inner
def _measured(fix: Array, covariance: Array, height: float) -> tuple[Array, Array]:
    """Range, sine of the angle and velocity, with their covariance, of a fix in the plane."""
    ahead, left = fix[0], fix[1]
    distance, circle = range_of((ahead, left, height)), math.hypot(ahead, height) + 1e-9
    to_circle, to_angle = np.eye(4), np.eye(4)
    to_circle[0, 0] = ahead / circle
    spread = to_circle @ covariance @ to_circle
    if abs(ahead) < 2 * NEAREST * abs(height) and spread[0, 0] < (0.02 * height) ** 2:
        spread[0, 0] += (0.25 * height) ** 2  # The sender moved it to the plane, and did not say.
    to_angle[0, 0], to_angle[0, 1] = circle / distance, left / distance
    to_angle[1, 0], to_angle[1, 1] = -left * circle / distance**3, circle**2 / distance**3
    values = np.array((distance, left / distance, fix[2], fix[3]))
    return values, to_angle @ spread @ to_angle.T + 1e-14 * np.eye(4)


@inner
def _update(mean: Array, covariance: Array, values: Array, spread: Array) -> float:
    """An iterated Kalman update. Returns the squared innovation in sigmas."""
    whiten = np.linalg.inv(np.linalg.cholesky(spread))
    prior, prior_covariance, surprise = mean.copy(), covariance.copy(), 0.0
    for _ in range(2):
        around, slopes = mean.copy(), np.zeros((4, SIZE))
        distance = range_of((around[X], around[Y], around[Z]))
        sine = around[Y] / distance
        for axis in (X, Y, Z):
            slopes[0, axis] = around[axis] / distance
            slopes[1, axis] = ((axis == Y) - sine * around[axis] / distance) / distance
        slopes[2, VX] = slopes[3, VY] = 1.0
        residuals = whiten @ (values - np.array((distance, sine, around[VX], around[VY])))
        mean[:], covariance[:], surprise = prior, prior_covariance, 0.0
        for slope, residual in zip(whiten @ slopes, residuals):  # noqa: B905
            surprise += observe(mean, covariance, around, slope, residual, 1.0)
    return surprise


@kernel("f8[::1], f8[:,::1], f8[::1]")
def begin_body(mean: Array, covariance: Array, traits: Array) -> None:
    """Give a user whose antenna and velocity are known the rest: a car around the antenna."""
    traits[s.CX], traits[s.CY], traits[s.YAW] = mean[X], mean[Y], math.atan2(mean[VY], mean[VX])
    traits[s.LENGTH], traits[s.WIDTH] = LEAST_LENGTH, LEAST_WIDTH
    traits[s.ROUGHNESS], traits[s.UNREST] = 0.05**2, 1.0
    traits[s.SCATTER_RADIAL] = traits[s.SCATTER_ACROSS] = 0.5
    covariance[s.ACCELERATION, s.ACCELERATION] = s.ACCELERATION_STD**2
    covariance[s.BX, s.BX] = covariance[s.BY, s.BY] = 4.0


@kernel("f8[::1], f8[:,::1], f8[::1], f8[::1], f8[:,::1], f8, f8")
def begin(
    mean: Array,
    covariance: Array,
    traits: Array,
    fix: Array,
    spread: Array,
    height: float,
    z: float,
) -> None:
    """Start a blank user from a (4,) fix in a plane ``height`` below the array. Its antenna is
    expected at ``z``."""
    circle = math.hypot(fix[0], height)
    z = min(max(z, -0.9 * circle), 0.9 * circle)
    mean[X], mean[Y] = math.copysign(math.sqrt(circle**2 - z * z), fix[0]), fix[1]
    mean[Z], mean[VX], mean[VY] = z, fix[2], fix[3]
    for row in (X, Y, VX, VY):
        covariance[row, row] = 100 * (1 + min(np.trace(spread), 100.0))
    covariance[Z, Z] = HEIGHT_STD**2
    values, noise = _measured(fix, spread, height)
    _update(mean, covariance, values, noise)
    speed = math.hypot(mean[VX], mean[VY])
    covariance[s.TURN, s.TURN] = min(0.15 + speed / 20, 1 / max(speed, 1.0)) ** 2
    begin_body(mean, covariance, traits)


@kernel("f8[::1], f8[:,::1], f8[::1], f8[::1], f8[:,::1], f8")
def take_pilot(
    mean: Array, covariance: Array, traits: Array, fix: Array, spread: Array, height: float
) -> None:
    """Update a user with a fix like that of ``begin``."""
    values, noise = _measured(fix, spread, height)
    surprise = _update(mean.copy(), covariance.copy(), values, noise)
    traits[s.SINCE_PILOT] = 0
    bent = surprise > (_ASTRAY if traits[s.SILENCE] > _SHADOW else _IMPOSSIBLE)
    traits[s.REFUSED] = (traits[s.REFUSED] + 1) * bent
    if 0 < traits[s.REFUSED] <= _MOST_REFUSED:
        return
    traits[s.ALARM] = max(traits[s.ALARM], min((surprise - _ODD) / (_ASTRAY - _ODD), 1.0))
    if surprise > _ASTRAY:
        bearing = math.atan2(mean[Y], mean[X])
        distance = range_of((mean[X], mean[Y], mean[Z]))
        across = (values[1] - mean[Y] / distance) * distance / max(abs(math.cos(bearing)), 0.1)
        for row in (X, s.BX):
            add_noise(covariance, row, bearing, (values[0] - distance) ** 2, across**2)
        for row, value in ((VX, values[2]), (VY, values[3])):
            covariance[row, row] += (value - mean[row]) ** 2
        covariance[s.TURN, s.TURN] += 0.05**2
    _update(mean, covariance, values, noise)
    traits[s.SILENCE] = 0
