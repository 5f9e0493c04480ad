"""Which echoes may be a track's own.

An association turns the echoes into candidates: measurements with a prior weight each, beside the
weight of "none of these". The IMM multiplies each by its likelihood under each mode. For PDA
(Bar-Shalom and Tse, "Tracking in a Cluttered Environment with Probabilistic Data Association")
the weights are Pd / clutter density for an echo in the gate, and 1 - Pd Pg for none.
"""

import math
from dataclasses import dataclass
from typing import Annotated, NamedTuple, Protocol

import numpy as np
from scipy.special import chdtri

from isac_ros.common.numerics import kernel, wrap
from isac_ros.frames import Array
from isac_ros.settings.tracker import TrackerSettings
from isac_ros.tracking.measurement import invert, locate, log_density, mahalanobis, project

ANY_TRACK = -1
NO_TRACK = -2

_CLUTTER_SPEED_STD = 15.0
"""m/s."""


@dataclass
class Echoes:
    """M measurements of one frame."""

    values: Array
    """(M, 3) range, range rate, angle."""
    variances: Array
    """(M, 3)."""
    owner: Array
    """(M,) int64: the track in whose beam each was heard, ``ANY_TRACK`` or ``NO_TRACK``."""
    sensor: Array
    """From ``isac_ros.tracking.measurement.sensor``."""


@dataclass
class Candidates:
    """K measurements for T tracks."""

    track: Array
    """(K,) int64."""
    values: Array
    """(K, 3)."""
    variances: Array
    """(K, 3)."""
    log_weight: Array
    """(K,) ln of the prior weight, which the likelihood multiplies."""
    log_miss: Array
    """(T,) ln of the weight of "none of these". Finite for a track without candidates."""

    def __post_init__(self) -> None:
        self.track = np.asarray(self.track, np.int64)
        self.values = np.asarray(self.values, float)
        self.variances = np.asarray(self.variances, float)
        self.log_weight = np.asarray(self.log_weight, float)
        self.log_miss = np.asarray(self.log_miss, float)


class Pairs(NamedTuple):
    """K pairs of a track and an echo in its gate, ordered by track."""

    track: Annotated[Array, "i8[::1]"]
    echo: Annotated[Array, "i8[::1]"]
    log_likelihood: Annotated[Array, "f8[::1]"]


class Association(Protocol):
    """A rule for choosing candidates. It is built as ``Class(tracker_settings)``."""

    def associate(self, mean: Array, covariance: Array, echoes: Echoes) -> Candidates:
        """The candidates of tracks with these (T, 5) and (T, 5, 5) predictions."""


class Pda:
    """Gated probabilistic data association."""

    def __init__(self, settings: TrackerSettings) -> None:
        self.gate = float(chdtri(3, 1 - settings.gate_probability))
        self.log_weight = math.log(settings.detection_probability / settings.clutter_density)
        self.log_miss = math.log(1 - settings.detection_probability * settings.gate_probability)

    def associate(self, mean: Array, covariance: Array, echoes: Echoes) -> Candidates:
        """See ``Association``."""
        track, echo, _ = pairs(mean, covariance, echoes, self.gate)
        values, variances = echoes.values.take(echo, 0), echoes.variances.take(echo, 0)
        log_weight = self.log_weight + np.log(doppler_blindness(variances))
        return Candidates(track, values, variances, log_weight, np.full(len(mean), self.log_miss))


class WeightedMean:
    """The mean of a beam's echoes, weighted by their likelihood, taken as one certain echo.

    This is the rule of Yuan et al., "Predictive Target-to-User Association in Complex Scenarios
    via Hybrid-Field ISAC Signaling". It has no gate and no "none of these".
    """

    def __init__(self, settings: TrackerSettings) -> None:
        pass

    def associate(self, mean: Array, covariance: Array, echoes: Echoes) -> Candidates:
        """See ``Association``."""
        track, echo, log_likelihood = pairs(mean, covariance, echoes, math.inf)
        best = _lowest(track, -log_likelihood)
        slot = np.searchsorted(track[best], track)
        weight = np.exp(log_likelihood - log_likelihood[best][slot])
        weight /= np.bincount(slot, weight)[slot]
        values, variances = echoes.values[echo[best]], np.zeros((len(best), 3))
        offset = echoes.values[echo] - values[slot]
        offset[:, 2] = (offset[:, 2] + math.pi) % (2 * math.pi) - math.pi
        np.add.at(values, slot, weight[:, None] * offset)
        np.add.at(variances, slot, weight[:, None] * echoes.variances[echo])
        return certain(len(mean), track[best], values, variances)


