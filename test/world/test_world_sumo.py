import numpy as np
import pytest
from world_samples import follow, play

from isac_ros.common.paths import share_directory
from isac_ros.errors import InputError, RunError
from isac_ros.frames import BICYCLE, PEDESTRIAN, VEHICLE
from isac_ros.settings.world import WorldSettings
from isac_ros.world.traffic import Traffic, check_world

HIGHWAY = WorldSettings()
INTERSECTION = WorldSettings(sumo={"network": "intersection"})
ROUTES = """
<vType id="bike" vClass="bicycle"/>
<vehicle id="a" depart="0" departSpeed="10"><route edges="from_w to_n"/></vehicle>
<vehicle id="b" type="bike" depart="3"><route edges="from_s to_e"/></vehicle>
"""


def own_world(folder, routes=ROUTES, options=""):
    (folder / "own.rou.xml").write_text(f"<routes>{routes}</routes>")
    (folder / "own.sumocfg").write_text(
        f'<configuration><net-file value="{share_directory()}/config/sumo/intersection.net.xml"/>'
        f'<route-files value="own.rou.xml"/>{options}</configuration>'
    )
    return WorldSettings(sumo={"config": str(folder / "own.sumocfg")})


def names(frames):
    return sorted({name for frame in frames for name in frame.id})


@pytest.mark.parametrize("seed", [0, 1, 2**31 - 1])
def test_the_highway_is_busy_from_the_start(seed, capfd):
    frames, traffic = play(HIGHWAY, 0.5, duration=30, seed=seed)
    in_view = []
    for frame in frames:
        x, y, _ = (frame.position - (0, -12, 0)).T
        in_view.append(np.sum((np.hypot(x, y) < 120) & (abs(np.arctan2(x, y)) < np.radians(80))))
    assert np.mean(in_view) >= 18
    assert np.mean(in_view[:4]) >= 15
    paths = [follow(frames, name)[1] for name in names(frames)]
    assert sum(np.ptp(path[:, 1]) > 2.5 for path in paths) >= 5
    assert sum(path[0, 0] * path[-1, 0] < 0 for path in paths) >= 30
    assert {4.5, 12.0} == set(frames[0].size[:, 0])
    assert sorted(road[0, 1] for road in traffic.roads()) == [-2, 1.5, 5, 11, 14.5, 18]
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("world", [HIGHWAY, INTERSECTION], ids=["highway", "intersection"])
def test_motion_is_smooth_through_entries_and_exits(world):
    frames, _ = play(world, 0.01, duration=8)
    assert set(frames[0].id) - set(frames[-1].id)
    assert set(frames[-1].id) - set(frames[0].id)
    for name in names(frames):
        time, position, velocity, yaw, yaw_rate = follow(frames, name)
        np.testing.assert_allclose(np.diff(time), 0.01)
        for value, rate in ((position, velocity), (np.unwrap(yaw), yaw_rate)):
            mean = (rate[1:] + rate[:-1]) / 2
            np.testing.assert_allclose(np.diff(value, axis=0) / 0.01, mean, atol=1e-3)
        assert np.abs(np.diff(velocity, axis=0)).max() / 0.01 < 9.5
        sideways = velocity[:, 1] * np.cos(yaw) - velocity[:, 0] * np.sin(yaw)
        assert np.abs(sideways).max() < 0.5


def test_the_intersection_has_turns_both_ways():
    frames, _ = play(INTERSECTION, 0.5, duration=60)
    turns = [np.diff(np.unwrap(follow(frames, name)[3])).sum() for name in names(frames)]
    assert {-1, 0, 1} == set(np.rint(np.array(turns) / (np.pi / 2)))


def test_the_seed_decides_and_the_frame_period_does_not():
    fine, coarse, other = (
        play(HIGHWAY, period, duration=5, seed=seed)[0]
        for period, seed in ((0.01, 1), (1.13, 1), (1.13, 2))
    )
    for a, b in zip(fine[::113], coarse, strict=True):
        assert a.id == b.id
        np.testing.assert_array_equal(a.position, b.position)
    assert not np.array_equal(coarse[0].position, other[0].position)


def test_own_configuration_plays_until_its_traffic_is_gone(tmp_path):
    world = own_world(tmp_path)
    check_world(world, "all")
    frames, traffic = play(world, 0.1)
    assert 200 < len(frames) < traffic.frames
    assert (frames[50].id, frames[50].kind.tolist()) == (["a", "b"], [VEHICLE, BICYCLE])
    assert frames[50].is_user.tolist() == [True, False]
    assert not traffic.dropped


def test_a_teleport_is_counted_and_is_no_motion(tmp_path):
    routes = '<flow id="f" from="from_e" to="to_w" end="10" period="2" departSpeed="max"/>'
    frames, traffic = play(own_world(tmp_path, routes, '<time-to-teleport value="2"/>'), 0.1)
    assert traffic.dropped["teleported by SUMO"] > 0
    assert max(np.abs(frame.velocity).max(initial=0) for frame in frames) < 20


def test_persons_on_foot_are_pedestrians(tmp_path):
    routes = '<person id="a" depart="0"><walk edges="from_w to_n"/></person>' + ROUTES
    frame = play(own_world(tmp_path, routes), 1, duration=2)[0][-1]
    assert (frame.id, frame.kind.tolist()) == (["a", "person:a"], [VEHICLE, PEDESTRIAN])


def test_position_is_the_centre(tmp_path):
    routes = """<vType id="bus" length="12"/><vehicle id="a" type="bus" depart="0" departPos="50">
        <route edges="from_w"/><stop lane="from_w_0" endPos="50" duration="9"/></vehicle>"""
    frame = play(own_world(tmp_path, routes), 1, duration=3)[0][-1]
    np.testing.assert_allclose(frame.position, [(-200 + 50 - 6, -5.25, 0)], atol=0.02)


def test_own_configuration_ends_when_it_says(tmp_path):
    frames, _ = play(own_world(tmp_path, options='<end value="10"/><step-length value="0.05"/>'))
    assert 9 < frames[-1].stamp / 1e9 < 10


@pytest.mark.parametrize(
    ("routes", "options", "cause"),
    [
        (ROUTES.replace("to_e", "nowhere"), "", "nowhere"),
        (ROUTES, '<no-such-option value="1"/>', "no-such-option"),
        (ROUTES, '<additional-files value="absent.xml"/>', "absent.xml"),
        ("", "", "no traffic"),
    ],
    ids=["edge", "option", "file", "empty"],
)
def test_a_bad_configuration_is_refused_quietly(tmp_path, capfd, routes, options, cause):
    with pytest.raises(InputError, match=rf"own\.sumocfg.*{cause}"):
        check_world(own_world(tmp_path, routes, options), "all")
    assert capfd.readouterr() == ("", "")


def test_a_replaced_simulation_says_so():
    first, second = (Traffic(INTERSECTION, "all", 1, 5, seed) for seed in (1, 2))
    with pytest.raises(RunError, match="one at a time"):
        list(first)
    first.close()
    assert len(list(second)) == 5
    second.close()
