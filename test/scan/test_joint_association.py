"""JPDA and GNN against enumeration and Stone Soup."""

import itertools
from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from support import models, scenes

from isac_ros.frames import AZIMUTH, CONE
from isac_ros.tracking.assignment import jpda as joint
from isac_ros.tracking.association import Echoes, gated_pairs
from isac_ros.tracking.trackers.scan import life, polar
from isac_ros.tracking.trackers.scan.banks import ImmBank


def solve(rule, table):
    track, echo = np.nonzero(table)
    chance = np.zeros(table.shape)
    chance[track, echo] = rule(track, echo, table[track, echo], *table.shape)
    return chance


def events(table):
    """Each joint assignment as a matrix of ones, with its weight."""
    for choice in itertools.product(*([-1, *np.flatnonzero(row)] for row in table)):
        event = np.array(choice)[:, None] == np.arange(table.shape[1])
        if event.sum(axis=0).max() <= 1:
            yield event, table[event].prod()


WEIGHT = st.just(0.0) | st.floats(-12, 24).map(lambda exponent: 10**exponent)
TABLES = st.integers(1, 4).flatmap(
    lambda echoes: st.lists(st.tuples(*[WEIGHT] * echoes), min_size=1, max_size=5).map(np.array)
)


@given(TABLES)
@settings(deadline=None, max_examples=60)
def test_jpda_sums_over_all_assignments_and_gnn_takes_the_heaviest(table):
    matrices, weights = zip(*events(table), strict=True)
    expected = np.average(matrices, axis=0, weights=weights)
    np.testing.assert_allclose(solve(joint.jpda, table), expected, atol=1e-12)
    best = solve(joint.gnn, table)
    assert best.sum(axis=0).max() <= 1 and best.sum(axis=1).max() <= 1
    assert table[best > 0].prod() == pytest.approx(max(weights))


def test_hundreds_of_tracks_on_two_echoes_neither_overflow_nor_vanish():
    chance = solve(joint.jpda, np.full((300, 2), joint.MAX_WEIGHT))
    np.testing.assert_allclose(chance, 1 / 300)


@pytest.mark.parametrize(("reach", "tolerance"), [(0, 1e-3), (2, 0.1)], ids=["chain", "cycles"])
def test_a_cluster_too_large_is_approximated_closely(reach, tolerance, monkeypatch):
    size = joint.MAX_EXACT + 4
    offset = np.arange(size + 1) - np.arange(size)[:, None]
    table = np.random.default_rng(1).uniform(1, 20, offset.shape) * (offset >= -reach)
    table *= offset <= 1
    with monkeypatch.context() as patch:  # Uncompiled, the exact sum reads the limit anew.
        patch.setattr(joint, "MAX_EXACT", size + 1)
        exact = solve(joint.jpda.py_func, table)
    assert 0 < np.abs(solve(joint.jpda, table) - exact).max() < tolerance


