"""Detections from a radar's point cloud."""

from collections import Counter
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from isac_ros.errors import InputError
from isac_ros.frames import CONE, Array, Detections
from isac_ros.radio.site import Site, ranges
from isac_ros.settings.radio import StationSettings
from isac_ros.settings.scenario import Scenario

NO_DOPPLER = 1e6
"""(m/s)^2."""

_TYPES = dict(enumerate(("i1", "u1", "i2", "u2", "i4", "u4", "f4", "f8"), 1))
_SAME_SPEED = 1.0
"""m/s."""


class PointsAdapter:
    """Reads anything with the attributes of a sensor_msgs/PointCloud2."""

    def __init__(self, scenario: Scenario, station: StationSettings, dropped: Counter[str]) -> None:
        self._settings, self._dropped = scenario.drivers.points, dropped
        self._angle_type = Site(station).angle_type

    def convert(self, cloud: Any, stamp: int) -> Detections:
        """The echoes of one cloud. Raises InputError if it lacks a field that the settings name."""
        settings, cone = self._settings, self._angle_type == CONE
        try:
            table = self._table(cloud)
        except ValueError:
            self._dropped["malformed_points"] += 1
            table = np.zeros((0, 5))
        table = self._keep(table, np.all(np.isfinite(table), axis=1), "non_finite_point")
        if cone:
            table = self._keep(table, table[:, 0] >= 0, "point_behind_station")
        if settings.doppler_field:
            table = self._keep(table, np.abs(table[:, 3]) >= settings.min_speed, "static_point")
        if settings.merge_distance and len(table):
            table = _merge(table, settings.merge_distance)
        distance, (forward, left, _, speed, snr_db) = ranges(table[:, :3]), table.T
        angle = np.arcsin(left / distance) if cone else np.arctan2(left, forward)
        range_rate = speed if settings.doppler_sign == "receding" else -speed
        variances = np.tile(np.square(settings.std), (len(table), 1))
        if not settings.doppler_field:
            variances[:, 1] = NO_DOPPLER
        return Detections.from_columns(
            np.column_stack((distance, range_rate, angle)),
            variances,
            stamp=stamp,
            angle_type=self._angle_type,
            snr_db=snr_db if settings.snr_field else snr_db[:0],
        )

    def _table(self, cloud: Any) -> Array:
        """(n, 5) forward, left, up, radial speed and SNR; zero where there is no field."""
        settings = self._settings
        keys = ("position_fields",) * 3 + ("doppler_field", "snr_field")
        names = (*settings.position_fields, settings.doppler_field, settings.snr_field)
        if not cloud.height * cloud.width:
            return np.zeros((0, 5))
        if cloud.height * cloud.width * max(cloud.point_step, 1) > len(cloud.data):
            raise ValueError("too little data")
        fields = {field.name: field for field in cloud.fields}
        table = np.zeros((cloud.height * cloud.width, 5))
        strides = (cloud.row_step or cloud.width * cloud.point_step, cloud.point_step)
        for column, (key, name) in enumerate(zip(keys, names, strict=True)):
            if not name:
                continue
            if name not in fields or fields[name].datatype not in _TYPES:
                raise InputError(
                    f"drivers.points.{key}: the cloud has no numbers named '{name}'; "
                    f"its fields are {', '.join(fields) or 'none'}"
                )
            kind = "<>"[cloud.is_bigendian] + _TYPES[fields[name].datatype]
            shape = (cloud.height, cloud.width)
            values: Array = np.ndarray(shape, kind, cloud.data, fields[name].offset, strides)
            table[:, column] = values.ravel()
        return table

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
