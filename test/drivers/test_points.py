"""Radar point clouds, as real sensor_msgs messages."""

from collections import Counter

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import scenes
from support.clouds import cloud, radar_scan, transforms

from isac_ros.drivers.points import PointsAdapter
from isac_ros.errors import InputError
from isac_ros.topology.names import Names


def convert(message, dropped=None, view=160, **settings):
    scenario = scenes.scenario(drivers__points=settings, stations__0__field_of_view_deg=view)
    dropped = Counter() if dropped is None else dropped
    return PointsAdapter(scenario, scenario.stations[0], dropped).convert(message, 5)


@pytest.mark.parametrize("kind", ["<f4", ">f8", "<i2"])
def test_names_types_and_the_sign_of_doppler_follow_the_settings(kind):
    message = cloud([(7, 12, 4, 3, 20)], ("Doppler", "X", "Y", "Z", "SNR"), kind)
    names = {"position_fields": ["X", "Y", "Z"], "doppler_field": "Doppler", "snr_field": "SNR"}
    found = convert(message, **names, doppler_sign="approaching")
    assert found.values[0] == pytest.approx([13, -7, np.arcsin(4 / 13)])
    assert found.snr_db.tolist() == [20] and found.stamp == 5


def test_a_radar_without_height_or_doppler_that_looks_all_round():
    message = cloud([(-3, 3)], "xy")
    found = convert(message, view=360, position_fields=["x", "y", ""], doppler_field="")
    assert found.values[0] == pytest.approx([18**0.5, 0, 0.75 * np.pi])
    assert found.range_rate_variance[0] >= 1e6


def test_rows_with_padding():
    message = cloud([(1, 0, 0, 0), (2, 0, 0, 0), (9, 9, 9, 9), (3, 0, 0, 0), (4, 0, 0, 0)])
    message.height, message.width, message.row_step = 2, 2, 48
    assert convert(message).range.tolist() == [1, 2, 3, 4]


def test_faulty_and_static_points_are_counted_and_a_vehicles_points_merged():
    dropped = Counter()
    car = [(20, 0, 0, 5), (21, 0, 0, 5.2), (22, 0, 0, 5.4)]
    others = [(21, 1, 0, -9), (np.nan, 0, 0, 3), (-5, 0, 0, 3), (9, 0, 0, 0.1)]
    found = convert(cloud(car + others), dropped, merge_distance=1.5, min_speed=0.2)
    assert found.values[:, :2].ravel() == pytest.approx([21, 5.2, np.hypot(21, 1), -9])
    short = cloud(car)
    short.data = short.data[:-1]
    assert not len(convert(short, dropped).range) and not len(convert(cloud([]), dropped).range)
    reasons = ("non_finite_point", "point_behind_station", "static_point", "malformed_points")
    assert dropped == dict.fromkeys(reasons, 1)


@pytest.mark.parametrize(
    "name", ["velocity", "radial_speed", "v", "range_rate", "Velocity", "Doppler", "RangeRate"]
)
def test_the_speed_field_of_common_drivers_is_found_unaided(name):
    message = cloud([(3, 4, 0, 30, 9, -7)], ("x", "y", "z", "intensity", "vx", name))
    assert convert(message).values[0, :2] == pytest.approx([5, -7])


def test_a_missing_field_is_named_beside_those_there_are():
    message = cloud([(1, 2, 3, 4)], ("x", "y", "z", "vx"))
    with pytest.raises(InputError, match=r"doppler_field: .*radial speed; .* are x, y, z, vx"):
        convert(message)
    with pytest.raises(InputError, match=r"doppler_field: .*'velocity'; .* are x, y, z, vx"):
        convert(message, doppler_field="velocity")


def test_a_radar_scan_gives_the_echoes_of_the_same_points():
    scan = radar_scan([(13, np.arctan2(4, 12), np.arcsin(3 / 13), -7, 20), (np.inf, 0, 0, 0, 0)])
    dropped = Counter()
    found = convert(scan, dropped, snr_field="amplitude")
    assert found.values == pytest.approx(convert(cloud([(12, 4, 3, -7)])).values)
    assert found.snr_db.tolist() == [20] and dropped == {"non_finite_point": 1}


STATION = {"position": [100, 50, 6], "heading_deg": 90}
TILTED = Rotation.from_euler("zyx", [100, 12, -3], degrees=True)


def seen_from(place, chain, namespace="", **settings):
    """The echo of a point at (95, 80, 1) in map, whose radar stands there and is ``TILTED``."""
    scenario = scenes.scenario(stations=[STATION], drivers__points=settings)
    adapter = PointsAdapter(scenario, scenario.stations[0], Counter(), Names(scenario, namespace))
    adapter.transforms.add(transforms(*chain))
    message = cloud([(*TILTED.inv().apply(np.subtract((95, 80, 1), place)), 4)])
    message.header.frame_id = "radar"
    return adapter.convert(message, 5)


@pytest.mark.parametrize("tree", ["map", "station", "namespace", "siblings"])
def test_the_radars_pose_comes_from_tf_by_whatever_path(tree, caplog):
    place, north = np.array((100.3, 50, 5.5)), Rotation.from_euler("z", 90, degrees=True)
    on_station = north.inv().apply(place - STATION["position"]), north.inv() * TILTED
    level = Rotation.identity()
    chain = {
        "map": [("/map", "pole", (100, 50, 0), level), ("pole", "radar", (0.3, 0, 5.5), TILTED)],
        "station": [("rsu0", "radar", *on_station)],
        "namespace": [("lab/rsu0", "radar", *on_station)],
        "siblings": [
            ("earth", "map", (7, 0, 0), level),
            ("earth", "radar", np.add(place, (7, 0, 0)), TILTED),
        ],
    }[tree]
    found = seen_from(place, chain, "lab" * (tree == "namespace"))
    distance = np.linalg.norm((30, 5, 5))
    assert found.values[0] == pytest.approx([distance, 4, np.arcsin(5 / distance)], abs=1e-4)
    assert 0.01 < found.range_rate_variance[0] < 0.05 and not caplog.text


def test_a_radar_far_from_its_station_is_reported_and_tf_can_be_ignored(caplog):
    place, chain = (80, 50, 6), [("map", "radar", (80, 50, 6), TILTED)]
    assert seen_from(place, chain).range_rate_variance[0] > 25
    assert "stations.rsu0.position=[80.0, 50.0, 6.0]" in caplog.text
    loop = [("a", "radar", place, TILTED), ("radar", "a", place, TILTED)]
    for found in (seen_from(place, chain, use_tf=False), seen_from(place, loop)):
        assert found.range == pytest.approx([np.linalg.norm((15, 30, 5))])


@pytest.mark.parametrize("topic", ["radar/süd", "/radar/", "77ghz"])
def test_a_topic_that_ros_would_refuse_is_refused_first(topic):
    with pytest.raises(InputError, match="must be a ROS topic name"):
        scenes.scenario(drivers__points__topic=topic)
