"""The detector against the Cramér-Rao bound, and against what it must not be fooled by."""

from dataclasses import replace

import numpy as np
import pytest
from support.samples import EXACT, SMALL, Bench, accuracy, false_alarms, lab

from isac_ros.errors import InputError
from isac_ros.frames import Iq
from isac_ros.running.preflight import check
from isac_ros.simulation import simulate

both = pytest.mark.parametrize("modulation", ["ofdm", "otfs"])


def assert_finds(found, targets, tolerance=(0.3, 0.3, 0.05)):
    """One detection for each target, and no other."""
    near = (np.abs(found.values[:, None] - np.array(targets)) < tolerance).all(axis=2)
    assert (near.sum(axis=0) == 1).all() and len(near) == len(targets), found.values


@both
def test_errors_meet_the_bound_and_the_reported_covariance(modulation):
    bench = Bench(**SMALL, **EXACT, waveform__modulation=modulation, sensing__surveillance=False)
    by_bound, by_report, detected = accuracy(bench, 250)
    assert detected == 1
    assert ((by_bound > 0.85) & (by_bound < 1.2)).all()
    assert by_report == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("array", [{"columns": 4, "rows": 3}, {"columns": 96}])
def test_planar_arrays_and_curved_wavefronts_meet_the_bound(array):
    bench = Bench(**SMALL, **EXACT, array=array, sensing__surveillance=False)
    by_bound, by_report, detected = accuracy(bench, 60, snr_db=30)
    assert detected == 1 and (by_bound < 1.3).all()
    assert by_report == pytest.approx(1, abs=0.3)


@both
def test_false_alarms_come_as_often_as_set(modulation):
    bench = Bench(**SMALL, waveform__modulation=modulation, sensing__false_alarm_probability=5e-4)
    ratios = false_alarms(bench, 150)
    assert ((ratios > 0.5) & (ratios < 2)).all()


@both
@pytest.mark.parametrize("axis", range(3))
@pytest.mark.parametrize("snr_db", [(22, 22), (60, 45)])
def test_vehicles_two_cells_apart_are_resolved(modulation, axis, snr_db):
    bench, random = Bench(**SMALL, waveform__modulation=modulation), np.random.default_rng(axis)
    for stamp in range(8):
        first = np.array((random.uniform(10, 30), random.uniform(5, 20), -0.25))
        second = first + np.eye(3)[axis] * (*2 * bench.cells(), 2 * np.arcsin(0.25))
        found = bench.hear([first, second], snr_db, stamp=stamp).scan
        assert_finds(found, [first, second], (0.3, 0.5, 0.05))


@both
def test_a_faint_vehicle_shows_among_strong_ones_which_leave_no_ghosts(modulation):
    bench = Bench(waveform__modulation=modulation, waveform__leakage_db=-40)
    targets = [(12.3, 31.0, 0.4), (25.1, -12.2, -0.7), (53.7, 7.7, 0.0)]
    for stamp in range(4):
        heard = bench.hear(targets, (72, 65, 30), bench.beams(targets), stamp)
        assert_finds(heard.scan, targets)
        for beam, snr_db in ((1, 65), (2, 30)):
            own = (heard.beams.beam == beam) & (np.abs(heard.beams.range - targets[beam][0]) < 0.1)
            assert heard.beams.snr_db[own] == pytest.approx([snr_db], abs=3)


def test_a_standing_vehicle_goes_with_the_clutter_but_a_creeping_one_does_not():
    standing, creeping = (20.0, 0.0, 0.2), (33.0, 0.15, -0.4)
    found = Bench().hear([standing, creeping], 50).scan
    assert_finds(found, [creeping], (0.05, 0.05, 0.01))
    kept = Bench(waveform__clutter_removal=False, waveform__clutter=0, waveform__leakage_db=-300)
    assert_finds(kept.hear([standing, creeping], 50).scan, [standing, creeping], (0.05, 0.05, 0.01))


def test_the_covariance_holds_in_the_notch():
    bench, truth = Bench(**SMALL, **EXACT), np.array((20.0, 0.6, 0.2))
    found = [bench.hear(truth, 35, stamp=stamp).scan for stamp in range(100)]
    errors = [(each.values[0] - truth) / np.sqrt(each.variances[0]) for each in found]
    assert np.sqrt(np.mean(np.square(errors), axis=0)) == pytest.approx(1, abs=0.25)


