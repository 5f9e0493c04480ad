"""Nodes inside a user's ROS system: its namespaces, rules, parameters, clock and other runs."""

import json
from collections import Counter

import pytest
import yaml
from nav_msgs.msg import Odometry
from rclpy.parameter import Parameter, parameter_dict_from_yaml_file
from rclpy.serialization import deserialize_message, serialize_message
from rosgraph_msgs.msg import Clock
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import PointCloud2
from support import bags
from support.clouds import radar_scan, transforms
from support.expectations import assert_equals_simulation, summary
from support.scenes import ideal
from visualization_msgs.msg import MarkerArray

from isac_ros.bags.clouds import open_played
from isac_ros.bags.messages import serialise
from isac_ros.bags.replay import replay_scenario
from isac_ros.common.cdr import decode
from isac_ros.errors import InputError, RunError
from isac_ros.frames import Beams, Detections, Status, Tracks
from isac_ros.nodes.runtime import base, twins
from isac_ros.nodes.runtime.convert import message_type
from isac_ros.scenario import load_scenario
from isac_ros.settings.tuning import Change
from isac_ros.simulation import simulate


def highway(directory, *changes):
    """Its cheapest form."""
    return ideal("highway", [f"output.directory={directory}", "tracker.algorithm=imm", *changes])


def subscribe(peer, topic, kind):
    heard = []
    peer.node.create_subscription(kind, topic, heard.append, 2000)
    return heard


def set_parameter(node, name, value):
    """What the service behind ``ros2 param set`` calls."""
    return node.set_parameters_atomically([Parameter(name, value=value)])


def test_a_run_follows_its_namespace_and_rules_beside_foreign_parameters(
    nodes, peer, tmp_path, capfd
):
    rules = [("detections", "/my_radar/echoes"), ("vehicles", "truth"), ("diagnostics", "health")]
    foreign = {"robot_name": "r2", "world": "town.sdf", "camera.rate": 30, "duraton": 5}
    heard = {
        "lab/map": [
            subscribe(peer, "/lab/rsu0/tracks", message_type(Tracks)),
            subscribe(peer, "/lab/rsu0/tracks/points", PointCloud2),
            subscribe(peer, "/lab/rsu0/detections/points", PointCloud2),
            subscribe(peer, "/lab/rsu0/tracks/odometry", Odometry),
        ],
        "lab/rsu0": [subscribe(peer, "/lab/rsu0/beams", message_type(Beams))],
    }
    markers = subscribe(peer, "/lab/markers", MarkerArray)
    nodes.start(highway(tmp_path, "duration=0.15"), "lab", rules, **foreign)
    monitor = nodes["monitor"]
    nodes.spin_until(lambda: monitor.stamp > 0, "the start")
    topics = {name for name, _ in monitor.get_topic_names_and_types()}
    outside = {name for name in topics if not name.startswith("/lab/")}
    assert outside == {"/my_radar/echoes", "/rosout", "/parameter_events"}
    assert {"/lab/truth", "/lab/clock", "/lab/health"} <= topics
    assert not {"/lab/vehicles", "/lab/diagnostics", "/lab/rsu0/detections"} & topics
    assert monitor.get_parameter("robot_name").value == "r2"
    nodes.finish()
    assert summary(tmp_path)["frames"] == 15
    assert_equals_simulation(tmp_path)
    for frame, lists in heard.items():
        assert [{each.header.frame_id for each in one} for one in lists] == [{frame}] * len(lists)
    assert {each.header.frame_id for each in markers[-1].markers} == {"lab/map"}
    assert "'duraton' (did you mean 'duration'?), 'robot_name', 'world'" in capfd.readouterr().err


def test_a_rule_for_one_node_lets_a_filter_stand_between_two(nodes, peer, tmp_path):
    onward = peer.node.create_publisher(message_type(Tracks), "/filtered", 200)
    peer.node.create_subscription(message_type(Tracks), "/rsu0/tracks", onward.publish, 200)
    nodes.start(highway(tmp_path, "duration=0.2"), rules=[("beamformer:tracks", "/filtered")])
    nodes.finish()
    assert_equals_simulation(tmp_path)


