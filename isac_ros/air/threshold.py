"""From the SNRs of echoes to noisy measurements of those that pass the detection threshold."""

import math
from typing import Annotated, NamedTuple

import numpy as np

from isac_ros.common.numerics import inner, kernel, wrap
from isac_ros.frames import Array
from isac_ros.radio.bounds import bound


class Receiver(NamedTuple):
    """What a kernel needs of a station's receiver."""

    threshold: float
    """On power over noise."""
    floor: Annotated[Array, "f8[::1]"]
    """(3,) variances of range, range rate and angle that no SNR removes."""
    resolution: Annotated[Array, "f8[::1]"]
    """(3,) from ``isac_ros.radio.bounds.resolution``."""
    from_snr: bool
    """Whether the Cramér-Rao bound adds to the floor."""
    cone: bool
    nearest: float
    farthest: float
    max_speed: float
    """These three bound what it searches, in m and m/s."""


@inner
def _add_noise(values: Array, errors: Array, power: Array, receiver: Receiver) -> Array:
    """Add scaled errors to (M, 3) values in place, and return their (M, 3) variances."""
    variance = np.zeros(values.shape)
    for m in range(len(values)):
        if receiver.from_snr:
            bound(power[m], values[m, 2], receiver.resolution, variance[m])
        for i in range(3):
            variance[m, i] += receiver.floor[i]
            values[m, i] += math.sqrt(variance[m, i]) * errors[m, i]
        values[m, 0], angle = abs(values[m, 0]), values[m, 2]
        values[m, 2] = min(max(angle, -math.pi / 2), math.pi / 2) if receiver.cone else wrap(angle)
    return variance


@kernel("f8[:,:], f8[:,:], f8[:,:,::1], i8[::1]")
def every_pair(
    truth: Array, snr: Array, draws: Array, rows: Array
) -> tuple[Array, Array, Array, Array]:
    """The first arguments of ``detect``, if each of B beams hears each of V paths apart.

    ``truth`` is (V, 3) and ``snr`` (B, V). ``rows`` gives each beam its (V, 5) of the ``draws``.
    """
    beam, values = np.empty(snr.size, np.int64), np.empty((snr.size, 3))
    drawn, m = np.empty((snr.size, 5)), 0
    for b, row in enumerate(rows):
        for v in range(len(truth)):
            beam[m] = b
            for i in range(3):
                values[m, i] = truth[v, i]
            for i in range(5):
                drawn[m, i] = draws[row, v, i]
            m += 1
    return beam, values, snr.ravel(), drawn


@kernel("i8[::1], f8[:,::1], f8[::1], f8[:,::1], i8[::1], f8[::1], f8[:,::1], Receiver, i8")
def detect(
    echo_beam: Array,
    truth: Array,
    snr: Array,
    draws: Array,
    false_beam: Array,
    false_angle: Array,
    uniform: Array,
    receiver: Receiver,
    first_beam: int,
) -> tuple[Array, Array]:
    """The (M,) beams and (7, M) columns of floats of all that passes the threshold.

    Of an echo's five standard normal ``draws``, two add to its amplitude and three are its
    errors. The (3, F) ``uniform`` draws give each false alarm its power, and spread
    them evenly over what the receiver searches.
    """
    most, m, threshold = snr.size + len(false_beam), 0, receiver.threshold
    beam, power = np.empty(most, np.int32), np.empty(most)
    values, errors = np.empty((most, 3)), np.empty((most, 3))
    for k in range(len(snr)):
        real = math.sqrt(snr[k]) + draws[k, 0] * 0.5**0.5
        beam[m], power[m] = echo_beam[k], real**2 + draws[k, 1] ** 2 * 0.5
        if power[m] > threshold and snr[k] > 0:
            for i in range(3):
                values[m, i], errors[m, i] = truth[k, i], draws[k, 2 + i]
            m += 1
    low, high, speed = receiver.nearest, receiver.farthest, receiver.max_speed
    for f in range(len(false_beam)):
        beam[m], power[m] = false_beam[f], threshold - math.log1p(-uniform[0, f])
        values[m, 0] = low + uniform[1, f] * (high - low)
        values[m, 1], values[m, 2] = (2 * uniform[2, f] - 1) * speed, false_angle[f]
        errors[m, 0] = errors[m, 1] = errors[m, 2] = 0.0
        m += 1
    beam, values = beam[:m], values[:m]
    variance = _add_noise(values, errors, power, receiver)
    beams, table = np.empty(len(beam), np.int32), np.empty((7, len(beam)))
    for n, m in enumerate(np.argsort(values[:, 0])):  # by measured range, which tells nothing
        beams[n], table[6, n] = beam[m] + first_beam, 10 * math.log10(power[m])
        for i in range(3):
            table[i, n], table[3 + i, n] = values[m, i], variance[m, i]
    return beams, table
