"""The figures of ``summary.json`` that tell what a shared network delivers."""

from collections import Counter
from typing import Any

import numpy as np

from isac_ros.common.names import rows_of
from isac_ros.common.numerics import kernel
from isac_ros.evaluation.observation import Observation
from isac_ros.frames import Allocation, Array
from isac_ros.settings.scenario import Scenario

WINDOW, PAUSE = 0.1, 0.05
"""s: over which a throughput is taken; and the longest pause that is no interruption."""
_STEPS = 1000
"""Of the histogram of windows, in each bit/s/Hz."""
_SUM, _FRAMES, _PAUSED = range(3)
"""Of a user: bit/s/Hz summed over its window so far, the frames in it, and those without data."""


class Delivered:
    """Throughput, overhead and interruptions, added up frame by frame."""

    def __init__(self, scenario: Scenario) -> None:
        self._band, period = scenario.radio.bandwidth_hz, scenario.frame_period
        self._window = max(round(WINDOW / period), 1)
        self._longest = int(PAUSE / period + 1e-9)
        self._users: list[str] = []
        self._table = np.zeros((0, 3))
        self._windows: Counter[int] = Counter()
        self._efficiency = self._overhead = 0.0
        self._station_frames = self._allocations = self._user_frames = self._interrupted = 0

    def add(self, seen: Observation) -> None:
        """Count one frame."""
        for view in seen.stations.values():
            for allocation in view.frames.get("allocation", ()):
                self._overhead += overhead_of(allocation)
                self._allocations += 1
        if (throughput := seen.throughput) is None:
            return
        if throughput.user != self._users:
            rows = rows_of(throughput.user, self._users)
            self._table, self._users = np.vstack((self._table, np.zeros(3)))[rows], throughput.user
        efficiency = throughput.bits_per_second / self._band
        windows, interrupted = _advance(self._table, efficiency, self._window, self._longest)
        self._windows.update(windows.tolist())
        self._interrupted += interrupted
        self._efficiency += float(efficiency.sum())
        self._station_frames += len(seen.stations)
        self._user_frames += len(efficiency)

    def figures(self) -> dict[str, Any]:
        """Those that can be known so far."""
        figures = {"overhead": self._overhead / self._allocations} if self._allocations else {}
        if self._user_frames:
            figures["spectral_efficiency"] = self._efficiency / self._station_frames
            figures["throughput_mean"] = self._efficiency / self._user_frames * self._band / 1e6
            figures["interrupted"] = self._interrupted / self._user_frames
        left = 0.05 * self._windows.total()
        for step in sorted(self._windows):
            if (left := left - self._windows[step]) <= 0:
                figures["throughput_p5"] = step / _STEPS * self._band / 1e6
                break
        return figures


def overhead_of(allocation: Allocation) -> float:
    """The share of the frame that is in no slot, or in one whose streams only sense."""
    return round(_overhead(allocation.duration, allocation.slot, allocation.mcs), 12)


@kernel("f8[:], i4[:], i4[:]")
def _overhead(duration: Array, slot: Array, mcs: Array) -> float:
    senses, carries = np.zeros(len(duration), np.bool_), np.zeros(len(duration), np.bool_)
    for a, s in enumerate(slot):
        if 0 <= s < len(duration):
            (carries if mcs[a] >= 0 else senses)[s] = True
    return max(1 - float(duration[carries | ~senses].sum()), 0.0)


@kernel("f8[:,::1], f8[::1], i8, i8")
def _advance(table: Array, efficiency: Array, window: int, longest: int) -> tuple[Array, int]:
    """Add a frame. Returns the windows that it ends, in ``_STEPS``, and the frames that are now
    known to lie in a pause of over ``longest`` frames."""
    ended, count, interrupted = np.empty(len(table), np.int64), 0, 0
    for u, user in enumerate(table):
        user[_SUM], user[_FRAMES] = user[_SUM] + efficiency[u], user[_FRAMES] + 1
        if user[_FRAMES] == window:
            ended[count], count = round(user[_SUM] / window * _STEPS), count + 1
            user[_SUM] = user[_FRAMES] = 0
        user[_PAUSED] = (user[_PAUSED] + 1) * (efficiency[u] == 0)
        if user[_PAUSED] > longest:
            interrupted += longest + 1 if user[_PAUSED] == longest + 1 else 1
    return ended[:count], interrupted
