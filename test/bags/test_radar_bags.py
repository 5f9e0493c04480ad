"""A radar's own points are recorded, and replayed through the adapter with other settings."""

from collections import Counter

import numpy as np
import pytest
from rclpy.qos import qos_profile_sensor_data
from rosbags.rosbag2 import Writer
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import PointCloud2
from support import bags, scenes
from support.clouds import cloud, passing_cars, radar_scan, transforms
from support.expectations import summary

from isac_ros.bags.clouds import open_played
from isac_ros.bags.messages import serialise, typestore
from isac_ros.bags.replay import replay_scenario
from isac_ros.common.cdr import decode
from isac_ros.errors import InputError
from isac_ros.frames import Detections, nanoseconds
from isac_ros.nodes.runtime.convert import set_time


def played(path, *overrides):
    bag = open_played(replay_scenario(str(path), overrides=overrides), Counter())
    return [decode(Detections, each.data) for each in bag.messages(["/rsu0/detections"])]


def test_a_field_recording_with_the_wrong_sign_is_mended_in_a_replay(nodes, peer, tmp_path, caplog):
    scenario = scenes.scenario(
        sensing__level="external",
        frame_period=0.1,
        duration=1000,
        drivers={"source": "points", "points": {"topic": "radar/points"}},
        output={"directory": str(tmp_path / "field"), "record": True},
    )
    radar = peer.node.create_publisher(PointCloud2, "/a/rsu0/radar/points", qos_profile_sensor_data)
    nodes.start(scenario, "a")
    nodes.spin_until(lambda: radar.get_subscription_count() == 2, "the adapter and the recorder")
    nodes.spin_until(lambda: all(node.state == 1 for node in nodes.values()), "the other nodes")
    random = np.random.default_rng(0)
    for time in np.arange(30) / 10:
        message = cloud(passing_cars(random, time, points=1) * (1, 1, 1, -1), "xyzv")
        set_time(message.header.stamp, stamp := nanoseconds(1e9 + time))
        radar.publish(message)
        nodes.spin_until(lambda at=stamp: nodes["beamformer"].stamp == at, "the frame")
    assert "doppler_sign=approaching" in nodes["points_adapter"].diagnostics.findings[0]
    nodes["monitor"].signals.append(2)
    nodes.finish()
    field = tmp_path / "field"
    recorded = bags.read_frames(field / "bag")["/rsu0/detections"]
    bags.assert_same_frames(played(field), recorded)
    bags.assert_same_frames(
        played(field, "replay.points=false", "drivers.points.min_speed=99"), recorded
    )

    caplog.clear()
    mended = ["drivers.points.doppler_sign=approaching", f"output.directory={tmp_path / 'desk'}"]
    nodes.start(replay_scenario(str(field), overrides=mended)).finish()
    figures = summary(tmp_path / "desk")
    assert (figures["frames"], figures["accesses"]) == (30, 1) and "doppler" not in caplog.text


def write(path, messages):
    """As ``ros2 bag record`` would; each message is a topic, a log time and the message."""
    with Writer(path, version=9) as bag:
        made = {}
        for topic, time, message in messages:
            if topic not in made:
                made[topic] = bag.add_connection(topic, message.__msgtype__, typestore=typestore())
            bag.write(made[topic], time, serialise(message))
    return path


def test_a_bag_of_a_radars_scans_and_its_pose_plays_unaided(tmp_path):
    turned = transforms(("rsu0", "radar", (0, 0, 0), Rotation.from_euler("z", 0.25)))
    scans = [("/front/scan", n * 10**8, radar_scan([(20, 0.1, 0, 3, 9)])) for n in range(1, 6)]
    path = write(tmp_path / "a", [*scans, ("/tf_static", 10**9, turned)])
    scenario = replay_scenario(str(path))
    assert (scenario.drivers.points.topic, scenario.frame_period) == ("/front/scan", 0.1)
    frames = played(path)
    assert [frame.stamp for frame in frames] == [n * 10**8 for n in range(1, 6)]
    assert frames[0].values[0] == pytest.approx([20, 3, 0.35])
    assert played(path, "drivers.points.use_tf=false")[0].angle == pytest.approx([0.1])

    path = write(tmp_path / "b", [*scans, ("/rear/scan", 10**9, radar_scan([]))])
    with pytest.raises(InputError, match=r"/front/scan, /rear/scan; .*drivers\.points\.topic"):
        replay_scenario(str(path))
    assert len(played(path, "drivers.points.topic=/front/scan")) == 5
