"""The tracker of bodies in the closed loop, also among vehicles that reflect unlike ours."""

from dataclasses import replace

import numpy as np
import pytest
from support import scenes

from isac_ros.frames import Access, Detections
from isac_ros.radio.site import Site
from isac_ros.scenario import load_scenario
from isac_ros.simulation import Simulation, simulate
from isac_ros.tracking.trackers.extended import state
from isac_ros.tracking.trackers.extended.fixes import begin, take_pilot
from isac_ros.tracking.trackers.extended.frame import advance
from isac_ros.tracking.trackers.extended.tracker import ExtendedTracker

OTHER = "support.other_vehicles"
FRAME = 10**7


def drive(motions, seconds, **changes):
    """Run vehicles given as {id: (x, y, yaw, speed(t), curvature)}; returns what was seen."""
    scenario = scenes.scenario(**{"channel__model": "street", "channel__bodies": True, **changes})
    simulation, seen = Simulation(scenario), []
    simulation.monitor.observers.append(seen.append)
    place = np.array([complex(*each[:2]) for each in motions.values()])
    yaw = np.array([each[2] for each in motions.values()], float)
    for frame in range(round(seconds * 100)):
        speed = np.array([each[3](frame / 100) for each in motions.values()], float)
        turn, velocity = speed * [each[4] for each in motions.values()], speed * np.exp(1j * yaw)
        states = np.column_stack((place.real, place.imag, velocity.real, velocity.imag))
        truth = scenes.vehicles(frame * FRAME, dict(zip(motions, states, strict=True)))
        truth.size[[name == "lorry" for name in motions]] = 12, 2.5, 3.5
        simulation.step(replace(truth, yaw=yaw, yaw_rate=turn))
        place, yaw = place + velocity * np.exp(0.005j * turn) / 100, yaw + turn / 100
    return seen, simulation.monitor.summary.figures(simulation.dropped, True)


def last_extents(seen):
    return seen[-1].stations["rsu0"].last("extents")


@pytest.mark.parametrize("model", ["street", f"{OTHER}:OneEcho"])
@pytest.mark.parametrize(
    "motion",
    [
        (10, 15, 1.0, lambda t: 0.0, 0),
        (-5, 15, 0.0, lambda t: 0.4 * min(t, 1), 0),
        (-8, 12, 0.0, lambda t: 6.0, 0.1),
        (-5, 15, 0.3, lambda t: 3 * np.cos(t), 0.05),
    ],
    ids=["standing", "creeping", "turning", "reversing"],
)
def test_the_beam_stays_on_the_antenna(motion, model):
    runs = [drive({"a": motion}, 3, channel__model=model, seed=seed)[1] for seed in (1, 2, 3)]
    # A pilot's error is near the beam's half width, so one user's first seconds vary widely.
    assert np.mean([each["within_3db"] for each in runs]) > 0.7
    assert np.mean([each["rate_fraction"] for each in runs]) > 0.9
    assert sum(each["reaccesses"] for each in runs) <= 2


def speed_errors(motion, seconds, since):
    """The root mean square error of one user's velocity after ``since`` s, over three seeds."""
    errors = [
        each.stations["rsu0"].last("extents").motion[0, :2] - each.vehicles.velocity[0, :2]
        for seed in (1, 2, 3)
        for each in drive({"a": motion}, seconds, seed=seed)[0][round(100 * since) :]
    ]
    return np.sqrt(np.mean(np.square(errors).sum(axis=1)))


def test_a_standing_vehicle_is_not_taken_to_turn_about_the_station():
    assert speed_errors((0, 10, 0, lambda t: 0.0, 0), 4, since=1) < 0.1


def test_the_acceleration_keeps_its_sense_when_the_body_turns_out_to_face_the_other_way():
    users = state.Users.blank(1)
    mean, _, traits = users.one(0)
    mean[[state.X, state.VX, state.ACCELERATION]] = 20, -2, -1  # It speeds up towards -x.
    traits[state.YAW] = 0
    advance(users, 0.2)
    assert abs(traits[state.YAW]) == pytest.approx(np.pi)
    assert mean[state.VX] == pytest.approx(-2.2, abs=0.02)


def test_a_surprising_pilot_lets_a_standing_vehicle_turn():
    def doubt_about_turning(reported_speed):
        users, noise = state.Users.blank(1), np.eye(4) / 100
        begin(*users.one(0), np.array([20.0, 0, 0, 0]), noise, 6.0, -4.5)
        take_pilot(*users.one(0), np.array([20.0, 0, 0, reported_speed]), noise, 6.0)
        advance(users, 1.0)
        return users.covariance[0, state.TURN, state.TURN]

    assert doubt_about_turning(0.6) > 100 * doubt_about_turning(0.0)


def test_bodies_are_measured_and_close_neighbours_stay_apart():
    motions = {
        "lorry": (-20, 17, 0, lambda t: 8.0, 0),
        "a": (-20, 13.8, 0, lambda t: 8.0, 0),
        "b": (-13.5, 13.8, 0, lambda t: 8.0, 0),
    }
    seen, figures = drive(motions, 4)
    extents, truth = last_extents(seen), seen[-1].vehicles
    rows = [truth.id.index(user) for user in extents.user]
    np.testing.assert_allclose(extents.body[:, :2], truth.position[rows, :2], atol=1.2)
    np.testing.assert_allclose(extents.body[:, 3:], truth.size[rows, :2], atol=1.0, rtol=0.15)
    np.testing.assert_allclose(np.sin(extents.body[:, 2]), 0, atol=0.05)
    assert figures["identity_swaps"] == 0 and figures["within_3db"] > 0.9


