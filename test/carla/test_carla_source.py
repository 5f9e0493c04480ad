"""The real client against the stand-in, frame by frame."""

import os
import signal
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from stand_in_scenes import needs_client, straight, traffic
from support.processes import wait_until

needs_client()

import carla  # noqa: E402
import stand_in  # noqa: E402
from stand_in import CAR, STEP, SYNCHRONOUS, StandIn  # noqa: E402
from stand_in_roads import LANE_WIDTH, RING_CENTRE, RING_RADIUS  # noqa: E402

from isac_ros.errors import InputError, RunError  # noqa: E402
from isac_ros.frames import BICYCLE, PEDESTRIAN, VEHICLE  # noqa: E402

NONE_SPAWNED = "world.carla.vehicles=0"
PASSIVE = "world.carla.mode=passive"
WRITING = {"tick_cue", "set_episode_settings", "spawn_actor", "apply_batch", "load_new_episode"}


@pytest.fixture
def server():
    with closing(StandIn()) as server:
        yield server


def client_processes():
    children = Path(f"/proc/self/task/{os.getpid()}/children").read_text().split()
    return [int(p) for p in children if "carla.worker" in Path(f"/proc/{p}/cmdline").read_text()]


def test_vehicles_circle_the_ring_as_its_opendrive_says_at_five_frames_a_tick(server):
    with traffic(server, "duration=3") as world:
        frames = list(world)
        assert not world.dropped
        radii = [np.hypot(*(road - RING_CENTRE).T) for road in world.roads()]
    assert np.abs(np.concatenate(radii) - RING_RADIUS) == pytest.approx(LANE_WIDTH / 2, abs=1e-3)
    assert len(frames) == 300 and 100 <= server.calls["tick_cue"] <= 110  # 2 s of them settle.
    assert all(frame.id == [f"car{n}" for n in range(10)] for frame in frames)
    position, velocity, yaw, yaw_rate, size = (
        np.array([getattr(frame, name) for frame in frames])
        for name in ("position", "velocity", "yaw", "yaw_rate", "size")
    )
    boxes = {round(2 * extent[0], 1): centre for centre, extent in stand_in.BOXES.values()}
    offset = np.array([boxes[round(length, 1)] for length in size[0, :, 0]])
    arm = (offset[:, 0] - 1j * offset[:, 1]) * np.exp(1j * yaw)
    spoke = position[..., 0] + 1j * position[..., 1] - arm - complex(*RING_CENTRE)
    turn = np.sign(np.abs(spoke) - RING_RADIUS)  # The outer lane turns left.
    assert set(turn[0]) == {-1, 1} and len(set(size[0, :, 0])) == 2
    radius = RING_RADIUS + turn * LANE_WIDTH / 2
    spin = turn * 26.5 / radius
    assert np.abs(np.abs(spoke) - radius).max() < 2e-3
    assert np.abs(np.exp(1j * yaw) - 1j * turn * spoke / radius).max() < 1e-3
    assert np.abs(yaw_rate - spin).max() < 5e-3
    assert np.abs(velocity[..., 0] + 1j * velocity[..., 1] - 1j * spin * (spoke + arm)).max() < 0.01
    assert np.abs(position[..., 2] - offset[:, 2]).max() < 1e-4
    assert np.abs((position[2:] - position[:-2]) / 0.02 - velocity[1:-1]).max() < 0.01
    assert server.calls["get_actor_bounding_box"] <= 10


def test_the_centre_of_a_tilted_vehicle_is_where_the_client_puts_it(server):
    box = (1.0, 0.5, 0.8), (2.0, 1.0, 0.7)
    server.add(CAR, lambda age: [(5, 7, 9), (12, 130, -20), (0, 0, 0), (0, 0, 0)], box=box)
    with traffic(server, NONE_SPAWNED) as world:
        frame = next(iter(world))
    pose = carla.Transform(carla.Location(5, 7, 9), carla.Rotation(pitch=12, yaw=130, roll=-20))
    centre = pose.transform(carla.Location(*box[0]))
    assert frame.position[0] == pytest.approx([centre.x, -centre.y, centre.z], abs=1e-5)
    assert frame.size[0] == pytest.approx([4, 2, 1.4]) and frame.yaw == pytest.approx(-2.268928)


