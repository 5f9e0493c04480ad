"""The platoon's filters and combiners against FilterPy, brute force and the paper's figures."""

from itertools import product

import numpy as np
import pytest
from filterpy import kalman
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from isac_ros.air.beacons import complex_normal, receive
from isac_ros.errors import InputError
from isac_ros.radio.beacons import BeaconModel
from isac_ros.radio.site import Site
from isac_ros.scenario import override
from isac_ros.studies.platoon import PlatoonSettings, PlatoonStudy, draw_scene
from isac_ros.studies.platoon_layout import PlatoonLayoutStudy
from isac_ros.tracking.trackers.platoon.combining import best_split, design, even_split, hybrid
from isac_ros.tracking.trackers.platoon.filters import Belief
from isac_ros.tracking.trackers.platoon.road import Road
from isac_ros.tracking.trackers.platoon.tracker import FILTERS

STUDY = PlatoonStudy()
A = np.array([[1, 0.01], [0, 1]])
QB, QC = 0.1 * np.diag((1e-4, 1)), 0.01 * np.diag((1e-4, 1))
MOTION = np.ix_([0, 1, 3, 4], [0, 1, 3, 4])


def build(*overrides, variances=(0.3, 0.9)):
    scenario = override(PlatoonSettings(), ("beacon.filter=joint", *overrides)).scenario()
    road = Road(Site(scenario.stations[0]), 0)
    filter_ = FILTERS[scenario.beacon.filter](scenario.beacon, BeaconModel(scenario), road)
    mean = np.array([[(-50 - 20 * u, 17, 8.5 + 3.5 * (u % 4)) for u in range(len(variances))]])
    blocks = np.multiply.outer(variances, [[1, 0.5, 0], [0.5, 2, 0], [0, 0, 0]])
    return filter_, Belief.independent(mean, blocks[None])


def sound(filter_, belief):
    random = np.random.default_rng(5)
    local = filter_.road.local(belief.mean + np.array((0.4, 0, 0)))
    draws = complex_normal(random, 1, 2, 5), complex_normal(random, 1, 2, 2)
    return receive(filter_.model, local, np.ones((1, 2), bool), design(filter_, belief, 0), *draws)


def linearised(filter_, states, samples):
    """Residuals (4,), Jacobian (4, 4) to [x1, v1, x2, v2], and the noise of each part."""
    local = filter_.road.local(states[None])
    residual, slopes, rest = filter_.model.linearise(local, filter_.road.directions, samples)
    jacobian = np.zeros((4, 4))
    jacobian[::2, ::2], jacobian[1::2, ::2] = slopes[0, ..., 0].real, slopes[0, ..., 0].imag
    return residual[0].view(float), jacobian, rest[0, 0] / 2


def published_update(filter_, states, blocks, samples, u):
    residual, jacobian, noise = linearised(filter_, states, samples)
    own, other = slice(2 * u, 2 * u + 2), slice(2 - 2 * u, 4 - 2 * u)
    rest = jacobian[own, other] @ blocks[1 - u] @ jacobian[own, other].T + noise * np.eye(2)
    shift, after = kalman.update(np.zeros(2), blocks[u], residual[own], rest, jacobian[own, own])
    return states[u] + (*shift, 0), after


def test_the_joint_filter_is_filterpys_on_the_stacked_state():
    filter_, before = build("beacon.partition=even")
    belief = filter_.predict(before, 0.01)
    mean, covariance = kalman.predict(
        before.mean[0, :, :2].ravel(),
        before.covariance[0][MOTION],
        np.kron(np.eye(2), A),
        np.block([[QB, QB], [QB, QB + QC]]),
    )
    samples = sound(filter_, belief)
    residual, jacobian, noise = linearised(filter_, belief.mean[0], samples)
    shift, covariance = kalman.update(
        np.zeros(4), covariance, residual, noise * np.eye(4), jacobian
    )
    after = filter_.update(belief, samples)
    assert np.abs(shift).max() > 0.01
    np.testing.assert_allclose(after.mean[0, :, :2].ravel(), mean + shift)
    np.testing.assert_allclose(after.covariance[0][MOTION], covariance, atol=1e-12)
    assert np.array_equal(after.mean[..., 2], before.mean[..., 2])


