"""The trackers that run by default, beside Stone Soup's EKF on the same echoes and fixes.

Each scene runs once in the closed loop, and both sides then get what its station measured.

- ``imm`` on the ideal highway, and ``joint`` in the turn study: the peer has PDA on the echoes of
  each user's own beam. It has one motion model, and tracks no other vehicle.
- ``extended`` on the street. Stone Soup has no tracker of extended objects, so the baseline follows
  the centroid of the echoes near its track, and learns from the pilots how far off the antenna is.

The peer's noise is the best of a few on another seed. Times are medians of CPU time for a frame.
Errors are position RMSE in m, from a user's first fix on; no track, or one far off, counts as 5 m.
"""

import json
import time
from collections.abc import Callable
from datetime import datetime, timedelta
from itertools import product
from typing import Any

import numpy as np
from stonesoup.base import Property
from stonesoup.dataassociator.probability import PDA
from stonesoup.hypothesiser.probability import PDAHypothesiser
from stonesoup.models.measurement.nonlinear import NonLinearGaussianMeasurement
from stonesoup.models.transition import linear
from stonesoup.predictor.kalman import KalmanPredictor
from stonesoup.types.array import StateVector
from stonesoup.types.detection import Detection
from stonesoup.types.hypothesis import SingleHypothesis
from stonesoup.types.state import GaussianState
from stonesoup.types.track import Track
from stonesoup.updater.probability import PDAUpdater
from threadpoolctl import threadpool_limits

from isac_ros.evaluation.observation import Observation
from isac_ros.frames import Access, Array, Detections, Tracks
from isac_ros.radio.site import Site
from isac_ros.scenario import Scenario, override
from isac_ros.simulation import Simulation, simulate
from isac_ros.studies.beams import BeamsStudy
from isac_ros.studies.beams_scene import turning_traffic
from isac_ros.tracking.measurement import locate, observe
from isac_ros.tracking.trackers.choice import choose_tracker

ORDER = [0, 2, 1, 3]
"""Between x, y, vx, vy and Stone Soup's x, vx, y, vy."""
LOST = 5.0
"""m."""


class Radar(NonLinearGaussianMeasurement):
    """Range, range rate and angle, by our compiled model, which spares the peer its differences."""

    pose: Any = Property()
    ndim_meas = 3

    def linearised(self, state):
        value, jacobian = np.empty(3), np.empty((3, 5))
        observe(np.array(state.state_vector, float)[ORDER, 0], self.pose, value, jacobian)
        return StateVector(value), jacobian[:, ORDER]

    def function(self, state, noise=False, **kwargs):
        return self.linearised(state)[0]

    def jacobian(self, state, **kwargs):
        return self.linearised(state)[1]


