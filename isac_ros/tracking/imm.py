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
from functools import cache, lru_cache

import numpy as np

from isac_ros.common.numerics import kernel
from isac_ros.frames import Array
from isac_ros.tracking.association import Candidates
from isac_ros.tracking.filters import Filter
from isac_ros.tracking.gaussians import copy_gaussian, match_moments
from isac_ros.tracking.motion import MotionModel

_LEAST_PROBABILITY = 1e-30
_all_into_one = cache(lambda modes: np.ones((modes, 1)))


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
        into_one = _all_into_one(self.mean.shape[1])
        mean, covariance, _ = mix_modes(self.mean, self.covariance, self.probability, into_one)
        return mean[:, 0], covariance[:, 0]


class Imm:
    """Prediction and update of a ``Belief``."""

    def __init__(
        self, models: Sequence[MotionModel], filter_: Filter, mode_duration: float
    ) -> None:
        self.models = models
        self.filter = filter_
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
        mean, covariance, probability = mix_modes(
            belief.mean, belief.covariance, belief.probability, self._transition(dt)
        )
        for j, model in enumerate(self.models):
            mean[:, j], covariance[:, j] = model.predict(mean[:, j], covariance[:, j], dt)
        return Belief(mean, covariance, probability)

    def update(self, belief: Belief, candidates: Candidates, sensor: Array) -> tuple[Belief, Array]:
        """The posterior, and the (T,) probability that a track's own echo was among them."""
        prior, track = (belief.mean, belief.covariance), candidates.track
        pairs = pair_up(*prior, track, candidates.values, candidates.variances)
        updated = self.filter.update(*pairs, sensor)
        *posterior, detected = merge_candidates(
            *prior, belief.probability, candidates.log_miss, track, candidates.log_weight, *updated
        )
        return Belief(*posterior), detected


@kernel("f8[:,:,:], f8[:,:,:,:], f8[:,:], f8[:,:]")
def mix_modes(
    mean: Array, covariance: Array, probability: Array, transition: Array
) -> tuple[Array, Array, Array]:
    """The moments and probabilities of K modes, into which a (J, K) transition mixes J."""
    tracks, modes = len(mean), transition.shape[1]
    means, covariances = np.zeros((tracks, modes, 5)), np.zeros((tracks, modes, 5, 5))
    predicted = np.zeros((tracks, modes))
    for t, j, i in np.ndindex(tracks, modes, len(transition)):
        weight = max(probability[t, i], _LEAST_PROBABILITY) * transition[i, j]
        if weight != 0:
            predicted[t, j] += weight
            share = weight / predicted[t, j]
            match_moments(means[t, j], covariances[t, j], mean[t, i], covariance[t, i], share)
    return means, covariances, predicted


@kernel("f8[:,:,:], f8[:,:,:,:], i8[:], f8[:,:], f8[:,:]")
def pair_up(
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
        copy_gaussian(mean[track[k], j], covariance[track[k], j], means[n], covariances[n])
        for i in range(3):
            measured[n, i], noise[n, i] = values[k, i], variances[k, i]
    return means, covariances, measured, noise


@kernel("f8[:,:,:], f8[:,:,:,:], f8[:,:], f8[:], i8[:], f8[:], f8[:,:], f8[:,:,:], f8[:]")
def merge_candidates(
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

    The last three arrays have the rows of ``pair_up``.
    """
    tracks, modes = prior_probability.shape
    if len(log_miss) != tracks or len(log_weight) != len(track):
        raise ValueError("candidates need a log_weight each, and a log_miss for each track")
    if not len(mean) == len(covariance) == len(log_likelihood) == len(track) * modes:
        raise ValueError("a filter must return one row for each that it was given")
    means, covariances = prior_mean.copy(), prior_covariance.copy()
    probability, detected = np.empty((tracks, modes)), np.zeros(tracks)
    peak, total, miss = np.empty(tracks), np.empty(tracks), np.empty((tracks, modes))
    for j in range(modes):
        peak[:] = log_miss
        for k, t in enumerate(track):
            peak[t] = max(peak[t], log_weight[k] + log_likelihood[k * modes + j])
        for t in range(tracks):
            total[t] = miss[t, j] = math.exp(log_miss[t] - peak[t])
        for k, t in enumerate(track):
            n = k * modes + j
            weight = math.exp(log_weight[k] + log_likelihood[n] - peak[t])
            if weight != 0:
                total[t] += weight
                share = weight / total[t]
                match_moments(means[t, j], covariances[t, j], mean[n], covariance[n], share)
        for t in range(tracks):
            miss[t, j] /= total[t]
            prior = max(prior_probability[t, j], _LEAST_PROBABILITY)
            probability[t, j] = math.log(prior * total[t]) + peak[t]
    for t in range(tracks):
        highest, norm = probability[t].max(), 0.0
        for j in range(modes):
            probability[t, j] = math.exp(probability[t, j] - highest)
            norm += probability[t, j]
        for j in range(modes):
            probability[t, j] /= norm
            detected[t] += probability[t, j] * (1 - miss[t, j])
    return means, covariances, probability, detected
