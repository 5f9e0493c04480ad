"""One function for each standard message. The optional packages are imported on first use."""

import array
import math
import uuid
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from nav_msgs.msg import Odometry
from sensor_msgs.msg import PointCloud2, PointField
from std_msgs.msg import Header

from isac_ros.frames import Array
from isac_ros.nodes.runtime.convert import set_time
from isac_ros.nodes.standard.tables import UNKNOWN, EchoTable, TrackTable

_MOVING = 0.5
"""m/s."""


class Frames(NamedTuple):
    """The TF frames of one topic's messages."""

    map: str
    station: str
    prefix: str
    """Of the users' own."""


def track_cloud(table: TrackTable, frames: Frames) -> Iterator[Any]:
    """sensor_msgs/PointCloud2, a point for each track."""
    columns = dict(zip(("vx", "vy", "vz"), table.velocity.T, strict=True))
    columns |= {"existence": table.tracks.existence, "id": table.tracks.id}
    yield _cloud(_header(table.stamp, frames.map), table.position, columns)


def echo_cloud(table: EchoTable, frames: Frames) -> Iterator[Any]:
    """sensor_msgs/PointCloud2, a point for each echo."""
    found = table.detections
    columns = {"range": found.range, "range_rate": found.range_rate, "snr_db": table.snr_db}
    yield _cloud(_header(table.stamp, frames.map), table.position, columns)


def odometry(table: TrackTable, frames: Frames) -> Iterator[Any]:
    """nav_msgs/Odometry, one for each user. Its frame has the user's name, and x along its way."""
    header, (pose, twist) = _header(table.stamp, frames.map), table.covariances()
    for row, user in enumerate(table.tracks.user):
        if user:
            message = Odometry(header=header, child_frame_id=frames.prefix + user)
            _set_pose(message.pose.pose, table.position[row], table.yaw[row])
            message.twist.twist.linear.x = float(table.speed[row])
            message.twist.twist.angular.z = float(table.tracks.state[row, 4])
            message.pose.covariance, message.twist.covariance = (
                pose[row].ravel(),
                twist[row].ravel(),
            )
            yield message


def track_objects(table: TrackTable, frames: Frames) -> Iterator[Any]:
    """vision_msgs/Detection3DArray. Boxes have no size, since a track has none."""
    tracks, (covariance, _) = table.tracks, table.covariances()
    message = _objects(_header(table.stamp, frames.map), table.position, table.yaw)
    for row, each in enumerate(message.detections):
        user, result = tracks.user[row], each.results[0]
        each.id = user or str(tracks.id[row])
        result.hypothesis.class_id = "user" if user else "vehicle"
        result.hypothesis.score = float(tracks.existence[row])
        result.pose.covariance = covariance[row].ravel()
    yield message


def echo_objects(table: EchoTable, frames: Frames) -> Iterator[Any]:
    """vision_msgs/Detection3DArray, a box without size for each echo."""
    message = _objects(_header(table.stamp, frames.map), table.position, 0 * table.azimuth)
    for each in message.detections:
        each.results[0].hypothesis.class_id, each.results[0].hypothesis.score = "echo", 1.0
    yield message


def radar_tracks(table: TrackTable, frames: Frames) -> Iterator[Any]:
    """radar_msgs/RadarTracks, in map."""
    from radar_msgs.msg import RadarTrack, RadarTracks

    message = RadarTracks(header=_header(table.stamp, frames.map))
    for row, covariance in enumerate(table.tracks.covariance):
        each = RadarTrack()
        name = uuid.uuid5(uuid.NAMESPACE_OID, f"{frames.station}/{table.tracks.id[row]}")
        each.uuid.uuid = np.frombuffer(name.bytes, np.uint8)
        _set_vector(each.position, table.position[row])
        _set_vector(each.velocity, table.velocity[row])
        each.classification = each.DYNAMIC if table.speed[row] > _MOVING else each.STATIC
        each.position_covariance = _upper(covariance[:2, :2])
        each.velocity_covariance = _upper(covariance[2:4, 2:4])
        each.acceleration_covariance = each.size_covariance = _upper(UNKNOWN * np.eye(2))
        message.tracks.append(each)
    yield message


def radar_scan(table: EchoTable, frames: Frames) -> Iterator[Any]:
    """radar_msgs/RadarScan, in the station's frame. The amplitude is the SNR, dB."""
    from radar_msgs.msg import RadarReturn, RadarScan

    found = table.detections
    names = ("range", "azimuth", "elevation", "doppler_velocity", "amplitude")
    columns = found.range, table.azimuth, table.elevation, found.range_rate, table.snr_db
    rows = np.column_stack(columns).tolist()
    returns = [RadarReturn(**dict(zip(names, row, strict=True))) for row in rows]
    yield RadarScan(header=_header(table.stamp, frames.station), returns=returns)


def _header(stamp: int, frame: str) -> Header:
    header = Header(frame_id=frame)
    set_time(header.stamp, stamp)
    return header


def _cloud(header: Header, position: Array, others: Mapping[str, Array]) -> PointCloud2:
    columns = {**dict(zip("xyz", position.T, strict=True)), **others}
    kinds = {name: "<u4" if name == "id" else "<f4" for name in columns}
    points = np.rec.fromarrays(list(columns.values()), list(kinds.items()))
    types = {"<u4": PointField.UINT32, "<f4": PointField.FLOAT32}
    return PointCloud2(
        header=header,
        height=1,
        width=len(points),
        fields=[
            PointField(name=name, offset=4 * place, datatype=types[kind], count=1)
            for place, (name, kind) in enumerate(kinds.items())
        ],
        point_step=points.itemsize,
        row_step=points.nbytes,
        data=array.array("B", points.tobytes()),
        is_dense=True,
    )


def _objects(header: Header, position: Array, yaw: Array) -> Any:
    from vision_msgs.msg import Detection3D, Detection3DArray, ObjectHypothesisWithPose

    message = Detection3DArray(header=header)
    for point, angle in zip(position, yaw, strict=True):
        each = Detection3D(header=header, results=[ObjectHypothesisWithPose()])
        _set_pose(each.bbox.center, point, angle)
        each.results[0].pose.pose = each.bbox.center
        message.detections.append(each)
    return message


def _set_vector(vector: Any, values: Array) -> None:
    vector.x, vector.y, vector.z = values.tolist()


def _set_pose(pose: Any, point: Array, yaw: float) -> None:
    _set_vector(pose.position, point)
    pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)


def _upper(plane: Array) -> Array:
    """xx, xy, xz, yy, yz, zz of a (2, 2) covariance in the ground plane."""
    return np.array((plane[0, 0], plane[0, 1], 0, plane[1, 1], 0, UNKNOWN), np.float32)
