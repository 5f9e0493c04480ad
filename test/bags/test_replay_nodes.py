"""Recording, replaying and watching real nodes on real DDS."""

import json
import os
import re
import signal
import socket
import time
from itertools import groupby

from diagnostic_msgs.msg import DiagnosticArray
from mcap.reader import make_reader
from rclpy.serialization import deserialize_message
from rosgraph_msgs.msg import Clock
from support.bags import assert_reproduced, read_frames, record, rewrite
from support.expectations import summary
from support.messages import to_message
from support.peer import probe
from support.processes import ISAC, node, wait_until
from support.scenes import IDEAL_CORRIDOR, IDEAL_HIGHWAY
from visualization_msgs.msg import MarkerArray
from websockets.sync.client import connect

from isac_ros.bags.reader import Bag
from isac_ros.cli import main
from isac_ros.frames import Access, Beams, Detections, Tracks, nanoseconds
from isac_ros.nodes.runtime.convert import message_type

LAST_SECOND = 100
"""Frames."""


def test_a_recorded_highway_run_loses_nothing_to_a_stalled_recorder_and_replays(start, tmp_path):
    words = (*IDEAL_HIGHWAY, "duration=3", "--record", "--out", tmp_path / "run")
    run = start(*ISAC, "run", *words)
    file = tmp_path / "run/bag/bag.mcap"
    wait_until(lambda: file.exists() and file.stat().st_size > 100_000, "the first chunk")
    recorder = run.nodes()["/recorder"]
    os.kill(recorder, signal.SIGSTOP)
    time.sleep(0.8)  # After a second, Fast DDS takes a frozen process for dead.
    os.kill(recorder, signal.SIGCONT)
    run.succeed()
    counts = {name: content.messages for name, content in Bag(file).topics.items()}
    assert counts["/clock"] == counts["/rsu0/scan"] == counts["/links"] == 300
    assert {"/diagnostics", "/markers", "/roads"} <= set(counts)
    assert not any(name.startswith("/_") for name in counts)
    start(*ISAC, "replay", tmp_path / "run", "--record", "--out", tmp_path / "again").succeed()
    assert_reproduced(tmp_path / "run", tmp_path / "again", 300)


def test_a_corridor_replays_with_its_handovers(start, tmp_path):
    bag = record(tmp_path / "run", *IDEAL_CORRIDOR, "duration=1.2")
    assert summary(tmp_path / "run")["handovers"] > 0
    words = ("graph.compose=true", "--record", "--out", tmp_path / "again")
    start(*ISAC, "replay", bag, *words).succeed()
    assert_reproduced(tmp_path / "run", tmp_path / "again", 120)


def test_a_run_that_is_watched_live_and_then_killed_replays(start, tmp_path):
    words = ("duration=9999", "pacing=realtime", "users=0.2", "output.live_port=0", "--live")
    run = start(*ISAC, "run", *IDEAL_HIGHWAY, *words, "--record", "--out", tmp_path / "run")
    address = wait_until(lambda: re.search(r"ws://127\.0\.0\.1:\d+", run.output), "the server")[0]
    kinds = {"/rsu0/tracks": message_type(Tracks), "/markers": MarkerArray, "/roads": MarkerArray}
    kinds["/diagnostics"] = DiagnosticArray
    channels, seen, stamp = {}, {}, 0.0  # The stamp that the recorder says it has reached.
    with connect(address, subprotocols=["foxglove.sdk.v1"], proxy=None, max_size=None) as viewer:
        while len(seen) < len(kinds) or stamp < 1.5:
            assert stamp < 30, f"only {set(seen)} came"
            if isinstance(packet := viewer.recv(200), bytes):
                topic = channels[int.from_bytes(packet[1:5], "little")]
                seen[topic] = message = deserialize_message(packet[13:], kinds[topic])
                if topic == "/diagnostics" and message.status[0].name == "/recorder":
                    stamp = message.header.stamp.sec + message.header.stamp.nanosec / 1e9
                continue
            for each in json.loads(packet).get("channels", []):
                assert (each["encoding"], each["schemaEncoding"]) == ("cdr", "ros2msg")
                if each["topic"] in kinds:
                    channels[each["id"]] = each["topic"]
                    wanted = [{"id": each["id"], "channelId": each["id"]}]
                    viewer.send(json.dumps({"op": "subscribe", "subscriptions": wanted}))
        for pid in (*run.nodes().values(), run.popen.pid):
            os.kill(pid, signal.SIGKILL)
    assert seen["/rsu0/tracks"].user and seen["/markers"].markers and seen["/roads"].markers
    replay = start(*ISAC, "replay", tmp_path / "run", "--out", tmp_path / "again")
    replay.succeed()
    figures = summary(tmp_path / "again")
    assert "was cut off" in replay.output and figures["position_rmse"] < 0.5
    assert figures["frames"] > 100 * stamp - LAST_SECOND
    assert main(["report", str(tmp_path / "run")]) == 0
    assert "This run was cut off" in (tmp_path / "run/report.html").read_text()


