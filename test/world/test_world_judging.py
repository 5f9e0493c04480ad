"""Units, clocks, classes and heights that a table does not state, or states wrongly."""

from datetime import datetime, timedelta, timezone

import numpy as np
import pytest
import world_samples as scene
from hypothesis import given
from hypothesis import strategies as st
from world_samples import follow, play, world_of

from isac_ros.errors import InputError
from isac_ros.frames import BICYCLE, PEDESTRIAN, VEHICLE
from isac_ros.settings.radio import StationSettings
from isac_ros.world.fixes import held_fixes
from isac_ros.world.formats import read_recording
from isac_ros.world.formats.clocks import DAY, day_numbers, split_time
from isac_ros.world.traffic import Traffic


def read(folder, header, row, rate=10, **settings):
    """The scene, with ``row`` writing each sample."""
    rows = [row(t, name, x, y) for _, t, name, x, y, _ in scene.samples(rate)]
    return read_recording(world_of(folder, scene.table(header, rows), **settings))


def assert_is_the_scene(folder, recording):
    clean = read_recording(world_of(folder, scene.plain(), "clean"))
    assert recording.id == clean.id and not recording.dropped
    np.testing.assert_allclose(recording.stamp, clean.stamp, atol=2000)
    np.testing.assert_allclose(recording.pose, clean.pose, atol=1e-3)


def digits(t):
    return f"{datetime(2024, 5, 31, 14, 59, 59) + timedelta(seconds=t):%Y%m%d%H%M%S.%f}"[:-5]


@pytest.mark.parametrize(
    ("clock", "said"),
    [
        (lambda t: 1717165800000 + round(t * 1e3), "in ms"),
        (lambda t: 1717165800 * 10**6 + round(t * 1e6), "in us"),
        (lambda t: 1717165800 * 10**9 + round(t * 1e9), "in ns"),
        (lambda t: round(t * 1e3), "in ms"),
        (lambda t: 10**12 + round(t * 1e9), "in ns"),  # Since boot, though it looks like a date.
        (lambda t: f"{(86399 + t) % 86400:.1f}", "across midnight"),
        (lambda t: f"{(604799 + t) % 604800:.1f}", "GPS week"),
        (lambda t: f"23:59:{59 + t:.1f}" if t < 1 else f"0:00:0{t - 1:.1f}", "across midnight"),
        (lambda t: f"59:{59 + t:.1f}" if t < 1 else f"00:0{t - 1:.1f}", "a full hour"),
        (digits, "in digits"),
        (lambda t: digits(t)[8:], "in digits"),
        (lambda t: digits(t)[8:].replace(".", "") + "00", "in digits"),
        (lambda t: 45443.6 + t / 86400, "count of days"),
    ],
)
def test_clocks_that_plainly_have_one_reading(tmp_path, clock, said):
    recording = read(tmp_path, "time,id,x,y", lambda t, i, x, y: f"{clock(t)},{i},{x},{y}")
    assert_is_the_scene(tmp_path, recording)
    assert said in recording.remarks[0]


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("time", "%Y-%m-%d %H:%M:%S.%f UTC"),
        ("time", "%d.%m.%Y %H:%M:%S.%f"),
        ("time", "%m/%d/%Y %I:%M:%S.%f %p"),
        ("created_at", "%Y-%m-%d %H:%M:%S.%f"),
        ("time", "%Y%m%dT%H%M%S.%fZ"),
        ("time", "%G-W%V-%uT%H:%M:%S.%f+05:45"),
        ("time", "%d-%b-%Y %H:%M:%S.%f"),
        ("Date,Time", "%Y/%m/%d,%H:%M:%S.%f"),
    ],
)
def test_dates_across_midnight(tmp_path, header, form):
    start = datetime(2024, 5, 1, 23, 59, 59)

    def row(t, name, x, y):
        return f"{(start + timedelta(seconds=t)).strftime(form)},{name},{x},{y}"

    assert_is_the_scene(tmp_path, read(tmp_path, f"{header},id,x,y", row))


