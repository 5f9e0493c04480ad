"""From confirmed tracks to users, with the stages of an external run in one process."""

from collections import deque

import numpy as np
from support import scenes

from isac_ros.frames import Access, Detections, nanoseconds
from isac_ros.radio.site import Site
from isac_ros.running.launch_arguments import ARGUMENTS, scenario_from
from isac_ros.stages.base import StageRunner
from isac_ros.topology import topology

CARS = np.array([(-30, 0, 15, 0), (-30, 3.5, 15, 0), (20, 7, -20, 0)], float)


def drive(frames, uplink=None, **changes):
    """The beams of each frame, and the fixes, as a radar hears three cars and some clutter."""
    scenario = scenes.scenario(sensing__level="external", frame_period=0.05, **changes)
    site, random = Site(scenario.stations[0]), np.random.default_rng(0)
    wanted = ("tracker", "beamformer", "admission")
    runners = [
        StageRunner(scenario, n, False) for n in topology(scenario) if n.executable in wanted
    ]
    sent = {"beams": [], "access": [], "tracks": []}
    for number in range(frames):
        stamp, std = nanoseconds(1e9 + 0.05 * number), np.array((0.25, 0.1, 0.01))
        truth = site.observe(site.local(CARS[:, :2] + 0.05 * number * CARS[:, 2:]), CARS[:, 2:])
        clutter = random.uniform((8, -30, -1), (100, 30, 1), (4, 3))
        values = np.vstack((truth + std * random.standard_normal((3, 3)), clutter))
        echoes = Detections.from_columns(values, np.tile(std**2, (7, 1)), stamp=stamp)
        pending = deque([("detections", echoes)])
        if number == uplink:
            fix = Access(stamp=stamp, user=["car"], state=CARS[:1], covariance=np.eye(4)[None])
            pending.appendleft(("access", fix))
        while pending:
            topic, frame = pending.popleft()
            sent.get(topic, []).append(frame)
            for runner in runners:
                if any(port.topic == topic for port in runner.spec.inputs):
                    pending += runner.push(topic, frame)
    return sent["beams"], [user for fix in sent["access"] for user in fix.user], truth


def test_each_vehicle_is_admitted_once_and_gets_its_beam():
    beams, admitted, truth = drive(60)
    assert sorted(admitted) == sorted(beams[-1].user) == [f"rsu0/track{n}" for n in range(3)]
    assert len(beams[15].user) == 3
    assert np.abs(np.sort(beams[-1].range) - np.sort(truth[:, 0])).max() < 1.5


def test_nobody_is_admitted_beside_an_uplink_or_when_told_not_to():
    assert drive(20, uplink=0)[1] == ["car"]
    assert drive(20, drivers__admit_tracks=False)[1] == []


def test_launch_arguments_remap_the_seam():
    values = dict.fromkeys(ARGUMENTS, "") | {"scenario": "sdr_lab", "sensing": "external"}
    values |= {"iq_topic": "/radio/iq", "detections_topic": "echoes", "beams_topic": "/radio/aim"}
    nodes = {node.executable: node for node in topology(scenario_from(values))}
    assert not {"world", "sensing"} & set(nodes)
    assert nodes["detector"].remappings == {"iq": "/radio/iq", "detections": "/rsu0/echoes"}
    assert nodes["beamformer"].remappings == {"beams": "/radio/aim"}
