"""Small files in cases/ that are easily misread, each with its right values."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from world_samples import follow, play

from isac_ros.cli import main
from isac_ros.errors import InputError
from isac_ros.frames import PEDESTRIAN, VEHICLE
from isac_ros.scenario import load_scenario
from isac_ros.settings.world import WorldSettings
from isac_ros.simulation import simulate
from isac_ros.world.formats import read_recording

CASES = Path(__file__).with_name("cases")


def case(name, **table):
    return WorldSettings(file=str(CASES / name), table=table)


def speeds(world, name):
    time, _, velocity, *_ = follow(play(world, 0.02)[0], name)
    return time[-1], np.linalg.norm(velocity, axis=1)


def test_outputs_of_a_configuration_are_not_written(tmp_path):
    folder = shutil.copytree(CASES / "sumo", tmp_path / "sumo")
    (folder / "my_trips.xml").write_text("150 trips")
    before = sorted(folder.iterdir())
    assert main(["check", "highway", f"world.sumo.config={folder}/outputs.sumocfg"]) == 0
    assert (sorted(folder.iterdir()), (folder / "my_trips.xml").read_text()) == (
        before,
        "150 trips",
    )


def test_a_jump_into_a_parking_place_is_no_drive():
    frames, traffic = play(WorldSettings(sumo={"config": str(CASES / "sumo/park.sumocfg")}), 0.05)
    assert max(np.abs(frame.velocity).max(initial=0) for frame in frames) < 17
    assert traffic.dropped == {"jump into or out of a parking place": 2}
    assert [follow(frames, n)[1][-1, 1] < -15 for n in ("v", "v#2", "v#3")] == [False, True, False]


def test_the_mesoscopic_model_is_named(capsys):
    assert main(["check", "highway", f"world.sumo.config={CASES}/sumo/meso.sumocfg"]) == 2
    assert "mesoscopic model" in capsys.readouterr().err


def test_offered_stations_are_off_every_lane_and_can_be_pasted(tmp_path, capsys):
    config = f"{CASES}/sumo/two.sumocfg"
    assert main(["check", "highway", f"world.sumo.config={config}"]) == 0
    *_, override, _, line = capsys.readouterr().out.splitlines()
    (tmp_path / "a.yaml").write_text(line.strip())
    stations = load_scenario(tmp_path / "a.yaml").stations
    assert stations == load_scenario("highway", [override.strip(" '")]).stations
    for x, y, _ in (station.position for station in stations):
        assert 680 < x < 1320 and min(abs(y), abs(y + 20)) >= 3.5


def test_a_passenger_is_no_pedestrian():
    frames, traffic = play(case("sumo/ride.csv"), 1)
    assert {tuple(frame.id) for frame in frames} == {("0",)}
    assert traffic.dropped == {"row of a passenger": 28}


def test_a_table_that_begins_with_a_person():
    frame = play(case("sumo/person_first.csv"), 1)[0][3]
    assert dict(zip(frame.id, frame.kind, strict=True)) == {"person:p": PEDESTRIAN, "v": VEHICLE}


def test_sumos_plain_header_gives_the_bumper():
    assert play(case("sumo/plain_header.csv"))[0][0].position[0, 0] == pytest.approx(
        -197.4, abs=0.01
    )


def test_an_exact_u_turn_is_kept():
    world = case("sumo/turn_1s.xml")
    _, centre, _, yaw, _ = follow(play(world, 1)[0], "v")
    bumper = centre[:, :2] + 2.5 * np.c_[np.cos(yaw), np.sin(yaw)]
    assert np.hypot(*(bumper - read_recording(world).pose[:, :2]).T).max() < 0.1


def test_epoch_milliseconds():
    lasts, speed = speeds(case("files/epoch_ms_as_seconds.csv"), "a")
    assert lasts == pytest.approx(0.2) and speed == pytest.approx(20)


def test_degrees_get_a_question_whose_answer_works():
    with pytest.raises(InputError, match=r"like degrees.*longitude=X world\.table\.latitude=Y"):
        read_recording(case("files/degrees_as_metres.csv"))
    pose = read_recording(case("files/degrees_as_metres.csv", longitude="X", latitude="Y")).pose
    assert pose[-1, :2] - pose[0, :2] == pytest.approx((146.3, 0), abs=0.1)


def test_metres_beside_latitude_and_longitude():
    assert speeds(case("files/metres_beside_latlon.csv"), "1")[1] == pytest.approx(10)


def test_ngsim_headings_over_metres():
    recording = read_recording(case("files/ngsim_headings_in_metres.csv"))
    assert (*recording.body[0, 1:3], np.ptp(recording.pose[:, 1])) == pytest.approx((4.5, 1.8, 20))
    assert "'local_x' is taken in m" in recording.remarks[0]


def test_two_ngsim_periods_are_two_scenes():
    with pytest.raises(InputError, match=r"street/1 .*street/2 .*world\.table\.scene"):
        read_recording(case("files/ngsim_two_periods.csv"))
    for scene, name in (("street/1", "1"), ("2", "2")):
        assert read_recording(case("files/ngsim_two_periods.csv", scene=scene)).id == [name]


@pytest.mark.parametrize(
    "columns", [{}, {"time": "frameNum", "id": "carId", "x": "carCenterXft", "y": "carCenterYft"}]
)
def test_feet_at_the_end_of_a_heading(columns):
    pose = read_recording(case("files/feet_suffix.csv", frame_rate=30, **columns)).pose
    assert pose[-1, 0] == pytest.approx(18.288)


def test_pixels_need_a_scale():
    with pytest.raises(InputError, match=r"96 m/s.*world\.table\.scale"):
        read_recording(case("files/pixels.csv", frame_rate=24))
    pose = read_recording(case("files/pixels.csv", frame_rate=24, scale=0.0353)).pose
    assert pose[[0, -1], 0] == pytest.approx((14.12, 17.51), abs=0.01)


def test_a_raised_site_is_as_one_at_zero():
    given = [f"world.file={CASES}/files/height_ignored.csv", "duration=1"]
    raised = ["stations.0.position=[0,-12,106]", "stations.0.target_height=100"]
    high, level = (
        simulate(load_scenario("highway", given + more))
        for more in (raised, ["world.table.z=none"])
    )
    assert level["rate_fraction"] > 0.5
    for key in ("rate_fraction", "rate_ideal"):
        assert high[key] == pytest.approx(level[key], rel=0.01)


def test_held_fixes_are_one_drive():
    world = case("files/held_gps.csv")
    assert read_recording(world).id == ["a"]
    assert speeds(world, "a")[1] == pytest.approx(20)


def test_unknown_classes_are_listed_and_are_no_users():
    frames, traffic = play(case("files/class_unknown.csv"))
    assert np.array(frames[0].id)[frames[0].is_user].tolist() == ["vehicle"]
    assert "'background' (1), 'static' (1)" in "".join(traffic.describe())


def test_a_class_under_the_heading_label():
    assert play(case("files/class_heading_label.csv"))[0][0].kind.tolist() == [PEDESTRIAN]


def test_an_offset_of_whole_hours():
    lasts, speed = speeds(case("files/iso_offset.csv"), "a")
    assert lasts == 2 and speed == pytest.approx(10)


def test_a_log_of_one_vehicle_needs_no_id():
    assert speeds(case("files/no_id_column.csv", x=1, y=2, time=4), "1")[1] == pytest.approx(10)
