"""The belief-propagation tracker against enumeration, sampling and theory."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from isac_ros.frames import AZIMUTH, SECOND, Detections
from isac_ros.handover.sharing import build_tracker
from isac_ros.radio.site import Site, depth_and_normal
from isac_ros.settings.handover import SceneSettings
from isac_ros.settings.radio import StationSettings
from isac_ros.tracking.assignment.loopy import marginals

STD = np.array((0.3, 0.1, 0.005))


def site(x=0.0, name="rsu0"):
    return Site(StationSettings(name=name, position=(x, 0, 0), field_of_view_deg=360))


def tracker(**settings):
    return build_tracker(SceneSettings(**settings), [site()], 70.0, seed=1)


def scan(stamp, states, random, clutter=0, by=None):
    by, states = by or site(), np.reshape(states, (-1, 4))
    values = by.observe(by.local(states[:, :2]), states[:, 2:])
    values += STD * random.standard_normal(values.shape)
    false = random.uniform((0, -70, -math.pi), (1, 70, math.pi), (random.poisson(clutter), 3))
    false[:, 0] = 120 * np.sqrt(false[:, 0])
    values = np.vstack((values, false))
    variances = np.tile(STD**2, (len(values), 1))
    return Detections.from_columns(values, variances, stamp=stamp, angle_type=AZIMUTH)


def prior(state, variance, existence=0.99):
    covariance = np.diag([*np.broadcast_to(variance, 4), 0.0])
    return np.array([existence]), np.array([[*state, 0.0]]), covariance[None]


def enumerated(weight, missed, unknown):
    """Exact marginals; column -1 is "no echo"."""
    table = np.zeros((len(missed), len(unknown) + 1))
    for choice in itertools.product(range(-1, len(unknown)), repeat=len(missed)):
        used = [m for m in choice if m >= 0]
        if len(used) == len(set(used)):
            factors = [
                weight[t, m] / unknown[m] if m >= 0 else missed[t] for t, m in enumerate(choice)
            ]
            table[range(len(missed)), choice] += math.prod(factors)
    return table / table.sum(axis=1, keepdims=True)


@pytest.mark.parametrize(
    ("pairs", "tolerance"), [(np.eye(4) + np.eye(4, k=1), 1e-7), (np.ones((4, 4)), 0.08)]
)
@pytest.mark.parametrize("seed", range(3))
def test_marginals_are_exact_on_a_tree_and_close_with_loops(pairs, tolerance, seed):
    random = np.random.default_rng(seed)
    weight = pairs * random.uniform(0.1, 5, (4, 4))
    missed, unknown = random.uniform(0.1, 1, 4), random.uniform(1, 2, 4)
    target, echo = np.nonzero(weight)
    paired, unpaired, free = marginals(target, echo, weight[target, echo], missed, unknown)
    exact = enumerated(weight, missed, unknown)
    assert paired == pytest.approx(exact[target, echo], abs=tolerance)
    assert unpaired == pytest.approx(exact[:, -1], abs=tolerance)
    assert free == pytest.approx(1 - exact[:, :-1].sum(axis=0), abs=tolerance)


@given(st.sampled_from([30, 160, 250, 360]), st.integers(0, 1000))
def test_the_depth_is_the_distance_to_the_outline_and_its_normal_the_gradient(width, seed):
    station = Site(StationSettings(heading_deg=seed, field_of_view_deg=width))
    point = station.position[:2] + np.random.default_rng(seed).uniform(-80, 80, 2)
    depth, *normal = depth_and_normal(*point, station.pose)
    nearby = station.depth_at(point + 1e-6 * np.array([[0, 0], [1, 0], [0, 1]]))
    assert abs(depth) == pytest.approx(np.hypot(*(station.outline(2000) - point).T).min(), abs=0.1)
    assert (depth > 0) == station.covers(station.local(point[None]))[0]
    assert normal == pytest.approx((nearby[1:] - nearby[0]) / 1e-6, abs=1e-4)


@pytest.mark.parametrize("particles", [0, 100_000])
def test_a_miss_at_the_edge_agrees_with_sampling(particles):
    bp, random = tracker(particles=particles), np.random.default_rng(1)
    bp.adopt(0, *prior((119.5, 0, 0, 0), (1, 0.1, 1, 1), existence=1.0))
    bp.targets.existence[:] = 0.8
    bp.scan(site(), scan(0, [], random))
    x = random.normal(119.5, 1, 400_000)
    weight = np.where(x < 120, 0.05, 1.0)
    mean = np.average(x, weights=weight)
    left = 0.8 * weight.mean()
    assert bp.targets.existence[0] == pytest.approx(left / (left + 0.2), abs=0.01)
    assert bp.targets.mean[0, 0] == pytest.approx(mean, abs=0.02)
    variance = np.average((x - mean) ** 2, weights=weight)
    assert bp.targets.covariance[0, 0, 0] == pytest.approx(variance, rel=0.04)


@pytest.mark.parametrize("particles", [0, 10_000])
def test_targets_are_born_tracked_consistently_and_ended_in_clutter(particles):
    bp, random = tracker(particles=particles, birth_speed=5), np.random.default_rng(2)
    states, dt = np.array([[-40, 30, 6, 0], [-40, 33.5, 6, 0], [50, -20, -3, 4.0]]), 0.05
    noise = np.kron(4 * np.array([[dt**3 / 3, dt**2 / 2], [dt**2 / 2, dt]]), np.eye(2))
    labels, errors = set(), []
    for step in range(110):
        states[:, :2] += dt * states[:, 2:]
        states += random.multivariate_normal(np.zeros(4), noise, 3)
        bp.scan(site(), scan(step * SECOND // 20, states[: 3 * (step < 100)], random, clutter=10))
        found = bp.declared(bp.stamp)
        if 10 <= step < 100:
            labels |= set(found.label.tolist())
            for mean, covariance in zip(found.mean[:, :4], found.covariance, strict=True):
                error = min(states - mean, key=np.linalg.norm)
                errors.append(error @ np.linalg.solve(covariance[:4, :4], error))
    assert len(labels) == 3 and len(errors) == 270
    assert 3 < np.mean(errors) < 5.5  # chi-squared with four degrees of freedom
    assert len(found.label) == 0 and len(bp.targets.label) < 50


def test_heavy_clutter_is_estimated_and_makes_fewer_ghosts_than_when_it_is_underrated():
    ghosts = {}
    for assumed in (0, 1):
        bp, random, ghosts[assumed] = tracker(clutter=assumed), np.random.default_rng(3), 0
        for step in range(60):
            bp.scan(site(), scan(step * SECOND // 20, [], random, clutter=400))
            ghosts[assumed] += len(bp.declared(bp.stamp).label)
    assert ghosts[0] == 0 and ghosts[1] > 20


def test_a_prior_of_a_known_target_is_not_counted_twice():
    bp = tracker()
    first = bp.adopt(0, *prior((30, 0, 5, 0), 0.2))
    for variance in (0.2, 0.5, 0.2):
        assert bp.adopt(0, *prior((30.3, 0, 5, 0), variance)) == first
    assert bp.targets.covariance[0, 0, 0] == pytest.approx(0.2)
    assert bp.adopt(0, *prior((30, 0, 5, 0), 0.1)) == first
    assert bp.targets.covariance[0, 0, 0] == pytest.approx(0.1)
    assert bp.adopt(0, *prior((30, 3.5, 5, 0), 0.1)) != first


def test_a_duplicate_that_slips_through_does_not_last():
    bp, random = tracker(), np.random.default_rng(4)
    for velocity in (10, 12):
        bp.adopt(0, *prior((30, 0, velocity, 0), 0.05, existence=0.9999))
    assert len(bp.declared(0).label) == 2
    for step in range(1, 20):
        bp.scan(site(), scan(step * SECOND // 100, (30 + step / 10, 0, 10, 0), random))
    assert len(bp.declared(bp.stamp).label) == 1


@pytest.mark.parametrize("particles", [0, 20_000])
def test_a_late_echo_corrects_its_own_target_and_leaves_the_others_alone(particles):
    bp, other = tracker(particles=particles), site(100, "rsu1")
    bp.adopt(SECOND, *prior((61, 0, 30, 0), (1, 1, 0.01, 0.01)))
    bp.adopt(SECOND, *prior((60, 40, 30, 0), 1.0))
    untouched = bp.targets.take(np.array([1]))
    late = scan(SECOND * 9 // 10, (57, 0, 30, 0), np.random.default_rng(5), by=other)
    bp.update_with(other, AZIMUTH, late.stamp, np.stack((late.values, late.variances), axis=1))
    assert bp.targets.mean[0, 0] == pytest.approx(60, abs=0.5)
    assert bp.targets.covariance[0, 0, 0] == pytest.approx(1 / (1 + 1 / 0.09), rel=0.2)
    assert bp.targets.existence[1:] == pytest.approx(untouched.existence)
    assert bp.targets.mean[1:] == pytest.approx(untouched.mean)
