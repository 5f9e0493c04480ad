"""What testbeds log: latitude and longitude, GPX, Parquet, compressed files, code pages."""

import bz2
import gzip
import io
import json
import lzma
from datetime import datetime, timedelta, timezone

import numpy as np
import pyarrow as pa
import pytest
import world_samples as scene
from pyarrow import parquet
from pyproj import Geod
from world_samples import follow, play, world_of

from isac_ros.cli import main
from isac_ros.errors import InputError
from isac_ros.frames import PEDESTRIAN
from isac_ros.scenario import load_scenario
from isac_ros.simulation import simulate
from isac_ros.world.compressed import read_unpacked
from isac_ros.world.formats import read_recording

MUNICH, FIJI, SANTIAGO = (48.14, 11.57), (-16.8, 179.9998), (-33.45, -70.66)
START = datetime(2024, 5, 31, 23, 59, 59, tzinfo=timezone.utc)


def on_earth(x, y, origin=MUNICH):
    """Latitude and longitude along a geodesic, with no projection."""
    bearing = np.degrees(np.arctan2(x, y))
    return Geod(ellps="WGS84").fwd(origin[1], origin[0], bearing, np.hypot(x, y))[1::-1]


def fixes(origin=MUNICH):
    return [(t, i, *on_earth(x, y, origin)) for _, t, i, x, y, _ in scene.samples()]


def gnss_log():
    return scene.table("time,id,lat,lon", ["{},{},{},{}".format(*fix) for fix in fixes()])


def gpx():
    tracks = "".join(
        f"<trk><name>{name}</name><trkseg>"
        + "".join(
            f'<trkpt lat="{a:.9f}" lon="{b:.9f}"><ele>519</ele>'
            f"<time>{(START + timedelta(seconds=t)).isoformat()}</time></trkpt>\n"
            for t, i, a, b in fixes()
            if i == name
        )
        + "</trkseg></trk>"
        for name in scene.IDS
    )
    return f'<gpx xmlns="http://www.topografix.com/GPX/1/1">{tracks}</gpx>'


def as_parquet(columns):
    file = io.BytesIO()
    parquet.write_table(pa.table(columns), file)
    return file.getvalue()


def assert_is_the_scene(world):
    frames, _ = play(world)
    for name in scene.IDS:
        time, position, *_ = follow(frames, name)
        assert time[-1] == pytest.approx(3)
        np.testing.assert_allclose(position[:, :2].T, scene.truth(name, time)[:2], atol=0.02)


@pytest.mark.parametrize(
    ("header", "row", "origin"),
    [
        ("time,id,lat,lon", "{},{},{},{}".format, MUNICH),
        ("time,id,lat,lon", "{},{},{},{}".format, FIJI),
        ("GPS Time,Device ID,GPS Latitude (°),field.longitude", "{},{},{},{}".format, SANTIAGO),
        ("t,id,latitude,long", lambda t, i, a, b: f"{t},{i},{a * 1e7:.0f},{b * 1e7:.0f}", MUNICH),
        ("t,id,lat,lng", lambda t, i, a, b: f"{t},{i},{-a}S,{-b}° W", SANTIAGO),
        ("t,id,lat,N/S,lon,E/W", lambda t, i, a, b: f"{t},{i},{-a},S,{-b},W", SANTIAGO),
        ("t,id,x,y", "{},{},{},{}".format, FIJI),
        ("t,id,lat,lon,x,y", lambda t, i, a, b: f"{t},{i},{a},{b},{t},0", MUNICH),
    ],
)
def test_latitude_and_longitude(tmp_path, header, row, origin):
    origin = (-16.8, 170.0) if header == "t,id,x,y" else origin
    text = scene.table(header, [row(*fix) for fix in fixes(origin)])
    assert_is_the_scene(world_of(tmp_path, text, origin=origin))
    own = read_recording(world_of(tmp_path, text))
    assert np.abs(own.pose[:, :2]).max() < 50
    assert Geod(ellps="WGS84").inv(*own.origin[::-1], *origin[::-1])[2] < 50


def test_fixes_before_the_first_lock_are_counted(tmp_path):
    recording = read_recording(world_of(tmp_path, gnss_log() + "-1,7,0,0\n-2,7,91,181\n"))
    assert recording.dropped == {"row with a missing or impossible value": 2}


def test_minutes_of_arc_are_not_taken_for_degrees(tmp_path):
    with pytest.raises(InputError, match=r"4808\.4.*decimal degrees"):
        read_recording(world_of(tmp_path, "t,lat,lon\n0,4808.4,1134.2\n1,4808.41,1134.2\n"))


def test_latitudes_tell_the_unit_of_the_lengths_beside_them(tmp_path):
    rows = [
        "{},{},{},{},{},{}".format(t, i, x / 0.3048, y / 0.3048, *on_earth(x, y))
        for _, t, i, x, y, _ in scene.samples()
    ]
    assert_is_the_scene(world_of(tmp_path, scene.table("t,id,x,y,lat,lon", rows)))


def test_accelerations_headed_x_y_z_are_no_positions(tmp_path):
    shake = np.random.default_rng(1).normal
    rows = ["{},{},{},{},{},{},9.8".format(*fix, shake(), shake()) for fix in fixes()]
    recording = read_recording(world_of(tmp_path, scene.table("t,id,lat,lon,x,y,z", rows)))
    np.testing.assert_array_equal(
        recording.pose, read_recording(world_of(tmp_path, gnss_log())).pose
    )
    assert recording.z is None and "so those are read instead" in recording.remarks[0]


