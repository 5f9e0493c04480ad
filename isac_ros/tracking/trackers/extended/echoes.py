"""What one frame's echoes tell of a user: its motion, roughly its place, and its outline.

Every point of a rigid body has the range rate u . s, where u is the direction to the point and

    s = v - w J p

is the velocity that the body would have at the array. A robust fit of s passes over wheels, and
carries the antenna between pilots. The echoes' centroid checks it where their angles are too
alike to show the velocity across the line of sight.
"""

import math

import numpy as np

from isac_ros.common.numerics import inner
from isac_ros.frames import Array
from isac_ros.tracking.trackers.extended.state import (
    BX,
    BY,
    CX,
    CY,
    FRAMES,
    HAS_MOVED,
    LENGTH,
    ROUGHNESS,
    SCATTER_RADIAL,
    SILENCE,
    SIZE,
    SXX,
    SXY,
    SYY,
    TURN,
    UNREST,
    VX,
    VY,
    WIDTH,
    YAW,
    X,
    Y,
    add_noise,
    correct_yaw,
    observe,
    variance_along,
)

AHEAD, ASIDE, UX, UY, RATE, OF_RATE, OF_AHEAD, OF_ASIDE, WEIGHT = range(9)
COLUMNS = 9
"""An echo: its place on the ground; the level part of u; its range rate; the variances of that
and of its place; and how well it fits the rigid body, from 0 to 1."""

LEAST_LENGTH, LEAST_WIDTH, _MOST_LENGTH, _MOST_WIDTH = 4.0, 1.7, 20.0, 2.8
_FREEDOM, _GATE = 3.0, 25.0
"""Of Student's t for the errors of range rates; the squared error, in sigmas, that ends it."""
_MOST_ECHOES = 6.0
"""More echoes than this share their errors, and tell no more."""
_LOOSE = 0.01
"""The information, in (s/m)^2, that keeps a fit of s alone from being singular."""
_MEMORY = 0.2
"""s for which an error of an echo's height lasts."""
_SHRINK, _GROW = 1.0, 15.0
"""m/s at which a face of the outline moves in, and at most out."""
_LEAST_UNREST, _MOST_UNREST = 0.6, 100.0
"""Limits of the factor on the motion's noise, which follows the size of the innovations."""


@inner
def locate(
    value: Array, variance: Array, cone: bool, depth: float, doubt: float, mean: Array, echo: Array
) -> None:
    """Fill in one echo, taken to be ``depth`` below the array with the variance ``doubt``."""
    distance, rate, angle = value[0], value[1], value[2]
    cos, sin = math.cos(angle), math.sin(angle)
    circle = distance * cos if cone else distance
    level = math.sqrt(max(circle * circle - depth * depth, 0.05 * depth * depth) + 1e-9)
    by_height = depth * depth * doubt / (level * level)
    if cone:
        lever = circle / level
        ahead, aside = level, distance * sin
        of_ahead = (variance[0] * cos * cos + variance[2] * aside * aside) * lever * lever
        of_ahead, of_aside = of_ahead + by_height, variance[0] * sin * sin + variance[2] * circle**2
        per_angle, per_level = mean[VY] * cos - mean[VX] * sin * lever, mean[VX]
    else:
        ahead, aside = level * cos, level * sin
        radial, across = variance[0] + by_height, variance[2] * level * level
        of_ahead, of_aside = radial * cos**2 + across * sin**2, radial * sin**2 + across * cos**2
        per_angle, per_level = mean[VY] * cos - mean[VX] * sin, mean[VX] * cos + mean[VY] * sin
    echo[AHEAD], echo[ASIDE], echo[UX], echo[UY] = ahead, aside, ahead / distance, aside / distance
    echo[RATE], echo[OF_AHEAD], echo[OF_ASIDE] = rate, of_ahead, of_aside
    echo[OF_RATE] = variance[1] + variance[2] * per_angle**2
    echo[WEIGHT] = by_height * (per_level / distance) ** 2  # until the fit has used it


@inner
def at_array(mean: Array) -> tuple[float, float]:
    """s."""
    return mean[VX] + mean[TURN] * mean[Y], mean[VY] - mean[TURN] * mean[X]


@inner
def _rate_slope(mean: Array, x: float, y: float, slope: Array) -> Array:
    """The gradient of (x, y) . s."""
    slope[:] = 0
    slope[VX], slope[VY], slope[TURN] = x, y, x * mean[Y] - y * mean[X]
    slope[X], slope[Y] = -y * mean[TURN], x * mean[TURN]
    return slope


