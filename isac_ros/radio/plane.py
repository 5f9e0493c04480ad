"""The place in a station's assumed plane at which a point seems to be.

A row of elements measures the range and the angle to its axis, and so cannot tell the points of a
circle around that axis apart. Uplink fixes and tracks name the one at ``target_height``. A beam
aimed there is focused on the whole circle. If the circle does not reach down to that plane, they
name a point that is farther away at the same angle.
"""

import math

import numpy as np

from isac_ros.common.numerics import inner, kernel
from isac_ros.frames import Array
from isac_ros.radio.site import COS, RISE, SIN, Point, local_point

NEAREST = 0.15
"""The least distance ahead of the array of such a place, over the array's height."""


@inner
def in_plane(point: Point, height: float) -> tuple[float, float, Point, Point]:
    """Forward and left of that place, and the gradient of each, all in station axes.

    ``height`` is that of the array above the plane.
    """
    forward, left, up = point
    squared, least = forward * forward + up * up + 1e-12, NEAREST * abs(height) + 1e-6
    if squared - height * height >= least * least:
        ahead = math.copysign(math.sqrt(squared - height * height), forward)
        return ahead, left, (forward / ahead, 0.0, up / ahead), (0.0, 1.0, 0.0)
    stretch = math.sqrt((height * height + least * least) / squared)
    slope = -left * stretch / squared
    of_left = slope * forward, stretch, slope * up
    return math.copysign(least, forward), left * stretch, (0.0, 0.0, 0.0), of_left


@kernel("f8[:,:], f8[::1]")
def seeming_places(points: Array, pose: Array) -> Array:
    """(n, 2) that place in map, of (n, 3) points in map, for a station with this ``Site.pose``."""
    places, cos, sin = np.empty((len(points), 2)), pose[COS], pose[SIN]
    for n, point in enumerate(points):
        local = local_point(point[0], point[1], point[2], pose)
        forward, left, _, _ = in_plane(local, -pose[RISE])
        places[n, 0] = pose[0] + forward * cos - left * sin
        places[n, 1] = pose[1] + forward * sin + left * cos
    return places
