"""GOSPA against Stone Soup, and the two studies on a few trials."""

import datetime

import numpy as np
import pytest
from stonesoup.metricgenerator.ospametric import GOSPAMetric
from stonesoup.types.state import State

from isac_ros.errors import InputError
from isac_ros.evaluation.gospa import gospa
from isac_ros.frames import AZIMUTH, SECOND, Detections
from isac_ros.handover.echoes import EchoMerger
from isac_ros.radio.site import Site
from isac_ros.settings.radio import StationSettings
from isac_ros.studies.handover import HandoverStudy, PairSettings
from isac_ros.studies.handover_grid import HandoverGridStudy
from isac_ros.tracking.trackers.cooperative.model import Targets


@pytest.mark.parametrize("counts", [(1, 1), (3, 5), (6, 2), (7, 7), (2, 0), (0, 3)])
@pytest.mark.parametrize("cutoff", [10, 100])
def test_gospa_and_its_parts_equal_stone_soups(counts, cutoff):
    random = np.random.default_rng(counts)
    truth, estimates = (random.uniform(0, 40, (count, 2)) for count in counts)
    now = datetime.datetime(2000, 1, 1)
    states = ([State(point, timestamp=now) for point in each] for each in (estimates, truth))
    expected = GOSPAMetric(c=cutoff, p=2).compute_gospa_metric(*states)[0].value
    ours = gospa(truth, estimates, cutoff)
    assert ours.total == pytest.approx(expected["distance"], rel=1e-3)
    parts = [expected[name] for name in ("localisation", "missed", "false")]
    assert np.square(ours[1:]) == pytest.approx(parts, rel=1e-3)


def means(study, seeds, mode, **changes):
    tracker = study.settings.handover.model_copy(update={"mode": mode, **changes})
    trials = study.run(study.settings.model_copy(update={"handover": tracker}), seeds)
    return {name: np.mean([trial.metrics[name] for trial in trials]) for name in study.metrics}


def test_two_stations_match_the_centre_on_a_quarter_of_its_bytes():
    study = HandoverStudy()
    none, priors, both, centre = (means(study, range(10), mode) for mode in study.schemes)
    assert none["gospa"] > 2 > 1.3 > priors["gospa"] > both["gospa"]
    assert abs(both["gospa"] - centre["gospa"]) < 0.15
    assert none["backhaul_bytes"] == 0 < priors["backhaul_bytes"] < both["backhaul_bytes"]
    assert both["backhaul_bytes"] < 0.25 * centre["backhaul_bytes"]


def test_particles_are_as_accurate_as_gaussians():
    gaussian, particles = (
        means(HandoverStudy(), [0], "measurements", particles=n) for n in (0, 2000)
    )
    assert particles["gospa_localisation"] == pytest.approx(gaussian["gospa_localisation"], rel=0.2)
    assert particles["gospa"] < 2


def test_cooperation_pays_on_the_grid_even_with_loss():
    study = HandoverGridStudy()
    none, both, centre = (means(study, [0, 1], m) for m in ("none", "measurements", "centralized"))
    assert both["gospa"] < 1.25 * centre["gospa"] < none["gospa"] / 2
    assert both["backhaul_bytes"] < 0.6 * centre["backhaul_bytes"]
    assert both["gospa"] < means(study, [0, 1], "measurements", loss=0.3)["gospa"] < none["gospa"]


def test_merged_echoes_are_as_good_as_their_variances_say():
    site, random = (
        Site(StationSettings(position=(0, 0, 0), field_of_view_deg=360)),
        np.random.default_rng(1),
    )
    merger, std, errors = EchoMerger(site, 3, 0.0), np.array([1, 1, 0.02]), []
    for step in range(1500):  # It passes behind the station, where the angle wraps.
        state = np.array([[8.0 * (step % 3 - 1), -60, 8, 0, 0]])
        truth = site.observe(site.local(state[:, :2]), state[:, 2:4])
        heard = truth + std * random.standard_normal(3)
        scan = Detections.from_columns(
            heard, std[None] ** 2, stamp=step * SECOND, angle_type=AZIMUTH
        )
        one = np.ones(1, np.int64)
        due = merger.step(scan, Targets(one, np.ones(1), state, np.zeros((1, 5, 5)), one), {1: 0})
        assert bool(due) == (step % 3 == 2)
        if due:
            assert due[1][1] == pytest.approx(std**2 / 3)
            errors.append(due[1][0] - truth[0])
    assert np.sqrt(np.mean(np.square(errors), axis=0)) == pytest.approx(std / 3**0.5, rel=0.1)


def test_a_layout_that_no_path_fits_is_refused():
    with pytest.raises(InputError, match="max_range"):
        HandoverStudy().check(PairSettings(max_range=5))
