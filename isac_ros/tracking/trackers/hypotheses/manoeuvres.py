"""How drivers behave between two frames: each component branches into one for each manoeuvre.

A driver has one of four styles, likely that of the others on the road, and now and then takes a
step: turns left or right, straightens, changes the acceleration, or swerves. A step J in turn rate
or acceleration, with the time s of the frame still to go, moves position, velocity and itself by

    J [s^2 / 2, s, 1]

across the path (times the speed) or along it. s is uniform over the frame, and a branch takes the
mean and covariance of that. Continuous noise has the same moments as such a step of mean zero.
Turn rates count in sharp turns, v / (R + v^2 / A): bound by a radius when slow, by grip when fast.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from isac_ros.common.numerics import inner, kernel
from isac_ros.frames import Array
from isac_ros.tracking.motion import advance, sandwich
from isac_ros.tracking.trackers.hypotheses.mixture import SIZE, Mixture


class Manoeuvre(NamedTuple):
    """A row of the table that ``move`` takes. Noises are standard deviations after one second."""

    turn_noise: float = 0.0
    """Sharp turns."""
    jerk_noise: float = 0.0
    """m/s^2."""
    along_noise: float = 0.0
    """Of the velocity along the path, m/s."""
    across_noise: float = 0.0
    """Across it."""
    new_turn: float = 0.0
    """1 if the turn rate steps to a new value, of the next two's mean and standard deviation."""
    turn: float = 0.0
    turn_std: float = 0.0
    new_pedal: float = 0.0
    """1 if the acceleration steps to a new value, of mean zero and this standard deviation."""
    pedal_std: float = 0.0


MANOEUVRES = {
    "steady": Manoeuvre(0.005, 0.025, 0.01, 0.01),
    "normal": Manoeuvre(0.05, 0.35, 0.07, 0.05),
    "restless": Manoeuvre(0.03, 0.4, 1.2, 0.04),
    "rough": Manoeuvre(0.65, 1.2, 1.0, 0.9),
    "left": Manoeuvre(0.0, 0.15, 0.06, 0.05, new_turn=1, turn=1.0, turn_std=0.45),
    "right": Manoeuvre(0.0, 0.15, 0.06, 0.05, new_turn=1, turn=-1.0, turn_std=0.45),
    "straighten": Manoeuvre(0.0, 0.15, 0.06, 0.05, new_turn=1, turn_std=0.015),
    "pedal": Manoeuvre(0.005, 0.0, 0.01, 0.01, new_pedal=1, pedal_std=1.5),
    "swerve": Manoeuvre(0.0, 0.0, 3.0, 2.5, new_turn=1, turn_std=1.0, new_pedal=1, pedal_std=1.5),
}
STEADY, NORMAL, RESTLESS, ROUGH, LEFT, RIGHT, STRAIGHTEN, PEDAL, SWERVE = range(len(MANOEUVRES))
_TABLE = np.array(list(MANOEUVRES.values()), float)

_STYLES = 4
"""The first manoeuvres last; the others are steps, after which a driver takes up a style again."""
_STYLE_PRIOR = np.array([1.0, 0.6, 0.3, 0.3])
"""Imagined drivers of each style. A new style is drawn from these and the tracked ones."""
_RESTYLE = np.array([0.1, 0.4, 0.4, 0.4, 0, 0, 0, 0, 0])
"""How often each style is drawn anew, 1/s."""
_STEPS = np.array([0.04, 0.04, 0.0, 0.05, 0.005])
"""How often each step is taken, 1/s."""
_STEPS_IN_A_TURN = np.array([0.08, 0.08, 0.4, 0.0, 0.01])
"""Added while the vehicle turns."""

_RADIUS, _GRIP = 8.0, 8.0
"""R in m and A in m/s^2."""
_PEDAL_TIME = 5.0
"""s in which an acceleration fades."""
_LEAST_WEIGHT = 1e-5
"""For a frame of one second."""


def branch(mixture: Mixture, dt: float) -> Mixture:
    """The mixture ``dt`` seconds on."""
    speed = np.hypot(mixture.mean[:, 2], mixture.mean[:, 3]) + 0.5
    bend = (mixture.mean[:, 4] * (_RADIUS + speed**2 / _GRIP) / speed) ** 2
    turning = bend / (bend + 0.1)
    styles = np.bincount(mixture.mode, mixture.weight, _STYLES)[:_STYLES] + _STYLE_PRIOR
    styles /= styles.sum()
    restyle = _RESTYLE[mixture.mode, None] * styles
    rates = np.hstack((restyle, _STEPS + turning[:, None] * _STEPS_IN_A_TURN))
    total = rates.sum(axis=1, keepdims=True)
    calm = np.exp(-total * dt)
    otherwise = np.eye(len(MANOEUVRES), _STYLES)
    otherwise[_STYLES:] = styles
    chance = (1 - calm) * rates / total
    chance[:, :_STYLES] += calm * otherwise[mixture.mode]
    weight = chance * mixture.weight[:, None]
    parent, mode = np.nonzero(weight > _LEAST_WEIGHT * min(dt, 1))
    children = replace(mixture[parent], weight=weight[parent, mode], mode=mode)
    children.mean, children.covariance = move(children.mean, children.covariance, _TABLE[mode], dt)
    children.normalise()
    return children


