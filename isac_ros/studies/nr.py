"""What sensing gains over the beam management of 5G NR, on the same street and scheduler."""

from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any

from pydantic import Field

from isac_ros.evaluation.charts import Chart
from isac_ros.frames import nanoseconds
from isac_ros.scenario import Scenario, load_scenario, override
from isac_ros.settings.base import Positive, Share
from isac_ros.simulation import Simulation
from isac_ros.studies.base import Trial, mean_curve
from isac_ros.studies.scenario import NETWORK_METRICS, ScenarioStudy
from isac_ros.world.traffic import open_traffic

_SLOW_SWEEP = {"network.ssb_period": 0.16}
ISAC_BEST = {**_SLOW_SWEEP, "network.scan_share": 0.01}
NR_BEST = {
    **_SLOW_SWEEP,
    "network.management": "nr",
    "network.doubt": 0.3,
    "nr.sweep": 6,
    "nr.oversampling": 3,
    "nr.columns": 96,
}
"""The settings with the highest throughput; docs/network.md says how they were found."""
NR_FIELD = {
    "network.management": "nr",
    "network.nulls": False,
    "network.ssb_period": 0.02,
    "nr.report_period": 0.16,
    "nr.extrapolate": False,
    "nr.sweep": 16,
    "nr.oversampling": 2,
}
_AXES = {
    "columns": ("array.columns", "elements in the array"),
    "paces": ("pace", "speed of the traffic, over its own"),
    "shares": ("users", "share of the vehicles that are users"),
}


class NrExperiment(Scenario):
    """A scenario, and the sweeps that the report's charts show."""

    pace: Positive = 1.0
    """Play the traffic this many times as fast. Its places and gaps stay."""
    columns: tuple[int, ...] = (32, 64, 128, 256)
    """Array sizes to sweep; empty for none."""
    paces: tuple[Positive, ...] = (0.25, 1.0, 2.0)
    """Likewise for `pace`."""
    shares: tuple[Share, ...] = (0.1, 0.4, 1.0)
    """Likewise for `users`."""
    sweep_duration: float = Field(default=4.0, gt=0)
    """Of the run at each point of those, s."""


class NrStudy(ScenarioStudy):
    """Sensing against 5G NR beam management."""

    trials = 6
    ratios = tuple(
        (metric, scheme, baseline)
        for metric, scheme, baselines in (
            ("spectral_efficiency", "isac", ("oracle", "nr_best", "nr_field")),
            ("spectral_efficiency", "nr_best", ("oracle",)),
            ("throughput_p5", "isac", ("nr_best", "nr_field")),
        )
        for baseline in baselines
    )

    def __init__(self) -> None:
        highway = load_scenario("highway", {"duration": 12}).model_dump(exclude_unset=True)
        self.settings, self.metrics = NrExperiment(**highway), NETWORK_METRICS
        self.schemes = {
            "oracle": {"network.management": "oracle"},
            "isac": ISAC_BEST,
            "nr_best": NR_BEST,
            "nr_field": NR_FIELD,
        }

    def run(self, settings: Any, seeds: Sequence[int]) -> list[Trial]:
        """See ``Study``."""
        return [self._trial(override(settings, {"seed": seed})) for seed in seeds]

    def _trial(self, settings: NrExperiment) -> Trial:
        figures = _simulate(settings)
        trial = Trial({key: figures[key] for key in NETWORK_METRICS if key in figures})
        short, found = override(settings, {"duration": settings.sweep_duration}), {}
        for axis, (key, _) in _AXES.items():
            for value in getattr(settings, axis):
                point = override(short, {key: "all" if (key, value) == ("users", 1) else value})
                if key == "array.columns":  # The codebook keeps its share of the row.
                    used = settings.nr.columns * value // settings.array.columns
                    point = override(point, {"nr.columns": used})
                if point not in found:
                    found[point] = _simulate(point)
                for metric in NETWORK_METRICS:
                    curve = trial.curves.setdefault(f"{metric} by {axis}", [])
                    curve.append(found[point].get(metric, float("nan")))
        return trial

    def charts(self, settings: Any, results: Mapping[str, Sequence[Trial]]) -> list[Chart]:
        """Each metric along each sweep."""
        charts = []
        for metric, meaning in NETWORK_METRICS.items():
            for axis, (_, label) in _AXES.items():
                if x := getattr(settings, axis):
                    name = f"{metric} by {axis}"
                    lines = {k: (x, mean_curve(each, name).tolist()) for k, each in results.items()}
                    charts.append(Chart(metric, label, meaning, lines, references=("oracle",)))
        return charts


def _simulate(settings: NrExperiment) -> dict[str, Any]:
    pace, period, simulation = settings.pace, settings.frame_period, Simulation(settings)
    simulation.skip_unread()
    world = override(
        settings, {"frame_period": period * pace, "duration": settings.duration * pace}
    )
    with closing(open_traffic(world)) as traffic:
        for frame, each in enumerate(traffic):
            motion: dict[str, Any] = {
                "velocity": each.velocity * pace,
                "yaw_rate": each.yaw_rate * pace,
            }
            simulation.step(replace(each, stamp=frame * nanoseconds(period), **motion))
    return simulation.monitor.summary.figures(simulation.dropped, complete=True)
