"""Several scans' echoes of one vehicle, merged into one so that less has to be sent.

An earlier echo is moved to the time of the next scan by as much as the vehicle's track says that
its measurement has changed. Its variance grows by what the track does not know of the velocity.
The two are then averaged by their precision. Each echo is sent once, so none counts twice.
"""

import numpy as np

from isac_ros.frames import SECOND, Array, Detections
from isac_ros.radio.site import Site
from isac_ros.tracking.measurement import project
from isac_ros.tracking.trackers.cooperative.model import Targets


class EchoMerger:
    """Collects a station's echoes for ``scans`` scans at a time."""

    def __init__(self, site: Site, scans: int, acceleration: float) -> None:
        self._site, self._scans, self._acceleration = site, scans, acceleration
        self._echoes: dict[int, Array] = {}
        """By label: (2, 3) values and variances."""
        self._count = self._stamp = 0
        self.due = True
        """Whether the last scan completed a set."""

    def step(self, scan: Detections, targets: Targets, own: dict[int, int]) -> dict[int, Array]:
        """Take a scan, the targets after it, and for some labels the row of their echo in it.

        Returns the merged echoes by label if they are due, and otherwise none.
        """
        if self._echoes:
            self._move(targets, scan)
        echoes = np.stack((scan.values, scan.variances), 1) if own else ()
        for label, row in own.items():
            earlier = self._echoes.get(label)
            self._echoes[label] = echoes[row] if earlier is None else _average(earlier, echoes[row])
        self._count, self._stamp = self._count + 1, scan.stamp
        self.due = self._count % self._scans == 0
        if not self.due:
            return {}
        due, self._echoes = self._echoes, {}
        return due

    def _move(self, targets: Targets, scan: Detections) -> None:
        """Bring the echoes up to the time of this scan, and forget those of ended targets."""
        dt, pose = (scan.stamp - self._stamp) / SECOND, self._site.pose_for(scan.angle_type)
        now = targets.take(np.flatnonzero(np.isin(targets.label, list(self._echoes))))
        before = now.propagated(-dt, 0.0)
        doubt = np.zeros(now.covariance.shape)  # of the change in position and velocity
        doubt[:, :2, :2] = now.covariance[:, 2:4, 2:4] * dt**2
        doubt[:, 2, 2] = doubt[:, 3, 3] = self._acceleration * abs(dt)
        expected, spread = project(now.mean, doubt, pose)
        change = expected - project(before.mean, doubt, pose)[0]
        change[:, 2] = _wrapped(change[:, 2])
        steps = np.stack((change, spread.diagonal(axis1=1, axis2=2)), 1)
        labels = enumerate(now.label.tolist())
        self._echoes = {label: self._echoes[label] + steps[row] for row, label in labels}


def _average(earlier: Array, later: Array) -> Array:
    offset, gain = earlier[0] - later[0], later[1] / (earlier[1] + later[1])
    offset[2] = _wrapped(offset[2])
    return np.array((later[0] + gain * offset, gain * earlier[1]))


def _wrapped(angle: Array) -> Array:
    return (angle + np.pi) % (2 * np.pi) - np.pi
