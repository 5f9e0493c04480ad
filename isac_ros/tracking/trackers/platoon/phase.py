"""The joint filter for a receiver whose channel estimates may be off in phase.

Each vehicle gets a fourth state: the fixed error of its estimate's phase. That error looks much
like one of position, so allowing for it costs accuracy where there is none. The estimate therefore
mixes two hypotheses, which are equally likely at first: all phases are exact, or none is. The
filter follows the second. The first is its belief given errors of zero, and the odds on it are the
ratio of the posterior to the prior density at zero (Dickey, "The Weighted Likelihood Ratio, Linear
Hypotheses on Normal Location Parameters").
"""

import math
from dataclasses import replace

import numpy as np
from scipy.special import expit

from isac_ros.frames import Array
from isac_ros.radio.beacons import Samples
from isac_ros.tracking.trackers.platoon.filters import Belief, Joint

PHASE = 3
_PRIOR_VARIANCE = math.radians(20) ** 2


class Calibrating(Joint):
    """``Joint``, with the phase error of each vehicle's channel estimate as a state, rad."""

    size = 4

    def admit(self, belief: Belief, mean: Array, blocks: Array) -> Belief:
        """See ``Separate``."""
        blocks = np.pad(blocks, ((0, 0), (0, 0), (0, 1), (0, 1)))
        blocks[..., PHASE, PHASE] = _PRIOR_VARIANCE
        return super().admit(belief, np.pad(mean, ((0, 0), (0, 0), (0, 1))), blocks)

    def estimate(self, belief: Belief) -> Belief:
        """See ``Separate``."""
        trials, count, _ = belief.mean.shape
        of_phase = np.arange(self.size * count) % self.size == PHASE
        error, rows = belief.mean[..., PHASE, None], belief.covariance[:, of_phase]
        spread, cross = rows[..., of_phase], rows[..., ~of_phase]
        gain = np.linalg.solve(spread, cross).swapaxes(1, 2)
        distance = (error * np.linalg.solve(spread, error)).sum(axis=(1, 2))
        narrowing = np.linalg.slogdet(spread / _PRIOR_VARIANCE)[1]
        exact = expit(-(distance + narrowing) / 2)[:, None, None]
        shift = -gain @ error
        covariance = belief.covariance[:, ~of_phase][..., ~of_phase] - exact * (gain @ cross)
        covariance += exact * (1 - exact) * shift * shift.swapaxes(1, 2)
        mean = belief.mean[..., :PHASE] + (exact * shift).reshape(trials, count, PHASE)
        return Belief(mean, covariance)

    def _linearise(self, belief: Belief, samples: Samples) -> tuple[Array, Array, Array]:
        channel = samples.channel * np.exp(-1j * belief.mean[..., PHASE])
        return super()._linearise(belief, replace(samples, channel=channel))
