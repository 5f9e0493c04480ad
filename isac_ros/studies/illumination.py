"""What steering the scan's power at the targets gains, in SNR and in tracking error.

The scene is one in which the delay-Doppler model holds, so that theory applies: distant vehicles
drive along their lines of sight, with the white acceleration that the filter assumes. The echoes,
the tracker and the illumination are the nodes' objects, which the study calls in a loop of its own.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from pydantic import Field
from scipy.linalg import solve_discrete_are

from isac_ros.air.echoes import EchoModel
from isac_ros.beams.illumination import Illuminator, steered_share, transmit_gain
from isac_ros.errors import InputError
from isac_ros.evaluation.charts import Chart
from isac_ros.frames import Array, Beams, Vehicles, nanoseconds
from isac_ros.radio.bounds import cramer_rao
from isac_ros.radio.budget import Budget
from isac_ros.radio.site import Site
from isac_ros.settings.radio import ArraySettings, Decibel, RadioSettings, StationSettings
from isac_ros.settings.scan_tracker import ScanTrackerSettings
from isac_ros.settings.scenario import Scenario
from isac_ros.settings.sensing import SensingSettings
from isac_ros.studies.base import Study, Trial, mean_curve
from isac_ros.tracking.trackers.scan.tracker import ScanTracker

_SETTLING = 1.0
"""s that are not scored."""
_FOUND = 5.0
"""m: a vehicle with no track or echo this near has none."""
_THEORY_POINTS = 3
_ERRORS = ("tracked", "riccati", "single_frame")


class IlluminationExperiment(Scenario):
    """The settings of the illumination study. It makes its own traffic, at the first station."""

    duration: float = Field(default=3.0, ge=1.5 * _SETTLING, le=10)
    """Of each SNR level, s. The first second is not scored."""
    stations: tuple[StationSettings, ...] = Field(
        default=(StationSettings(position=(0, 0, 0), field_of_view_deg=120, max_range=600),),
        min_length=1,
    )
    array: ArraySettings = ArraySettings(columns=64)
    radio: RadioSettings = RadioSettings(carrier_hz=77e9, bandwidth_hz=100e6)
    sensing: SensingSettings = SensingSettings(
        floor_std=(1e-6, 1e-6, 1e-8), false_alarm_probability=6e-6
    )
    scan_tracker: ScanTrackerSettings = ScanTrackerSettings(enabled=True, model="delay_doppler")
    vehicles: int = Field(default=6, ge=1, le=100)
    """How many; they are spread over the middle two thirds of the field of view."""
    snr_db: tuple[Decibel, ...] = Field(default=(18, 24, 30, 36), min_length=1)
    """The levels: echo SNR at half the station's range under uniform illumination."""


class IlluminationStudy(Study):
    """Uniform and predictive illumination of the scan."""

    settings = IlluminationExperiment()
    schemes: Mapping[str, Mapping[str, object]] = {
        "uniform": {"scan_tracker.illumination": "uniform"},
        "predictive": {"scan_tracker.illumination": "predictive"},
    }
    metrics: Mapping[str, str] = {
        "snr_gain_db": "measured echo SNR over that of uniform illumination, wide frames included",
        "ideal_gain_db": "N / T for steered power, with N elements and T vehicles",
        "wide_scan_share": "share of the power that was not steered",
        "position_rmse": "steady-state error over all SNR levels, m",
        "riccati_rmse": "the same by the discrete Riccati equation, m",
        "single_frame_rmse": "the Cramér-Rao bound of one frame, m",
        "riccati_ratio": "position_rmse over riccati_rmse, averaged over the levels",
        "tracked": "share of (vehicle, frame) pairs with a track within 5 m",
        "ghosts": "tracks a frame beyond those",
    }
    trials = 30

    def check(self, settings: IlluminationExperiment) -> None:
        """See ``Study``."""
        if settings.duration - _SETTLING < _THEORY_POINTS * settings.frame_period:
            raise InputError("frame_period: it leaves fewer than three frames to score")
        if settings.scan_frames > 1:
            raise InputError("sensing.scan_period: this study scans in every frame_period")
        EchoModel(settings, settings.stations[0])

    def run(self, settings: IlluminationExperiment, seeds: Sequence[int]) -> list[Trial]:
        """See ``Study``."""
        return [_trial(settings, seed) for seed in seeds]

    def charts(
        self, settings: IlluminationExperiment, results: Mapping[str, Sequence[Trial]]
    ) -> list[Chart]:
        """See ``Study``."""
        lines = {}
        for scheme, trials in results.items():
            levels = mean_curve(trials, "snr_db").tolist()
            labels = (scheme, f"{scheme}: Riccati", f"{scheme}: single frame")
            for label, curve in zip(labels, _ERRORS, strict=True):
                lines[label] = levels, np.sqrt(mean_curve(trials, curve)).tolist()
        theory = tuple(label for label in lines if label not in results)
        x_label = "Echo SNR under uniform illumination, dB"
        return [Chart("Error against SNR", x_label, "RMS error, m", lines, True, theory)]


