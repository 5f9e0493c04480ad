"""A finished study as a table, ``results.json``, ``trials.csv`` and ``report.html``."""

import csv
import io
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import stdtrit

from isac_ros.common.textfile import write_text
from isac_ros.evaluation.charts import Chart
from isac_ros.evaluation.report.study import write_study_report
from isac_ros.evaluation.summary import write_json
from isac_ros.settings.base import Settings
from isac_ros.studies.base import Study, Trial
from isac_ros.studies.running.plan import Case

FORMAT_VERSION = 1
_MAX_DRAWN_POINTS = 4


def interval(values: Sequence[float]) -> tuple[float, float | None]:
    """The mean, and the half-width of its 95% interval by Student's t; None for one value."""
    count, mean = len(values), math.fsum(values) / len(values)
    if count < 2:
        return mean, None
    return mean, float(stdtrit(count - 1, 0.975) * np.std(values, ddof=1) / math.sqrt(count))


def ratio_interval(values: Sequence[float], base: Sequence[float]) -> tuple[float, float | None]:
    """Likewise for the ratio of the means of paired values, by the delta method."""
    scale = math.fsum(base) / len(base)
    ratio = math.fsum(values) / len(values) / scale
    residuals = [(one - ratio * other) / scale for one, other in zip(values, base, strict=True)]
    return ratio, interval(residuals)[1]


@dataclass
class Outcome:
    """All that a study was asked, and all that it found."""

    name: str
    study: Study
    base: Settings
    seed: int
    seeds: Sequence[int]
    cases: Sequence[Case]
    trials: Mapping[str, Sequence[Trial]]

    @cached_property
    def figures(self) -> dict[str, dict[str, float | None]]:
        """For each case's label, ``METRIC`` and ``METRIC_ci95``."""
        figures: dict[str, dict[str, float | None]] = {label: {} for label in self.trials}
        for label, trials in self.trials.items():
            for metric in self.study.metrics:
                if values := [each.metrics[metric] for each in trials if metric in each.metrics]:
                    figures[label][metric], figures[label][f"{metric}_ci95"] = interval(values)
        return figures

    @cached_property
    def ratios(self) -> dict[str, dict[str, float | None]]:
        """For ``SCHEME / BASELINE`` at each point of the sweep, the same of the study's ratios."""
        found: dict[str, dict[str, float | None]] = {}
        for metric, scheme, baseline in self.study.ratios:
            for case in (case for case in self.cases if case.scheme == scheme):
                other = replace(case, scheme=baseline).label
                both = zip(self.trials[case.label], self.trials.get(other, ()), strict=False)
                pairs = [(a.metrics.get(metric), b.metrics.get(metric)) for a, b in both]
                values = [(a, b) for a, b in pairs if a is not None and b is not None]
                if sum(b for _, b in values) > 0:
                    ratio, half = ratio_interval(*zip(*values, strict=True))
                    figures = found.setdefault(f"{case.label} / {other}", {})
                    figures[metric], figures[f"{metric}_ci95"] = ratio, half
        return found

    @property
    def title(self) -> str:
        """The study's name, and the first line of its docstring if it has one."""
        first_line = (self.study.__doc__ or "").strip().splitlines()[:1]
        return ": ".join([Path(self.name).name, *first_line])

    @property
    def notes(self) -> list[str]:
        """How to read the table."""
        notes = [f"Means of {len(self.seeds)} trials from seed {self.seed}, with 95% intervals."]
        if self.study.published:
            notes.append(f"Published figures are from {self.study.source}.")
            if self.base != self.study.settings or self.cases[0].point:
                notes.append("They are for the study's own settings, which this run changed.")
        return notes + [f"{name}: {meaning}" for name, meaning in self.study.metrics.items()]

    def table(self) -> tuple[list[str], list[list[str]]]:
        """Header and rows; each published figure stands under the measured one."""
        metrics, rows = list(self.study.metrics), []
        for case in self.cases:
            rows.append([case.label, *(_cell(self.figures[case.label], m) for m in metrics)])
            if paper := self.study.published.get(case.scheme):
                rows.append(
                    ["  published", *(f"{paper[m]:.4g}" if m in paper else "" for m in metrics)]
                )
        rows += [[name, *(_cell(each, m) for m in metrics)] for name, each in self.ratios.items()]
        return ["scheme", *metrics], rows

    def write(self, directory: Path) -> None:
        """Write the three files."""
        results: dict[str, Any] = {
            "version": FORMAT_VERSION,
            "study": self.name,
            "seed": self.seed,
            "trials": len(self.seeds),
            "schemes": self.figures,
            "ratios": self.ratios,
            "published": {name: dict(paper) for name, paper in self.study.published.items()},
            "sweep": {c.label: {"scheme": c.scheme, **c.point} for c in self.cases if c.point},
            "settings": self.base.model_dump(mode="json"),
        }
        write_json(directory / "results.json", results)
        write_text(directory / "trials.csv", self._csv())
        charts = [*self._sweep_charts(), *self._study_charts()]
        write_study_report(directory / "report.html", self.title, self.notes, *self.table(), charts)

    def _csv(self) -> str:
        text, metrics = io.StringIO(), self.study.metrics
        writer = csv.writer(text)
        writer.writerow(["scheme", "trial", "seed", *metrics])
        for label, trials in self.trials.items():
            for number, (seed, trial) in enumerate(zip(self.seeds, trials, strict=True)):
                writer.writerow([label, number, seed, *map(trial.metrics.get, metrics)])
        return text.getvalue()

    def _study_charts(self) -> list[Chart]:
        """The study's own, for the first few points of a sweep."""
        charts = []
        for where in list(dict.fromkeys(case.where for case in self.cases))[:_MAX_DRAWN_POINTS]:
            here = [case for case in self.cases if case.where == where]
            trials = {case.scheme: self.trials[case.label] for case in here}
            for chart in self.study.charts(here[0].settings, trials):
                charts.append(replace(chart, title=f"{chart.title} ({where})") if where else chart)
        return charts

    def _sweep_charts(self) -> list[Chart]:
        """Each metric against the first swept key that takes numbers."""
        points = [case.point for case in self.cases]
        numeric = (k for k in points[0] if all(type(p[k]) in (int, float) for p in points))
        if (key := next(numeric, None)) is None:
            return []
        charts = []
        for metric, meaning in self.study.metrics.items():
            lines: dict[str, tuple[list[float], list[float]]] = {}
            for case in sorted(self.cases, key=lambda each: each.point[key]):
                others = replace(case, point={k: v for k, v in case.point.items() if k != key})
                x, y = lines.setdefault(others.label, ([], []))
                value = self.figures[case.label].get(metric)
                x.append(case.point[key])
                y.append(math.nan if value is None else value)
            charts.append(Chart(metric, key, meaning, lines))
        return charts


def _cell(figures: Mapping[str, float | None], metric: str) -> str:
    mean, half = figures.get(metric), figures.get(f"{metric}_ci95")
    if mean is None:
        return ""
    text = f"{mean:.0f}" if abs(mean) >= 1e4 else f"{mean:.4g}"
    return text if half is None else f"{text} ± {float(f'{half:.2g}'):g}"
