"""Extended Kalman filters for U vehicles, each with its distance, speed and offset on a road.

With t = [distance, speed]:

    t_1 <- A t_1 + b        t_u <- A t_u + b + c_u        A = [[1, dt], [0, 1]]

The disturbance b is the whole platoon's and c_u a follower's own; each has the covariance
noise^2 dt diag(dt^2, 1). The offset is a random walk, and is exact where its variance is zero.
``Separate`` and ``Shared`` follow Song and Hyun, "Extended Kalman Filter-Based Vehicle Tracking
Using Uniform Planar Array for Vehicle Platoon Systems", with every vehicle after the first as a
secondary. Every array has a leading axis of T independent trials.
"""

from dataclasses import dataclass

import numpy as np

from isac_ros.frames import Array
from isac_ros.radio.beacons import BeaconModel, Samples
from isac_ros.settings.beacon import BeaconSettings
from isac_ros.tracking.gaussians import linear_update
from isac_ros.tracking.trackers.platoon.road import DISTANCE, OFFSET, SPEED, Road

_MEASURED = [DISTANCE, OFFSET, OFFSET + 1]
"""The states that ``BeaconModel.linearise`` differentiates by; few filters have the last."""
_MOTION = slice(DISTANCE, SPEED + 1)


@dataclass(frozen=True)
class Belief:
    """A Gaussian over the platoon. The first vehicle is the primary."""

    mean: Array
    """(T, U, 3) m, m/s and m. A filter may add states of its own."""
    covariance: Array
    """(T, 3U, 3U) of the flattened mean. It may be singular."""

    @classmethod
    def independent(cls, mean: Array, blocks: Array) -> "Belief":
        """From each vehicle's own (T, U, 3, 3) covariance."""
        trials, count, size = mean.shape
        covariance = np.zeros((trials, count, size, count, size))
        np.einsum("tuiuj->tuij", covariance)[:] = blocks
        return cls(mean, covariance.reshape(trials, size * count, size * count))

    @property
    def count(self) -> int:
        """U."""
        return int(self.mean.shape[1])

    @property
    def blocks(self) -> Array:
        """(T, U, 3, 3) each vehicle's own covariance."""
        shape = (*self.mean.shape, *self.mean.shape[1:])
        return np.einsum("tuiuj->tuij", self.covariance.reshape(shape)).copy()

    @property
    def variance(self) -> Array:
        """(T, U) of the distances, m^2."""
        return self.covariance.diagonal(axis1=1, axis2=2)[:, DISTANCE :: self.mean.shape[2]]

    def select(self, keep: Array) -> "Belief":
        """Only the vehicles of a (U,) mask."""
        states = keep.repeat(self.mean.shape[2])
        return Belief(self.mean[:, keep], self.covariance[:, states][:, :, states])


class Separate:
    """One filter for each vehicle, to which the others' errors are interference."""

    size = 3
    """States of a vehicle."""

    def __init__(self, settings: BeaconSettings, model: BeaconModel, road: Road) -> None:
        self.settings, self.model, self.road = settings, model, road

    def empty(self, trials: int) -> Belief:
        """The belief of no vehicle."""
        return Belief(np.zeros((trials, 0, self.size)), np.zeros((trials, 0, 0)))

    def estimate(self, belief: Belief) -> Belief:
        """What a belief says of distance, speed and offset."""
        return belief

    def admit(self, belief: Belief, mean: Array, blocks: Array) -> Belief:
        """With more vehicles at the end, whose errors are independent."""
        old, new = belief.covariance, Belief.independent(mean, blocks).covariance
        apart = np.zeros((len(mean), old.shape[1], new.shape[1]))
        covariance = np.block([[old, apart], [apart.swapaxes(1, 2), new]])
        return Belief(np.hstack((belief.mean, mean)), covariance)

    def predict(self, belief: Belief, dt: float) -> Belief:
        """The belief ``dt`` seconds later."""
        settings, count, step = self.settings, belief.count, transition(dt, self.size)
        power = settings.common_noise**2 * self._coupling(count)
        power += settings.own_noise**2 * np.diag(np.arange(count) > 0)
        noise, steps = np.zeros((2, count, self.size, count, self.size))
        noise[:, DISTANCE, :, DISTANCE], noise[:, SPEED, :, SPEED] = power * dt**3, power * dt
        noise[:, OFFSET, :, OFFSET] = settings.lateral_noise**2 * dt * np.eye(count)
        np.einsum("uiuj->uij", steps)[:] = step
        steps, noise = (each.reshape(belief.covariance.shape[1:]) for each in (steps, noise))
        return Belief(belief.mean @ step.T, steps @ belief.covariance @ steps.T + noise)

    def update(self, belief: Belief, samples: Samples) -> Belief:
        """The belief after one frame's samples."""
        return Belief.independent(*self._correct_each(belief, samples))

    def worth(self, belief: Belief, gram: Array, rest: Array) -> Array:
        """(S, T, U) variance, m^2, that S sub-arrays would remove by listening to each vehicle.

        ``gram`` is (S, T, U, U), G^H G of the derivatives of the vehicles' signals at the elements,
        and ``rest`` is (T,), the power of noise and scatter. This is the paper's score,
        q_u^2 g_u^H (rest I + G diag(q) G^H)^-1 g_u.
        """
        variance = self._contested(belief)
        spread = gram * variance[:, None] + rest[:, None, None] * np.eye(belief.count)
        return variance**2 * np.linalg.solve(spread, gram).diagonal(axis1=2, axis2=3).real

    def _coupling(self, count: int) -> Array:
        """(U, U) correlation that the filter allows the common disturbance."""
        return np.eye(count)

    def _contested(self, belief: Belief) -> Array:
        """(T, U) the variance that each vehicle's own sample has to remove."""
        return belief.variance

    def _linearise(self, belief: Belief, samples: Samples) -> tuple[Array, Array, Array]:
        """(T, U, 2) residuals, (T, U, 2, U, 3) Jacobians, and (T, U) noise of each real part."""
        local = self.road.local(belief.mean)
        residual, slopes, rest = self.model.linearise(local, self.road.directions, samples)
        jacobian = np.zeros((*residual.shape, 2, belief.count, self.size))
        slopes = slopes[..., : self.size - 1]
        jacobian[..., _MEASURED[: self.size - 1]] = np.stack((slopes.real, slopes.imag), axis=2)
        return np.stack((residual.real, residual.imag), axis=2), jacobian, rest / 2

    def _correct_each(self, belief: Belief, samples: Samples) -> tuple[Array, Array]:
        """Each vehicle's mean and covariance after its own sample alone."""
        residual, jacobian, noise = self._linearise(belief, samples)
        own = np.einsum("tuiuj->tuij", jacobian).copy()
        np.einsum("tuiuj->tuij", jacobian)[:] = 0
        others = jacobian.reshape(*residual.shape, -1)
        disturbance = others @ belief.covariance[:, None] @ others.swapaxes(2, 3)
        disturbance += noise[..., None, None] * np.eye(2)
        shift, blocks = linear_update(belief.blocks, own, disturbance, residual)
        return belief.mean + shift, blocks


