"""The tracker itself, with Gaussian beliefs."""

from collections.abc import Sequence

import numpy as np

from isac_ros.frames import SECOND, Array, Detections
from isac_ros.radio.site import Site
from isac_ros.settings.handover import SceneSettings
from isac_ros.tracking.assignment.matching import match
from isac_ros.tracking.motion import propagate
from isac_ros.tracking.trackers.cooperative import gaussian
from isac_ros.tracking.trackers.cooperative.model import DECLARED, ScanModel, Targets

_LEAST_CLUTTER = 0.1
_CLUTTER_MEMORY = 50
"""Scans over which the number of false echoes is averaged."""


class BpTracker:
    """Tracks what lies in the coverage of ``sites``, from their scans and from others' word.

    ``max_speed`` is the largest range rate of a false echo, m/s.
    """

    def __init__(self, settings: SceneSettings, sites: Sequence[Site], max_speed: float) -> None:
        self.targets = Targets()
        self.stamp: int | None = None
        """The time of ``targets``, ns."""
        self.acceleration = settings.acceleration_noise**2
        """m^2/s^3."""
        self._settings = settings
        self._home = np.array([site.pose for site in sites])
        births = settings.births, settings.birth_speed, float(max_speed)
        self._model = ScanModel(sites[0].pose, settings.detection_probability, 1.0, *births)
        self._clutter: dict[str, tuple[float, int]] = {}
        self._next_label = 0

    def advance(self, stamp: int) -> None:
        """Predict up to a later time, and forget what is improbable or far outside the coverage."""
        if self.stamp is None or stamp > self.stamp:
            self._predict(0.0 if self.stamp is None else (stamp - self.stamp) / SECOND)
            self.stamp = stamp

    def scan(self, site: Site, scan: Detections) -> Array:
        """Take all that one station heard at one time. Returns each target's echo in it, or -1."""
        self.advance(scan.stamp)
        estimate, scans = self._clutter.get(site.name, (len(scan.range), 0))
        clutter = float(self._settings.clutter or max(estimate, _LEAST_CLUTTER))
        self._model = self._model._replace(pose=site.pose_for(scan.angle_type), clutter=clutter)
        own, free = self._update_at(scan.stamp, scan.values, scan.variances, self._model, True)
        self._next_label += len(scan.range)
        estimate += (free - estimate) / min(scans + 1, _CLUTTER_MEMORY)
        self._clutter[site.name] = estimate, scans + 1
        return own

    def update_with(self, site: Site, angle_type: int, stamp: int, echoes: Array) -> None:
        """Take some of another station's echoes: (M, 2, 3) values and variances."""
        if self.stamp is not None:
            model = self._model._replace(pose=site.pose_for(angle_type))
            self._update_at(stamp, echoes[:, 0], echoes[:, 1], model, False)

    def adopt(self, stamp: int, existence: Array, mean: Array, covariance: Array) -> Array:
        """Take another tracker's K targets, and return the label that each has here.

        Where a target is known already, the tighter belief and the larger existence are kept.
        The two share their past, so their product would count it twice. A target that is new
        here was missed by the last scan, which counts against it.
        """
        if self.stamp is None:
            self.stamp = stamp
        dt = (self.stamp - stamp) / SECOND
        mean, covariance = propagate(mean, covariance, dt, False, self.acceleration * (dt > 0), 0.0)
        old = self.targets
        rows = match(mean, covariance, old.mean, old.covariance, old.existence, 0.0)
        new = np.flatnonzero(rows < 0)
        if len(new):
            existence, detection = existence.copy(), self._settings.detection_probability
            existence[new] = gaussian.existence_after_misses(
                existence[new], mean[new], covariance[new], self._home, detection
            )
            rows[new] = len(old.label) + np.arange(len(new))
            labels = self._next_label + np.arange(len(new))
            self._next_label += len(new)
            born = existence[new], mean[new], covariance[new], np.full(len(new), stamp)
            self.targets = old.joined(Targets(labels, *born))
        targets = self.targets
        volume = np.linalg.det(np.array((covariance, targets.covariance[rows]))[..., :4, :4])
        tighter = volume[0] <= volume[1]
        self._replace_beliefs(rows[tighter], mean[tighter], covariance[tighter])
        targets.existence[rows] = np.maximum(targets.existence[rows], existence)
        targets.detected_at[rows] = np.maximum(targets.detected_at[rows], stamp)
        return targets.label[rows]

    def declared(self, stamp: int) -> Targets:
        """The targets that probably exist, as of any time."""
        return self.extrapolated((self.targets.existence > DECLARED).nonzero()[0], stamp)

    def extrapolated(self, rows: Array, stamp: int) -> Targets:
        """These rows of ``targets`` as of any time; the tracker stays as it is."""
        found = self.targets.take(rows)
        if self.stamp is None or stamp == self.stamp:
            return found
        dt = (stamp - self.stamp) / SECOND
        return found.propagated(dt, self.acceleration * (dt > 0))

    def _update_at(
        self, stamp: int, values: Array, variances: Array, model: ScanModel, whole: bool
    ) -> tuple[Array, float]:
        """Update with echoes of another time too: the motion since then counts as their noise."""
        assert self.stamp is not None
        if stamp == self.stamp:
            return self._update(stamp, values, variances, model, whole)
        age = (self.stamp - stamp) / SECOND
        of_speed = self.acceleration * abs(age)
        of_place = of_speed * age**2 / 3
        variances = variances + np.array((of_place, of_speed, 0.0))
        variances[:, 2] += of_place / values[:, 0] ** 2
        self._shift(-age)
        result = self._update(stamp, values, variances, model, whole)
        self._shift(age)
        return result

    def _predict(self, dt: float) -> None:
        survival = self._settings.survival
        self.targets = gaussian.predict(self.targets, dt, self.acceleration, survival, self._home)

    def _update(
        self, stamp: int, values: Array, variances: Array, model: ScanModel, whole: bool
    ) -> tuple[Array, float]:
        self.targets, own, free = gaussian.update(
            self.targets, values, variances, model, whole, stamp, self._next_label
        )
        return own, free

    def _shift(self, dt: float) -> None:
        """Move every belief along its velocity, which can be undone."""
        self.targets = self.targets.propagated(dt, 0.0)

    def _replace_beliefs(self, rows: Array, mean: Array, covariance: Array) -> None:
        """Replace these targets' beliefs."""
        self.targets.mean[rows], self.targets.covariance[rows] = mean, covariance
