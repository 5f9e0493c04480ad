"""A JPDA scan, beside Stone Soup's on the same echoes.

Vehicles drive in pairs, side by side, so that gates overlap, and the area grows with their number.
Both trackers filter range, angle and their rates, a linear model and so Stone Soup's fastest. It
is handed its tracks and only has to keep them; ours also starts, confirms and ends tracks, rejects
sidelobes and converts to map coordinates. Keys with ``imm`` are our Cartesian IMM on the same
echoes. Times are medians of CPU time; errors are position RMSE in m over the second half.
"""

import json
import math
import time
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np
from scipy.spatial import KDTree
from stonesoup.dataassociator.probability import JPDA, JPDAwithEHM, JPDAwithEHM2, JPDAwithLBP
from stonesoup.dataassociator.tree import DetectionKDTreeMixIn
from stonesoup.hypothesiser.probability import PDAHypothesiser
from stonesoup.models.measurement.linear import LinearGaussian
from stonesoup.models.transition.linear import (
    CombinedLinearGaussianTransitionModel,
    ConstantVelocity,
)
from stonesoup.predictor.kalman import KalmanPredictor
from stonesoup.types.detection import Detection
from stonesoup.types.state import GaussianState
from stonesoup.types.track import Track
from stonesoup.updater.probability import PDAUpdater
from threadpoolctl import threadpool_limits

from isac_ros.frames import Array, Detections, nanoseconds
from isac_ros.scenario import Scenario, override
from isac_ros.tracking.trackers.scan import polar
from isac_ros.tracking.trackers.scan.tracker import ScanTracker

PERIOD = 0.01
SCANS = 60
NOISE = np.array([0.2, 0.2, 0.005])
"""m, m/s and rad."""
AREA_EACH = 400.0
"""m^2."""
NEAREST, HALF_VIEW, MAX_SPEED = 50.0, math.radians(60), 40.0
DETECTION = 0.95
TREE_RADIUS = 2.0
"""About the gate's half-width in range and range rate."""


@dataclass
class Scene:
    """What both trackers get, and the truth."""

    scenario: Scenario
    scans: list[Detections]
    truth: Array
    """(SCANS, T, 2)."""
    first: Array
    """(T, 3) each vehicle's first echo, from which Stone Soup's tracks start."""
    clutter_density: float