@pytest.mark.parametrize(("speed", "duration"), [(0, 0.5), (0, 4), (8, 0.5)])
def test_a_world_in_which_nothing_moves_is_reported_once(server, caplog, speed, duration):
    server.add(CAR, straight(speed=speed))
    with traffic(server, NONE_SPAWNED, f"duration={duration}", "frame_period=0.1") as world:
        list(world)
        assert ("nothing moves" in caplog.text) == (duration > 3)
    assert caplog.text.count("nothing moves") == (not speed)


def test_the_client_has_the_call_that_sets_a_speed():
    assert "speed" in carla.TrafficManager.set_desired_speed.__doc__


def test_an_owner_loads_the_town_repeats_by_seed_and_leaves_the_world_as_found(server):
    def first_frame(seed):
        with traffic(server, "world.carla.town=Other", f"seed={seed}") as world:
            settings = server.settings
            assert settings[SYNCHRONOUS] and settings[STEP] == [True, 0.05]
            assert settings[stand_in.LONGEST_SUBSTEP] * settings[stand_in.SUBSTEPS] >= 0.05
            assert settings[stand_in.NO_RENDERING]
            position = next(iter(world)).position
        assert server.is_as_found() and not client_processes()
        return position

    one, again, other = map(first_frame, (1, 1, 2))
    assert one == pytest.approx(again, abs=1e-4) and one != pytest.approx(other, abs=1)
    assert server.calls["load_new_episode"] == 1 and len(server.spawned) == 30


def test_taken_spawn_points_are_counted_and_others_vehicles_stay(server, caplog):
    parked = server.add(CAR, lambda age: server.drive(0)(0))
    with traffic(server, "world.carla.vehicles=40") as world:
        assert world.dropped == {"vehicle without a free spawn point": 40 - 29}
    assert "room for 29 of 40" in caplog.text
    assert parked in server.actors and server.is_as_found()


def test_actors_come_and_go_and_users_are_chosen_by_role_or_id(server, caplog):
    hero = server.add(CAR, straight(), "hero")
    cycle = server.add(stand_in.BICYCLE, straight(y=5), box=((0, 0, 0), (0.8, 0, 0.6)))
    walker = server.add(stand_in.WALKER, straight(y=9, speed=0.8, reported=False))
    server.add("sensor.camera.rgb", straight(), "hero")
    server.add(CAR, straight(x=float("nan")))
    with traffic(server, NONE_SPAWNED, f"users=[hero, {walker}, heroine]", "duration=2") as world:
        frames = iter(world)
        first = next(frames)
        with server.lock:
            del server.actors[hero]
            respawned = server.add(CAR, straight(), "hero")
        *_, last = frames
    assert first.id == [str(hero), str(cycle), str(walker)]
    assert first.kind.tolist() == [VEHICLE, BICYCLE, PEDESTRIAN]
    assert first.is_user.tolist() == [True, False, True] and first.size.min() > 0
    assert first.velocity[2] == pytest.approx([0.8, 0, 0], abs=1e-3)
    assert last.id == [str(cycle), str(walker), str(respawned)]
    assert last.is_user.tolist() == [False, True, True]
    assert set(world.dropped) == {"CARLA state that is not finite"}
    assert "role_name 'heroine'\n" in caplog.text


@pytest.mark.parametrize("synchronous", [True, False])
def test_a_passive_run_follows_changes_nothing_and_notices_silence(server, synchronous):
    if synchronous:
        server.settings[SYNCHRONOUS], server.settings[STEP] = True, [True, 0.05]
        server.foreign_ticks = True
    server.add(CAR, straight(y=3))
    with traffic(server, PASSIVE, "world.carla.timeout=2", "duration=1000") as world:
        frames = iter(world)
        places = np.array([next(frames).position[0] for _ in range(50)])
        assert np.diff(places, axis=0) == pytest.approx(np.tile((0.1, 0, 0), (49, 1)), abs=1e-3)
        if synchronous:
            server.foreign_ticks = False
        else:
            server.close()
        with pytest.raises(RunError, match=f"{server.port} has not ticked for 2 s"):
            list(frames)
    assert not world.dropped and not WRITING & server.calls.keys()


def test_a_passive_run_that_falls_behind_says_so_and_loses_no_tick(server, caplog):
    server.settings[SYNCHRONOUS], server.settings[STEP] = True, [True, 0.05]
    server.foreign_ticks = True
    server.add(CAR, straight())
    with traffic(server, PASSIVE, "duration=20", "frame_period=0.025") as world:
        frames = iter(world)
        next(frames)
        for _ in range(1000):
            server.tick()
        newcomer = server.add(CAR, straight(y=5))
        wait_until(lambda: server.calls["get_actors_by_id"] > 1, f"actor {newcomer} to be read")
        x = [frame.position[0, 0] for frame in frames]
    assert np.diff(x) == pytest.approx(0.25, abs=1e-3) and len(x) == 799 and not world.dropped
    assert caplog.text.count("ticked faster") == 1


