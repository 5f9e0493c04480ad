"""The joint tracker, alone and in the closed loop."""

import pickle

import numpy as np
import pytest
from support import scenes

from isac_ros.frames import Access, Detections, nanoseconds
from isac_ros.radio.site import Site
from isac_ros.simulation import Simulation, simulate
from isac_ros.studies.beams import BeamsStudy
from isac_ros.studies.beams_scene import TurnSettings, turning_traffic
from isac_ros.tracking.trackers.choice import choose_tracker
from isac_ros.tracking.trackers.hypotheses.tracker import JointTracker
from isac_ros.tracking.users import UserTracker

PUBLISHED = {key.replace(".", "__"): value for key, value in BeamsStudy.schemes["imm_pda"].items()}
SLOW = scenes.scenario(frame_period=0.75)
SITE = Site(SLOW.stations[0])


def radar(time, states, variances=(4e-4, 1e-4, 1e-6)):
    """What an external radar reports of (x, y, vx, vy) rows, without noise."""
    states = np.array(states, float).reshape(-1, 4)
    return Detections.from_columns(
        SITE.observe(SITE.local(states[:, :2]), states[:, 2:]),
        np.tile(variances, (len(states), 1)),
        stamp=nanoseconds(time),
        beam=np.full(len(states), -1, np.int32),
    )


def fix(time, user, state, std=0.5):
    covariance = np.eye(4)[None] * std**2
    return Access(
        stamp=nanoseconds(time), user=[user], state=np.array([state], float), covariance=covariance
    )


def car(time, y=20.0):
    return (-30 + 10 * time, y, 10, 0)


@pytest.mark.parametrize(
    ("changes", "kind"),
    [
        ({}, UserTracker),
        ({"frame_period": 0.1}, JointTracker),
        ({"frame_period": 0.1, "tracker__max_coast": 2}, JointTracker),
        ({"frame_period": 0.1, "tracker__association": "nn"}, UserTracker),
    ],
)
def test_auto_chooses_by_the_frame_period_and_ignores_no_setting(changes, kind):
    scenario = scenes.scenario(**changes)
    assert type(choose_tracker(scenario, scenario.stations[0])) is kind


def test_a_hidden_user_does_not_take_its_neighbours_echo():
    tracker = JointTracker(SLOW, SLOW.stations[0])
    for frame in range(7):
        time = 0.75 * frame
        seen = [car(time, 21)] + [car(time)] * (frame not in (4, 5))
        tracks = tracker.step(radar(time, seen), [fix(0, "me", car(0), 0.05)] * (frame == 0))
        assert tracks.user == ["me"]
        assert tracks.coasting[0] == {4: 0.75, 5: 1.5}.get(frame, 0)
        assert tracks.state[0, :2] == pytest.approx(car(time)[:2], abs=0.3)


def test_a_fix_names_the_track_that_is_already_on_the_vehicle():
    tracker = JointTracker(SLOW, SLOW.stations[0])
    for time in (0, 0.75, 1.5):
        assert tracker.step(radar(time, [car(time), car(time, 24)]), []).user == []
    rough = np.add(car(2.25), (0.4, -0.4, 0.6, 0.6))
    tracks = tracker.step(radar(2.25, [car(2.25), car(2.25, 24)]), [fix(2.25, "me", rough)])
    assert tracks.state[0, :4] == pytest.approx(car(2.25), abs=0.1)


def test_a_late_fix_from_a_neighbour_moves_the_name_to_the_right_vehicle():
    tracker = JointTracker(SLOW, SLOW.stations[0])
    fixes = {0: [fix(0, "me", car(0, 24))], 3: [fix(1.5, "me", car(1.5), 0.01)]}
    for frame in range(5):
        time = 0.75 * frame
        tracks = tracker.step(radar(time, [car(time), car(time, 24)]), fixes.get(frame, []))
        assert tracks.user == ["me"]
        assert tracks.state[0, 1] == pytest.approx(24 if frame < 3 else 20, abs=0.1)


@pytest.mark.parametrize("kind", [JointTracker, UserTracker])
def test_a_radar_without_doppler_and_with_uneven_frames_is_followed(kind):
    tracker = kind(SLOW, SLOW.stations[0])
    for time in np.cumsum([0, *[0.3, 0.5, 0.1] * 4]):
        echoes = radar(time, [car(time)], (4e-4, 1e20, 1e-6))
        echoes.range_rate = np.zeros(1)
        tracks = tracker.step(echoes, [fix(0, "me", (-30, 20, 9.5, 0.5))] * int(time == 0))
    assert tracks.state[0, :4] == pytest.approx(car(time), abs=0.1)


