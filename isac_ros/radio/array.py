"""The array response, exact at every range.

    a_n = exp(-j 2 pi (r_n - r) / wavelength)

with r the distance from the array's middle and r_n that from element n. Weights w of unit norm
give a point the power gain |a^H w|^2, which is at most the number of elements. Elements are
isotropic and uncoupled, and their amplitudes do not differ across the aperture.
"""

import math

import numpy as np

from isac_ros.common.numerics import inner, kernel, summing
from isac_ros.frames import Array
from isac_ros.radio.site import Point, range_of
from isac_ros.settings.radio import ArraySettings


class AntennaArray:
    """A uniform array, upright, in the plane of a station's left and up axes."""

    def __init__(self, settings: ArraySettings, wavelength: float) -> None:
        self.columns, self.rows = settings.columns, settings.rows
        self.size = self.columns * self.rows
        self.wavelength = wavelength
        self.spacing = settings.spacing_wavelengths * wavelength
        """m."""
        row, column = np.divmod(np.arange(self.size), self.columns)
        self.left = (column - (self.columns - 1) / 2) * self.spacing
        """(E,) each element's place, m: row by row from the bottom, and from right to left."""
        self.up = (row - (self.rows - 1) / 2) * self.spacing
        self.places = np.array((self.left, self.up))

    @property
    def beamwidth(self) -> float:
        """Distance from a beam's peak to its first null, in the sine of the angle."""
        return self.wavelength / (self.columns * self.spacing)

    def response(self, local: Array, far_field: bool = False) -> Array:
        """(n, E) complex response to (n, 3) points in station axes, or its plane-wave limit."""
        return _response(local, self.places, self.wavelength, far_field)

    def focus(self, local: Array, far_field: bool = False) -> Array:
        """(n, E) weights of unit norm that aim at the points, in the precision of messages."""
        return _focus(local, self.places, self.wavelength, far_field)

    def plane_wave(self, steps: Array) -> Array:
        """(n, E) response to waves whose phase grows by (n, 2) rad with each column and row."""
        return _plane_wave(steps / (2 * math.pi * self.spacing), self.left, self.up)

    def phase(self, local: Array, left: Array, up: Array) -> Array:
        """Phase of the response, rad, at any places on the array; ``local`` is (..., 3).

        Its leading axes broadcast with ``left`` and ``up``, which are in m.
        """
        x, y, z = np.moveaxis(local, -1, 0)
        lead = _length(x, y, z) - _length(x, y - left, z - up)
        return lead * (2 * math.pi / self.wavelength)

    def phase_slope(self, local: Array, direction: Array, left: Array, up: Array) -> Array:
        """Derivative of ``phase``, rad/m, as the points move along a (3,) unit vector."""
        x, y, z = np.moveaxis(local, -1, 0)
        along, offset = local @ direction, left * direction[1] + up * direction[2]
        slope = along / _length(x, y, z) - (along - offset) / _length(x, y - left, z - up)
        return slope * (2 * math.pi / self.wavelength)


def _length(x: Array, y: Array, z: Array) -> Array:
    return np.sqrt(np.maximum(x * x, 1e-12) + y * y + z * z)


def gains(weights: Array, response: Array) -> Array:
    """(B, n) power gain of (B, E) weights at the points of an (n, E) response."""
    amplitude = weights.conj().astype(complex) @ response.T
    return amplitude.real**2 + amplitude.imag**2


@summing
def gain(weights: Array, response: Array) -> float:
    """The power gain of (E,) weights at the point of an (E,) response."""
    real = imaginary = 0.0
    for n in range(len(response)):
        real += weights[n].real * response[n].real + weights[n].imag * response[n].imag
        imaginary += weights[n].real * response[n].imag - weights[n].imag * response[n].real
    return real**2 + imaginary**2


@inner
def _phasor(turns: float) -> complex:
    """exp(j 2 pi turns) to 1e-9, by a series that the compiler vectorises, unlike libm's sine."""
    x = (turns - np.floor(turns + 0.5)) * (math.pi / 2)  # a quarter of the angle
    y = x * x
    sin = 1 / 120 + y * (-1 / 5040 + y * (1 / 362880 + y * (-1 / 39916800)))
    sin = x * (1 + y * (-1 / 6 + y * sin))
    cos = 1 + y * (-1 / 2 + y * (1 / 24 + y * (-1 / 720 + y * (1 / 40320 - y * (1 / 3628800)))))
    sin, cos = 2 * sin * cos, cos * cos - sin * sin
    return complex(cos * cos - sin * sin, 2 * sin * cos)


@inner
def respond(point: Point, places: Array, wavelength: float, far_field: bool, row: Array) -> None:
    """Write the (E,) response to one point of the elements at ``AntennaArray.places``."""
    (x, y, z), distance, left, up = point, range_of(point), places[0], places[1]
    turns = 1 / wavelength
    if far_field:
        for n in range(len(row)):
            row[n] = _phasor((y * left[n] + z * up[n]) * (turns / distance))
    else:
        for n in range(len(row)):
            path = math.sqrt(x * x + (y - left[n]) ** 2 + (z - up[n]) ** 2)
            row[n] = _phasor((distance - path) * turns)


@kernel("f8[:,:], f8[:,::1], f8, b1")
def _response(local: Array, places: Array, wavelength: float, far_field: bool) -> Array:
    response = np.empty((len(local), places.shape[1]), np.complex128)
    for i, point in enumerate(local):
        respond((point[0], point[1], point[2]), places, wavelength, far_field, response[i])
    return response


@kernel("f8[:,:], f8[:,::1], f8, b1")
def _focus(local: Array, places: Array, wavelength: float, far_field: bool) -> Array:
    size = places.shape[1]
    weights, row = np.empty((len(local), size), np.complex64), np.empty(size, np.complex128)
    scale = size**-0.5
    for i, point in enumerate(local):
        respond((point[0], point[1], point[2]), places, wavelength, far_field, row)
        for n in range(size):
            weights[i, n] = complex(row[n].real * scale, row[n].imag * scale)
    return weights


@kernel("f8[:,:], f8[::1], f8[::1]")
def _plane_wave(turns: Array, left: Array, up: Array) -> Array:
    response = np.empty((len(turns), len(left)), np.complex128)
    for i in range(len(turns)):
        sideways, upwards, row = turns[i, 0], turns[i, 1], response[i]
        for n in range(len(left)):
            row[n] = _phasor(sideways * left[n] + upwards * up[n])
    return response
