"""Births, confirmation, deaths and ghosts."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from support import scenes

from isac_ros.air.echoes import EchoModel
from isac_ros.frames import Detections, conform, nanoseconds
from isac_ros.tracking.trackers.scan.sidelobes import resolution
from isac_ros.tracking.trackers.scan.tracker import ScanTracker

MODELS = pytest.mark.parametrize("model", ["imm", "delay_doppler"])


def follow(path, frames, change=lambda scan: scan, **changes):
    """The targets after each scan of {id: state} = path(time)."""
    scenario = scenes.scenario(**{"sensing__miss_probability": 0, **changes})
    air, tracker = (kind(scenario, scenario.stations[0]) for kind in (EchoModel, ScanTracker))
    times = np.arange(frames) * scenario.frame_period
    truths = (scenes.vehicles(nanoseconds(time), path(time)) for time in times)
    return [tracker.step(change(air.hear_scan(air.scene(truth)))) for truth in truths]


def ids(history):
    return {int(number) for targets in history for number in targets.id}


def assert_close(targets, truth):
    """The one track is within 10 cm, and its whole error within what its covariance allows."""
    (error,) = targets.state[:, :4] - truth
    assert np.hypot(*error[:2]) < 0.1
    assert error @ np.linalg.solve(targets.covariance[0, :4, :4], error) < stats.chi2.ppf(0.999, 4)


def passing(time):
    return {"car": (-30 + 30 * time, 0, 30, 0)}


@MODELS
def test_a_vehicle_is_published_on_its_third_echo_and_soon_dropped_when_it_vanishes(model):
    history = follow(
        lambda t: passing(t) if 0.095 < t < 1.995 else {}, 220, scan_tracker__model=model
    )
    counts = [len(targets.id) for targets in history]
    assert counts[:200] == [0] * 12 + [1] * 188 and not any(counts[204:])
    assert ids(history) == {0} and history[199].user == [""]
    assert_close(history[199], passing(1.99)["car"])


@MODELS
@pytest.mark.parametrize(("gap", "tracks"), [(0.15, 1), (0.6, 2)])
def test_a_short_shadow_keeps_the_id_and_a_long_one_does_not(model, gap, tracks):
    history = follow(
        lambda t: {} if 1 < t < 1 + gap else passing(t), 200, scan_tracker__model=model
    )
    assert len(ids(history)) == tracks and len(history[-1].id) == 1


@MODELS
def test_a_faint_vehicle_keeps_one_track(model):
    history = follow(passing, 200, scan_tracker__model=model, sensing__miss_probability=0.5)
    assert len(ids(history)) == 1
    assert np.mean([len(targets.id) for targets in history[30:]]) > 0.97


@MODELS
@pytest.mark.parametrize("association", ["jpda", "gnn"])
def test_vehicles_side_by_side_keep_their_tracks_in_clutter(model, association):
    def pair(time):
        return {"near": (-60 + 25 * time, 10, 25, 0), "far": (-60 + 25 * time, 13.5, 25, 0)}

    history = follow(
        pair,
        300,
        scan_tracker={"model": model, "association": association},
        sensing={"noise": "fixed", "fixed_std": [1, 0.5, 0.02], "false_alarm_probability": 2e-5},
    )
    assert len(ids(history)) == 2
    lanes = [targets.state[np.argsort(targets.id), 1] for targets in (history[50], history[-1])]
    np.testing.assert_allclose(*lanes, atol=1)
    np.testing.assert_allclose(np.sort(lanes[1]), [10, 13.5], atol=0.7)


@MODELS
def test_clutter_starts_no_ghost_even_without_its_strength_to_go_by(model):
    sizes = []

    def blind(scan):
        sizes.append(len(scan.range))
        return replace(scan, snr_db=np.zeros(0))

    history = follow(
        passing, 250, blind, scan_tracker__model=model, sensing__false_alarm_probability=1e-5
    )
    assert np.mean(sizes) > 20 and len(ids(history)) == 1


def test_sidelobes_of_a_strong_echo_start_no_ghost_but_a_weak_vehicle_beside_it_is_found():
    cells, random = resolution(scenes.scenario()), np.random.default_rng(4)
    lobes = np.array([-3.47, -2.46, -1.43, 0, 1.43, 2.46, 3.47])
    offsets = np.stack(np.meshgrid(lobes, lobes, lobes), axis=-1).reshape(-1, 3)
    offsets = offsets[np.count_nonzero(offsets, axis=1) <= 2]

    def with_sidelobes(scan):
        """A vehicle of 60 dB, with the peaks of its sinc pattern, and one of 20 dB 4 m behind."""
        time = scan.stamp / 1e9
        centre = np.array([40 + 10 * time, 10, 0.3])
        values = centre + offsets * (cells[0], cells[1], 1 / 64 / np.cos(0.3))
        values = np.vstack((values, centre + np.array([4 + 3 * time, 3, 0.1])))
        amplitude = np.append(1000 * np.sinc(offsets).prod(axis=1), 10)
        power = np.abs(amplitude + random.normal(size=(len(values), 2)) @ [1, 1j] / 2**0.5) ** 2
        std = np.tile([0.02, 0.05, 0.001], (len(values), 1))
        values += std * random.normal(size=values.shape)
        heard = power > 14
        return Detections.from_columns(
            values[heard], std[heard] ** 2, stamp=scan.stamp, snr_db=10 * np.log10(power[heard])
        )

    def unsuspecting(scan):
        return replace(with_sidelobes(scan), snr_db=np.zeros(0))

    assert len(ids(follow(lambda _: {}, 20, unsuspecting))) > 50
    history = follow(lambda _: {}, 200, with_sidelobes)
    assert len(ids(history)) == len(history[-1].id) == 2


@MODELS
def test_of_two_tracks_on_one_vehicle_one_ends(model):
    def doubled(scan):
        if scan.stamp > nanoseconds(0.1):
            return scan
        values = np.vstack((scan.values, scan.values + np.array([0.01, 0, 0])))
        return Detections.from_columns(values, np.tile(scan.variances, (2, 1)), stamp=scan.stamp)

    history = follow(
        passing, 60, doubled, scan_tracker__model=model, sensing__false_alarm_probability=1e-12
    )
    assert [len(history[frame].id) for frame in (9, 30, 59)] == [2, 1, 1]


@MODELS
def test_a_sensor_without_doppler_still_tracks(model):
    def deaf(scan):
        return replace(scan, range_rate=0 * scan.range, range_rate_variance=0 * scan.range + 1e12)

    history = follow(passing, 100, deaf, scan_tracker__model=model)
    assert len(ids(history)) == 1
    assert_close(history[-1], passing(0.99)["car"])


@MODELS
@pytest.mark.parametrize("period", [0.01, 0.1])
def test_a_track_survives_passing_close_behind_an_all_round_station(model, period):
    history = follow(
        lambda time: {"car": (-30 + 30 * time, -24, 30, 0)},
        round(2 / period),
        scan_tracker__model=model,
        frame_period=period,
        stations=[{"field_of_view_deg": 360}],
    )
    assert ids(history) == {0} and history[-1].state[0, 1] == pytest.approx(-24, abs=0.2)


ECHO = st.tuples(st.floats(1e-3, 1e5), st.floats(-900, 900), st.floats(-1.57, 1.57))
STILL = st.tuples(st.sampled_from([1e-3, 6, 6.01, 40]), st.just(0), st.sampled_from([0, 1.57]))
VARIANCE = st.tuples(*[st.floats(-10, 10).map(lambda exponent: 10**exponent)] * 3)
SCAN = st.tuples(st.floats(1e-3, 0.3), st.lists(st.tuples(ECHO | STILL, VARIANCE), max_size=5))


@MODELS
@given(st.lists(SCAN, max_size=10), st.sampled_from(["jpda", "gnn"]))
@settings(deadline=None, max_examples=60)
def test_any_echoes_give_finite_tracks(model, scans, association):
    scenario = scenes.scenario(scan_tracker={"model": model, "association": association})
    tracker, stamp = ScanTracker(scenario, scenario.stations[0]), 0
    for dt, echoes in scans:
        stamp += nanoseconds(dt)
        values, variances = np.reshape(echoes, (-1, 2, 3)).swapaxes(0, 1)
        targets = tracker.step(Detections.from_columns(values, variances, stamp=stamp))
        conform(targets)
        assert np.isfinite(tracker.forecast(stamp)).all() and np.isfinite(targets.covariance).all()
        assert (targets.existence <= 1).all() and len(set(targets.id)) == len(targets.id)
