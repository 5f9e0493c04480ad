"""Nodes inside a user's ROS system: its namespaces, rules, parameters, clock and other runs."""

import json

import pytest
import yaml
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter, parameter_dict_from_yaml_file
from rclpy.serialization import deserialize_message, serialize_message
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import PointCloud2
from support import bags
from support.expectations import assert_equals_simulation, summary
from support.scenes import ideal
from visualization_msgs.msg import MarkerArray

from isac_ros.bags.replay import replay_scenario
from isac_ros.errors import InputError, RunError
from isac_ros.frames import Beams, Status, Tracks
from isac_ros.nodes.runtime import base, twins
from isac_ros.nodes.runtime.convert import message_type
from isac_ros.scenario import load_scenario
from isac_ros.simulation import simulate


def highway(directory, *changes):
    """With the parts that the tests tune."""
    return ideal("highway", [f"output.directory={directory}", "tracker.algorithm=imm", *changes])


def subscribe(peer, topic, kind):
    heard = []
    peer.node.create_subscription(kind, topic, heard.append, 2000)
    return heard


def set_parameters(nodes, peer, node, **values):
    """As ``ros2 param set`` does; the results."""
    client = peer.node.create_client(SetParameters, f"{node}/set_parameters")
    nodes.spin_until(client.service_is_ready, "the parameter service")
    given = [Parameter(k.replace("__", "."), value=v).to_parameter_msg() for k, v in values.items()]
    answer = client.call_async(SetParameters.Request(parameters=given))
    nodes.spin_until(answer.done, "the answer")
    return answer.result().results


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
    nodes.start(highway(tmp_path, "duration=0.5"), "lab", rules, **foreign)
    monitor = nodes["monitor"]
    nodes.spin_until(lambda: monitor.stamp > 0, "the start")
    topics = {name for name, _ in monitor.get_topic_names_and_types()}
    outside = {name for name in topics if not name.startswith("/lab/")}
    assert outside == {"/my_radar/echoes", "/rosout", "/parameter_events"}
    assert {"/lab/truth", "/lab/clock", "/lab/health"} <= topics
    assert not {"/lab/vehicles", "/lab/diagnostics", "/lab/rsu0/detections"} & topics
    assert monitor.get_parameter("robot_name").value == "r2"
    nodes.finish()
    assert summary(tmp_path)["frames"] == 50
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
    nodes.start(highway(tmp_path, "graph.timeout=1"), "a", [("sensing:/a/vehicles", "/truth")])
    with pytest.raises(RunError, match=r"nobody publishes /truth, which /a/world should"):
        nodes.finish()
    assert "[a.rsu0.sensing]: nobody publishes /truth" in capfd.readouterr().err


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


def test_parameters_set_during_a_run_are_checked_recorded_and_replayed_exactly(
    nodes, peer, tmp_path
):
    scenario = highway(tmp_path / "live", "duration=1.5", "output.record=true")
    nodes.start(scenario, "a").spin_until(lambda: nodes["tracker"].stamp > 10**8, "some frames")
    good, bad, fixed = set_parameters(
        nodes,
        peer,
        "/a/rsu0/tracker",
        tracker__acceleration_noise=9,
        tracker__gate_probability=1.5,
        tracker__filter="ekf",
    )
    assert good.successful and "less than 1" in bad.reason and not fixed.successful
    assert set_parameters(nodes, peer, "/a/rsu0/beamformer", beamformer__phase_bits=2)[0].successful
    nodes.finish()
    changes = load_scenario(tmp_path / "live" / "scenario.json").graph.tuning
    assert [text.partition(" ")[2] for text in changes] == [
        "/rsu0/tracker tracker.acceleration_noise=9",
        "/rsu0/beamformer beamformer.phase_bits=2",
    ]
    assert_equals_simulation(tmp_path / "live")
    untuned = simulate(scenario)
    assert summary(tmp_path / "live")["position_rmse"] != untuned["position_rmse"]
    assert summary(tmp_path / "live")["rate_mean"] < untuned["rate_mean"]

    out = [f"output.directory={tmp_path / 'again'}", "output.record=true"]
    nodes.start(replay_scenario(str(tmp_path / "live"), overrides=out)).finish()
    live, again = (bags.read_frames(tmp_path / name / "bag") for name in ("live", "again"))
    for topic in ("/rsu0/tracks", "/rsu0/beams"):
        bags.assert_same_frames(live[topic], again[topic])
    chosen = replay_scenario(str(tmp_path / "again"), overrides=["beamformer.phase_bits=6"])
    assert chosen.graph.tuning == changes[:1]
