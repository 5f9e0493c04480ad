"""A station's coverage, as kernels need it. A pose is a ``Site.pose``."""

import math

import numpy as np

from isac_ros.common.numerics import inner, kernel
from isac_ros.frames import Array
from isac_ros.radio.site import MAX_RANGE, depth_and_normal


@inner
def mass_inside(mean: Array, covariance: Array, pose: Array) -> float:
    """The share of a Gaussian that lies in the coverage, taking its edge as straight."""
    depth, nx, ny = depth_and_normal(mean[0], mean[1], pose)
    return 0.5 * math.erfc(-depth / (math.sqrt(2) * spread_along(covariance, nx, ny)))


@inner
def spread_along(covariance: Array, nx: float, ny: float) -> float:
    """The standard deviation of position along a unit vector, m; it scales with the vector."""
    variance = nx * nx * covariance[0, 0] + 2 * nx * ny * covariance[0, 1]
    return math.sqrt(max(variance + ny * ny * covariance[1, 1], 1e-18))


@kernel("f8[:,:], f8[:], f8[:,:]")
def outlook(state: Array, times: Array, poses: Array) -> tuple[Array, Array]:
    """(N, S, K) depth and range, m, of N states at S stations after K times of straight travel."""
    shape = (len(state), len(poses), len(times))
    depth, distance = np.empty(shape), np.empty(shape)
    for n in range(len(state)):
        for k in range(len(times)):
            x, y = state[n, 0] + times[k] * state[n, 2], state[n, 1] + times[k] * state[n, 3]
            for s in range(len(poses)):
                depth[n, s, k] = depth_and_normal(x, y, poses[s])[0]
                squared = (x - poses[s, 0]) ** 2 + (y - poses[s, 1]) ** 2 + poses[s, 2] ** 2
                distance[n, s, k] = math.sqrt(squared)
    return depth, distance


@kernel("f8[:,:], f8[:]")
def covered(points: Array, pose: Array) -> Array:
    """(n, 2) x and y of those rows, which begin with them, that lie in the coverage."""
    found, count = np.empty((len(points), 2)), 0
    for point in points:
        near = max(abs(point[0] - pose[0]), abs(point[1] - pose[1])) <= pose[MAX_RANGE]
        if near and depth_and_normal(point[0], point[1], pose)[0] >= 0:
            found[count, 0], found[count, 1] = point[0], point[1]
            count += 1
    return found[:count]
