"""What is kept of each user, and how it moves. Everything is in station axes.

The filter follows the antenna, on a rigid body that turns and speeds up along its yaw:

    p' = v        v' = w J v + a (cos yaw, sin yaw)        b' = w J b

J is a quarter turn to the left. b is the offset from the antenna to the centroid of the echoes.
Nothing is assumed of where a body reflects, except that b wanders as the body shows another side.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np

from isac_ros.common.numerics import inner, wrap
from isac_ros.frames import Array

X, Y, Z, VX, VY, TURN, ACCELERATION, BX, BY = range(9)
SIZE = 9
"""The filter's state: m, m/s, rad/s, m/s^2 and m."""

CX, CY, YAW, LENGTH, WIDTH, HAS_MOVED = range(6)
"""A body's outline, and whether its yaw is known from its motion."""
ROUGHNESS, SCATTER_RADIAL, SCATTER_ACROSS, UNREST, SXX, SXY, SYY = range(6, 13)
"""What is learnt of its echoes: the variance of their range rates about a rigid body's; that of
their centroid; how far the motion outruns the model; and their spread about the centre."""
SILENCE, SINCE_PILOT, IS_TALL, FRAMES, REFUSED = range(13, 18)
"""s since an echo or a pilot; s since a pilot; whether it is taken for a lorry; frames heard; and
pilots refused in a row."""
ALARM = 18
"""From 0 to 1: how far a surprising pilot, or hard braking, suggests that it turns though slow."""
TRAITS = 19

JERK, SURGE, SWAY, STEERING = 4.0, 0.02, 0.01, 0.01
"""Growth in one second of the variance of: acceleration; speed along and across the yaw; turn."""
ACCELERATION_STD = 1.0
"""m/s^2, before it is seen."""
_TURN_TIME, _ACCELERATION_TIME = 3.0, 2.0
"""s in which each fades unless it is seen. The turn of a slow vehicle fades sooner."""
_SLIDE, _DRIFT = 0.6, 0.003
"""Growth of the variance of b: for each rad of aspect, over the length squared; and in m^2/s."""
_BRISK = 8.0
"""m/s at which the first is halved. A slow vehicle's velocity is better known without b."""
_GENTLE, _VIOLENT, _ALARM_TIME = 1.5, 5.0, 2.0
"""m/s^2 between which the alarm rises; s in which it fades."""
_MOVING = 1.0
"""m/s from which the velocity shows the yaw."""


class Users(NamedTuple):
    """T users. Kernels change the arrays in place."""

    mean: Annotated[Array, "f8[:,::1]"]
    """(T, SIZE)."""
    covariance: Annotated[Array, "f8[:,:,::1]"]
    traits: Annotated[Array, "f8[:,::1]"]
    """(T, TRAITS)."""

    def one(self, row: int) -> tuple[Array, Array, Array]:
        """Views of one user's arrays."""
        return self.mean[row], self.covariance[row], self.traits[row]

    @classmethod
    def blank(cls, count: int) -> "Users":
        """All zero."""
        shapes = (SIZE,), (SIZE, SIZE), (TRAITS,)
        return cls(*(np.zeros((count, *shape)) for shape in shapes))


@inner
def _mix_in(covariance: Array, row: int, other: int, factor: float) -> None:
    """Transform the covariance as for state[row] += factor * state[other]."""
    for j in range(SIZE):
        covariance[row, j] += factor * covariance[other, j]
    for j in range(SIZE):
        covariance[j, row] += factor * covariance[j, other]


@inner
def _turn_pair(mean: Array, covariance: Array, row: int, cos: float, sin: float) -> None:
    """Rotate the vector in ``row`` and the next one."""
    x, y = mean[row], mean[row + 1]
    mean[row], mean[row + 1] = cos * x - sin * y, sin * x + cos * y
    for j in range(SIZE):
        x, y = covariance[row, j], covariance[row + 1, j]
        covariance[row, j], covariance[row + 1, j] = cos * x - sin * y, sin * x + cos * y
    for j in range(SIZE):
        x, y = covariance[j, row], covariance[j, row + 1]
        covariance[j, row], covariance[j, row + 1] = cos * x - sin * y, sin * x + cos * y


@inner
def add_noise(covariance: Array, row: int, yaw: float, along: float, across: float) -> None:
    """Add variances along and across a direction to the vector in ``row`` and the next one."""
    cos, sin = math.cos(yaw), math.sin(yaw)
    covariance[row, row] += along * cos * cos + across * sin * sin
    covariance[row + 1, row + 1] += along * sin * sin + across * cos * cos
    covariance[row, row + 1] += (along - across) * cos * sin
    covariance[row + 1, row] += (along - across) * cos * sin


@inner
def _coast(mean: Array, covariance: Array, traits: Array, dt: float) -> None:
    for axis in range(2):
        mean[X + axis] += dt * mean[VX + axis]
        traits[CX + axis] += dt * mean[VX + axis]
        _mix_in(covariance, X + axis, VX + axis, dt)


