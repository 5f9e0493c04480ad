"""Finding a replaceable part by its built-in name or its import path."""

import importlib
import importlib.util
import sys
from collections.abc import Iterator, Mapping
from functools import cache
from operator import attrgetter
from types import ModuleType
from typing import Any

from isac_ros.errors import InputError
from isac_ros.settings.scenario import Scenario

BUILT_IN: Mapping[str, Mapping[str, str]] = {
    "channel.model": {
        "ideal": "isac_ros.air.channel.ideal:IdealChannel",
        "street": "isac_ros.air.channel.street:StreetChannel",
        "sionna": "isac_ros.air.channel.traced.channel:TracedChannel",
    },
    "handover.policy": {
        "distance": "isac_ros.handover.policy:DistancePolicy",
        "predictive": "isac_ros.handover.foresight:PredictivePolicy",
    },
    "network.scheduler": {"fair": "isac_ros.beams.scheduling:FairScheduler"},
    "tracker.algorithm": {
        "auto": "isac_ros.tracking.trackers.choice:choose_tracker",
        "joint": "isac_ros.tracking.trackers.hypotheses.tracker:JointTracker",
        "imm": "isac_ros.tracking.users:UserTracker",
        "extended": "isac_ros.tracking.trackers.extended.tracker:ExtendedTracker",
        "identity": "isac_ros.tracking.trackers.identity:IdentityTracker",
    },
    "tracker.motion_models": {
        "cv": "isac_ros.tracking.motion:ConstantVelocity",
        "ct": "isac_ros.tracking.motion:CoordinatedTurn",
    },
    "tracker.association": {
        "pda": "isac_ros.tracking.association:Pda",
        "published": "isac_ros.tracking.association:WeightedMean",
        "nn": "isac_ros.tracking.association:NearestNeighbour",
    },
    "tracker.filter": {
        "ekf": "isac_ros.tracking.filters:Ekf",
        "iekf": "isac_ros.tracking.filters:IteratedEkf",
    },
    "beamformer.algorithm": {
        "shaped": "isac_ros.beams.shaped:ShapedBeamformer",
        "predictive": "isac_ros.beams.predictive:PredictiveBeamformer",
    },
}
"""For each scenario key that takes a part, the import paths of the built-in ones."""


def load(key: str, name: str) -> Any:
    """The class that ``name`` stands for as a value of the scenario key ``key``."""
    choices = BUILT_IN.get(key, {})
    module, colon, attribute = choices.get(name.lower(), name).rpartition(":")
    if not colon:
        known = ", ".join([*choices, "package.module:Class"])
        raise InputError(f"{key}: '{name}' is unknown. Give {known} or file.py:Class")
    try:
        loaded = _run_file(module) if module.endswith(".py") else importlib.import_module(module)
        return getattr(loaded, attribute)
    except Exception as error:  # A user's module can raise anything.
        raise InputError(f"{key}: cannot load '{name}': {type(error).__name__}: {error}") from error


def chosen(scenario: Scenario) -> Iterator[tuple[str, str]]:
    """Key and name of each part that a scenario names."""
    for key in BUILT_IN:
        value = attrgetter(key)(scenario)
        yield from ((key, name) for name in ((value,) if isinstance(value, str) else value))


def is_built_in(key: str, name: str) -> bool:
    """Whether a value of the scenario key ``key`` names one of this package's parts."""
    return name.lower() in BUILT_IN.get(key, {})


def check(key: str, name: str) -> None:
    """Raise InputError unless the part can be loaded. Built-in ones are not imported."""
    if not is_built_in(key, name):
        load(key, name)


@cache
def _run_file(path: str) -> ModuleType:
    name = "isac_plugin_" + "".join(char if char.isalnum() else "_" for char in path)
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec is not None and spec.loader is not None, "a .py file always has a loader"
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
