"""Tracks as Gaussian mixtures on the state [x, y, vx, vy, w, a], all in one flat list.

w is the turn rate in rad/s and a the acceleration along the path in m/s^2. A component is one
account of a vehicle's past: which echo was its own, and how it was being driven.
"""

import math
from dataclasses import dataclass, field, fields, replace

import numpy as np

from isac_ros.common.numerics import kernel, wrap
from isac_ros.frames import Array
from isac_ros.tracking.gaussians import linear_update, match_moments
from isac_ros.tracking.measurement import project

SIZE = 6
_GATE = 40.0
"""Squared Mahalanobis distance."""


@dataclass
class Mixture:
    """C components of any number of tracks."""

    track: Array = field(default_factory=lambda: np.zeros(0, np.int64))
    """(C,) int64: the track that each belongs to."""
    weight: Array = field(default_factory=lambda: np.zeros(0))
    """(C,) sums to one over each track."""
    mode: Array = field(default_factory=lambda: np.zeros(0, np.int64))
    """(C,) int64: its latest manoeuvre."""
    origin: Array = field(default_factory=lambda: np.zeros(0, np.int64))
    """(C,) int64: equal for components whose latest echo is the same."""
    mean: Array = field(default_factory=lambda: np.zeros((0, SIZE)))
    """(C, 6)."""
    covariance: Array = field(default_factory=lambda: np.zeros((0, SIZE, SIZE)))
    """(C, 6, 6)."""

    @classmethod
    def start(cls, mean: Array, covariance: Array, mode: int, first: int = 0) -> "Mixture":
        """Tracks of one component each, numbered from ``first``."""
        rows = np.arange(len(mean))
        return cls(first + rows, np.ones(len(rows)), 0 * rows + mode, 0 * rows, mean, covariance)

    def __getitem__(self, rows: Array) -> "Mixture":
        return Mixture(*(getattr(self, name)[rows] for name in _COLUMNS))

    def __add__(self, other: "Mixture") -> "Mixture":
        return Mixture(*(np.concatenate((getattr(self, n), getattr(other, n))) for n in _COLUMNS))

    def of(self, chosen: Array) -> "Mixture":
        """The components of the tracks in a (T,) mask, with those tracks numbered anew."""
        part = self[chosen[self.track]]
        part.track = (np.cumsum(chosen) - 1)[part.track]
        return part

    def normalise(self) -> None:
        """Scale the weights of each track to a sum of one."""
        self.weight = self.weight / np.bincount(self.track, self.weight)[self.track]

    def combined(self, tracks: int) -> tuple[Array, Array]:
        """The (T, 6) mean and (T, 6, 6) covariance of each track."""
        return collapse(self.track, tracks, self.weight, self.mean, self.covariance)

    def reduced(self, most: int) -> "Mixture":
        """Merge the components that share track, origin and mode; keep a track's ``most`` best."""
        if not len(self.track):
            return self
        key = (self.track * (self.origin.max() + 1) + self.origin) * (self.mode.max() + 1)
        _, first, group = np.unique(key + self.mode, return_index=True, return_inverse=True)
        weight, track = np.bincount(group, self.weight), self.track[first]
        moments = collapse(group, len(first), self.weight, self.mean, self.covariance)
        origin = np.unique(self.origin[first], return_inverse=True)[1]
        order = np.lexsort((-weight, track))
        rank = np.arange(len(track)) - np.searchsorted(track, track)
        merged = Mixture(track, weight, self.mode[first], origin, *moments)[order[rank < most]]
        merged.normalise()
        return merged


_COLUMNS = [each.name for each in fields(Mixture)]


def condition(mixture: Mixture, model: Array, value: Array, noise: Array) -> Mixture:
    """The update by a linear measurement of D values; weights are multiplied by its likelihood.

    ``model`` is (D, 6), ``value`` (D,) and ``noise`` (D, D), or one of each for every component.
    """
    residual = value - (model @ mixture.mean[..., None])[..., 0]
    shift, covariance = linear_update(mixture.covariance, model, noise, residual)
    spread = model @ mixture.covariance @ model.swapaxes(-1, -2) + noise
    distance = (residual * np.linalg.solve(spread, residual[..., None])[..., 0]).sum(axis=1)
    weight = mixture.weight * np.exp(-(distance + np.linalg.slogdet(2 * math.pi * spread)[1]) / 2)
    return replace(mixture, weight=weight, mean=mixture.mean + shift, covariance=covariance)


@kernel("i8[::1], i8, f8[::1], f8[:,::1], f8[:,:,::1]")
def collapse(
    group: Array, groups: int, weight: Array, mean: Array, covariance: Array
) -> tuple[Array, Array]:
    """The mean and covariance of each group of components."""
    centre, spread = np.zeros((groups, SIZE)), np.zeros((groups, SIZE, SIZE))
    total = np.zeros(groups)
    for c, g in enumerate(group):
        if weight[c]:
            total[g] += weight[c]
            match_moments(centre[g], spread[g], mean[c], covariance[c], weight[c] / total[g])
    return centre, spread


@kernel("f8[:,::1], f8[:,:,::1], f8[:,::1], f8[:,::1], f8[::1]")
def coarse_gate(
    mean: Array, covariance: Array, values: Array, variances: Array, sensor: Array
) -> Array:
    """(C, M) bool: which measurements lie near a component on each of their three axes."""
    near = np.zeros((len(mean), len(values)), np.bool_)
    all_expected, all_spread = project(mean, covariance, sensor)
    for c in range(len(mean)):
        expected, spread = all_expected[c], all_spread[c]
        for m in range(len(values)):
            near[c, m] = (
                (values[m, 0] - expected[0]) ** 2 < _GATE * (spread[0, 0] + variances[m, 0])
                and (values[m, 1] - expected[1]) ** 2 < _GATE * (spread[1, 1] + variances[m, 1])
                and wrap(values[m, 2] - expected[2]) ** 2 < _GATE * (spread[2, 2] + variances[m, 2])
            )
    return near
