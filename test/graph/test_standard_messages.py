"""Tracks and detections as other packages' messages, read back from their bytes."""

import numpy as np
import pytest
from rclpy.serialization import deserialize_message, serialize_message
from scipy.spatial.transform import Rotation
from support import scenes

from isac_ros.drivers.fields import read_table
from isac_ros.frames import Detections, Tracks
from isac_ros.nodes.standard import messages
from isac_ros.nodes.standard.tables import EchoTable, TrackTable
from isac_ros.radio.site import Site
from isac_ros.settings.drivers import PointsSettings

FRAMES = messages.Frames("a/map", "a/rsu0", "a/")
SITE = Site(scenes.scenario(stations=[{"position": [5, -9, 6], "heading_deg": 70}]).stations[0])
PLACES = np.array([(10, 20, SITE.target_height), (-8, 31, SITE.target_height)])
_ROOT = np.random.default_rng(0).normal(0, 0.1, (2, 5, 5))
TRACKS = Tracks(
    stamp=3_000_000_007,
    id=np.array([4, 2**32 - 1], np.uint32),
    user=["car", ""],
    serving=np.ones(2, bool),
    state=np.column_stack((PLACES[:, :2], [(-12, 5, 0.1), (0, 0, 0)])),
    covariance=_ROOT @ _ROOT.transpose(0, 2, 1),
    existence=np.array([1, 0.5]),
    coasting=np.zeros(2),
    mode_probability=np.zeros((2, 0)),
)
SEEN = SITE.observe(SITE.local(PLACES), np.array([(-12.0, 5), (3, 3)]))
TRACK_TABLE = TrackTable(TRACKS, SITE.target_height)
ECHO_TABLE = EchoTable(Detections.from_columns(SEEN, np.ones((2, 3))), SITE)


def sent(convert, table):
    return [deserialize_message(serialize_message(m), type(m)) for m in convert(table, FRAMES)]


def xyz(vector):
    return [vector.x, vector.y, vector.z]


def test_clouds_have_the_points_in_map():
    (cloud,) = sent(messages.track_cloud, TRACK_TABLE)
    table = read_table(cloud, PointsSettings(doppler_field="vx", snr_field="id"))
    assert table == pytest.approx(np.column_stack((PLACES, (-12, 0), TRACKS.id)))
    assert (cloud.header.frame_id, cloud.header.stamp.nanosec) == ("a/map", 7)
    (cloud,) = sent(messages.echo_cloud, ECHO_TABLE)
    assert read_table(cloud, PointsSettings())[:, :4] == pytest.approx(np.c_[PLACES, SEEN[:, 1]])


def test_empty_and_faulty_frames_give_empty_clouds():
    broken = Detections.from_columns(np.full((1, 3), np.nan), np.ones((1, 3)))
    assert sent(messages.echo_cloud, EchoTable(broken, SITE))[0].width == 0
    assert sent(messages.track_cloud, TrackTable(Tracks(), 0))[0].width == 0
    assert sent(messages.odometry, TrackTable(Tracks(), 0)) == []


def test_odometry_is_for_users_with_the_twist_in_their_own_axes():
    (message,) = sent(messages.odometry, TRACK_TABLE)
    pose, twist = message.pose.pose, message.twist.twist
    turn = Rotation.from_quat([*xyz(pose.orientation), pose.orientation.w])
    assert message.child_frame_id == "a/car" and xyz(pose.position) == pytest.approx(PLACES[0])
    assert turn.apply(xyz(twist.linear)) == pytest.approx([-12, 5, 0]) and twist.angular.z == 0.1
    draws = np.random.default_rng(1).multivariate_normal(
        TRACKS.state[0], TRACKS.covariance[0], 50_000
    )
    poses = np.c_[draws[:, :2], np.arctan2(draws[:, 3], draws[:, 2])]
    twists = np.c_[turn.inv().apply(np.c_[draws[:, 2:4], 0 * draws[:, 0]])[:, :2], draws[:, 4]]
    for samples, flat in ((poses, message.pose.covariance), (twists, message.twist.covariance)):
        ours, spread = flat.reshape(6, 6)[np.ix_([0, 1, 5], [0, 1, 5])], samples.std(axis=0)
        assert np.abs((np.cov(samples.T) - ours) / np.outer(spread, spread)).max() < 0.03


def test_vision_msgs():
    pytest.importorskip("vision_msgs")
    (message,) = sent(messages.track_objects, TRACK_TABLE)
    assert [each.id for each in message.detections] == ["car", str(2**32 - 1)]
    assert [each.results[0].hypothesis.score for each in message.detections] == [1, 0.5]
    for each in (message, *sent(messages.echo_objects, ECHO_TABLE)):
        assert np.array([xyz(d.bbox.center.position) for d in each.detections]) == pytest.approx(
            PLACES
        )


def test_radar_msgs():
    pytest.importorskip("radar_msgs")
    (scan,) = sent(messages.radar_scan, ECHO_TABLE)
    table = read_table(scan, PointsSettings())[:, :4]
    assert table == pytest.approx(np.c_[SITE.local(PLACES), SEEN[:, 1]], abs=1e-4)
    assert scan.header.frame_id == "a/rsu0"
    moving, standing = sent(messages.radar_tracks, TRACK_TABLE)[0].tracks
    assert xyz(moving.velocity) == [-12, 5, 0] and xyz(standing.position) == pytest.approx(
        PLACES[1]
    )
    assert (moving.classification, standing.classification) == (moving.DYNAMIC, moving.STATIC)
    assert moving.position_covariance[[0, 1, 3]] == pytest.approx(
        TRACKS.covariance[0].ravel()[[0, 1, 6]]
    )
    assert bytes(moving.uuid.uuid) != bytes(standing.uuid.uuid)