def test_calibration_undoes_the_channels_and_the_cables():
    random, truth = np.random.default_rng(1), (25.0, 9.0, 0.3)
    hardware = {
        "waveform__gain_db": random.uniform(-6, 6, 8).tolist(),
        "waveform__phase_deg": (25.0 * np.arange(8) + random.uniform(-9, 9, 8)).tolist(),
        "waveform__range_offset": 2.0,
    }
    bench = Bench(**SMALL, **hardware)
    iq = bench.iq(truth, 40)
    assert_finds(bench.detector.detect(iq).scan, [truth], (0.03, 0.05, 0.005))
    wrong = Bench(**SMALL).detector.detect(iq).scan
    distance, _, angle = wrong.values[wrong.snr_db.argmax()]
    assert distance == pytest.approx(27, abs=0.05) and angle > 0.4


def test_guard_subcarriers_and_any_scale_give_the_same_echo():
    bench = Bench(**SMALL | {"waveform__guard_subcarriers": 32, "waveform__prefix": 48})
    iq = bench.iq((31.0, -17.0, 1.1), 40)
    for scale in (1, 1e-12, 1e9):
        found = bench.detector.detect(replace(iq, samples=iq.samples * np.float32(scale))).scan
        assert_finds(found, [(31.0, -17.0, 1.1)], (0.03, 0.05, 0.01))
        assert found.snr_db == pytest.approx([40], abs=0.6)


def test_the_map_shows_the_echo_where_it_is():
    bench = Bench()
    picture = bench.detector.detect(bench.iq((30.0, -13.4, 0.0), 45), draw=True).picture
    row, column = np.unravel_index(picture.power_db.argmax(), picture.power_db.shape)
    assert (picture.range[column], picture.range_rate[row]) == pytest.approx((30, -13.4), abs=0.1)
    assert picture.power_db.max() == pytest.approx(45 - 9, abs=1.5)  # One channel of eight.


def test_bad_frames_are_counted_and_give_empty_detections():
    bench, truth = Bench(**SMALL), (20.0, 9.0, 0.0)
    good = bench.iq(truth, 40, bench.beams(truth), stamp=7)
    spoilt = good.samples.copy()
    spoilt[5] = np.nan
    for bad in (
        Iq(stamp=7),
        replace(good, samples=good.samples[:-1]),
        replace(good, samples=spoilt),
        replace(good, samples=0 * good.samples),
        replace(good, receive=0 * good.receive),
        replace(good, receive=good.receive[:, :3]),
    ):
        found = bench.detector.detect(bad).beams
        assert found.stamp == 7 and not len(found.range)
    faults = {"wrong_size_iq": 2, "non_finite_iq": 1, "impossible_beam": 1, "wrong_size_beam": 1}
    assert bench.dropped == faults
    crowd = bench.hear(truth, 40, bench.beams([truth] * 18)).beams
    assert bench.dropped["excess_beam"] == 2 and set(crowd.beam) <= set(range(16))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"stations__0__max_range": 120}, r"range of 67.5 m, but rsu0 covers 120.1 m.* to 86"),
        ({"sensing__max_speed": 70}, r"speed of 42.8 m/s, but sensing.max_speed is 70 .* to 105"),
        ({"sensing__dwell": 1e-4}, "take 0.00019456 s, but the dwell is 0.0001 s"),
        ({"sensing__dwell": 0.02}, "longer than a frame"),
        ({"array__spacing_wavelengths": 1}, "over 60.0 degrees, but rsu0 covers 140"),
        ({"waveform__phase_deg": [0, 1]}, "2 values for 8 channels"),
        ({"array__columns": 4096}, "the limit is"),
        ({"drivers__source": "zmq"}, "needs sensing.level=external"),
    ],
)
def test_a_waveform_that_cannot_cover_the_scenario_is_refused(changes, words):
    with pytest.raises(InputError, match=words):
        check(lab(**changes))


def test_the_loop_closes_through_otfs_on_a_planar_array():
    figures = simulate(
        lab(duration=1.5, waveform__modulation="otfs", array={"columns": 4, "rows": 2})
    )
    assert figures["rate_fraction"] > 0.95 and figures["position_rmse"] < 0.4
    assert figures["reaccesses"] == 0 and figures["dropped"] == {}
