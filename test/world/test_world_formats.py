import os
from pathlib import Path

import numpy as np
import pytest
import world_samples as scene
from world_samples import follow, play, world_of

from isac_ros.errors import InputError
from isac_ros.frames import BICYCLE, PEDESTRIAN, VEHICLE
from isac_ros.settings.world import WorldSettings
from isac_ros.world.formats import read_recording

DATA = Path(os.environ.get("ISAC_TEST_DATA", Path(__file__).parents[3] / "shared" / "data"))


def public(name):
    if not (DATA / name).is_file():
        pytest.skip(f"{name} is not in {DATA}; set ISAC_TEST_DATA")
    return WorldSettings(file=str(DATA / name))


def assert_is_the_scene(world, tolerance=0.02):
    frames, traffic = play(world)
    assert len(frames) == traffic.frames == 61
    assert not traffic.dropped
    for name in scene.IDS:
        time, position, _, yaw, _ = follow(frames, name)
        x, y, heading = scene.truth(name, time)
        assert len(time) == 61
        np.testing.assert_allclose(position, np.c_[x, y, 0 * x], atol=tolerance)
        np.testing.assert_allclose(yaw, heading + 0 * time, atol=0.01)
    return frames


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (scene.plain(), "table"),
        (scene.ngsim(), "NGSIM"),
        (scene.ngsim_text(), "NGSIM"),
        (scene.interaction(), "INTERACTION"),
        (scene.highd(), "highD"),
        (scene.ind(), "inD or rounD"),
        (scene.fcd(), "SUMO FCD"),
        (scene.commonroad("2018b"), "CommonRoad 2018b"),
        (scene.commonroad("2020a"), "CommonRoad 2020a"),
    ],
    ids=lambda value: value if len(value) < 20 else "",
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_every_format_gives_centres_in_metres(tmp_path, content, name, encoding):
    world = world_of(tmp_path, content.encode(encoding))
    assert read_recording(world).format == name
    frames = assert_is_the_scene(world)
    if name != "table":
        np.testing.assert_allclose(frames[0].size[:, 0], scene.LENGTH, atol=0.01)


def test_any_table_through_a_mapping(tmp_path):
    rows = [f"{-y * 100:.2f},{k},{i},{x * 100:.2f}" for k, _, i, x, y, _ in scene.samples()]
    units = {"frame_rate": 10, "length_unit": "cm", "handedness": "left"}
    named = {"time": "Bild", "id": "wagen", "x": "Ost", "y": "Süd", **units}
    numbered = {"time": 2, "id": 3, "x": 4, "y": 1, **units}
    titled = scene.table("Süd,Bild,Wagen,Ost", rows)
    for content, table in ((titled, named), (titled, numbered), ("\n".join(rows), numbered)):
        assert_is_the_scene(world_of(tmp_path, content, table=table))


@pytest.mark.parametrize(
    "header", ["Time (ms),ID,X [ft],Y [ft]", "t_ms,track_id,x_ft,y_ft", "t,id,x,y\nms,,ft,ft"]
)
def test_units_in_the_header_are_used(tmp_path, header):
    rows = [f"{100 * k},{i},{x / 0.3048},{y / 0.3048}" for k, _, i, x, y, _ in scene.samples()]
    assert_is_the_scene(world_of(tmp_path, scene.table(header, rows)))


@pytest.mark.parametrize(
    "form", ["2024-05-31T14:30:{:04.1f}Z", "14:30:{:04.1f}", "17171658{:04.1f}"]
)
def test_clock_times(tmp_path, form):
    rows = [f"{form.format(t)},{i},{x},{y}" for _, t, i, x, y, _ in scene.samples()]
    assert_is_the_scene(world_of(tmp_path, scene.table("time,id,x,y", rows)))


def test_ngsim_after_a_spreadsheet(tmp_path):
    header, *rows = (line.split(",") for line in scene.ngsim().splitlines())
    for spell in (lambda ms: f'"{ms:,}"', lambda ms: f"{ms:.5E}"):
        lines = [",".join((*row[:3], spell(int(row[3])), *row[4:])) for row in rows]
        assert_is_the_scene(world_of(tmp_path, scene.table(",".join(header), lines)))


def test_several_recordings_need_a_choice(tmp_path):
    content = scene.ngsim() + scene.ngsim().split("\n", 1)[1].replace("i-80", "us-101")
    with pytest.raises(InputError, match=r"i-80, us-101; choose .* world\.table\.scene"):
        read_recording(world_of(tmp_path, content))
    assert_is_the_scene(world_of(tmp_path, content, table={"scene": "US-101"}))


