"""One Gaussian for each potential target: the steps of the tracker as kernels.

A target's posterior mixes its iterated Kalman update with each echo in its gate, and its belief
after a miss, by the marginals of the association. Only a target in the coverage makes an echo, so
near the edge an echo moves the belief inwards, and a miss moves it outwards.
"""

import math

import numpy as np

from isac_ros.common.numerics import inner, kernel
from isac_ros.frames import Array
from isac_ros.radio.site import depth_and_normal
from isac_ros.tracking.assignment.loopy import marginals
from isac_ros.tracking.association import ANY_TRACK, gated_pairs
from isac_ros.tracking.coverage import mass_inside, spread_along
from isac_ros.tracking.filters import kalman_update
from isac_ros.tracking.gaussians import copy_gaussian, match_moments
from isac_ros.tracking.measurement import project
from isac_ros.tracking.motion import propagate
from isac_ros.tracking.trackers.cooperative.model import (
    GATE,
    ScanModel,
    Targets,
    birth_beliefs,
    clutter_weights,
    curvature,
    unpruned,
)

_ITERATIONS = 5


@inner
def _take(mean: Array, covariance: Array, rows: Array, spare: int) -> tuple[Array, Array]:
    """These rows, and room for more. Several times faster than indexing by an array."""
    means, covariances = np.empty((len(rows) + spare, 5)), np.empty((len(rows) + spare, 5, 5))
    for n, row in enumerate(rows):
        copy_gaussian(mean[row], covariance[row], means[n], covariances[n])
    return means, covariances


@inner
def _truncate(mean: Array, covariance: Array, pose: Array, inside: float, outside: float) -> float:
    """Weigh a belief inside and outside the coverage, in place; returns the mass that is left."""
    depth, nx, ny = depth_and_normal(mean[0], mean[1], pose)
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


@kernel("f8[:,:], f8[:,:,:], f8[:,:], f8[:,:], f8[:]")
def gate(
    mean: Array, covariance: Array, values: Array, variances: Array, pose: Array
) -> tuple[Array, Array, Array]:
    """Target and echo of the K pairs that may belong together, and their (K, 3) variances."""
    expected, spread = project(mean, covariance, pose)
    extra = np.zeros((len(mean), 3))
    for t in range(len(mean)):
        extra[t, 0], extra[t, 1] = curvature(covariance[t], expected[t, 0])
        spread[t, 0, 0] += extra[t, 0]
        spread[t, 1, 1] += extra[t, 1]
    owner = np.full(len(values), ANY_TRACK)
    target, echo, _ = gated_pairs(expected, spread, values, variances, owner, GATE)
    return target, echo, variances[echo] + extra[target]


@kernel("Targets, f8, f8, f8, f8[:,:]")
def predict(old: Targets, dt: float, acceleration: float, survival: float, poses: Array) -> Targets:
    """The targets that are worth keeping, ``dt`` s on; ``acceleration`` is in m^2/s^3."""
    rows = unpruned(old.mean, old.existence, poses)
    mean, covariance = _take(old.mean, old.covariance, rows, 0)
    mean, covariance = propagate(mean, covariance, dt, False, acceleration, 0.0)
    existence = old.existence[rows] * survival
    return Targets(old.label[rows], existence, mean, covariance, old.detected_at[rows])


@kernel("Targets, f8[:,:], f8[:,:], ScanModel, b1, i8, i8")
def update(
    targets: Targets,
    values: Array,
    variances: Array,
    model: ScanModel,
    whole: bool,
    stamp: int,
    next_label: int,
) -> tuple[Targets, Array, float]:
    """The targets after M echoes, the echo of each or -1, and how many echoes were of none.

    A ``whole`` scan appends M new targets. Otherwise the echoes are a selection, which says
    nothing of a target that has none of them in its gate.
    """
    (label, existence, mean, covariance, detected_at), pose = targets, model.pose
    count, births, detection = len(label), len(values) if whole else 0, model.detection_probability
    target, echo, widened = gate(mean, covariance, values, variances, pose)
    before, spread_before = _take(mean, covariance, target, 0)
    after, spread_after, weight = kalman_update(
        before, spread_before, values[echo], widened, pose, _ITERATIONS
    )
    clutter, unknown = clutter_weights(values, variances, model)
    told = np.full(count, whole)
    for k, t in enumerate(target):
        seen = _truncate(after[k], spread_after[k], pose, detection, 0.0)
        weight[k] = existence[t] * seen * math.exp(weight[k]) / clutter[echo[k]]
        told[t] = True

    means, covariances = _take(mean, covariance, np.arange(count), births)
    existences, missed = np.empty(count + births), np.empty(count)
    for t in range(count):
        left = _truncate(means[t], covariances[t], pose, 1 - detection, 1.0) if told[t] else 1.0
        missed[t] = 1 - existence[t] + existence[t] * left
        existences[t] = existence[t] * left / missed[t]
    paired, unpaired, free = marginals(target, echo, weight, missed, unknown)
    existences[:count] *= unpaired

    labels, stamps = np.empty(count + births, np.int64), np.full(count + births, stamp)
    own = np.full(count + births, -1)
    for t in range(count):
        labels[t], stamps[t] = label[t], detected_at[t]
    for k, t in enumerate(target):
        if paired[k] > 0:
            share = paired[k] / (existences[t] + paired[k])
            match_moments(means[t], covariances[t], after[k], spread_after[k], share)
            existences[t] = min(existences[t] + paired[k], 1.0)
        if paired[k] > 0.5:
            own[t], stamps[t] = echo[k], max(stamp, detected_at[t])
    born, spread = birth_beliefs(values[:births], variances[:births], pose, model.birth_speed)
    for m in range(births):
        labels[count + m], own[count + m] = next_label + m, m
        existences[count + m] = free[m] * (1 - 1 / unknown[m])
        copy_gaussian(born[m], spread[m], means[count + m], covariances[count + m])
    return Targets(labels, existences, means, covariances, stamps), own, free.sum()


@kernel("f8[:], f8[:,:], f8[:,:,:], f8[:,:], f8")
def existence_after_misses(
    existence: Array, mean: Array, covariance: Array, poses: Array, detection: float
) -> Array:
    """The (T,) existence of targets after a scan of each of these poses has missed them."""
    after = np.empty(len(mean))
    for t in range(len(mean)):
        left = existence[t]
        for s in range(len(poses)):
            left *= 1 - detection * mass_inside(mean[t], covariance[t], poses[s])
        after[t] = left / (left + 1 - existence[t])
    return after
