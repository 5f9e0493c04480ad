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
    values, variances = detections.values, detections.variances
    first, beams = group_repeats(order, values, variances, detections.beam, _SAME, True)
    return values[first], variances[first], beams


@kernel("i8[:], f8[:,:], f8[:,:], i4[:], f8, b1")
def group_repeats(
    order: Array, values: Array, variances: Array, beam: Array, gate: float, average: bool
) -> tuple[Array, Array]:
    """The first echo, in this order, of each vehicle; and how many beams detected the vehicle.

    An echo joins the nearest group within a squared Mahalanobis distance that has none of its
    beam. With ``average``, the first echo is overwritten by the group's mean.
    """
    first, count = np.empty(len(values), np.int64), 0
    columns = beam.max() + 2 if len(beam) else 0  # The last is the scan's, -1.
    in_beam = np.zeros((len(values), columns), np.bool_)
    for m in order:
        group, least = count, gate
        for slot in range(count):
            k = first[slot]
            distance = (values[m, 0] - values[k, 0]) ** 2 / (variances[m, 0] + variances[k, 0])
            if distance >= least or in_beam[slot, beam[m]]:
                continue
            distance += (values[m, 1] - values[k, 1]) ** 2 / (variances[m, 1] + variances[k, 1])
            distance += wrap(values[m, 2] - values[k, 2]) ** 2 / (variances[m, 2] + variances[k, 2])
            if distance < least:
                group, least = slot, distance
        in_beam[group, beam[m]] = True
        if group == count:
            first[count], count = m, count + 1
        elif average:
            k = first[group]
            for i in range(3):
                offset = values[m, i] - values[k, i]
                gain = variances[k, i] / (variances[k, i] + variances[m, i])
                values[k, i] += gain * (wrap(offset) if i == 2 else offset)
                variances[k, i] = gain * variances[m, i]
    return first[:count], in_beam[:count].sum(axis=1)
