"""Output ports."""

import time

from rclpy.node import Node

from isac_ros.common.cdr import Encoder
from isac_ros.frames import Frame
from isac_ros.nodes.runtime.convert import message_type
from isac_ros.nodes.runtime.process import Process
from isac_ros.topology.graph import Port


class Output:
    """A publisher of frames, whose headers name the TF frame ``frame_id``."""

    def __init__(self, node: Node, port: Port, topic: str, frame_id: str, process: Process) -> None:
        self.publisher = node.create_publisher(message_type(port.kind), topic, port.depth)
        self.topic: str = self.publisher.topic_name
        self._node = node
        self._encode = Encoder(port.kind, frame_id, frame_id)
        self._readers = process.readers.setdefault(self.topic, [])
        self._pending = process.pending

    @property
    def reader_count(self) -> int:
        """Subscriptions that DDS has matched, and readers in this process."""
        return int(self.publisher.get_subscription_count()) + len(self._readers)

    def has_matched_all(self) -> bool:
        """Whether every subscription that DDS knows of on this topic is connected."""
        known = self._node.count_subscribers(self.topic)
        return bool(self.publisher.get_subscription_count() >= known)

    def send(self, frame: Frame) -> None:
        """Publish a frame; it is serialised only if somebody subscribes."""
        if self.publisher.get_subscription_count():
            self.publisher.publish(self._encode(frame))
        if self._readers:
            frame.published = time.time_ns()
            self._pending.extend((reader, frame) for reader in self._readers)
