"""Recording the loop that runs in one process."""

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager

from isac_ros.bags.messages import encode_clock, encode_roads
from isac_ros.bags.topics import CLOCK, ROADS, Topic
from isac_ros.bags.writer import BagWriter
from isac_ros.common.cdr import encode
from isac_ros.frames import Array, Frame, Vehicles
from isac_ros.scenario import Scenario
from isac_ros.simulation import Simulation
from isac_ros.topology import topology
from isac_ros.topology.listeners import heard


@contextmanager
def recording(scenario: Scenario, simulation: Simulation, roads: Sequence[Array]) -> Iterator[None]:
    """Write what the nodes would publish, except for diagnostics and markers."""
    nodes = topology(scenario)
    topics = {each.name: each for each in map(Topic.of, heard(nodes, scenario.output.record_iq))}
    stations = {node.resolve(port): node.station for node in nodes for port in node.outputs}
    with closing(BagWriter(scenario)) as bag:
        if roads:
            bag.write(ROADS, encode_roads(roads))

        def write(name: str, frame: Frame) -> None:
            if isinstance(frame, Vehicles):
                bag.tick()
                bag.write(CLOCK, encode_clock(frame.stamp), frame.published)
            if name in topics:
                bag.write(topics[name], encode(frame, stations[name]), frame.published)

        simulation.listeners.append(write)
        yield
