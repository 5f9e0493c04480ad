"""What a study consists of."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from isac_ros.evaluation.charts import Chart
from isac_ros.frames import Array
from isac_ros.settings.base import Settings


@dataclass
class Trial:
    """The outcome of one scheme on one seed."""

    metrics: dict[str, float]
    """A metric that this trial cannot give is left out."""
    curves: dict[str, list[float]] = field(default_factory=dict)
    """Material for charts, such as an error at each step. NaN marks a gap."""


class Study:
    """An experiment, and the schemes that it compares.

    A scheme is a set of overrides of ``settings``. Users' overrides, schemes and sweeps change
    the same settings, so everything that can vary belongs there. The first line of the class's
    docstring is the study's title.
    """

    settings: Settings
    """The experiment's constants: a ``Scenario``, a subclass of it, or a model of its own."""
    schemes: Mapping[str, Mapping[str, Any]]
    """Name, and overrides by dotted key."""
    metrics: Mapping[str, str]
    """Name, and what it means, with its unit."""
    published: Mapping[str, Mapping[str, float]] = {}
    """The paper's figures, by scheme and metric."""
    source: str = ""
    """That paper, by author and title."""
    ratios: Sequence[tuple[str, str, str]] = ()
    """A metric, a scheme and a baseline, whose ratio is to be given with its interval."""
    trials: int = 100
    """Unless the user says otherwise."""
    batch: int = 1
    """How many seeds ``run`` would like at a time."""

    def check(self, settings: Any) -> None:
        """Raise InputError for settings that validate but cannot run. Called before any trial."""

    def run(self, settings: Any, seeds: Sequence[int]) -> list[Trial]:
        """One trial for each seed, in a worker process.

        A trial depends on the settings and on its own seed alone, and draws the same scene and
        noise whatever the scheme.
        """
        raise NotImplementedError

    def charts(self, settings: Any, results: Mapping[str, Sequence[Trial]]) -> list[Chart]:
        """The report's charts, from each scheme's trials."""
        return []


def mean_curve(trials: Sequence[Trial], name: str) -> Array:
    """The mean of a curve over trials, leaving out gaps; as long as the longest of them."""
    curves = [trial.curves.get(name, []) for trial in trials]
    table = np.full((len(curves), max(map(len, curves), default=0)), np.nan)
    for row, curve in zip(table, curves, strict=True):
        row[: len(curve)] = curve
    counts = np.isfinite(table).sum(axis=0)
    return np.where(counts > 0, np.nansum(table, axis=0) / np.maximum(counts, 1), np.nan)


def mean_lines(
    results: Mapping[str, Sequence[Trial]],
    name: str,
    step: float,
    start: float = 0.0,
    power: float = 1.0,
) -> dict[str, tuple[list[float], list[float]]]:
    """A chart's lines: a power of each scheme's mean curve, at x = start, start + step and so on.

    A scheme that lacks the curve gets no line.
    """
    means = {scheme: mean_curve(trials, name) ** power for scheme, trials in results.items()}
    return {
        scheme: ((start + step * np.arange(len(mean))).tolist(), mean.tolist())
        for scheme, mean in means.items()
        if np.isfinite(mean).any()
    }
