"""stations: auto, against geometry that is known."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import world_samples as scene
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.image import imread
from matplotlib.path import Path as Polygon

from isac_ros.cli import main
from isac_ros.errors import InputError
from isac_ros.planning.ground import Ground
from isac_ros.planning.placement import MOST_STATIONS, place_stations, share_in_view
from isac_ros.scenario import load_scenario, override, read_scenario
from isac_ros.settings.radio import StationSettings

USUAL = StationSettings()


def block(left, right, low, high, height=20.0):
    corners = ((left, low), (right, low), (right, high), (left, high))
    return SimpleNamespace(outline=corners, height=height, base=0.0)


def road(length, y=0.0, count=2000):
    return np.c_[np.linspace(-length / 2, length / 2, count), np.full(count, y), np.zeros(count)]


@given(seed=st.integers(0, 10**6))
def test_buildings_agree_with_a_walk_along_each_ray(seed):
    rng = np.random.default_rng(seed)
    angles = (np.arange(7) + rng.uniform(0, 0.6, 7)) * 2 * np.pi / 7
    corners = rng.uniform(5, 20, (7, 1)) * np.c_[np.cos(angles), np.sin(angles)]
    ground = Ground(buildings=[SimpleNamespace(outline=corners, height=3.0, base=1.0)])
    inside = Polygon(corners).contains_points
    mast, points = np.array((30.0, 5, 6)), np.c_[rng.uniform(-40, 40, (60, 2)), np.zeros(60)]
    walls = np.linspace(corners, np.roll(corners, 1, axis=0), 400).reshape(-1, 2)
    apart = np.linalg.norm(points[:, None, :2] - walls, axis=2).min(axis=1)
    expected = inside(points[:, :2]) | (apart < 0.5)
    assert (ground.indoors(points[:, :2]) == expected)[abs(apart - 0.5) > 0.01].all()
    points = points[~inside(points[:, :2])]
    walks = np.linspace(mast, points + np.array((0, 0, 1.5)), 2000).swapaxes(0, 1)
    hidden = np.array([(inside(walk[:, :2]) & (walk[:, 2] < 4)).any() for walk in walks])
    clear = ground.in_clear_view(mast, points)
    assert not (hidden & clear).any() and (~hidden & ~clear).sum() <= 1  # It may step over a tip.


@pytest.mark.parametrize(("length", "count"), [(200, 1), (700, 3), (5000, MOST_STATIONS)])
def test_a_road_gets_as_many_as_it_needs(length, count):
    points = road(length)
    ground = Ground(trails=[points[:, :2]])
    stations = place_stations(points, ground, USUAL)
    assert len(stations) == count
    # From beside a road, a station sees at most 2 x 120 m of it.
    assert share_in_view(points, ground, stations) > 0.92 * min(1, 240 * count / length)
    assert all(abs(station.position[1]) >= 8 for station in stations)


def test_the_busiest_place_comes_first_and_more_can_be_asked_for():
    points = np.r_[road(100, 0, 300), road(100, 500, 900)]
    stations = place_stations(points, Ground(), USUAL, 4)
    assert [round(each.position[1] / 500) for each in stations[:2]] == [1, 0]
    assert len({each.position for each in stations}) == len({each.name for each in stations}) == 4


def test_between_houses_it_stands_at_the_kerb_and_sees_round_no_corner():
    east, north = road(200), road(200)[:, [1, 0, 2]]
    houses = [
        block(*sorted((7 * a, 200 * a)), *sorted((7 * b, 200 * b)))
        for a in (-1, 1)
        for b in (-1, 1)
    ]
    ground = Ground([2 * east[:, :2], 2 * north[:, :2]], buildings=houses)
    points, around = np.r_[east, north], StationSettings(field_of_view_deg=360)
    (station,) = place_stations(points, ground, around)
    assert all(3.5 <= abs(value) <= 7 for value in station.position[:2])
    assert share_in_view(points, ground, [station]) == pytest.approx(1)
    down_the_street = around.model_copy(update={"position": (60, 5, 6)})
    assert share_in_view(points, ground, [down_the_street]) < 0.5


@pytest.mark.parametrize("side", [-1, 1])
@pytest.mark.parametrize("source", ["scenario", "polygon"])
def test_a_wall_beside_the_road_puts_the_station_on_its_other_side(tmp_path, side, source):
    cases = Path(__file__).with_name("cases") / "sumo"
    corners = block(-400, 400, *sorted((1.6 + 6 * side, 1.6 + 9 * side))).outline
    shape = " ".join(f"{x},{y}" for x, y in corners)
    wall = f'<poly id="a" type="building" shape="{shape}"/>' * (source == "polygon")
    (tmp_path / "a.add.xml").write_text(f"<additional>{wall}</additional>")
    (tmp_path / "a.sumocfg").write_text(
        f'<configuration><net-file value="{cases}/road.net.xml"/><additional value="a.add.xml"/>'
        f'<route-files value="{cases}/flow.rou.xml"/></configuration>'
    )
    given = {"world.sumo.config": str(tmp_path / "a.sumocfg"), "duration": 15, "stations": "auto:1"}
    given["buildings"] = [{"outline": corners}] * (source == "scenario")
    (station,) = load_scenario("highway", given).stations
    assert station.position[1] * side < 0


def test_no_room_is_said():
    with pytest.raises(InputError, match="room for only 0"):
        place_stations(road(50), Ground(buildings=[block(-500, 500, -500, 500)]), USUAL)


@pytest.fixture
def far_away(tmp_path):
    rows = [f"{t},{i},{x + 690_000},{y + 5_330_000},520" for _, t, i, x, y, _ in scene.samples()]
    return f"world.file={scene.world_of(tmp_path, scene.table('t,id,x,y,z', rows)).file}"


def test_auto_is_printed_stored_and_runs(far_away, tmp_path, capsys):
    out = tmp_path / "out"
    words = ["highway", far_away, "stations=auto", "duration=0.3"]
    assert main(["simulate", *words, "--out", str(out)]) == 0
    said = capsys.readouterr().out.splitlines()
    assert said[0] == "Placed 1 station, with 100% of the user time in clear view."
    (station,) = stations = load_scenario(out / "scenario.json").stations
    assert (station.position[2], station.target_height) == (526, 520)
    assert load_scenario("highway", [said[2].strip(" '")]).stations == stations


def test_auto_in_a_file_with_a_number_and_with_overrides(far_away, tmp_path):
    (tmp_path / "a.yaml").write_text("stations: Auto:2\n")
    scenario = load_scenario(tmp_path / "a.yaml", [far_away, "stations.rsu1.max_range=70"])
    assert [station.max_range for station in scenario.stations] == [120, 70]
    narrow = override(scenario, {"stations.0.field_of_view_deg": 60})
    (station,) = override(narrow, ["stations=auto:1"]).stations
    assert station.field_of_view_deg == 60


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("stations=auto:0", "N from 1 to 64"),
        ("stations=here", "a list, auto, or auto:N"),
        ("stations=auto world.source=carla", "from SUMO or a file"),
    ],
)
def test_auto_refuses(words, cause):
    with pytest.raises(InputError, match=cause):
        load_scenario("highway", words.split())


def test_a_scenario_from_a_bag_opens_no_world():
    with pytest.raises(InputError, match="stations: must be a list"):
        read_scenario('{"stations": "auto", "world": {"file": "absent"}}', (), None)


def test_the_picture_shows_coverage_and_replaces_only_its_like(far_away, tmp_path, capsys):
    def pixels(colour):
        image = imread(picture)[:-80, :, :3] * 255  # Without the legend.
        return (np.abs(image - colour).max(axis=2) < 30).sum()

    picture = tmp_path / "map.png"
    assert main(["check", "highway", far_away, "stations=auto", "--picture", str(picture)]) == 0
    assert pixels((0, 114, 178)) > 20 and pixels((213, 94, 0)) == 0
    assert main(["check", "highway", far_away, "--picture", str(picture)]) == 0
    assert pixels((213, 94, 0)) > 0 and pixels((0, 114, 178)) == 0
    picture.write_text("a photograph")
    assert main(["check", "highway", far_away, "--picture", str(picture)]) == 2
    assert "map.png exists" in capsys.readouterr().err and picture.read_text() == "a photograph"