@inner
def fit_motion(mean: Array, covariance: Array, traits: Array, echoes: Array, dt: float) -> float:
    """Update with the range rates of (M, COLUMNS) echoes. Sets and sums their weights."""
    slope, (sx, sy), lasting = np.empty(SIZE), at_array(mean), echoes[:, WEIGHT].copy()
    xx = variance_along(covariance, _rate_slope(mean, 1.0, 0.0, slope)) + 1e-12
    yy = variance_along(covariance, _rate_slope(mean, 0.0, 1.0, slope)) + 1e-12
    xy = (variance_along(covariance, _rate_slope(mean, 1.0, 1.0, slope)) - xx - yy) / 2
    prior = max(xx * yy - xy * xy, 1e-24)
    prior_xx, prior_xy, prior_yy = yy / prior, -xy / prior, xx / prior
    dx = dy = 0.0
    for step in range(4):  # reweighted least squares, whose scale narrows from the prior's
        ixx = ixy = iyy = hx = hy = total = 0.0
        for m, echo in enumerate(echoes):
            ux, uy, own = echo[UX], echo[UY], echo[OF_RATE] + traits[ROUGHNESS]
            residual, unsure = echo[RATE] - ux * sx - uy * sy, 0.0
            if step < 3:
                unsure = (ux * ux * xx + 2 * ux * uy * xy + uy * uy * yy) / 6**step
            error = (residual - ux * dx - uy * dy) ** 2
            sigmas = error / (own + lasting[m] + unsure)
            echo[WEIGHT] = weight = _FREEDOM / (_FREEDOM + sigmas) if sigmas < _GATE else 0.0
            total += weight
            weight /= own + lasting[m] * max(_MEMORY / dt, 1.0)
            ixx, ixy, iyy = ixx + weight * ux * ux, ixy + weight * ux * uy, iyy + weight * uy * uy
            hx, hy = hx + weight * ux * residual, hy + weight * uy * residual
        a, b, c = prior_xx + ixx, prior_xy + ixy, prior_yy + iyy
        volume = max(a * c - b * b, 1e-24)
        dx, dy = (c * hx - b * hy) / volume, (a * hy - b * hx) / volume
    pace = min(dt / 0.3, 0.5)
    if total < 0.2 * len(echoes):  # The echoes are in its outline, so the motion may be wrong.
        traits[UNREST] = min(traits[UNREST] * (1 + 6 * pace), _MOST_UNREST)
        traits[ROUGHNESS] = min(traits[ROUGHNESS] * (1 + 2 * pace), 0.25)
    if total == 0:
        return 0.0
    if total > 2.5:  # about the echoes' own fit, so that a swerve is not taken for rough echoes
        a, c, misfit = ixx + _LOOSE, iyy + _LOOSE, 0.0
        dx, dy = (c * hx - ixy * hy) / (a * c - ixy**2), (a * hy - ixy * hx) / (a * c - ixy**2)
        for m, echo in enumerate(echoes):
            error = (echo[RATE] - echo[UX] * (sx + dx) - echo[UY] * (sy + dy)) ** 2
            misfit += echo[WEIGHT] * (error * total / (total - 2) - echo[OF_RATE] - lasting[m])
        rough = 2 * misfit / total
        traits[ROUGHNESS] = max(traits[ROUGHNESS] + pace * (rough - traits[ROUGHNESS]), 1e-4)

    # Along the principal axes of the information, the fit is two independent measurements.
    around, share = mean.copy(), min(_MOST_ECHOES / total, 1.0) / 2
    axis, surprise = math.atan2(2 * ixy, ixx - iyy) / 2, 0.0
    for x, y in ((math.cos(axis), math.sin(axis)), (-math.sin(axis), math.cos(axis))):
        information = x * x * ixx + 2 * x * y * ixy + y * y * iyy
        if information > 1e-9 * (ixx + iyy):
            found = (x * hx + y * hy) / information, 1 / (share * information)
            slope = _rate_slope(around, x, y, slope)
            surprise += observe(mean, covariance, around, slope, found[0], found[1])
    change = 1 + pace * (min(surprise, 10.0) - 1.5)
    traits[UNREST] = min(max(traits[UNREST] * change, _LEAST_UNREST), _MOST_UNREST)
    traits[SILENCE] = 0
    return total


