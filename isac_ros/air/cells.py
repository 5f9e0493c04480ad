"""What a real receiver makes of many paths: it cannot part close ones, or hear the very weak.

The receiver is digital on every element, so it measures the angle of an echo that came through a
sidelobe too. Paths within one cell of range, range rate and angle add with their phases, and the
sum seems to lie at Re(sum a x / sum a), which wanders as their phases turn. The strongest echo of a
beam raises the noise of all others, so that those a dynamic range below it miss the threshold.
"""

import math

import numpy as np

from isac_ros.common.numerics import kernel
from isac_ros.frames import Array

_HOPELESS = 0.5
"""An SNR below which an echo passes the threshold hardly more often than noise does."""


@kernel("f8[:,::1], f8[::1], f8[::1]")
def group(truth: Array, power: Array, resolution: Array) -> tuple[Array, Array]:
    """Put K paths with this (K, 3) range, range rate and angle into C cells, the strongest first.

    Returns the paths in the order of their cells, and (C + 1,) where each cell's start.
    """
    by_range = np.argsort(truth[:, 0])
    distance, sine = truth[by_range, 0], np.sin(truth[:, 2])
    order, first = np.empty(len(truth), np.int64), np.zeros(len(truth) + 1, np.int64)
    free, count, cells = np.ones(len(truth), np.bool_), 0, 0
    for k in np.argsort(-power):
        if free[k]:
            order[count], free[k] = k, False
            count += 1
            for i in range(np.searchsorted(distance, truth[k, 0] - resolution[0]), len(truth)):
                other = by_range[i]
                if distance[i] > truth[k, 0] + resolution[0]:
                    break
                close = free[other] and abs(truth[other, 1] - truth[k, 1]) < resolution[1]
                same_side = abs(truth[other, 2] - truth[k, 2]) < 0.5
                if close and same_side and abs(sine[other] - sine[k]) < resolution[2]:
                    order[count], free[other] = other, False
                    count += 1
            cells += 1
            first[cells] = count
    return order, first[: cells + 1]


@kernel("c8[:,::1], c16[::1], f8[:,::1], i8[::1], i8[::1], f8[::1], f8")
def resolve(
    gains: Array,
    amplitude: Array,
    truth: Array,
    order: Array,
    first: Array,
    resolution: Array,
    leakage: float,
) -> tuple[Array, Array, Array]:
    """Beam, (M, 3) seeming place and SNR of each cell that one of B beams may detect.

    ``gains`` is (B, K), and ``amplitude`` (K,) with the carrier's phase. The share ``leakage`` of a
    beam's strongest echo adds to its noise.
    """
    cells, m = len(first) - 1, 0
    beam, snr = np.empty(len(gains) * cells, np.int64), np.empty(len(gains) * cells)
    values, total, power = np.empty((len(beam), 3)), np.empty(cells, np.complex128), np.empty(cells)
    paths = np.empty(len(amplitude), np.complex128)
    for b in range(len(gains)):
        peak = 0.0
        for k in range(len(paths)):
            paths[k] = gains[b, k] * amplitude[k]
        for c in range(cells):
            total[c] = 0
            for i in range(first[c], first[c + 1]):
                total[c] += paths[order[i]]
            power[c] = total[c].real ** 2 + total[c].imag ** 2
            peak = max(peak, power[c])
        noise = 1 + leakage * peak
        for c in range(cells):
            if power[c] > _HOPELESS * noise:
                lead, beam[m], snr[m] = order[first[c]], b, power[c] / noise
                for axis in range(3):
                    values[m, axis] = truth[lead, axis]
                for axis in range(3 if first[c + 1] - first[c] > 1 else 0):
                    shift = 0.0
                    for i in range(first[c] + 1, first[c + 1]):
                        share = (paths[order[i]] * total[c].conjugate()).real / power[c]
                        shift += share * (truth[order[i], axis] - truth[lead, axis])
                    most = resolution[axis]
                    if axis == 2:
                        most /= max(abs(math.cos(truth[lead, 2])), 0.2)
                    values[m, axis] += min(max(shift, -most), most)
                m += 1
    return beam[:m], values[:m], snr[:m]
