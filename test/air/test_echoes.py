import numpy as np
import pytest
from scipy import stats
from support import scenes

from isac_ros.air.echoes import EchoModel
from isac_ros.frames import Beams
from isac_ros.radio.budget import Budget
from isac_ros.radio.site import Site

CAR = {"car": (10, 30, 15, -2)}


def listen(states, aims, frames, **changes):
    """The model, and each frame's detections with beams aimed at {user: (x, y)}."""
    scenario = scenes.scenario(**{"sensing__miss_probability": 0, **changes})
    model = EchoModel(scenario, scenario.stations[0])
    local = Site(scenario.stations[0]).local(np.array(list(aims.values()), float))
    weights = Budget(scenario).array.focus(local)
    angle = np.arcsin(local[:, 1] / np.linalg.norm(local, axis=1))
    beams = Beams(user=list(aims), transmit=weights, receive=weights, angle=angle)
    scenes_ = (model.scene(scenes.vehicles(stamp, states)) for stamp in range(frames))
    return model, [model.hear_beams(scene, beams) for scene in scenes_]


def test_false_alarms_come_at_their_rate_in_each_resolution_cell():
    model, heard = listen({}, {"a": (0, 30)}, 2000, sensing__false_alarm_probability=1e-4)
    cells = (np.hypot(120, 6) - 6) / 0.2998 * 140 / (0.009993 / (2 * 0.002))
    assert np.mean([len(each.range) for each in heard]) == pytest.approx(1e-4 * cells, rel=0.05)
    power = 10 ** (np.concatenate([each.snr_db for each in heard]) / 10)
    assert stats.kstest(power - model.threshold, "expon").pvalue > 0.01
    empty = [model.scene(scenes.vehicles(stamp, {})) for stamp in range(20)]
    scans = [len(model.hear_scan(scene).range) for scene in empty]
    assert np.mean(scans) == pytest.approx(1e-4 * cells * 128 * np.sin(np.radians(80)), rel=0.05)


@pytest.mark.parametrize("power_dbm", [-45, -42.5, -40.5])
def test_detection_follows_marcums_q_function(power_dbm):
    model, heard = listen(CAR, {"car": (10, 30)}, 1500, radio__power_dbm=power_dbm)
    scene = model.scene(scenes.vehicles(0, CAR))
    expected = stats.ncx2.sf(2 * model.threshold, 2, 2 * scene.snr[0] * 128**2)
    found = np.mean([(np.abs(each.range - scene.truth[0, 0]) < 0.3).any() for each in heard])
    assert 0.02 < expected < 0.99 and found == pytest.approx(expected, abs=0.035)


def test_a_noise_cell_passes_the_threshold_at_the_false_alarm_rate():
    changes = {"radio__power_dbm": -200, "sensing__false_alarm_probability": 0.05}
    small = {"radio__bandwidth_hz": 1e4, "sensing__dwell": 1e-6}  # One cell besides the vehicle's.
    _, heard = listen(CAR, {"car": (10, 30)}, 4000, **changes, **small)
    assert np.mean([len(each.range) for each in heard]) == pytest.approx(2 * 0.05, rel=0.15)


@pytest.mark.parametrize("noise", ["snr", "fixed"])
def test_errors_match_the_reported_variances(noise):
    changes = {"radio__power_dbm": -25, "sensing__false_alarm_probability": 1e-12}
    model, heard = listen(CAR, {"car": (10, 30)}, 1000, sensing__noise=noise, **changes)
    truth = model.scene(scenes.vehicles(0, CAR)).truth
    scaled = np.concatenate([(each.values - truth) / np.sqrt(each.variances) for each in heard])
    assert len(scaled) > 990
    assert all(stats.kstest(column, "norm").pvalue > 0.01 for column in scaled.T)


def test_other_vehicles_are_heard_weakly_through_the_sidelobes():
    states = {**CAR, "other": (14, 40, 0, 0), "behind": (0, -40, 0, 0)}
    _, (heard,) = listen(states, {"car": (10, 30)}, 1, sensing__false_alarm_probability=1e-12)
    assert len(heard.range) == 2 and heard.snr_db[0] > heard.snr_db[1] + 20


def test_neither_the_order_of_vehicles_nor_other_beams_show_in_a_users_echoes():
    states = {"far": (0, 90, 0, 0), **CAR, "near": (2, 5, 0, 0)}
    quiet = {"sensing__false_alarm_probability": 1e-12}
    _, (alone,) = listen(states, {"car": (10, 30)}, 1, **quiet)
    _, (both,) = listen(states, {"far": (0, 90), "car": (10, 30)}, 1, **quiet)
    assert (np.diff(both.range) >= 0).all()
    np.testing.assert_allclose(both.values[both.beam == 1], alone.values)


def test_hidden_vehicles_are_missed_at_the_set_rate():
    changes = {"sensing__miss_probability": 0.3, "sensing__false_alarm_probability": 1e-12}
    _, heard = listen(CAR, {"car": (10, 30)}, 1500, **changes)
    assert np.mean([len(each.range) for each in heard]) == pytest.approx(0.7, abs=0.03)


def test_an_echo_has_the_gain_of_both_the_transmit_and_the_receive_weights():
    scenario = scenes.scenario(sensing__miss_probability=0, sensing__false_alarm_probability=1e-12)
    model, site = EchoModel(scenario, scenario.stations[0]), Site(scenario.stations[0])
    full = Budget(scenario).array.focus(site.local(np.array([[10.0, 30.0]] * 3)))
    transmit, receive = full.copy(), full.copy()
    transmit[1, 1:], receive[2, 1:] = 0, 0  # One element of 128, with its share of the power.
    beams = Beams(user=["a", "b", "c"], transmit=transmit, receive=receive, angle=np.zeros(3))
    heard = model.hear_beams(model.scene(scenes.vehicles(0, CAR)), beams)
    snr_db = heard.snr_db[np.argsort(heard.beam)]
    assert snr_db[0] - snr_db[1:] == pytest.approx([20 * np.log10(128)] * 2, abs=0.3)
