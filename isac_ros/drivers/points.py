"""Detections from a radar's points."""

import logging
from collections import Counter
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from isac_ros.drivers.fields import read_table
from isac_ros.drivers.sensor_check import SensorCheck
from isac_ros.drivers.transforms import TransformTree, rigid
from isac_ros.frames import CONE, Array, Detections
from isac_ros.radio.site import Site, ranges
from isac_ros.settings.radio import StationSettings
from isac_ros.settings.scenario import Scenario
from isac_ros.topology.names import Names

log = logging.getLogger(__name__)

NO_DOPPLER = 1e6
"""(m/s)^2."""

_SAME_SPEED = 1.0
"""m/s."""
_CROSSING_SPEED = 15.0
"""m/s across the line of sight, which a radar beside the station sees a share of."""
_FAR = 3.0
"""m between radar and station from which that share spoils the radial speed."""


class PointsAdapter:
    """Reads anything with the attributes of a sensor_msgs/PointCloud2 or radar_msgs/RadarScan."""

    def __init__(
        self,
        scenario: Scenario,
        station: StationSettings,
        dropped: Counter[str],
        names: Names | None = None,
    ) -> None:
        self._settings, self._dropped = scenario.drivers.points, dropped
        self._site, self._names = Site(station), names or Names(scenario)
        self.transforms = TransformTree(dropped)
        """Give it TF's messages."""
        self.check = SensorCheck(scenario, self._settings.topic)
        self.checked = True
        """Whether to warn of settings that do not fit the data."""
        self._is_far = False

    def convert(self, cloud: Any, stamp: int) -> Detections:
        """The echoes of one cloud. Raises InputError if it lacks a field that the settings name."""
        settings = self._settings
        try:
            table = read_table(cloud, settings)
        except ValueError:
            self._dropped["malformed_points"] += 1
            table = np.zeros((0, 5))
        table = self._keep(table, np.all(np.isfinite(table), axis=1), "non_finite_point")
        pose = self._pose(cloud.header.frame_id.lstrip("/"))
        table[:, :3] = table[:, :3] @ pose[:3, :3].T + pose[:3, 3]
        if self._site.angle_type == CONE:
            table = self._keep(table, table[:, 0] >= 0, "point_behind_station")
        if self.checked:  # Before min_speed, which would hide speeds that are stuck at zero.
            self.check.add(self._detections(table, stamp, np.zeros(3)))
        if settings.doppler_field:
            table = self._keep(table, np.abs(table[:, 3]) >= settings.min_speed, "static_point")
        if settings.merge_distance and len(table):
            table = _merge(table, settings.merge_distance)
        return self._detections(table, stamp, pose[:3, 3])

    def _detections(self, table: Array, stamp: int, radar: Array) -> Detections:
        """Of (n, 5) points in station axes, whose speeds are radial to the (3,) place ``radar``."""
        settings, cone = self._settings, self._site.angle_type == CONE
        distance, (forward, left, _, speed, snr_db) = ranges(table[:, :3]), table.T
        angle = np.arcsin(left / distance) if cone else np.arctan2(left, forward)
        range_rate = speed if settings.doppler_sign == "receding" else -speed
        variances = np.tile(np.square(settings.std), (len(table), 1))
        seen = table[:, :3] - radar
        parallax = seen / ranges(seen)[:, None] - table[:, :3] / distance[:, None]
        variances[:, 1] += _CROSSING_SPEED**2 * (parallax[:, :2] ** 2).sum(axis=1)
        if not settings.doppler_field:
            variances[:, 1] = NO_DOPPLER
        return Detections.from_columns(
            np.column_stack((distance, range_rate, angle)),
            variances,
            stamp=stamp,
            angle_type=self._site.angle_type,
            snr_db=snr_db if settings.snr_field else snr_db[:0],
        )

    def _pose(self, frame: str) -> Array:
        """(4, 4) from a cloud's frame to the station's axes; the identity where TF has none."""
        pose = self._look_up(frame) if self._settings.use_tf else None
        if pose is None:
            return np.eye(4)
        apart = float(np.linalg.norm(pose[:3, 3]))
        if apart > _FAR and self.checked and not self._is_far:
            self._is_far = True
            place = (self._site.axes @ pose[:3, 3] + self._site.position).round(2).tolist()
            log.warning(
                f"TF puts the radar '{frame}' {apart:.1f} m from station {self._site.name}, so its "
                f"radial speeds count for little. If the station stands there, set "
                f"'stations.{self._site.name}.position={place}'; to ignore TF, "
                "drivers.points.use_tf=false"
            )
        return pose

    def _look_up(self, frame: str) -> Array | None:
        site, known = self._site, self.transforms.frames
        from_map = np.linalg.inv(rigid(site.axes, site.position))
        anchors = {self._names.frame(site.name): np.eye(4), self._names.map_frame: from_map}
        if frame not in known or frame in anchors:
            return None
        # A bag does not say in which namespace its run was, so these names count under any.
        for name, pose in ((site.name, np.eye(4)), ("map", from_map)):
            for each in sorted(known):
                if each.rpartition("/")[2] == name:
                    anchors.setdefault(each, pose)
        for anchor, pose in anchors.items():
            if (within := self.transforms.pose(frame, anchor)) is not None:
                return pose @ within
        return None

    def _keep(self, table: Array, keep: Array, reason: str) -> Array:
        if lost := len(table) - int(keep.sum()):
            self._dropped[reason] += lost
        return table[keep]


def _merge(table: Array, distance: float) -> Array:
    """The mean of each chain of neighbouring points, with its highest SNR."""
    pairs = KDTree(table[:, :3]).query_pairs(distance, output_type="ndarray")
    pairs = pairs[np.abs(table[pairs[:, 0], 3] - table[pairs[:, 1], 3]) <= _SAME_SPEED]
    links = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(table),) * 2)
    count, group = connected_components(links, directed=False)
    merged = np.zeros((count, 5))
    np.add.at(merged, group, table)
    merged /= np.bincount(group)[:, None]
    np.maximum.at(merged[:, 4], group, table[:, 4])
    return merged