@given(
    seconds=st.integers(0, 10**9),
    quarters=st.integers(-48, 56),
    form=st.sampled_from(["{}{:02}:{:02}", "{}{:02}{:02}", " {}{:02}{:02}", "{}{:02}"]),
)
def test_every_offset_gives_the_same_instant(seconds, quarters, form):
    minutes = 15 * (quarters if form.count("{") == 3 else quarters // 4 * 4)
    moment = datetime.fromtimestamp(seconds, timezone(timedelta(minutes=minutes)))
    offset = form.format("-" if minutes < 0 else "+", *divmod(abs(minutes), 60))
    date, time = split_time(f"{moment:%Y-%m-%dT%H:%M:%S}{offset}")
    assert time + DAY * np.diff(day_numbers(["1970-01-01", date]))[0] == seconds


def test_a_finer_clock_replaces_one_of_whole_seconds(tmp_path):
    def row(t, name, x, y):
        return f"14:30:{int(t):02},9,{1717165800 + t},{name},{x},{y}"

    recording = read(tmp_path, "time,waiting_time,pc_timestamp,id,x,y", row)
    assert_is_the_scene(tmp_path, recording)
    assert "'pc_timestamp' is taken for the time" in recording.remarks[0]


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("Position", '"({}, {})"'),
        ("position", '"(np.float64({}), np.float64({}))"'),
        ("geometry", "POINT ({} {})"),
        ("Vehicle Location", '"Location(x={}, y={}, z=0.0)"'),
        ("x,y", "{} m,{}m"),
    ],
)
def test_positions_as_programs_print_them(tmp_path, header, form):
    recording = read(tmp_path, f"t,id,{header}", lambda t, i, x, y: f"{t},{i},{form.format(x, y)}")
    assert_is_the_scene(tmp_path, recording)


def test_days_that_could_be_months_are_refused():
    with pytest.raises(ValueError, match="day or month may come first"):
        day_numbers(["01/02/2024", "05/03/2024"])


def test_a_ros_topic_as_csv(tmp_path):
    def row(t, name, x, y):
        return f"{1717165800 + int(t)},{round(t % 1 * 1e9)},map,{x},{y},0,0"

    header = "header.stamp.sec,header.stamp.nanosec,header.frame_id," + ",".join(
        f"pose.pose.{name}" for name in ("position.x", "position.y", "position.z", "orientation.x")
    )
    rows = [row(t, i, x, y) for _, t, i, x, y, _ in scene.samples() if i == "7"]
    time, position, *_ = follow(play(world_of(tmp_path, scene.table(header, rows)))[0], "1")
    np.testing.assert_allclose(position[:, 0], scene.truth("7", time)[0], atol=1e-3)


@pytest.mark.parametrize(
    ("header", "row", "cause"),
    [
        ("t,id,x,y", lambda t, i, x, y: f"{t},{i},{x / 1e3},{y / 1e3}", "faster than 0.01"),
        ("t,id,x,y", lambda t, i, x, y: f"{t},{i},{x * 9},{y * 9}", "typical speed would"),
        ("t,id,x,y", lambda t, i, x, y: f"{t},{i},{8 + x / 7e4},{49 + y / 1e5}", "like degrees"),
        ("t,id,x,y,type", lambda t, i, x, y: f"{t},{i},{x},{y},ped", "of pedestrians would"),
        ("t,id,x,y,length,width", lambda t, i, x, y: f"{t},{i},{x},{y},15,6", "15 by 6 m"),
        (
            "t,id,x_ft,y_ft,length,width,type",
            lambda *s: "{},{},{},{},4.5,1.8,car".format(*s),
            "1.37",
        ),
        ("t,id,x,y,speed_kmh", lambda t, i, x, y: f"{t},{i},{x / 0.3048},{y / 0.3048},38", "times"),
        ("t,id,x,y,vx,vy", lambda t, i, x, y: f"{t * 10},{i},{x},{y},10,3", "times 'vx'"),
        ("Vehicle_ID,t,Local_X,Local_Y", lambda t, i, x, y: f"{i},{t},{x},{y}", "ft or m"),
    ],
)
def test_what_is_no_traffic_stops_and_a_setting_overrides(tmp_path, header, row, cause):
    with pytest.raises(InputError, match=rf"(?s)(?=.*{cause}).*world\.table\.length_unit"):
        read(tmp_path, header, row)
    assert read(tmp_path, header, row, table={"length_unit": "m"}).id == ["12", "7"]


