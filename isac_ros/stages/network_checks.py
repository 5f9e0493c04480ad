"""Keeping faulty extents, reports and allocations out of the algorithms. Each is counted."""

from collections import Counter
from weakref import WeakSet

import numpy as np

from isac_ros.common.numerics import kernel
from isac_ros.frames import Allocation, Array, Extents, Reports
from isac_ros.radio.nr import EFFICIENCY, SENSING_ONLY
from isac_ros.settings.scenario import Scenario
from isac_ros.stages.checks import select

_sound: WeakSet[Allocation] = WeakSet()
"""Those that a stage of this process has checked already."""
_ROUNDING = 1.001
_FAULTS = (
    "",
    "its durations are negative, or add up to more than the air time",
    "a stream's beam, slot or mcs does not exist",
    "a slot has more streams, or uses more beams, than network.chains",
    "a slot's power is not finite, or over the budget",
    "a user has two streams in one slot",
)


def clean_extents(extents: Extents, dropped: Counter[str]) -> Extents:
    """Only the users whose numbers are all finite."""
    count = len(extents.user)
    arrays = extents.body, extents.antenna, extents.motion, extents.covariance
    if not count or np.isfinite(sum(each.sum() for each in arrays)):
        return extents
    keep = np.isfinite(sum(each.reshape(count, -1).sum(axis=1) for each in arrays))
    dropped["non_finite_extent"] += count - int(np.count_nonzero(keep))
    return select(extents, "user", keep)


def clean_reports(reports: Reports, dropped: Counter[str]) -> Reports:
    """Only the reports whose numbers are all finite."""
    sums = reports.snr_db + reports.interference_db, reports.best_snr_db.sum(axis=1)
    for lead, values in zip(("user", "swept"), sums, strict=True):
        if not (keep := np.isfinite(values)).all():
            dropped["non_finite_report"] += int(np.count_nonzero(~keep))
            reports = select(reports, lead, keep)
    return reports


def allocation_fault(allocation: Allocation, scenario: Scenario, air_time: float = 1.0) -> str:
    """Why no station could send it; empty if one could."""
    weights, mix = allocation.weights, allocation.mix
    overlap = np.zeros((0, 0), np.complex64)
    if len(allocation.beam):
        if weights.shape[1] != scenario.array.columns * scenario.array.rows:
            return "its weights do not have one column for each element"
        if mix.shape[1] != len(weights):
            return "its mix does not have one column for each beam"
        overlap = weights.conj() @ weights.T
    streams = allocation.beam, allocation.slot, allocation.mcs, mix
    return _FAULTS[
        _judge(allocation.duration, *streams, overlap, scenario.network.chains, air_time)
    ]


def clean_allocation(
    allocation: Allocation, scenario: Scenario, dropped: Counter[str]
) -> Allocation:
    """The same, or silence in its place if no station could send it."""
    if allocation in _sound or not allocation_fault(allocation, scenario):
        _sound.add(allocation)
        return allocation
    dropped["impossible_allocation"] += 1
    return Allocation(stamp=allocation.stamp, valid_at=allocation.valid_at)


@kernel("f8[:], i4[:], i4[:], i4[:], c8[:,:], c8[:,::1], i8, f8")
def _judge(
    duration: Array,
    beam: Array,
    slot: Array,
    mcs: Array,
    mix: Array,
    overlap: Array,
    chains: int,
    air_time: float,
) -> int:
    """The number of its first fault."""
    if not (duration.sum() <= air_time + 1e-9 and (duration >= 0).all()):
        return 1
    power, count = np.zeros(len(duration)), len(overlap)
    served = np.zeros((len(duration), count), np.bool_)
    used, parts = served.copy(), np.empty(count, np.int64)
    for a, s in enumerate(slot):
        known = 0 <= beam[a] < count and 0 <= s < len(duration)
        if not (known and SENSING_ONLY <= mcs[a] < len(EFFICIENCY)):
            return 2
        if served[s, beam[a]]:
            return 5
        served[s, beam[a]], size = True, 0
        for k in range(count):
            if mix[a, k] != 0:
                used[s, k], parts[size], size = True, k, size + 1
        for i in parts[:size]:
            for j in parts[:size]:
                power[s] += (np.conj(mix[a, i]) * overlap[i, j] * mix[a, j]).real
    for s in range(len(duration)):
        if max(served[s].sum(), used[s].sum()) > chains:
            return 3
        if not power[s] <= _ROUNDING:
            return 4
    return 0
