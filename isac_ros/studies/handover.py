"""The handover study: the trackers of the handover and fusion nodes, in the paper's scene and loop.

Scans are a second apart and the backhaul is much faster, so a station hears its neighbours before
its step is scored.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from pydantic import Field

from isac_ros.common.cdr import serialised_size
from isac_ros.errors import InputError
from isac_ros.evaluation.charts import Chart
from isac_ros.evaluation.gospa import gospa
from isac_ros.frames import AZIMUTH, SECOND, Array, Backhaul, Detections
from isac_ros.handover.backhaul import Channel
from isac_ros.handover.sharing import Centre, Peer, build_tracker
from isac_ros.radio.site import Site, neighbours
from isac_ros.settings.base import NonNegative, Positive, Settings, Share
from isac_ros.settings.handover import SceneSettings
from isac_ros.settings.radio import StationSettings
from isac_ros.studies.base import Study, Trial, mean_lines
from isac_ros.tracking.coverage import covered

SETTLED = 3
"""The first step that counts: before it no scheme has had time to declare a target."""
NO_DOPPLER = 1e8
"""Variance of a range rate that was not measured, (m/s)^2."""
MAX_SPEED = 70.0
_MEETING = 49
_ATTEMPTS = 1000


class PaperTracker(SceneSettings):
    """The tracker, with the paper's constants."""

    acceleration_noise: Positive = 0.05
    """Unforeseen change of a target's velocity over one second, m/s on each axis."""
    detection_probability: float = Field(default=0.9, gt=0, lt=1)
    """Chance of an echo from a target in coverage, as the tracker assumes it."""
    survival: float = Field(default=0.99, gt=0, lt=1)
    """Chance that a target still exists one step later."""
    birth_speed: Positive = 2.0
    """Spread of an unknown target's velocity, m/s on each axis."""
    clutter: NonNegative = 5.0
    """False echoes that are expected in one scan; 0 to estimate that from the scans."""


class PairSettings(Settings):
    """Two stations that see all round, and two targets that cross between them in 100 s."""

    spacing: float = Field(default=150.0, gt=0, le=1e5)
    """Between stations, m."""
    max_range: float = Field(default=120.0, gt=0, le=1e5)
    """Radius of a station's coverage, m."""
    range_std: Positive = 1.0
    """m."""
    angle_std_deg: Positive = 1.0
    """Of the bearing."""
    clutter: float = Field(default=5.0, ge=0, le=1e4)
    """False echoes in a scan on average, even over the area."""
    detection_probability: Share = 1.0
    """True chance of an echo from a target in coverage."""
    acceleration_noise: NonNegative = 0.05
    """True acceleration in each step, m/s^2 on each axis."""
    handover: PaperTracker = PaperTracker()


class HandoverStudy(Study):
    """Target handover between two stations, by belief propagation."""

    settings: Settings = PairSettings()
    schemes: Mapping[str, Mapping[str, Any]] = {
        mode: {"handover.mode": mode} for mode in ("none", "priors", "measurements", "centralized")
    }
    metrics: Mapping[str, str] = {
        "gospa": "GOSPA with c = 100, p = 2: mean over the stations and steps 3 to 99, m",
        "gospa_localisation": "Its part from the errors of position, m",
        "gospa_missed": "Its part from missed targets, m",
        "gospa_false": "Its part from false targets, m",
        "backhaul_bytes": "Serialised messages between stations, or scans to the centre, bytes",
    }
    published: Mapping[str, Mapping[str, float]] = {
        "none": {"gospa": 2.81},
        "priors": {"gospa": 1.57},
        "measurements": {"gospa": 12.94},
        "centralized": {"gospa": 1.23},
    }
    source = (
        'Bai, Ge and Wymeersch, "Belief Propagation-based Target Handover in Distributed '
        'Integrated Sensing and Communication"'
    )
    batch = 5

    def check(self, settings: Any) -> None:
        """See ``Study``."""
        self.paths(settings, np.random.default_rng(0))

    def places(self, settings: Any) -> list[tuple[float, float]]:
        """x and y of the stations, m."""
        return [(0.0, 0.0), (settings.spacing, 0.0)]

    def paths(self, settings: Any, random: np.random.Generator) -> Array:
        """(100, targets, 2) true positions. The second target drives its path backwards."""
        ends = np.array(self.places(settings))
        paths = []
        for origin in ((-30.0, 50.0), (-70.0, -50.0)):
            for _ in range(_ATTEMPTS):
                meeting = np.array((settings.spacing / 2 + 5, 0.0)) + random.standard_normal(2)
                velocity = (meeting - origin) / _MEETING
                path = drive(meeting, velocity, _MEETING, settings.acceleration_noise, random)
                if np.hypot(*(path[[0, -1]] - ends).T).max() < settings.max_range:
                    paths.append(path)
                    break
            else:
                raise InputError(
                    "no path leads from one station's coverage to the other's: "
                    "see spacing, max_range and acceleration_noise"
                )
        return np.stack((paths[0], paths[1][::-1]), axis=1)

    def scene(self, settings: Any, seed: int) -> tuple[list[StationSettings], Array, list[Any]]:
        """The stations, the true paths, and for each step each station's scan."""
        stations = [
            StationSettings(
                name=f"rsu{number}",
                position=(x, y, 0.0),
                heading_deg=0.0,
                field_of_view_deg=360.0,
                max_range=settings.max_range,
            )
            for number, (x, y) in enumerate(self.places(settings))
        ]
        random = np.random.default_rng(seed)
        paths = self.paths(settings, random)
        scans = [
            [_scan(settings, each, points, step * SECOND, random) for each in stations]
            for step, points in enumerate(paths)
        ]
        return stations, paths, scans

    def run(self, settings: Any, seeds: Sequence[int]) -> list[Trial]:
        """See ``Study``."""
        return [self._trial(settings, seed) for seed in seeds]

    def charts(self, settings: Any, results: Mapping[str, Sequence[Trial]]) -> list[Chart]:
        """See ``Study``."""
        return [
            Chart("GOSPA", "Time, s", "GOSPA, m", mean_lines(results, "gospa", 1.0), log_y=True),
            Chart("Backhaul", "Time, s", "Bytes in a step", mean_lines(results, "bytes", 1.0)),
        ]

    def _trial(self, settings: Any, seed: int) -> Trial:
        stations, paths, scans = self.scene(settings, seed)
        views = [Site(station).pose for station in stations]
        track = _centrally if settings.handover.mode == "centralized" else _as_peers
        scores, sizes = [], []
        steps = track(settings.handover, stations, scans, seed)
        for truth, (estimates, size) in zip(paths, steps, strict=True):
            pairs = zip(estimates, views, strict=True)
            scores.append([gospa(covered(truth, v), covered(each, v)) for each, v in pairs])
            sizes.append(float(size))
        curves = np.mean(scores, axis=1)
        values = [*curves[SETTLED:].mean(axis=0).tolist(), sum(sizes)]
        metrics = dict(zip(self.metrics, values, strict=True))
        return Trial(metrics, {"gospa": curves[:, 0].tolist(), "bytes": sizes})


