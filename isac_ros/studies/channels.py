"""A second opinion on ``street``: the same traffic under Sionna's ray tracer."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from isac_ros.air.propagation import Propagation
from isac_ros.evaluation.charts import Chart
from isac_ros.evaluation.observation import Observation
from isac_ros.frames import Array, Vehicles
from isac_ros.radio.site import ranges
from isac_ros.running.tracing import check_tracing, is_traced, with_paths
from isac_ros.scenario import Scenario, load_scenario, override
from isac_ros.simulation import simulate
from isac_ros.studies.base import Trial, mean_curve
from isac_ros.studies.scenario import NETWORK_METRICS, ScenarioStudy
from isac_ros.world.buildings import with_buildings

_SHADOW_DB = 10.0
_SHARES = np.linspace(0, 1, 51)[1:-1]
_GAPS = {
    "clear": "link gain, where neither channel has a shadow",
    "shadow": "link gain, where either has a shadow",
    "echo": "power of a vehicle's straight echoes",
    "all_echoes": "power of all of a vehicle's echoes",
}


class ChannelsStudy(ScenarioStudy):
    """The street against Sionna's ray tracer."""

    trials = 2
    ratios = tuple((key, "sionna", "street") for key in ("rate_ideal", "spectral_efficiency"))

    def __init__(self) -> None:
        self.settings = load_scenario("highway", {"duration": 6})
        self.schemes = {
            "street": {"channel.model": "street"},
            "five_points": {"channel.model": "street", "channel.reflectors": "3gpp"},
            "sionna": {"channel.model": "sionna"},
        }
        self.metrics = {
            "gap_clear": "median size of the gap to the street in link gain, in the clear, dB",
            "gap_shadow": "the same where either has a shadow, dB",
            "gap_echo": "median excess of a vehicle's straight echoes over the five points', dB",
            "gap_all_echoes": "the same with those that also bounce elsewhere, dB",
            "rate_ideal": "rate of a user under the best beam, bit/s/Hz",
            "within_3db": "share of links within 3 dB of the ideal beam",
            "shadowed": "share of user time in a shadow",
            "position_rmse": "error of user tracks, m",
            "spectral_efficiency": NETWORK_METRICS["spectral_efficiency"],
        }

    def run(self, settings: Scenario, seeds: Sequence[int]) -> list[Trial]:
        """See ``Study``."""
        return [self._trial(with_buildings(override(settings, {"seed": seed}))) for seed in seeds]

    def _trial(self, scenario: Scenario) -> Trial:
        if scenario.channel.sionna.has_scene and not scenario.buildings:  # The street needs some.
            traced = override(scenario, {"channel.model": "sionna"})
            outlined = with_paths(traced, check_tracing(traced)).buildings
            scenario = scenario.model_copy(update={"buildings": outlined})
        gaps, rates = Gaps(scenario) if is_traced(scenario) else None, []

        def observe(seen: Observation) -> None:
            if seen.vehicles is not None and seen.links is not None:
                rates.extend(seen.links.rate_ideal.tolist())
                if gaps:
                    gaps.add(seen.vehicles)

        figures = simulate(scenario, [observe]) | (gaps.figures() if gaps else {})
        figures |= {"rate_ideal": float(np.mean(rates))} if rates else {}
        found = gaps.found.items() if gaps else ()
        curves = {name: np.quantile(each, _SHARES).tolist() for name, each in found if each}
        return Trial({key: figures[key] for key in self.metrics if key in figures}, curves)

    def charts(self, settings: Any, results: Mapping[str, Sequence[Trial]]) -> list[Chart]:
        """The distribution of each gap."""
        charts = []
        for gap, title in _GAPS.items():
            curves = {name: mean_curve(each, gap).tolist() for name, each in results.items()}
            if lines := {name: (x, _SHARES.tolist()) for name, x in curves.items() if x}:
                charts.append(Chart(f"Gap in {title}", "over the street, dB", "share below", lines))
        return charts


class Gaps:
    """By how much a scenario's channel exceeds the street with five points, frame by frame."""

    def __init__(self, scenario: Scenario) -> None:
        street = override(scenario, {"channel.model": "street", "channel.reflectors": "3gpp"})
        self._pairs = [
            (Propagation.shared(scenario, each), Propagation(street, each))
            for each in scenario.stations
        ]
        self.found: dict[str, list[float]] = {name: [] for name in _GAPS}
        """dB, for each user or vehicle, station and frame."""

    def add(self, vehicles: Vehicles) -> None:
        """Link gain is that under the best beam. Echoes count where both have a straight one."""
        for traced, street in self._pairs:
            one, other = traced.links(vehicles), street.links(vehicles)
            losses = [e.paths.shadow_db for e in (one, other) if e.paths.shadow_db is not None]
            shadowed = np.max(losses, axis=0)[one.row] > _SHADOW_DB
            gap = _db(one.best_snr, other.best_snr)
            self.found["clear"] += gap[~shadowed].tolist()
            self.found["shadow"] += gap[shadowed].tolist()
            (straight, every), (ours, _) = (_echo_power(air, vehicles) for air in (traced, street))
            both = (straight > 0) & (ours > 0)
            self.found["echo"] += _db(straight, ours)[both].tolist()
            self.found["all_echoes"] += _db(every, ours)[both].tolist()

    def figures(self) -> dict[str, float]:
        """Echoes fade at random in both, so their gaps keep their signs."""
        return {
            f"gap_{name}": float(np.median(gaps if "echo" in name else np.abs(gaps)))
            for name, gaps in self.found.items()
            if gaps
        }


def _db(power: Array, reference: Array) -> Array:
    return 10 * np.log10((power + 1e-29) / (reference + 1e-29))


def _echo_power(air: Propagation, vehicles: Vehicles) -> tuple[Array, Array]:
    """(V,) of the echoes that go straight to a place on each vehicle and back, and of all."""
    paths = air.echoes(vehicles)
    own, count = paths.vehicle >= 0, len(vehicles.id)
    row, point, power = paths.vehicle[own], paths.point[own], np.abs(paths.gain[own]) ** 2
    out = point if paths.departure is None else paths.departure[own]
    aside = ranges(point - air.site.local(vehicles.position)[row])
    straight = (ranges(point - out) < 0.01) & (aside < ranges(vehicles.size[row]))
    return np.bincount(row, power * straight, count), np.bincount(row, power, count)
