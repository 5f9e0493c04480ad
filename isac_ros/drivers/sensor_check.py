"""Noticing from a sensor's own data that a setting does not fit it.

A range rate says where an echo will be a little later. So if, again and again, the echo is found
where the opposite sign would put it, the sign is wrong. And if all range rates are zero while
echoes move steadily, the sensor measures none.
"""

import logging
from collections import deque
from itertools import pairwise
from statistics import median

import numpy as np

from isac_ros.frames import SECOND, Array, Detections
from isac_ros.settings.scenario import Scenario
from isac_ros.topology import has_world

log = logging.getLogger(__name__)

_SPACING, _LAG, _LONGEST_LAG = 0.1, 0.45, 3.0
"""s: between the frames that are looked at, and at least and at most between two compared."""
_NEAR = 1.5
"""m within which an echo is where it was expected."""
_SAME_SPEED, _TOP_SPEED = 2.0, 50.0
"""m/s."""
_VERDICT, _ENOUGH = 6, 50
"""Comparisons that must show a fault, and that clear a sensor for good."""
_MOST_ECHOES, _MOST_MOVERS = 300, 20
_STEPS = 4
_UNMEASURED = 1e3
"""(m/s)^2 from which a variance says that there is no range rate."""

_OF_POINTS = {
    "sign": "set drivers.points.doppler_sign={other}",
    "zero": "name the right field in drivers.points.doppler_field, or set it to '' for none",
}
_OF_DETECTIONS = {
    "sign": "Detections.range_rate must be positive when receding; with samples, I and Q may be "
    "swapped",
    "zero": "without Doppler, set Detections.range_rate_variance to 1e6",
}


def takes_foreign_detections(scenario: Scenario) -> bool:
    """Whether echoes come from a real sensor, and not through the adapter, which checks its own."""
    return not has_world(scenario) and scenario.drivers.source != "points"


class SensorCheck:
    """Warns once of each fault. It changes no data."""

    def __init__(self, scenario: Scenario, source: str) -> None:
        """``source`` names the sensor in warnings."""
        self._source, self._period = source, scenario.frame_period
        self._remedies = _OF_POINTS if scenario.drivers.source == "points" else _OF_DETECTIONS
        receding = scenario.drivers.points.doppler_sign == "receding"
        self._other_sign = "approaching" if receding else "receding"
        self.findings: list[str] = []
        self._stamps: list[int] | None = None if scenario.replay.bag else []
        """The first few. A replay has looked at its bag's already."""
        self._recent: deque[tuple[float, Array]] = deque(maxlen=round(_LONGEST_LAG / _SPACING))
        self._right = self._reversed = self._moved = 0
        self._has_doppler = self._is_settled = False

    def add(self, detections: Detections) -> None:
        """Look at one frame."""
        self._check_period(detections.stamp)
        time = detections.stamp / SECOND
        if self._recent and time < self._recent[-1][0]:
            self._recent.clear()
        if self._is_settled or (self._recent and time - self._recent[-1][0] < 0.99 * _SPACING):
            return
        values = detections.values[detections.range_rate_variance < _UNMEASURED]
        values = values[np.isfinite(values).all(axis=1)]
        values = values[np.argsort(-np.abs(values[:, 1]), kind="stable")[:_MOST_ECHOES]]
        self._has_doppler |= bool(values[:, 1].any())
        self._recent.append((time, values))
        if before := self._before(time):
            if self._has_doppler:
                self._check_sign(before[1], values, time - before[0])
            elif first := self._before(before[0]):
                share = (before[0] - first[0]) / (time - first[0])
                self._check_zero(first[1], before[1], values, share, time - first[0])

    def _before(self, time: float) -> tuple[float, Array] | None:
        fitting = [each for each in self._recent if _LAG <= time - each[0] <= _LONGEST_LAG]
        return fitting[-1] if fitting else None

    def _check_period(self, stamp: int) -> None:
        if self._stamps is None or stamp in self._stamps:
            return
        self._stamps.append(stamp)
        if len(self._stamps) > _STEPS:
            period = median(b - a for a, b in pairwise(sorted(self._stamps))) / SECOND
            self._stamps = None
            if not 2 / 3 < period / self._period < 3 / 2:
                self._warn(
                    f"a frame comes every {period:.3g} s, but the trackers expect one every "
                    f"{self._period:g} s; set frame_period={period:.3g}"
                )

    def _check_sign(self, earlier: Array, later: Array, lag: float) -> None:
        one, other = earlier[:, None], later[None]
        way = lag * (one[..., 1] + other[..., 1]) / 2
        sideways = np.abs(other[..., 2] - one[..., 2]) * one[..., 0]
        alike = np.abs(other[..., 1] - one[..., 1]) < _SAME_SPEED
        alike &= (np.abs(way) > _NEAR) & (sideways < _TOP_SPEED * lag)
        went = other[..., 0] - one[..., 0]
        right = (alike & (np.abs(went - way) < _NEAR)).any(axis=1).sum()
        wrong = (alike & (np.abs(went + way) < _NEAR)).any(axis=1).sum()
        self._right += right > wrong
        self._reversed += wrong > right
        self._is_settled = self._right - self._reversed >= _ENOUGH
        if self._reversed >= _VERDICT + 3 * self._right:
            self._conclude("echoes move against their radial speed", "sign")

    def _check_zero(
        self, first: Array, middle: Array, last: Array, share: float, lag: float
    ) -> None:
        """Look for an echo that lies, as its time does, between one before and one after."""
        frames = [each[:, 0] * np.exp(1j * each[:, 2]) for each in (first, middle, last)]
        start, between, end = (
            each[(np.abs(each[:, None] - other) > _NEAR).all(axis=1)][:_MOST_MOVERS]
            for each, other in zip(frames, (frames[2], frames[0], frames[0]), strict=True)
        )
        way = end[None] - start[:, None]
        radial = np.abs(np.abs(end[None]) - np.abs(start[:, None]))
        expected = (start[:, None] + share * way)[
            (radial > _SAME_SPEED * lag + _NEAR) & (np.abs(way) < _TOP_SPEED * lag)
        ]
        self._moved += bool((np.abs(expected[:, None] - between) < _NEAR).any())
        if self._moved >= _VERDICT:
            self._conclude("echoes move, but every radial speed is zero", "zero")

    def _conclude(self, fault: str, remedy: str) -> None:
        self._is_settled = True
        advice = self._remedies[remedy].format(other=self._other_sign)
        self._warn(f"{fault}, which splits vehicles or loses them; {advice}")

    def _warn(self, text: str) -> None:
        self.findings.append(f"{self._source}: {text}")
        log.warning(self.findings[-1])