@inner
def follow_centroid(mean: Array, covariance: Array, traits: Array, echoes: Array) -> None:
    """Update with the centroid of the echoes that fit, which measures p + b."""
    x = y = total = 0.0
    for echo in echoes:
        weight = min(2 * echo[WEIGHT], 1.0)
        x, y, total = x + weight * echo[AHEAD], y + weight * echo[ASIDE], total + weight
    x, y = x / total - mean[X] - mean[BX], y / total - mean[Y] - mean[BY]
    around, slope, bearing = mean.copy(), np.zeros(SIZE), math.atan2(mean[Y], mean[X])
    traits[FRAMES] += 1
    for axis in range(2):
        cos, sin = math.cos(bearing + axis * math.pi / 2), math.sin(bearing + axis * math.pi / 2)
        slope[X], slope[Y], slope[BX], slope[BY] = cos, sin, cos, sin
        residual, scatter = x * cos + y * sin, traits[SCATTER_RADIAL + axis]
        noise = max(3 * scatter, residual * residual / 2, 1e-3)
        observe(mean, covariance, around, slope, residual, noise)
        if traits[FRAMES] > 1:
            pace = max(1 / traits[FRAMES], 0.05)
            traits[SCATTER_RADIAL + axis] += pace * (residual * residual - scatter)


@inner
def in_body(traits: Array, x: float, y: float) -> tuple[float, float]:
    """A place, forward and left of the outline's centre."""
    cos, sin = math.cos(traits[YAW]), math.sin(traits[YAW])
    x, y = x - traits[CX], y - traits[CY]
    return x * cos + y * sin, y * cos - x * sin


@inner
def move_outline(traits: Array, forward: float, left: float) -> None:
    """Shift it in its own axes."""
    cos, sin = math.cos(traits[YAW]), math.sin(traits[YAW])
    traits[CX] += forward * cos - left * sin
    traits[CY] += forward * sin + left * cos


@inner
def _faces(
    low: float, high: float, size: float, eye: float, least: float, most: float, dt: float
) -> tuple[float, float]:
    """Shift and size along one axis, given the outermost echoes and where the array is on it."""
    grow, shrink = min(_GROW * dt, 2.0), min(_SHRINK * dt, 0.1)
    front = size / 2 + min(max((high - size / 2) * min(25 * dt, 1.0), -shrink), grow)
    back = -size / 2 - min(max((-size / 2 - low) * min(25 * dt, 1.0), -shrink), grow)
    size = min(max(front - back, least), most)
    hidden = -math.copysign(0.5, eye) * (abs(eye) > size / 2)  # What is missing is on the far side.
    return (front + back) / 2 + hidden * (size - front + back), size


@inner
def fit_outline(mean: Array, covariance: Array, traits: Array, echoes: Array, dt: float) -> None:
    """Move each face out quickly to the echoes beyond it, and in slowly where there are none."""
    cos, sin, pace = math.cos(traits[YAW]), math.sin(traits[YAW]), min(dt, 0.5)
    back = right = math.inf
    front = left = -math.inf
    for echo in echoes:
        if echo[WEIGHT] > 0:
            along, across = in_body(traits, echo[AHEAD], echo[ASIDE])
            blur = math.sqrt(echo[OF_AHEAD] * cos * cos + echo[OF_ASIDE] * sin * sin)
            back, front = min(back, along + blur), max(front, along - blur)
            blur = math.sqrt(echo[OF_AHEAD] * sin * sin + echo[OF_ASIDE] * cos * cos)
            right, left = min(right, across + blur), max(left, across - blur)
            if not traits[HAS_MOVED]:
                x, y = echo[AHEAD] - traits[CX], echo[ASIDE] - traits[CY]
                for moment, value in ((SXX, x * x), (SXY, x * y), (SYY, y * y)):
                    traits[moment] += pace * (value - traits[moment])
    eye, before = in_body(traits, 0.0, 0.0), traits[LENGTH]
    forward, traits[LENGTH] = _faces(back, front, before, eye[0], LEAST_LENGTH, _MOST_LENGTH, dt)
    aside, traits[WIDTH] = _faces(right, left, traits[WIDTH], eye[1], LEAST_WIDTH, _MOST_WIDTH, dt)
    move_outline(traits, forward, aside)
    # Echoes of a part that was not seen before move the centroid.
    add_noise(covariance, BX, traits[YAW], max(traits[LENGTH] - before, 0.0) ** 2, 0.0)
    if not traits[HAS_MOVED]:
        axis = math.atan2(2 * traits[SXY], traits[SXX] - traits[SYY]) / 2
        correct_yaw(mean, covariance, traits, axis - traits[YAW])
