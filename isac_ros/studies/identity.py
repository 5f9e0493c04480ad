"""Which cost keeps identities best. The assignment is the nodes'; the filters are the study's."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from isac_ros.evaluation.charts import Chart
from isac_ros.frames import Array
from isac_ros.settings.tracker import TrackerSettings
from isac_ros.studies.base import Study, Trial, mean_lines
from isac_ros.studies.identity_scene import (
    ELEMENTS,
    JITTER,
    MAX_SPEED,
    PERIOD,
    RATE_STD,
    IdentityExperiment,
    draw,
)
from isac_ros.tracking.assignment.costs import Gaussians, assign
from isac_ros.tracking.gaussians import linear_update

_MOVE = np.array([[1, 0, PERIOD], [0, 1, 0], [0, 0, 1]])
_PROCESS = np.diag([JITTER, 0.02, TrackerSettings().acceleration_noise * PERIOD**0.5]) ** 2
"""In a step: the scene's own jitter, a little drift in the lane, and the node's change of speed."""
_AFTER_A_SWAP = 100 * np.eye(3)
_BROADSIDE = 0.1
"""Below this cosine, a range rate says nothing of the speed."""
_VEHICLE_ELEMENTS = 4


class _Memoryless:
    """The paper's tracker, on (B, K, 3) states [x, y, speed]: the estimate is the matched echo."""

    def __init__(self, start: Array) -> None:
        self.state = start

    def predict(self) -> Gaussians:
        self.state = self.state @ _MOVE.T
        spread = np.zeros((*self.state.shape, 3))
        spread[..., 0, 0] = spread[..., 1, 1] = JITTER**2
        spread[..., 2, 2] = RATE_STD**2
        return _as_echo(self.state)[0], spread

    def update(self, echoes: Array, noise: Array, swapped: Array) -> None:
        cosine = _cosine(echoes)
        speed = np.divide(
            echoes[..., 2], cosine, out=self.state[..., 2].copy(), where=abs(cosine) > _BROADSIDE
        )
        self.state = np.concatenate((echoes[..., :2], speed.clip(0, MAX_SPEED)[..., None]), -1)


class _Kalman:
    """An extended Kalman filter on the same states. Feedback that shows a swap restarts it."""

    def __init__(self, start: Array) -> None:
        self.state, self._covariance = start, np.zeros((*start.shape, 3))

    def predict(self) -> Gaussians:
        self.state = self.state @ _MOVE.T
        self._covariance = _MOVE @ self._covariance @ _MOVE.T + _PROCESS
        expected, slope = _as_echo(self.state)
        return expected, slope @ self._covariance @ slope.swapaxes(-1, -2)

    def update(self, echoes: Array, noise: Array, swapped: Array) -> None:
        self._covariance[swapped] += _AFTER_A_SWAP
        self.state[swapped, :2] = echoes[swapped, :2]
        expected, slope = _as_echo(self.state)
        shift, self._covariance = linear_update(self._covariance, slope, noise, echoes - expected)
        self.state = self.state + shift


class IdentityStudy(Study):
    """Identity from unlabelled echoes, with ID feedback now and then."""

    settings = IdentityExperiment()
    schemes: Mapping[str, Mapping[str, object]] = {
        "euclidean": {"cost": "euclidean", "filter": "memoryless"},
        "kld": {"cost": "kld", "filter": "memoryless"},
        "default": {},
        "genie": {"feedback_frames": 1},
    }
    metrics: Mapping[str, str] = {
        "id_error": "share of (vehicle, step) pairs that were given another vehicle's echo",
        "position_rmse": "distance from each track to its own vehicle, m",
        "rate": "sum over the vehicles, bit/s/Hz; zero for one with the wrong identity",
    }
    trials = 600
    batch = 50

    def run(self, settings: IdentityExperiment, seeds: Sequence[int]) -> list[Trial]:
        """See ``Study``."""
        scenes = [draw(settings, seed) for seed in seeds]
        truth, own, echoes, noise = (
            np.stack([getattr(scene, name) for scene in scenes], axis=1)
            for name in ("position", "own", "echoes", "noise")
        )
        kind = _Kalman if settings.filter == "kalman" else _Memoryless
        tracker = kind(np.array([scene.start for scene in scenes]))
        wrong, squared, rate = np.empty((3, *own.shape))
        trial = np.arange(len(seeds))[:, None]
        for step in range(settings.steps):
            predicted, spread = tracker.predict()
            guesses = zip(predicted, spread, echoes[step], noise[step], strict=True)
            match = np.array([assign(settings.cost, each[:2], each[2:])[1] for each in guesses])
            swapped = np.zeros(match.shape, bool)
            if settings.feedback_frames and (step + 1) % settings.feedback_frames == 0:
                # With feedback at every step, no track has ever taken a wrong echo.
                swapped, match = (match != own[step]) & (settings.feedback_frames > 1), own[step]
            tracker.update(echoes[step][trial, match], noise[step][trial, match], swapped)
            wrong[step] = match != own[step]
            squared[step] = ((tracker.state[..., :2] - truth[step]) ** 2).sum(axis=-1)
            rate[step] = (1 - wrong[step]) * _rate(truth[step], predicted)
        return [
            Trial(
                {
                    "id_error": float(wrong[:, i].mean()),
                    "position_rmse": math.sqrt(squared[:, i].mean()),
                    "rate": float(rate[:, i].sum(axis=1).mean()),
                },
                {
                    "id_error": wrong[:, i].mean(axis=1).tolist(),
                    "squared_error": squared[:, i].mean(axis=1).tolist(),
                },
            )
            for i in range(len(seeds))
        ]

    def charts(
        self, settings: IdentityExperiment, results: Mapping[str, Sequence[Trial]]
    ) -> list[Chart]:
        """See ``Study``."""
        wrong = mean_lines(results, "id_error", PERIOD, PERIOD)
        errors = mean_lines(results, "squared_error", PERIOD, PERIOD, power=0.5)
        return [
            Chart("Wrong identities", "Time, s", "Share of vehicles", wrong),
            Chart("Position error", "Time, s", "RMS error, m", errors, log_y=True),
        ]


def _cosine(points: Array) -> Array:
    return points[..., 0] / np.hypot(points[..., 0], points[..., 1])


def _as_echo(state: Array) -> tuple[Array, Array]:
    """[x, y, range rate] of states, and its Jacobian."""
    x, y, speed = np.moveaxis(state, -1, 0)
    distance = np.hypot(x, y)
    slope = np.broadcast_to(np.eye(3), (*state.shape, 3)).copy()
    turning = speed * y / distance**3
    slope[..., 2, :] = np.stack((turning * y, -turning * x, x / distance), axis=-1)
    return np.stack((x, y, speed * x / distance), axis=-1), slope


def _rate(truth: Array, predicted: Array) -> Array:
    """bit/s/Hz with both ends' beams on the prediction: 20 dB of SNR at 50 m if they are exact."""
    half = (_cosine(truth) - _cosine(predicted)) / 2
    loss = [(np.sinc(n * half) / np.sinc(half)) ** 2 for n in (ELEMENTS, _VEHICLE_ELEMENTS)]
    return np.log2(1 + 100 * 50**2 / (truth**2).sum(axis=-1) * loss[0] * loss[1])
