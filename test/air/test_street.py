"""The street against tables, Fresnel's integrals and Friis."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import fresnel
from support import scenes

from isac_ros.air.bodies import Bodies
from isac_ros.air.channel.street import StreetChannel
from isac_ros.air.echoes import EchoModel
from isac_ros.air.propagation import Propagation
from isac_ros.air.responses import responses
from isac_ros.air.uplink import Uplink
from isac_ros.errors import InputError
from isac_ros.frames import BICYCLE, PEDESTRIAN, Beams
from isac_ros.radio.budget import Budget
from isac_ros.radio.diffraction import building_prisms, shadow_db, with_boxes
from isac_ros.radio.element import element_gains
from isac_ros.radio.site import Site
from isac_ros.world.buildings import buildings_of, with_buildings

WAVELENGTH = 299792458 / 30e9
FRAME = 10**7


def street(**changes):
    quiet = {"channel__clutter": 0, "sensing__miss_probability": 0}
    return scenes.scenario(**{"channel__model": "street", **quiet, **changes})


def channel(**changes):
    scenario = street(**changes)
    return StreetChannel(scenario, scenario.stations[0])


def antenna_at(height):
    return {"channel__antennas": [{"place": [0, 0, height]}]}


def beside_a_lorry(stamp=0):
    """A lorry of 13 x 2.6 x 3 m, 12 m from the station, and a tiny user 3.5 m beyond its axis."""
    truth = scenes.vehicles(stamp, {"lorry": (0, 0, 0, 0), "car": (0, 3.5, 0, 0)}, ["car"])
    return replace(truth, size=np.array(((13, 2.6, 3), (0.01, 0.01, 0.01))))


def decibels(power):
    return 10 * np.log10(power)


def gain_towards(points):
    return element_gains(np.array(points, float), Site(street().stations[0]).pose)


@pytest.mark.parametrize(
    ("height", "loss"),
    [(2.6, -0.2), (2.5, 6.3), (2.4, 13.0), (2.2, 21.1), (1.6, 30.2), (0.75, 35.4)],
)
def test_the_shadow_of_a_lorry_is_that_of_its_far_edge(height, loss):
    paths = channel(**antenna_at(height)).links(beside_a_lorry())
    assert paths.shadow_db[1] == pytest.approx(
        loss, abs=0.5 if loss < 35 else 1
    )  # or its ends tell


@given(st.floats(-0.25, 3))
def test_a_long_wall_is_a_knife_edge(over):
    start, end = np.array([[0, 0, 5.0]]), np.array([[0, 40, 5.0]])
    wall = with_boxes(np.array([[0, 30, 0, 1e5, 1e-3]]), np.array([5 + over]), building_prisms(()))
    longer = math.hypot(30, over) + math.hypot(10, over) - 40
    sine, cosine = fresnel(math.copysign(2 * math.sqrt(longer / WAVELENGTH), over))
    expected = -decibels(((0.5 - cosine) ** 2 + (0.5 - sine) ** 2) / 2)
    loss = shadow_db(start, end, wall, np.array([-1]), WAVELENGTH)[0, 0]
    assert loss == pytest.approx(expected, abs=0.2)


@given(st.floats(-math.pi, math.pi), st.floats(-6, 6), st.floats(1, 6))
def test_a_shadow_is_the_same_both_ways(yaw, aside, top):
    ends, none = np.array([[0, 0, 6], [0, 40, 1.5]]), np.array([-1, -1])
    box = with_boxes(np.array([[aside, 28, yaw, 12, 2.5]]), np.array([top]), building_prisms(()))
    loss = shadow_db(ends, ends, box, none, WAVELENGTH)
    assert loss[0, 1] == pytest.approx(loss[1, 0], abs=0.05)


@pytest.mark.parametrize(("ground", "db"), [(12, -18.9), (30, -12.2), (60, -5.6), (119.9, -2.7)])
def test_the_ground_ray_and_the_direct_one(ground, db):
    truth = replace(scenes.vehicles(0, {"a": (0, ground - 12, 0, 0)}), size=np.full((1, 3), 0.01))
    paths = channel(**antenna_at(1.6)).links(truth)
    power = abs(paths.gain) ** 2 / gain_towards([(0, ground - 12, 1.6), (0, ground - 12, -1.6)])
    assert power[0] == pytest.approx((WAVELENGTH / (4 * math.pi * math.hypot(ground, 4.4))) ** 2)
    assert decibels(power[1] / power[0]) == pytest.approx(db, abs=0.15)


def test_the_element_has_8_dbi_a_width_of_65_degrees_and_a_floor():
    angle = np.radians((0, 32.5, 170))
    points = np.column_stack((np.sin(angle), np.cos(angle) - 12, np.full(3, 6)))
    np.testing.assert_allclose(decibels(gain_towards(points)), (8, 5, -22), atol=1e-9)


@pytest.mark.parametrize(
    ("yaw", "face", "zenith", "peak", "others"),
    [(-90, 0, 71.75, 14.99, 0.08), (90, 1, 79.65, 13.9, 0.08), (180, 2, 79.7, 20.6, 0.08)],
)
def test_the_five_points_have_the_cross_sections_of_the_table(yaw, face, zenith, peak, others):
    y = 5.25 * math.tan(math.radians(zenith)) + (0.9 if face == 2 else 2.25) - 12
    model, areas = channel(channel__reflectors="3gpp"), []
    for frame in range(1500):
        truth = replace(scenes.vehicles(frame * FRAME, {"a": (0, y, 0, 0)}), yaw=np.radians([yaw]))
        paths = model.echoes(truth)
        areas.append(abs(paths.gain) ** 2)
    distance = np.linalg.norm(paths.point, axis=1)
    element = gain_towards(paths.point @ Site(street().stations[0]).axes.T + (0, -12, 6))
    areas = np.array(areas) * (4 * math.pi) ** 3 * distance**4 / (WAVELENGTH * element) ** 2
    expected = np.where(np.arange(5) == face, peak, others)
    np.testing.assert_allclose(decibels(areas.mean(axis=0)), expected, atol=0.35)
    assert decibels(areas).std() > 3.41 and decibels(areas[:, 0]).std() == pytest.approx(3.41, 0.06)


def test_dense_echoes_lie_on_the_body_and_only_wheels_miss_its_range_rate():
    model, site, counts, wheels = channel(), Site(street().stations[0]), set(), 0
    for name in "abcdefgh":
        truth = replace(scenes.vehicles(0, {name: (15, 8, 10, 4)}), yaw_rate=np.array([0.4]))
        paths = model.echoes(truth)
        arm = ((paths.point @ site.axes.T + site.position)[:, :2] - (15, 8)) @ (1, 1j)
        on_body = arm * np.exp(-1j * truth.yaw[0])
        assert max(abs(on_body.real).max() / 2.25, abs(on_body.imag).max() / 0.9) <= 1 + 1e-9
        velocity = 10 + 4j + 0.4j * arm
        rigid = site.observe(paths.point, np.column_stack((velocity.real, velocity.imag)))[:, 1]
        wheels += np.count_nonzero(abs(paths.range_rate - rigid) > 1e-9)
        counts.add(len(arm))
    assert wheels == 2 * 8 and len(counts) > 1


def test_walkers_and_cyclists_reflect_less_than_cars():
    power = []
    for kind in (0, BICYCLE, PEDESTRIAN):
        truth = scenes.vehicles(0, {str(n): (n % 40 - 20, 30 + n // 40, 1, 0) for n in range(120)})
        sizes = np.tile((4.5, 1.8, 0.3), (120, 1))
        paths = channel().echoes(replace(truth, kind=np.full(120, kind, np.uint8), size=sizes))
        power.append((abs(paths.gain) ** 2).sum())
    assert power[0] > 2 * power[1] > 3 * power[2] > 0


def test_antennas_differ_by_vehicle_and_seed_and_can_be_set():
    truth = scenes.vehicles(0, {str(n): (0, 0, 0, 1) for n in range(200)})
    one, other = (Bodies(street(seed=seed)).antennas(truth) for seed in (1, 2))
    assert one[:, 1].std() > 0.9 and abs(one[:, 1]).max() < 2.25 and abs(one[:, 0]).max() < 0.9
    assert abs(np.corrcoef(one[:, 1], other[:, 1])[0, 1]) < 0.25
    given_one = Bodies(street(channel__antennas=[{"user": "7", "place": [2, 0.5, 0.75]}]))
    placed = given_one.antennas(truth)
    np.testing.assert_allclose(placed[7], (-0.5, 2, 0.75))
    np.testing.assert_array_equal(placed[8], one[8])


def test_single_precision_responses_are_the_exact_ones():
    array = Budget(street(array__rows=2)).array
    points = np.random.default_rng(1).uniform((0.5, -100, -6), (100, 100, 0), (50, 3))
    assert abs(responses(points, array.places, WAVELENGTH) - array.response(points)).max() < 1e-4


def test_squint_costs_what_the_array_factor_says():
    scenario = street(**antenna_at(6))
    truth = replace(scenes.vehicles(0, {"a": (-100, 8, 0, 0)}), size=np.full((1, 3), 0.01))
    air = Propagation(scenario, scenario.stations[0])
    air.channel.links = lambda vehicles, all_=air.channel.links: _first(all_(vehicles))
    users = air.links(truth)
    gain = abs(users.response[0] @ air.budget.array.focus(users.strongest)[0].conj()) ** 2
    shift = 100 / math.hypot(100, 20) * np.array((-3, -1, 1, 3)) / 8 * 500e6 / 30e9
    peak = (abs(users.response[0]) ** 2).sum(axis=1)
    np.testing.assert_allclose(gain / peak, np.sinc(64 * shift) ** 2, rtol=2e-3)
    assert users.best_snr[0] == pytest.approx(np.linalg.svd(users.response[0])[1][0] ** 2 / 4, 1e-4)


def _first(paths):
    return replace(paths, vehicle=paths.vehicle[:1], point=paths.point[:1], gain=paths.gain[:1])


def heard_of(points, gains, **changes):
    """The echoes of paths in a beam on the first."""
    from isac_ros.air.channel import EchoPaths

    scenario = street(sensing__false_alarm_probability=1e-12, **changes)
    model, points = EchoModel(scenario, scenario.stations[0]), np.array(points, float)
    paths = EchoPaths(np.zeros(len(points), int), points, np.zeros(len(points)), np.array(gains))
    model._air.echoes = lambda vehicles: paths
    weights = Budget(scenario).array.focus(points[:1])
    beams = Beams(user=["a"], transmit=weights, receive=weights, angle=np.zeros(1))
    return model.hear_beams(model.scene(scenes.vehicles(0, {"a": (0, 0, 0, 0)})), beams)


def test_reflections_in_one_cell_add_with_their_phases():
    wide = {"channel__dynamic_range_db": 200}
    alone = heard_of([(30, 0, 0)], [1e-8], **wide).snr_db
    in_step = heard_of([(30, 0, 0), (30 + WAVELENGTH / 2, 0, 0)], [1e-8, 1e-8], **wide).snr_db
    assert in_step == pytest.approx(alone + 6.02, abs=0.1)
    assert not len(heard_of([(30, 0, 0), (30 + WAVELENGTH / 4, 0, 0)], [1e-8, 1e-8], **wide).range)
    assert len(heard_of([(30, 0, 0), (31, 0, 0)], [1e-8, 1e-8], **wide).range) == 2


@pytest.mark.parametrize(("below_db", "count"), [(42, 2), (58, 1)])
def test_an_echo_beyond_the_dynamic_range_is_lost(below_db, count):
    gains = [1e-4, 1e-4 * 10 ** (-below_db / 20)]
    assert len(heard_of([(30, 0, 0), (40, 0, 0)], gains).range) == count


WALL = {"buildings": [{"outline": [[-30, -4], [30, -4], [30, -2], [-30, -2]], "height": 30}]}


def test_a_building_hides_echoes_links_and_the_uplink_alike():
    truth = scenes.vehicles(0, {"a": (0, 20, 5, 0)})
    clear, hidden = channel(), channel(**WALL)
    assert hidden.links(truth).shadow_db[0] > 40
    assert abs(hidden.echoes(truth).gain).max() < 1e-4 * abs(clear.echoes(truth).gain).max()
    for changes, fixes in (({}, 5), (WALL, 0)):
        scenario = street(**changes)
        uplink = Uplink(scenario, scenario.stations)
        accesses = [uplink.step(replace(truth, stamp=n * FRAME), [None]) for n in range(60)]
        assert sum(len(each.user) for each in accesses) == fixes


def test_an_access_fails_if_a_shadow_falls_on_it():
    scenario = street(**antenna_at(0.75), access__least_snr_db=25)
    uplink, shaded = Uplink(scenario, scenario.stations), beside_a_lorry(FRAME)
    before = replace(shaded, stamp=0, position=np.array(((50, 0, 0), (0, 3.5, 0)), float))
    assert uplink.step(before, [None]).busy == ["car"]
    failed = uplink.step(shaded, [None])
    assert (failed.busy, failed.user) == (["car"], [])


def test_a_shadow_on_a_well_aimed_beam_starts_no_access():
    scenario = street(**antenna_at(1.6))
    uplink = Uplink(scenario, scenario.stations)
    weights = Budget(scenario).array.focus(np.array([[15.5, 0, -4.4]]))
    beams = Beams(user=["car"], serving=np.ones(1, bool), transmit=weights)
    assert not any(uplink.step(beside_a_lorry(n * FRAME), [beams]).busy for n in range(50))


@pytest.mark.parametrize("state", [(30, 10, 0, 0), (6, -9, 0, 0)])
def test_a_fix_has_the_antennas_angle_and_the_noise_that_it_reports(state):
    scenario = street(**antenna_at(3.6))
    truth = scenes.vehicles(0, {str(n): state for n in range(300)})
    truth.size[:], site, uplink = (
        0.01,
        Site(scenario.stations[0]),
        Uplink(scenario, scenario.stations),
    )
    uplink.step(truth, [None])
    fixes = uplink.step(replace(truth, stamp=FRAME), [None]).state
    measured = site.observe(site.local(fixes[:, :2]), np.zeros((300, 2)))
    true = site.observe(site.local([(*state[:2], 3.6)]), np.zeros((1, 2)))[0]
    assert measured[:, 2].mean() == pytest.approx(true[2], abs=1e-3)
    assert measured[:, 2].std() == pytest.approx(0.005, 0.15)
    if state[1] > 0:  # The other's circle does not reach the plane.
        assert (measured[:, 0].mean(), measured[:, 0].std()) == pytest.approx(
            (true[0], 0.5), abs=0.1
        )


def test_sumos_polygons_become_buildings(tmp_path):
    (tmp_path / "a.sumocfg").write_text('<c><additional-files value="p.xml"/></c>')
    (tmp_path / "p.xml").write_text(
        '<additional><poly id="a" type="building.yes" shape="0,30 9,30 9,40 0,30">'
        '<param key="building:levels" value="4"/></poly>'
        '<poly id="far" type="building" shape="900,30 909,30 909,40"/>'
        '<poly id="lake" type="water" shape="0,50 9,50 9,60"/></additional>'
    )
    scenario = street(world__sumo__config=str(tmp_path / "a.sumocfg"))
    assert len(buildings_of(scenario)) == 2
    (near,) = with_buildings(with_buildings(scenario)).buildings
    assert (near.height, set(near.outline)) == (12, {(0, 30), (9, 30), (9, 40)})
    for text, metres in (("7,5 m", 7.5), ("40 ft", 12.192), ("11'6&quot;", 3.5052)):
        poly = f'<poly type="building" shape="0,30 9,30 9,40" height="{text}"/>'
        (tmp_path / "p.xml").write_text(f"<additional>{poly}</additional>")
        assert buildings_of(scenario)[0].height == pytest.approx(metres)
    (tmp_path / "p.xml").write_text('<additional><poly type="building" shape="0,a"/></additional>')
    with pytest.raises(InputError, match=r"p\.xml: cannot read its buildings"):
        buildings_of(scenario)