def test_a_port_in_use_is_refused_before_anything_starts(capfd):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert main(["run", "highway", "--live", f"output.live_port={port}"]) == 2
    assert f"port {port}" in capfd.readouterr().err


def test_a_foreign_bag_without_truth_replays_through_another_tracker(bag, start, tmp_path):
    path = rewrite(bag, tmp_path / "x", ("/rsu0/detections", "/rsu0/access").__contains__)
    words = (
        "--scenario",
        *IDEAL_HIGHWAY,
        "tracker.motion_models=[cv]",
        "--record",
        "--out",
        tmp_path,
    )
    start(*ISAC, "replay", path, *words).succeed()
    figures, tracks = summary(tmp_path), read_frames(tmp_path / "bag")["/rsu0/tracks"]
    assert figures["frames"] == len(tracks) == 100 and not figures["dropped"]
    assert not {"position_rmse", "rate_mean", "users"} & set(figures)
    original = read_frames(bag)["/rsu0/tracks"][-1]
    assert tracks[-1].modes == ["cv"] and tracks[-1].user == original.user
    assert 0 < abs(tracks[-1].state - original.state)[:, :2].max() < 1


def test_a_radar_s_bag_of_bare_echoes_gets_users_from_its_tracks(bag, start, tmp_path):
    path = rewrite(bag, tmp_path / "x", "/rsu0/scan".__eq__, storage="MCAP")
    names = ("--remap", "detections:=/rsu0/scan", "--remap", "scan:=unused")
    start(*ISAC, "replay", path, *names, "graph.compose=true", "--out", tmp_path).succeed()
    assert summary(tmp_path)["frames"] == 100
    assert summary(tmp_path)["accesses"] >= summary(bag.parent)["users_in_view"] / 2


def test_nodes_follow_a_plain_player_that_pauses_and_loops(bag, start, peer):
    """As ``ros2 bag play --clock --loop`` does: bytes in the bag's order, and no handshake.

    A node that is held up skips frames, so this player goes no faster than the beams come.
    """
    nodes = [start(*node(name, "rsu0", use_sim_time="true")) for name in ("tracker", "beamformer")]
    kinds = {"/rsu0/access": message_type(Access), "/rsu0/detections": message_type(Detections)}
    publishers = {
        t: peer.node.create_publisher(k, t, 200) for t, k in (kinds | {"/clock": Clock}).items()
    }
    tracks, beams = peer.listen("/rsu0/tracks", Tracks), peer.listen("/rsu0/beams", Beams)

    def send_nothing(stamp):
        publishers["/rsu0/access"].publish(to_message(Access(stamp=stamp)))
        publishers["/rsu0/detections"].publish(to_message(Detections(stamp=stamp)))

    probe(send_nothing, tracks, beams, first=nanoseconds(1000))
    with (bag / "bag.mcap").open("rb") as file:
        messages = list(make_reader(file).iter_messages(list(publishers)))
    frames = [list(group) for _, group in groupby(messages, lambda each: each[2].log_time)]
    for played, frame in enumerate(2 * frames, 1):
        for _, channel, message in frame:
            publishers[channel.topic].publish(message.data)
        wait_until(lambda n=played: len(beams) == len(tracks) == n, f"the beams of frame {played}")
        if played == 50:
            time.sleep(1.2)
    assert [each.stamp for each in beams] == 2 * [nanoseconds(n / 100) for n in range(100)]
    expected = read_frames(bag)["/rsu0/tracks"][-1]
    for last in (tracks[99], tracks[199]):
        assert last.user == expected.user
        assert abs(last.state - expected.state)[:, :2].max() < 0.5
    assert nodes[0].output.count("time jumped back") == 1
