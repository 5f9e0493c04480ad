"""The measurement model: range, range rate and angle of a state [x, y, vx, vy, w].

With d the vector from the array's middle to the vehicle, whose height is fixed:

    range = |d|      range rate = d . v / |d|      angle = asin(left / |d|) or atan2(left, forward)
"""

import math

import numpy as np

from isac_ros.common.numerics import inner, kernel
from isac_ros.frames import CONE, Array
from isac_ros.radio.site import ANGLE_TYPE, COS, RISE, SIN, Site


def sensor(site: Site, angle_type: int) -> Array:
    """(6,) the start of a ``Site.pose``: x, y, height of the targets above the station, the cosine
    and sine of its heading, and ``Detections.angle_type``. A whole pose serves as well."""
    return site.pose_for(angle_type)[: ANGLE_TYPE + 1]


@inner
def observe(state: Array, sensor: Array, value: Array, jacobian: Array) -> None:
    """Write the (3,) measurement of a state and its (3, 5) Jacobian."""
    dx, dy, up = state[0] - sensor[0], state[1] - sensor[1], sensor[RISE]
    cos, sin = sensor[COS], sensor[SIN]
    forward, left = cos * dx + sin * dy, cos * dy - sin * dx
    distance = max(math.sqrt(dx * dx + dy * dy + up * up), 1e-3)
    ux, uy = dx / distance, dy / distance
    rate = ux * state[2] + uy * state[3]
    value[0], value[1] = distance, rate
    jacobian[:] = 0.0
    jacobian[0, 0] = jacobian[1, 2] = ux
    jacobian[0, 1] = jacobian[1, 3] = uy
    jacobian[1, 0] = (state[2] - rate * ux) / distance
    jacobian[1, 1] = (state[3] - rate * uy) / distance
    if sensor[ANGLE_TYPE] == CONE:
        off_axis = max(math.hypot(forward, up), 1e-3)
        value[2] = math.atan2(left, off_axis)
        jacobian[2, 0] = (-sin - left / distance * ux) / off_axis
        jacobian[2, 1] = (cos - left / distance * uy) / off_axis
    else:
        ground = max(dx * dx + dy * dy, 1e-6)
        value[2] = math.atan2(left, forward)
        jacobian[2, 0], jacobian[2, 1] = -dy / ground, dx / ground


@inner
def cross_and_spread(covariance: Array, jacobian: Array, cross: Array, spread: Array) -> None:
    """Write P H' (n, 3) and H P H' (3, 3)."""
    for i in range(len(cross)):
        for j in range(3):
            total = 0.0
            for k in range(4):
                total += covariance[i, k] * jacobian[j, k]
            cross[i, j] = total
    for i in range(3):
        for j in range(i + 1):
            total = 0.0
            for k in range(4):
                total += jacobian[i, k] * cross[k, j]
            spread[i, j] = spread[j, i] = total


@inner
def invert(spread: Array, variance: Array, inverse: Array) -> float:
    """Write the inverse of S = spread + diag(variance), all (3, 3), and return ln det S."""
    a, d, f = spread[0, 0] + variance[0], spread[1, 1] + variance[1], spread[2, 2] + variance[2]
    # S = L D L', which stays accurate when the three variances differ by many orders of magnitude.
    l10, l20 = spread[1, 0] / a, spread[2, 0] / a
    d = max(d - l10 * spread[1, 0], variance[1])
    l21 = (spread[2, 1] - l20 * spread[1, 0]) / d
    f = max(f - l20 * spread[2, 0] - l21 * l21 * d, variance[2])
    m20 = l10 * l21 - l20
    inverse[0, 0] = 1 / a + l10 * l10 / d + m20 * m20 / f
    inverse[0, 1] = inverse[1, 0] = -l10 / d - m20 * l21 / f
    inverse[0, 2] = inverse[2, 0] = m20 / f
    inverse[1, 1] = 1 / d + l21 * l21 / f
    inverse[1, 2] = inverse[2, 1] = -l21 / f
    inverse[2, 2] = 1 / f
    return math.log(a * d * f)


@inner
def mahalanobis(residual: Array, inverse: Array) -> float:
    """The squared distance of a (3,) residual."""
    total = 0.0
    for i in range(3):
        for j in range(3):
            total += residual[i] * inverse[i, j] * residual[j]
    return total


@inner
def log_density(distance: float, log_determinant: float) -> float:
    """ln of a three-dimensional Gaussian at that squared Mahalanobis distance."""
    return -0.5 * (distance + log_determinant + 3 * math.log(2 * math.pi))


@kernel("f8[:,:], f8[:,:,:], f8[:]")
def project(mean: Array, covariance: Array, sensor: Array) -> tuple[Array, Array]:
    """The (T, 3) expected measurements of tracks, and their (T, 3, 3) spread without noise."""
    expected, spread = np.empty((len(mean), 3)), np.empty((len(mean), 3, 3))
    jacobian, cross = np.empty((3, 5)), np.empty((5, 3))
    for t in range(len(mean)):
        observe(mean[t], sensor, expected[t], jacobian)
        cross_and_spread(covariance[t], jacobian, cross, spread[t])
    return expected, spread


@kernel("f8[:,:], f8[:]")
def locate(values: Array, sensor: Array) -> Array:
    """(M, 2) map positions of (M, 3) measurements; a cone is taken to meet the ground in front."""
    points = np.empty((len(values), 2))
    for m in range(len(values)):
        distance, angle = values[m, 0], values[m, 2]
        ground = math.sqrt(max(distance**2 - sensor[RISE] ** 2, 0.0))
        if sensor[ANGLE_TYPE] == CONE:
            left = distance * math.sin(angle)
            forward = math.sqrt(max(ground**2 - left**2, 0.0))
        else:
            forward, left = ground * math.cos(angle), ground * math.sin(angle)
        points[m, 0] = sensor[0] + sensor[COS] * forward - sensor[SIN] * left
        points[m, 1] = sensor[1] + sensor[SIN] * forward + sensor[COS] * left
    return points
