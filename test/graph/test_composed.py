"""A station's nodes in one process."""

import os
import time

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from support import scenes
from support.processes import node, wait_until

from isac_ros.frames import SECOND, Access, Beams, Detections, Vehicles
from isac_ros.nodes.runtime.convert import message_type
from isac_ros.scenario import load_scenario
from isac_ros.topology import nodes_to_start, processes

GATED = """
import pathlib, time
from isac_ros.tracking.users import UserTracker

class Gated(UserTracker):
    def step(self, detections, fixes):
        while pathlib.Path(__file__).with_name("shut").exists():
            time.sleep(0.01)
        return super().step(detections, fixes)
"""


@pytest.mark.parametrize(
    ("words", "count"),
    [
        ("corridor", 17),
        ("corridor pacing=realtime", 5),
        ("corridor pacing=realtime graph.compose=false", 17),
        ("corridor pacing=realtime graph.processes=2", 4),
        ("highway pacing=realtime", 3),
        ("highway pacing=realtime network.model=isolated", 5),
        ("highway graph.compose=true", 3),
    ],
)
def test_several_stations_in_real_time_are_composed_unless_told_otherwise(words, count):
    name, *overrides = words.split()
    assert len(processes(load_scenario(name, overrides))) == count


@pytest.mark.parametrize(("cores", "sizes"), [(1, [7]), (2, [7]), (4, [2, 2, 3]), (6, [1] * 7)])
def test_stations_that_outnumber_the_cores_share_processes(monkeypatch, cores, sizes):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(cores))
    stations = [{"position": [150 * number, -22, 6]} for number in range(7)]
    scenario = scenes.scenario(stations=stations, pacing="realtime")
    groups = [[p.qualify(name) for name in p.members] for p in processes(scenario) if p.members]
    assert [len({name.split("/")[1] for name in group}) for group in groups] == sizes
    assert [name for group in groups for name in group] == [
        each.name for each in nodes_to_start(scenario) if each.station
    ]


def test_a_beam_made_after_the_next_frame_came_is_late_and_a_stranger_is_reported(
    start, peer, tmp_path
):
    (tmp_path / "gated.py").write_text(GATED)
    words = node(
        "station", "rsu0", frame_period=5.0, tracker__algorithm=f"{tmp_path}/gated.py:Gated"
    )
    start(*words[:4], "sensing", "tracker", "beamformer", *words[4:])
    echoes, beams = peer.listen("/rsu0/detections", Detections), peer.listen("/rsu0/beams", Beams)
    publish = peer.speak("/vehicles", Vehicles)

    stamps = []

    def send(pause):
        stamps.append(5 * SECOND * (len(stamps) + 1))
        publish(scenes.vehicles(stamps[-1], {"car": (0, 20, 0, 0)}))
        time.sleep(pause)

    def answered(frames):
        return frames and frames[-1].stamp == stamps[-1]

    wait_until(lambda: send(0.3) or (answered(echoes) and answered(beams)), "the station")
    (tmp_path / "shut").touch()
    send(0)
    wait_until(lambda: answered(echoes), "the frame that the tracker holds")
    send(1)  # DDS delivers it while the tracker still holds the frame before.
    (tmp_path / "shut").unlink()
    wait_until(lambda: answered(beams), "the late frame")
    time.sleep(0.5)
    send(0)
    wait_until(lambda: answered(echoes), "the frame after it")
    assert [each.beams_valid_at for each in echoes[-2:]] == [stamps[-3], stamps[-1]]

    peer.node.create_publisher(message_type(Access), "/rsu0/access", 1)
    health = peer.listen("/diagnostics", DiagnosticArray)
    warning = "a second publisher on /rsu0/access is not heard"
    wait_until(lambda: any(warning in each.status[0].message for each in health), "the warning")
