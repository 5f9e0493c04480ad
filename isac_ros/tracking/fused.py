"""A whole frame of the users' tracker in one kernel, for when all of its parts are built in.

The arithmetic is that of ``imm``, ``association``, ``filters`` and ``motion``, whose kernels this
one calls. Calling them one by one from Python takes as long again as they do.
"""

from typing import Annotated, Any, NamedTuple

import numpy as np

from isac_ros.common.numerics import inner, kernel
from isac_ros.frames import Array
from isac_ros.tracking.association import Pda, doppler_blindness, gated_pairs
from isac_ros.tracking.filters import Ekf, IteratedEkf, kalman_update
from isac_ros.tracking.gaussians import copy_gaussian
from isac_ros.tracking.imm import Imm, merge_candidates, mix_modes, pair_up
from isac_ros.tracking.measurement import project
from isac_ros.tracking.motion import ConstantVelocity, CoordinatedTurn, propagate

_BUILT_IN = {Pda, Ekf, IteratedEkf, ConstantVelocity, CoordinatedTurn}

Moments = tuple[Array, Array, Array]
"""The fields of a ``Belief``."""


class Parts(NamedTuple):
    """The constants of J motion models, a filter and PDA, for frames ``dt`` s apart."""

    dt: float
    transition: Annotated[Array, "f8[:,::1]"]
    motion: Annotated[Array, "f8[:,::1]"]
    """(J, 3) the last arguments of ``propagate``."""
    iterations: int
    gate: float
    log_weight: float
    log_miss: float


def built_in_parts(imm: Imm, association: Any, dt: float) -> Parts | None:
    """None if any part is a user's own, even if only by inheritance."""
    filter_: Any = imm.filter
    models: Any = imm.models
    if not {type(part) for part in (association, filter_, *models)} <= _BUILT_IN:
        return None
    motion = np.array([model.constants(dt) for model in models], float)
    weights = association.gate, association.log_weight, association.log_miss
    return Parts(dt, imm.transition(dt), motion, filter_.iterations, *weights)


@inner
def _combined(belief: Moments) -> tuple[Array, Array]:
    mean, covariance, _ = mix_modes(*belief, np.ones((belief[0].shape[1], 1)))
    return mean.reshape(-1, 5), covariance.reshape(-1, 5, 5)


@inner
def _predicted(belief: Moments, parts: Parts) -> Moments:
    mean, covariance, probability = mix_modes(*belief, parts.transition)
    for j, (turning, acceleration, turn) in enumerate(parts.motion):
        moved = propagate(mean[:, j], covariance[:, j], parts.dt, turning > 0, acceleration, turn)
        for t in range(len(mean)):
            copy_gaussian(moved[0][t], moved[1][t], mean[t, j], covariance[t, j])
    return mean, covariance, probability


@kernel("f8[:,:,::1], f8[:,:,:,::1], f8[:,::1], f8[:,:], f8[:,:], i8[:], f8[:], Parts")
def frame(
    mean: Array,
    covariance: Array,
    probability: Array,
    values: Array,
    variances: Array,
    owner: Array,
    sensor: Array,
    parts: Parts,
) -> tuple[Moments, Moments, Array, Array, Array]:
    """From a predicted ``Belief`` and the fields of ``Echoes``: the posterior, its forecast, its
    combined mean and covariance, and the probability that each track was detected."""
    expected, spread = project(*_combined((mean, covariance, probability)), sensor)
    track, echo, _ = gated_pairs(expected, spread, values, variances, owner, parts.gate)
    values, variances = values[echo], variances[echo]
    log_weight = parts.log_weight + np.log(doppler_blindness(variances))
    log_miss = np.full(len(mean), parts.log_miss)
    pairs = pair_up(mean, covariance, track, values, variances)
    updated = kalman_update(*pairs, sensor, parts.iterations)
    merged = merge_candidates(mean, covariance, probability, log_miss, track, log_weight, *updated)
    posterior = merged[:3]
    state, spread = _combined(posterior)
    return posterior, _predicted(posterior, parts), state, spread, merged[3]