def test_slow_pixels_are_known_by_their_whole_numbers(tmp_path):
    def row(t, name, x, y):
        return f"{round(t * 10)},{name},{round(3 * x) + 300},{round(3 * y) + 300}"

    with pytest.raises(InputError, match=r"as pixels are.*world\.table\.scale"):
        read(tmp_path, "frame,id,x,y", row, table={"frame_rate": 10})


@pytest.mark.parametrize("noise", [0, 0.02])
def test_parked_vehicles_are_traffic_too(tmp_path, noise):
    jitter = np.random.default_rng(1).normal
    recording = read(tmp_path, "t,id,x,y", lambda t, i, *_: f"{t},{i},{jitter(int(i), noise)},3")
    assert (len(recording.stamp), recording.remarks) == (62, [])


def test_the_frame_rate_follows_from_velocities(tmp_path):
    def row(t, name, x, y):
        vx, vy, _ = (np.array(scene.truth(name, t + 1e-6)) - scene.truth(name, t)) / 1e-6
        return f"{round(t * 10)},{name},{x},{y},{vx},{vy}"

    assert_is_the_scene(tmp_path, read(tmp_path, "frame,id,x,y,vx (m/s),vy (m/s)", row))
    with pytest.raises(InputError, match="frame_rate"):  # They might all be in pixels.
        read(tmp_path, "frame,id,x,y,vx,vy", row)


def test_sizes_in_centimetres_beside_positions_in_metres(tmp_path):
    recording = read(tmp_path, "t,id,x,y,length,width", lambda *s: "{},{},{},{},420,170".format(*s))
    assert_is_the_scene(tmp_path, recording)
    assert recording.body[0, 1:3] == pytest.approx((4.2, 1.7))


@pytest.mark.parametrize(("lane", "metres"), [(12, 0.3048), (3.66, 1)])
def test_ngsim_lanes_tell_feet_from_metres(tmp_path, lane, metres):
    rows = [f"{n},{k},{lane * (n - 0.5)},{k},{n},15,6" for n in (1, 2, 3) for k in range(20)]
    text = scene.table("Vehicle_ID,Frame_ID,Local_X,Local_Y,Lane_ID,v_Length,v_Width", rows)
    recording = read_recording(world_of(tmp_path, text))
    assert (recording.pose[:, 1].max(), recording.body[0, 1]) == pytest.approx((19 * metres, 4.572))