def steady_state(variance: Array, acceleration: float, dt: float) -> float:
    """The variance of a value after a constant-rate filter's update, in the steady state.

    ``variance`` is that of measuring the value, and of its rate if that is measured too;
    ``acceleration`` is a spectral density.
    """
    process = acceleration * np.array([[dt**3 / 3, dt**2 / 2], [dt**2 / 2, dt]])
    seen, scale = np.eye(2)[: len(variance)], variance[0]
    move = np.array([[1, dt], [0, 1]])
    prior = scale * solve_discrete_are(move.T, seen.T, process / scale, np.diag(variance / scale))
    return float(np.linalg.inv(np.linalg.inv(prior) + seen.T @ (seen / variance[:, None]))[0, 0])


def _trial(settings: IlluminationExperiment, seed: int) -> Trial:
    levels = [_level(settings, seed, index) for index in range(len(settings.snr_db))]
    table = {name: np.array([level[name] for level in levels]) for name in levels[0]}
    metrics = {
        "snr_gain_db": 10 * np.log10(table["gain"].mean()),
        "ideal_gain_db": 10 * math.log10(_ideal_gain(settings)),
        "wide_scan_share": table["wide"].mean(),
        "position_rmse": np.sqrt(table["tracked"].mean()),
        "riccati_rmse": np.sqrt(table["riccati"].mean()),
        "single_frame_rmse": np.sqrt(table["single_frame"].mean()),
        "riccati_ratio": np.sqrt(table["tracked"] / table["riccati"]).mean(),
        "tracked": table["found"].mean(),
        "ghosts": table["ghosts"].mean(),
    }
    return Trial(
        {name: float(value) for name, value in metrics.items() if math.isfinite(value)},
        {"snr_db": list(settings.snr_db), **{name: table[name].tolist() for name in _ERRORS}},
    )


def _ideal_gain(settings: IlluminationExperiment) -> float:
    steered = settings.scan_tracker.illumination == "predictive"
    return settings.array.columns * settings.array.rows / settings.vehicles if steered else 1.0


