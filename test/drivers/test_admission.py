"""From confirmed tracks to users, with the stages of an external run in one process."""

from collections import Counter, deque

import numpy as np
import pytest
from support import scenes
from support.clouds import cloud, passing_cars

from isac_ros.drivers.points import PointsAdapter
from isac_ros.frames import Access, Detections, nanoseconds
from isac_ros.radio.site import Site
from isac_ros.running.launch_arguments import ARGUMENTS, scenario_from
from isac_ros.stages.base import StageRunner
from isac_ros.topology import topology

CARS = np.array([(-30, 0, 15, 0), (-30, 3.5, 15, 0), (20, 7, -20, 0)], float)


def pass_round(runners, pending, sent):
    while pending:
        topic, frame = pending.popleft()
        sent.get(topic, []).append(frame)
        for runner in runners:
            if any(port.topic == topic for port in runner.spec.inputs):
                pending += runner.push(topic, frame)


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
        pass_round(runners, pending, sent)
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


def users_of_a_radar(seed, starts, points, lanes=1, speed=15.0, **changes):
    """Who is admitted in 3 s of a radar's clouds, and who has a track at the end."""
    scenario = scenes.scenario(
        sensing__level="external",
        frame_period=0.05,
        drivers__source="points",
        stations=[{"position": [0, 0, 6], "heading_deg": 0}],
        **changes,
    )
    adapter = PointsAdapter(scenario, scenario.stations[0], Counter())
    runners = [
        StageRunner(scenario, node, False)
        for node in topology(scenario)
        if node.executable in ("tracker", "admission")
    ]
    random, sent = np.random.default_rng(seed), {"access": [], "tracks": []}
    for time in np.arange(0, 3, 0.05):
        rows = [
            passing_cars(random, time, starts, speed, points, clutter=2, ahead=12 + 3.5 * lane)
            for lane in range(lanes)
        ]
        echoes = adapter.convert(cloud(np.vstack(rows)), nanoseconds(1e9 + time))
        pass_round(runners, deque([("detections", echoes)]), sent)
    return {user for fix in sent["access"] for user in fix.user}, sent["tracks"][-1]


@pytest.mark.parametrize(
    "changes", [{}, {"drivers__points__merge_distance": 1}, {"tracker__algorithm": "extended"}]
)
@pytest.mark.parametrize(("start", "speed"), [(-30, 15), (5, 0)])
def test_a_car_of_eight_points_is_one_user(start, speed, changes):
    admitted, tracks = users_of_a_radar(1, [start], 8, speed=speed, **changes)
    assert len(admitted) == len(tracks.user) == 1
    assert tracks.state[0, :2] == pytest.approx([12, start + 2.95 * speed], abs=2.3)  # on its body


@pytest.mark.parametrize("points", [1, 8])
def test_cars_abreast_and_in_line_stay_apart(points):
    admitted, tracks = users_of_a_radar(2, [-30, -45], points, lanes=2)
    assert len(admitted) == len(tracks.user) == 4