@inner
def _add_step(
    covariance: Array, state: int, lever: Array, dt: float, variance: float, square: float
) -> None:
    """Add the covariance of a step J in ``state``, given J's variance and mean square.

    The (5,) ``lever`` scales its effect on x, y, vx, vy and that state.
    """
    mean = (dt * dt / 6, dt * dt / 6, dt / 2, dt / 2, 1.0)
    timing = (dt**4 / 45, dt**3 / 24, dt * dt / 12)
    for i in range(5):
        for j in range(5):
            total = variance * mean[i] * mean[j]
            if i < 4 and j < 4:
                total += square * timing[i // 2 + j // 2]
            covariance[i if i < 4 else state, j if j < 4 else state] += lever[i] * lever[j] * total


@kernel("f8[:,::1], f8[:,:,::1], f8[:,::1], f8")
def move(mean: Array, covariance: Array, manoeuvre: Array, dt: float) -> tuple[Array, Array]:
    """Predict (C, 6) means and (C, 6, 6) covariances, each under its row, a ``Manoeuvre``."""
    moved, spread = np.empty((len(mean), SIZE)), np.empty((len(mean), SIZE, SIZE))
    jacobian, scratch = np.empty((SIZE, SIZE)), np.empty((SIZE, SIZE))
    start, lever = np.empty(5), np.empty(5)
    for c in range(len(mean)):
        x, prior, new, total, row = mean[c], covariance[c], moved[c], spread[c], manoeuvre[c]
        turn_noise, jerk_noise, along_noise, across_noise = row[0], row[1], row[2], row[3]
        new_turn, target, turn_std, new_pedal, pedal_std = row[4], row[5], row[6], row[7], row[8]
        speed, heading = math.hypot(x[2], x[3]), math.atan2(x[3], x[2])
        blur = prior[2, 2] + prior[3, 3] + 0.05
        aimless = blur / (blur + speed * speed)  # 1 for a standing vehicle, which may go any way
        sharp = math.sqrt(speed * speed + blur) / (_RADIUS + (speed * speed + blur) / _GRIP)

        turn = target * sharp - new_turn * x[4]
        turn_variance = (turn_std**2 + turn_noise**2 * dt) * sharp**2
        turn_square = turn_variance + turn * turn + new_turn * prior[4, 4]
        release = max(new_pedal, 1 - math.exp(-dt / _PEDAL_TIME))
        push = -release * x[5]
        push_variance = pedal_std**2 + jerk_noise**2 * dt
        push_square = push_variance + push * push + release**2 * prior[5, 5]

        for i in range(4):
            start[i] = x[i]
        start[4] = x[4] + turn / 2
        advance(start, dt, True, new, jacobian)
        middle, end = heading + start[4] * dt * 2 / 3, heading + start[4] * dt
        along = (math.cos(middle), math.sin(middle), math.cos(end), math.sin(end))
        across = (-along[1], along[0], -along[3], along[2])
        farther, faster = (x[5] + push / 3) * dt * dt / 2, (x[5] + push / 2) * dt
        new[4], new[5] = x[4] + turn, x[5] + push
        if speed + faster < 0:  # It stops, and does not roll back.
            farther, faster, new[5] = speed * dt * (speed / (-2 * faster) - 1), -speed, 0.0
        # A heading of variance V shortens the velocity by the share V / 2, of variance V^2 / 2.
        swing = turn_variance / 4 + turn_square / 12 + prior[4, 4] * (1 - new_turn / 2) ** 2
        swing *= dt * dt
        slower = speed * (1 - math.exp(-swing / 2))
        for i in range(2):
            new[i] += along[i] * (farther - slower * dt / 3)
            new[i] -= across[i] * speed * turn * dt * dt / 12
            new[i + 2] += along[i + 2] * (faster - slower)
            jacobian[i, 4] *= 1 - new_turn / 3
            jacobian[i + 2, 4] *= 1 - new_turn / 2
            jacobian[i, 5] = along[i] * (1 - release / 3) * dt * dt / 2
            jacobian[i + 2, 5] = along[i + 2] * (1 - release / 2) * dt
        jacobian[4, 4], jacobian[5, 5] = 1 - new_turn, 1 - release
        sandwich(jacobian, prior, scratch, total)

        for i in range(4):
            lever[i] = across[i] * speed
        lever[4] = 1.0
        _add_step(total, 4, lever, dt, turn_variance, turn_square)
        for i in range(4):
            lever[i] = along[i]
        lever[4] = math.sqrt(1 - aimless)
        _add_step(total, 5, lever, dt, push_variance, push_square)
        white = along_noise**2 * dt
        lengthways = white + 2 * slower * slower + swing * blur / 2
        sideways = max(across_noise**2 * dt, white * aimless)
        sideways += aimless * (push_square + prior[5, 5]) * dt * dt / 3
        for i in range(4):
            for j in range(4):
                noise = lengthways * along[i] * along[j] + sideways * across[i] * across[j]
                total[i, j] += noise * (dt * dt / 3, dt / 2, 1.0)[i // 2 + j // 2]
    return moved, spread
