"""The tracker with a cloud of particles for each potential target, as published.

The clouds' moments serve for gating, matching and messages. Each prediction adds a little of a
cloud's own spread and shrinks the cloud to match (Liu and West), so that resampling does not
leave a few distinct particles when the process noise is small.
"""

import math
from collections.abc import Sequence

import numpy as np

from isac_ros.common.numerics import FrameRandom, kernel, wrap
from isac_ros.frames import Array
from isac_ros.radio.site import Site, depth_and_normal
from isac_ros.settings.handover import SceneSettings
from isac_ros.tracking.assignment.loopy import marginals
from isac_ros.tracking.measurement import observe
from isac_ros.tracking.motion import propagate
from isac_ros.tracking.trackers.cooperative.gaussian import gate
from isac_ros.tracking.trackers.cooperative.model import (
    PRUNED,
    ScanModel,
    Targets,
    birth_beliefs,
    clutter_weights,
    unpruned,
)
from isac_ros.tracking.trackers.cooperative.tracker import BpTracker

_JITTER = 0.04
"""The share of a cloud's covariance that is drawn afresh."""


class ParticleBpTracker(BpTracker):
    """``BpTracker`` with ``settings.particles`` particles for each target."""

    def __init__(
        self, settings: SceneSettings, sites: Sequence[Site], max_speed: float, seed: int
    ) -> None:
        super().__init__(settings, sites, max_speed)
        self._random = FrameRandom(seed, sites[0].name, "particles").at(0)
        self._clouds: dict[int, Array] = {}
        """By label: (P, 4) states of equal weight."""

    def _predict(self, dt: float) -> None:
        old = self.targets
        old = old.take(unpruned(old.mean, old.existence, self._home))
        _, noise = propagate(old.mean, _JITTER * old.covariance, dt, False, self.acceleration, 0.0)
        clouds, self._clouds = self._clouds, {}
        for label, mean, root in zip(old.label.tolist(), old.mean, _roots(noise), strict=True):
            cloud = self._clouds[label] = clouds[label]
            _move(cloud, mean, math.sqrt(1 - _JITTER), dt)
            _scatter(cloud, root, self._draws())
        super()._predict(dt)

    def _update(
        self, stamp: int, values: Array, variances: Array, model: ScanModel, whole: bool
    ) -> tuple[Array, float]:
        targets, detection, pose = self.targets, model.detection_probability, model.pose
        target, echo, _ = gate(targets.mean, targets.covariance, values, variances, pose)
        alive = targets.existence > 0
        target, echo = target[alive[target]], echo[alive[target]]
        clutter, unknown = clutter_weights(values, variances, model)
        weight, missed = np.zeros(len(target)), np.ones(len(targets.label))
        weighed = []
        for t in (np.flatnonzero(alive) if whole else np.unique(target)).tolist():
            pairs = np.flatnonzero(target == t)
            echoes = values[echo[pairs]], variances[echo[pairs]]
            table = _likelihoods(self._clouds[targets.label[t]], *echoes, pose, detection)
            mass = table.mean(axis=1)
            weight[pairs] = targets.existence[t] * mass[1:] / clutter[echo[pairs]]
            missed[t] = 1 - targets.existence[t] * (1 - mass[0])
            weighed.append((t, pairs, table, mass))
        paired, unpaired, free = marginals(target, echo, weight, missed, unknown)
        for t, pairs, table, mass in weighed:
            unheard = unpaired[t] * targets.existence[t] * mass[0] / missed[t]
            shares = np.append(unheard, paired[pairs])
            targets.existence[t] = min(shares.sum(), 1.0)
            if targets.existence[t] >= PRUNED and (len(pairs) or np.ptp(table)):
                self._resample(t, (shares / np.maximum(mass, 1e-300)) @ table)
        own, sure = np.full(len(targets.label), -1), paired > 0.5
        own[target[sure]] = echo[sure]
        targets.detected_at[own >= 0] = np.maximum(targets.detected_at[own >= 0], stamp)
        if whole:
            self._add(stamp, free * (1 - 1 / unknown), values, variances, model)
            own = np.append(own, np.arange(len(values)))
        return own, float(free.sum())

    def _add(
        self, stamp: int, existence: Array, values: Array, variances: Array, model: ScanModel
    ) -> None:
        """Append a target for each echo. One that is too improbable to be kept gets no cloud."""
        mean, covariance = birth_beliefs(values, variances, model.pose, model.birth_speed)
        count, kept = len(self.targets.label), np.flatnonzero(existence >= PRUNED)
        labels = self._next_label + np.arange(len(values))
        existence = np.where(existence >= PRUNED, existence, 0.0)
        born = Targets(labels, existence, mean, covariance, np.full(len(values), stamp))
        self.targets = self.targets.joined(born)
        self._replace_beliefs(count + kept, mean[kept], covariance[kept])

    def _resample(self, row: int, weights: Array) -> None:
        targets = self.targets
        label = int(targets.label[row])
        cloud = self._clouds[label] = _resample(self._clouds[label], weights, self._random.random())
        targets.mean[row, :4], targets.covariance[row, :4, :4] = _moments(cloud)

    def _shift(self, dt: float) -> None:
        super()._shift(dt)
        for cloud in self._clouds.values():
            _move(cloud, np.zeros(4), 1.0, dt)

    def _replace_beliefs(self, rows: Array, mean: Array, covariance: Array) -> None:
        super()._replace_beliefs(rows, mean, covariance)
        labels = self.targets.label[rows].tolist()
        for label, centre, root in zip(labels, mean, _roots(covariance), strict=True):
            cloud = self._clouds[label] = np.tile(centre[:4], (self._settings.particles, 1))
            _scatter(cloud, root, self._draws())

    def _draws(self) -> Array:
        return self._random.standard_normal(((self._settings.particles + 1) // 2, 4))


def _roots(covariance: Array) -> Array:
    """(T, 4, 4) R with R R' the covariance of position and velocity, which may be singular."""
    variance, axes = np.linalg.eigh(covariance[:, :4, :4])
    return axes * np.sqrt(np.abs(variance))[:, None]


@kernel("f8[:,::1], f8[:], f8, f8")
def _move(cloud: Array, centre: Array, keep: float, dt: float) -> None:
    """Shrink a cloud towards a centre by the factor ``keep``, then move it on by ``dt``."""
    for p in range(len(cloud)):
        for i in range(4):
            cloud[p, i] = keep * cloud[p, i] + (1 - keep) * centre[i]
        for i in range(2):
            cloud[p, i] += dt * cloud[p, i + 2]


@kernel("f8[:,::1], f8[:,:], f8[:,::1]")
def _scatter(cloud: Array, root: Array, draws: Array) -> None:
    """Add noise. Two particles share a draw, with opposite signs, which leaves the mean exact."""
    for p in range(len(cloud)):
        sign = 1 - 2 * (p & 1)
        for i in range(4):
            total = 0.0
            for j in range(4):
                total += root[i, j] * draws[p >> 1, j]
            cloud[p, i] += sign * total


@kernel("f8[:,:], f8[:,:], f8[:,:], f8[:], f8")
def _likelihoods(
    cloud: Array, values: Array, variances: Array, pose: Array, detection: float
) -> Array:
    """(1 + M, P): each particle's chance of a miss, and its density of making each of M echoes."""
    table = np.zeros((1 + len(values), len(cloud)))
    scale = detection / np.sqrt(
        (2 * math.pi) ** 3 * variances[:, 0] * variances[:, 1] * variances[:, 2]
    )
    expected, jacobian = np.empty(3), np.empty((3, 5))
    for p in range(len(cloud)):
        inside = depth_and_normal(cloud[p, 0], cloud[p, 1], pose)[0] >= 0
        table[0, p] = 1 - detection * inside
        if inside and len(values):
            observe(cloud[p], pose, expected, jacobian)
            for m in range(len(values)):
                squared = wrap(values[m, 2] - expected[2]) ** 2 / variances[m, 2]
                for i in range(2):
                    squared += (values[m, i] - expected[i]) ** 2 / variances[m, i]
                table[1 + m, p] = scale[m] * math.exp(-squared / 2)
    return table


@kernel("f8[:,:], f8[:], f8")
def _resample(cloud: Array, weights: Array, offset: float) -> Array:
    """Systematic resampling; ``offset`` is uniform from 0 to 1."""
    drawn = np.empty((len(cloud), 4))
    step, source, reached = weights.sum() / len(cloud), 0, weights[0]
    for p in range(len(cloud)):
        while reached < (p + offset) * step and source < len(cloud) - 1:
            source += 1
            reached += weights[source]
        for i in range(4):
            drawn[p, i] = cloud[source, i]
    return drawn


@kernel("f8[:,::1]")
def _moments(cloud: Array) -> tuple[Array, Array]:
    mean, covariance = np.zeros(4), np.zeros((4, 4))
    for p in range(len(cloud)):
        for i in range(4):
            mean[i] += cloud[p, i]
    mean /= len(cloud)
    for p in range(len(cloud)):
        for i in range(4):
            for j in range(4):
                covariance[i, j] += (cloud[p, i] - mean[i]) * (cloud[p, j] - mean[j])
    return mean, covariance / len(cloud)
