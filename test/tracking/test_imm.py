from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
from filterpy.kalman import IMMEstimator, KalmanFilter
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats
from support import models, scenes
from support.models import NOISE, SENSOR

from isac_ros.frames import AZIMUTH
from isac_ros.settings.tracker import TrackerSettings
from isac_ros.simulation import Simulation
from isac_ros.tracking.association import Echoes, NearestNeighbour, Pda, WeightedMean, certain
from isac_ros.tracking.filters import Ekf, IteratedEkf
from isac_ros.tracking.imm import Belief, Imm
from isac_ros.tracking.motion import ConstantVelocity, CoordinatedTurn

SETTINGS = TrackerSettings()
START = np.array([-20, 25, 12, 1, 0.0])
SPREAD = np.diag([0.3, 0.3, 0.5, 0.5, 0.01])


def build(kinds=(ConstantVelocity, CoordinatedTurn), filter_=Ekf):
    imm = Imm([kind(SETTINGS) for kind in kinds], filter_(SETTINGS), SETTINGS.mode_duration)
    return imm, Belief.start(START[None], SPREAD[None], len(kinds))


def echoes(values, sensor=SENSOR):
    values = np.reshape(values, (-1, 3)).astype(float)
    return Echoes(values, np.tile(NOISE, (len(values), 1)), np.full(len(values), -1), sensor)


def update(imm, belief, heard, association=Pda):
    candidates = association(SETTINGS).associate(*belief.combined(), heard)
    return imm.update(belief, candidates, heard.sensor)


class Linearised(KalmanFilter):
    """FilterPy's filter, with the oracle models linearised before each step."""

    def __init__(self, turning, dt):
        super().__init__(5, 3)
        self.x, self.P, self.R = START.copy(), SPREAD.copy(), np.diag(NOISE)
        self.Q = models.process_noise(SETTINGS, dt, turning)
        self.move = lambda state: models.move(state, dt, turning)

    def predict(self, u=None):
        moved = self.move(self.x)
        super().predict(F=models.jacobian(self.move, self.x))
        self.x = moved

    def update(self, z):
        slope = models.jacobian(models.measure, self.x)
        super().update(z - models.measure(self.x) + slope @ self.x, H=slope)


def test_the_imm_equals_filterpys_through_a_turn():
    imm, belief = build()
    filters = [Linearised(False, 0.2), Linearised(True, 0.2)]
    oracle = IMMEstimator(filters, np.array([0.5, 0.5]), imm.transition(0.2))
    random, truth = np.random.default_rng(3), START.copy()
    for step in range(30):
        truth = models.move(np.append(truth[:4], 0.7 * (step > 20)), 0.2)
        value = models.measure(truth) + np.sqrt(NOISE) * random.normal(size=3)
        oracle.predict()
        oracle.update(value)
        candidates = certain(1, np.array([0]), value[None], NOISE[None])
        belief, _ = imm.update(imm.predict(belief, 0.2), candidates, SENSOR)
        mean, covariance = belief.combined()
        np.testing.assert_allclose(mean[0], oracle.x, atol=1e-6)
        np.testing.assert_allclose(covariance[0], oracle.P, atol=1e-6)
        np.testing.assert_allclose(belief.probability[0], oracle.mu, atol=1e-6)
    assert belief.probability[0, 1] > 0.9