def test_a_stall_names_its_topic_long_before_the_first_frames_timeout(
    nodes, tmp_path, capfd, monkeypatch
):
    monkeypatch.setattr(base, "_STALL", 0.2)
    nodes.start(highway(tmp_path), "a", [("sensing:/a/vehicles", "/truth")])
    warning = "[a.rsu0.sensing]: nobody publishes /truth, which /a/world should"
    nodes.spin_until(lambda: warning in capfd.readouterr().err, "the warning")


def test_a_stall_ends_the_run_and_names_either_end_of_the_gap(nodes, tmp_path, monkeypatch):
    monkeypatch.setattr(base, "_STALL", 0.2)
    nodes.start(highway(tmp_path, "graph.timeout=1"), "a", [("sensing:/a/vehicles", "/truth")])
    ends = r"nobody publishes /truth|/a/vehicles is not read by all of .*/a/rsu0/sensing"
    with pytest.raises(RunError, match=rf"({ends}).*\(graph\.timeout\)"):
        nodes.finish()


def test_a_second_node_of_one_name_is_refused_before_it_publishes(nodes, tmp_path):
    nodes.start(highway(tmp_path, "duration=0.2"))
    with pytest.raises(InputError, match="another run has the node /rsu0/tracker"):
        nodes.add("tracker")
    assert nodes["world"].count_publishers("/_status") == len(nodes)
    nodes.finish()
    assert_equals_simulation(tmp_path)


def test_a_node_of_that_name_on_another_host_is_found_through_dds(
    nodes, peer, tmp_path, monkeypatch
):
    monkeypatch.setattr(twins, "_ENDING", 0.1)
    nodes.start(highway(tmp_path), only=["tracker"], words=["-r", "beamformer:__node:=peer"])
    peer.node.create_publisher(message_type(Status), "/_status", base.LATCHED)
    writers = nodes["tracker"].get_publishers_info_by_topic
    nodes.spin_until(lambda: "peer" in [each.node_name for each in writers("/_status")], "it")
    with pytest.raises(InputError, match="another run has the node /peer"):
        nodes.add("beamformer")


def test_a_misspelling_inside_our_sections_is_still_refused(nodes, tmp_path):
    with pytest.raises(InputError, match=r"did you mean 'radio\.power_dbm'"):
        nodes.start(highway(tmp_path), only=["world"], **{"radio.power_db": 3})


@pytest.mark.parametrize("executable", ["world", "sensing"])
def test_a_dump_of_the_parameters_loads_back(nodes, tmp_path, executable):
    node = nodes.start(highway(tmp_path, "seed=7"), only=[executable])[executable]
    values = {name: each.value for name, each in node.get_parameters_by_prefix("").items()}
    values = json.loads(json.dumps(values, default=list))
    assert None in values.values()
    dump, scenario = tmp_path / "dump.yaml", node.scenario
    dump.write_text(yaml.dump({node.get_fully_qualified_name(): {"ros__parameters": values}}))
    assert load_scenario(values["scenario"]) == scenario
    for name, message in parameter_dict_from_yaml_file(dump).items():  # As `ros2 param load` does.
        given = Parameter.from_parameter_msg(
            deserialize_message(serialize_message(message), type(message))
        )
        assert node.set_parameters_atomically([given]).successful, name
    assert not node.set_parameters_atomically([Parameter("frame_period", value=1.0)]).successful
    nodes.close()
    nodes.start(load_scenario("platoon"), only=[executable], words=["--params-file", dump])
    assert nodes[executable].scenario == scenario


@pytest.mark.parametrize("first", [True, False])
def test_beside_another_clock_the_run_has_none(nodes, peer, tmp_path, first):
    def clocks():
        return [each.node_name for each in peer.node.get_publishers_info_by_topic("/clock")]

    if first:
        peer.node.create_publisher(Clock, "/clock", 1)
    nodes.start(highway(tmp_path), only=["world"])
    if not first:
        nodes.spin_until(lambda: clocks() == ["world"], "the run's own clock")
        peer.node.create_publisher(Clock, "/clock", 1)
    nodes.spin_until(
        lambda: nodes["world"].count_publishers("/clock") == 1 and clocks() == ["peer"], "one clock"
    )


