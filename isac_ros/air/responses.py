"""The array's response to hundreds of paths, in single precision, which is four times as fast.

It is that of ``isac_ros.radio.array``, to 1e-4.
"""

import math

import numpy as np

from isac_ros.common.numerics import inner, kernel
from isac_ros.frames import Array
from isac_ros.radio.site import Point, range_of

_f = np.float32


@inner
def leads(point: Point, places: Array, lead: Array) -> None:
    """Write the (E,) r - r_n, m, for (2, E) places, without the subtraction that loses digits."""
    x, y, z, distance = _f(point[0]), _f(point[1]), _f(point[2]), _f(range_of(point))
    lefts, ups = places[0], places[1]
    for n in range(len(lead)):
        left, up = lefts[n], ups[n]
        own = np.sqrt(x * x + (y - left) * (y - left) + (z - up) * (z - up))
        lead[n] = (left * (y + y - left) + up * (z + z - up)) / (distance + own)


@inner
def add_wave(lead: Array, wavelength: float, amplitude: complex, total: Array) -> None:
    """Add amplitude exp(j 2 pi lead / wavelength) to (2 E,) real and imaginary parts."""
    per_metre, real, imaginary = _f(1 / wavelength), _f(amplitude.real), _f(amplitude.imag)
    for n in range(len(lead)):
        turns = lead[n] * per_metre
        x = (turns - np.floor(turns + _f(0.5))) * _f(math.pi / 2)  # a quarter of the angle
        y = x * x
        sin = x * (_f(1) + y * (_f(-1 / 6) + y * (_f(1 / 120) + y * _f(-1 / 5040))))
        cos = _f(1) + y * (_f(-1 / 2) + y * (_f(1 / 24) + y * _f(-1 / 720)))
        sin, cos = _f(2) * sin * cos, cos * cos - sin * sin
        sin, cos = _f(2) * sin * cos, cos * cos - sin * sin
        total[2 * n] += real * cos - imaginary * sin
        total[2 * n + 1] += real * sin + imaginary * cos


@kernel("f8[:,:], f8[:,::1], f8")
def responses(points: Array, places: Array, wavelength: float) -> Array:
    """(n, E) of (n, 3) points in station axes, for ``AntennaArray.places``."""
    single, lead = places.astype(np.float32), np.empty(places.shape[1], np.float32)
    parts = np.zeros((len(points), 2 * len(lead)), np.float32)
    for k in range(len(points)):
        leads((points[k, 0], points[k, 1], points[k, 2]), single, lead)
        add_wave(lead, wavelength, 1 + 0j, parts[k])
    return parts.view(np.complex64)
