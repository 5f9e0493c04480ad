"""Whole graphs over DDS, with this process as the driver."""

import os
import signal
import time
from collections import Counter

import numpy as np
import pytest
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy, qos_profile_sensor_data
from sensor_msgs.msg import PointCloud2
from support.clouds import cloud
from support.expectations import assert_equals_simulation, summary
from support.processes import ISAC, node, wait_until
from support.samples import SMALL, Bench

from isac_ros.frames import Beams, DelayDoppler, Detections, Iq, Status, Tracks, nanoseconds
from isac_ros.nodes.runtime.convert import message_type, set_time
from isac_ros.radio.site import Site

SETTINGS = [f"{key.replace('__', '.')}={value}" for key, value in SMALL.items()]
EXTERNAL = ("sensing.level=external", "duration=1000")


def wait_until_ready(peer, run):
    """Until every node is connected to the others."""
    heard = []
    backlog = QoSProfile(depth=50, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    peer.node.create_subscription(message_type(Status), "/_status", heard.append, backlog)

    def is_ready():
        assert run.popen.poll() is None, run.output
        ready = {each.node for each in heard if each.state == Status.READY}
        return "/monitor" in ready and ready >= set(run.nodes())

    wait_until(is_ready, "the nodes")


def assert_counted(figures, missing):
    """Every frame without beams was dropped by the detector, or by a node that it feeds.

    Two nodes read the detections, and may both count one.
    """
    dropped = Counter(figures["dropped"])
    at_detector = dropped["lost_iq"] + dropped["overflow_iq"]
    later = dropped["overflow_detections"] + dropped["overflow_tracks"]
    assert at_detector <= missing <= at_detector + later, dropped


def test_samples_close_the_loop_as_in_one_process_and_play_again_from_sigmf(
    start, domain, tmp_path
):
    pytest.importorskip("sigmf")
    recording = f"{tmp_path}/iq"
    record = f"drivers.sigmf.record={recording}"
    start(*ISAC, "run", "sdr_lab", "duration=1", record, "--out", tmp_path / "live").succeed()
    stored = tmp_path / "live" / "scenario.json"
    stored.write_text(stored.read_text().replace(recording, ""))
    assert_equals_simulation(tmp_path / "live")
    assert summary(tmp_path / "live")["rate_fraction"] >= 0.95
    assert (tmp_path / "iq.sigmf-data").stat().st_size == 100 * 8 * 64 * 304 * 8

    play = ("drivers.source=sigmf", f"drivers.sigmf.play={recording}", "frame_period=0.02")
    start(*ISAC, "run", "sdr_lab", *EXTERNAL, *play, "--out", tmp_path / "again").succeed()
    figures = summary(tmp_path / "again")
    assert figures["complete"] and figures["accesses"] >= 2
    assert_counted(figures, 100 - figures["frames"])


def test_a_driver_of_samples_gets_tracks_and_beams_by_remapping_alone(start, peer, tmp_path):
    remap = ("--remap", "iq:=/radio/samples", "--remap", "beams:=/radio/aim")
    run = start(*ISAC, "run", "sdr_lab", *SETTINGS, *EXTERNAL, *remap, "--out", tmp_path)
    bench = Bench(**SMALL)
    beams, tracks = peer.listen("/radio/aim", Beams), peer.listen("/rsu0/tracks", Tracks)
    pictures = peer.listen("/rsu0/delay_doppler", DelayDoppler)
    send = peer.speak("/radio/samples", Iq)
    wait_until_ready(peer, run)
    site, first, sent = Site(bench.scenario.stations[0]), time.time_ns(), []

    def frame():
        place = np.array([[-10 + 0.12 * len(sent), 2.0]])
        truth = site.observe(site.local(place), np.array([[12.0, 0]]))
        sent.append(first + nanoseconds(0.01 * len(sent)))
        aim = beams[-1] if beams and beams[-1].user else None
        return bench.iq(truth, 40, aim, sent[-1]), place[0], truth[0]

    while len(tracks) < 60:
        iq, place, truth = frame()
        send(iq)
        deadline = time.monotonic() + 10
        while time.monotonic() < deadline and not (beams and beams[-1].stamp == iq.stamp):
            time.sleep(0.002)
        assert len(sent) < 200, run.output
    assert tracks[-1].user == beams[-1].user == ["rsu0/track0"]
    assert tracks[-1].state[0, :2] == pytest.approx(place, abs=0.5)
    assert beams[-1].angle == pytest.approx([truth[2]], abs=0.03)
    assert pictures and pictures[-1].power_db.max() > 25

    # Overload: the detector stands still while frames keep coming.
    detector, before = run.nodes()["/rsu0/detector"], len(beams)
    os.kill(detector, signal.SIGSTOP)
    for _ in range(40):
        send(frame()[0])
    os.kill(detector, signal.SIGCONT)
    wait_until(lambda: beams[-1].stamp == sent[-1], "the newest frame")
    run.interrupt()
    run.succeed()
    assert len(beams) - before < 40
    assert_counted(summary(tmp_path), len(sent) - summary(tmp_path)["frames"])


def test_a_best_effort_radar_and_the_points_adapter_get_beams_too(start, peer, tmp_path):
    remap = ("--remap", "detections:=/radar/echoes")
    run = start(*ISAC, "run", "highway", *EXTERNAL, "frame_period=0.05", *remap, "--out", tmp_path)
    adapter = node("points_adapter", "rsu0", drivers__points__topic="/radar/points")
    adapter = start(*adapter, "-r", "detections:=/radar/echoes")
    beams = peer.listen("/rsu0/beams", Beams)
    points = peer.node.create_publisher(PointCloud2, "/radar/points", qos_profile_sensor_data)
    wait_until_ready(peer, run)
    frames = [0]

    def tick(publish, distance):
        frames[0] += 1
        distance += 0.005 * frames[0]
        publish(nanoseconds(1000 + 0.05 * frames[0]), distance)
        return beams and np.isclose(beams[-1].range, distance, atol=0.5).any()

    def as_points(stamp, distance):
        message = cloud([((distance**2 - 36) ** 0.5, 0, -6, 0.1)])
        set_time(message.header.stamp, stamp)
        points.publish(message)

    def as_echoes(stamp, distance):
        values = np.array([[distance, 0.1, 0.3]])
        send(Detections.from_columns(values, np.array([[0.1, 0.01, 1e-4]]), stamp=stamp))

    wait_until(lambda: tick(as_points, 20), "a beam on the point")
    adapter.interrupt()
    adapter.succeed()
    send = peer.speak("/radar/echoes", Detections, reliability=ReliabilityPolicy.BEST_EFFORT)
    wait_until(lambda: tick(as_echoes, 60), "a beam on the echo")
    run.interrupt()
    run.succeed()
    assert summary(tmp_path)["accesses"] >= 2
