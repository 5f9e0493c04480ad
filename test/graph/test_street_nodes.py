"""The shipped streets with their shared network, as real nodes on real DDS."""

from pathlib import Path

import pytest
from support.bags import assert_reproduced, read_frames, record
from support.expectations import assert_equals_simulation, assert_good_street_links, summary
from support.messages import from_message, to_message
from support.processes import ISAC
from support.scenes import IDEAL_HIGHWAY, ideal

from isac_ros.bags.replay import replay_scenario
from isac_ros.nodes.runtime.convert import message_type
from isac_ros.scenario import load_scenario
from isac_ros.simulation import simulate
from isac_ros.stages.base import StageRunner
from isac_ros.topology import topology

STORED = Path(__file__).parents[1] / "stored" / "v1"


@pytest.mark.parametrize("management", ["isac", "nr"])
def test_the_highway_equals_its_simulation_and_replays(start, nodes, tmp_path, management):
    run, again = tmp_path / "run", tmp_path / "again"
    words = ("highway", "duration=1", f"network.management={management}")
    start(*ISAC, "run", *words, "--record", "--out", run).succeed()
    assert_good_street_links(summary(run))
    assert_equals_simulation(run)
    recorded = {"/throughput", "/rsu0/allocation", "/rsu0/reports"}
    assert recorded | ({"/rsu0/extents"} if management == "isac" else set()) <= set(
        read_frames(run / "bag")
    )
    overrides = [f"output.directory={again}", "output.record=true"]
    nodes.start(replay_scenario(str(run), overrides=overrides)).finish()
    assert_reproduced(run, again, 100)


def test_stations_that_share_a_process_hand_over_as_in_the_simulation(start, tmp_path):
    words = ("both_sides", "duration=1", "graph.compose=true", "graph.processes=1")
    words += ("--namespace", "lab")
    start(*ISAC, "run", *words, "--out", tmp_path).succeed()
    assert summary(tmp_path)["handovers"] > 0
    assert_equals_simulation(tmp_path)


def stand_in(peer, executable):
    """A user's own node, with only the topics that the ideal highway has. Returns its runner."""
    scenario = ideal("highway")
    spec = next(node for node in topology(scenario) if node.executable == executable)
    runner = StageRunner(scenario, spec, lockstep=True)
    publishers = {
        port.topic: peer.node.create_publisher(message_type(port.kind), spec.resolve(port), 200)
        for port in spec.outputs
    }
    for port in spec.inputs:

        def hear(message, port=port):
            for topic, frame in runner.push(port.topic, from_message(port.kind, message)):
                publishers[topic].publish(to_message(frame, "rsu0"))

        peer.node.create_subscription(message_type(port.kind), spec.resolve(port), hear, 200)
    return runner


@pytest.mark.parametrize("executable", ["tracker", "beamformer", "sensing"])
def test_a_users_node_that_knows_no_body_and_no_scheduler_works_in_the_highway(
    nodes, peer, tmp_path, executable
):
    runner = stand_in(peer, executable)
    words = ["duration=1", f"graph.leave_out=[{executable}]", f"output.directory={tmp_path}"]
    nodes.start(load_scenario("highway", words)).finish()
    figures = summary(tmp_path)
    assert figures["complete"] and figures["frames"] == runner.steps == 100
    assert figures["dropped"] == {}
    assert figures["within_3db"] > 0.5 and figures["spectral_efficiency"] > 0


@pytest.mark.parametrize("executable", ["monitor", "sensing", "tracker", "handover"])
def test_the_recorder_waits_for_no_newer_topic_of_a_users_node(executable):
    changes = [f"graph.leave_out=[{executable}]", "output.record=true"]
    street, points = (topology(load("corridor", changes)) for load in (load_scenario, ideal))

    def written(graph):
        return {n.resolve(p) for n in graph if n.executable == executable for p in n.outputs}

    newer, recorder = written(street) - written(points), street[-1]
    assert newer and newer.isdisjoint(
        recorder.resolve(p) for p in recorder.inputs if not p.optional
    )


def test_a_bag_of_points_replays_with_the_shipped_highway_as_its_scenario(nodes, tmp_path):
    bag = record(tmp_path / "run", *IDEAL_HIGHWAY, "duration=1")
    nodes.start(replay_scenario(str(bag), "highway", [f"output.directory={tmp_path}"])).finish()
    figures, recorded = summary(tmp_path), summary(tmp_path / "run")
    assert figures["complete"] and figures["dropped"] == {}
    assert all(figures[key] == recorded[key] for key in ("frames", "users", "accesses"))
    assert figures["within_3db"] > 0.5


def test_a_stored_bag_replays_with_the_shipped_corridor_as_its_scenario(start, tmp_path):
    words = ("--scenario", "corridor", "users=0.05", "array.columns=8", "graph.compose=true")
    start(*ISAC, "replay", STORED / "run", *words, "--out", tmp_path).succeed()
    figures, stored = summary(tmp_path), summary(STORED / "run")
    assert figures["complete"] and figures["dropped"] == {}
    assert all(figures[key] == stored[key] for key in ("frames", "users", "accesses"))


def test_a_station_whose_accesses_take_the_whole_frame_still_gets_sound_reports():
    assert simulate(load_scenario("corridor", ["duration=2"]))["dropped"] == {}