class PdaPeer:
    """One constant-velocity EKF for each user. ``spread`` scales the echoes' variances."""

    def __init__(self, scenario: Scenario, acceleration: float, spread: float) -> None:
        self.pose, self.spread = Site(scenario.stations[0]).pose, spread
        axes = [linear.ConstantVelocity(acceleration**2)] * 2
        self.predictor = KalmanPredictor(linear.CombinedLinearGaussianTransitionModel(axes))
        self.updater = PDAUpdater(self.model(np.ones(3)))
        settings = scenario.tracker
        chances = settings.detection_probability, settings.gate_probability
        self.pda = PDA(
            PDAHypothesiser(self.predictor, self.updater, settings.clutter_density, *chances)
        )
        self.states: dict[str, GaussianState] = {}
        self.offsets: dict[str, Array] = {}

    def model(self, variances: Array) -> Radar:
        return Radar(4, (0, 2), np.diag(variances), pose=self.pose)

    def step(self, detections: Detections, fixes: list[Access]) -> Tracks:
        now = datetime(2000, 1, 1) + timedelta(microseconds=detections.stamp // 1000)
        values, variances = detections.values, detections.variances
        for beam, user in enumerate(detections.beam_labels):
            if user in self.states:
                own = detections.beam == beam
                self.states[user] = self.update(self.states[user], values[own], variances[own], now)
        for access in fixes:
            for user, state, covariance in zip(
                access.user, access.state, access.covariance, strict=True
            ):
                if user in access.feedback and user in self.states:
                    self.offsets[user] += (state[:2] - self.place(user)) / 2
                else:
                    self.states[user] = GaussianState(
                        state[ORDER], covariance[ORDER][:, ORDER], now
                    )
                    self.offsets[user] = np.zeros(2)
        return Tracks(user=list(self.states), state=np.array(list(map(self.place, self.states))))

    def place(self, user: str) -> Array:
        return np.array(self.states[user].state_vector, float)[[0, 2], 0] + self.offsets[user]

    def update(self, state: GaussianState, values: Array, variances: Array, now: datetime) -> Any:
        # Stone Soup's own gate is slow, so it gets only the echoes that a vehicle could reach.
        track, dt = Track([state]), (now - state.timestamp).total_seconds()
        distance, rate, _ = np.array(self.model(np.ones(3)).function(state), float)[:, 0]
        reach = 1 + 10 * dt + 4 * float(state.covar[0, 0] + state.covar[2, 2]) ** 0.5
        near = np.abs(values[:, 0] - distance - rate * dt) < reach
        heard = {
            Detection(value, timestamp=now, measurement_model=self.model(self.spread * variance))
            for value, variance in zip(values[near], variances[near], strict=True)
        }
        hypotheses = self.pda.associate({track}, heard, now)[track]
        if len(hypotheses) == 1:
            return hypotheses[0].prediction
        return self.updater.update(hypotheses, gm_method=True)


class CentroidPeer(PdaPeer):
    """``spread`` is the standard deviation of a centroid, m."""

    def update(self, state: GaussianState, values: Array, variances: Array, now: datetime) -> Any:
        prior = self.predictor.predict(state, timestamp=now)
        expected = np.array(self.model(np.ones(3)).function(prior), float)[:, 0]
        apart = np.hypot(*(locate(values, self.pose) - locate(expected[None], self.pose)).T)
        near = (apart < 3.5) & (np.abs(values[:, 1] - expected[1]) < 2)
        if not near.any():
            return prior
        model = self.model(np.square([self.spread, 0.3, self.spread / expected[0]]))
        centroid = Detection(values[near].mean(axis=0), timestamp=now, measurement_model=model)
        return super(PDAUpdater, self.updater).update(SingleHypothesis(prior, centroid))


def record(name: str, seed: int) -> tuple[Scenario, list[Observation]]:
    """The scene in which this tracker is the default, and its frames."""
    seen: list[Observation] = []
    if name == "joint":
        turn = override(BeamsStudy.settings, {"seed": seed})
        simulation = Simulation(turn)
        simulation.monitor.observers.append(seen.append)
        for vehicles in turning_traffic(turn.scene, turn.frame_period, turn.duration, seed):
            simulation.step(vehicles)
        return turn, seen
    model = "street" if name == "extended" else "ideal"
    changes = {"seed": seed, "duration": 2, "users": 0.3, "channel.model": model}
    scenario = override(Scenario(), changes)
    simulate(scenario, [seen.append])
    return scenario, seen


def score(tracker: Any, frames: list[Observation]) -> tuple[float, float]:
    """Milliseconds a frame, and the error."""
    times, errors, admitted = [], [], set()
    for seen in frames:
        (view,) = seen.stations.values()
        began = time.thread_time()
        tracks = tracker.step(view.last("detections"), view.frames["access"])
        times.append(time.thread_time() - began)
        admitted.update(user for access in view.frames["access"] for user in access.user)
        places = dict(zip(tracks.user, tracks.state, strict=True))
        truth = seen.vehicles.position if view.places is None else view.places
        for user in admitted.intersection(seen.links.user):
            offset = (
                places.get(user, np.full(2, np.inf))[:2] - truth[seen.vehicles.id.index(user), :2]
            )
            errors.append(min(np.hypot(*offset), LOST))
    return 1e3 * float(np.median(times)), float(np.sqrt(np.mean(np.square(errors))))


def compare(name: str, peer: Callable[..., Any], *choices: tuple[float, ...]) -> dict[str, float]:
    """One tracker beside its peer, which takes one of each of the choices."""
    scenario, frames = record(name, seed=2)
    best = min(product(*choices), key=lambda each: score(peer(scenario, *each), frames)[1])
    scenario, frames = record(name, seed=1)
    ms, error = score(choose_tracker(scenario, scenario.stations[0]), frames)
    peer_ms, peer_error = score(peer(scenario, *best), frames)
    return {
        f"default_{name}_ms": ms,
        f"default_{name}_rmse": error,
        f"peer_{name}_ms": peer_ms,
        f"peer_{name}_rmse": peer_error,
        f"speedup_default_{name}": peer_ms / ms,
    }


def measure() -> dict[str, float]:
    """The figures of all three."""
    with threadpool_limits(1):
        return (
            compare("imm", PdaPeer, (1.0, 3.0), (1.0,))
            | compare("joint", PdaPeer, (1.5, 3.0, 6.0), (1.0, 10.0))
            | compare("extended", CentroidPeer, (1.0, 3.0), (0.5, 2.0, 8.0))
        )


if __name__ == "__main__":
    print(json.dumps(measure(), indent=2))