def _level(settings: IlluminationExperiment, seed: int, index: int) -> dict[str, float]:
    """Run the loop at one SNR. Errors are mean squares, and NaN if nothing was tracked."""
    station, budget = settings.stations[0], Budget(settings)
    middle = budget.echo_gain(np.array([station.max_range / 2]), np.zeros(1, int))[0]
    middle *= budget.transmit_snr * budget.processing_gain * budget.array.size
    power = settings.radio.power_dbm + settings.snr_db[index] - 10 * math.log10(middle)
    radio = settings.radio.model_copy(update={"power_dbm": power})
    random = np.random.default_rng([seed, index])
    scenario = settings.model_copy(update={"radio": radio, "seed": int(random.integers(2**31))})
    air, tracker = EchoModel(scenario, station), ScanTracker(scenario, station)
    illuminator, light, site = Illuminator(scenario, station), Beams(), Site(station)
    frames, period = _traffic(settings, site, random), nanoseconds(settings.frame_period)
    first = round(_SETTLING / settings.frame_period)
    squared, gains, wide, ghosts = [], [], [], []
    for frame, vehicles in enumerate(frames):
        scene = air.scene(vehicles)
        scan = air.hear_scan(scene, transmit_gain(light, scene.response))
        targets = tracker.step(scan)
        if frame >= first:
            _, distance = _nearest(vehicles.position[:, :2], targets.state[:, :2])
            squared.append(distance**2)
            ghosts.append(max(len(targets.id) - len(distance), 0))
            wide.append(1 - steered_share(light))
            scale = np.array([1, 1, station.max_range / 2])
            heard = scene.snr > 0
            rows, _ = _nearest(scene.truth[heard] * scale, scan.values * scale)
            measured = 10 ** (scan.snr_db[rows[1]] / 10) - 1
            gains.append(measured / (scene.snr[heard][rows[0]] * budget.array.size))
        if settings.scan_tracker.illumination == "predictive":
            valid_at = vehicles.stamp + period
            light = illuminator.step(tracker.forecast(valid_at), vehicles.stamp, valid_at)
    errors, measured = np.concatenate(squared), np.concatenate(gains)
    parts = np.array_split(np.arange(first, len(frames)), _THEORY_POINTS)
    theory = [_theory(scenario, _ideal_gain(settings), frames[p[len(p) // 2]]) for p in parts]
    riccati, single_frame = np.mean(theory, axis=0)
    return {
        "tracked": errors.mean() if len(errors) else math.nan,
        "riccati": riccati,
        "single_frame": single_frame,
        "gain": measured.mean() if len(measured) else math.nan,
        "wide": float(np.mean(wide)),
        "found": len(errors) / (len(squared) * settings.vehicles),
        "ghosts": float(np.mean(ghosts)),
    }


def _nearest(points: Array, others: Array) -> tuple[tuple[Array, Array], Array]:
    """The points that have one of the others nearby, which one, and how far it is."""
    distance = np.linalg.norm(points[:, None] - others, axis=2)
    rows = np.flatnonzero(distance.min(axis=1, initial=np.inf) < _FOUND)
    columns = distance[rows].argmin(axis=1) if len(rows) else rows
    return (rows, columns), distance[rows, columns]


def _theory(scenario: Scenario, ideal_gain: float, vehicles: Vehicles) -> tuple[float, float]:
    """Mean squared position error in the steady state, and from one frame, at the planned SNR."""
    site, budget, sensing = Site(scenario.stations[0]), Budget(scenario), scenario.sensing
    distance, _, angle = site.observe(site.local(vehicles.position), vehicles.velocity).T
    share = scenario.scan_tracker.wide_share
    snr = budget.echo_gain(distance, vehicles.kind) * budget.transmit_snr * budget.processing_gain
    snr *= budget.array.size * (share + (1 - share) * ideal_gain)
    noise = cramer_rao(snr, angle, budget.array, scenario.radio.bandwidth_hz, sensing.dwell)
    noise += np.square(sensing.floor_std)
    if sensing.noise == "fixed":
        noise[:] = np.square(sensing.fixed_std)
    noise[:, 2] *= distance**2
    motion = scenario.tracker.acceleration_noise**2, scenario.frame_period
    steady = [steady_state(each[:2], *motion) + steady_state(each[2:], *motion) for each in noise]
    return float(np.mean(steady)), float((noise[:, 0] + noise[:, 2]).mean())


def _traffic(
    settings: IlluminationExperiment, site: Site, random: np.random.Generator
) -> list[Vehicles]:
    """Vehicles at 60 to 120 km/h, coming and going, that pass half the range in mid-score."""
    count, dt = settings.vehicles, settings.frame_period
    steps = round(settings.duration / dt)
    lanes = (2 * np.arange(count) + 1) / count - 1
    bearing = site.heading + lanes * min(site.half_view, math.pi / 2) * 2 / 3
    outward = np.column_stack((np.cos(bearing), np.sin(bearing)))
    speed = random.uniform(60, 120, (count, 1)) / 3.6 * (-1) ** np.arange(count)[:, None]
    start = site.max_range / 2 - speed * (_SETTLING + settings.duration) / 2
    kicks = settings.tracker.acceleration_noise * random.standard_normal((2, steps, count, 2))
    velocity = speed * outward + np.cumsum(kicks[0] * dt**0.5, axis=0)
    moves = dt * velocity + dt**1.5 * (kicks[1] / 12**0.5 - kicks[0] / 2)
    position = site.position[:2] + start * outward + np.cumsum(moves, axis=0)
    level = np.zeros((count, 1))
    return [
        Vehicles(
            stamp=step * nanoseconds(dt),
            id=[str(number) for number in range(count)],
            kind=np.zeros(count, np.uint8),
            position=np.hstack((position[step], level + site.target_height)),
            velocity=np.hstack((velocity[step], level)),
        )
        for step in range(steps)
    ]
