"""The nodes and topics of bodies and of a shared network.

A released node that a user runs in place of ours knows none of these topics. So nobody waits for
one whose writer is in ``graph.leave_out``, and no writer waits for such a reader.
"""

from dataclasses import replace

from isac_ros.errors import InputError
from isac_ros.frames import Allocation, Extents, Reports, Throughput
from isac_ros.radio.site import neighbours
from isac_ros.settings.scenario import Scenario
from isac_ros.topology.graph import NodeSpec, Port
from isac_ros.topology.modes import has_beacons
from isac_ros.topology.ports import (
    ACCESS,
    ALLOCATION,
    BEAMS,
    EXTENTS,
    HANDED,
    REPORTS,
    TRACKS,
    VEHICLES,
    at_root,
    of,
)
from isac_ros.topology.rates import once_a_slot

_NEWER = (Extents, Allocation, Reports, Throughput)
"""Messages that a released node does not know."""


def spare_left_out(nodes: list[NodeSpec], scenario: Scenario) -> list[NodeSpec]:
    """The same nodes, with the ports made optional that a released node of the user's lacks."""
    theirs = [
        node
        for node in nodes
        if {node.executable, node.name} & set(scenario.graph.leave_out)
        and node.executable not in ("scheduler", "beam_manager")
    ]
    unwritten = {node.resolve(port) for node in theirs for port in node.outputs}

    def spared(node: NodeSpec, port: Port) -> Port:
        if port.kind in _NEWER and (node in theirs or node.resolve(port) in unwritten):
            return replace(port, sporadic=True, awaited=False, optional=True)
        return port

    def unsure(node: NodeSpec, port: Port) -> Port:
        return replace(port, optional=True) if port.kind in _NEWER and node in theirs else port

    return [
        replace(
            node,
            inputs=tuple(spared(node, port) for port in node.inputs),
            outputs=tuple(unsure(node, port) for port in node.outputs),
        )
        for node in nodes
    ]


def extents(scenario: Scenario, name: str) -> list[Port]:
    """What a station's tracker says of bodies, if it follows any."""
    follows = scenario.tracks_bodies and scenario.network.management == "isac"
    return [EXTENTS] * (follows and not has_beacons(scenario))


def handed(scenario: Scenario, name: str) -> list[Port]:
    """What its handover node tells the tracker of the bodies that it is handed."""
    port = once_a_slot(scenario, HANDED)
    return [port] * len(extents(scenario, name))


def told(scenario: Scenario, name: str, other: str) -> list[Port]:
    """What its handover node tells a neighbour's of bodies."""
    port = once_a_slot(scenario, Port(f"bodies/{other}", Extents))
    return [port] * len(extents(scenario, name))


def reports(scenario: Scenario, name: str) -> list[Port]:
    """What its users measure, in a shared network."""
    return [REPORTS] * scenario.shares_air


def scheduler(scenario: Scenario, name: str) -> list[NodeSpec]:
    """A station's, in a shared network."""
    inputs = (BEAMS, ACCESS, *reports(scenario, name))
    return [NodeSpec("scheduler", name, inputs, (ALLOCATION,))] * scenario.shares_air


def beam_manager(scenario: Scenario, name: str) -> NodeSpec:
    """The node that stands in place of tracker and beamformer."""
    management = scenario.network.management
    if not scenario.shares_air or scenario.sensing.level != "measurement":
        raise InputError(
            f"network.management: '{management}' needs network.model=shared "
            "and sensing.level=measurement"
        )
    if scenario.scan_tracker.enabled:
        raise InputError(f"scan_tracker.enabled: '{management}' management makes no scan")
    outputs = TRACKS, BEAMS
    if management == "oracle":
        return NodeSpec(
            "beam_manager", name, (VEHICLES,), outputs, at_root(VEHICLES), stage="oracle"
        )
    if left_out := {"sensing", f"/{name}/sensing"} & set(scenario.graph.leave_out):
        raise InputError(f"graph.leave_out: 'nr' needs the reports of {left_out.pop()}")
    if scenario.array.rows > 1:
        raise InputError("network.management: the codebook of 'nr' is for array.rows=1")
    others = [of(other, ACCESS) for other in neighbours(scenario.stations)[name]]
    return NodeSpec("beam_manager", name, (REPORTS, ACCESS, *others), outputs, at_root(*others))