class Shared(Separate):
    """The primary is corrected first, and each secondary keeps its difference from it.

    The paper takes the difference's covariance to be Q_u - Q_1, which turns indefinite whenever a
    secondary is known better than the primary. For as long as it is, that secondary is filtered
    separately.
    """

    def admit(self, belief: Belief, mean: Array, blocks: Array) -> Belief:
        """See ``Separate``. A new difference has the covariance Q_1 + Q_u."""
        joined = super().admit(belief, mean, blocks)
        blocks = joined.blocks
        blocks[:, max(belief.count, 1) :, _MOTION, _MOTION] += 2 * blocks[:, :1, _MOTION, _MOTION]
        return Belief.independent(joined.mean, blocks)

    def update(self, belief: Belief, samples: Samples) -> Belief:
        """See ``Separate``."""
        mean, blocks = self._correct_each(belief, samples)
        first, known, before = mean[:, :1], blocks[:, :1], belief.blocks
        shift, change = first - belief.mean[:, :1], known - before[:, :1]
        mean, blocks = belief.mean.copy(), before.copy()
        follows = _follows(before)[..., None]
        mean[..., _MOTION] += follows * shift[..., _MOTION]
        blocks[..., _MOTION, _MOTION] += (follows[..., None] * change)[..., _MOTION, _MOTION]
        mean[:, :1], blocks[:, :1] = first, known
        mean, blocks = self._correct_each(Belief.independent(mean, blocks), samples)
        mean[:, :1], blocks[:, :1] = first, known
        return Belief.independent(mean, blocks)

    def _contested(self, belief: Belief) -> Array:
        return belief.variance - _follows(belief.blocks) * belief.variance[:, :1]


class Joint(Separate):
    """One filter for the platoon, to which every sample tells of every vehicle."""

    def update(self, belief: Belief, samples: Samples) -> Belief:
        """See ``Separate``."""
        residual, jacobian, noise = self._linearise(belief, samples)
        shape = (len(residual), 2 * belief.count)
        disturbance = noise.repeat(2, axis=1)[..., None] * np.eye(shape[1])
        shift, covariance = linear_update(
            belief.covariance, jacobian.reshape(*shape, -1), disturbance, residual.reshape(shape)
        )
        return Belief(belief.mean + shift.reshape(belief.mean.shape), covariance)

    def worth(self, belief: Belief, gram: Array, rest: Array) -> Array:
        """See ``Separate``; here summed over the platoon, for a combiner matched to the vehicle.

        The fading phases to come are unknown, so the sample's information is diagonal on average.
        """
        own = np.maximum(gram.diagonal(axis1=2, axis2=3).real, 1e-300)
        information = 2 * np.abs(gram) ** 2 / own[..., None] / rest[:, None, None]
        reach = (belief.covariance[:, DISTANCE::3, DISTANCE::3] ** 2).sum(axis=1)[:, None]
        return (reach * information / (1 + information * belief.variance[:, None])).sum(axis=3)

    def _coupling(self, count: int) -> Array:
        return np.ones((count, count))


def transition(dt: float, size: int = 3) -> Array:
    """(size, size) what ``dt`` seconds do to one vehicle's state."""
    step = np.eye(size)
    step[DISTANCE, SPEED] = dt
    return step


def _follows(blocks: Array) -> Array:
    """(T, U) the secondaries whose covariance is still one with the primary's motion taken out."""
    difference = blocks.copy()
    difference[..., _MOTION, _MOTION] -= blocks[:, :1, _MOTION, _MOTION]
    follows = np.linalg.eigvalsh(difference)[..., 0] >= -1e-12
    follows[:, 0] = False
    return follows