@pytest.mark.parametrize(
    ("name", "variances", "shares"),
    [("separate", (0.3, 0.9), False), ("shared", (0.3, 0.9), True), ("shared", (0.9, 0.3), False)],
)
def test_the_published_filters_follow_the_papers_steps(name, variances, shares):
    filter_, belief = build(f"beacon.filter={name}", variances=variances)
    samples, states, blocks = sound(filter_, belief), belief.mean[0], belief.blocks[0, :, :2, :2]
    first, known = published_update(filter_, states, blocks, samples, 0)
    second = first + states[1] - states[0], known + blocks[1] - blocks[0]
    if name == "shared":
        second = second if shares else (states[1], blocks[1])
        states, blocks = np.array((first, second[0])), (known, second[1])
    second = published_update(filter_, states, blocks, samples, 1)
    after = filter_.update(belief, samples)
    np.testing.assert_allclose(after.mean[0], (first, second[0]))
    np.testing.assert_allclose(after.blocks[0, :, :2, :2], (known, second[1]))


def test_a_combiner_is_the_papers_with_one_magnitude_in_each_row():
    filter_, belief = build("beacon.partition=even", "beacon.power_dbm=20")
    n, m = np.divmod(np.arange(48), 12)
    x, _, y = belief.mean[0].T[..., None]
    d, share = np.sqrt(x * x + y * y + 100), 1 / (10**1.1 + 1)
    snr, phase = 983_000 / d**2, -2 * np.pi * (m * y + n * 10) / d
    own, other = np.sqrt(snr * (1 - share)) * phase * x / d**2 * np.exp(1j * phase)
    alpha = 0.9 * np.vdot(other, own) / (1 + share * snr.sum() + 0.9 * np.vdot(other, other))
    paper = hybrid((own - alpha * other).reshape(1, 4, 12))[0]
    weights = design(filter_, belief, 0).weights[0, 0]
    assert abs(np.vdot(paper[1:], weights[1:48])) > 0.999 * np.linalg.norm(paper[1:]) ** 2
    assert np.ptp(np.abs(weights).reshape(8, 12), axis=1).max() < 1e-6


@given(st.integers(1, 4), st.integers(1, 6), st.integers(0, 99))
def test_the_split_is_the_best_of_all(count, total, seed):
    worth = np.random.default_rng(seed).random((1, count, total + 1))
    splits = [each for each in product(range(total + 1), repeat=count) if sum(each) == total]
    best = max(splits, key=lambda each: worth[0, range(count), each].sum())
    assert tuple(best_split(worth)[0]) == best


@given(st.integers(1, 16), st.integers(1, 20))
def test_an_even_split_gives_everybody_the_same_in_the_end(total, count):
    turns = np.array([even_split(total, count, turn) for turn in range(count)])
    assert (turns.sum(axis=1) == total).all() and (turns.sum(axis=0) == total).all()


def figures(scheme, trials, *overrides, study=STUDY):
    settings = override(override(study.settings, overrides), study.schemes[scheme])
    done = study.run(settings, range(trials))
    return {name: np.mean([each.metrics[name] for each in done]) for name in study.metrics}


def test_the_papers_ordering_holds_and_the_joint_filter_is_best_and_honest():
    found = {scheme: figures(scheme, 200) for scheme in STUDY.schemes}
    shares = [each["mistracking"] for each in found.values()]
    assert shares[:5] == sorted(shares[:5], reverse=True)
    assert shares[1:4] == pytest.approx((0.152, 0.115, 0.0758), abs=0.03)
    assert max(shares[4:]) < 0.06
    assert found["default"]["nees"] == pytest.approx(1, abs=0.1)


def test_with_the_second_vehicle_nearer_nothing_blows_up():
    assert figures("default", 60, "gap=-80")["mistracking"] < 0.01
    for scheme in ("prop2", "prop3"):
        assert figures(scheme, 60, "gap=-80")["mse"] < 0.2


