"""A publisher of frames."""

import time

from rclpy.node import Node

from isac_ros.common.cdr import Encoder
from isac_ros.frames import Frame
from isac_ros.nodes.runtime.convert import message_type
from isac_ros.nodes.runtime.process import Process
from isac_ros.topology.graph import Port


class Output:
    """One output port of a station's node, or with an empty ``station`` of any other."""

    def __init__(self, node: Node, port: Port, topic: str, station: str, process: Process) -> None:
        self.publisher = node.create_publisher(message_type(port.kind), topic, port.depth)
        self.topic: str = self.publisher.topic_name
        self._encode = Encoder(port.kind, station)
        self._readers = process.readers.setdefault(self.topic, [])
        self._pending = process.pending

    @property
    def reader_count(self) -> int:
        """Subscriptions that DDS has matched, and readers in this process."""
        return int(self.publisher.get_subscription_count()) + len(self._readers)

    def send(self, frame: Frame) -> None:
        """Publish a frame; it is serialised only if somebody subscribes."""
        if self.publisher.get_subscription_count():
            self.publisher.publish(self._encode(frame))
        if self._readers:
            frame.published = time.time_ns()
            self._pending.extend((reader, frame) for reader in self._readers)