@inner
def correct_yaw(mean: Array, covariance: Array, traits: Array, offset: float) -> None:
    """Add ``offset`` to the yaw, and keep of the acceleration what lies along the new one."""
    kept = math.cos(offset)
    traits[YAW] = wrap(traits[YAW] + offset)
    mean[ACCELERATION] *= kept
    _mix_in(covariance, ACCELERATION, ACCELERATION, kept - 1)
    covariance[ACCELERATION, ACCELERATION] += (1 - kept * kept) * ACCELERATION_STD**2


@inner
def predict(mean: Array, covariance: Array, traits: Array, dt: float) -> None:
    """Move one user on by a short time, s: half the way, then the turn, then the other half."""
    _coast(mean, covariance, traits, dt / 2)
    angle, yaw, speed = mean[TURN] * dt, traits[YAW], math.hypot(mean[VX], mean[VY])
    cos, sin = math.cos(angle), math.sin(angle)
    for row in (VX, BX):
        _turn_pair(mean, covariance, row, cos, sin)
    _mix_in(covariance, VX, TURN, -dt * mean[VY])
    _mix_in(covariance, VY, TURN, dt * mean[VX])
    for row, share in ((VX, math.cos(yaw)), (VY, math.sin(yaw))):
        mean[row] += dt * share * mean[ACCELERATION]
        _mix_in(covariance, row, ACCELERATION, dt * share)
    x, y = traits[CX] - mean[X], traits[CY] - mean[Y]
    traits[CX], traits[CY] = mean[X] + cos * x - sin * y, mean[Y] + sin * x + cos * y
    _coast(mean, covariance, traits, dt / 2)
    violence = min((abs(mean[ACCELERATION]) - _GENTLE) / (_VIOLENT - _GENTLE), 1.0)
    traits[ALARM] = alarm = max(traits[ALARM] * (1 - dt / _ALARM_TIME), violence)
    turn_time = min(0.1 + 0.2 * speed * speed + alarm * _TURN_TIME, _TURN_TIME)
    for row, time in ((TURN, turn_time), (ACCELERATION, _ACCELERATION_TIME)):
        mean[row] *= 1 - dt / time
        _mix_in(covariance, row, row, -dt / time)

    # A vehicle turns least when it stands, and when it is fast. Range rates cannot tell a turn from
    # motion across the line of sight, so only this shows a slow vehicle's velocity there.
    agility = min(0.05 + 0.3 * speed + alarm, 1.5, 8 / max(speed, 1.0)) ** 2
    unrest = traits[UNREST] * dt
    across = SWAY * agility if traits[HAS_MOVED] else JERK / 20
    add_noise(covariance, VX, yaw, SURGE * unrest, across * unrest)
    covariance[TURN, TURN] += STEERING * agility * unrest
    covariance[ACCELERATION, ACCELERATION] += JERK * unrest
    covariance[Z, Z] += (0.002 * speed) ** 2 * dt  # Roads are not quite level.
    bearing_rate = (mean[X] * mean[VY] - mean[Y] * mean[VX]) / (mean[X] ** 2 + mean[Y] ** 2 + 1)
    slide = _SLIDE / (1 + (speed / _BRISK) ** 2) * abs(bearing_rate - mean[TURN]) * dt
    along, across = slide * traits[LENGTH] ** 2, slide * traits[WIDTH] ** 2
    add_noise(covariance, BX, yaw, along + _DRIFT * dt, across + _DRIFT * dt)

    traits[YAW] = wrap(yaw + angle)
    if speed > _MOVING + 3 * math.sqrt(covariance[VX, VX] + covariance[VY, VY]):
        offset = wrap(math.atan2(mean[VY], mean[VX]) - traits[YAW])
        if traits[HAS_MOVED]:  # It may be reversing.
            offset = wrap(2 * offset) / 2 * min(speed * dt, 1.0)
        correct_yaw(mean, covariance, traits, offset)
        traits[HAS_MOVED] = True
    traits[SILENCE] += dt
    traits[SINCE_PILOT] += dt


@inner
def variance_along(covariance: Array, slope: Array) -> float:
    """The variance of slope . state."""
    total = 0.0
    for i in range(SIZE):
        if slope[i]:
            for j in range(SIZE):
                total += slope[i] * covariance[i, j] * slope[j]
    return total


@inner
def observe(
    mean: Array, covariance: Array, around: Array, slope: Array, residual: float, variance: float
) -> float:
    """Kalman's update with one number, whose ``residual`` and gradient hold at ``around``.

    Returns the squared innovation over its variance.
    """
    gain, total = np.zeros(SIZE), variance
    for i in range(SIZE):
        if slope[i]:
            residual -= slope[i] * (mean[i] - around[i])
            for j in range(SIZE):
                gain[j] += covariance[i, j] * slope[i]
    for i in range(SIZE):
        total += slope[i] * gain[i]
    for i in range(SIZE):
        mean[i] += gain[i] * residual / total
        for j in range(SIZE):
            covariance[i, j] -= gain[i] * gain[j] / total
    return residual * residual / total
