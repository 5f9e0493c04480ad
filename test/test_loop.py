"""The closed loop in one process."""

import json
from dataclasses import replace

import numpy as np
import pytest
from support import scenes
from support.expectations import assert_good_links

from isac_ros.beams.predictive import PredictiveBeamformer
from isac_ros.cli import main
from isac_ros.frames import nanoseconds
from isac_ros.simulation import Simulation, simulate


class AimedAside(PredictiveBeamformer):
    def step(self, tracks, valid_at):
        return super().step(replace(tracks, forecast_at=0, state=tracks.state + ASIDE), valid_at)


ASIDE = np.array([15.0, 0, 0, 0, 0])


def drive(scenario, path, seconds):
    """Run {id: state} = path(time) through the loop; returns the observations and the figures."""
    simulation, seen = Simulation(scenario), []
    simulation.monitor.observers.append(seen.append)
    for frame in range(round(seconds / scenario.frame_period)):
        time = frame * scenario.frame_period
        simulation.step(scenes.vehicles(nanoseconds(time), path(time)))
    return seen, simulation.monitor.summary.figures(simulation.dropped, True)


def passing(time):
    return {"car": (-30 + 20 * time, 10, 20, 0)}


@pytest.mark.parametrize("name", ["highway", "intersection"])
def test_shipped_roads_keep_their_links_on_the_ideal_channel(name):
    figures = simulate(scenes.ideal(name, ["duration=8", "seed=5"]))
    assert_good_links(figures)
    assert figures["position_rmse"] < 0.1
    assert name != "highway" or figures["users_in_view"] >= 15


@pytest.mark.parametrize(
    ("name", "position", "heading"),
    [("USA_US101-4_1_T-1", [-25, -40, 6], 49), ("USA_Lanker-2_22_T-1", [-45, 10, 6], -25)],
)
def test_real_recordings_keep_their_links(name, position, heading):
    file = str(scenes.public_data(f"commonroad/{name}.xml"))
    station = {"position": position, "heading_deg": heading}
    assert_good_links(simulate(scenes.scenario(world__file=file, stations=[station])))


def test_a_wrong_beam_loses_the_link_and_then_the_vehicle():
    weak = {"sensing__dwell": 2e-6, "access__retry": False}  # Sidelobe echoes are not heard.
    _, right = drive(scenes.scenario(**weak), passing, 3)
    wrong = scenes.scenario(**weak, beamformer__algorithm=f"{__name__}:AimedAside")
    seen, figures = drive(wrong, passing, 3)
    assert right["within_3db"] > 0.95 and figures["within_3db"] == 0
    assert figures["outage"] > 0.6
    assert seen[-1].stations["rsu0"].last("tracks").user == []


def test_an_access_costs_its_duration_and_is_counted():
    seen, figures = drive(scenes.scenario(access__duration=0.05), passing, 0.2)
    assert [each.links.rate[0] > 0 for each in seen] == [False] * 5 + [True] * 15
    assert (figures["accesses"], figures["reaccesses"], figures["outage"]) == (1, 0, 0.25)


@pytest.mark.parametrize("retry", [True, False])
def test_a_lost_user_comes_back_only_by_a_second_access(retry):
    def jumping(time):
        return {"car": (-30 + 20 * time + 40 * (time > 0.5), 10, 20, 0)}

    seen, figures = drive(scenes.scenario(access__retry=retry), jumping, 2)
    assert figures["reaccesses"] == retry
    assert (seen[-1].links.loss_db[0] < 3) == retry


def test_a_user_that_leaves_is_given_up():
    seen, _ = drive(scenes.scenario(), lambda time: {"car": (110 + 30 * time, 10, 30, 0)}, 1)
    counts = [len(each.stations["rsu0"].last("tracks").user) for each in seen]
    assert counts[10] == 1 and counts[-1] == 0


def test_beams_predict_the_path_loss_and_doppler_of_their_own_frame():
    scenario = scenes.scenario(frame_period=0.1)
    seen, _ = drive(scenario, passing, 1)
    beams = seen[-1].stations["rsu0"].last("beams")
    offset = np.array([-30 + 20 * 1.0, 10 + 12, -6])
    distance, wavelength = np.linalg.norm(offset), scenario.radio.wavelength
    assert beams.valid_at == nanoseconds(1.0)
    assert beams.range[0] == pytest.approx(distance, abs=0.1)
    assert beams.angle[0] == pytest.approx(np.arcsin(10 / distance), abs=0.005)
    assert beams.path_loss_db[0] == pytest.approx(
        20 * np.log10(4 * np.pi * distance / wavelength), abs=0.05
    )
    assert beams.doppler_hz[0] == pytest.approx(20 * 10 / distance / wavelength, rel=0.03)


def test_far_field_beams_lose_gain_close_to_the_array():
    def near(time):
        return {"car": (-2 + 2 * time, -7, 2, 0)}

    shares = [
        drive(scenes.scenario(beamformer__wavefront=kind), near, 2)[1]["within_3db"]
        for kind in ("near_field", "far_field")
    ]
    assert shares[0] > 0.95 and shares[1] < 0.05


def test_a_run_without_covered_users_says_so_and_reports_no_link_figure(tmp_path, capsys):
    words = ["simulate", "highway", "duration=0.2", "stations.0.position=[0,-900,6]"]
    assert main([*words, "--out", str(tmp_path)]) == 0
    figures = json.loads((tmp_path / "summary.json").read_text())
    assert figures["users"] == 0 and "rate_fraction" not in figures
    assert "No user was ever covered" in capsys.readouterr().out