def make_scene(targets: int, clutter: int, seed: int = 1) -> Scene:
    """This many vehicles, and false echoes a scan, in front of a station at the origin."""
    random = np.random.default_rng(seed)
    farthest = math.sqrt(NEAREST**2 + targets * AREA_EACH / HALF_VIEW)

    def scatter(count: int) -> Array:
        distance = np.sqrt(random.uniform(NEAREST**2, farthest**2, count))
        return distance * np.exp(1j * random.uniform(-HALF_VIEW, HALF_VIEW, count))

    heading = np.exp(2j * math.pi * random.random(targets // 2))
    velocity = np.tile(random.uniform(17, 33, targets // 2) * heading, 2)
    start = scatter(targets // 2)
    start = np.concatenate((start, start + 3.5j * heading))
    places = start + velocity * PERIOD * np.arange(SCANS)[:, None]
    rates = (places.conj() * velocity).real / abs(places)
    echoes = np.stack((abs(places), rates, np.angle(places)), axis=-1)
    echoes += NOISE * random.standard_normal(echoes.shape)
    scans = []
    for index, heard in enumerate(echoes):
        heard = heard[random.random(targets) < DETECTION]
        false, speeds = scatter(clutter), random.uniform(-MAX_SPEED, MAX_SPEED, clutter)
        values = np.vstack((heard, np.column_stack((abs(false), speeds, np.angle(false)))))
        power = np.append(
            np.full(len(heard), 100), -math.log(1e-6) + random.exponential(1, clutter)
        )
        order = random.permutation(len(values))
        scans.append(
            Detections.from_columns(
                values[order],
                np.tile(NOISE**2, (len(values), 1)),
                stamp=nanoseconds(index * PERIOD),
                snr_db=10 * np.log10(power[order]),
            )
        )
    station = {"position": [0, 0, 0], "heading_deg": 0, "max_range": farthest + 30}
    scenario = override(Scenario(), {"stations": [station], "sensing.max_speed": MAX_SPEED})
    volume = (farthest - NEAREST) * 2 * MAX_SPEED * 2 * HALF_VIEW
    truth = np.stack((places.real, places.imag), axis=-1)
    return Scene(scenario, scans, truth, echoes[0], clutter / volume)


def error(scene: Scene, positions: list[Array]) -> float:
    """RMSE from each vehicle to its nearest track; one without a track counts as 5 m."""
    frames = list(zip(scene.truth, positions, strict=True))[SCANS // 2 :]
    distances = [np.minimum(KDTree(tracks).query(truth)[0], 5) for truth, tracks in frames]
    return float(np.sqrt(np.mean(np.square(distances))))


def ours(scene: Scene, model: str, repeats: int = 5) -> tuple[float, float]:
    """Milliseconds a scan, and the error."""
    scenario = override(scene.scenario, {"scan_tracker.model": model})
    times = []
    for _ in range(repeats):
        tracker, positions = ScanTracker(scenario, scenario.stations[0]), []
        for scan in scene.scans:
            began = time.thread_time()
            targets = tracker.step(scan)
            times.append(time.thread_time() - began)
            positions.append(targets.state[:, :2])
    return 1e3 * float(np.median(times)), error(scene, positions)


class GatedLbp(JPDAwithLBP):
    """Stone Soup's loopy association, changed to ask the KD-tree, which it otherwise bypasses."""

    def associate(self, tracks, detections, timestamp, **kwargs):
        hypotheses = self.generate_hypotheses(tracks, detections, timestamp)
        return self._compute_multi_hypotheses(tracks, detections, hypotheses, timestamp)


def stone_soup(scene: Scene, kind: type, tree: bool, scans: int) -> tuple[float, list[Array]]:
    """Milliseconds a scan over the first so many, and the positions after each."""
    settings, distance = scene.scenario.tracker, float(np.median(scene.first[:, 0]))
    # Its noise is the same for all tracks: that of ours for a typical vehicle, 18 m/s each way.
    radial = settings.acceleration_noise**2 + 0.1 * (18**2 / distance) ** 2
    angular = (settings.acceleration_noise**2 + 0.1 * (2 * 18**2 / distance) ** 2) / distance**2
    motion = [ConstantVelocity(radial), ConstantVelocity(angular)]
    predictor = KalmanPredictor(CombinedLinearGaussianTransitionModel(motion))
    model = LinearGaussian(4, (0, 1, 2), np.diag(NOISE**2))
    updater = PDAUpdater(model)
    hypothesiser = PDAHypothesiser(
        predictor,
        updater,
        clutter_spatial_density=scene.clutter_density,
        prob_detect=DETECTION,
        prob_gate=settings.gate_probability,
    )
    if tree:
        gated = type(kind)("Gated", (DetectionKDTreeMixIn, kind), {})
        associator = gated(hypothesiser, predictor, updater, max_distance=TREE_RADIUS)
    else:
        associator = kind(hypothesiser)
    epoch = datetime(2025, 1, 1)
    starts = polar.start(scene.first, np.tile(NOISE**2, (len(scene.first), 1)))
    tracks = [Track([GaussianState(*start, epoch)]) for start in zip(*starts, strict=True)]
    times, states = [], [starts[0]]
    for index, scan in enumerate(scene.scans[1:scans], 1):
        now = epoch + timedelta(seconds=index * PERIOD)
        heard = {Detection(value, timestamp=now, measurement_model=model) for value in scan.values}
        began = time.thread_time()
        for track, hypotheses in associator.associate(set(tracks), heard, now).items():
            alone = len(hypotheses) == 1
            track.append(hypotheses[0].prediction if alone else updater.update(hypotheses))
        times.append(time.thread_time() - began)
        states.append(np.array([track.state_vector.ravel() for track in tracks], float))
    places = [s[:, :1] * np.column_stack((np.cos(s[:, 2]), np.sin(s[:, 2]))) for s in states]
    return 1e3 * float(np.median(times)), places


def compare(targets: int, clutter: int) -> dict:
    """Try Stone Soup's set-ups on a few scans, and run the fastest against ours."""
    scene = make_scene(targets, clutter)
    kinds = [JPDAwithEHM, JPDAwithEHM2, GatedLbp, *([JPDA] if targets <= 6 else [])]
    scans = 12 if targets <= 6 else 4
    tried = {
        (kind, tree): stone_soup(scene, kind, tree, scans)[0]
        for kind in kinds
        for tree in (False, True)
    }
    kind, tree = min(tried, key=tried.get)
    peer_ms, positions = stone_soup(scene, kind, tree, SCANS)
    own_ms, own_error = ours(scene, "delay_doppler")
    imm_ms, imm_error = ours(scene, "imm")
    return {
        f"speedup_{targets}": peer_ms / own_ms,
        f"scan_{targets}_ms": own_ms,
        f"scan_{targets}_rmse": own_error,
        f"scan_{targets}_imm_ms": imm_ms,
        f"scan_{targets}_imm_rmse": imm_error,
        f"stone_soup_{targets}_ms": peer_ms,
        f"stone_soup_{targets}_rmse": error(scene, positions),
        f"stone_soup_{targets}_setup": kind.__name__ + (" with KD-tree" if tree else ""),
        f"stone_soup_{targets}_no_tree_ms": min(ms for key, ms in tried.items() if not key[1]),
    }


def measure() -> dict:
    """All figures. Those with ``no_snr`` have no echo strengths, so all clutter starts tracks."""
    with threadpool_limits(1):
        figures = compare(6, 20) | compare(50, 50)
        runs = {}
        for targets in (100, 1000):
            scene = make_scene(targets, targets)
            blind = replace(scene, scans=[replace(s, snr_db=np.zeros(0)) for s in scene.scans])
            runs[f"scan_{targets}"] = scene, "delay_doppler"
            runs[f"scan_{targets}_imm"] = scene, "imm"
            runs[f"scan_{targets}_no_snr"] = blind, "delay_doppler"
        # In turns, so that a slow spell of the machine falls on all sizes alike.
        rounds = [{key: ours(*run, repeats=1) for key, run in runs.items()} for _ in range(7)]
    for key in runs:
        medians = np.median([each[key] for each in rounds], axis=0).tolist()
        figures[f"{key}_ms"], figures[f"{key}_rmse"] = medians
    return figures


if __name__ == "__main__":
    print(json.dumps(measure(), indent=2))
