"""The platoon study: the tracker node's filters, in a loop of its own over many trials at once."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from isac_ros.air.beacons import FRAME_DRAWS, VEHICLE_DRAWS, complex_normal, receive
from isac_ros.errors import InputError
from isac_ros.evaluation.charts import Chart
from isac_ros.frames import Array
from isac_ros.radio.beacons import BeaconModel
from isac_ros.radio.site import Site
from isac_ros.settings.base import Settings
from isac_ros.settings.beacon import BeaconSettings, SoundingSettings
from isac_ros.settings.radio import ArraySettings, Decibel, RadioSettings, StationSettings
from isac_ros.settings.scenario import Scenario
from isac_ros.studies.base import Study, Trial, mean_lines
from isac_ros.tracking.trackers.platoon.combining import design
from isac_ros.tracking.trackers.platoon.road import DISTANCE, Road
from isac_ros.tracking.trackers.platoon.tracker import FILTERS

MISTRACKED = 1.0
"""m."""
_CURVE_POINTS = 25
_MAX_STEPS = 100_000
_MAX_NUMBERS = 4_000_000
"""In one array of a batch."""

Metres = Annotated[float, Field(ge=-1e5, le=1e5)]


class PlatoonArray(ArraySettings):
    """The array. It looks along the road, so its rows run across it."""

    columns: int = Field(default=12, ge=1, le=4096)
    """Elements in a row."""
    rows: int = Field(default=8, ge=1, le=256)
    """Rows of elements, each with one RF chain."""
    spacing_wavelengths: float = Field(default=1.0, gt=0, le=1e3)
    """Distance between neighbouring elements."""


class PlatoonSettings(Settings):
    """A platoon that drives along x, towards a station at the origin."""

    duration: float = Field(default=2.5, gt=0, le=1e9)
    """Length of a trial, s."""
    frame_period: float = Field(default=0.01, ge=1e-4, le=60)
    """Time between beacons, s."""
    vehicles: int = Field(default=2, ge=1, le=64)
    """Size of the platoon."""
    start: Metres = -100.0
    """x of the first vehicle, the primary, m."""
    gap: Metres = 80.0
    """How far each vehicle starts behind the one before, m; negative for ahead."""
    speed: float = Field(default=60 / 3.6, ge=-200, le=200)
    """At the start, m/s."""
    lanes: tuple[Metres, ...] = Field(default=(8.5, 15.5, 12.0, 19.0), min_length=1)
    """y of each vehicle in turn, m."""
    shuffle_lanes: bool = False
    """Whether each trial takes the lanes in a random order."""
    height: float = Field(default=10.0, ge=0.1, le=1e4)
    """Of the array above the vehicles' antennas, m."""
    initial_error: float = Field(default=0.001, ge=0, le=1)
    """Relative error of each vehicle's first position and speed."""
    carrier_hz: float = Field(default=27e9, ge=1e8, le=1e13)
    """Carrier frequency."""
    noise_dbm: Decibel = -101.0
    """Noise power at the station."""
    array: PlatoonArray = PlatoonArray()
    beacon: SoundingSettings = SoundingSettings(filter="calibrating")

    @property
    def steps(self) -> int:
        """Frames in a trial."""
        return max(round(self.duration / self.frame_period), 1)

    def scenario(self) -> Scenario:
        """The same station and radio, as the nodes would be given them."""
        return Scenario(
            frame_period=self.frame_period,
            stations=(StationSettings(position=(0, 0, self.height), heading_deg=180),),
            array=self.array,
            radio=RadioSettings(carrier_hz=self.carrier_hz, noise_dbm=self.noise_dbm),
            beacon=BeaconSettings(**self.beacon.model_dump(), lateral_noise=0),
        )


