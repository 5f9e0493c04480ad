"""The interacting multiple model filter, for many tracks at once.

After Blom and Bar-Shalom, "The Interacting Multiple Model Algorithm for Systems with Markovian
Switching Coefficients". Each frame mixes the modes, predicts each, and updates each with every
candidate measurement. A mode's posterior is the mixture over its candidates and "none of these",
reduced to its mean and covariance; that includes PDA's spread of innovations. Weights stay in
logarithms, so an outlier cannot make them all zero.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from isac_ros.common.numerics import inner, kernel
from isac_ros.frames import Array
from isac_ros.tracking.association import Candidates
from isac_ros.tracking.filters import Filter
from isac_ros.tracking.motion import MotionModel

_LEAST_PROBABILITY = 1e-30


@dataclass
class Belief:
    """T tracks under J modes."""

    mean: Array
    """(T, J, 5)."""
    covariance: Array
    """(T, J, 5, 5)."""
    probability: Array
    """(T, J)."""

    @classmethod
    def start(cls, mean: Array, covariance: Array, modes: int) -> "Belief":
        """New tracks from (T, 5) means and (T, 5, 5) covariances, with all modes alike."""
        return cls(
            np.repeat(mean[:, None], modes, axis=1),
            np.repeat(covariance[:, None], modes, axis=1),
            np.full((len(mean), modes), 1 / modes),
        )

    def __getitem__(self, rows: Array) -> "Belief":
        return Belief(self.mean[rows], self.covariance[rows], self.probability[rows])

    def __add__(self, other: "Belief") -> "Belief":
        return Belief(
            np.concatenate((self.mean, other.mean)),
            np.concatenate((self.covariance, other.covariance)),
            np.concatenate((self.probability, other.probability)),
        )

    def combined(self) -> tuple[Array, Array]:
        """The (T, 5) mean and (T, 5, 5) covariance over all modes."""
        return _combine(self.mean, self.covariance, self.probability)


class Imm:
    """Prediction and update of a ``Belief``."""

    def __init__(
        self, models: Sequence[MotionModel], filter_: Filter, mode_duration: float
    ) -> None:
        self.models = models
        self._filter = filter_
        self._mode_duration = mode_duration
        self._transition = lru_cache(maxsize=4)(self.transition)

    def transition(self, dt: float) -> Array:
        """(J, J) chance of going from a row's mode to a column's within ``dt`` seconds.

        Each mode is left at the rate 1 / mode_duration, for any of the others alike.
        """
        modes = len(self.models)
        stay = math.exp(-dt / self._mode_duration * modes / max(modes - 1, 1))
        matrix = np.full((modes, modes), (1 - stay) / modes)
        matrix.flat[:: modes + 1] += stay
        return matrix

    def predict(self, belief: Belief, dt: float) -> Belief:
        """The belief ``dt`` seconds on, with the predicted mode probabilities."""
        mean, covariance, probability = _mix(
            belief.mean, belief.covariance, belief.probability, self._transition(dt)
        )
        for j, model in enumerate(self.models):
            mean[:, j], covariance[:, j] = model.predict(mean[:, j], covariance[:, j], dt)
        return Belief(mean, covariance, probability)

    def update(self, belief: Belief, candidates: Candidates, sensor: Array) -> tuple[Belief, Array]:
        """The posterior, and the (T,) probability that a track's own echo was among them."""
        prior, track = (belief.mean, belief.covariance), candidates.track
        pairs = _pair_up(*prior, track, candidates.values, candidates.variances)
        updated = self._filter.update(*pairs, sensor)
        *posterior, detected = _merge(
            *prior, belief.probability, candidates.log_miss, track, candidates.log_weight, *updated
        )
        return Belief(*posterior), detected


@inner
def _add_moments(
    weight: float, mean: Array, covariance: Array, centre: Array, total: Array
) -> None:
    """Add a component's weighted second moment about ``centre`` to a (5, 5) total."""
    for a in range(5):
        for b in range(5):
            offset = (mean[a] - centre[a]) * (mean[b] - centre[b])
            total[a, b] += weight * (covariance[a, b] + offset)


@inner
def _collapse(weight: Array, means: Array, covariances: Array, mean: Array, total: Array) -> None:
    """Add the mean and covariance of a mixture to zeroed outputs."""
    for i in range(len(weight)):
        for a in range(5):
            mean[a] += weight[i] * means[i, a]
    for i in range(len(weight)):
        _add_moments(weight[i], means[i], covariances[i], mean, total)


@kernel("f8[:,:,:], f8[:,:,:,:], f8[:,:]")
def _combine(mean: Array, covariance: Array, probability: Array) -> tuple[Array, Array]:
    means, covariances = np.zeros((len(mean), 5)), np.zeros((len(mean), 5, 5))
    for t in range(len(mean)):
        _collapse(probability[t], mean[t], covariance[t], means[t], covariances[t])
    return means, covariances


