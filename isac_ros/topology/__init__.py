"""The one place where a scenario becomes nodes, namespaces, parameters and remappings.

The launch files, ``isac run`` and ``isac simulate`` all start from ``topology``.
"""

from dataclasses import replace
from functools import lru_cache

from isac_ros.errors import InputError
from isac_ros.settings.scenario import Scenario
from isac_ros.topology.graph import NodeSpec
from isac_ros.topology.listeners import attach
from isac_ros.topology.modes import (
    has_world,
    in_lockstep,
    is_composed,
    is_expendable,
    is_led,
    station_processes,
)
from isac_ros.topology.nodes import loop_nodes
from isac_ros.topology.ports import IQ
from isac_ros.topology.settings import DRIVERS, parameters, sections

__all__ = [
    "DRIVERS",
    "IQ",
    "has_world",
    "in_lockstep",
    "is_expendable",
    "is_led",
    "nodes_to_start",
    "parameters",
    "processes",
    "sections",
    "topology",
]


@lru_cache(maxsize=4)
def topology(scenario: Scenario) -> tuple[NodeSpec, ...]:
    """Every node of a run. The first leads it: the others end when it does."""
    return attach(_remap(loop_nodes(scenario), scenario), scenario, in_lockstep(scenario))


def nodes_to_start(scenario: Scenario, station: str = "") -> list[NodeSpec]:
    """The nodes that one command starts: all, those of one station, or with ``none`` the rest."""
    nodes, left_out = topology(scenario), scenario.graph.leave_out
    names = [each.name for each in scenario.stations]
    if station and station not in (*names, "none"):
        raise InputError(f"station '{station}' is not in the scenario: {', '.join(names)}, none")
    for name in left_out:
        if not any(name in (node.executable, node.name) for node in nodes[1:]):
            known = ", ".join(sorted({node.executable for node in nodes[1:]}))
            raise InputError(f"graph.leave_out: '{name}' is none of {known}")
    chosen = [station if station in names else ""] if station else ["", *names]
    return [
        node
        for node in nodes
        if node.station in chosen and node.executable not in left_out and node.name not in left_out
    ]


def processes(scenario: Scenario, station: str = "") -> list[NodeSpec]:
    """``nodes_to_start``, with those of stations joined into processes under ``graph.compose``."""
    nodes = nodes_to_start(scenario, station)
    if not is_composed(scenario):
        return nodes
    names = list(dict.fromkeys(node.station for node in nodes if node.station))
    count, joined = station_processes(scenario, len(names)), []
    for number in range(count):  # Neighbours in the list are mostly neighbours on the road.
        group = names[number * len(names) // count : (number + 1) * len(names) // count]
        members = [node for node in nodes if node.station in group]
        own = tuple(node.name if len(group) > 1 else node.executable for node in members)
        joined.append(NodeSpec("station", group[0], members=own))
    return [node for node in nodes if not node.station] + joined


def _remap(nodes: list[NodeSpec], scenario: Scenario) -> tuple[NodeSpec, ...]:
    """Rename topics for all of their readers and writers alike."""
    topics = {node.resolve(port) for node in nodes for port in node.inputs + node.outputs}
    spaces = [NodeSpec("", name) for name in ("", *(each.name for each in scenario.stations))]
    renamed: dict[str, str] = {}
    for rule in scenario.graph.remap:
        old, new = rule.split(":=")
        homes = [space for space in spaces if space.qualify(old) in topics]
        if not homes:
            raise InputError(f"graph.remap: '{old}' is none of {', '.join(sorted(topics))}")
        renamed |= {home.qualify(old): home.qualify(new) for home in reversed(homes)}
    targets = [renamed.get(topic, topic) for topic in topics]
    for topic in renamed.values():
        if targets.count(topic) > 1:
            raise InputError(f"graph.remap: two topics would both become '{topic}'")

    def rename(node: NodeSpec) -> NodeSpec:
        ports = [port for port in node.inputs + node.outputs if node.resolve(port) in renamed]
        changes = {port.topic: renamed[node.resolve(port)] for port in ports}
        return replace(node, remappings={**node.remappings, **changes})

    return tuple(map(rename, nodes))
