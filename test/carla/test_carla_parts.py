"""What needs no client: settings, interpolation, and the Traffic Manager's calls on a fake."""

import socket
import sys
from collections import Counter
from types import SimpleNamespace
from unittest.mock import MagicMock, call

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import CubicHermiteSpline
from stand_in_scenes import at, closed_port

from isac_ros.cli import main
from isac_ros.errors import InputError, RunError
from isac_ros.scenario import load_scenario
from isac_ros.settings.carla import CarlaSettings
from isac_ros.world.carla import owner
from isac_ros.world.carla.actors import Reader
from isac_ros.world.carla.interpolation import Span
from isac_ros.world.carla.records import Job, Snapshot
from isac_ros.world.carla.server import check_versions


def snapshot(time, **actors):
    state = np.array(list(actors.values()), float).reshape(-1, 8)
    body = np.tile((0, 4.5, 1.8, 1.5), (len(state), 1))
    names = list(actors)
    return Snapshot(0, time, names, names, body, state[:, :4], state[:, 4:], Counter())


@given(st.integers(0, 1000), st.floats(0, 1))
def test_interpolation_is_scipys_hermite_spline_across_the_wrap_of_yaw(seed, share):
    random = np.random.default_rng(seed)
    start, rate = np.array((400, -300, 2, 3.14)), random.normal(size=4) * (20, 20, 1, 0.5)
    rates = rate + random.uniform(-1, 1, (2, 4)) * (0.4, 0.4, 0.1, 0.05)
    poses = np.array((start, start + 0.05 * rate))
    expected = CubicHermiteSpline((0, 0.05), poses, rates)
    poses[1, 3] = np.angle(np.exp(1j * poses[1, 3]))
    first = snapshot(90, gone=np.zeros(8), car=np.r_[poses[0], rates[0]])
    second = snapshot(90.05, car=np.r_[poses[1], rates[1]], new=np.zeros(8))
    got = Span(first, second, Counter()).at(90 + 0.05 * share, 0)
    pose = expected(0.05 * share)
    assert got.id == ["car"] and got.position[0] == pytest.approx(pose[:3], abs=1e-8)
    assert np.exp(1j * got.yaw[0]) == pytest.approx(np.exp(1j * pose[3]))
    assert np.r_[got.velocity[0], got.yaw_rate] == pytest.approx(
        expected(0.05 * share, 1), abs=1e-7
    )


def test_nothing_is_invented_across_a_teleport_or_a_long_gap():
    dropped, still = Counter(), np.zeros(8)
    first = snapshot(0, stays=still, jumps=still)
    assert Span(first, snapshot(0.05, stays=still, jumps=still + 50), dropped).at(0, 0).id == [
        "stays"
    ]
    assert dropped == {"teleported in CARLA": 1}
    assert Span(first, snapshot(5, stays=still), dropped).at(1, 0).position.shape == (0, 3)


def test_the_reported_rates_are_mirrored():
    """Interpolation replaces rates that contradict the poses, and would hide a wrong sign."""

    def vector(x=0.0, y=0.0, z=0.0):
        return SimpleNamespace(x=x, y=y, z=z)

    box = SimpleNamespace(location=vector(2), extent=vector(2, 1, 1))
    world, state, frame = MagicMock(id=1), MagicMock(id=5), MagicMock(id=1)
    world.get_actors.return_value = [
        SimpleNamespace(id=5, type_id="vehicle.a", bounding_box=box, attributes={})
    ]
    turn = SimpleNamespace(roll=0, pitch=0, yaw=90)
    state.get_transform.return_value = SimpleNamespace(location=vector(1, 2, 3), rotation=turn)
    state.get_velocity.return_value = vector(0, 10, 1)
    state.get_angular_velocity.return_value = vector(z=np.degrees(0.5))
    frame.__iter__.return_value = [state]
    read = Reader(world, {}).read(frame)
    # It heads along map's −y and turns right, so its centre, 2 m ahead, swings towards −x.
    assert read.pose[0] == pytest.approx([1, -4, 3, -np.pi / 2])
    assert read.rate[0] == pytest.approx([-1, -10, 1, -0.5])


def fake_server(settings):
    server = MagicMock(settings=settings)
    server.world.id = server.client.get_world().id = 1
    server.world.get_settings().substepping = False
    blueprint = MagicMock(id="vehicle.a", **{"has_attribute.return_value": False})
    server.world.get_blueprint_library().filter.return_value = [blueprint]
    return server


