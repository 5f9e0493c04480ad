"""A driver for radars that publish sensor_msgs/PointCloud2: points become ``detections``."""

import time
from typing import Any

from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import PointCloud2

from isac_ros.drivers.points import PointsAdapter
from isac_ros.nodes.runtime.base import GraphNode
from isac_ros.nodes.runtime.convert import get_time
from isac_ros.nodes.runtime.inputs import Gaps, with_info

_SILENCE = 5.0


class PointsAdapterNode(GraphNode):
    """Listens with best effort, and so hears a radar of either reliability."""

    def build(self) -> None:
        """See ``GraphNode``."""
        station = self.scenario.station(self.spec.station)
        self._adapter = PointsAdapter(self.scenario, station, self.dropped)
        self._gaps, self._heard_at = Gaps(), time.monotonic()
        self._guarded = self.guarded(self._convert)
        topic = self.scenario.drivers.points.topic
        self._points = self.create_subscription(
            PointCloud2, topic, with_info(self._hear), qos_profile_sensor_data
        )

    def tick(self) -> None:
        """See ``GraphNode``."""
        if time.monotonic() - self._heard_at > _SILENCE + self.scenario.frame_period:
            self.get_logger().warning(f"no PointCloud2 on {self._points.topic_name}", once=True)

    def _hear(self, cloud: PointCloud2, info: dict[str, Any]) -> None:
        self._heard_at = time.monotonic()
        if lost := self._gaps.before(info, self._points):
            self.dropped["lost_points"] += lost
        self._guarded(cloud)

    def _convert(self, cloud: PointCloud2) -> None:
        self.stamp = get_time(cloud.header.stamp) or self.get_clock().now().nanoseconds
        detections = self._adapter.convert(cloud, self.stamp)
        for port in self.spec.outputs:
            self.send(port.topic, detections)
        self.diagnostics.count(1, time.monotonic() - self._heard_at)
