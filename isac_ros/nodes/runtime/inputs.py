"""Input ports: a subscription that hears any publisher and counts what it loses, or a hand-off."""

import functools
import time
from collections import Counter
from collections.abc import Callable
from typing import Any

from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy

from isac_ros.common.cdr import Decoder, stamp_of
from isac_ros.frames import Frame
from isac_ros.nodes.runtime.convert import message_type
from isac_ros.topology.graph import Port

Deliver = Callable[[str, Frame], None]

_HEADER = 12
"""Bytes of a message up to the end of its stamp."""


def take(subscription: Any) -> Any:
    """A waiting message and its info, ahead of the executor; None if there is none."""
    with subscription.handle:
        return subscription.handle.take_message(subscription.msg_type, subscription.raw)


def with_info(receive: Callable[[Any, dict[str, Any]], None]) -> Callable[..., None]:
    """A subscription's callback that gets the message's info too, under any executor."""

    # The signature asks rclpy for the info. Its events executor then passes the two as one pair.
    @functools.wraps(receive)
    def callback(*given: Any) -> None:
        receive(*(given if len(given) == 2 else given[0]))

    return callback


class Gaps:
    """Counts lost messages by their numbers. Each publisher has its own, so there must be one."""

    def __init__(self) -> None:
        self.idle_writers = 0
        """Publishers on the topic that are known to say nothing while another speaks."""
        self._number = 0

    def before(self, info: dict[str, Any], subscription: Any) -> int:
        """How many were lost between the last message and that of this info."""
        last, self._number = self._number, info.get("publication_sequence_number") or 0
        skipped = 0 < last < self._number - 1
        if skipped and subscription.get_publisher_count() <= 1 + self.idle_writers:
            return self._number - last - 1
        return 0


class Input:
    """One input port."""

    def __init__(self, node: Node, port: Port, topic: str, deliver: Deliver) -> None:
        self.port = port
        self.topic: str = node.resolve_topic_name(topic)
        self.heard_at = time.monotonic()
        self.mismatch = ""
        """Why a publisher on the topic cannot be heard in full; empty if all can."""
        self._node, self._deliver = node, deliver

    def has_publisher(self) -> bool:
        """Whether it is connected to one."""
        raise NotImplementedError

    def adapt(self) -> None:
        """Look at the topic's publishers."""
        raise NotImplementedError


class LocalInput(Input):
    """Gets its frames straight from a node of the same process, and has no subscription."""

    def has_publisher(self) -> bool:
        """See ``Input``."""
        return True

    def adapt(self) -> None:
        """See ``Input``."""
        unheard = f"a second publisher on {self.topic} is not heard; set graph.compose=false"
        self.mismatch = unheard * (self._node.count_publishers(self.topic) > 1)

    def handle(self, frame: Frame) -> None:
        """Deliver one frame."""
        self.heard_at = time.monotonic()
        self._deliver(self.port.topic, frame)


class DdsInput(Input):
    """It is reliable until a best-effort publisher appears on its topic."""

    def __init__(
        self, node: Node, port: Port, topic: str, deliver: Deliver, dropped: Counter[str]
    ) -> None:
        super().__init__(node, port, topic, deliver)
        self.max_age: float | None = None
        """s. A message that has waited longer is skipped, if a newer one is waiting too."""
        self.arrived = 0
        """Wall time at which DDS received the latest message, ns; 0 if it does not say."""
        self.gaps = Gaps()
        self._kept: tuple[bytes, dict[str, Any]] | None = None
        self._given_topic, self._dropped, self._decode = topic, dropped, Decoder(port.kind)
        self._subscribe(ReliabilityPolicy.RELIABLE)

    def _subscribe(self, reliability: ReliabilityPolicy) -> None:
        self._subscription = self._node.create_subscription(
            message_type(self.port.kind),
            self._given_topic,
            with_info(self._receive),
            QoSProfile(depth=self.port.depth, reliability=reliability),
            event_callbacks=SubscriptionEventCallbacks(use_default_callbacks=False),
            raw=True,
        )

    def has_publisher(self) -> bool:
        """See ``Input``."""
        return bool(self._subscription.get_publisher_count())

    def adapt(self) -> None:
        """Fall back to best effort if a publisher needs it."""
        name, expected = self.topic, f"isac_ros/msg/{self.port.kind.__name__}"
        self.mismatch = ""
        for info in self._node.get_publishers_info_by_topic(name):
            if info.topic_type != expected:
                self.mismatch = f"{name} carries {info.topic_type}, not {expected}"
            elif info.qos_profile.reliability == ReliabilityPolicy.BEST_EFFORT:
                self.mismatch = f"QoS on {name} is best effort, not reliable; losses are counted"
                if self._subscription.qos_profile.reliability == ReliabilityPolicy.RELIABLE:
                    self._node.destroy_subscription(self._subscription)
                    self._subscribe(ReliabilityPolicy.BEST_EFFORT)

    def _receive(self, data: bytes, info: dict[str, Any]) -> None:
        self._keep(data, info)
        if isinstance(self._node.executor, SingleThreadedExecutor):
            while self._is_stale() and (newer := take(self._subscription)):
                self._keep(*newer)
        elif self._is_stale():
            # The events executor has an event for each newer message. Taking those here would
            # leave their events to pile up ahead of other topics, so this one queues behind them.
            self._node.executor.create_task(self._pass_on, self._kept)
            return
        self._pass_on(self._kept)

    def _keep(self, data: bytes, info: dict[str, Any]) -> None:
        self.heard_at = time.monotonic()
        if lost := self.gaps.before(info, self._subscription):
            self._dropped[f"lost_{self.port.topic}"] += lost
        if self._kept:
            self._dropped[f"overflow_{self.port.topic}"] += 1
        self._kept = data, info

    def _is_stale(self) -> bool:
        if not (self.max_age and self._kept):
            return False
        return bool(time.time() - self._kept[1]["source_timestamp"] / 1e9 > self.max_age)

    def _pass_on(self, message: object) -> None:
        """Unless a newer one has taken its place."""
        if self._kept and self._kept is message:
            (data, info), self._kept = self._kept, None
            self.arrived = info.get("received_timestamp") or 0
            self.handle(data, info["source_timestamp"])

    def handle(self, data: bytes, published: int) -> None:
        """Deliver the frame of a serialised message that was sent at this wall time, ns."""
        try:
            frame = self._decode(data)
        except ValueError as error:
            self._dropped[f"malformed_{self.port.topic}"] += 1
            self._node.get_logger().warning(f"{self.topic}: {error}", once=True)
            if len(data) < _HEADER:
                return
            # The frame still takes place, empty, so that nobody waits for it.
            frame = self.port.kind(stamp=stamp_of(data))
        frame.published = published
        self._deliver(self.port.topic, frame)


class SharedInput(LocalInput):
    """Gets its frames from one subscription for the whole process, which counts the losses."""

    def __init__(
        self, node: Node, port: Port, topic: str, deliver: Deliver, source: DdsInput
    ) -> None:
        super().__init__(node, port, topic, deliver)
        self.source = source

    def has_publisher(self) -> bool:
        """See ``Input``."""
        return self.source.has_publisher()

    def adapt(self) -> None:
        """See ``Input``."""
        self.source.adapt()
        self.mismatch = self.source.mismatch
