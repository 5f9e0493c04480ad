"""Before a run on traced rays: can every frame be played or traced, and where are they kept?"""

import itertools
import json
import logging
import os
from collections.abc import Mapping
from contextlib import ExitStack, closing
from typing import Any

from isac_ros.air.bodies import Bodies
from isac_ros.air.channel.traced.probe import Outlines, probe
from isac_ros.air.channel.traced.rays import Snapshot
from isac_ros.air.channel.traced.store import PathStore, conditions
from isac_ros.errors import InputError
from isac_ros.radio.site import Site
from isac_ros.scenario import Scenario, override
from isac_ros.settings.graph import GraphSettings
from isac_ros.topology import has_world
from isac_ros.world.traffic import open_traffic

log = logging.getLogger(__name__)

_TIMEOUT = 600.0
"""s in place of the default ``graph.timeout``, since Dr.Jit compiles in the middle of a run."""

_probed: dict[str, Outlines] = {}
"""A study checks many cases, which mostly share their scene."""


def is_traced(scenario: Scenario) -> bool:
    """Whether the channel is ``sionna``, and in use."""
    return scenario.channel.model.lower() == "sionna" and has_world(scenario)


def check_tracing(scenario: Scenario) -> Outlines:
    """Raise InputError for unfit stored paths, or for what keeps the rest from being traced.

    The scenario has its world's buildings already. Returns those of Sionna's scene.
    """
    with ExitStack() as stack:
        stations = scenario.stations if scenario.channel.sionna.paths else ()
        stores = {s.name: stack.enter_context(closing(PathStore(scenario, s))) for s in stations}
        complete = bool(stores) and _are_complete(scenario, stores)
        noted = {name: store.note("buildings") for name, store in stores.items()}
    if complete:
        return {name: buildings or [] for name, buildings in noted.items()}
    if scenario.pacing == "realtime":
        raise InputError(
            "pacing: Sionna traces a few frames a second, far from real time. Run in lockstep "
            "first, then play all frames in real time from channel.sionna.paths"
        )
    key = json.dumps([conditions(scenario, each) for each in scenario.stations])
    if key not in _probed:
        _probed[key] = probe(scenario)
    return _probed[key]


def _are_complete(scenario: Scenario, stores: Mapping[str, PathStore]) -> bool:
    """Whether all frames are stored. Traffic that cannot be run twice is checked as it comes."""
    empty = [store.is_empty() for store in stores.values()]
    if all(empty) or scenario.replay.bag or scenario.world.source == "carla":
        return bool(scenario.replay.bag) and not any(empty)
    bodies, sites = Bodies(scenario), [Site(each) for each in scenario.stations]
    with closing(open_traffic(override(scenario, {"world.sumo.outputs": False}))) as traffic:
        return all(
            stores[site.name].get(vehicles.stamp, Snapshot.of(vehicles, bodies, site).digest())
            for vehicles in traffic
            for site in sites
        )


def with_paths(scenario: Scenario, outlines: Outlines) -> Scenario:
    """The scenario as its nodes get it: with a folder of paths, and the scene's buildings."""
    changes: dict[str, Any] = {}
    if not scenario.channel.sionna.paths and scenario.output.directory:
        names = itertools.chain(["paths"], (f"paths-{n}" for n in itertools.count(2)))
        folders = (os.path.join(scenario.output.directory, name) for name in names)
        changes["channel.sionna.paths"] = next(f for f in folders if not os.path.lexists(f))
    if scenario.graph.timeout == GraphSettings().timeout:
        changes["graph.timeout"] = _TIMEOUT
    if not scenario.buildings:
        found = itertools.chain(*outlines.values())
        changes["buildings"] = list({json.dumps(each): each for each in found}.values())
    scenario = override(scenario, changes)
    if folder := scenario.channel.sionna.paths:
        for station in scenario.stations:
            with closing(PathStore(scenario, station)) as store:
                store.add_note("buildings", outlines[station.name])
        log.warning(f"Paths are kept in {folder}; channel.sionna.paths plays them again")
    return scenario
