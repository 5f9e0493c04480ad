"""Cramér-Rao bounds on range, range rate and angle.

A tone sampled evenly over an extent L, with total signal-to-noise ratio SNR and unknown phase,
has a frequency variance of at least 6 / ((2 pi L)^2 SNR). Delay is such a frequency across the
bandwidth, Doppler across the dwell, and the sine of the angle across the aperture.
"""

import math

import numpy as np

from isac_ros.common.numerics import inner, kernel
from isac_ros.frames import Array
from isac_ros.radio.array import AntennaArray
from isac_ros.settings.radio import SPEED_OF_LIGHT


def cramer_rao(snr: Array, angle: Array, array: AntennaArray, band: float, dwell: float) -> Array:
    """(M, 3) variances in m^2, (m/s)^2 and rad^2.

    ``snr`` is linear, after all processing and array gain; ``angle`` is in rad from broadside,
    ``band`` in Hz and ``dwell`` in s.
    """
    return _bounds(np.asarray(snr, float), np.asarray(angle, float), resolution(array, band, dwell))


def resolution(array: AntennaArray, band: float, dwell: float) -> Array:
    """(3,) 1 / L in range, range rate and the sine of the angle."""
    aperture = array.spacing * math.sqrt(array.columns**2 - 1)
    wavelength = array.wavelength
    return np.array((SPEED_OF_LIGHT / (2 * band), wavelength / (2 * dwell), wavelength / aperture))


@inner
def bound(snr: float, angle: float, resolution: Array, variance: Array) -> None:
    """Write the (3,) variances of one echo."""
    for i in range(3):
        variance[i] = 6 / (2 * math.pi) ** 2 / snr * resolution[i] ** 2
    # Along its axis the array is blind, and the error is bounded by the width of the end-fire beam.
    variance[2] /= max(math.cos(angle) ** 2, math.sqrt(variance[2]))


@kernel("f8[:], f8[:], f8[:]")
def _bounds(snr: Array, angle: Array, resolution: Array) -> Array:
    variance = np.empty((len(snr), 3))
    for m in range(len(snr)):
        bound(snr[m], angle[m], resolution, variance[m])
    return variance
