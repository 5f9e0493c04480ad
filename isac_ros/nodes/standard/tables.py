"""Tracks and detections as tables with named columns, from which the standard messages are made."""

from collections import Counter

import numpy as np

from isac_ros.frames import Array, Detections, Tracks
from isac_ros.radio.site import Site, ranges
from isac_ros.stages.checks import clean_detections, clean_tracks
from isac_ros.tracking.measurement import locate, sensor

UNKNOWN = 1e6
"""The variance of what is not estimated, such as height and roll."""
_LEAST_SPEED = 1e-3
"""m/s."""


class TrackTable:
    """N tracks in three dimensions, in map."""

    def __init__(self, tracks: Tracks, height: float) -> None:
        """``height`` is the z at which the station takes vehicles to be, m."""
        self.tracks = tracks = clean_tracks(tracks, Counter())
        self.stamp, count = tracks.stamp, len(tracks.id)
        self.position = np.column_stack((tracks.state[:, :2], np.full(count, height)))
        self.velocity = np.column_stack((tracks.state[:, 2:4], np.zeros(count)))
        self.speed = np.hypot(tracks.state[:, 2], tracks.state[:, 3])
        self.yaw = np.arctan2(tracks.state[:, 3], tracks.state[:, 2])
        """The direction of travel."""

    def covariances(self) -> tuple[Array, Array]:
        """(N, 6, 6) of the pose in map, and (N, 6, 6) of the twist in the vehicle's axes.

        Both are in ROS's order: x, y, z, and about those. To first order the yaw changes by
        (−sin yaw, cos yaw) · δv / speed.
        """
        count, cos, sin = len(self.yaw), np.cos(self.yaw), np.sin(self.yaw)
        along, across = np.column_stack((cos, sin)), np.column_stack((-sin, cos))
        pose, twist = np.zeros((2, count, 6, 5))
        pose[:, 0, 0] = pose[:, 1, 1] = twist[:, 5, 4] = 1
        pose[:, 5, 2:4] = across / np.maximum(self.speed, _LEAST_SPEED)[:, None]
        twist[:, 0, 2:4], twist[:, 1, 2:4] = along, across
        unknown = np.diag([0, 0, UNKNOWN, UNKNOWN, UNKNOWN, 0])
        covariance = self.tracks.covariance
        return (
            pose @ covariance @ pose.transpose(0, 2, 1) + unknown,
            twist @ covariance @ twist.transpose(0, 2, 1) + unknown,
        )


class EchoTable:
    """M echoes as points. A linear array measures no height, so they lie at ``target_height``."""

    def __init__(self, detections: Detections, site: Site) -> None:
        self.detections = found = clean_detections(detections, Counter())
        self.stamp, count = found.stamp, len(found.range)
        ground = locate(found.values, sensor(site, found.angle_type)) if count else np.zeros((0, 2))
        self.position = np.column_stack((ground, np.full(count, site.target_height)))
        """In map."""
        local = site.local(self.position)
        self.azimuth = np.arctan2(local[:, 1], local[:, 0])
        self.elevation = np.arcsin(local[:, 2] / ranges(local))
        self.snr_db = found.snr_db if len(found.snr_db) else np.full(count, np.nan)
