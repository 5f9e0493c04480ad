"""The pattern of one element, by table 7.3-1 of 3GPP TR 38.901.

gain = 8 dBi - min(12 (azimuth / 65 deg)^2 + 12 (elevation / 65 deg)^2, 30 dB)
"""

import math

import numpy as np

from isac_ros.common.numerics import inner, kernel
from isac_ros.frames import AZIMUTH, Array
from isac_ros.radio.site import ANGLE_TYPE, Point, local_point

_WIDTH = math.radians(65)


@inner
def element_gain(point: Point, all_around: bool) -> float:
    """Power gain towards a point in station axes. Panels ``all_around`` face every azimuth."""
    forward, left, up = point
    azimuth = 0.0 if all_around else math.atan2(left, forward)
    elevation = math.atan2(up, math.sqrt(forward * forward + left * left))
    loss = min(12 * (azimuth * azimuth + elevation * elevation) / _WIDTH**2, 30.0)
    return math.exp((8 - loss) * (math.log(10) / 10))


@kernel("f8[:,:], f8[::1]")
def element_gains(points: Array, pose: Array) -> Array:
    """(n,) the same towards (n, 3) points in map, for the station with this ``Site.pose``."""
    all_around = pose[ANGLE_TYPE] == AZIMUTH
    return np.array([element_gain(local_point(p[0], p[1], p[2], pose), all_around) for p in points])