def test_the_traffic_manager_is_synchronous_seeded_and_released(monkeypatch):
    monkeypatch.setattr(owner, "knock", lambda *_: "")
    port = closed_port()
    settings = CarlaSettings(vehicles=2, traffic_manager_port=port)
    server = fake_server(settings)
    boss = owner.Owner(server, Job("run", settings, seed=42))
    boss.take_over()
    server.world.spawn_actor.side_effect = [server.first, RuntimeError("collision"), server.second]
    boss.spawn(MagicMock(**{"get_spawn_points.return_value": list("abcd")}), lambda: False)
    assert boss.hand_back() == []
    watched = "apply_settings", "trafficmanager", "set_autopilot", "apply_batch_sync"
    calls = [each for each in server.mock_calls if any(word in each[0] for word in watched)]
    manager = call.client.get_trafficmanager()
    assert calls == [
        call.world.apply_settings(server.world.get_settings()),
        call.client.get_trafficmanager(port),
        manager.set_synchronous_mode(True),
        manager.set_random_device_seed(42),
        call.first.set_autopilot(True, port),
        call.second.set_autopilot(True, port),
        call.client.apply_batch_sync([server.carla.command.DestroyActor()] * 2),
        call.world.apply_settings(server.world.get_settings()),
        manager.set_synchronous_mode(False),
    ]


def spawn(**changes):
    """The fake server, after an owner has put vehicles on it."""
    server = fake_server(CarlaSettings(vehicles=30, **changes))
    server.world.spawn_actor.side_effect = lambda *_: MagicMock()
    boss = owner.Owner(server, Job("run", server.settings))
    boss.take_over()
    boss.spawn(MagicMock(**{"get_spawn_points.return_value": list(range(30))}), lambda: False)
    return server


def test_another_clients_traffic_manager_is_never_taken_over():
    with socket.create_server(("127.0.0.1", 0)) as theirs:
        taken = theirs.getsockname()[1]
        for settings in ({}, {"traffic_manager_port": taken}):
            (port,) = spawn(**settings).client.get_trafficmanager.call_args.args
            assert port not in (0, 8000, taken)


def test_the_traffic_gets_its_speed_in_the_managers_unit():
    asked = spawn(speed=25).client.get_trafficmanager().set_desired_speed.call_args_list
    speeds = np.array([each.args[1] for each in asked])
    assert len(speeds) == 30 and 81 <= speeds.min() < 85 and 95 < speeds.max() <= 99  # km/h
    spawn().client.get_trafficmanager().set_desired_speed.assert_not_called()
    assert load_scenario("town04").world.carla.speed > 20


def test_a_traffic_manager_that_does_not_start_names_its_setting():
    server = fake_server(CarlaSettings())
    server.client.get_trafficmanager.side_effect = RuntimeError("bind error")
    boss = owner.Owner(server, Job("run", server.settings))
    boss.take_over()
    with pytest.raises(RunError, match=r"port \d+ .*traffic_manager_port.*bind error"):
        boss.spawn(MagicMock(), lambda: False)


def test_builds_of_one_release_match_and_only_a_published_client_is_recommended():
    check_versions(CarlaSettings(), "0.9.16", "0.9.16-3-g1a2b3c-dirty")
    with pytest.raises(InputError, match=r"pip install carla==0\.9\.15"):
        check_versions(CarlaSettings(), "0.9.16", "0.9.15")
    for server in ("0.10.0", "0.9.1"):
        with pytest.raises(InputError, match="PythonAPI/carla/dist") as refusal:
            check_versions(CarlaSettings(), "0.9.16", server)
        assert "pip install" not in str(refusal.value)


@pytest.mark.parametrize(
    "change", ["host=localhost:2000", "port=70000", "step=0.2", "mode=guest", "vehicles=-1"]
)
def test_bad_settings_exit_2(change, capfd):
    assert main(["run", "town04", *at(closed_port()), f"world.carla.{change}"]) == 2
    assert f"world.carla.{change.partition('=')[0]}" in capfd.readouterr().err


def test_a_missing_client_exits_2_before_anything_starts(monkeypatch, capfd):
    monkeypatch.setitem(sys.modules, "carla", None)
    assert main(["run", "town04", *at(closed_port())]) == 2
    out, err = capfd.readouterr()
    assert out == "" and "module 'carla'" in err and "world:=sumo" in err