def drive(
    position: Array, velocity: Array, step: int, noise: float, random: np.random.Generator
) -> Array:
    """(100, 2) positions a second apart, of a target that has this state at that step."""

    def onwards(start: Array, count: int) -> Array:
        push = noise * random.standard_normal((count, 2))
        return position + np.cumsum(start + np.cumsum(push, axis=0) - push / 2, axis=0)

    return np.vstack((onwards(-velocity, step)[::-1], position, onwards(velocity, 99 - step)))


def _scan(
    settings: Any, station: StationSettings, points: Array, stamp: int, random: np.random.Generator
) -> Detections:
    offset = points - station.position[:2]
    polar = np.column_stack((np.hypot(*offset.T), np.arctan2(offset[:, 1], offset[:, 0])))
    heard = random.random(len(points)) < settings.detection_probability
    polar = polar[heard & (polar[:, 0] <= station.max_range)]
    std = np.array((settings.range_std, math.radians(settings.angle_std_deg)))
    area, turn = random.random((2, random.poisson(settings.clutter)))
    false = np.column_stack((station.max_range * np.sqrt(area), 2 * math.pi * (turn - 0.5)))
    distance, angle = random.permutation(
        np.vstack((polar + std * random.standard_normal(polar.shape), false))
    ).T
    values = np.column_stack((np.abs(distance), np.zeros(len(angle)), angle))
    variances = np.tile((std[0] ** 2, NO_DOPPLER, std[1] ** 2), (len(angle), 1))
    return Detections.from_columns(values, variances, stamp=stamp, angle_type=AZIMUTH)


Steps = Iterator[tuple[list[Array], int]]
"""For each step: each station's estimated states, and the bytes sent."""


def _as_peers(
    settings: SceneSettings, stations: list[StationSettings], scans: list[Any], seed: int
) -> Steps:
    sites = {station.name: Site(station) for station in stations}
    near = neighbours(tuple(stations))
    peers, channels = {}, {}
    for name, site in sites.items():
        others = [] if settings.mode == "none" else near[name]
        tracker = build_tracker(settings, [site], MAX_SPEED, seed)
        peers[name] = Peer(tracker, settings, site, [sites[each] for each in others], 1.0)
        channels[name] = {
            o: Channel[Backhaul](settings, seed, (o, name), Counter()) for o in others
        }
    for step in scans:
        now = step[0].stamp
        sent = {name: peers[name].scan(scan, now) for name, scan in zip(peers, step, strict=True)}
        for name, peer in peers.items():
            mail = {o: [sent[o][name]] if name in sent[o] else [] for o in channels[name]}
            peer.merge({o: way.carry(mail[o], now) for o, way in channels[name].items()})
        size = sum(serialised_size(each, name) for name in sent for each in sent[name].values())
        yield [peer.tracker.declared(now).mean for peer in peers.values()], size


def _centrally(
    settings: SceneSettings, stations: list[StationSettings], scans: list[Any], seed: int
) -> Steps:
    centre = Centre(settings, [Site(station) for station in stations], MAX_SPEED, seed, Counter())
    for step in scans:
        sent = {station.name: [scan] for station, scan in zip(stations, step, strict=True)}
        size = sum(serialised_size(scan, name) for name, (scan,) in sent.items())
        yield [centre.step(sent, step[0].stamp).mean] * len(stations), size