def test_a_user_is_expected_to_turn_where_the_vehicle_ahead_turned():
    def on_the_road(along):  # straight, and then left on a circle of 15 m
        turn = max(along, 0) / 15
        x, y = min(along, 0) + 15 * np.sin(turn), 35 - 15 * np.cos(turn)
        return x, y, 10 * np.cos(turn), 10 * np.sin(turn)

    def chance_of_turning(leader):
        tracker = JointTracker(SLOW, SLOW.stations[0])
        for frame in range(7):
            time, along = 0.75 * frame, 7.5 * frame - 45
            cars = [on_the_road(along), leader(along + 22.5)]
            tracks = tracker.step(radar(time, cars), [fix(0, "me", cars[0], 0.05)] * (frame == 0))
        return tracks.forecast_weight[tracks.forecast_state[:, 3] > 3].sum()

    assert chance_of_turning(on_the_road) > 0.5
    assert chance_of_turning(lambda along: (along, 20, 10, 0)) < 0.1


def test_a_silent_user_is_given_up():
    tracker = JointTracker(SLOW, SLOW.stations[0])
    tracker.step(radar(0, [car(0)]), [fix(0, "me", car(0))])
    counts = [len(tracker.step(radar(0.75 * frame, []), []).user) for frame in (1, 2, 3)]
    assert counts == [1, 1, 0]


def test_memory_stays_flat_under_endless_traffic_and_clutter():
    tracker, random, sizes = JointTracker(SLOW, SLOW.stations[0]), np.random.default_rng(1), []
    for frame in range(300):
        time = 0.75 * frame
        cars = [car((time + shift) % 7.5, y) for shift in (0, 2.5, 5) for y in range(10, 50, 4)]
        clutter = random.uniform((-50, 0, -20, -20), (50, 80, 20, 20), (3, 4))
        arrival = [fix(time, f"car{frame}", car(0, 10))] * (frame % 10 == 0)
        tracker.step(radar(time, [*cars, *clutter]), arrival)
        sizes.append(len(pickle.dumps(tracker)))
    assert max(sizes[200:]) < 1.1 * max(sizes[100:200])


def through_the_turn(**changes):
    station = {"position": [10, -15, 6], "max_range": 200, "field_of_view_deg": 170}
    changes = {"frame_period": 0.75, "access__retry": False, "stations": [station], **changes}
    scenario = scenes.scenario(sensing__surveillance=False, **changes)
    simulation = Simulation(scenario)
    scene = TurnSettings(speed=(10, 13), radius=(20, 30), turn_deg=200, corner=-10)
    for vehicles in turning_traffic(scene, scenario.frame_period, 15, 1):
        simulation.step(vehicles)
    return simulation.monitor.summary.figures(simulation.dropped, True)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"sensing__noise": "fixed", "radio__propagation": "inverse_distance"},
        {"array__columns": 8},
        {"array__columns": 32, "array__rows": 8},
        {"stations": [{"position": [-10, 40, 6], "field_of_view_deg": 360, "max_range": 200}]},
        {"sensing__false_alarm_probability": 1e-4, "sensing__miss_probability": 0.1},
        {"frame_period": 0.2},
    ],
    ids=str,
)
def test_the_default_holds_its_users_through_a_turn(changes):
    figures = through_the_turn(**changes)
    assert figures["rate_fraction"] > 0.88 and figures["position_rmse"] < 1
    assert not figures["dropped"]


@pytest.mark.parametrize(
    ("name", "position", "heading"),
    [("USA_US101-4_1_T-1", [-25, -40, 6], 49), ("USA_Lanker-2_22_T-1", [-45, 10, 6], -25)],
)
def test_the_default_beats_the_published_scheme_on_recordings(name, position, heading):
    common = {
        "world__file": str(scenes.public_data(f"commonroad/{name}.xml")),
        "stations": [{"position": position, "heading_deg": heading}],
        "frame_period": 0.75,
        "access__retry": False,
    }
    ours, theirs = (simulate(scenes.scenario(**common, **each)) for each in ({}, PUBLISHED))
    assert ours["rate_fraction"] > theirs["rate_fraction"] + 0.05