def test_pda_equals_stone_soups():
    from stonesoup.hypothesiser.probability import PDAHypothesiser
    from stonesoup.models.measurement.linear import LinearGaussian
    from stonesoup.models.transition.linear import CombinedLinearGaussianTransitionModel, RandomWalk
    from stonesoup.predictor.kalman import KalmanPredictor
    from stonesoup.types.detection import Detection
    from stonesoup.types.state import GaussianState
    from stonesoup.types.track import Track
    from stonesoup.updater.kalman import KalmanUpdater
    from stonesoup.updater.probability import PDAUpdater

    slope, expected = models.jacobian(models.measure, START), models.measure(START)

    class Tangent(LinearGaussian):
        def matrix(self, **_):
            return slope

    model, now = Tangent(5, (0, 1, 2), np.diag(NOISE)), datetime(2025, 1, 1)
    offsets = np.array([[0.3, -0.5, 0.01], [-0.8, 0.9, -0.02], [1.9, 1.5, 0.02], [9, 0, 0]])
    hypothesiser = PDAHypothesiser(
        KalmanPredictor(CombinedLinearGaussianTransitionModel([RandomWalk(0)] * 5)),
        KalmanUpdater(model),
        clutter_spatial_density=SETTINGS.clutter_density,
        prob_detect=SETTINGS.detection_probability,
        prob_gate=SETTINGS.gate_probability,
    )
    heard = {Detection(slope @ START + d, timestamp=now, measurement_model=model) for d in offsets}
    hypotheses = hypothesiser.hypothesise(Track([GaussianState(START, SPREAD, now)]), heard, now)
    hypotheses.normalise_probabilities(total_weight=1)
    oracle = PDAUpdater(model).update(hypotheses, gm_method=True)
    belief, detected = update(*build([CoordinatedTurn]), echoes(expected + offsets))
    assert len(hypotheses) == 4
    np.testing.assert_allclose(
        belief.mean[0, 0], oracle.state_vector.ravel().astype(float), atol=1e-7
    )
    np.testing.assert_allclose(belief.covariance[0, 0], oracle.covar.astype(float), atol=1e-7)
    missed = float(hypotheses.get_missed_detection_probability())
    assert 1 - detected[0] == pytest.approx(missed, rel=1e-5)


@pytest.mark.parametrize("filter_", [Ekf, IteratedEkf])
def test_the_filter_is_consistent(filter_):
    runs, dt, random = 400, 0.05, np.random.default_rng(7)
    imm, _ = build([CoordinatedTurn], filter_)
    belief = Belief.start(np.tile(START, (runs, 1)), np.tile(SPREAD, (runs, 1, 1)), 1)
    truth = random.multivariate_normal(START, SPREAD, runs)
    for _ in range(20):
        truth = np.array([models.move(state, dt) for state in truth])
        truth += random.multivariate_normal(
            np.zeros(5), models.process_noise(SETTINGS, dt, True), runs
        )
        values = [models.measure(state) for state in truth] + NOISE**0.5 * random.normal(
            size=(runs, 3)
        )
        candidates = certain(runs, np.arange(runs), values, np.tile(NOISE, (runs, 1)))
        belief, _ = imm.update(imm.predict(belief, dt), candidates, SENSOR)
    error = belief.mean[:, 0] - truth
    nees = np.einsum("ri,rij,rj->", error, np.linalg.inv(belief.covariance[:, 0]), error)
    low, high = stats.chi2.interval(0.99, 5 * runs)
    assert low < nees < high


def test_the_iterated_filter_finds_the_most_probable_state():
    spread = np.diag([25, 25, 4, 4, 0.01])
    value = models.measure(START + np.array([6, -4, 1, 0, 0]))

    def residuals(state):
        prior = (state - START) / np.sqrt(np.diag(spread))
        return np.append(prior, (models.measure(state) - value) / np.sqrt(NOISE))

    best = optimize.least_squares(residuals, START).x
    errors = [
        np.abs(
            kind(SETTINGS).update(START[None], spread[None], value[None], NOISE[None], SENSOR)[0]
            - best
        ).max()
        for kind in (IteratedEkf, Ekf)
    ]
    assert errors[0] < 0.01 and errors[1] > 0.3


def test_the_published_rule_takes_the_likelihood_weighted_mean_and_nn_the_nearest():
    values = np.array([models.measure(START + d) for d in ([0.5, 0, 3, 0, 0], [0, 0.9, 0, 0, 0])])
    slope = models.jacobian(models.measure, START)
    law = stats.multivariate_normal(
        models.measure(START), slope @ SPREAD @ slope.T + np.diag(NOISE)
    )
    chosen = [
        rule(SETTINGS).associate(START[None], SPREAD[None], echoes(values)).values[0]
        for rule in (WeightedMean, NearestNeighbour)
    ]
    np.testing.assert_allclose(chosen[0], np.average(values, axis=0, weights=law.pdf(values)))
    np.testing.assert_allclose(chosen[1], values[0])


