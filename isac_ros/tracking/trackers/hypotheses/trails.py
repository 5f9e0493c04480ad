"""Vehicles tend to drive where others have just driven, so their trails guide the forecast.

Tracks leave marks: a place, with the heading and curvature there. The marks near the end of a
forecast are hints. A hint is treated as a measurement of heading and curvature, and the forecast
that follows it joins the mixture beside the one that does not. No map is needed, and a driver who
goes another way is still expected.
"""

import numpy as np

from isac_ros.frames import Array
from isac_ros.tracking.trackers.hypotheses.mixture import SIZE, Mixture, condition

_CAPACITY = 2000
"""Marks; the oldest go first."""
_HINTS = 3
_ODDS = 5.7
"""That a driver follows a hint at its very place."""
_REACH, _SIDE = 5.0, 4.0
"""m along and across a mark over which those odds fall by e."""
_IMPLAUSIBLE = 0.05
"""Density of a hint under the forecast, in m/rad^2, below which it is less trusted."""
_HEADING_STD, _HEADING_DRIFT = 0.01, 0.008
"""Between two drivers at one place, rad; and its growth, rad/m."""
_CURVATURE_STD, _CURVATURE_DRIFT = 0.005, 0.002
"""Likewise, 1/m and 1/m^2."""
_LEAST_SPEED = 2.0
"""m/s."""
_WIDEST_HEADING = 0.2
"""rad: a track whose heading is less sure leaves no mark."""
_LEAST_ALIGNMENT = 0.6
"""Cosine between a mark and a vehicle that it may guide."""
_LEAST_WEIGHT = 1e-4


class Trails:
    """The latest marks of one station."""

    def __init__(self) -> None:
        self._marks = np.zeros((7, 0))
        """Rows: x, y, heading, curvature, the variances of those two, and the track's id."""

    def record(self, ids: Array, mean: Array, covariance: Array) -> None:
        """Leave a mark for each of these (T, 6) states that moves in a known direction."""
        speed = np.hypot(mean[:, 2], mean[:, 3]) + 1e-9
        normal = np.column_stack((-mean[:, 3], mean[:, 2])) / speed[:, None] ** 2
        variance = np.einsum("ti,tij,tj->t", normal, covariance[:, 2:4, 2:4], normal)
        path = np.arctan2(mean[:, 3], mean[:, 2]), mean[:, 4] / speed
        marks = np.array((*mean[:, :2].T, *path, variance, covariance[:, 4, 4] / speed**2, ids))
        sure = (speed > _LEAST_SPEED) & (variance < _WIDEST_HEADING**2)
        self._marks = np.hstack((self._marks, marks[:, sure]))[:, -_CAPACITY:]

    def guide(self, forecast: Mixture, ids: Array, wanted: Array) -> Mixture:
        """The forecast of T tracks, with components that follow hints for those in a (T,) mask."""
        track, mark, odds = self._hints(forecast.combined(len(ids))[0], ids, wanted)
        if not len(track):
            return forecast
        hint, parent = np.nonzero(track[:, None] == forecast.track)
        x, y, heading, curvature, heading_variance, curvature_variance, _ = self._marks[
            :, mark[hint]
        ]
        led = forecast[parent]
        beyond = (led.mean[:, 0] - x) * np.cos(heading) + (led.mean[:, 1] - y) * np.sin(heading)
        heading = heading + curvature * beyond
        speed = np.hypot(led.mean[:, 2], led.mean[:, 3]) + 0.1
        # The velocity across the trail is zero, and the turn rate is its curvature times the speed.
        model, noise = np.zeros((len(hint), 2, SIZE)), np.zeros((len(hint), 2, 2))
        model[:, 0, 2], model[:, 0, 3] = -np.sin(heading) / speed, np.cos(heading) / speed
        model[:, 1, 4] = 1 / speed
        drift = beyond**2 * (curvature_variance + _HEADING_DRIFT**2)
        noise[:, 0, 0] = heading_variance + _HEADING_STD**2 + drift
        noise[:, 1, 1] = curvature_variance + _CURVATURE_STD**2 + (beyond * _CURVATURE_DRIFT) ** 2
        led = condition(led, model, np.column_stack((0 * curvature, curvature)), noise)
        led.weight *= (odds / (np.bincount(hint, led.weight) + _IMPLAUSIBLE))[hint]
        both = forecast + led[led.weight > _LEAST_WEIGHT]
        both.normalise()
        return both

    def _hints(self, mean: Array, ids: Array, wanted: Array) -> tuple[Array, Array, Array]:
        """Track, mark and odds of the nearest marks that other vehicles left going the same way."""
        speed = np.hypot(mean[:, 2], mean[:, 3])
        rows = np.flatnonzero(wanted & (speed > _LEAST_SPEED))
        x, y, vx, vy = mean[rows, :4].T[..., None]
        cos, sin = np.cos(self._marks[2]), np.sin(self._marks[2])
        dx, dy = x - self._marks[0], y - self._marks[1]
        cost = ((dx * cos + dy * sin) / _REACH) ** 2 + ((dy * cos - dx * sin) / _SIDE) ** 2
        usable = (cost < 2) & (vx * cos + vy * sin > _LEAST_ALIGNMENT * speed[rows, None])
        row, mark = np.nonzero(usable & (self._marks[6] != ids[rows, None]))
        order = np.lexsort((cost[row, mark], row))
        mark = mark[order]
        best = np.arange(len(row)) - np.searchsorted(row, row) < _HINTS
        row, mark = row[best], mark[best]
        return rows[row], mark, _ODDS * np.exp(-cost[row, mark])