@pytest.mark.parametrize(("rate", "period"), [(10, 1.0), (50, 0.2), (7, 0.2), (25, 0.33)])
def test_held_fixes_through_a_stop(tmp_path, rate, period):
    def way(t):  # It brakes from 12 m/s, stands for 5 s, and sets off.
        return 12 * np.minimum(t, 6) - np.minimum(t, 6) ** 2 + np.maximum(t - 11, 0) ** 2

    t = np.arange(17 * rate) / rate
    rows = [f"{a:.4f},{x:.3f},2" for a, x in zip(t, way(t // period * period), strict=True)]
    world = world_of(tmp_path, scene.table("time,x,y", rows))
    assert read_recording(world).id == ["1"]
    time, position, velocity, *_ = follow(play(world)[0], "1")
    assert np.abs(position[:, 0] - way(time)).max() < 12 * 1.5 / rate + 0.3
    assert np.abs(velocity[(time > 7.5) & (time < 9.5)]).max() < 0.2
    assert velocity[:, 0].max() < 13.5


def test_a_true_stop_is_no_held_fix_and_a_stuck_one_is():
    t = np.arange(120) / 10
    x = 8 * np.minimum(t, 4) - np.minimum(t, 4) ** 2 + np.maximum(t - 7, 0) ** 2
    x[100:103] = x[100]
    held = held_fixes(np.zeros(120, int), t, np.c_[x, 0 * x])
    assert np.flatnonzero(held).tolist() == [101, 102]


def test_several_vehicles_are_not_taken_for_one(tmp_path):
    for lag in (0, 0.05):
        with pytest.raises(InputError, match=r"several vehicles.*Wagen.*world\.table\.id"):
            read(
                tmp_path,
                "t,Wagen,x,y",
                lambda t, i, x, y, d=lag: f"{t + d * (i == '7')},{i},{x},{y}",
            )


@pytest.mark.parametrize(
    ("labels", "classes", "kinds", "users", "said"),
    [
        (("vehicle.car", "vehicle.bicycle"), (), (VEHICLE, BICYCLE), ["7"], ""),
        (("TYPE_VEHICLE", "human.pedestrian.adult"), (), (VEHICLE, PEDESTRIAN), ["7"], ""),
        (("Car", "zebra"), (), (VEHICLE, VEHICLE), ["7"], "'zebra' (1). They reflect"),
        (("car", "riderless_bicycle"), (), (VEHICLE, VEHICLE), ["7"], "riderless"),
        (("1", "4"), (), (VEHICLE, VEHICLE), ["12", "7"], "'1' (1), '4' (1). They are taken for"),
        (("1", "4"), {1: "bus", 4: "Bicycle"}, (VEHICLE, BICYCLE), ["7"], ""),
        (("A", "car"), ["a=van", "car=object"], (VEHICLE, VEHICLE), ["7"], ""),
    ],
)
def test_class_labels(tmp_path, labels, classes, kinds, users, said):
    label = dict(zip(scene.IDS, labels, strict=True))
    rows = [f"{t},{i},{x / 5},{y / 5},{label[i]}" for _, t, i, x, y, _ in scene.samples()]
    frames, traffic = play(world_of(tmp_path, scene.table("t,id,x,y,class", rows), classes=classes))
    frame, notes = frames[0], "".join(line for line in traffic.describe() if "Note" in line)
    assert tuple(frame.kind[frame.id.index(name)] for name in scene.IDS) == kinds
    assert sorted(np.array(frame.id)[frame.is_user]) == users
    assert said in notes and bool(said) == bool(notes)


def test_heights_are_played_where_the_stations_share_them(tmp_path):
    rows = [f"{t},{i},{x},{y},{100 + 0.02 * x}" for _, t, i, x, y, _ in scene.samples()]
    world = world_of(tmp_path, scene.table("t,id,x,y,z", rows))

    def traffic(z, target_height):
        station = StationSettings(position=(0, -30, z), target_height=target_height)
        return Traffic(world, "all", 0.1, 9, 1, [station])

    _, position, velocity, *_ = follow(list(traffic(106, 100)), "7")
    np.testing.assert_allclose(position[:, 2], 100 + 0.02 * position[:, 0], atol=1e-4)
    np.testing.assert_allclose(velocity[:, 2], 0.02 * velocity[:, 0], atol=1e-4)
    level = traffic(6, 0)
    assert "z is left out" in level.describe()[-1]
    assert not follow(list(level), "7")[1][:, 2].any()
    assert "target_height=100." in traffic(106, 96).describe()[-1]
    with pytest.raises(InputError, match=r"stations\.rsu0\.target_height=100\."):
        traffic(106, 0)
