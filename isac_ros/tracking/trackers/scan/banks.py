"""The two kinds of filter that the scan tracker can keep for its tracks."""

import math
from typing import Protocol

import numpy as np

from isac_ros.common.numerics import kernel
from isac_ros.frames import Array
from isac_ros.radio.site import RISE
from isac_ros.settings.scenario import Scenario
from isac_ros.tracking.association import Candidates, Echoes, Pairs
from isac_ros.tracking.imm import Belief
from isac_ros.tracking.measurement import project
from isac_ros.tracking.trackers.scan import polar
from isac_ros.tracking.users import build_imm

_NEGLIGIBLE = 1e-9
_TAILS = 3.0
"""A product of two Gaussian errors has heavier tails than its variance tells."""


class Bank(Protocol):
    """The filters of T tracks. ``sensor`` comes from ``isac_ros.tracking.measurement.sensor``."""

    modes: list[str]

    def predict(self, dt: float, sensor: Array) -> tuple[Array, Array]:
        """Move on; returns the (T, 3) expected measurements and their (T, 3, 3) spread."""

    def update(self, pairs: Pairs, chance: Array, echoes: Echoes) -> None:
        """Take in a frame; ``chance`` is that of each pair, given that its track exists."""

    def renew(self, kept: Array, values: Array, variances: Array, sensor: Array) -> None:
        """Keep the tracks with these indices, and append one for each of the (N, 3) echoes."""

    def estimates(self, rows: Array, sensor: Array) -> tuple[Array, Array, Array]:
        """(n, 5) states in map, their (n, 5, 5) covariances and (n, J) mode probabilities."""


class DelayDopplerBank:
    """One filter of ``isac_ros.tracking.trackers.scan.polar`` for each track."""

    def __init__(self, scenario: Scenario) -> None:
        self.modes = ["delay_doppler"]
        self._acceleration = scenario.tracker.acceleration_noise**2
        self._mean, self._covariance = np.zeros((0, 4)), np.zeros((0, 4, 4))

    def predict(self, dt: float, sensor: Array) -> tuple[Array, Array]:
        """See ``Bank``."""
        polar.predict(self._mean, self._covariance, dt, self._acceleration, sensor[RISE])
        return self._mean[:, :3], self._covariance[:, :3, :3]

    def update(self, pairs: Pairs, chance: Array, echoes: Echoes) -> None:
        """See ``Bank``."""
        polar.update(self._mean, self._covariance, pairs, chance, echoes.values, echoes.variances)

    def renew(self, kept: Array, values: Array, variances: Array, sensor: Array) -> None:
        """See ``Bank``."""
        mean, covariance = polar.start(values, variances)
        self._mean = np.concatenate((self._mean.take(kept, 0), mean))
        self._covariance = np.concatenate((self._covariance.take(kept, 0), covariance))

    def estimates(self, rows: Array, sensor: Array) -> tuple[Array, Array, Array]:
        """See ``Bank``."""
        in_map = polar.to_map(self._mean.take(rows, 0), self._covariance.take(rows, 0), sensor)
        return *in_map, np.ones((len(rows), 1))


class ImmBank:
    """The scenario's IMM for each track."""

    def __init__(self, scenario: Scenario) -> None:
        self.modes = list(scenario.tracker.motion_models)
        self._imm = build_imm(scenario)
        self._belief = Belief.start(np.zeros((0, 5)), np.zeros((0, 5, 5)), len(self.modes))
        self._curvature = np.zeros((0, 3))

    def predict(self, dt: float, sensor: Array) -> tuple[Array, Array]:
        """See ``Bank``."""
        self._belief = self._imm.predict(self._belief, dt)
        mean, covariance = self._belief.combined()
        expected, spread = project(mean, covariance, sensor)
        self._curvature = _add_curvature(mean, covariance, sensor, spread)
        return expected, spread

    def update(self, pairs: Pairs, chance: Array, echoes: Echoes) -> None:
        """See ``Bank``."""
        given = _candidates(pairs, chance, echoes.values, echoes.variances, self._curvature)
        self._belief = self._imm.update(self._belief, Candidates(*given), echoes.sensor)[0]

    def renew(self, kept: Array, values: Array, variances: Array, sensor: Array) -> None:
        """See ``Bank``."""
        born = polar.to_map(*polar.start(values, variances), sensor)
        self._belief = self._belief[kept] + Belief.start(*born, len(self.modes))

    def estimates(self, rows: Array, sensor: Array) -> tuple[Array, Array, Array]:
        """See ``Bank``."""
        belief = self._belief if len(rows) == len(self._belief.mean) else self._belief[rows]
        return *belief.combined(), belief.probability


@kernel("f8[:,:], f8[:,:,:], f8[:], f8[:,:,:]")
def _add_curvature(mean: Array, covariance: Array, sensor: Array, spread: Array) -> Array:
    """Add to ``spread``, and return, the (T, 3) mean square of what linearising leaves out.

    For errors p and v of position and velocity, that is p' A p / 2 in range and p' A v in range
    rate, with A = (I - u u') / range and u the direction. It matters while a young track's
    velocity across the line of sight is unknown, and vanishes afterwards.
    """
    extra = np.zeros((len(mean), 3))
    bent = np.empty((4, 4))  # the covariance, each of its four blocks multiplied by A
    for t in range(len(mean)):
        dx, dy = mean[t, 0] - sensor[0], mean[t, 1] - sensor[1]
        distance = max(math.sqrt(dx * dx + dy * dy + sensor[RISE] ** 2), 1.0)
        ux, uy = dx / distance, dy / distance
        for i in (0, 2):
            for j in range(4):
                along = ux * covariance[t, i, j] + uy * covariance[t, i + 1, j]
                bent[i, j] = (covariance[t, i, j] - ux * along) / distance
                bent[i + 1, j] = (covariance[t, i + 1, j] - uy * along) / distance
        ranging, rate = (bent[0, 0] + bent[1, 1]) ** 2 / 4, (bent[2, 0] + bent[3, 1]) ** 2
        for i in range(2):
            for j in range(2):
                ranging += bent[i, j] * bent[j, i] / 2
                rate += bent[i, j] * bent[j + 2, i + 2] + bent[i + 2, j] * bent[j + 2, i]
        extra[t, 0], extra[t, 1] = _TAILS * max(ranging, 0.0), _TAILS * max(rate, 0.0)
        spread[t, 0, 0] += extra[t, 0]
        spread[t, 1, 1] += extra[t, 1]
    return extra


@kernel("Pairs, f8[:], f8[:,:], f8[:,:], f8[:,:]")
def _candidates(
    pairs: Pairs, chance: Array, values: Array, variances: Array, curvature: Array
) -> tuple[Array, Array, Array, Array, Array]:
    """The fields of ``Candidates``.

    The IMM multiplies by each mode's likelihood, so the pair's own is divided out of its chance.
    """
    chosen = np.flatnonzero(chance > _NEGLIGIBLE)
    track, echo, log_miss = pairs.track[chosen], pairs.echo[chosen], np.ones(len(curvature))
    for k in chosen:
        log_miss[pairs.track[k]] -= chance[k]
    log_weight = np.log(chance[chosen]) - pairs.log_likelihood[chosen]
    noise = variances[echo] + curvature[track]
    return track, values[echo], noise, log_weight, np.log(np.maximum(log_miss, 0.0))
