"""Everything that can be found wrong with a scenario before a node starts."""

import os
import socket

from isac_ros import plugins
from isac_ros.air.echoes import EchoModel
from isac_ros.drivers.preflight import check_radio
from isac_ros.errors import InputError, require
from isac_ros.evaluation.results import make_directory
from isac_ros.running.tracing import check_tracing, is_traced, with_paths
from isac_ros.scenario import Scenario, override
from isac_ros.stages.tuning import check_tuning
from isac_ros.topology import has_world, nodes_to_start
from isac_ros.world.buildings import with_buildings
from isac_ros.world.traffic import announce_world, check_world, reach_world


def check(scenario: Scenario, station: str = "") -> None:
    """Raise InputError for a fault in the graph, the replaceable parts or the world's files."""
    _check_parts(scenario, station)
    if is_traced(scenario):
        if scenario.world.source == "carla":  # Its buildings and traffic come with the run.
            check_tracing(override(scenario, {"channel.sionna.paths": ""}))
        else:
            check_tracing(with_buildings(scenario))


def _check_parts(scenario: Scenario, station: str) -> None:
    nodes = nodes_to_start(scenario, station)
    for key, name in plugins.chosen(scenario):
        plugins.check(key, name)
    check_radio(scenario, nodes)
    check_tuning(scenario)
    if has_world(scenario):
        for each in scenario.stations:
            EchoModel(scenario, each)
    if any(node.executable == "world" for node in nodes):
        check_world(scenario.world, scenario.users, scenario.stations)


def _check_live(port: int) -> None:
    require("foxglove", "live")
    try:
        socket.create_server(("127.0.0.1", port)).close()
    except OSError as error:
        cause = os.strerror(error.errno or 0)
        raise InputError(f"output.live_port: cannot serve on port {port}: {cause}") from error


def prepare(scenario: Scenario, station: str = "") -> Scenario:
    """Check a scenario, see that its world answers, and settle where its results go."""
    _check_parts(scenario, station)
    started = {node.executable for node in nodes_to_start(scenario, station)}
    bag = os.path.join(scenario.output.directory, "bag")
    if "recorder" in started and scenario.output.directory and os.path.lexists(bag):
        raise InputError(
            f"{bag} exists, and a recording is never overwritten; choose another --out"
        )
    if "live" in started:
        _check_live(scenario.output.live_port)
    scenario = with_buildings(scenario, may_load="world" in started)
    if "world" in started:
        reach_world(scenario.world)
        scenario = override(scenario, announce_world(scenario))
    outlines = check_tracing(scenario) if is_traced(scenario) else None
    if "monitor" in started:
        directory = make_directory(scenario.output.directory)
        scenario = override(scenario, {"output.directory": str(directory)})
    return scenario if outlines is None else with_paths(scenario, outlines)
