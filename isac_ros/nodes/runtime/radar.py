"""Subscribing to a radar's own topic, and to TF."""

from collections import Counter
from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy

from isac_ros.bags.topics import MOVING_TRANSFORMS, RADAR_TYPES, TRANSFORMS, Topic
from isac_ros.errors import InputError
from isac_ros.nodes.runtime.convert import installed_type
from isac_ros.nodes.runtime.inputs import Gaps, with_info
from isac_ros.topology.names import Names


class RadarInput:
    """Hears a publisher of either reliability, in whichever of ``RADAR_TYPES`` it has."""

    def __init__(
        self,
        node: Node,
        topic: str,
        receive: Callable[[Any], None],
        dropped: Counter[str],
        for_bag: bool = False,
    ) -> None:
        """With ``for_bag`` the messages stay serialised, and many more may queue up."""
        self._node, self._given, self._receive, self._dropped = node, topic, receive, dropped
        self.topic: str = node.resolve_topic_name(topic)
        self.type = ""
        """Empty until it has subscribed."""
        self._for_bag, self._gaps = for_bag, Gaps()

    def connect(self) -> None:
        """Subscribe as soon as a publisher shows the type. Raises InputError for a wrong one."""
        if self.type or not (writers := self._node.get_publishers_info_by_topic(self.topic)):
            return
        name = writers[0].topic_type
        if name not in RADAR_TYPES or not (kind := installed_type(name)):
            cause = "is not installed" if name in RADAR_TYPES else "is no type for radar points"
            raise InputError(f"drivers.points.topic: {self.topic} carries {name}, which {cause}")
        depth, self.type = 200 if self._for_bag else 5, name
        self._subscription = self._node.create_subscription(
            kind,
            self._given,
            with_info(self._count_and_pass),
            QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT),
            raw=self._for_bag,
        )

    def _count_and_pass(self, message: Any, info: dict[str, Any]) -> None:
        if lost := self._gaps.before(info, self._subscription):
            self._dropped["lost_recorder_points" if self._for_bag else "lost_points"] += lost
        self._receive(message)


def transform_topics(names: Names) -> dict[str, Topic]:
    """Where transforms may be published, by full name; nowhere without ``tf2_msgs``."""
    kinds = (TRANSFORMS, MOVING_TRANSFORMS) if installed_type(TRANSFORMS.type) else ()
    return {name: each for each in kinds for name in (each.name, names.topic(each.name))}
