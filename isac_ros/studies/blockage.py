"""Handing over before a shadow falls, against doing so afterwards or not at all."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from isac_ros.evaluation.charts import Chart
from isac_ros.evaluation.observation import Observation
from isac_ros.scenario import Scenario, load_scenario, override
from isac_ros.simulation import simulate
from isac_ros.studies.base import Trial, mean_curve
from isac_ros.studies.scenario import NETWORK_METRICS, ScenarioStudy

_A3 = {"network.management": "nr", "nr.sweep": 16, "nr.hysteresis_db": 15, "nr.time_to_trigger": 0}
_QUICK = {"sensing.scan_period": 0.01, "handover.timeout": 0.03}
"""The settings with the least interrupted time; docs/network.md says how they were found."""
_LENGTHS = np.array((0.0, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 2.0))
"""s: the pauses that the chart tells apart."""


class BlockageStudy(ScenarioStudy):
    """Handover policies among lorries."""

    trials = 6
    ratios = tuple(("interrupted", "predictive", b) for b in ("distance", "a3", "a3_lower_layer"))

    def __init__(self) -> None:
        self.settings = load_scenario("both_sides", {"duration": 20})
        self.schemes = {
            "distance": {**_QUICK, "handover.policy": "distance", "handover.hysteresis_db": 1},
            "a3": _A3,
            "a3_lower_layer": {**_A3, "nr.interruption": 0.025},
            "predictive": _QUICK,
        }
        self.metrics = {
            "interrupted": NETWORK_METRICS["interrupted"],
            "handovers": "changes of serving station",
            "shadowed": "share of user time in a shadow from the serving station",
            **{key: NETWORK_METRICS[key] for key in ("spectral_efficiency", "throughput_p5")},
        }

    def run(self, settings: Scenario, seeds: Sequence[int]) -> list[Trial]:
        """See ``Study``."""
        trials = []
        for seed in seeds:
            pauses = _Pauses()
            figures = simulate(override(settings, {"seed": seed}), [pauses])
            metrics = {key: figures[key] for key in self.metrics if key in figures}
            trials.append(Trial(metrics, {"pauses": pauses.shares(settings.frame_period)}))
        return trials

    def charts(self, settings: Any, results: Mapping[str, Sequence[Trial]]) -> list[Chart]:
        """How much of the users' time lies in pauses of each length."""
        x = _LENGTHS.tolist()
        lines = {name: (x, mean_curve(each, "pauses").tolist()) for name, each in results.items()}
        share = "share of user time in longer pauses"
        return [Chart("Pauses without data", "length of a pause, s", share, lines, log_y=True)]


class _Pauses:
    """An observer that notes the length of each pause, in frames."""

    def __init__(self) -> None:
        self._open: dict[str, int] = {}
        self._ended: Counter[int] = Counter()
        self._frames = 0

    def __call__(self, seen: Observation) -> None:
        if (throughput := seen.throughput) is not None:
            rates = zip(throughput.user, throughput.bits_per_second.tolist(), strict=True)
            still = {user: self._open.pop(user, 0) + 1 for user, rate in rates if not rate}
            self._ended.update(self._open.values())
            self._open, self._frames = still, self._frames + len(throughput.user)

    def shares(self, period: float) -> list[float]:
        """For each of ``_LENGTHS``."""
        frames = np.array([*self._ended.elements(), *self._open.values()])
        longer = frames * period > _LENGTHS[:, None] + 1e-9
        return list((longer @ frames / max(self._frames, 1)).tolist())