def test_drone_data_takes_rate_and_classes_from_its_other_files(tmp_path):
    (tmp_path / "03_recordingMeta.csv").write_text("recordingId,locationId,frameRate\n3,1,50\n")
    (tmp_path / "03_tracksMeta.csv").write_text(
        "recordingId,trackId,class\n3,7,bicycle\n3,12,car\n"
    )
    frames, _ = play(world_of(tmp_path, scene.ind(), "03_tracks.csv"))
    assert frames[-1].stamp == 1_500_000_000
    assert dict(zip(frames[0].id, frames[0].kind, strict=True)) == {"7": BICYCLE, "12": VEHICLE}


def test_pedestrians_reflect_and_are_users_only_if_listed(tmp_path):
    walker = "".join(f"P1,{k},{100 * k},pedestrian/bicycle,{k / 8},0,1,0,,,\n" for k in range(1, 9))
    world = world_of(tmp_path, scene.interaction() + walker)
    for users, wanted in (("all", {"7", "12"}), (1.0, {"7", "12"}), (("P1",), {"P1"})):
        frame = play(world, users=users)[0][0]
        assert frame.kind[frame.id.index("P1")] == PEDESTRIAN
        assert set(np.array(frame.id)[frame.is_user]) == wanted


def test_commonroad_lanes_and_static_obstacles(tmp_path):
    content = scene.commonroad("2018b").replace("dynamic", "static", 1)
    frames, traffic = play(world_of(tmp_path, content))
    assert frames[0].id == ["12"]
    assert traffic.dropped == {"obstacle with no trajectory": 1}
    np.testing.assert_array_equal(traffic.roads(), [[(0, 0.5), (50, 0.5)]])


def test_xml_in_a_declared_code_page(tmp_path):
    content = scene.fcd().replace("UTF-8", "ISO-8859-1").replace('id="7"', 'id="Müll"')
    assert read_recording(world_of(tmp_path, content.encode("latin-1"))).id == ["12", "Müll"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (scene.fcd()[:900], r"line \d+: bad XML: the file is cut short"),
        (scene.fcd().replace('x="5.30"', 'x="five"'), "line 4: x is 'five'"),
        (scene.commonroad().replace(' timeStepSize="0.1"', ""), "timeStepSize is missing"),
        ("<commonRoad timeStepSize='0.1'>" + "<a>" * 100, "nested deeper"),
        ("<!DOCTYPE a [<!ENTITY b 'c'>]><fcd-export/>", "entity"),
        ("<OpenDRIVE/>", "<opendrive> is no trajectory file"),
        ("<configuration/>", r"world\.sumo\.config"),
    ],
    ids=lambda value: value[:30],
)
def test_bad_xml_names_the_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read_recording(world_of(tmp_path, content))


@pytest.mark.parametrize(
    ("name", "vehicles", "seconds"),
    [("US101-4_1", 22, 10), ("Peach-4_8", 9, 6), ("Lanker-2_22", 68, 9)],
)
def test_public_commonroad_scenes_become_drivable(name, vehicles, seconds):
    world = public(f"commonroad/USA_{name}_T-1.xml")
    recording, (frames, _) = read_recording(world), play(world, 0.1)
    assert (len(recording.id), len(frames)) == (vehicles, 10 * seconds + 1)
    for name, raw in zip(
        recording.id, np.split(recording.pose, recording.bounds[1:-1]), strict=True
    ):
        _, position, velocity, _, _ = follow(frames, name)
        assert np.abs(position[:, :2] - raw[:, :2]).max() < 0.6
        assert np.abs(np.diff(velocity, axis=0)).max() / 0.1 < 12


def test_public_ngsim_is_in_metres_with_reused_ids_split():
    file = public("ngsim/NGSIM.csv").file
    with pytest.raises(InputError, match=r"peachtree/1 .*peachtree/2 .*world\.table\.scene"):
        read_recording(WorldSettings(file=file))
    recording, other = (
        read_recording(WorldSettings(file=file, table={"scene": k})) for k in (1, 2)
    )
    assert sum(len(each.stamp) + each.dropped.total() for each in (recording, other)) == 5000
    assert not recording.remarks
    assert len(set(recording.id)) == len(recording.id)
    assert any("#" in name for name in recording.id)
    assert np.median(recording.body[:, 1]) == pytest.approx(4.8, abs=0.5)
    steps = np.delete(np.diff(recording.stamp), recording.bounds[1:-1] - 1)
    assert 0 < steps.min() <= steps.max() <= 500_000_000