class PlatoonStudy(Study):
    """Tracking a platoon by its uplink beacons."""

    settings = PlatoonSettings()
    schemes: Mapping[str, Mapping[str, Any]] = {
        "conv3": {"beacon.filter": "separate", "beacon.partition": "linear"},
        "prop1": {"beacon.filter": "separate", "beacon.partition": "even"},
        "prop2": {"beacon.filter": "shared", "beacon.partition": "even"},
        "prop3": {"beacon.filter": "shared", "beacon.partition": "adaptive"},
        "joint": {"beacon.filter": "joint"},
        "default": {},
    }
    metrics: Mapping[str, str] = {
        "mistracking": "Share of vehicles and steps with a position error of 1 m or more",
        "mse": "Mean squared position error, m^2",
        "nees": "Mean of the squared position error over the claimed variance; ideally 1",
    }
    published: Mapping[str, Mapping[str, float]] = {
        "conv3": {"mistracking": 0.172},
        "prop1": {"mistracking": 0.152},
        "prop2": {"mistracking": 0.115},
        "prop3": {"mistracking": 0.0758},
    }
    source = (
        'Song and Hyun, "Extended Kalman Filter-Based Vehicle Tracking Using Uniform Planar Array '
        'for Vehicle Platoon Systems"'
    )
    trials = 2000
    batch = 125

    def check(self, settings: PlatoonSettings) -> None:
        """See ``Study``."""
        if settings.steps > _MAX_STEPS:
            raise InputError(
                f"duration: {settings.duration:g} s is {settings.steps} steps of frame_period; "
                f"the limit is {_MAX_STEPS}"
            )

    def run(self, settings: PlatoonSettings, seeds: Sequence[int]) -> list[Trial]:
        """See ``Study``."""
        longest = max(settings.steps * FRAME_DRAWS, settings.array.columns * settings.array.rows)
        size = max(_MAX_NUMBERS // (settings.vehicles * longest), 1)
        batches = (seeds[first : first + size] for first in range(0, len(seeds), size))
        return [trial for batch in batches for trial in _score(*track(settings, batch))]

    def charts(
        self, settings: PlatoonSettings, results: Mapping[str, Sequence[Trial]]
    ) -> list[Chart]:
        """See ``Study``."""
        step = settings.duration / min(settings.steps, _CURVE_POINTS)
        return [
            Chart(title, "Time, s", label, mean_lines(results, name, step, step / 2))
            for name, title, label in (
                ("mistracking", "Mistracking", "Share with an error of 1 m or more"),
                ("mse", "Position error", "Mean square, m^2"),
            )
        ]


def track(settings: PlatoonSettings, seeds: Sequence[int]) -> tuple[Array, Array]:
    """(T, steps, U) position errors, m, and the variances that the filter claims, m^2."""
    scenario = settings.scenario()
    beacon = scenario.beacon
    model, road = BeaconModel(scenario), Road(Site(scenario.stations[0]), 0.0)
    filter_ = FILTERS[beacon.filter](beacon, model, road)
    scenes = zip(*(draw_scene(settings, seed) for seed in seeds), strict=True)
    first, truth, frames, vehicle = map(np.stack, scenes)
    spread = first * (settings.initial_error, settings.initial_error, 0)
    belief = filter_.empty(len(seeds))
    belief = filter_.admit(belief, first, spread[..., :, None] * spread[..., None, :])
    state, heard = first.copy(), np.ones(first.shape[:2], bool)
    estimate, variance = np.empty_like(truth), np.empty_like(truth)
    for step in range(settings.steps):
        belief = filter_.predict(belief, settings.frame_period)
        turn, age = divmod(step, beacon.refresh_frames)
        if age == 0:
            parts = design(filter_, filter_.estimate(belief), turn)
        state[..., DISTANCE] = truth[:, step]
        local = road.local(state)
        belief = filter_.update(
            belief, receive(model, local, heard, parts, frames[:, step], vehicle)
        )
        found = filter_.estimate(belief)
        estimate[:, step], variance[:, step] = found.mean[..., DISTANCE], found.variance
    return estimate - truth, variance


def draw_scene(settings: PlatoonSettings, seed: int) -> tuple[Array, ...]:
    """(U, 3) first estimates, (steps, U) true positions, and the channel's draws."""
    random = np.random.default_rng(seed)
    count, steps, dt = settings.vehicles, settings.steps, settings.frame_period
    shuffled = random.permutation(settings.lanes)
    lane = np.resize(shuffled if settings.shuffle_lanes else settings.lanes, count)
    position = settings.start - settings.gap * np.arange(count)
    state = np.column_stack((position, np.full(count, settings.speed)))
    first = state * (1 + settings.initial_error * random.standard_normal((count, 1)))
    kicks = random.standard_normal((2, steps, count)) * dt**0.5
    common = settings.beacon.common_noise * kicks[..., :1]
    jitter, change = common + settings.beacon.own_noise * kicks * (np.arange(count) > 0)
    speed_before = settings.speed + change.cumsum(axis=0) - change
    truth = position + dt * (speed_before + jitter).cumsum(axis=0)
    frames = complex_normal(random, steps, count, FRAME_DRAWS)
    first = np.column_stack((first, lane))
    return first, truth, frames, complex_normal(random, count, VEHICLE_DRAWS)


def _score(errors: Array, variances: Array) -> Iterator[Trial]:
    steps = errors.shape[1]
    points = min(steps, _CURVE_POINTS)
    starts = np.arange(points) * steps // points
    lengths = np.diff(starts, append=steps)
    series = {
        "mistracking": (~(np.abs(errors) < MISTRACKED)).mean(axis=2),
        "mse": (errors**2).mean(axis=2),
    }
    curves = {k: (np.add.reduceat(v, starts, axis=1) / lengths).tolist() for k, v in series.items()}
    series["nees"] = (errors**2 / variances).mean(axis=2)
    for row in range(len(errors)):
        yield Trial(
            {name: float(values[row].mean()) for name, values in series.items()},
            {name: values[row] for name, values in curves.items()},
        )
