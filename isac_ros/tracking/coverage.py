"""A station's coverage, as kernels need it."""

import math

import numpy as np

from isac_ros.common.numerics import inner, kernel
from isac_ros.frames import Array
from isac_ros.radio.site import Site
from isac_ros.tracking.measurement import sensor

HALF_VIEW, MAX_RANGE, _COS_HALF, _SIN_HALF = range(6, 10)


def view(site: Site, angle_type: int | None = None) -> Array:
    """(10,) the station's ``sensor``; half its field of view in rad, and its range in m; and the
    cosine and sine of that half."""
    measured = site.angle_type if angle_type is None else angle_type
    half = site.half_view
    return np.append(sensor(site, measured), (half, site.max_range, math.cos(half), math.sin(half)))


@inner
def edge(x: float, y: float, view: Array) -> tuple[float, float, float]:
    """``Site.depth`` of a point in map, m, and the unit vector in which it grows."""
    dx, dy = x - view[0], y - view[1]
    ground = max(math.sqrt(dx * dx + dy * dy), 1e-9)
    depth, ux, uy = view[MAX_RANGE] - ground, dx / ground, dy / ground
    if view[HALF_VIEW] < math.pi:
        # The sine and cosine of the angle that is left to the nearer side, up to a right angle.
        forward, left = view[3] * ux + view[4] * uy, view[3] * uy - view[4] * ux
        outward = view[_SIN_HALF] * forward - view[_COS_HALF] * abs(left)
        inward = view[_COS_HALF] * forward + view[_SIN_HALF] * abs(left)
        if inward < 0:
            outward, inward = math.copysign(1.0, outward), 0.0
        inward = math.copysign(inward, left)
        if ground * outward < depth:
            return ground * outward, outward * ux + inward * uy, outward * uy - inward * ux
    return depth, -ux, -uy


@inner
def mass_inside(mean: Array, covariance: Array, view: Array) -> float:
    """The share of a Gaussian that lies in the coverage, taking its edge as straight."""
    depth, nx, ny = edge(mean[0], mean[1], view)
    return 0.5 * math.erfc(-depth / (math.sqrt(2) * spread_along(covariance, nx, ny)))


@inner
def spread_along(covariance: Array, nx: float, ny: float) -> float:
    """The standard deviation of position along a unit vector, m."""
    variance = nx * nx * covariance[0, 0] + 2 * nx * ny * covariance[0, 1]
    return math.sqrt(max(variance + ny * ny * covariance[1, 1], 1e-18))


@kernel("f8[:,:], f8[:], f8[:,:]")
def outlook(state: Array, times: Array, views: Array) -> tuple[Array, Array]:
    """(N, S, K) depth and range, m, of N states at S stations after K times of straight travel."""
    shape = (len(state), len(views), len(times))
    depth, distance = np.empty(shape), np.empty(shape)
    for n in range(len(state)):
        for k in range(len(times)):
            x, y = state[n, 0] + times[k] * state[n, 2], state[n, 1] + times[k] * state[n, 3]
            for s in range(len(views)):
                depth[n, s, k] = edge(x, y, views[s])[0]
                squared = (x - views[s, 0]) ** 2 + (y - views[s, 1]) ** 2 + views[s, 2] ** 2
                distance[n, s, k] = math.sqrt(squared)
    return depth, distance


@kernel("f8[:,:], f8[:]")
def covered(points: Array, view: Array) -> Array:
    """(n, 2) x and y of those rows, which begin with them, that lie in the coverage."""
    found, count = np.empty((len(points), 2)), 0
    for point in points:
        near = max(abs(point[0] - view[0]), abs(point[1] - view[1])) <= view[MAX_RANGE]
        if near and edge(point[0], point[1], view)[0] >= 0:
            found[count, 0], found[count, 1] = point[0], point[1]
            count += 1
    return found[:count]
