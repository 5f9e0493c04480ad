"""Motion as uniform B-splines, so that every rate is the exact derivative of its value."""

from dataclasses import dataclass
from math import comb, factorial

import numpy as np

from isac_ros.frames import SECOND, VEHICLE, Array, Vehicles


def basis_matrix(degree: int) -> Array:
    """M such that the spline between two knots is [1, u, u², …] M c, for u from 0 to 1.

    c holds the interval's ``degree + 1`` control points.
    """
    order = degree + 1
    matrix = [
        [
            comb(degree, power)
            * sum(
                (-1) ** (s - point) * comb(order, s - point) * (degree - s) ** (degree - power)
                for s in range(point, order)
            )
            for point in range(order)
        ]
        for power in range(order)
    ]
    return np.array(matrix) / factorial(degree)


_BASES = {degree + 1: basis_matrix(degree) for degree in (3, 5)}


@dataclass(frozen=True)
class Cast:
    """Who is on the road: ids (n), kinds (n) and sizes (n, 3)."""

    id: list[str]
    kind: Array
    size: Array
    passive: Array | None = None
    """(n,) bool: the motor vehicles that are no users."""


class Interval:
    """The motion of a fixed cast between two knots."""

    def __init__(self, cast: Cast, start: int, length: int, control: Array) -> None:
        """Times are in ns. ``control`` is (4 or 6, n, 3 or 4): x, y, unwrapped yaw, and any z."""
        order, count = control.shape[:2]
        self._cast, self._start, self._length = cast, start, length
        self._is_user = cast.kind == VEHICLE
        if cast.passive is not None:
            self._is_user &= ~cast.passive
        self._powers = np.arange(order, dtype=float)
        # Differences from one control point keep map coordinates of 1e7 m out of the rates.
        values = np.tensordot(_BASES[order], control - control[0], 1)
        values[0] += control[0]
        rates = values[1:] * (self._powers[1:, None, None] * SECOND / length)
        # Rows of coefficients for position (n, 3), velocity (n, 3), yaw (n) and yaw rate (n).
        self._table = np.zeros((order, 8 * count))
        vectors = self._table[:, : 6 * count].reshape(order, 2, count, 3)
        vectors[:, 0, :, :2] = values[..., :2]
        vectors[:-1, 1, :, :2] = rates[..., :2]
        if control.shape[2] > 3:
            vectors[:, 0, :, 2], vectors[:-1, 1, :, 2] = values[..., 3], rates[..., 3]
        self._table[:, 6 * count : 7 * count] = values[..., 2]
        self._table[:-1, 7 * count :] = rates[..., 2]

    def at(self, stamp: int) -> Vehicles:
        """Evaluate the splines."""
        cast, n = self._cast, len(self._cast.id)
        state = np.dot(((stamp - self._start) / self._length) ** self._powers, self._table)
        return Vehicles(
            stamp=stamp,
            id=cast.id,
            kind=cast.kind,
            is_user=self._is_user,
            position=state[: 3 * n].reshape(n, 3),
            velocity=state[3 * n : 6 * n].reshape(n, 3),
            yaw=(state[6 * n : 7 * n] + np.pi) % (2 * np.pi) - np.pi,
            yaw_rate=state[7 * n :],
            size=cast.size,
        )
