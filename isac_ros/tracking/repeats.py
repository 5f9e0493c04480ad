"""One measurement for each vehicle, from the echoes of it that several beams have heard."""

import numpy as np

from isac_ros.common.numerics import kernel, wrap
from isac_ros.frames import Array, Detections

_SAME = 30.0
"""Squared Mahalanobis distance; two echoes of one point exceed it once in 700,000 times."""


def merge_repeats(detections: Detections) -> tuple[Array, Array, Array]:
    """(M, 3) values and variances, and the (M,) number of beams that heard each.

    Echoes that agree are averaged by their precision. Two of one beam are never the same vehicle.
    """
    order = np.argsort(detections.beam, kind="stable")
    return _merge(
        np.ascontiguousarray(detections.values[order]),
        np.ascontiguousarray(detections.variances[order]),
        detections.beam[order].astype(np.int64),
    )


@kernel("f8[:,::1], f8[:,::1], i8[::1]")
def _merge(values: Array, variances: Array, beam: Array) -> tuple[Array, Array, Array]:
    """Works in place, on echoes in the order of their beams."""
    heard = np.empty(len(values))
    count = 0
    for m in range(len(values)):
        best, least = count, _SAME
        for k in range(count):
            distance = (values[m, 0] - values[k, 0]) ** 2 / (variances[m, 0] + variances[k, 0])
            if distance >= least or beam[k] == beam[m]:
                continue
            distance += (values[m, 1] - values[k, 1]) ** 2 / (variances[m, 1] + variances[k, 1])
            distance += wrap(values[m, 2] - values[k, 2]) ** 2 / (variances[m, 2] + variances[k, 2])
            if distance < least:
                best, least = k, distance
        beam[best] = beam[m]
        if best == count:
            for i in range(3):
                values[best, i], variances[best, i] = values[m, i], variances[m, i]
            heard[best] = 1
            count += 1
            continue
        heard[best] += 1
        for i in range(3):
            offset = values[m, i] - values[best, i]
            gain = variances[best, i] / (variances[best, i] + variances[m, i])
            values[best, i] += gain * (wrap(offset) if i == 2 else offset)
            variances[best, i] = gain * variances[m, i]
    return values[:count], variances[:count], heard[:count]
