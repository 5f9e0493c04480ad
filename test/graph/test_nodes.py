"""Single nodes, met by a plain rclpy node as a driver or a bag player would meet them."""

from dataclasses import fields

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.srv import DescribeParameters, GetParameters
from rclpy.qos import ReliabilityPolicy
from rosgraph_msgs.msg import Clock
from support.processes import ISAC, node, wait_until
from visualization_msgs.msg import MarkerArray

from isac_ros import frames
from isac_ros.common.paths import share_directory
from isac_ros.frames import Access, Detections, Tracks, nanoseconds
from isac_ros.nodes.runtime.convert import message_type


def test_every_message_has_a_frame_with_the_same_fields():
    for path in (share_directory() / "msg").glob("*.msg"):
        kind = getattr(frames, path.stem)
        ours = {each.name for each in fields(kind)} - {"stamp", "published"}
        assert ours == set(message_type(kind).get_fields_and_field_types()) - {"header"}


def test_a_running_graph_keeps_truth_from_the_stations_and_shows_itself(start, peer, monkeypatch):
    monkeypatch.setenv("PYTHONUNBUFFERED", "1")
    # With a node left out, the command joins the test's domain.
    house = "buildings=[{outline: [[10, -9], [20, -9], [20, -6], [10, -6]]}]"
    run = start(*ISAC, "run", "highway", "duration=1000", house, "graph.leave_out=[beamformer]")
    start(*node("beamformer", "rsu0", scenario="highway"))
    markers, clock = peer.listen("/markers", MarkerArray), peer.listen("/clock", Clock)
    health = peer.listen("/diagnostics", DiagnosticArray)
    wait_until(lambda: len(clock) > 20 and len(markers) > 3, "the clock and markers")
    wait_until(lambda: len({each.status[0].name for each in health}) == 6, "all diagnostics")

    def readers(topic):
        return {info.node_name for info in peer.node.get_subscriptions_info_by_topic(topic)}

    wait_until(lambda: {"sensing", "monitor"} <= readers("/vehicles"), "the readers of the truth")
    wait_until(lambda: "tracker" in readers("/rsu0/access"), "the tracker's subscriptions")
    wait_until(lambda: "beamformer" in readers("/rsu0/tracks"), "the beamformer's subscriptions")
    assert readers("/vehicles") == {"sensing", "monitor"}
    wait_until(lambda: "scheduler" in readers("/rsu0/reports"), "the scheduler's subscriptions")
    for name, heard in (
        ("tracker", {"detections", "access"}),
        ("beamformer", {"tracks"}),
        ("scheduler", {"beams", "access", "reports"}),
    ):
        topics = dict(peer.node.get_subscriber_names_and_types_by_node(name, "/rsu0"))
        assert set(topics) - {"/_status"} == {f"/rsu0/{topic}" for topic in heard}
    layers = {"users", "beams", "tracks", "coverage", "bodies", "antennas", "shadows", "buildings"}
    wait_until(lambda: layers <= {m.ns for m in markers[-1].markers}, "every layer of markers")
    assert {marker.header.frame_id for marker in markers[-1].markers} == {"map"}
    run.interrupt()
    run.succeed()


def test_a_tracker_alone_hears_a_best_effort_driver_and_survives_its_faults(start, peer):
    tracker = start(*node("tracker", "rsu0", tracker__max_coast=5, radio__carrier_hz="28e9"))
    tracks = peer.listen("/rsu0/tracks", Tracks)
    health = peer.listen("/diagnostics", DiagnosticArray)
    admit = peer.speak("/rsu0/access", Access)
    send = peer.speak("/rsu0/detections", Detections, reliability=ReliabilityPolicy.BEST_EFFORT)
    time = [100.0]

    def step():
        time[0] += 0.01
        send(Detections(stamp=nanoseconds(time[0])))
        return tracks and tracks[-1].user == ["car"]

    fix = {"user": ["car"], "state": np.array([[0, 20.0, 0, 0]]), "covariance": np.eye(4)[None]}
    wait_until(lambda: admit(Access(stamp=nanoseconds(time[0]), **fix)) or step(), "the user")

    def dropped():
        return {v.key: v.value for v in health[-1].status[0].values} if health else {}

    wait_until(lambda: tracks[-1].stamp == nanoseconds(time[0]), "the newest frame")
    nonsense = Detections.from_columns(np.full((1, 3), np.nan), np.ones((1, 3)))
    nonsense.stamp = nanoseconds(time[0] + 0.02)
    faults = {
        "dropped.late_detections": Detections(stamp=nanoseconds(time[0] - 0.02)),
        "dropped.malformed_detections": Detections(
            stamp=nanoseconds(time[0] + 0.01), range=np.ones(2)
        ),
        "dropped.non_finite_detection": nonsense,
    }
    for count, frame in faults.items():  # One at a time, or a node that is held up skips some.
        send(frame)
        assert wait_until(lambda count=count: dropped().get(count), count) == "1"
    wait_until(lambda: tracks[-1].stamp == nonsense.stamp, "the last frame")
    assert tracks[-1].user == ["car"] and np.isfinite(tracks[-1].state).all()
    assert "/rsu0/detections is best effort" in health[-1].status[0].message
    for stamp in (50, 51, 1):  # A bag loops twice.
        send(Detections(stamp=nanoseconds(stamp)))
    wait_until(lambda: tracks[-1].stamp == nanoseconds(1), "the second loop")
    assert tracks[-1].user == [] and tracker.output.count("jumped back") == 1

    names = ["tracker.max_coast", "radio.carrier_hz", "station.max_range"]
    values = peer.call("/rsu0/tracker/get_parameters", GetParameters, names=names).values
    assert [value.double_value for value in values] == [5.0, 28e9, 120.0]
    told = peer.call("/rsu0/tracker/describe_parameters", DescribeParameters, names=names)
    assert "given up" in told.descriptors[0].description
    wait_until(lambda: "no input on /rsu0/detections" in health[-1].status[0].message, "silence")
    tracker.interrupt()
    tracker.succeed()


@pytest.mark.usefixtures("domain")
def test_a_misspelt_parameter_is_refused(start):
    tracker = start(*node("tracker", "rsu0", tracker__max_cost=5))
    assert tracker.wait() == 2
    assert "did you mean 'tracker.max_coast'" in tracker.output
