"""Every form in which SUMO itself writes one simulation gives the same traffic."""

import re
from pathlib import Path

import numpy as np
import pytest
from world_samples import follow, play, world_of

from isac_ros.frames import PEDESTRIAN
from isac_ros.scenario import load_scenario
from isac_ros.settings.radio import StationSettings
from isac_ros.settings.world import WorldSettings
from isac_ros.world import sumo
from isac_ros.world.formats import read_recording
from isac_ros.world.traffic import Traffic

MIXED = Path(__file__).with_name("cases") / "sumo/mixed.sumocfg"
"""A slope in Munich: a passenger, a walker with a car's id, a container, and two that park."""


def record(path, **options):
    simulation = sumo._start(MIXED, {"fcd-output": str(path), **options})
    simulation.simulationStep(40)
    simulation.close()
    return WorldSettings(file=str(path))


@pytest.fixture(scope="module")
def xml(tmp_path_factory):
    return record(tmp_path_factory.mktemp("fcd") / "fcd.xml")


def assert_same(recording, expected, tolerance=0.006):
    assert (recording.id, recording.dropped) == (expected.id, expected.dropped)
    for key in ("stamp", "bounds", "body", "pose", "z"):
        np.testing.assert_allclose(getattr(recording, key), getattr(expected, key), atol=tolerance)


def test_the_xml_form(xml):
    recording = read_recording(xml)
    assert recording.id == ["0", "p", "p#2", "p#3", "person:0", "q", "q#2", "q#3"]
    assert recording.body[4, 0] == PEDESTRIAN
    text = Path(xml.file).read_text()
    assert recording.dropped == {
        "row of a passenger": text.count('id="rider"'),
        "row of a container": text.count("<container"),
        "jump into or out of a parking place": 4,
    }
    frames, _ = play(xml, 1)
    for name, pose in zip(
        recording.id, np.split(recording.pose, recording.bounds[1:-1]), strict=True
    ):
        _, centre, _, yaw, _ = follow(frames, name)
        ahead = recording.body[recording.id.index(name), 1] / 2 * np.c_[np.cos(yaw), np.sin(yaw)]
        assert np.abs(centre[:, :2] + ahead - pose[:, :2]).max() < 0.1


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.csv", {"output.column-header": "tag"}),
        ("a.csv", {"output.column-header": "plain", "output.column-separator": ","}),
        ("a.csv.gz", {"human-readable-time": "true"}),
        ("a.xml.gz", {"human-readable-time": "true"}),
        ("a.parquet", {}),
    ],
)
def test_other_forms(tmp_path, xml, name, options):
    assert_same(read_recording(record(tmp_path / name, **options)), read_recording(xml))


def test_a_table_with_columns_for_each_element(tmp_path, xml):
    """As SUMO's xml2csv.py makes it."""
    rows = []
    for tag, text in re.findall(
        r"<(timestep|vehicle|person|container) (.*)>", Path(xml.file).read_text()
    ):
        row = {f"{tag}_{key}": value for key, value in re.findall(r'(\w+)="(.*?)"', text)}
        rows.append(
            row if tag == "timestep" else row | {"timestep_time": rows[-1]["timestep_time"]}
        )
    headings = sorted({key for row in rows for key in row})
    lines = [";".join(headings), *(";".join(row.get(key, "") for key in headings) for row in rows)]
    assert_same(read_recording(world_of(tmp_path, "\n".join(lines))), read_recording(xml))


def test_geographic_coordinates(tmp_path, xml):
    geo = {"fcd-output.geo": "true", "precision.geo": "8"}
    as_xml, as_csv = (read_recording(record(tmp_path / name, **geo)) for name in ("a.xml", "a.csv"))
    assert_same(as_csv, as_xml)
    assert as_xml.origin == pytest.approx((48.14, 11.571), abs=0.002)
    # The same places and headings, but for a shift and a turn.
    metres = read_recording(xml)
    a, b = (each.pose[:, 0] + 1j * each.pose[:, 1] for each in (metres, as_xml))
    turn = np.polyfit(a, b, 1)
    assert abs(turn[0]) == pytest.approx(1, abs=1e-3)
    assert np.abs(np.polyval(turn, a) - b).max() < 0.02
    assert as_xml.pose[:, 2] - metres.pose[:, 2] == pytest.approx(np.angle(turn[0]), abs=2e-3)


def test_a_station_in_a_projected_network():
    station = {"latitude": 48.141, "longitude": 11.572}  # The end of the edge f.
    scenario = load_scenario("highway", {"world.sumo.config": str(MIXED), "stations": [station]})
    end = re.search(
        r'<junction id="c".*? x="(.*?)" y="(.*?)"', MIXED.with_suffix(".net.xml").read_text()
    )
    assert scenario.stations[0].position == pytest.approx((*map(float, end.groups()), 6), abs=0.01)


def test_a_networks_elevation_is_played_for_raised_stations():
    world = WorldSettings(sumo={"config": str(MIXED)})
    for target_height, highest in ((0, 0), (1.5, 2.9)):
        traffic = Traffic(world, "all", 0.5, 14, 1, [StationSettings(target_height=target_height)])
        assert follow(list(traffic), "0")[1][:, 2].max() == pytest.approx(highest, abs=0.1)
        traffic.close()


def test_exact_coarse_samples_in_a_plain_table_are_kept_too(tmp_path):
    pose = read_recording(WorldSettings(file=str(MIXED.with_name("turn_1s.xml")))).pose
    text = "t,x,y\n" + "".join(f"{t},{x},{y}\n" for t, (x, y, _) in enumerate(pose))
    position = follow(play(world_of(tmp_path, text), 1)[0], "1")[1]
    assert np.abs(position[:, :2] - pose[:, :2]).max() < 0.1
