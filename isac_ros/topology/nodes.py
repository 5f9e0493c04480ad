"""Which nodes a scenario needs, and what each reads and writes."""

from dataclasses import replace

from isac_ros.errors import InputError
from isac_ros.frames import (
    Backhaul,
)
from isac_ros.radio.site import neighbours
from isac_ros.settings.scenario import Scenario
from isac_ros.topology import network
from isac_ros.topology.graph import NodeSpec, Port
from isac_ros.topology.modes import (
    has_beacons,
    has_samples,
    has_world,
    in_lockstep,
    is_led,
)
from isac_ros.topology.ports import (
    ACCESS,
    ALLOCATION,
    BEAMS,
    COMBINERS,
    DELAY_DOPPLER,
    DETECTIONS,
    HANDED,
    ILLUMINATION,
    IQ,
    LINKS,
    ROLES,
    SCAN,
    SCENE,
    SOUNDING,
    TARGETS,
    THROUGHPUT,
    TRACKS,
    VEHICLES,
    at_root,
    of,
)
from isac_ros.topology.rates import once_a_scan, once_a_slot

_MONITOR_PATIENCE = 0.3
_FUSION_PATIENCE = 0.1


def loop_nodes(scenario: Scenario) -> list[NodeSpec]:
    """The world, the monitor, each station's nodes, and the fusion node, where there is one."""
    nodes = [*([_world(scenario)] if has_world(scenario) else []), _monitor(scenario)]
    for station in scenario.stations:
        nodes += _station(scenario, station.name)
    return network.spare_left_out(nodes + _fusion(scenario), scenario)


def _world(scenario: Scenario) -> NodeSpec:
    awaited = (*(of(station.name, BEAMS, previous=True) for station in scenario.stations), LINKS)
    return NodeSpec("world", inputs=awaited if in_lockstep(scenario) else (), outputs=(VEHICLES,))


def _monitor(scenario: Scenario) -> NodeSpec:
    ports: tuple[Port, ...]
    ports = (BEAMS, TRACKS, SOUNDING if has_beacons(scenario) else DETECTIONS, ACCESS)
    ports += _scan_outputs(scenario)
    ports += (DELAY_DOPPLER,) * has_samples(scenario) + (ALLOCATION,) * scenario.shares_air
    heard = tuple(of(station.name, port) for station in scenario.stations for port in ports)
    for station in scenario.stations:
        sent = [port for node in _handover(scenario, station.name) for port in node.outputs]
        sent += network.extents(scenario, station.name) + network.reports(scenario, station.name)
        fixes = of(station.name, ACCESS).topic
        for port in sent:
            if port.topic not in (ROLES.topic, HANDED.topic):
                prompt = fixes if port.slot and port.topic == SCENE.topic else ""
                heard += (replace(of(station.name, port), prompted_by=prompt),)
    for node in _fusion(scenario):
        scans = (replace(port, standby=False) for port in node.inputs)
        heard += (*(port for port in scans if port not in heard), *node.outputs)
    if not is_led(scenario):
        return NodeSpec("monitor", inputs=heard)
    outputs = (*[THROUGHPUT] * scenario.shares_air, LINKS)
    return NodeSpec("monitor", "", (VEHICLES, *heard), outputs, patience=_MONITOR_PATIENCE)


def _station(scenario: Scenario, name: str) -> list[NodeSpec]:
    if scenario.network.management != "isac":
        manager = network.beam_manager(scenario, name)
        return [_sensing(scenario, name), manager, *network.scheduler(scenario, name)]
    if has_beacons(scenario):
        return _beacon_station(scenario, name)
    nodes = [_sensing(scenario, name)] if has_world(scenario) else []
    nodes += _radio(scenario, name)
    roles = [once_a_slot(scenario, ROLES), *network.handed(scenario, name)]
    roles = [replace(port, previous=True) for port in roles if _peers(scenario, name)]
    outputs = (TRACKS, *network.extents(scenario, name))
    nodes.append(NodeSpec("tracker", name, (DETECTIONS, ACCESS, *roles), outputs))
    nodes.append(NodeSpec("beamformer", name, (TRACKS,), (BEAMS,)))
    nodes += network.scheduler(scenario, name)
    nodes += _handover(scenario, name)
    if scenario.scan_tracker.enabled:
        nodes.append(
            NodeSpec("scan_tracker", name, (once_a_scan(scenario, SCAN),), _scan_outputs(scenario))
        )
    return nodes


def _beacon_station(scenario: Scenario, name: str) -> list[NodeSpec]:
    sensing = _sensing(scenario, name)
    inputs = (*sensing.inputs, replace(COMBINERS, previous=True))
    return [
        replace(sensing, stage="beacon_sensing", inputs=inputs, outputs=(ACCESS, SOUNDING)),
        NodeSpec("tracker", name, (SOUNDING, ACCESS), (COMBINERS, TRACKS), stage="beacon_tracker"),
        NodeSpec("beamformer", name, (TRACKS,), (BEAMS,)),
    ]