def test_parameters_set_during_a_run_are_checked_recorded_and_replayed_exactly(nodes, tmp_path):
    live, again = tmp_path / "live", tmp_path / "again"
    scenario = load_scenario(
        "highway", ["duration=0.15", "output.record=true", f"output.directory={live}"]
    )
    nodes.start(scenario, "a").spin_until(lambda: nodes["scheduler"].stamp > 5 * 10**7, "frames")
    tracker = nodes["tracker"]
    assert "greater than 0" in set_parameter(tracker, "extended.pilot_doubt", -1).reason
    for fixed in ("frame_period", "tracker.turn_noise"):  # The second is another algorithm's.
        assert not set_parameter(tracker, fixed, 0.5).successful
    wanted = {
        "tracker": ("extended.pilot_doubt", 0.001),
        "beamformer": ("beamformer.phase_bits", 2),
        "scheduler": ("network.fairness_time", 0.001),
    }
    for name, change in wanted.items():
        assert set_parameter(nodes[name], *change).successful
    nodes.finish()
    changes = [Change.parse(each) for each in load_scenario(live / "scenario.json").graph.tuning]
    assert {each.node: each[2:] for each in changes} == {f"/rsu0/{n}": wanted[n] for n in wanted}
    assert all(5 * 10**7 < each.stamp < 10**8 for each in changes)
    assert_equals_simulation(live)
    assert summary(live)["rate_mean"] < simulate(scenario)["rate_mean"]

    out = [f"output.directory={again}", "output.record=true"]
    nodes.start(replay_scenario(str(live), overrides=out)).finish()
    first, second = (bags.read_frames(folder / "bag") for folder in (live, again))
    for topic in ("tracks", "extents", "beams", "allocation"):
        bags.assert_same_frames(first[f"/rsu0/{topic}"], second[f"/rsu0/{topic}"])
    chosen = replay_scenario(str(again), overrides=["beamformer.phase_bits=6"]).graph.tuning
    assert {Change.parse(each).node for each in chosen} == {"/rsu0/tracker", "/rsu0/scheduler"}


def test_a_radar_behind_a_global_rule_reaches_the_monitor_and_the_run_ends(nodes, peer, tmp_path):
    scenario = highway(tmp_path, "sensing.level=external", "duration=0.5", "frame_period=0.1")
    radar = peer.node.create_publisher(message_type(Detections), "/my_radar/echoes", 10)
    nodes.start(scenario, rules=[("detections", "/my_radar/echoes")])
    assert [each.topic for each in nodes["monitor"].inputs].count("/my_radar/echoes") == 1
    nodes.spin_until(lambda: radar.get_subscription_count() == 3, "tracker, admission and monitor")
    nodes.finish()
    assert summary(tmp_path)["complete"]


def test_the_adapter_takes_a_radar_scan_and_its_pose_from_tf(nodes, peer, tmp_path):
    radar_msgs, tf2_msgs = (pytest.importorskip(f"{name}_msgs.msg") for name in ("radar", "tf2"))
    pose = serialise(transforms(("map", "radar", (0, 0, 6), Rotation.from_euler("z", 0.25))))
    peer.node.create_publisher(tf2_msgs.TFMessage, "/tf_static", base.LATCHED).publish(pose)
    radar = peer.node.create_publisher(radar_msgs.RadarScan, "/a/rsu0/points", 10)
    heard = subscribe(peer, "/a/rsu0/detections", message_type(Detections))
    station = "stations=[{position: [0, 0, 6], heading_deg: 0}]"
    driver = ("sensing.level=external", "drivers.source=points", "output.record=true")
    nodes.start(highway(tmp_path, station, *driver), "a", only=["points_adapter", "recorder"])
    nodes.spin_until(lambda: radar.get_subscription_count() == 2, "the adapter and the recorder")
    scan = serialise(radar_scan([(20, 0.1, 0, 3, 9)], stamp=5))
    nodes.spin_until(lambda: radar.publish(scan) or len(heard) > 20, "detections")
    assert (heard[0].range[0], heard[0].angle[0]) == pytest.approx((20, 0.35))
    nodes.close()
    bag = open_played(replay_scenario(str(tmp_path)), Counter())
    assert decode(Detections, next(bag.messages(["/rsu0/detections"])).data).angle == pytest.approx(
        [0.35]
    )
