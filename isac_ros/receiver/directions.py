"""Maximum-likelihood direction of one echo, from what each channel heard of it.

A direction is (left, up) / range. The response is that of ``radio.array`` at the echo's range, so
wavefronts are spherical. A planar array estimates the height too, and then reports the angle alone.
"""

import math

import numpy as np

from isac_ros.frames import Array
from isac_ros.radio.array import AntennaArray

DENSITY = 2
"""Points of a search grid in a resolution cell."""

_MAX_STEP = 0.3
"""In beamwidths."""


class Directions:
    """The search over one array's field of view."""

    def __init__(self, array: AntennaArray, half_view: float) -> None:
        self._array = array
        edge = math.sin(half_view)
        self.cells = max(2 * edge / array.beamwidth, 1)
        """Resolution cells across the field of view."""
        self._period = array.wavelength / array.spacing
        left = _midpoints(edge, DENSITY * self.cells)
        up = np.zeros(1)
        if array.rows > 1:
            top = min(1, self._period / 2)
            up = _midpoints(top, DENSITY * 2 * top * array.rows / self._period)
        grid = np.stack(np.meshgrid(left, up), axis=-1).reshape(-1, 2)
        self._grid = grid[np.hypot(*grid.T) < 1]
        self._units = np.array([_unit(*direction) for direction in self._grid])
        self.combiners = array.focus(self._units, far_field=True).conj()
        """(G, E) rows that sum the channels for each direction of the grid."""
        self._slopes = 2 * np.pi / array.wavelength * np.array((array.left, array.up))
        self._slopes /= np.maximum((self._slopes**2).mean(axis=1, keepdims=True), 1e-12)
        self._limits = (_MAX_STEP * array.beamwidth, _MAX_STEP * self._period / array.rows)

    def search(self, heard: Array, distance: float) -> tuple[tuple[float, float], Array]:
        """The grid's best direction for (E,) amplitudes, and its weights."""
        weights = self._array.focus(self._units * distance)
        best = int(np.abs(weights.conj() @ heard).argmax())
        return (self._grid[best, 0], self._grid[best, 1]), weights[best]

    def refine(
        self, heard: Array, distance: float, guess: tuple[float, float]
    ) -> tuple[tuple[float, float], Array]:
        """The direction that maximises |w^H heard| near a guess, by Fisher scoring, and its w."""
        (left, up), (wide, high) = guess, self._limits
        settled = False
        for _ in range(10):
            weights = self._array.focus(np.array([_unit(left, up)]) * distance)[0]
            aligned = weights.conj() * heard
            total = complex(aligned.sum())
            if settled or not total:
                break
            sideways, upwards = (self._slopes @ aligned / total).imag.tolist()
            left = self._visible(left + min(max(sideways, -wide), wide))
            up = self._visible(up + min(max(upwards, -high), high))
            settled = abs(sideways) < 0.01 * wide and abs(upwards) < 0.01 * high
        return (left, up), weights

    def cells_between(self, one: tuple[float, float], other: tuple[float, float]) -> float:
        """How far apart two directions' main lobes are at the least, sideways, in beamwidths."""
        turn = math.pi * (one[0] - other[0]) / self._period
        return self._array.columns * abs(math.sin(turn)) / math.pi

    def _visible(self, sine: float) -> float:
        """Past end-fire, go on at the grating lobe if it is real, and otherwise stop."""
        if abs(sine) <= 1:
            return sine
        folded = sine - math.copysign(self._period, sine)
        return folded if abs(folded) <= 1 else math.copysign(1, sine)


def _midpoints(edge: float, count: float) -> Array:
    steps = math.ceil(count)
    return edge * ((2 * np.arange(steps) + 1) / steps - 1)


def _unit(left: float, up: float) -> tuple[float, float, float]:
    return math.sqrt(max(1 - left * left - up * up, 0.0)), left, up