@pytest.mark.parametrize("vehicles", [5, 11])
def test_a_long_platoon_is_tracked_better_jointly(vehicles):
    scene = (f"vehicles={vehicles}", "gap=15")
    assert figures("default", 10, *scene)["mse"] < figures("prop1", 10, *scene)["mse"] / 2


def test_a_phase_error_is_borne_by_centred_indexing_and_better_by_estimating_it():
    def mse(indexing, error, scheme="joint"):
        changes = (f"beacon.indexing={indexing}", f"beacon.phase_error_deg={error}")
        return figures(scheme, 40, *changes)["mse"]

    assert mse("corner", 0) < mse("centred", 0) / 2
    assert mse("centred", 10) < 1.3 * mse("centred", 0) < mse("corner", 10) / 4
    assert mse("corner", 10, "default") < mse("centred", 10)


def test_the_estimate_is_the_mixture_of_exact_and_unknown_phases():
    filter_, _ = build("beacon.filter=calibrating")
    prior = filter_.admit(filter_.empty(1), np.array([[(-50.0, 17, 9)]]), np.eye(3)[None, None])
    seen, value, noise = np.array([[1.0, 0, 0, 5]]), np.array([1.5]), 0.1
    found, weights = [], []
    for scale in (np.ones(4), np.array([1, 1, 1, 0])):  # one filter for each hypothesis
        spread = prior.covariance[0] * scale
        found.append(kalman.update(np.zeros(4), spread, value, noise, seen))
        weights.append(norm.pdf(value[0], 0, np.sqrt((seen @ spread @ seen.T).item() + noise)))
    ours = filter_.estimate(Belief(found[0][0][None, None], found[0][1][None]))
    mean = np.average([each[0] for each in found], 0, weights)
    second = np.average([each[1] + np.outer(each[0], each[0]) for each in found], 0, weights)
    assert ours.mean[0, 0] == pytest.approx(mean[:3])
    assert ours.covariance[0] == pytest.approx((second - np.outer(mean, mean))[:3, :3])


def test_an_elongated_array_tracks_better():
    study = PlatoonLayoutStudy()
    errors = [figures(shape, 20, study=study)["mse"] for shape in ("1x96", "24x4", "12x8")]
    assert errors == sorted(errors)


def test_the_scene_has_the_papers_process_noise():
    settings = override(STUDY.settings, ["duration=0.5"])
    ends = np.array([draw_scene(settings, seed)[1][-1] for seed in range(3000)])
    covariance = np.zeros((4, 4))
    for _ in range(50):
        step = np.kron(np.eye(2), A)
        covariance = step @ covariance @ step.T + np.block([[QB, QB], [QB, QB + QC]])
    np.testing.assert_allclose(np.cov(ends.T), covariance[::2, ::2], rtol=0.08)


def test_a_trial_depends_on_its_own_seed_alone():
    settings = override(STUDY.settings, ["duration=0.4"])
    together = STUDY.run(settings, [7, 8, 9])
    assert STUDY.run(settings, [8])[0].metrics == pytest.approx(together[1].metrics, rel=1e-6)
    assert together[0].metrics != together[1].metrics
    time, curve = STUDY.charts(settings, {"all": together})[1].lines["all"]
    assert len(time) == len(curve) == 25 and time[-1] < 0.4


@pytest.mark.parametrize("scheme", STUDY.schemes)
@pytest.mark.parametrize(
    "changes",
    [
        "start=0 speed=0 lanes=[0] gap=0 initial_error=0",
        "array.columns=1 array.rows=1",
        "beacon.power_dbm=300 noise_dbm=-300 beacon.rician_k_db=60 vehicles=3 gap=0",
        "beacon.power_dbm=-300 noise_dbm=300",
    ],
)
def test_degenerate_scenes_give_finite_figures(scheme, changes):
    assert np.isfinite(list(figures(scheme, 2, "duration=0.1", *changes.split()).values())).all()


def test_an_endless_trial_is_refused():
    with pytest.raises(InputError, match="duration"):
        STUDY.check(override(STUDY.settings, ["duration=1e6"]))
