"""The beam tracking experiment of Yuan et al., with its baselines and this project's default."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from isac_ros.common.numerics import FrameRandom
from isac_ros.evaluation.charts import Chart
from isac_ros.evaluation.links import LinkTotals
from isac_ros.evaluation.observation import Observation
from isac_ros.frames import Array, Vehicles
from isac_ros.radio.array import gains
from isac_ros.radio.budget import OUTAGE_RATE, Budget, rate
from isac_ros.radio.site import Site, ranges
from isac_ros.settings.radio import RadioSettings, StationSettings
from isac_ros.settings.scenario import Scenario
from isac_ros.settings.sensing import AccessSettings, SensingSettings
from isac_ros.simulation import Simulation
from isac_ros.studies.base import Study, Trial, mean_lines
from isac_ros.studies.beams_scene import TurnSettings, turning_traffic
from isac_ros.studies.scenario import refuse_carla
from isac_ros.world.traffic import is_chosen, open_traffic

LOST_DISTANCE = 3.0
"""m."""

_RATES = np.arange(0, 32.25, 0.25)
_PLAIN = {"tracker.algorithm": "imm", "beamformer.algorithm": "predictive"}


class BeamsSettings(Scenario):
    """A scenario with the paper's constants, and what only the study can do."""

    scene: TurnSettings = TurnSettings()
    aim: Literal["beamformer", "genie", "random", "element"] = "beamformer"
    """Score the station's beams; full-array beams on the true position or a random point; or one
    element with the same power, which forms no beam."""

    @property
    def uses_world(self) -> bool:
        """Whether ``world`` supplies the traffic, in place of ``scene``."""
        return bool(self.world.file) or not self.scene.generated


def _as_published(models: list[str], association: str, wavefront: str) -> dict[str, Any]:
    """The paper's 2 m/s^2 and 3 rad/s^2 act for 0.75 s, in which a mode persists with 0.9."""
    return {
        **_PLAIN,
        "tracker.motion_models": models,
        "tracker.association": association,
        "tracker.filter": "ekf",
        "tracker.acceleration_noise": 1.73,
        "tracker.turn_noise": 2.6,
        "tracker.mode_duration": 6.7,
        "beamformer.wavefront": wavefront,
    }


class BeamsStudy(Study):
    """Predictive beams through a turn, among other vehicles."""

    settings = BeamsSettings(
        duration=18.0,
        frame_period=0.75,
        stations=(StationSettings(position=(0, 0, 6), field_of_view_deg=180, max_range=200),),
        radio=RadioSettings(noise_dbm=-57, propagation="inverse_distance"),
        sensing=SensingSettings(noise="fixed", surveillance=False, dwell=0.02, miss_probability=0),
        access=AccessSettings(retry=False, range_std=0.02, angle_std=2e-4, velocity_std=0.01),
    )
    schemes: Mapping[str, Mapping[str, Any]] = {
        "default": {},
        "imm_pda": _as_published(["cv", "ct"], "published", "near_field"),
        "imm_nn": _as_published(["cv", "ct"], "nn", "near_field"),
        "cv_pda": _as_published(["cv"], "published", "near_field"),
        "cv_nn": _as_published(["cv"], "nn", "near_field"),
        "imm_pda_ff": _as_published(["cv", "ct"], "published", "far_field"),
        "genie": {"aim": "genie", **_PLAIN},
        "random": {"aim": "random", **_PLAIN},
        "element": {"aim": "element", **_PLAIN},
        "default_varied": {"scene.varied": True},
        "imm_pda_varied": {
            **_as_published(["cv", "ct"], "published", "near_field"),
            "scene.varied": True,
        },
    }
    metrics: Mapping[str, str] = {
        "rate_fraction": "Mean rate over that of a full-array beam on the true position",
        "within_3db": "Share of links within 3 dB of that beam",
        "outage": f"Share of links under {OUTAGE_RATE:g} bit/s/Hz",
        "lost": f"Share of users that end with no track within {LOST_DISTANCE:g} m",
        "rate_mean": "Mean rate of a link, bit/s/Hz",
    }
    published: Mapping[str, Mapping[str, float]] = {
        "imm_pda": {"rate_fraction": 0.819, "outage": 0.0316, "rate_mean": 15.75},
        "imm_nn": {"outage": 0.0444},
        "cv_pda": {"outage": 0.042},
        "cv_nn": {"outage": 0.0666},
        "imm_pda_ff": {"outage": 0.1514},
        "genie": {"rate_fraction": 1.0, "rate_mean": 19.22},
        "random": {"rate_fraction": 0.331, "rate_mean": 6.37},
    }
    source = (
        "Yuan, Wen, Zheng, Wang and Gao, Predictive Target-to-User Association in Complex "
        "Scenarios via Hybrid-Field ISAC Signaling"
    )
    trials = 500
    batch = 10

    def check(self, settings: BeamsSettings) -> None:
        """See ``Study``."""
        if settings.uses_world:
            refuse_carla(settings)

    def run(self, settings: BeamsSettings, seeds: Sequence[int]) -> list[Trial]:
        """See ``Study``."""
        return [_trial(settings.model_copy(update={"seed": seed})) for seed in seeds]

    def charts(
        self, settings: BeamsSettings, results: Mapping[str, Sequence[Trial]]
    ) -> list[Chart]:
        """See ``Study``."""
        period, time, speed = settings.frame_period, "Time, s", "Rate, bit/s/Hz"
        ranges, angles = (mean_lines(results, key, period, power=0.5) for key in ("range", "angle"))
        rates = mean_lines(results, "rate", period)
        share = mean_lines(results, "distribution", float(_RATES[1]))
        return [
            Chart("Range error", time, "RMS error, m", ranges, log_y=True),
            Chart("Angle error", time, "RMS error, rad", angles, log_y=True),
            Chart("Rate", time, speed, rates, references=("genie",)),
            Chart("Rate distribution", speed, "Share of links below", share, references=("genie",)),
        ]