@kernel("f8[:,:,:], f8[:,:,:,:], f8[:,:], f8[:,:]")
def _mix(
    mean: Array, covariance: Array, probability: Array, transition: Array
) -> tuple[Array, Array, Array]:
    tracks, modes = probability.shape
    means, covariances = np.zeros(mean.shape), np.zeros(covariance.shape)
    predicted, weight = np.zeros((tracks, modes)), np.empty(modes)
    for t in range(tracks):
        for j in range(modes):
            for i in range(modes):
                weight[i] = max(probability[t, i], _LEAST_PROBABILITY) * transition[i, j]
                predicted[t, j] += weight[i]
            for i in range(modes):
                weight[i] /= predicted[t, j]
            _collapse(weight, mean[t], covariance[t], means[t, j], covariances[t, j])
    return means, covariances, predicted


@kernel("f8[:,:,:], f8[:,:,:,:], i8[:], f8[:,:], f8[:,:]")
def _pair_up(
    mean: Array, covariance: Array, track: Array, values: Array, variances: Array
) -> tuple[Array, Array, Array, Array]:
    """The arguments of ``Filter.update``: a row for each of K candidates under each of J modes."""
    modes = mean.shape[1]
    count = len(track) * modes
    if len(values) != len(track) or len(variances) != len(track):
        raise ValueError("candidates need one row of values and of variances each")
    means, covariances = np.empty((count, 5)), np.empty((count, 5, 5))
    measured, noise = np.empty((count, 3)), np.empty((count, 3))
    for n in range(count):
        k, j = divmod(n, modes)
        if not 0 <= track[k] < len(mean):
            raise IndexError("a candidate's track is no row of the prediction")
        for a in range(5):
            means[n, a] = mean[track[k], j, a]
            for b in range(5):
                covariances[n, a, b] = covariance[track[k], j, a, b]
        for i in range(3):
            measured[n, i], noise[n, i] = values[k, i], variances[k, i]
    return means, covariances, measured, noise


@kernel("f8[:,:,:], f8[:,:,:,:], f8[:,:], f8[:], i8[:], f8[:], f8[:,:], f8[:,:,:], f8[:]")
def _merge(
    prior_mean: Array,
    prior_covariance: Array,
    prior_probability: Array,
    log_miss: Array,
    track: Array,
    log_weight: Array,
    mean: Array,
    covariance: Array,
    log_likelihood: Array,
) -> tuple[Array, Array, Array, Array]:
    """Reduce, for each track and mode, the prior and its updated candidates to one Gaussian.

    The last three arrays have the rows of ``_pair_up``.
    """
    tracks, modes = prior_probability.shape
    if len(log_miss) != tracks or len(log_weight) != len(track):
        raise ValueError("candidates need a log_weight each, and a log_miss for each track")
    if not len(mean) == len(covariance) == len(log_likelihood) == len(track) * modes:
        raise ValueError("a filter must return one row for each that it was given")
    means, covariances = np.zeros(prior_mean.shape), np.zeros(prior_covariance.shape)
    probability, detected = np.empty((tracks, modes)), np.zeros(tracks)
    peak, total, miss = np.empty(tracks), np.empty((tracks, modes)), np.empty((tracks, modes))
    weight = np.empty(len(track))
    for j in range(modes):
        peak[:] = log_miss
        for k, t in enumerate(track):
            weight[k] = log_weight[k] + log_likelihood[k * modes + j]
            peak[t] = max(peak[t], weight[k])
        for t in range(tracks):
            total[t, j] = miss[t, j] = math.exp(log_miss[t] - peak[t])
        for k, t in enumerate(track):
            weight[k] = math.exp(weight[k] - peak[t])
            total[t, j] += weight[k]
        for t in range(tracks):
            miss[t, j] /= total[t, j]
            prior = max(prior_probability[t, j], _LEAST_PROBABILITY)
            probability[t, j] = math.log(prior * total[t, j]) + peak[t]
            for a in range(5):
                means[t, j, a] = miss[t, j] * prior_mean[t, j, a]
        for k, t in enumerate(track):
            weight[k] /= total[t, j]
            for a in range(5):
                means[t, j, a] += weight[k] * mean[k * modes + j, a]
        for t in range(tracks):
            _add_moments(
                miss[t, j], prior_mean[t, j], prior_covariance[t, j], means[t, j], covariances[t, j]
            )
        for k, t in enumerate(track):
            n = k * modes + j
            _add_moments(weight[k], mean[n], covariance[n], means[t, j], covariances[t, j])
    for t in range(tracks):
        highest, norm = probability[t].max(), 0.0
        for j in range(modes):
            probability[t, j] = math.exp(probability[t, j] - highest)
            norm += probability[t, j]
        for j in range(modes):
            probability[t, j] /= norm
            detected[t] += probability[t, j] * (1 - miss[t, j])
    return means, covariances, probability, detected