def _sensing(scenario: Scenario, name: str) -> NodeSpec:
    # A user asks for access only if no station serves it, so the neighbours' beams matter too.
    sent = (BEAMS, *[ALLOCATION] * scenario.shares_air)
    near = neighbours(scenario.stations)[name]
    others = [of(other, port, previous=True) for other in near for port in sent]
    steered = [port for port in _scan_outputs(scenario) if port.topic == ILLUMINATION.topic]
    own = [replace(p, previous=True) for p in (*sent, *steered, *network.extents(scenario, name))]
    echoes = (DETECTIONS, *[once_a_scan(scenario, SCAN)] * scenario.scans)
    return NodeSpec(
        "sensing",
        name,
        inputs=(VEHICLES, *own, *others),
        outputs=(
            ACCESS,
            *network.reports(scenario, name),
            *([IQ] if has_samples(scenario) else echoes),
        ),
        remappings=at_root(VEHICLES, *others),
    )


def _radio(scenario: Scenario, name: str) -> list[NodeSpec]:
    """The drivers, and what stands between them, or simulated samples, and the tracker."""
    drivers, external = scenario.drivers, not has_world(scenario)
    if drivers.source != "none" and not external:
        raise InputError(f"drivers.source: '{drivers.source}' needs sensing.level=external")
    if drivers.sigmf.record and not has_samples(scenario):
        raise InputError("drivers.sigmf.record: there are no samples; see sensing.level")
    echoes = (DETECTIONS, *[SCAN] * scenario.sensing.surveillance)
    iq = replace(IQ, sporadic=external and drivers.source == "none")
    nodes = {
        "none": [],
        "sigmf": [NodeSpec("sigmf_player", name, (), (IQ,))],
        "zmq": [NodeSpec("zmq_bridge", name, (replace(BEAMS, sporadic=True),), (IQ,))],
        "points": [NodeSpec("points_adapter", name, (), echoes)],
    }[drivers.source]
    if has_samples(scenario):
        nodes.append(NodeSpec("detector", name, (iq,), (DELAY_DOPPLER, *echoes)))
    if drivers.sigmf.record:
        nodes.append(NodeSpec("sigmf_recorder", name, (replace(IQ, depth=100),)))
    if external and drivers.admit_tracks:
        users = replace(TRACKS, previous=True)
        nodes.append(NodeSpec("admission", name, (DETECTIONS, users), (ACCESS,)))
    return nodes


def _scan_outputs(scenario: Scenario) -> tuple[Port, ...]:
    settings = scenario.scan_tracker
    if not settings.enabled:
        return ()
    if has_beacons(scenario) or (has_world(scenario) and not scenario.sensing.surveillance):
        raise InputError("scan_tracker.enabled: it needs sensing.surveillance, and no beacons")
    if settings.illumination == "predictive" and scenario.sensing.level == "waveform":
        raise InputError("scan_tracker.illumination: the waveform level's scan is always 'uniform'")
    ports = (ILLUMINATION, TARGETS) if settings.illumination == "predictive" else (TARGETS,)
    return tuple(once_a_scan(scenario, port) for port in ports)


def _peers(scenario: Scenario, name: str) -> list[str]:
    """The stations to which this one hands users."""
    alone = scenario.handover.mode == "none" or has_beacons(scenario)
    alone |= scenario.network.management != "isac"
    return [] if alone else neighbours(scenario.stations)[name]


def _shares_scene(scenario: Scenario) -> bool:
    """Whether several stations track every vehicle, each on its own or together."""
    several = len(scenario.stations) > 1
    return several and scenario.scans and not has_beacons(scenario)


def _handover(scenario: Scenario, name: str) -> list[NodeSpec]:
    peers = _peers(scenario, name)
    heard = [of(other, Port(f"backhaul/{name}", Backhaul), previous=True) for other in peers]
    heard = [once_a_slot(scenario, port) for port in heard]
    heard += [of(o, port, previous=True) for o in peers for port in network.told(scenario, o, name)]
    tracks_all = _shares_scene(scenario) and scenario.handover.mode != "centralized"
    inputs, outputs, of_bodies = [TRACKS], [], []
    if peers or (tracks_all and scenario.scan_frames > 1):
        inputs += [ACCESS, *heard]
    if peers:
        outputs += [ROLES, *(Port(f"backhaul/{other}", Backhaul) for other in peers)]
        inputs += network.extents(scenario, name)
        inputs += network.reports(scenario, name) * scenario.has_bodies
        of_bodies = [port for other in peers for port in network.told(scenario, name, other)]
        of_bodies += network.handed(scenario, name)
    if tracks_all:
        inputs.append(once_a_scan(scenario, SCAN))
        outputs.append(SCENE)
    outputs = of_bodies + [once_a_slot(scenario, port) for port in outputs]
    ports = tuple(inputs), tuple(outputs), at_root(*heard)
    return [NodeSpec("handover", name, *ports, patience=scenario.frame_period)] if outputs else []


def _fusion(scenario: Scenario) -> list[NodeSpec]:
    if scenario.handover.mode != "centralized" or not _shares_scene(scenario):
        return []
    scan = once_a_scan(scenario, replace(SCAN, standby=True))
    scans = tuple(of(each.name, scan) for each in scenario.stations)
    patience = max(_FUSION_PATIENCE, scenario.frame_period * scenario.scan_frames)
    return [NodeSpec("fusion", "", scans, (once_a_scan(scenario, SCENE),), patience=patience)]