def _trial(settings: BeamsSettings) -> Trial:
    simulation, score = Simulation(settings), _Score(settings)
    simulation.monitor.observers[:] = [score.add]
    for vehicles in _traffic(settings):
        simulation.step(vehicles)
    return score.trial()


def _traffic(settings: BeamsSettings) -> Iterator[Vehicles]:
    if settings.uses_world:
        with closing(open_traffic(settings)) as traffic:
            yield from traffic
        return
    users, seed = settings.users, settings.seed
    for vehicles in turning_traffic(settings.scene, settings.frame_period, settings.duration, seed):
        chosen = np.array([is_chosen(name, users, seed) for name in vehicles.id])
        listed = isinstance(users, tuple)
        yield replace(vehicles, is_user=chosen if listed else chosen & vehicles.is_user)


class _Score:
    """Adds up links: each covered user in each frame, but for the time of its first access."""

    def __init__(self, settings: BeamsSettings) -> None:
        self._aim = settings.aim
        self._budget = Budget(settings)
        self._sites = [Site(station) for station in settings.stations]
        self._random = FrameRandom(settings.seed, "random beams")
        self._known: set[str] = set()
        self._lost: dict[str, bool] = {}
        self._rates: list[Array] = []
        self._ideals: list[Array] = []
        self._curves: dict[str, list[float]] = {"rate": [], "range": [], "angle": []}

    def add(self, seen: Observation) -> None:
        assert seen.links is not None, "a simulation knows the truth"
        links = seen.links
        accesses = [each for view in seen.stations.values() for each in view.frames["access"]]
        arriving = {user for access in accesses for user in access.busy} - self._known
        self._known.update(user for access in accesses for user in access.user)
        counted = np.array([user not in arriving for user in links.user], bool)
        if self._aim == "beamformer":
            rates = links.rate[counted]
            self._add_errors(seen, arriving)
        else:
            rates = self._reference_rates(seen)[counted]
        self._rates.append(rates)
        self._ideals.append(links.rate_ideal[counted])
        self._curves["rate"].append(_mean(rates))

    def _places(self, seen: Observation) -> tuple[Array, list[Site]]:
        """The (U, 3) true positions of the covered users, and the nearest station of each."""
        assert seen.vehicles is not None and seen.reception is not None
        nearest = seen.reception.distance.argmin(axis=0)
        return seen.vehicles.position[seen.reception.index], [self._sites[n] for n in nearest]

    def _reference_rates(self, seen: Observation) -> Array:
        position, sites = self._places(seen)
        local = (position - [site.position for site in sites] if sites else position)[:, None]
        local = (local @ np.reshape([site.axes for site in sites], (-1, 3, 3)))[:, 0]
        target = local.copy()
        if self._aim == "random":
            area, side = self._random.at(seen.stamp).random((2, len(sites)))
            ground = np.sqrt(area) * [site.max_range for site in sites]
            bearing = (2 * side - 1) * [site.half_view for site in sites]
            target[:, 0], target[:, 1] = ground * np.cos(bearing), ground * np.sin(bearing)
        array = self._budget.array
        share = gains(array.focus(target), array.response(local)).diagonal() / array.size
        if self._aim == "element":
            share = np.full(len(local), 1 / array.size)
        return rate(self._budget.ideal_snr(ranges(local)) * share)

    def _add_errors(self, seen: Observation, arriving: set[str]) -> None:
        assert seen.links is not None
        error = dict(zip(*seen.track_errors, strict=True))
        misses = []
        for user, truth, site in zip(seen.links.user, *self._places(seen), strict=True):
            if user in arriving:
                continue
            self._lost[user] = user not in error or math.hypot(*error[user]) > LOST_DISTANCE
            if user in error:
                points = site.local(np.array((truth[:2], truth[:2] + error[user])))
                true, believed = site.observe(points, np.zeros((2, 2)))
                turn = math.remainder(believed[2] - true[2], math.tau)
                misses.append((believed[0] - true[0], turn))
        squared = np.square(misses).reshape(-1, 2)
        self._curves["range"].append(_mean(squared[:, 0]))
        self._curves["angle"].append(_mean(squared[:, 1]))

    def trial(self) -> Trial:
        rates, ideals = np.concatenate(self._rates), np.concatenate(self._ideals)
        if not len(rates):
            return Trial({})
        with np.errstate(divide="ignore"):
            loss_db = 10 * np.log10((np.exp2(ideals) - 1) / (np.exp2(rates) - 1))
        totals = LinkTotals()
        totals.add(rates, ideals, loss_db)
        metrics = {key: value for key, value in totals.figures().items() if key != "rate_ideal"}
        if self._aim in ("beamformer", "genie"):
            metrics["lost"] = sum(self._lost.values()) / max(len(self._lost), 1)
        below = np.searchsorted(np.sort(rates), _RATES) / len(rates)
        return Trial(metrics, {**self._curves, "distribution": below.tolist()})


def _mean(values: Array) -> float:
    return float(values.mean()) if len(values) else math.nan
