"""The weights of a row of elements that give the highest expected rate over uncertain directions.

A direction is the phase step psi from one element to the next, beyond that of the beam's middle.
Weights t of unit norm give it the share g(psi) = |sum t_n exp(-j n psi)|^2 / N of the full gain.
Over a density p of directions, they should maximise

    integral of p(psi) ln(1 + SNR g(psi))

which makes g follow p, as finely as the aperture can. The search starts from the minimum-phase
weights whose pattern is p blurred by the narrowest beam, and then climbs the gradient.
"""

import math

import numpy as np

from isac_ros.common.numerics import kernel, wrap
from isac_ros.frames import Array

_STEPS = 6
_ANYWHERE = 0.002
"""The chance allowed for a forecast that is wholly wrong."""
_ACCESS_COST = 8.0
"""What a new access is taken to cost, in the unit of ln(1 + SNR): about one frame's data."""


def best_taper(density: Array, elements: int, snr: Array, edge: float = 0.0) -> Array:
    """(B, N) weights for (B, G) densities on the steps 2 pi k / G, and (B,) SNRs at full gain.

    A user that gets less than the share ``edge`` of the full gain asks for a new access; if that is
    not zero, the weights also try to keep it above.
    """
    points = density.shape[1]
    density = density * (1 - _ANYWHERE) + _ANYWHERE / points
    window = np.maximum(1 - np.arange(points // 2 + 1) / elements, 0)
    blurred = np.fft.irfft(np.fft.rfft(density) * window, points)
    cepstrum = np.fft.ifft(np.log(np.maximum(blurred, 1e-12)))[:, : points // 2]
    cepstrum[:, 0] /= 2
    taper = _unit(np.fft.ifft(np.exp(np.fft.fft(cepstrum, points)))[:, :elements])
    for _ in range(_STEPS):
        pattern = np.fft.fft(taper, points)
        gain = (pattern.real**2 + pattern.imag**2) / elements
        slope = 1 / (gain + 1 / snr[:, None] + 1e-6)
        if edge:  # The derivative of the soft step g^2 / (g^2 + edge^2).
            slope += _ACCESS_COST * 2 * gain * (edge / (gain * gain + edge * edge)) ** 2
        taper = _unit(taper + 2 * _unit(np.fft.ifft(pattern * (density * slope))[:, :elements]))
    return taper


def _unit(rows: Array) -> Array:
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


@kernel("f8[::1], f8[::1], f8[:], i8[::1], i8, i8")
def tabulate(
    step: Array, variance: Array, weight: Array, beam: Array, beams: int, points: int
) -> Array:
    """(B, G) densities for ``best_taper`` from K Gaussians, each of one beam or, with -1, none."""
    density, cell = np.zeros((beams, points)), 2 * math.pi / points
    for k in range(len(beam)):
        if beam[k] < 0:
            continue
        centre = wrap(step[k]) / cell
        width = min(max(math.sqrt(variance[k]) / cell, 0.5), points / 2)
        height = weight[k] / (width * math.sqrt(2 * math.pi))
        for n in range(math.ceil(centre - 4 * width), math.floor(centre + 4 * width) + 1):
            density[beam[k], n % points] += height * math.exp(-0.5 * ((n - centre) / width) ** 2)
    return density
