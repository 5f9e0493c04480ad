"""The parts of the joint tracker, against sampling, FilterPy and the five-state filter."""

import numpy as np
import pytest
from filterpy.kalman import update as filterpy_update
from scipy.stats import multivariate_normal

from isac_ros.frames import CONE, Detections
from isac_ros.tracking.filters import kalman_update
from isac_ros.tracking.measurement import project
from isac_ros.tracking.repeats import merge_repeats
from isac_ros.tracking.trackers.hypotheses.manoeuvres import (
    MANOEUVRES,
    PEDAL,
    RESTLESS,
    STEADY,
    STRAIGHTEN,
    Manoeuvre,
    branch,
    move,
)
from isac_ros.tracking.trackers.hypotheses.mixture import Mixture, condition
from isac_ros.tracking.trackers.hypotheses.trails import Trails

SENSOR = np.array([0, 0, -6, 0, 1, CONE], float)
SURE = np.eye(6)[None] * 1e-6


def covariances(random, count, size=6):
    root = random.normal(0, 0.2, (count, size, size))
    return root @ root.swapaxes(1, 2)


def drive(state, dt, at, turn, pedal, steps=400):
    """Integrate (n, 6) states whose turn rate and acceleration change at the times ``at``."""
    x, y, vx, vy, rate, push = state.T.copy()
    speed, heading, h = np.hypot(vx, vy), np.arctan2(vy, vx), dt / steps
    for step in range(steps):
        after = (step + 0.5) * h > at
        w, a = np.where(after, turn, rate), np.where(after, pedal, push)
        x += h * (speed + a * h / 2) * np.cos(heading + w * h / 2)
        y += h * (speed + a * h / 2) * np.sin(heading + w * h / 2)
        speed, heading = speed + a * h, heading + w * h
    return np.column_stack((x, y, speed * np.cos(heading), speed * np.sin(heading), turn, pedal))


@pytest.mark.parametrize("kind", ["straighten", "pedal"])
def test_a_step_at_an_unknown_time_has_the_moments_of_sampled_drives(kind):
    random, count, dt = np.random.default_rng(1), 5000, 0.75
    start = np.array([[3, 4, 6, 8, 0.4 * (kind == "straighten"), 0.0]])
    step = Manoeuvre(new_turn=1) if kind == "straighten" else Manoeuvre(new_pedal=1, pedal_std=2)
    pedal = random.normal(0, step.pedal_std, count)
    ends = drive(start.repeat(count, 0), dt, random.uniform(0, dt, count), 0 * pedal, pedal)
    mean, covariance = move(start, SURE, np.array([step], float), dt)
    assert mean[0] == pytest.approx(ends.mean(axis=0), abs=0.06)
    assert covariance[0] == pytest.approx(np.cov(ends.T), rel=0.15, abs=0.03)


def test_a_braking_vehicle_stops_where_physics_says():
    mean, _ = move(np.array([[0, 0, 1.0, 0, 0, -4]]), SURE, np.array([Manoeuvre()]), 0.5)
    assert mean[0] == pytest.approx([1 / 8, 0, 0, 0, 0, 0], abs=0.015)


@pytest.mark.parametrize("dt", [1e-4, 0.1, 0.75, 60])
def test_branches_are_a_distribution_at_any_speed_and_period(dt):
    random = np.random.default_rng(2)
    mean = random.normal(0, 1, (40, 6)) * [30, 30, 15, 15, 0.5, 2]
    mean[:5, 2:] = 0
    children = branch(Mixture.start(mean, covariances(random, 40), STEADY), dt)
    assert np.bincount(children.track, children.weight) == pytest.approx(np.ones(40))
    assert set(children.mode) == set(range(len(MANOEUVRES)))
    assert STRAIGHTEN not in children.mode[children.track < 5]
    assert (np.linalg.eigvalsh(children.covariance[:, :5, :5]) > 0).all()
    assert (np.linalg.eigvalsh(children.covariance) > -1e-6).all()


def test_a_new_driver_is_expected_to_drive_like_the_others():
    def chance_of_restless(style):
        state = np.tile([0, 0, 10.0, 0, 0, 0], (20, 1))
        traffic = Mixture.start(state, SURE.repeat(20, 0), style)
        traffic.mode[0] = PEDAL
        children = branch(traffic, 0.75)
        return children.weight[(children.track == 0) & (children.mode == RESTLESS)].sum()

    assert chance_of_restless(RESTLESS) > 0.7 and chance_of_restless(STEADY) < 0.05


