"""One Gaussian for each potential target: the steps of the tracker as kernels.

A target's posterior mixes its iterated Kalman update with each echo in its gate, and its belief
after a miss, by the marginals of the association. Only a target in the coverage makes an echo, so
near the edge an echo moves the belief inwards, and a miss moves it outwards.
"""

import math

import numpy as np

from isac_ros.common.numerics import inner, kernel
from isac_ros.frames import Array
from isac_ros.tracking.assignment.loopy import marginals
from isac_ros.tracking.association import ANY_TRACK, gated_pairs
from isac_ros.tracking.coverage import edge, mass_inside, spread_along
from isac_ros.tracking.filters import kalman_update
from isac_ros.tracking.measurement import project
from isac_ros.tracking.motion import propagate
from isac_ros.tracking.trackers.cooperative.model import (
    BIRTH_SPEED,
    DETECTION,
    GATE,
    backgrounds,
    curvature,
    newborn,
    worth_keeping,
)

_ITERATIONS = 5
_TARGETS = "i8[:], f8[:], f8[:,:], f8[:,:,:], i8[:]"


@inner
def _take(mean: Array, covariance: Array, rows: Array, spare: int) -> tuple[Array, Array]:
    """These rows, and room for more. Several times faster than indexing by an array."""
    means, covariances = np.empty((len(rows) + spare, 5)), np.empty((len(rows) + spare, 5, 5))
    for n, row in enumerate(rows):
        _copy(mean[row], covariance[row], means[n], covariances[n])
    return means, covariances


@inner
def _copy(mean: Array, covariance: Array, to_mean: Array, to_covariance: Array) -> None:
    for i in range(5):
        to_mean[i] = mean[i]
        for j in range(5):
            to_covariance[i, j] = covariance[i, j]


@inner
def _weigh(mean: Array, covariance: Array, view: Array, inside: float, outside: float) -> float:
    """Weigh a belief inside and outside the coverage, in place; returns the mass that is left."""
    depth, nx, ny = edge(mean[0], mean[1], view)
    spread = spread_along(covariance, nx, ny)
    a = depth / spread
    if abs(a) > 6:
        return inside if a > 0 else outside
    left = outside + (inside - outside) * 0.5 * math.erfc(-a / math.sqrt(2))
    # The first two moments along the edge's normal, in standard deviations.
    shift = (inside - outside) * math.exp(-a * a / 2) / (math.sqrt(2 * math.pi) * left)
    growth = -shift * (a + shift)
    along = (covariance[:4, 0] * nx + covariance[:4, 1] * ny) / spread
    for i in range(4):
        mean[i] += shift * along[i]
        for j in range(4):
            covariance[i, j] += growth * along[i] * along[j]
    return left


@inner
def _absorb(mean: Array, covariance: Array, other: Array, spread: Array, share: float) -> None:
    """Make a Gaussian, in place, the mixture in which another has this share."""
    for i in range(4):
        for j in range(4):
            apart = (1 - share) * (other[i] - mean[i]) * (other[j] - mean[j])
            covariance[i, j] += share * (spread[i, j] - covariance[i, j] + apart)
    for i in range(4):
        mean[i] += share * (other[i] - mean[i])


@kernel("f8[:,:], f8[:,:,:], f8[:,:], f8[:,:], f8[:]")
def gate(
    mean: Array, covariance: Array, values: Array, variances: Array, view: Array
) -> tuple[Array, Array, Array]:
    """Target and echo of the K pairs that may belong together, and their (K, 3) variances."""
    expected, spread = project(mean, covariance, view)
    for t in range(len(mean)):
        of_range, of_rate = curvature(covariance[t], expected[t, 0])
        spread[t, 0, 0] += of_range
        spread[t, 1, 1] += of_rate
    owner = np.full(len(values), ANY_TRACK)
    target, echo, _ = gated_pairs(expected, spread, values, variances, owner, GATE)
    widened = variances[echo]
    for k, t in enumerate(target):
        of_range, of_rate = curvature(covariance[t], expected[t, 0])
        widened[k, 0] += of_range
        widened[k, 1] += of_rate
    return target, echo, widened