def test_an_origin_left_over_from_elsewhere_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"500 km from all traffic; correct world\.origin"):
        read_recording(world_of(tmp_path, gnss_log(), origin=SANTIAGO))


def test_gpx(tmp_path):
    assert_is_the_scene(world_of(tmp_path, gpx(), origin=MUNICH))
    assert not play(world_of(tmp_path, gpx()))[0][0].position[:, 2].any()
    with pytest.raises(InputError, match="no <time>"):
        read_recording(world_of(tmp_path, gpx().replace("time>", "cmt>")))


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_compressed_files(tmp_path, pack):
    for text in (scene.plain(), scene.fcd()):
        assert_is_the_scene(world_of(tmp_path, pack(text.encode())))
    with pytest.raises(InputError, match="unpacks to more than"):
        read_unpacked(tmp_path / "data", 3000)
    with pytest.raises(InputError, match="cut short"):
        read_recording(world_of(tmp_path, pack(scene.plain().encode())[:-30]))


@pytest.mark.parametrize("encoding", ["cp1252", "cp1251", "shift_jis", "mac_roman"])
def test_a_title_in_a_code_page(tmp_path, encoding):
    title = "Messung Süd, тест, 測定\n".encode(encoding, "ignore")
    assert_is_the_scene(world_of(tmp_path, title + scene.plain().encode()))


def test_parquet_with_times_and_structs(tmp_path):
    _, t, name, x, y, _ = zip(*scene.samples(), strict=True)
    columns = {
        "when": pa.array(
            [START + timedelta(seconds=each) for each in t], pa.timestamp("us", "UTC")
        ),
        "id": pa.array(map(int, name)),
        "position": [{"x": a, "y": b} for a, b in zip(x, y, strict=True)],
    }
    assert_is_the_scene(world_of(tmp_path, as_parquet(columns)))
    with pytest.raises(InputError, match="no column 'x', 'y' among: stamp, id"):
        read_recording(world_of(tmp_path, as_parquet({"stamp": t, "id": name})))
    with pytest.raises(InputError, match="cannot be read as Parquet"):
        read_recording(world_of(tmp_path, as_parquet(columns)[:-20]))


def test_argoverse_2(tmp_path):
    rows = [(k, i, "vehicle", x, y, yaw) for k, _, i, x, y, yaw in scene.samples()]
    rows += [(k, kind, kind, 1.0, 2.0, 0.0) for k in range(9) for kind in ("static", "pedestrian")]
    names = ("timestep", "track_id", "object_type", "position_x", "position_y", "heading")
    columns = dict(zip(names, zip(*rows, strict=True), strict=True))
    columns |= {key: [3] * len(rows) for key in ("object_category", "start_timestamp")}
    world = world_of(tmp_path, as_parquet(columns))
    assert_is_the_scene(world)
    frame = play(world)[0][0]
    assert sorted(np.array(frame.id)[frame.is_user]) == ["12", "7"]
    assert frame.kind[frame.id.index("pedestrian")] == PEDESTRIAN


def test_the_summary_states_the_origin_and_the_stored_scenario_keeps_it(tmp_path, capsys):
    world = world_of(tmp_path, gnss_log())
    origin, given = read_recording(world).origin, [f"world.file={world.file}", "duration=0.05"]
    assert main(["simulate", "highway", *given, "--out", str(tmp_path / "out")]) == 0
    assert f"{origin[0]}, {origin[1]}" in capsys.readouterr().out
    assert json.loads((tmp_path / "out/summary.json").read_text())["origin"] == list(origin)
    assert load_scenario(tmp_path / "out/scenario.json").world.origin == origin
    assert simulate(load_scenario("highway", given))["origin"] == list(origin)


@pytest.mark.parametrize("origin", [None, MUNICH])
def test_stations_by_latitude_and_longitude(tmp_path, origin):
    stations = [
        dict(zip(("latitude", "longitude"), on_earth(x, -30), strict=True), **more)
        for x, more in ((0, {}), (50, {"height": 9}))
    ]
    given = {"world.file": world_of(tmp_path, gnss_log()).file, "world.origin": origin}
    scenario = load_scenario("highway", {**given, "stations": stations})
    car = play(scenario.world)[0][0].position[1]
    seen_from = np.array([station.position for station in scenario.stations]) - car
    np.testing.assert_allclose(seen_from, [(-3, -10, 6), (47, -10, 9)], atol=0.01)


@pytest.mark.parametrize(
    ("content", "station", "cause"),
    [
        (scene.plain(), {"latitude": 48.14, "longitude": 11.57}, r"as world\.origin"),
        (gnss_log(), {"latitude": 11.57, "longitude": 48.14}, "km from all traffic"),
        (gnss_log(), {"latitude": 48.14}, "give latitude and longitude"),
        (gnss_log(), {"latitude": 148, "longitude": 11}, r"stations\.0\.latitude: must be less"),
    ],
    ids=["metres", "swapped", "half", "beyond"],
)
def test_a_station_that_cannot_be_located(tmp_path, content, station, cause):
    with pytest.raises(InputError, match=cause):
        load_scenario(
            "highway", {"world.file": world_of(tmp_path, content).file, "stations": [station]}
        )