def test_the_update_agrees_with_the_five_state_filter():
    random = np.random.default_rng(3)
    mean = random.normal(0, 3, (20, 6)) + np.array([0, 40, 0, 0, 0, 0])
    covariance = covariances(random, 20)
    five = mean[:, :5], covariance[:, :5, :5]
    variances = np.tile([4e-4, 1e-4, 2.5e-5], (20, 1))
    values = project(five[0] + random.normal(0, 0.3, (20, 5)), five[1], SENSOR)[0]
    ours = kalman_update(mean, covariance, values, variances, SENSOR, 4)
    theirs = kalman_update(*five, values, variances, SENSOR, 4)
    assert ours[0][:, :5] == pytest.approx(theirs[0])
    assert ours[1][:, :5, :5] == pytest.approx(theirs[1])
    assert ours[2] == pytest.approx(theirs[2])
    # The sixth state is unobserved, so it moves by its regression on the others.
    moved = np.linalg.solve(five[1], (theirs[0] - five[0])[..., None])
    assert ours[0][:, 5] == pytest.approx(mean[:, 5] + (covariance[:, 5:, :5] @ moved)[:, 0, 0])


def test_conditioning_agrees_with_filterpy():
    random = np.random.default_rng(4)
    prior = Mixture.start(random.normal(size=(1, 6)), covariances(random, 1), STEADY)
    model, value, noise = random.normal(size=(2, 6)), random.normal(size=2), np.diag([0.3, 0.1])
    posterior = condition(prior, model, value, noise)
    mean, covariance = filterpy_update(prior.mean[0], prior.covariance[0], value, noise, model)
    spread = model @ prior.covariance[0] @ model.T + noise
    assert posterior.mean[0] == pytest.approx(mean)
    assert posterior.covariance[0] == pytest.approx(covariance)
    assert posterior.weight[0] == pytest.approx(
        multivariate_normal(model @ prior.mean[0], spread).pdf(value)
    )


def test_merging_keeps_the_moments_and_pruning_keeps_the_heaviest():
    random = np.random.default_rng(5)
    track, mode, origin = random.integers(0, 3, (3, 200))
    mean = random.normal(size=(200, 6))
    mixture = Mixture(track, random.random(200), mode, origin, mean, covariances(random, 200))
    mixture.normalise()
    merged, pruned = mixture.reduced(9), mixture.reduced(1)
    assert len(merged.track) == len(set(zip(track, mode, origin, strict=True)))
    for ours, before in zip(merged.combined(3), mixture.combined(3), strict=True):
        assert ours == pytest.approx(before)
    heaviest = [np.where(merged.track == row, merged.weight, 0).argmax() for row in range(3)]
    assert pruned.mean == pytest.approx(merged.mean[heaviest])
    assert pruned.weight == pytest.approx(np.ones(3))


def test_repeats_are_averaged_across_beams_but_never_within_one():
    values = np.array([[50, 3, 0.10], [50.01, 3, 0.11], [50, 3, -0.4], [50, 3, -0.4]])
    variances = np.array([[4e-4, 1e-4, 1e-4], [4e-4, 1e-4, 3e-4], *[[4e-4, 1e-4, 1e-4]] * 2])
    echoes = Detections.from_columns(values, variances, beam=np.array([0, 1, -1, -1], np.int32))
    values, variances, beams = merge_repeats(echoes)
    assert beams.tolist() == [1, 1, 2]
    assert values[2] == pytest.approx([50.005, 3, 0.1025])
    assert variances[2] == pytest.approx([2e-4, 5e-5, 7.5e-5])


@pytest.mark.parametrize(
    ("owner", "place", "velocity", "guided"),
    [
        (7, (7.4, 0.6), (9.7, 2.4), True),
        (1, (7.4, 0.6), (9.7, 2.4), False),
        (7, (7.4, 0.6), (-9.7, -2.4), False),
        (7, (7.4, 30), (9.7, 2.4), False),
    ],
    ids=["ahead", "its own", "oncoming", "another road"],
)
def test_only_the_trail_of_a_vehicle_ahead_bends_the_forecast(owner, place, velocity, guided):
    forecast = branch(Mixture.start(np.array([[0, 0, 10.0, 0, 0, 0]]), SURE, STEADY), 0.75)
    trails = Trails()
    trails.record(np.array([owner]), np.array([[*place, *velocity, 0.6, 0]]), SURE)
    led = trails.guide(forecast, np.array([1]), np.array([True]))
    assert led.weight.sum() == pytest.approx(1)
    assert (led.weight[led.mean[:, 4] > 0.4].sum() > 0.5) == guided
    assert led.weight[np.abs(led.mean[:, 4]) < 0.05].sum() > 0.1
