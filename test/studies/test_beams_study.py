"""The beam study: its scene, its metrics and its ranking."""

import json

import numpy as np
import pytest

from isac_ros.cli import main
from isac_ros.errors import InputError
from isac_ros.scenario import override
from isac_ros.simulation import simulate
from isac_ros.studies.beams import BeamsStudy
from isac_ros.studies.beams_scene import TurnSettings, turning_traffic

STUDY = BeamsStudy()


def means(scheme, trials, changes=None):
    settings = override(STUDY.settings, {**STUDY.schemes[scheme], **(changes or {})})
    results = STUDY.run(settings, range(trials))
    return {key: np.mean([each.metrics[key] for each in results]) for key in results[0].metrics}


@pytest.fixture
def circling(tmp_path):
    path = tmp_path / "circle.csv"
    rows = [
        f"{time:.1f},{name},{20 * np.cos(time / 2 + lead)},{50 + 20 * np.sin(time / 2 + lead)}"
        for time in np.arange(0, 7.3, 0.1)
        for name, lead in (("a", 0), ("b", 0.4))
    ]
    path.write_text("\n".join(["time,id,x,y", *rows]))
    return str(path)


def test_the_scene_moves_as_its_velocities_say_and_everyone_turns():
    frames = list(turning_traffic(TurnSettings(), 0.02, 18, 3))
    position, velocity = (
        np.array([getattr(f, n) for f in frames]) for n in ("position", "velocity")
    )
    assert np.diff(position, axis=0) / 0.02 == pytest.approx(velocity[1:], abs=0.11)
    assert frames[0].is_user.sum() == 3 and len(frames[0].id) == 12
    assert frames[0].yaw == pytest.approx(0) and (frames[-1].yaw > 1).all()


def test_varied_drivers_move_as_their_velocities_say_at_speeds_of_their_own():
    frames = list(turning_traffic(TurnSettings(varied=True), 0.02, 18, 3))
    position, velocity = (
        np.array([getattr(f, n) for f in frames]) for n in ("position", "velocity")
    )
    error = np.abs(np.diff(position, axis=0) / 0.02 - velocity[1:])
    assert np.quantile(error, 0.99) < 0.2  # The curvature jumps at the ends of the turn.
    speed = np.linalg.norm(velocity, axis=2)
    assert speed.std(axis=0).min() > 0.4 and np.abs(speed[:, 0] - speed[:, 1]).mean() > 0.4


def test_the_scene_is_as_hard_as_the_papers_and_the_default_masters_it():
    published, default = means("imm_pda", 40), means("default", 15)
    assert 0.78 < published["rate_fraction"] < 0.85
    assert default["rate_fraction"] > 0.9 and default["outage"] < 0.005 and default["lost"] < 0.03


def test_the_genie_and_random_beams_bound_the_rest():
    genie = means("genie", 2)
    assert (genie["rate_fraction"], genie["within_3db"]) == pytest.approx((1, 1))
    assert 0.25 < means("random", 5)["rate_fraction"] < 0.4
    element = means("element", 2)  # 128 elements are worth 7 bit/s/Hz.
    assert genie["rate_mean"] - element["rate_mean"] == pytest.approx(7, abs=0.01)
    assert element["within_3db"] == 0


def test_the_metrics_are_the_summarys_without_the_first_access(circling):
    changes = {"world.source": "file", "world.file": circling}
    figures = simulate(override(STUDY.settings, {**changes, "seed": 0}))
    metrics = means("default", 1, changes)
    assert figures["frames"] == 10
    assert metrics["rate_mean"] * 0.9 == pytest.approx(figures["rate_mean"])
    assert metrics["within_3db"] * 0.9 == pytest.approx(figures["within_3db"])
    assert metrics["outage"] * 0.9 + 0.1 == pytest.approx(figures["outage"])


def test_trials_never_share_a_carla_server():
    STUDY.check(override(STUDY.settings, {"world.source": "carla"}))
    with pytest.raises(InputError, match="cannot share a CARLA server"):
        STUDY.check(override(STUDY.settings, {"world.source": "carla", "scene.generated": False}))


def test_the_command_runs_every_scheme_on_a_users_file(circling, tmp_path):
    words = [f"world.file={circling}", "stations.0.position=[0,5,6]", "--trials", "2"]
    assert main(["study", "beams", *words, "--workers", "1", "--out", str(tmp_path / "out")]) == 0
    schemes = json.loads((tmp_path / "out" / "results.json").read_text())["schemes"]
    assert set(schemes) == set(STUDY.schemes)
    assert schemes["default"]["rate_fraction"] > schemes["cv_nn"]["rate_fraction"] + 0.05
    report = (tmp_path / "out" / "report.html").read_text()
    assert all(title in report for title in ("Range error", "Angle error", "Rate distribution"))
