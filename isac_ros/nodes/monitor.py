"""The monitor node: link figures, markers, progress and the summary."""

import time
from collections import Counter

from rcl_interfaces.msg import ParameterEvent
from visualization_msgs.msg import MarkerArray

from isac_ros.bags.topics import ROADS, TUNING
from isac_ros.bags.tuning import with_events
from isac_ros.evaluation.history import roads_of
from isac_ros.evaluation.results import Results
from isac_ros.frames import Frame, Status
from isac_ros.nodes.markers import Markers
from isac_ros.nodes.runtime.base import LATCHED
from isac_ros.nodes.runtime.priority import LowPriority
from isac_ros.nodes.stage import StageNode
from isac_ros.topology.listeners import MONITORED

_LAST_WORDS = 3.0
"""s for which the other nodes' final counts are waited for."""


class MonitorNode(StageNode):
    """Where there is no world it also leads the run, which then lasts ``duration`` by the wall."""

    def build(self) -> None:
        """See ``GraphNode``."""
        super().build()
        self._results = Results(self.scenario, self.runner.stage.summary)
        self.runner.stage.observers += [self._results, Markers(self, self.scenario, self.names)]
        if MONITORED in self.spec.outputs:
            self.runner.stage.observers.append(
                lambda seen: self.send(MONITORED.topic, Status(stamp=seen.stamp))
            )
        roads, tuning = self.names.topic(ROADS.name), self.names.topic(TUNING.name)
        self.create_subscription(MarkerArray, roads, self._hear_roads, LATCHED)
        self.create_subscription(ParameterEvent, tuning, self.guarded(self._note), TUNING.depth)
        self._started: float | None = None
        self._finishing: float | None = None

    def _hear_roads(self, message: MarkerArray) -> None:
        self._results.history.add_roads(roads_of(message))

    def _note(self, event: ParameterEvent) -> None:
        """Keep a change of a setting for ``scenario.json``, which then repeats the run."""
        self._results.scenario = with_events(self._results.scenario, [event])

    def listen(self) -> None:
        """See ``GraphNode``."""
        super().listen()
        # It keeps its share of the processor: stations can skip frames, but scoring must not.
        self._priority = LowPriority(self.scenario, self.inputs[0], niceness=0)

    def receive(self, topic: str, frame: Frame) -> None:
        """See ``GraphNode``."""
        super().receive(topic, frame)
        if topic == self.spec.inputs[0].topic:
            self._priority.yield_processor()

    def tick(self) -> None:
        """See ``GraphNode``."""
        if self.spec.name == self.leader and self.state == Status.READY:
            self._started = self._started or time.monotonic()
            players = [node.name for node in self.graph if node.executable == "sigmf_player"]
            played = bool(players) and all(map(self.has_ended, players))
            if played or time.monotonic() - self._started > self.scenario.duration:
                self.state = Status.FINISHED
                self.announce()

    def finish(self) -> bool:
        """Score the frames that still lack an input, and wait for what the others dropped."""
        if self._finishing is None:
            self._finishing = time.monotonic()
            if self.has_ended(self.leader) and not self.signals:
                for topic, frame in self.runner.advance(flush=True):
                    self.send(topic, frame)
        others = [name for name in self.statuses if name != self.spec.name]
        return all(map(self.has_ended, others)) or time.monotonic() - self._finishing > _LAST_WORDS

    def release(self) -> None:
        """Write the summary."""
        dropped = Counter(self.dropped)
        for name, status in self.statuses.items():
            if name != self.spec.name:
                counts = zip(status.dropped_reason, status.dropped_count.tolist(), strict=True)
                dropped.update(dict(counts))
        leader = self.statuses.get(self.leader)
        self._results.close(dropped, leader is not None and leader.state == Status.FINISHED)