def test_pilots_grow_rare_once_the_antenna_is_known():
    seen, _ = drive({"a": (22, 10, 0.5, lambda t: max(3 - t, 0), 0)}, 10)
    times = [each.stamp / 1e9 for each in seen if each.stations["rsu0"].last("access").feedback]
    assert np.diff(times).min() > 0.499
    assert np.count_nonzero(np.array(times) > 6) < np.count_nonzero(np.array(times) < 4)


def test_a_user_is_carried_through_a_shadow():
    wall = [{"outline": [[-5, 0], [5, 0], [5, 1], [-5, 1]], "height": 20}]
    faint = {"radio__power_dbm": 0}  # so that no echo is heard behind it
    seen, figures = drive({"a": (-45, 18, 0, lambda t: 20.0, 0)}, 4, buildings=wall, **faint)
    assert figures["shadowed"] > 0.25 and figures["reaccesses"] == 0
    assert max(each.stations["rsu0"].last("tracks").coasting.sum() for each in seen) > 0.5
    assert np.mean([each.links.loss_db[0] < 3 for each in seen[-50:]]) > 0.9


@pytest.mark.parametrize("reflectors", ["dense", "3gpp"])
def test_the_covariance_at_the_antenna_fits_the_errors(reflectors):
    squared = []

    def note(seen):
        extents = seen.stations["rsu0"].last("extents")
        if seen.stamp % (20 * FRAME) == 0:
            error = (
                extents.antenna - seen.antennas[[seen.vehicles.id.index(u) for u in extents.user]]
            )
            weighed = np.linalg.solve(extents.covariance[:, :3, :3], error[..., None])[..., 0]
            squared.extend((error * weighed).sum(axis=1))

    settings = {"duration": 4, "seed": 8, "channel.reflectors": reflectors}
    figures = simulate(load_scenario("highway", settings), [note])
    # Chi-squared of 3 has 1% above 11.3. A lorry's antenna is higher than expected at first.
    assert 1.5 < np.mean(squared) < 4.5 and np.mean(np.array(squared) > 11.3) < 0.08
    assert figures["within_3db"] > 0.92 and figures["pilots"] <= 2


def test_echoes_of_the_measured_model_with_a_pilot_every_half_second():
    scenes.public_data("radar/variationalRadarModel.mat")
    outside = {"channel.model": f"{OTHER}:Measured", "channel.bodies": True}
    outside |= {"access.feedback_frames": 50, "extended.pilot_period": 1e6}
    assert simulate(load_scenario("highway", {"duration": 4, **outside}))["within_3db"] >= 0.9


def test_slow_frames_work_too():
    figures = simulate(load_scenario("highway", {"duration": 10, "frame_period": 0.1}))
    assert figures["within_3db"] > 0.8


@pytest.mark.parametrize("reflectors", ["dense", "3gpp"])
def test_the_scan_keeps_one_track_for_each_body(reflectors):
    motions = {"lorry": (-30, 17, 0, lambda t: 20.0, 0), "a": (25, 5, np.pi, lambda t: 15.0, 0)}
    changes = {"scan_tracker__enabled": True, "channel__reflectors": reflectors}
    seen, _ = drive(motions, 2.5, **changes)
    counts = [len(each.stations["rsu0"].last("targets").id) for each in seen[130:]]
    assert np.mean(np.array(counts) == 2) > 0.9


def test_body_and_antenna_travel_with_a_handover():
    stations = [{"position": [x, -12, 6], "max_range": 70} for x in (-40, 40)]
    poor = {"handover__loss": 0.2, "handover__delay": 0.05}
    seen, figures = drive(
        {"lorry": (-60, 10, 0, lambda t: 20.0, 0)}, 4.5, stations=stations, **poor
    )
    taken = next(each for each in seen if each.stations["rsu1"].last("extents").user)
    extents = taken.stations["rsu1"].last("extents")
    assert extents.body[0, 3] > 10 and abs(extents.antenna - taken.antennas).max() < 0.7
    assert (figures["handovers"], figures["reaccesses"]) == (1, 0)


def test_without_any_pilot_a_track_follows_the_echo():
    scenario = load_scenario("highway", {"sensing.level": "external"})
    tracker, site = ExtendedTracker(scenario, scenario.stations[0]), Site(scenario.stations[0])
    fix = Access(user=["a"], state=np.array([[-9.5, 0.4, 10, 0]]), covariance=np.eye(4)[None] / 4)
    for frame in range(120):
        place = np.array([[0.1 * frame - 10, 0]])
        echo = site.observe(site.local(place), [[10, 0]]), np.array([[4e-4, 1e-4, 1e-6]])
        heard = Detections.from_columns(*echo, stamp=frame * FRAME, beam=np.array([-1], np.int32))
        tracks = tracker.step(heard, [fix] * (frame == 0))
    assert abs(tracks.state[0, :2] - place).max() < 0.05
