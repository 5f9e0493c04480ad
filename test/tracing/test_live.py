"""Sionna RT itself: make test-sionna. Without the extra these are skipped."""

import importlib.util
import json
import math

import numpy as np
import pytest
from support.processes import ISAC
from support.traced import CAR, bodies, lorries

from isac_ros.air.bodies import Bodies
from isac_ros.air.channel.traced.channel import TracedChannel
from isac_ros.errors import InputError
from isac_ros.radio.element import element_gains
from isac_ros.radio.site import Site
from isac_ros.running.preflight import check
from isac_ros.scenario import load_scenario, override

pytestmark = [
    pytest.mark.skipif(not importlib.util.find_spec("sionna"), reason="needs the extra sionna"),
    pytest.mark.timeout(900),
]

WALL = {"outline": [[-50, 10], [50, 10], [50, 20], [-50, 20]]}


def traced(**changes):
    scenario = load_scenario("highway", {"channel.model": "sionna", "channel.clutter": 0} | changes)
    return scenario, TracedChannel(scenario, scenario.stations[0])


def test_tracing_gives_the_stored_paths_in_any_order_of_frames():
    scenario, frames = lorries()
    stored = TracedChannel(scenario, scenario.stations[0])
    live = TracedChannel(override(scenario, {"channel.sionna.paths": ""}), scenario.stations[0])
    for vehicles in frames[2::-2]:
        ours, theirs = live.links(vehicles), stored.links(vehicles)
        power = (np.bincount(each.vehicle, np.abs(each.gain) ** 2) for each in (ours, theirs))
        assert next(power) == pytest.approx(next(power), rel=0.02, abs=0)


def test_a_link_follows_friis_and_a_wall_mirrors_it_even_far_from_the_origin():
    far = np.array([690_000.0, 5_330_000.0])
    wall = {"outline": (WALL["outline"] + far).tolist()}
    scenario, channel = traced(
        **{"stations.0.position": [*(far - (0, 12)), 6], "buildings": [wall]}
    )
    vehicles, site = bodies([far + np.array([20, 0])], [CAR]), Site(scenario.stations[0])
    paths, antenna = channel.links(vehicles), Bodies(scenario).antennas(vehicles)
    image = antenna * (1, -1, 1) + (0, 2 * (far[1] + 10), 0)
    direct, mirrored = (
        np.linalg.norm(paths.point - site.local(each), axis=1) for each in (antenna, image)
    )
    assert direct.min() < 1e-3 and mirrored.min() < 1e-3
    friis = (scenario.radio.wavelength / (4 * math.pi * math.dist(antenna[0], site.position))) ** 2
    power = abs(paths.gain[direct.argmin()]) ** 2
    assert power / friis == pytest.approx(element_gains(antenna, site.pose)[0], rel=1e-3)


def test_each_echo_recedes_as_fast_as_its_path_grows():
    """For a turning car beside a wall, by differences over a millisecond either way."""
    _, channel = traced(buildings=[WALL])
    velocity, turn, step = np.array([15.0, 4, 0]), 0.8, 1e-3
    before, now, after = (
        channel.echoes(bodies([(20, 0) + t * velocity[:2]], [CAR], 0, velocity, t * turn, turn))
        for t in (-step, 0, step)
    )
    assert (np.linalg.norm(now.point - now.departure, axis=1) > 10).any()

    def distances(other):
        apart = sum(
            np.linalg.norm(getattr(now, end)[:, None] - getattr(other, end), axis=2)
            for end in ("point", "departure")
        )
        return np.linalg.norm(other.point[apart.argmin(axis=1)], axis=1)

    growth = (distances(after) - distances(before)) / (2 * step)
    assert len(growth) > 10 and now.range_rate == pytest.approx(growth, abs=0.02)


def test_an_empty_street_has_no_paths():
    _, channel = traced()
    assert not len(channel.links(bodies([], [])).gain) + len(channel.echoes(bodies([], [])).gain)


MY_SCENE = """<scene version="2.1.0">
<bsdf type="itu-radio-material" id="wall"><string name="type" value="{}"/></bsdf>
<shape type="cube" id="house"><transform name="to_world"><scale value="5"/></transform>
<boolean name="face_normals" value="true"/><ref id="wall" name="bsdf"/></shape></scene>"""


@pytest.mark.parametrize(
    ("text", "change", "message"),
    [
        (None, {"stations.0.position": [0, 15, 6], "buildings": [WALL]}, "rsu0 .* inside a wall"),
        (None, {"channel.sionna.scene": "simple_street_canyon"}, "inside a wall.*offset"),
        (None, {"channel.sionna.scene": "paris"}, "no 'paris', but box, .*munich"),
        ("<scene", {}, "mine.xml does not load"),
        (MY_SCENE.format("wet_ground"), {}, "radio.carrier_hz: .* 30 GHz: .*wet_ground"),
        (MY_SCENE.format("brick"), {"channel.sionna.offset": [0, -12, 5]}, "inside a wall"),
    ],
)
def test_a_faulty_scene_gets_one_message(tmp_path, text, change, message):
    if text:
        (tmp_path / "mine.xml").write_text(text)
        change = {"channel.sionna.file": str(tmp_path / "mine.xml"), **change}
    with pytest.raises(InputError, match=message):
        check(traced(**change)[0])


def test_the_canyon_runs_as_nodes_and_plays_again_alike(start, tmp_path):
    first, second = tmp_path / "first", tmp_path / "second"
    run = start(*ISAC, "run", "canyon", "duration=0.2", "--out", str(first))
    assert run.popen.wait() == 0, run.output
    start(*ISAC, "simulate", str(first / "scenario.json"), "--out", str(second)).succeed()
    traced, played = (json.loads((each / "summary.json").read_text()) for each in (first, second))
    assert traced["frames"] == 10 and played["rate_mean"] == pytest.approx(traced["rate_mean"])
    assert not (second / "paths").exists()