@kernel(f"{_TARGETS}, f8, f8, f8, f8[:,:]")
def predict(
    label: Array,
    existence: Array,
    mean: Array,
    covariance: Array,
    heard: Array,
    dt: float,
    acceleration: float,
    survival: float,
    views: Array,
) -> tuple[Array, Array, Array, Array, Array]:
    """The targets that are worth keeping, ``dt`` s on; ``acceleration`` is in m^2/s^3."""
    rows = worth_keeping(mean, existence, views)
    mean, covariance = _take(mean, covariance, rows, 0)
    mean, covariance = propagate(mean, covariance, dt, False, acceleration, 0.0)
    return label[rows], existence[rows] * survival, mean, covariance, heard[rows]


@kernel(f"{_TARGETS}, f8[:,:], f8[:,:], f8[:], f8[:], b1, i8, i8")
def update(
    label: Array,
    existence: Array,
    mean: Array,
    covariance: Array,
    heard: Array,
    values: Array,
    variances: Array,
    view: Array,
    constants: Array,
    whole: bool,
    stamp: int,
    next_label: int,
) -> tuple[Array, Array, Array, Array, Array, Array, float]:
    """The targets after M echoes, the echo of each or -1, and how many echoes were of none.

    A ``whole`` scan appends M new targets. Otherwise the echoes are a selection, which says
    nothing of a target that has none of them in its gate.
    """
    count, births, detection = len(label), len(values) if whole else 0, constants[DETECTION]
    target, echo, widened = gate(mean, covariance, values, variances, view)
    before, spread_before = _take(mean, covariance, target, 0)
    after, spread_after, weight = kalman_update(
        before, spread_before, values[echo], widened, view, _ITERATIONS
    )
    clutter, unknown = backgrounds(values, variances, view, constants)
    told = np.full(count, whole)
    for k, t in enumerate(target):
        seen = _weigh(after[k], spread_after[k], view, detection, 0.0)
        weight[k] = existence[t] * seen * math.exp(weight[k]) / clutter[echo[k]]
        told[t] = True

    means, covariances = _take(mean, covariance, np.arange(count), births)
    existences, missed = np.empty(count + births), np.empty(count)
    for t in range(count):
        left = _weigh(means[t], covariances[t], view, 1 - detection, 1.0) if told[t] else 1.0
        missed[t] = 1 - existence[t] + existence[t] * left
        existences[t] = existence[t] * left / missed[t]
    paired, unpaired, free = marginals(target, echo, weight, missed, unknown)
    existences[:count] *= unpaired

    labels, heards = np.empty(count + births, np.int64), np.full(count + births, stamp)
    own = np.full(count + births, -1)
    for t in range(count):
        labels[t], heards[t] = label[t], heard[t]
    for k, t in enumerate(target):
        if paired[k] > 0:
            share = paired[k] / (existences[t] + paired[k])
            _absorb(means[t], covariances[t], after[k], spread_after[k], share)
            existences[t] = min(existences[t] + paired[k], 1.0)
        if paired[k] > 0.5:
            own[t], heards[t] = echo[k], max(stamp, heard[t])
    born, spread = newborn(values[:births], variances[:births], view, constants[BIRTH_SPEED])
    for m in range(births):
        labels[count + m], own[count + m] = next_label + m, m
        existences[count + m] = free[m] * (1 - 1 / unknown[m])
        _copy(born[m], spread[m], means[count + m], covariances[count + m])
    return labels, existences, means, covariances, heards, own, free.sum()


@kernel("f8[:], f8[:,:], f8[:,:,:], f8[:,:], f8")
def overlooked(
    existence: Array, mean: Array, covariance: Array, views: Array, detection: float
) -> Array:
    """The (T,) existence of targets after a scan of each of these (S, 10) views has missed them."""
    after = np.empty(len(mean))
    for t in range(len(mean)):
        left = existence[t]
        for s in range(len(views)):
            left *= 1 - detection * mass_inside(mean[t], covariance[t], views[s])
        after[t] = left / (left + 1 - existence[t])
    return after
