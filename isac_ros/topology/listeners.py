"""How the player, the recorder and the live view join a graph, whatever nodes it has."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from isac_ros.frames import Beams, Iq, Status, Vehicles
from isac_ros.settings.scenario import Scenario
from isac_ros.topology.graph import NodeSpec, Port

LISTENERS = ("recorder", "live")
"""Executables that only listen, and have no stage."""
RECORDED = Port("_recorded", Status)
MONITORED = Port("_monitored", Status)
"""By these a node with no other output tells a lockstep leader which frame it has reached."""

_MEASURED = ("vehicles", "detections", "iq")


def attach(nodes: Sequence[NodeSpec], scenario: Scenario, lockstep: bool) -> tuple[NodeSpec, ...]:
    """The graph with the nodes that ``replay`` and ``output`` ask for. The leader stays first."""
    leader, *others = _with_player(nodes, scenario, lockstep) if scenario.replay.bag else nodes
    graph, listeners = (leader, *others), []
    if scenario.output.record:
        answer = (RECORDED,) if lockstep else ()
        listeners.append(NodeSpec("recorder", "", heard(graph, scenario.output.record_iq), answer))
        # Few frames of samples fit in a publisher's queue, so then the recorder may not trail.
        awaited = (replace(port, previous=scenario.output.record_iq) for port in answer)
        leader = replace(leader, inputs=(*leader.inputs, *awaited))
    if scenario.output.live:
        listeners.append(NodeSpec("live", "", heard(graph, with_iq=False)))
    return (leader, *others, *listeners)


def heard(nodes: Sequence[NodeSpec], with_iq: bool) -> tuple[Port, ...]:
    """Every topic of these nodes. The first comes in each frame; silence on others is no fault."""
    ports = _from_root((node, port) for node in nodes for port in node.outputs + node.inputs)
    first, *rest = (p for p in ports if p.kind is not Status and (with_iq or not is_iq(p)))
    return (first, *(replace(port, sporadic=True) for port in rest))


def is_iq(port: Port) -> bool:
    """Whether a port carries raw samples, under whatever name."""
    return port.kind is Iq


def _with_player(nodes: Sequence[NodeSpec], scenario: Scenario, lockstep: bool) -> list[NodeSpec]:
    """The player takes the place of all that measures, and supplies what the rest then lack."""
    live = [node for node in nodes if not _measures(node, scenario)]
    if not scenario.replay.truth:
        live = [_blind(node, lockstep) if node.executable == "monitor" else node for node in live]
    written = {node.resolve(port) for node in live for port in node.outputs}
    played = _from_root((n, p) for n in live for p in n.inputs if n.resolve(p) not in written)
    played = tuple(replace(port, sporadic=False) if is_iq(port) else port for port in played)
    answers = _from_root(
        (node, port)
        for node in live
        for port in node.outputs
        if lockstep and (port.kind is Beams or node.executable == "monitor")
    )
    awaited = tuple(replace(port, previous=port.kind is Beams) for port in answers)
    return [NodeSpec("player", "", awaited, played), *live]


def _measures(node: NodeSpec, scenario: Scenario) -> bool:
    if node.executable == "monitor":
        return False
    if any(map(is_iq, node.inputs)):  # Of the readers of samples, only detectors are of use.
        return not (scenario.replay.iq and node.outputs)
    measured = (*_MEASURED, "access") if scenario.replay.access else _MEASURED
    reads_truth = any(port.kind is Vehicles for port in node.inputs)
    return reads_truth or any(port.topic in measured for port in node.outputs)


def _blind(monitor: NodeSpec, lockstep: bool) -> NodeSpec:
    inputs = tuple(port for port in monitor.inputs if port.kind is not Vehicles)
    return replace(monitor, inputs=inputs, outputs=(MONITORED,) if lockstep else ())


def _from_root(ports: Iterable[tuple[NodeSpec, Port]]) -> tuple[Port, ...]:
    """Each topic once, as the root namespace names it; those that come in every frame first."""
    found: dict[str, Port] = {}
    for node, port in ports:
        name = node.resolve(port).removeprefix("/")
        found.setdefault(name, replace(port, topic=name, previous=False))
    return tuple(sorted(found.values(), key=lambda port: port.sporadic))