@pytest.mark.parametrize("mode", ["owner", "passive"])
def test_another_clients_new_map_ends_the_run_and_is_left_alone(server, mode):
    with traffic(server, f"world.carla.mode={mode}", "duration=1000") as world:
        frames = iter(world)
        next(frames)
        with server.lock:
            server.rpc_load_new_episode("Other", True, 0)
            theirs = list(server.settings)
        with pytest.raises(RunError, match="another client loaded a map"):
            list(frames)
    assert server.settings == theirs and not server.calls["apply_batch"]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (["world.carla.town=Atlantis"], r"world\.carla\.town.*Atlantis"),
        (["world.carla.blueprints=walker.*"], r"world\.carla\.blueprints"),
        (["world.carla.town=Town04", PASSIVE], "has Ring loaded, not Town04"),
    ],
)
def test_settings_that_the_server_cannot_meet_leave_it_as_found(server, changes, words):
    with pytest.raises(InputError, match=words):
        traffic(server, *changes)
    assert server.is_as_found() and not client_processes()


def test_a_failure_after_spawning_cleans_up(server):
    server.rpc_get_actors_by_id = lambda numbers: server.rpc_load_new_episode("nowhere", 0, 0)
    with pytest.raises(RunError, match="nowhere"):
        traffic(server)
    assert len(server.spawned) == 10 and server.is_as_found()


def test_a_failed_step_of_the_clean_up_is_reported_and_does_not_stop_the_next(server, caplog):
    with traffic(server):
        server.rpc_apply_batch = lambda *_: "not an answer"
    assert server.settings == server.original and not server.is_as_found()
    assert "removing the vehicles failed" in caplog.text


def test_a_crashed_client_is_cleaned_up_after(server):
    with traffic(server) as world:
        os.kill(*client_processes(), signal.SIGKILL)
        with pytest.raises(RunError, match="killed by SIGKILL"):
            list(world)
    assert server.spawned and server.is_as_found()


def test_an_interruption_ends_a_blocked_tick_and_cleans_up(server):
    def is_blocked():
        return server.calls["tick_cue"] > ticks

    ticks = 1000
    with traffic(
        server, "world.carla.timeout=9000", "duration=99", interrupted=is_blocked
    ) as world:
        with server.lock:
            server.ignored.add("tick_cue")
            ticks = server.calls["tick_cue"]
        assert len(list(world)) < 100
    assert server.spawned and server.is_as_found() and not client_processes()


def test_an_owner_refuses_a_world_that_another_client_ticks_but_takes_a_frozen_one(server):
    server.settings[SYNCHRONOUS], server.settings[STEP] = True, [True, 0.1]
    server.original, server.foreign_ticks = list(server.settings), True
    with pytest.raises(InputError, match="mode=passive"):
        traffic(server)
    assert not WRITING & server.calls.keys()
    server.foreign_ticks = False
    with traffic(server) as world:
        assert len(list(world)) == 100
    assert server.is_as_found()


def test_another_version_is_refused_before_its_frames_could_crash_the_client():
    other = "0.9.15" if stand_in.CLIENT != "0.9.15" else "0.9.16"
    with closing(StandIn(version=other, payload=16 if other == "0.9.15" else 17)) as server:
        with pytest.raises(InputError, match=f"version {other}.*{stand_in.CLIENT}.*check_version"):
            traffic(server)
        assert set(server.calls) == {"version"}
        with pytest.raises(RunError, match=r"killed by SIG.*another version"):
            traffic(server, "world.carla.check_version=false")


def test_a_source_build_runs_with_the_override(server):
    server.version = "1a2b3c4d"
    with pytest.raises(InputError, match="1a2b3c4d"):
        traffic(server)
    with traffic(server, "world.carla.check_version=false") as world:
        assert len(list(world)) == 100


def test_a_blocked_stream_and_a_mute_server_are_told_apart(server):
    server.streaming = False
    with pytest.raises(RunError, match="streaming port"):
        traffic(server, "world.carla.timeout=3")
    server.ignored.add("version")
    with pytest.raises(RunError, match=r"no answer within 0.3 s.*world:=sumo"):
        traffic(server, "world.carla.timeout=0.3")