@pytest.mark.parametrize("rule", [joint.jpda, joint.gnn], ids=["jpda", "gnn"])
def test_a_scan_of_the_delay_doppler_filter_equals_stone_soups(rule):
    from stonesoup.dataassociator.neighbour import GNNWith2DAssignment
    from stonesoup.dataassociator.probability import JPDA
    from stonesoup.hypothesiser.probability import PDAHypothesiser
    from stonesoup.models.measurement.linear import LinearGaussian
    from stonesoup.models.transition import linear
    from stonesoup.predictor.kalman import KalmanPredictor
    from stonesoup.types.detection import Detection
    from stonesoup.types.state import GaussianState
    from stonesoup.types.track import Track
    from stonesoup.updater.kalman import KalmanUpdater
    from stonesoup.updater.probability import PDAUpdater

    random, dt, density, in_gate = np.random.default_rng(2), 0.1, 0.5, 0.999
    # With no rates, the accelerations that the model leaves out vanish.
    mean = np.array([[100, 0, angle, 0] for angle in (0.30, 0.31, 0.325, 0.9)])
    covariance = np.tile(np.diag([0.2, 0.3, 1e-4, 1e-9]), (4, 1, 1))
    noise = np.array([0.1, 0.1, 5e-5])
    values = mean[[0, 0, 1, 2, 2], :3] + 2 * np.sqrt(noise) * random.normal(size=(5, 3))
    variances = np.tile(noise, (5, 1))

    start, model = datetime(2025, 1, 1), LinearGaussian(4, (0, 1, 2), np.diag(noise))
    now, axes = start + timedelta(seconds=dt), map(linear.ConstantVelocity, (3.0, 3e-4))
    predictor = KalmanPredictor(linear.CombinedLinearGaussianTransitionModel(list(axes)))
    hypothesiser = PDAHypothesiser(predictor, KalmanUpdater(model), density, 0.9, in_gate)
    priors = zip(mean.copy(), covariance.copy(), strict=True)
    tracks = [Track([GaussianState(*prior, start)]) for prior in priors]
    heard = {Detection(value, timestamp=now, measurement_model=model) for value in values}
    associator = (JPDA if rule is joint.jpda else GNNWith2DAssignment)(hypothesiser)
    hypotheses = associator.associate(set(tracks), heard, now)

    polar.predict(mean, covariance, dt, 3.0, 0.0)
    gate = stats.chi2.ppf(in_gate, 3)
    track, echo, _ = pairs = gated_pairs(
        mean[:, :3], covariance[:, :3, :3], values, variances, np.full(5, -1), gate
    )
    table = np.zeros((4, 5))
    table[:, life.EXISTENCE], table[:, life.DETECTION] = 1, 0.9
    rules = life.Rules(in_gate, 0.9, 0.0, 1.0, 1, 80.0)
    weight = life.association_weights(table, 0.0, pairs, variances, density * 80, rules)
    polar.update(mean, covariance, pairs, rule(track, echo, weight, 4, 5), values, variances)

    assert np.bincount(echo).max() == 3 and 3 not in track
    for row, each in enumerate(tracks):
        chosen = hypotheses[each]
        if rule is joint.jpda:
            oracle = PDAUpdater(model).update(chosen, gm_method=True)
        else:
            oracle = KalmanUpdater(model).update(chosen) if chosen else chosen.prediction
        np.testing.assert_allclose(mean[row], oracle.state_vector.ravel().astype(float), atol=1e-8)
        np.testing.assert_allclose(covariance[row], oracle.covar.astype(float), 1e-6, 1e-12)


def test_the_imm_mixes_its_updates_by_the_joint_probabilities():
    values = np.array([[50, 3, 0.4], [50.1, 3.1, 0.402], [49.9, 2.9, 0.397]])
    variances = np.tile(models.NOISE, (3, 1))

    def after(chance):
        bank = ImmBank(scenes.scenario(tracker__motion_models=["cv"], tracker__filter="ekf"))
        bank.renew(np.zeros(0, int), values[:1], variances[:1], models.SENSOR)
        prediction = bank.predict(0.01, models.SENSOR)
        pairs = gated_pairs(*prediction, values, variances, np.full(3, -1), np.inf)
        echoes = Echoes(values, variances, np.full(3, -1), models.SENSOR)
        bank.update(pairs, np.array(chance, float), echoes)
        return bank.estimates(np.arange(1), models.SENSOR)[0][0]

    parts = [after(one) for one in np.eye(4, 3)]
    expected = np.average(parts, axis=0, weights=[0.1, 0.5, 0.15, 0.25])
    np.testing.assert_allclose(after([0.1, 0.5, 0.15]), expected, atol=1e-9)


@pytest.mark.parametrize(("kind", "sensor"), [(CONE, models.SENSOR), (AZIMUTH, models.ALL_ROUND)])
def test_polar_states_and_covariances_convert_to_the_map(kind, sensor):
    def to_polar(state):
        rates = models.jacobian(lambda s: models.measure(s, kind), state, 1e-3)[:, :2] @ state[2:4]
        return np.append(models.measure(state, kind), rates[2])

    state, root = np.array([-20, 25, 12, -7.0]), np.random.default_rng(0).normal(size=(4, 4))
    slope = models.jacobian(to_polar, state, 1e-3) @ root
    mean, covariance = polar.to_map(to_polar(state)[None], (slope @ slope.T)[None], sensor)
    np.testing.assert_allclose(mean[0, :4], state, atol=1e-5)
    np.testing.assert_allclose(covariance[0, :4, :4], root @ root.T, atol=1e-4)
