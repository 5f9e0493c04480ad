"""Settings that do not fit a radar are noticed from its data, and sound ones never blamed."""

from collections import Counter

import numpy as np
import pytest
from support import scenes
from support.clouds import cloud, passing_cars

from isac_ros.drivers.points import PointsAdapter
from isac_ros.drivers.sensor_check import SensorCheck
from isac_ros.frames import Detections, nanoseconds

QUEUE = tuple(range(-260, -20, 12))


def findings(factor=1, rate=10, seconds=6, seed=0, settings=None, period=None, **scene):
    """What the adapter says of a radar whose radial speeds are multiplied by ``factor``."""
    scenario = scenes.scenario(
        sensing__level="external",
        frame_period=period or 1 / rate,
        drivers={"source": "points", "points": settings or {}},
    )
    adapter = PointsAdapter(scenario, scenario.stations[0], Counter())
    random = np.random.default_rng(seed)
    for time in np.arange(0, seconds, 1 / rate):
        rows = passing_cars(random, time, **scene) * (1, 1, 1, factor)
        adapter.convert(cloud(rows), nanoseconds(1.7e9 + time))
    return adapter.check.findings


SCENES = [
    {"points": 1},
    {"points": 8, "clutter": 20},
    {"points": 4, "starts": QUEUE, "clutter": 5, "speed": 25.0},
    {"points": 3, "starts": (-100, -170), "rate": 1, "seconds": 16},
]


@pytest.mark.parametrize("scene", SCENES)
def test_a_reversed_sign_is_named_and_the_advice_cures_it(scene):
    (text,) = findings(-1, **scene)
    assert "set drivers.points.doppler_sign=approaching" in text
    assert findings(-1, settings={"doppler_sign": "approaching"}, **scene) == []


@pytest.mark.parametrize("min_speed", [0, 0.5])
@pytest.mark.parametrize("scene", [SCENES[0], SCENES[1], SCENES[3]])
def test_doppler_stuck_at_zero_is_named(scene, min_speed):
    (text,) = findings(0, settings={"min_speed": min_speed}, **scene)
    assert "drivers.points.doppler_field" in text
    assert findings(0, settings={"doppler_field": ""}, **scene) == []


def test_nothing_is_said_of_sound_data():
    for scene in (*SCENES, {"starts": (), "clutter": 60}):
        assert findings(seed=1, **scene) == []
    assert findings(0, speed=0.0, starts=(-20, -8, 15)) == []  # parked


def test_a_slow_radar_at_the_default_frame_period_is_named():
    (text,) = findings(rate=1, period=0.01, seconds=5)
    assert "set frame_period=1" in text


def test_a_driver_of_detections_is_told_of_its_own_field(caplog):
    check = SensorCheck(scenes.scenario(sensing__level="external"), "/echoes")
    for time in np.arange(0, 2, 0.01):
        values = np.array([[20 + 10 * time, -10, 0.3]])
        check.add(Detections.from_columns(values, np.ones((1, 3)), stamp=nanoseconds(time)))
    assert caplog.text.count("/echoes: echoes move against") == 1
    assert "Detections.range_rate" in caplog.text
