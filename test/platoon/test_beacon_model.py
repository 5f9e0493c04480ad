"""The beacons' samples against the paper's phase law, and array shapes against their formula."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from isac_ros.air.beacons import complex_normal, receive
from isac_ros.cli import main
from isac_ros.planning.array_shapes import rate_layout
from isac_ros.radio.beacons import BeaconModel, Samples, SubArrays
from isac_ros.radio.site import Site
from isac_ros.scenario import override
from isac_ros.studies.platoon import PlatoonSettings
from isac_ros.tracking.trackers.platoon.road import Road

STATES = np.array([[[-100.0, 0, 8.5], [-180, 0, 15.5]]])
K = 10**1.1


def station(*overrides):
    scenario = override(PlatoonSettings(), overrides).scenario()
    return BeaconModel(scenario), Road(Site(scenario.stations[0]), 0)


def halves(random, repeats=1):
    weights = np.zeros((1, 2, 96), complex)
    weights[0, 0, :48], weights[0, 1, 48:] = np.exp(2j * np.pi * random.random((2, 48))) / 48**0.5
    return SubArrays(np.array([[0, 4]]), np.array([[4, 4]]), np.full((1, 2), repeats), weights)


def expected(model, road, states, parts, channel):
    residual, slopes, _ = model.linearise(
        road.local(states), road.directions, Samples(parts, np.zeros((1, 2)), channel)
    )
    return -residual[0], slopes[0]


@pytest.mark.parametrize("indexing", ["corner", "centred"])
def test_an_array_that_looks_along_the_road_has_the_papers_phase_law(indexing):
    model, road = station(f"beacon.indexing={indexing}")
    random = np.random.default_rng(1)
    parts, channel = halves(random), complex_normal(random, 1, 2)
    n, m = np.divmod(np.arange(48), 12)
    if indexing == "centred":
        n, m = n - 1.5, m - 5.5
    signal = 0
    for (x, _, y), beta in zip(STATES[0], channel[0], strict=True):
        d = np.sqrt(x * x + y * y + 100)
        # The paper counts phase with the opposite sign.
        response = np.exp(-2j * np.pi * (m * y + n * 10) / d)
        signal += np.sqrt(9830 / d**2 * K / (K + 1)) * beta * response
    paper = parts.weights[0].conj() @ np.tile(signal, 2)
    assert expected(model, road, STATES, parts, channel)[0] == pytest.approx(paper, abs=0.03)


@given(st.floats(-200, 50), st.floats(-20, 20), st.sampled_from(["corner", "centred"]))
def test_derivatives_match_finite_differences_at_a_fixed_path_loss(x, y, indexing):
    model, road = station(f"beacon.indexing={indexing}")
    random, states = np.random.default_rng(2), np.array([[[x, 0, y], [-60, 0, 12]]])
    parts, channel = halves(random), complex_normal(random, 1, 2)
    _, slopes = expected(model, road, states, parts, channel)

    def moved(vehicle, axis, step):
        there = states.copy()
        there[0, vehicle, axis] += step
        ratio = model.powers(road.local(states))[0] / model.powers(road.local(there))[0]
        return expected(model, road, there, parts, channel * ratio**0.5)[0]

    for vehicle in range(2):
        for index, axis in enumerate((0, 2)):
            numeric = (moved(vehicle, axis, 1e-3) - moved(vehicle, axis, -1e-3)) / 2e-3
            assert slopes[:, vehicle, index] == pytest.approx(numeric, rel=1e-3, abs=1e-3)


def test_phases_at_any_place_and_plane_waves_agree_with_the_response():
    array, point = station()[0].array, np.array([[3.0, -2, -1]])
    phase = array.phase(point[:, None], array.left, array.up)
    np.testing.assert_allclose(np.exp(1j * phase), array.response(point), atol=1e-8)
    steps = 2 * np.pi * point[:, 1:] / np.linalg.norm(point)
    np.testing.assert_allclose(array.plane_wave(steps), array.response(point, True), atol=1e-8)


@pytest.mark.parametrize("repeats", [1, 4])
def test_noise_and_scatter_have_the_power_that_the_filters_assume(repeats):
    model, road = station("beacon.power_dbm=10")
    random, trials = np.random.default_rng(3), 20_000
    one = halves(random, repeats)
    parts = SubArrays(*(np.repeat(each, trials, axis=0) for each in vars(one).values()))
    local = road.local(STATES.repeat(trials, axis=0))
    draws = complex_normal(random, trials, 2, 5), complex_normal(random, trials, 2, 2)
    samples = receive(model, local, np.ones((trials, 2), bool), parts, *draws)
    residual, _, rest = model.linearise(local, road.directions, samples)
    power = 1 / repeats + (98300 / (100 + (STATES[0] ** 2).sum(axis=1))).sum() / (K + 1)
    assert rest == pytest.approx(power, rel=1e-3)
    assert np.mean(np.abs(residual) ** 2) == pytest.approx(power, rel=0.03)
    assert np.mean(np.abs(samples.channel) ** 2) == pytest.approx(1, rel=0.03)


def test_the_phase_error_touches_only_the_channel_estimate():
    random, trials = np.random.default_rng(4), 2000
    parts = SubArrays(*(np.repeat(each, trials, axis=0) for each in vars(halves(random)).values()))
    draws = complex_normal(random, trials, 2, 5), complex_normal(random, trials, 2, 2)
    exact, off = (
        receive(
            model, road.local(STATES.repeat(trials, 0)), np.ones((trials, 2), bool), parts, *draws
        )
        for model, road in (station(), station("beacon.phase_error_deg=10"))
    )
    assert np.array_equal(exact.value, off.value)
    assert np.angle(off.channel / exact.channel, deg=True).std() == pytest.approx(10, rel=0.05)


@given(st.integers(1, 24), st.integers(2, 24), st.floats(1, 25))
def test_layout_figures_are_the_squared_derivative_of_the_response(columns, rows, y):
    model, road = station(f"array.columns={columns}", f"array.rows={rows}")
    x, step = -100.0, 0.05
    local = road.local(np.array([[x - step, 0, y], [x + step, 0, y]]))
    response = model.array.response(local, far_field=True)
    scale = columns * rows * (2 * np.pi * x) ** 2 / (x * x + y * y + 100) ** 3 / 6
    layout = rate_layout(columns, rows, [y], 10)
    for figure, each in ((layout.centred, response), (layout.merit, response / response[:, :1])):
        numeric = np.linalg.norm(each[1] - each[0]) ** 2 / (2 * step) ** 2
        assert figure * scale == pytest.approx(numeric, rel=1e-3)


def ranked(capsys, *words):
    assert main(["layout", "--json", *words]) == 0
    return json.loads(capsys.readouterr().out)["layouts"]


def test_wide_wins_on_a_wide_road_and_tall_under_a_high_station(capsys):
    layouts = ranked(capsys)
    assert len(layouts) == 12 and [each["columns"] for each in layouts[:2]] == [96, 1]
    assert ranked(capsys, "--lanes", "8.5")[0]["columns"] == 1
    best, _ = ranked(capsys, "96", "--lanes", "15.5", "--max-side", "12")
    assert best["published"] == 11 * 23 * 15.5**2 + 7 * 15 * 100
    assert best["merit"] / best["published"] == pytest.approx(1.50, abs=0.005)
    assert main(["layout", "48", "--lanes", "0"]) == 0
    assert "8x6" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["1"], "elements"),
        (["--lanes", "8,nan"], "--lanes"),
        (["--lanes", "left"], "--lanes"),
        (["--height", "0"], "--height"),
        (["97", "--max-side", "12"], "at least 97"),
    ],
)
def test_bad_layout_arguments_are_named(words, cause, capsys):
    assert main(["layout", *words]) == 2
    assert cause in capsys.readouterr().err
