"""What both kinds of belief share: births, clutter, and the list of potential targets.

False echoes and unknown vehicles are even over the area of the coverage. In range rate, false
echoes are even over the speeds searched, and unknown vehicles are Gaussian. All weights are
relative to the density of false echoes.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np

from isac_ros.common.numerics import inner, kernel
from isac_ros.frames import Array
from isac_ros.radio.site import HALF_VIEW, MAX_RANGE, depth_and_normal
from isac_ros.tracking.filters import kalman_update
from isac_ros.tracking.measurement import locate
from isac_ros.tracking.motion import propagate

DECLARED = 0.5
"""A potential target that is more probable than this is taken to exist."""
PRUNED = 1e-5
GATE = 25.0
"""Squared Mahalanobis distance beyond which an echo is not a target's."""
_REACH = 15.0
"""m outside the coverage at which a target is forgotten."""


class Targets(NamedTuple):
    """T potential targets. States are those of ``isac_ros.tracking.motion``, never turning."""

    label: Annotated[Array, "i8[::1]"] = np.zeros(0, np.int64)
    """(T,) rising, and never used again."""
    existence: Annotated[Array, "f8[::1]"] = np.zeros(0)
    mean: Annotated[Array, "f8[:,::1]"] = np.zeros((0, 5))
    covariance: Annotated[Array, "f8[:,:,::1]"] = np.zeros((0, 5, 5))
    detected_at: Annotated[Array, "i8[::1]"] = np.zeros(0, np.int64)
    """(T,) when each last had an echo, ns."""

    def take(self, rows: Array) -> "Targets":
        """By row numbers, not by a mask."""
        return Targets(*[each.take(rows, 0) for each in self])

    def joined(self, other: "Targets") -> "Targets":
        """With the others at the end."""
        return Targets(*map(np.concatenate, zip(self, other, strict=True)))

    def propagated(self, dt: float, acceleration: float) -> "Targets":
        """``dt`` s later; ``acceleration`` is a spectral density in m^2/s^3."""
        mean, covariance = propagate(self.mean, self.covariance, dt, False, acceleration, 0.0)
        return Targets(self.label, self.existence, mean, covariance, self.detected_at)


class ScanModel(NamedTuple):
    """What the tracker assumes of one station's scan, in the units of the settings."""

    pose: Annotated[Array, "f8[::1]"]
    detection_probability: float
    clutter: float
    births: float
    birth_speed: float
    max_speed: float


@kernel("f8[:,:], f8[:,:], ScanModel")
def clutter_weights(values: Array, variances: Array, model: ScanModel) -> tuple[Array, Array]:
    """At M echoes: the density of false ones, per m, m/s and rad; the weight of "false or new"."""
    clutter, unknown = np.empty(len(values)), np.empty(len(values))
    area = model.pose[HALF_VIEW] * model.pose[MAX_RANGE] ** 2
    for m in range(len(values)):
        # A sensor without Doppler has a huge variance, which then cancels from every weight.
        speeds = max(2 * model.max_speed, math.sqrt(2 * math.pi * variances[m, 1]))
        clutter[m] = model.clutter * values[m, 0] / (area * speeds)
        spread = model.birth_speed**2 + variances[m, 1]
        density = math.exp(-(values[m, 1] ** 2) / (2 * spread)) / math.sqrt(2 * math.pi * spread)
        unknown[m] = 1 + model.births / model.clutter * density * speeds
    return clutter, unknown


@kernel("f8[:,:], f8[:,:], f8[:], f8")
def birth_beliefs(
    values: Array, variances: Array, pose: Array, speed: float
) -> tuple[Array, Array]:
    """The (M, 5) means and (M, 5, 5) covariances of vehicles known by one echo each."""
    mean, covariance = np.zeros((len(values), 5)), np.zeros((len(values), 5, 5))
    points = locate(values, pose)
    for m in range(len(values)):
        wide = 100 * (1 + variances[m, 0] + values[m, 0] ** 2 * variances[m, 2])
        for axis in range(2):
            mean[m, axis] = points[m, axis]
            covariance[m, axis, axis] = min(wide, pose[MAX_RANGE] ** 2)
            covariance[m, axis + 2, axis + 2] = speed**2
    return kalman_update(mean, covariance, values, variances, pose, 1)[:2]


@inner
def curvature(covariance: Array, distance: float) -> tuple[float, float]:
    """Bounds on the variances of range and range rate that a linear model leaves out."""
    position = covariance[0, 0] + covariance[1, 1]
    angle = min(position / distance**2, 1.0)
    return angle * position / 2, angle * (covariance[2, 2] + covariance[3, 3])


@kernel("f8[:,:], f8[:], f8[:,:]")
def unpruned(mean: Array, existence: Array, poses: Array) -> Array:
    """The rows of the targets that are probable enough, and near one of these poses."""
    rows, count = np.empty(len(mean), np.int64), 0
    for t in range(len(mean)):
        for s in range(len(poses) if existence[t] >= PRUNED else 0):
            if depth_and_normal(mean[t, 0], mean[t, 1], poses[s])[0] > -_REACH:
                rows[count] = t
                count += 1
                break
    return rows[:count]
