"""An IMM step, beside FilterPy's on the same measurements.

Fifty vehicles drive straight and then turn. Both filters have the modes constant velocity and
coordinated turn, measure range, range rate and angle, and give the combined estimate. FilterPy's
IMM takes linear filters only, so it needs a linearisation before each step; the clock is stopped
for that, and runs for ours. Times are CPU time for a track and step; errors are RMSE in m.
"""

import json
import time

import numpy as np
from filterpy.kalman import IMMEstimator, KalmanFilter
from threadpoolctl import threadpool_limits

from isac_ros.frames import CONE, Array
from isac_ros.radio.site import Site
from isac_ros.scenario import Scenario, override
from isac_ros.tracking.association import certain
from isac_ros.tracking.imm import Belief
from isac_ros.tracking.measurement import observe, sensor
from isac_ros.tracking.motion import TURN_RATE_STD, advance, propagate
from isac_ros.tracking.users import build_imm

TRACKS, STEPS, PERIOD = 50, 100, 0.02
NOISE = np.array([0.1, 0.1, 0.005]) ** 2
SPREAD = np.diag([0.25, 0.25, 0.25, 0.25, TURN_RATE_STD**2])
SCENARIO = override(Scenario(), {"tracker.filter": "ekf", "tracker.motion_models": ["cv", "ct"]})
SITE = Site(SCENARIO.stations[0])
SENSOR = sensor(SITE, CONE)


def make_scene(seed: int = 1) -> tuple[Array, Array, Array]:
    """(TRACKS, 5) first guesses; (STEPS, TRACKS, 2) true positions and their measurements."""
    random = np.random.default_rng(seed)
    state = random.uniform((-60, 40, 10, -3, -0.5), (20, 80, 30, 3, 0.5), (TRACKS, 5))
    turn = state[:, 4].copy()
    state[:, 4] = 0
    guess = random.multivariate_normal(np.zeros(5), SPREAD, TRACKS) + state
    truth, values = [], []
    for step in range(STEPS):
        state[:, 4] = turn * (step >= STEPS // 2)
        state = propagate(state, np.zeros((TRACKS, 5, 5)), PERIOD, True, 0.0, 0.0)[0]
        truth.append(state[:, :2].copy())
        values.append(SITE.observe(SITE.local(state[:, :2]), state[:, 2:4]))
    return guess, np.array(truth), values + NOISE**0.5 * random.normal(size=(STEPS, TRACKS, 3))


def ours(guess: Array, values: Array) -> tuple[list[float], Array]:
    """Seconds for each step of all tracks, and the positions."""
    imm = build_imm(SCENARIO)
    belief = Belief.start(guess, np.tile(SPREAD, (TRACKS, 1, 1)), 2)
    rows, variances = np.arange(TRACKS), np.tile(NOISE, (TRACKS, 1))
    times, positions = [], []
    for heard in values:
        began = time.thread_time()
        candidates = certain(TRACKS, rows, heard, variances)
        belief, _ = imm.update(imm.predict(belief, PERIOD), candidates, SENSOR)
        mean, _ = belief.combined()
        times.append(time.thread_time() - began)
        positions.append(mean[:, :2])
    return times, np.array(positions)


class Mode(KalmanFilter):
    """FilterPy's Kalman filter, linearised before each step, off the clock."""

    untimed = 0.0

    def __init__(self, start: Array, turning: bool) -> None:
        super().__init__(5, 3)
        settings = SCENARIO.tracker
        self.x, self.P, self.R, self.turning = start.copy(), SPREAD.copy(), np.diag(NOISE), turning
        block = [[PERIOD**3 / 3, PERIOD**2 / 2], [PERIOD**2 / 2, PERIOD]]
        self.Q[:4, :4] = settings.acceleration_noise**2 * np.kron(block, np.eye(2))
        self.Q[4, 4] = settings.turn_noise**2 * PERIOD if turning else TURN_RATE_STD**2

    def predict(self, u=None):
        began, moved = time.thread_time(), np.empty(5)
        advance(self.x, PERIOD, self.turning, moved, self.F)
        Mode.untimed += time.thread_time() - began
        super().predict()
        self.x = moved

    def update(self, z):
        began, expected = time.thread_time(), np.empty(3)
        observe(self.x, SENSOR, expected, self.H)
        z = z - expected + self.H @ self.x
        Mode.untimed += time.thread_time() - began
        super().update(z)


def filterpy(guess: Array, values: Array) -> tuple[list[float], Array]:
    """As ``ours``."""
    transition = build_imm(SCENARIO).transition(PERIOD)
    filters = [
        IMMEstimator([Mode(start, False), Mode(start, True)], np.array([0.5, 0.5]), transition)
        for start in guess
    ]
    times, positions = [], []
    for heard in values:
        began, Mode.untimed = time.thread_time(), 0.0
        for each, value in zip(filters, heard, strict=True):
            each.predict()
            each.update(value)
        times.append(time.thread_time() - began - Mode.untimed)
        positions.append([each.x[:2].copy() for each in filters])
    return times, np.array(positions)


def measure() -> dict:
    """The median times, their ratio, and the errors."""
    guess, truth, values = make_scene()
    figures = {}
    with threadpool_limits(1):
        for name, run, repeats in (("imm", ours, 10), ("filterpy", filterpy, 1)):
            times, positions = zip(*(run(guess, values) for _ in range(repeats)), strict=True)
            figures[f"{name}_ms"] = 1e3 * float(np.median(times)) / TRACKS
            figures[f"{name}_rmse"] = float(np.sqrt(((positions[0] - truth) ** 2).sum(-1).mean()))
    return {"speedup_imm": figures["filterpy_ms"] / figures["imm_ms"], **figures}


if __name__ == "__main__":
    print(json.dumps(measure(), indent=2))
