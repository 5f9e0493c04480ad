"""The whole loop in one process, without ROS: the nodes' stages, on the same topology."""

import time
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterable
from contextlib import closing
from typing import Any

from threadpoolctl import threadpool_limits

from isac_ros.errors import InputError
from isac_ros.frames import Frame, Vehicles
from isac_ros.scenario import Scenario
from isac_ros.stages.base import StageRunner
from isac_ros.stages.monitor import MonitorStage, Observer
from isac_ros.topology import has_world, topology
from isac_ros.topology.listeners import LISTENERS
from isac_ros.world.buildings import with_buildings
from isac_ros.world.traffic import open_traffic

__all__ = ["Simulation", "simulate"]


class Simulation:
    """Every stage but the world, in lockstep."""

    def __init__(self, scenario: Scenario) -> None:
        if not has_world(scenario):
            raise InputError("sensing.level: 'external' hears drivers over ROS; use isac run")
        if scenario.drivers.sigmf.record:
            raise InputError("drivers.sigmf.record: the recorder is a node; use isac run")
        if scenario.replay.bag:
            raise InputError("replay.bag: a bag is played over ROS; use isac replay")
        scenario = with_buildings(scenario)
        world, *specs = (node for node in topology(scenario) if node.executable not in LISTENERS)
        self.listeners: list[Callable[[str, Frame], None]] = []
        """Each is called with the full topic name and the frame of every message."""
        self._vehicles = world.resolve(world.outputs[0])
        self._runners = [StageRunner(scenario, spec, lockstep=True) for spec in specs]
        self.monitor: MonitorStage = next(
            runner.stage for runner in self._runners if runner.spec.executable == "monitor"
        )
        self._readers: dict[str, list[tuple[StageRunner, str]]] = defaultdict(list)
        self._topics: dict[tuple[StageRunner, str], str] = {}
        for runner in self._runners:
            for port in runner.spec.inputs:
                self._readers[runner.spec.resolve(port)].append((runner, port.topic))
            for port in runner.spec.outputs:
                self._topics[runner, port.topic] = runner.spec.resolve(port)

    def skip_unread(self) -> None:
        """Let stages leave out what neither another stage nor one of the listeners so far reads."""
        for (runner, name), topic in self._topics.items():
            if not self.listeners and not self._readers[topic]:
                runner.stage.unread |= {name}

    def step(self, vehicles: Vehicles) -> None:
        """Run one frame of truth through every stage."""
        vehicles.published = time.time_ns()
        pending: deque[tuple[str, Frame]] = deque([(self._vehicles, vehicles)])
        while pending:
            topic, frame = pending.popleft()
            for listener in self.listeners:
                listener(topic, frame)
            for runner, name in self._readers[topic]:
                for output, result in runner.push(name, frame):
                    result.published = time.time_ns()
                    pending.append((self._topics[runner, output], result))

    @property
    def dropped(self) -> Counter[str]:
        """Rejected input of all stages, by reason."""
        return sum((runner.dropped for runner in self._runners), Counter())


def simulate(scenario: Scenario, observers: Iterable[Observer] = ()) -> dict[str, Any]:
    """Run a scenario as fast as it goes, and return the figures of ``summary.json``.

    Each observer is called with an ``Observation`` of every frame. Nothing is written or printed.
    """
    simulation = Simulation(scenario)
    simulation.monitor.observers += observers
    simulation.skip_unread()
    with closing(open_traffic(scenario)) as traffic, threadpool_limits(1):
        for vehicles in traffic:
            simulation.step(vehicles)
    figures = simulation.monitor.summary.figures(simulation.dropped + traffic.dropped, True)
    return figures | ({"origin": list(traffic.origin)} if traffic.origin else {})