@pytest.mark.parametrize("association", [Pda, WeightedMean, NearestNeighbour])
def test_an_angle_that_crosses_pi_updates_like_any_other(association):
    imm, _ = build()
    heading, shifts = np.radians(70), []
    for bearing in (np.pi - 0.002, 1.0):
        place = np.array([3, -12]) + 30 * np.exp(1j * (heading + bearing)).reshape(1).view(float)
        state = np.append(place, [0, 0, 0])
        value = models.measure(state, AZIMUTH) + np.array([0, 0, 0.01])
        value[2] = np.angle(np.exp(1j * value[2]))
        prior = Belief.start(state[None], SPREAD[None], 2)
        belief, _ = update(imm, prior, echoes(value, models.ALL_ROUND), association)
        shifts.append(np.linalg.norm(belief.combined()[0][0] - state))
    assert shifts[0] == pytest.approx(shifts[1]) and shifts[0] > 0.25


ECHO = st.tuples(st.floats(1e-3, 1e5), st.floats(-900, 900), st.floats(-1.57, 1.57))
NEAR = st.tuples(st.floats(42, 46), st.floats(-8, -3), st.floats(0.85, 0.95))


@given(
    st.lists(st.tuples(st.floats(1e-3, 2), st.lists(ECHO | NEAR, max_size=4)), max_size=6),
    st.sampled_from([Pda, WeightedMean, NearestNeighbour]),
    st.sampled_from([Ekf, IteratedEkf]),
)
def test_any_echoes_leave_covariances_positive_and_probabilities_whole(steps, rule, filter_):
    imm, belief = build(filter_=filter_)
    for dt, values in steps:
        belief, detected = update(imm, imm.predict(belief, dt), echoes(values), rule)
        assert np.isfinite(belief.mean).all() and 0 <= detected[0] <= 1 + 1e-12
        assert belief.probability.sum() == pytest.approx(1) and belief.probability.min() >= 0
        assert np.linalg.eigvalsh(belief.covariance).min() > 0
        np.testing.assert_allclose(belief.covariance, belief.covariance.swapaxes(2, 3), rtol=1e-12)


def test_an_outlier_whose_likelihood_underflows_leaves_the_probabilities_finite():
    belief, _ = update(*build(), echoes([9e4, 500, -1.5]), NearestNeighbour)
    assert belief.probability.sum() == pytest.approx(1)


def test_mode_persistence_does_not_depend_on_how_time_is_cut():
    imm, _ = build()
    np.testing.assert_allclose(
        np.linalg.matrix_power(imm.transition(0.01), 75), imm.transition(0.75)
    )


@pytest.mark.parametrize(
    ("changes", "error"),
    [
        ({"track": [1]}, IndexError),
        ({"values": np.zeros((0, 3))}, ValueError),
        ({"log_weight": []}, ValueError),
        ({"log_miss": [0, 0]}, ValueError),
    ],
)
def test_candidates_that_do_not_fit_together_are_refused(changes, error):
    imm, belief = build()
    good = certain(1, [0], [models.measure(START)], [NOISE])
    assert imm.update(belief, good, SENSOR)[1] == pytest.approx([1])
    with pytest.raises(error, match="candidate"):
        imm.update(belief, replace(good, **changes), SENSOR)


class OwnPda(Pda):
    """Being a user's class, it makes the tracker call its parts one by one."""


@pytest.mark.parametrize(
    "changes", [{}, {"tracker__filter": "ekf", "tracker__motion_models": ["ct"]}]
)
def test_the_fused_frame_equals_its_parts_called_one_by_one(changes):
    def tracks(**more):
        scenario, made = scenes.scenario(sensing__miss_probability=0.3, **changes, **more), []
        simulation = Simulation(scenario)
        simulation.listeners.append(lambda topic, frame: made.extend([frame] * ("tracks" in topic)))
        for step in range(40):  # The first leaves the coverage, and the others share a beam.
            cars = {"a": (100 + step, 20, 100, 0), "b": (0, 30, 0, 0), "c": (0, 30.1, 0, 0)}
            simulation.step(scenes.vehicles(step * 10**7, cars))
        return made

    fused, apart = tracks(), tracks(tracker__association=f"{__file__}:OwnPda")
    assert [len(each.id) for each in fused[1::38]] == [3, 2]
    for one, other in zip(fused, apart, strict=True):
        for name in ("state", "covariance", "forecast_state", "forecast_weight", "coasting"):
            np.testing.assert_allclose(getattr(one, name), getattr(other, name), atol=1e-9)
