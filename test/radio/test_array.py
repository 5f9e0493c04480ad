import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import scenes

from isac_ros.radio.array import AntennaArray, gains
from isac_ros.radio.bounds import cramer_rao
from isac_ros.radio.budget import Budget
from isac_ros.radio.site import Site, neighbours
from isac_ros.settings.radio import ArraySettings, StationSettings

POINTS = st.tuples(st.floats(0.5, 200), st.floats(-200, 200), st.floats(-20, 20))


@given(POINTS, st.integers(1, 4))
def test_the_response_is_that_of_a_spherical_wave(point, rows):
    array = AntennaArray(ArraySettings(columns=16, rows=rows), 0.01)
    places = [
        (0, (c - 7.5) * 0.005, (r - (rows - 1) / 2) * 0.005) for r in range(rows) for c in range(16)
    ]
    paths = np.linalg.norm(np.subtract(point, places), axis=1) - np.linalg.norm(point)
    response = array.response(np.array([point]))
    np.testing.assert_allclose(response[0], np.exp(-2j * np.pi * paths / 0.01), atol=1e-8)
    assert gains(array.focus(np.array([point])), response) == pytest.approx(16 * rows, rel=1e-5)


@pytest.mark.parametrize("distance", [5, 10, 20, 40])
def test_plane_wave_loss_follows_the_fresnel_integrals(distance):
    from scipy.special import fresnel

    array, point = AntennaArray(ArraySettings(), 0.01), np.array([[distance, 0.0, 0]])
    edge = 0.64 / np.sqrt(2 * 0.01 * distance)
    expected = 128 * np.hypot(*fresnel(edge)) ** 2 / edge**2
    gain = gains(array.focus(point, far_field=True), array.response(point))
    assert gain == pytest.approx(expected, rel=0.01)


def test_budgets_are_friis_and_the_radar_equation():
    budget, distance = Budget(scenes.scenario()), np.array([100.0])
    free_space_db = 20 * np.log10(100) + 20 * np.log10(30e9) - 147.55
    assert 10 * np.log10(budget.ideal_snr(distance)) == pytest.approx(
        110 + 21.07 - free_space_db, abs=0.01
    )
    radar = budget.wavelength**2 * 10 / ((4 * np.pi) ** 3 * 100**4)
    assert budget.echo_gain(distance, np.array([0]))[0] / radar == pytest.approx(1)


def test_the_angle_bound_is_the_inverse_fisher_information():
    array, angle, snr = AntennaArray(ArraySettings(columns=32), 0.01), 0.7, 1e3

    def steer(theta):
        return array.response(1e3 * np.array([[np.cos(theta), np.sin(theta), 0]]), True)[0]

    slope = (steer(angle + 1e-4) - steer(angle - 1e-4)) / 2e-4
    information = 2 * snr / 32 * np.vdot(slope, slope).real
    bound = cramer_rao(np.array([snr]), np.array([angle]), array, 5e8, 1e-3)
    assert bound[0, 2] * information == pytest.approx(1, rel=1e-3)


def test_angles_are_positive_to_the_left_and_include_the_height():
    site = Site(StationSettings(position=(0, 0, 12), heading_deg=90))
    local = site.local(np.array([[-3.0, 4.0]]))
    seen = site.observe(local, np.array([[-3.0, 4.0]]))
    np.testing.assert_allclose(seen, [[13, 25 / 13, np.arcsin(3 / 13)]])


def test_neighbours_are_the_stations_whose_coverage_overlaps():
    stations = (
        StationSettings(name="a"),
        StationSettings(name="b", position=(200, -12, 6)),
        StationSettings(name="behind", position=(0, -20, 6), heading_deg=-90),
        StationSettings(name="inside", position=(0, 40, 6), max_range=5),
    )
    assert neighbours(stations) == {"a": ["b", "inside"], "b": ["a"], "behind": [], "inside": ["a"]}
