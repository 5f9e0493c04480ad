import numpy as np
import pytest
import world_samples as scene

from isac_ros.cli import main
from isac_ros.planning.placement import suggest_station
from isac_ros.radio.site import Site
from isac_ros.settings.radio import StationSettings


def test_check_reports_the_file_and_its_suggestion_works(tmp_path, capsys):
    (tmp_path / "a.csv").write_text(scene.ngsim() + scene.ngsim().splitlines()[1])
    scenario = tmp_path / "a.yaml"
    scenario.write_text("world: {file: a.csv}\nstations: [{position: [900, 0, 6]}]\n")
    assert main(["check", str(scenario)]) == 0
    said = capsys.readouterr().out
    for part in ("NGSIM", "positions in ft", "2 vehicles", "covers 0", "1 × repeated row"):
        assert part in said
    scenario.write_text("world: {file: a.csv}\n" + said.splitlines()[-1].strip())
    assert main(["check", str(scenario)]) == 0
    assert "covers 2 of them, 2 users" in capsys.readouterr().out
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.csv", "a.yaml"]


def test_check_refuses_a_bad_file(tmp_path, capsys):
    (tmp_path / "a.csv").write_text("time,id,x\n0,a,1\n")
    assert main(["check", "highway", f"world.file={tmp_path}/a.csv"]) == 2
    assert "a.csv, line 1: no column 'y'" in capsys.readouterr().err


@pytest.mark.parametrize("angle", np.arange(0, 3.2, 0.7))
def test_the_suggested_station_stands_beside_the_road_and_sees_it(angle):
    rng = np.random.default_rng(1)
    road = (rng.uniform(-70, 70, 5000) + 1j * rng.uniform(-7, 7, 5000)) * np.exp(1j * angle)
    points = np.c_[road.real + 690_000, road.imag + 5_330_000]
    site = Site(StationSettings(**suggest_station(points)))
    local = site.local(points)
    assert site.covers(local).mean() > 0.9
    assert np.hypot(local[:, 0], local[:, 1]).min() > 7


def test_one_position_is_enough_for_a_suggestion():
    site = Site(StationSettings(**suggest_station([[5.0, 5.0]])))
    assert site.covers(site.local(np.array([[5.0, 5.0]]))).all()
