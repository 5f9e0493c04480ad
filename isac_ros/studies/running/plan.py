"""From a study's name and a user's options to the list of cases to run."""

import itertools
import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from isac_ros import plugins
from isac_ros.errors import InputError
from isac_ros.scenario import Overrides, Scenario, load_scenario, override, shipped_scenarios
from isac_ros.settings import syntax
from isac_ros.settings.base import Settings
from isac_ros.studies.base import Study

BUILT_IN = (
    "nr",
    "blockage",
    "beams",
    "illumination",
    "identity",
    "handover",
    "handover_grid",
    "platoon",
    "platoon_layout",
    "channels",
)
MAX_CASES = 10_000


@dataclass(frozen=True)
class Case:
    """One scheme at one point of the sweep."""

    scheme: str
    point: Mapping[str, Any]
    """The swept keys and their values."""
    settings: Settings

    @property
    def where(self) -> str:
        """The point as text; empty without a sweep."""
        return ", ".join(f"{key}={value}" for key, value in self.point.items())

    @property
    def label(self) -> str:
        """Its name in tables and results."""
        return f"{self.scheme}[{self.where}]" if self.point else self.scheme


def find_study(name: str) -> Study:
    """A built-in study, a user's by import path, or else a scenario's."""
    if name in BUILT_IN:
        name = f"isac_ros.studies.{name}:{name.title().replace('_', '')}Study"
    elif name.removesuffix(".yaml") in shipped_scenarios() or Path(name).exists():
        from isac_ros.studies.scenario import ScenarioStudy

        return ScenarioStudy(load_scenario(name))
    elif ":" not in name:
        raise InputError(
            f"'{name}' is no study ({', '.join(BUILT_IN)}), no scenario file, "
            f"no shipped scenario ({', '.join(shipped_scenarios())}) and no module:Class"
        )
    kind = plugins.load("study", name)
    if not (isinstance(kind, type) and issubclass(kind, Study)):
        raise InputError(f"study: '{name}' is no subclass of isac_ros.studies.base.Study")
    return kind()


def base_settings(study: Study, scenario: str | None, overrides: Overrides) -> Settings:
    """The study's settings, under the keys that a scenario file sets, under the overrides."""
    settings = study.settings
    if scenario:
        if not isinstance(settings, Scenario):
            raise InputError("--scenario: this study has a scene of its own; use key=value")
        given = load_scenario(scenario).model_dump(mode="json", exclude_unset=True)
        settings = override(settings, given)
    return override(settings, overrides)


def plan(
    study: Study, base: Settings, only: str | None, own: Sequence[str], sweeps: Sequence[str]
) -> list[Case]:
    """Every case, checked. A scheme overrides the base, and a swept value overrides both."""
    names = list(study.schemes) if only is None else [n for n in re.split(r"[,\s]+", only) if n]
    for name in names:
        if name not in study.schemes:
            raise InputError(f"--only: '{name}' is none of {', '.join(study.schemes)}")
    schemes: dict[str, Overrides] = {name: study.schemes[name] for name in names}
    for name, overrides in map(_read_scheme, own):
        if name in schemes:
            raise InputError(f"--scheme: there is a scheme '{name}' already")
        schemes[name] = overrides
    axes = dict(map(_read_sweep, sweeps))
    count = len(schemes) * int(np.prod([len(values) for values in axes.values()], dtype=float))
    if len(axes) < len(sweeps) or not 0 < count <= MAX_CASES:
        raise InputError(f"give 1 to {MAX_CASES} cases, not {count}, and sweep each key once")
    cases = []
    for values in itertools.product(*axes.values()):
        point = dict(zip(axes, values, strict=True))
        for name, overrides in schemes.items():
            cases.append(Case(name, point, override(override(base, overrides), point)))
            study.check(cases[-1].settings)
    return cases


def trial_seeds(seed: int, trials: int) -> list[int]:
    """The seed of each trial. More trials extend the list, and other seeds give unrelated ones."""
    states = (np.random.SeedSequence([seed, trial]).generate_state(1) for trial in range(trials))
    return [int(state[0] >> 1) for state in states]


def _read_scheme(text: str) -> tuple[str, Overrides]:
    try:
        name, *overrides = shlex.split(text)
    except ValueError as error:
        raise InputError(f"--scheme '{text}': {error}") from error
    if ":" in name and not overrides:
        loaded = plugins.load("--scheme", name)
        if not isinstance(loaded, Mapping):
            raise InputError(f"--scheme: '{name}' is no dictionary of keys and values")
        return name.rpartition(":")[2], loaded
    if not (re.fullmatch(r"\w[\w.-]*", name) and overrides):
        raise InputError(
            f"--scheme '{text}': give 'NAME key=value ...' in quotes, or module:DICTIONARY. "
            "To choose among the study's own schemes, use --only"
        )
    return name, overrides


def _read_sweep(text: str) -> tuple[str, list[Any]]:
    key, _, listed = text.partition("=")
    values = syntax.parse(f"[{listed}]", f"--sweep '{text}'")[0]
    if not key or not values or len(set(map(str, values))) < len(values):
        raise InputError(f"--sweep '{text}': give key=value,value,... with each value once")
    if key.strip().lower() == "seed":
        raise InputError("--sweep: each trial has a seed of its own already; see --trials, --seed")
    return key.strip().lower(), values
