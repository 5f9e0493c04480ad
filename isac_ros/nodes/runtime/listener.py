"""What the recorder and the live view share: they hear every topic, and decode none."""

import time
from collections.abc import Callable
from dataclasses import replace

from isac_ros.bags import topics
from isac_ros.bags.messages import encode_clock
from isac_ros.bags.topics import Topic
from isac_ros.common.cdr import stamp_of
from isac_ros.nodes.runtime.base import GraphNode, profile_of
from isac_ros.nodes.runtime.convert import installed_type
from isac_ros.nodes.runtime.inputs import DdsInput, Input
from isac_ros.nodes.runtime.priority import LowPriority
from isac_ros.topology import is_led
from isac_ros.topology.graph import Port

_BESIDE_THE_PORTS = (topics.DIAGNOSTICS, topics.MARKERS, topics.ROADS, topics.TUNING)
_DEPTH = 200
_QUIET = 0.2
"""s without input after which the other nodes' last messages are taken to have come."""
_PATIENCE = 2.0


class _RawInput(DdsInput):
    take: Callable[[bytes, int], None]

    def handle(self, data: bytes, published: int) -> None:
        self.take(data, published)


class ListenerNode(GraphNode):
    """Subclasses fill in ``on_message``."""

    def build(self) -> None:
        """See ``GraphNode``."""
        self._finishing: float | None = None
        for topic in _BESIDE_THE_PORTS:
            self.subscribe(topic)
        self._keeps_time = is_led(self.scenario)
        """Whether the frames are the clock. Then ``clock`` may be somebody else's."""
        if not self._keeps_time:
            self.subscribe(topics.CLOCK)
        if installed_type(topics.TRANSFORMS.type):  # Otherwise nobody publishes transforms.
            self.subscribe(topics.TRANSFORMS)

    def listen(self) -> None:
        """See ``GraphNode``."""
        super().listen()
        self._priority = LowPriority(self.scenario, self.inputs[0])

    def on_message(self, topic: Topic, data: bytes, published: int) -> None:
        """Handle one serialised message. ``published`` is its wall time, ns, or 0."""
        raise NotImplementedError

    def reached(self) -> None:
        """Called after each message of the first input, whose stamp is then ``stamp``."""

    def make_input(self, port: Port) -> Input:
        """See ``GraphNode``."""
        topic = Topic.of(port)

        def take(data: bytes, published: int) -> None:
            start, leads = time.perf_counter(), port is self.spec.inputs[0]
            if leads and self._keeps_time:
                self.on_message(topics.CLOCK, encode_clock(stamp_of(data)), 0)
            self.on_message(topic, data, published)
            if leads:
                self.stamp = stamp_of(data)
                self.reached()
            self.diagnostics.count(leads, time.perf_counter() - start)
            if leads:
                self._priority.yield_processor()

        # The name in the counts says that these losses are no algorithm's.
        own = replace(port, topic=f"{self.spec.executable}_{port.topic}")
        own = replace(own, depth=max(port.depth, _DEPTH))
        reader = _RawInput(self, own, self.topic_of(port), self.receive, self.dropped)
        reader.take = self.guarded(take)
        return reader

    def finish(self) -> bool:
        """Wait for the last messages of the nodes that end after the leader."""
        now = time.monotonic()
        self._finishing = self._finishing or now
        quiet = now - max(self._finishing, *(reader.heard_at for reader in self.inputs)) > _QUIET
        stations = all(self.has_ended(node.name) for node in self.graph if node.station)
        return (quiet and stations) or now - self._finishing > _PATIENCE

    def subscribe(self, topic: Topic, name: str = "") -> None:
        """Handle a topic that is no port: the run's own, or the one of this full name."""
        self.create_subscription(
            installed_type(topic.type),
            name or self.names.topic(topic.name),
            self.guarded(lambda data: self.on_message(topic, data, 0)),
            profile_of(topic),
            raw=True,
        )
