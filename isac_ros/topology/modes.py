"""What kind of run a scenario describes."""

import os

from isac_ros.settings.scenario import Scenario
from isac_ros.topology.graph import NodeSpec


def has_world(scenario: Scenario) -> bool:
    """Whether the vehicles are simulated, and so their truth is known."""
    return scenario.sensing.level != "external"


def has_beacons(scenario: Scenario) -> bool:
    """Whether users are tracked by their uplink beacons, and not by echoes."""
    return scenario.sensing.level == "beacon"


def has_samples(scenario: Scenario) -> bool:
    """Whether detectors listen on ``iq``. A driver of the user's may or may not send any."""
    level = scenario.sensing.level
    return level == "waveform" or (level == "external" and scenario.drivers.source != "points")


def is_led(scenario: Scenario) -> bool:
    """Whether a node of the run makes the frames: the world, or the player of a bag."""
    return has_world(scenario) or bool(scenario.replay.bag)


def in_lockstep(scenario: Scenario) -> bool:
    """Whether each step waits for all of its inputs."""
    return scenario.pacing == "lockstep" and is_led(scenario)


def is_expendable(scenario: Scenario, node: NodeSpec) -> bool:
    """Whether the run goes on without this node: in real time, other stations take over."""
    return bool(node.station) and len(scenario.stations) > 1 and not in_lockstep(scenario)


def is_composed(scenario: Scenario) -> bool:
    """Whether each station's nodes share a process."""
    if scenario.graph.compose is not None:
        return scenario.graph.compose
    is_heavy = len(scenario.stations) > 1 or scenario.shares_air
    return is_heavy and has_world(scenario) and not in_lockstep(scenario)


def station_processes(scenario: Scenario, stations: int) -> int:
    """How many processes run this many composed stations on this host."""
    if scenario.graph.processes:
        return min(scenario.graph.processes, stations)
    cores = len(os.sched_getaffinity(0))
    return stations if scenario.graph.compose or stations <= cores + 1 else max(cores - 1, 1)
