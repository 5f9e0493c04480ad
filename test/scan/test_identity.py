"""Identity from unlabelled echoes: the costs, the tracker and the study."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from support import scenes

from isac_ros.frames import Detections, nanoseconds
from isac_ros.scenario import override
from isac_ros.simulation import Simulation, simulate
from isac_ros.studies.identity import IdentityStudy
from isac_ros.studies.identity_scene import draw
from isac_ros.tracking.assignment.costs import assign, costs
from isac_ros.tracking.trackers.identity import IdentityTracker

COSTS = pytest.mark.parametrize("cost", ["euclidean", "kld", "likelihood"])


class WithoutLabels(IdentityTracker):
    """Hears the same echoes in another order, with the users' names mixed up."""

    def step(self, heard, fixes):
        order = np.random.default_rng(heard.stamp).permutation(len(heard.range))
        mixed = Detections.from_columns(
            heard.values[order],
            heard.variances[order],
            stamp=heard.stamp,
            beam=heard.beam[order],
            beam_labels=heard.beam_labels[::-1],
        )
        return super().step(mixed, fixes)


def gaussians(random, count):
    root = random.normal(size=(count, 3, 3))
    return random.normal(size=(count, 3)), root @ root.swapaxes(1, 2) + 0.3 * np.eye(3)


def test_the_costs_equal_their_definitions():
    random = np.random.default_rng(0)
    (mean, spread), (echo, noise) = both = gaussians(random, 1), gaussians(random, 1)
    assert costs("euclidean", *both)[0, 0] == pytest.approx(np.hypot(*(echo - mean)[0, :2]))
    density = stats.multivariate_normal(mean[0], spread[0] + noise[0]).logpdf(echo[0])
    assert costs("likelihood", *both)[0, 0] == pytest.approx(-density - 1.5 * np.log(2 * np.pi))
    p, q = (stats.multivariate_normal(m[0, :2], c[0, :2, :2]) for m, c in both)
    samples = p.rvs(200_000, random)
    divergence = (p.logpdf(samples) - q.logpdf(samples)).mean()
    assert costs("kld", *both)[0, 0] == pytest.approx(divergence, rel=0.02)


@COSTS
def test_the_assignment_serves_the_most_users_at_the_least_cost(cost):
    random = np.random.default_rng(1)
    for _ in range(30):
        both = gaussians(random, 3), gaussians(random, random.integers(0, 5))
        both = tuple((mean / 10, spread / 100) for mean, spread in both)  # Some costs are negative.
        table = costs(cost, *both)
        allowed = random.random(table.shape) < 0.5
        choices = itertools.product(*([None, *np.flatnonzero(row)] for row in allowed))
        options = [{m: k for k, m in enumerate(each) if m is not None} for each in choices]
        best = min((-len(each), sum(table[k, m] for m, k in each.items())) for each in options)
        user, echo = assign(cost, *both, allowed)
        assert (-len(user), table[user, echo].sum()) == pytest.approx(best)


@COSTS
def test_the_highway_keeps_its_links_and_feedback_is_neither_outage_nor_access(cost):
    common = ["duration=1.5", "users=0.7"]
    labelled = simulate(scenes.ideal("highway", common))
    words = ["tracker.algorithm=identity", f"identity.cost={cost}", "identity.feedback_frames=10"]
    figures = simulate(scenes.ideal("highway", common + words))
    assert figures["rate_fraction"] == pytest.approx(labelled["rate_fraction"], abs=1e-3)
    assert figures["position_rmse"] < 1.2 * labelled["position_rmse"]
    assert all(figures[key] == labelled[key] for key in ("outage", "accesses", "reaccesses"))
    assert figures["id_feedbacks"] == pytest.approx(14 * figures["users_in_view"], rel=0.1)
    assert "id_feedbacks" not in labelled


def test_neither_labels_nor_order_reach_the_identities():
    words = ["duration=1", "identity.feedback_frames=0"]
    plain, mixed = (
        simulate(scenes.ideal("highway", [*words, f"tracker.algorithm={name}"]))
        for name in ("identity", f"{__name__}:WithoutLabels")
    )
    assert mixed["position_rmse"] == pytest.approx(plain["position_rmse"], abs=1e-9)


@pytest.mark.parametrize(("frames", "mended_at"), [(20, 60), (35, 70), (0, None)])
def test_feedback_mends_a_swap_and_leaves_sound_tracks_alone(frames, mended_at):
    scenario = scenes.scenario(
        tracker__algorithm="identity", identity__feedback_frames=frames, access__retry=False
    )
    simulation, seen = Simulation(scenario), []
    simulation.monitor.observers.append(seen.append)
    for frame in range(100):
        lanes = [(-30 + 0.2 * frame, y, 20, 0) for y in (5, 12)]
        truth = scenes.vehicles(nanoseconds(frame / 100), dict(zip("ab", lanes, strict=True)))
        # No echo can tell that the two have changed places.
        simulation.step(replace(truth, id=["b", "a"]) if frame >= 45 else truth)
    wrong = [frame for frame in range(5, 100) if np.abs(seen[frame].track_errors[1]).max() > 3]
    assert wrong == list(range(45, mended_at or 100))
    assert seen[44].stations["rsu0"].last("tracks").id.tolist() == [0, 1]
    assert simulation.monitor.summary.figures(simulation.dropped, True)["reaccesses"] == 0


def test_the_studys_echoes_are_shuffled_and_as_noisy_as_they_say():
    traffic = draw(override(IdentityStudy.settings, {"reflection": 10}), 3)
    rows = np.arange(200)[:, None], traffic.own
    error = traffic.echoes[rows][..., :2] - traffic.position
    nees = np.einsum("ski,skij,skj", error, np.linalg.inv(traffic.noise[rows][..., :2, :2]), error)
    assert nees / 1600 == pytest.approx(2, rel=0.1)
    assert (traffic.own == np.arange(8)).mean() == pytest.approx(1 / 8, abs=0.03)


def test_the_study_ranks_the_schemes_and_a_trial_depends_on_its_seed_alone():
    study = IdentityStudy()
    settings = {name: override(study.settings, each) for name, each in study.schemes.items()}
    results = {name: study.run(each, range(100)) for name, each in settings.items()}
    wrong, error, rate = (
        {name: np.mean([t.metrics[metric] for t in trials]) for name, trials in results.items()}
        for metric in study.metrics
    )
    assert 0 == wrong["genie"] <= wrong["default"] < 1e-3 < wrong["kld"] < 0.7 * wrong["euclidean"]
    assert error["genie"] <= error["default"] < 0.15 and rate["euclidean"] < rate["default"]
    assert study.run(settings["default"], [7])[0].metrics == results["default"][7].metrics
    assert all(set(chart.lines) == set(results) for chart in study.charts(study.settings, results))
