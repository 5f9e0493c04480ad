"""Admission: where there is no uplink, each confirmed track becomes a user."""

from collections import Counter

import numpy as np
from scipy.spatial import KDTree

from isac_ros.frames import SECOND, Access, Array, Detections, Tracks, nanoseconds
from isac_ros.radio.site import Site
from isac_ros.receiver.clustering import Grouper
from isac_ros.stages.base import Outbox, Stage
from isac_ros.stages.checks import clean_detections, clean_tracks
from isac_ros.stages.synchroniser import Inbox
from isac_ros.topology import in_lockstep
from isac_ros.tracking.measurement import locate, sensor
from isac_ros.tracking.trackers.scan.tracker import ScanTracker

MARK = "/track"
"""What sets the names of admitted tracks, such as ``rsu0/track7``, apart from those of users."""

_PATIENCE = 0.25
"""s, and at least five frames, for which a fix is given time to show in the tracks."""
_GATE = 16.0
_LEAST_STD = 0.5
"""m on each axis, so that two estimates of one vehicle agree however sure each is."""
_MAX_SPEED_STD = 10.0
"""m/s. A track must know roughly where it is going before a beam can follow it."""
_CLOSE, _SAME_RATE = 2.5, 1.0
"""m and m/s within which two echoes cannot well be of two vehicles."""
_ENOUGH_PAIRS = 3
"""So many such pairs, in frames that follow each other, are no chance."""


class AdmissionStage(Stage):
    """Tracks the echoes of no beam, and sends a fix for each track that no user accounts for.

    It rests for good once the tracker has a user by any other name, for then there is an uplink.
    """

    def reset(self) -> None:
        """See ``Stage``."""
        station = self.scenario.station(self.spec.station)
        self._scan = ScanTracker(self.scenario, station)
        self._patience = nanoseconds(max(_PATIENCE, 5 * self.scenario.frame_period))
        self._grouper, self._site = Grouper(Site(station), standing=True), Site(station)
        self._groups = self.scenario.has_bodies or self.scenario.drivers.points.merge_distance > 0
        """Whether a vehicle has several echoes. Once the data shows that, it stays true."""
        self._close_pairs = 0
        self._users = self._targets = Tracks()
        self._asked: dict[int, int] = {}
        self._has_uplink = False

    def step(self, inbox: Inbox) -> Outbox:
        """See ``Stage``."""
        now = inbox.stamp
        uncounted: Counter[str] = Counter()  # The tracker and the beamformer count these.
        if inbox["tracks"]:
            self._users = clean_tracks(inbox["tracks"][-1], uncounted)
            self._has_uplink |= any(user and MARK not in user for user in self._users.user)
        if self._has_uplink:
            return self._nothing(now)
        echoes = _unlabelled(clean_detections(inbox["detections"][0], uncounted))
        if not self._groups:  # Grouping would join single echoes of cars that drive abreast.
            pairs = _count_close_pairs(echoes, self._site)
            self._close_pairs = self._close_pairs + pairs if pairs else 0
            self._groups = self._close_pairs >= _ENOUGH_PAIRS
        if self._groups:
            echoes = self._grouper.step(echoes, self._targets)
        self._targets = targets = self._scan.step(echoes)
        self._asked = {n: at for n, at in self._asked.items() if now - at < self._patience}
        speed_variance = targets.covariance[:, 2, 2] + targets.covariance[:, 3, 3]
        wanted = (targets.coasting == 0) & (speed_variance < _MAX_SPEED_STD**2)
        wanted &= ~_accounted_for(targets, self._users)
        rows = [row for row in np.flatnonzero(wanted) if int(targets.id[row]) not in self._asked]
        if not rows:
            return self._nothing(now)
        numbers = targets.id[rows].tolist()
        self._asked |= dict.fromkeys(numbers, now)
        fixes = Access(
            stamp=now,
            user=[f"{self.spec.station}{MARK}{number}" for number in numbers],
            state=targets.state[rows, :4],
            covariance=targets.covariance[rows, :4, :4],
        )
        return {"access": fixes}

    def _nothing(self, now: int) -> Outbox:
        """In lockstep, as when a bag is replayed, the tracker waits for word in every frame."""
        return {"access": Access(stamp=now)} if in_lockstep(self.scenario) else {}


def _unlabelled(detections: Detections) -> Detections:
    keep = detections.beam < 0
    return Detections.from_columns(
        detections.values[keep],
        detections.variances[keep],
        stamp=detections.stamp,
        angle_type=detections.angle_type,
        beam=detections.beam[keep],
        snr_db=detections.snr_db[keep] if len(detections.snr_db) else detections.snr_db,
    )


def _count_close_pairs(echoes: Detections, site: Site) -> int:
    places = locate(echoes.values, sensor(site, echoes.angle_type))
    one, other = KDTree(places).query_pairs(_CLOSE, output_type="ndarray").T
    return int((np.abs(echoes.range_rate[one] - echoes.range_rate[other]) < _SAME_RATE).sum())


def _accounted_for(targets: Tracks, users: Tracks) -> Array:
    """(T,) which targets are the nearest one of some user, and within its gate."""
    found = np.zeros(len(targets.id), bool)
    rows = [row for row, user in enumerate(users.user) if user]
    if rows and len(found):
        state = users.state[rows]
        place = state[:, :2] + (targets.stamp - users.stamp) / SECOND * state[:, 2:4]
        offset = place[:, None] - targets.state[:, :2]
        spread = users.covariance[rows, None, :2, :2] + targets.covariance[:, :2, :2]
        scaled = np.linalg.solve(spread + _LEAST_STD**2 * np.eye(2), offset[..., None])
        distance = (offset * scaled[..., 0]).sum(axis=-1)
        found[distance.argmin(axis=1)[distance.min(axis=1) < _GATE]] = True
    return found
