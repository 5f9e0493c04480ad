"""What both kinds of belief share: births, clutter, and the list of potential targets.

False echoes and unknown vehicles are even over the area of the coverage. In range rate, false
echoes are even over the speeds searched, and unknown vehicles are Gaussian. All weights are
relative to the density of false echoes.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from isac_ros.common.numerics import inner, kernel
from isac_ros.frames import Array
from isac_ros.tracking.coverage import HALF_VIEW, MAX_RANGE, edge
from isac_ros.tracking.filters import kalman_update
from isac_ros.tracking.measurement import locate

DETECTION, CLUTTER, BIRTHS, BIRTH_SPEED, MAX_SPEED = range(5)
"""Places in a vector of constants; their units are those of the settings."""

DECLARED = 0.5
"""A potential target that is more probable than this is taken to exist."""
PRUNED = 1e-5
GATE = 25.0
"""Squared Mahalanobis distance beyond which an echo is not a target's."""
_REACH = 15.0
"""m outside the coverage at which a target is forgotten."""


@dataclass(slots=True)
class Targets:
    """T potential targets. States are those of ``isac_ros.tracking.motion``, never turning."""

    label: Array = field(default_factory=lambda: np.zeros(0, np.int64))
    """(T,) rising, and never used again."""
    existence: Array = field(default_factory=lambda: np.zeros(0))
    mean: Array = field(default_factory=lambda: np.zeros((0, 5)))
    covariance: Array = field(default_factory=lambda: np.zeros((0, 5, 5)))
    heard: Array = field(default_factory=lambda: np.zeros(0, np.int64))
    """(T,) when each last had an echo, ns."""

    def __getitem__(self, rows: Array) -> "Targets":
        """By row numbers, not by a mask."""
        return Targets(*[each.take(rows, 0) for each in self.arrays()])

    def __add__(self, other: "Targets") -> "Targets":
        return Targets(*map(np.concatenate, zip(self.arrays(), other.arrays(), strict=True)))

    def arrays(self) -> tuple[Array, Array, Array, Array, Array]:
        """The fields, in order."""
        return self.label, self.existence, self.mean, self.covariance, self.heard


@kernel("f8[:,:], f8[:,:], f8[:], f8[:]")
def backgrounds(
    values: Array, variances: Array, view: Array, constants: Array
) -> tuple[Array, Array]:
    """At M echoes: the density of false ones, per m, m/s and rad; the weight of "false or new"."""
    clutter, unknown = np.empty(len(values)), np.empty(len(values))
    area = view[HALF_VIEW] * view[MAX_RANGE] ** 2
    for m in range(len(values)):
        # A sensor without Doppler has a huge variance, which then cancels from every weight.
        speeds = max(2 * constants[MAX_SPEED], math.sqrt(2 * math.pi * variances[m, 1]))
        clutter[m] = constants[CLUTTER] * values[m, 0] / (area * speeds)
        spread = constants[BIRTH_SPEED] ** 2 + variances[m, 1]
        density = math.exp(-(values[m, 1] ** 2) / (2 * spread)) / math.sqrt(2 * math.pi * spread)
        unknown[m] = 1 + constants[BIRTHS] / constants[CLUTTER] * density * speeds
    return clutter, unknown


@kernel("f8[:,:], f8[:,:], f8[:], f8")
def newborn(values: Array, variances: Array, view: Array, speed: float) -> tuple[Array, Array]:
    """The (M, 5) means and (M, 5, 5) covariances of vehicles known by one echo each."""
    mean, covariance = np.zeros((len(values), 5)), np.zeros((len(values), 5, 5))
    points = locate(values, view)
    for m in range(len(values)):
        wide = 100 * (1 + variances[m, 0] + values[m, 0] ** 2 * variances[m, 2])
        for axis in range(2):
            mean[m, axis] = points[m, axis]
            covariance[m, axis, axis] = min(wide, view[MAX_RANGE] ** 2)
            covariance[m, axis + 2, axis + 2] = speed**2
    return kalman_update(mean, covariance, values, variances, view, 1)[:2]


@inner
def curvature(covariance: Array, distance: float) -> tuple[float, float]:
    """Bounds on the variances of range and range rate that a linear model leaves out."""
    position = covariance[0, 0] + covariance[1, 1]
    angle = min(position / distance**2, 1.0)
    return angle * position / 2, angle * (covariance[2, 2] + covariance[3, 3])


@kernel("f8[:,:], f8[:], f8[:,:]")
def worth_keeping(mean: Array, existence: Array, views: Array) -> Array:
    """The rows of the targets that are probable enough, and near one of these (S, 10) views."""
    rows, count = np.empty(len(mean), np.int64), 0
    for t in range(len(mean)):
        for s in range(len(views) if existence[t] >= PRUNED else 0):
            if edge(mean[t, 0], mean[t, 1], views[s])[0] > -_REACH:
                rows[count] = t
                count += 1
                break
    return rows[:count]
