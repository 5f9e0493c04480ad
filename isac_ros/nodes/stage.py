"""The node of any stage: it receives and sends frames, and calls the stage."""

import math
import os
import time

from isac_ros.bags.topics import TUNING
from isac_ros.drivers.sensor_check import SensorCheck, takes_foreign_detections
from isac_ros.frames import Detections, Frame
from isac_ros.nodes.runtime.base import GraphNode
from isac_ros.nodes.runtime.inputs import DdsInput, LocalInput, SharedInput
from isac_ros.nodes.runtime.tuning import LiveTuning
from isac_ros.stages.base import StageRunner
from isac_ros.topology import has_world, in_lockstep
from isac_ros.topology.ports import BEAMS

_BURST = 0.25
"""s of frames that a driver or a bag player may send at once."""


class StageNode(GraphNode):
    """Runs the stage that has its executable's name."""

    def build(self) -> None:
        """See ``GraphNode``."""
        self.runner = StageRunner(self.scenario, self.spec, in_lockstep(self.scenario))
        self.dropped, self.tunable = self.runner.dropped, self.runner.tuner.keys
        self._sensor_check: SensorCheck | None = None
        if self.spec.executable == "tracker" and takes_foreign_detections(self.scenario):
            self._sensor_check = SensorCheck(self.scenario, self.topic_of(self.spec.inputs[0]))
            self.diagnostics.findings = self._sensor_check.findings
        self._paced_by: DdsInput | None = None
        """The first input of a station's node in real time."""
        self._yields = False
        self._looped: set[str] = set()
        """Inputs by which its own output comes back within this process, as beams to sensing."""
        self._held: list[tuple[str, Frame]] = []
        """Their frames, kept until it is known whether they were in time."""

    def listen(self) -> None:
        """See ``GraphNode``."""
        super().listen()
        if self.tunable:
            self._tuning = LiveTuning(self, self.runner.tuner, self.names.topic(TUNING.name))
        live = not in_lockstep(self.scenario) and not self.scenario.replay.bag
        local = [reader.port for reader in self.inputs if type(reader) is LocalInput]
        is_alone = set(self._process.stations) == {self.spec.station}
        self._yields = live and bool(local) and is_alone and len(self.scenario.stations) > 1
        first = self.inputs[0].source if isinstance(self.inputs[0], SharedInput) else self.inputs[0]
        if self.spec.station and live and isinstance(first, DdsInput):
            self._paced_by = first
            self._looped = {port.topic for port in local if port.previous}

    def tick(self) -> None:
        """In real time a station that falls behind skips frames, as old ones make bad beams."""
        if self._paced_by:
            paced = has_world(self.scenario) and self.leader in self.statuses
            self._paced_by.max_age = max(self.scenario.frame_period, 0 if paced else _BURST)

    def receive(self, topic: str, frame: Frame) -> None:
        """See ``GraphNode``."""
        if self._sensor_check and isinstance(frame, Detections):
            self._sensor_check.add(frame)
        if topic in self._looped:
            self._held.append((topic, frame))
            return
        if self._held and self._paced_by and topic == self._paced_by.port.topic:
            # A beam made while this frame waited for the process is late, as it is over DDS.
            while self._held and self._held[0][1].published <= (self._paced_by.arrived or math.inf):
                self._step(*self._held.pop(0))
        self._step(topic, frame)

    def _step(self, topic: str, frame: Frame) -> None:
        start, steps = time.perf_counter(), self.runner.steps
        for output, result in self.runner.push(topic, frame):
            self.send(output, result)
            if self._yields and output == BEAMS.topic:
                os.sched_yield()  # Other stations' beams are more urgent than this one's handover.
        if self.runner.steps > steps:
            self.stamp = self.runner.stamp
            self.diagnostics.count(self.runner.steps - steps, time.perf_counter() - start)