class NearestNeighbour:
    """The echo of the beam that lies nearest to the predicted position, in metres."""

    def __init__(self, settings: TrackerSettings) -> None:
        pass

    def associate(self, mean: Array, covariance: Array, echoes: Echoes) -> Candidates:
        """See ``Association``."""
        track, echo, _ = pairs(mean, covariance, echoes, math.inf)
        offset = locate(echoes.values, echoes.sensor)[echo] - mean[track, :2]
        best = _lowest(track, np.hypot(*offset.T))
        return certain(
            len(mean), track[best], echoes.values[echo[best]], echoes.variances[echo[best]]
        )


@kernel("f8[:,:]")
def doppler_blindness(variances: Array) -> Array:
    """(M,) by how much the density of clutter is thinned for echoes of these (M, 3) variances.

    It is one unless a sensor has no Doppler, and says so by a range rate noisier than traffic is.
    """
    return np.maximum(np.sqrt(variances[:, 1]) / _CLUTTER_SPEED_STD, 1.0)


def certain(tracks: int, track: Array, values: Array, variances: Array) -> Candidates:
    """Candidates of a hard decision: each of these tracks takes its one measurement."""
    log_miss = np.zeros(tracks)
    log_miss[track] = -math.inf
    return Candidates(track, values, variances, np.zeros(len(track)), log_miss)


def pairs(mean: Array, covariance: Array, echoes: Echoes, gate: float) -> Pairs:
    """Every pair within a squared Mahalanobis distance."""
    expected, spread = project(mean, covariance, echoes.sensor)
    return gated_pairs(expected, spread, echoes.values, echoes.variances, echoes.owner, gate)


def _lowest(track: Array, cost: Array) -> Array:
    """For each track that occurs, in order, the index of its pair with the lowest cost."""
    order = np.lexsort((cost, track))
    return order[np.unique(track[order], return_index=True)[1]]


@kernel("f8[:,:], f8[:,:,:], f8[:,:], f8[:,:], i8[:], f8")
def gated_pairs(
    expected: Array, spread: Array, values: Array, variances: Array, owner: Array, gate: float
) -> Pairs:
    """As ``pairs``, from (T, 3) expected measurements and their (T, 3, 3) spread.

    Echoes are sorted by range, so a track looks only at those that its gate can reach.
    """
    order = np.argsort(values[:, 0])
    distance = values[:, 0][order]
    widest = variances[:, 0].max() if len(values) else 0.0
    residual, inverse = np.empty(3), np.empty((3, 3))
    tracks, echoes, likelihoods = [0][:0], [0][:0], [0.0][:0]
    for t in range(len(expected)):
        reach = math.sqrt(gate * (spread[t, 0, 0] + widest))
        for slot in range(np.searchsorted(distance, expected[t, 0] - reach), len(order)):
            m = order[slot]
            if distance[slot] > expected[t, 0] + reach:
                break
            if owner[m] != t and owner[m] != ANY_TRACK:
                continue
            for i in range(3):
                residual[i] = values[m, i] - expected[t, i]
            residual[2] = wrap(residual[2])
            if residual[2] ** 2 > gate * (spread[t, 2, 2] + variances[m, 2]):
                continue
            log_determinant = invert(spread[t], variances[m], inverse)
            squared = mahalanobis(residual, inverse)
            if squared <= gate:
                tracks.append(t)
                echoes.append(m)
                likelihoods.append(log_density(squared, log_determinant))
    return Pairs(np.array(tracks), np.array(echoes), np.array(likelihoods))
