"""The row split and the combiners for frames to come, from a predicted belief.

With g_k the derivative of vehicle k's signal along the road, q_k its position variance and C the
power of noise and scatter, a vehicle's combiner is (C I + sum_k q_k g_k g_k^H)^-1 g_u on its rows.
Each row has phase shifters and one RF chain, so its elements then take the row's mean magnitude.
The fading to come is unknown, and counts with its mean power.
"""

import numpy as np

from isac_ros.frames import Array
from isac_ros.radio.beacons import SubArrays
from isac_ros.tracking.trackers.platoon.filters import Belief, Joint, Separate


def design(filter_: Separate, belief: Belief, turn: int) -> SubArrays:
    """How to listen to the platoon. ``turn`` counts the designs, so that spare rows go round."""
    signals, partition = _Signals(filter_, belief), filter_.settings.partition
    trials, count, total = len(belief.mean), belief.count, filter_.model.array.rows
    rows = np.tile(even_split(total, count, turn), (trials, 1))
    repeats = np.ones_like(rows)
    if partition == "adaptive" and count > 1:
        grams = np.array([signals.gram(size) for size in range(1, total + 1)])
        worth = np.zeros((trials, count, total + 1))
        worth[..., 1:] = np.moveaxis(filter_.worth(belief, grams, 1 + signals.scatter), 0, 2)
        # Only the joint filter learns of a vehicle from the others' samples.
        if count <= total and not isinstance(filter_, Joint):
            worth[..., 0] = -np.inf
        rows = best_split(worth)
    first_row = (rows.cumsum(axis=1) - rows) * (rows > 0)
    if partition == "linear":
        first_row, rows, repeats = 0 * rows, np.minimum(rows, 1), np.maximum(rows, 1)
    weights = np.zeros((trials, count, filter_.model.array.size), np.complex64)
    for vehicle in np.flatnonzero(rows.any(axis=0)):
        slopes = signals.slopes(first_row[:, vehicle], rows[:, vehicle])
        rest = 1 / repeats[:, vehicle] + signals.scatter
        spread = belief.variance[..., None] * (slopes.conj() @ slopes.swapaxes(1, 2))
        spread += rest[:, None, None] * np.eye(count)
        ideal = np.linalg.inv(spread)[:, None, :, vehicle] @ slopes
        weights[:, vehicle] = hybrid(ideal.reshape(trials, total, -1))
    return SubArrays(first_row, rows, repeats, weights)


def even_split(total: int, count: int, turn: int) -> Array:
    """(U,) rows of each vehicle. Those left over go to the next vehicles at each turn."""
    each, spare = divmod(total, count)
    return each + ((np.arange(count) - turn * spare) % count < spare)


def best_split(worth: Array) -> Array:
    """(T, U) rows of each vehicle, N in all, that have the largest sum of (T, U, N + 1) worth."""
    trials, count, sizes = worth.shape
    before = np.subtract.outer(np.arange(sizes), np.arange(sizes))
    best, choices = worth[:, 0], []  # by the number of rows that the vehicles so far have
    for vehicle in range(1, count):
        options = np.where(before >= 0, best[:, before] + worth[:, vehicle, None], -np.inf)
        best = options.max(axis=2)
        choices.append(options.argmax(axis=2))
    rows = np.zeros((trials, count), int)
    rows[:, 0] = sizes - 1
    for vehicle in range(count - 1, 0, -1):
        rows[:, vehicle] = choices[vehicle - 1][np.arange(trials), rows[:, 0]]
        rows[:, 0] -= rows[:, vehicle]
    return rows


def hybrid(ideal: Array) -> Array:
    """(T, E) weights of unit norm, or zero, with one magnitude in each of (T, N, M) rows."""
    size = np.abs(ideal)
    phase = np.divide(ideal, size, out=np.ones_like(ideal), where=size > 0)
    weights = (phase * size.mean(axis=2, keepdims=True)).reshape(len(ideal), -1)
    norm = np.linalg.norm(weights, axis=1, keepdims=True)
    return weights / np.where(norm > 0, norm, 1)


class _Signals:
    """The derivatives g of the vehicles' signals, each up to a phase, on any sub-array."""

    def __init__(self, filter_: Separate, belief: Belief) -> None:
        self._model, self._direction = filter_.model, filter_.road.directions[0]
        self._local = filter_.road.local(belief.mean)
        direct, scattered = self._model.powers(self._local)
        self._slope = self._model.slope(self._local, self._direction)
        self._signal = np.sqrt(direct)[..., None] * self._model.response(self._local)
        self.scatter: Array = scattered.sum(axis=1)

    def slopes(self, first_row: Array, rows: Array) -> Array:
        """(T, U, E) on one sub-array in each trial, and zero outside it."""
        array = self._model.array
        row = np.arange(array.size) // array.columns - first_row[:, None]
        inside = ((row >= 0) & (row < rows[:, None]))[:, None]
        # A vehicle abeam, or a lone element, has no derivative: its combiner is then a plain beam.
        return self._signal * (inside * (self._slope - self._reference(first_row, rows) + 1e-12))

    def gram(self, rows: int) -> Array:
        """(T, U, U) G^H G on the lowest rows, which stand for any sub-array of that size."""
        end, trials = rows * self._model.array.columns, len(self._local)
        reference = self._reference(np.zeros(trials, int), np.full(trials, rows))
        slopes = self._signal[..., :end] * (self._slope[..., :end] - reference)
        return slopes.conj() @ slopes.swapaxes(1, 2)

    def _reference(self, first_row: Array, rows: Array) -> Array:
        place = (first_row[:, None], rows[:, None])
        return self._model.reference_slope(self._local, self._direction, *place).swapaxes(1, 2)
