import numpy as np
from scipy import stats
from support import scenes

from isac_ros.air.uplink import Uplink
from isac_ros.simulation import simulate
from isac_ros.tracking.users import UserTracker


def test_a_fix_has_the_noise_that_it_reports():
    scenario, state = scenes.scenario(), (30, 28, 15, -2)
    truth = scenes.vehicles(0, {str(n): state for n in range(600)})
    uplink = Uplink(scenario, scenario.stations)
    uplink.step(truth, [None])
    access = uplink.step(scenes.vehicles(10**7, dict.fromkeys(truth.id, state)), [None])
    spread = np.sqrt(np.linalg.eigvalsh(access.covariance[0]))
    np.testing.assert_allclose(spread, (0.005 * 50, 0.5, 0.5, 0.5))
    white = np.linalg.solve(np.linalg.cholesky(access.covariance[0]), (access.state - state).T)
    assert all(stats.kstest(row, "norm").pvalue > 0.01 for row in white)


class Own(UserTracker):
    pass


def test_a_users_tracker_gets_feedback_when_the_scenario_asks_for_it():
    own = {"tracker__algorithm": f"{__name__}:Own", "duration": 0.5}
    assert "id_feedbacks" not in simulate(scenes.scenario(**own))
    figures = simulate(scenes.scenario(**own, access__feedback_frames=10))
    assert 3 <= figures["id_feedbacks"] / figures["users_in_view"] <= 5
