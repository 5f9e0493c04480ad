"""A driver for radars that publish points: they become ``detections``."""

import time
from typing import Any

from isac_ros.drivers.points import PointsAdapter
from isac_ros.nodes.runtime.base import GraphNode, profile_of
from isac_ros.nodes.runtime.convert import get_time, installed_type
from isac_ros.nodes.runtime.inputs import take
from isac_ros.nodes.runtime.radar import RadarInput, transform_topics

_SILENCE = 5.0


class PointsAdapterNode(GraphNode):
    """Takes sensor_msgs/PointCloud2 or radar_msgs/RadarScan, and the radar's pose from TF."""

    def build(self) -> None:
        """See ``GraphNode``."""
        station, settings = self.scenario.station(self.spec.station), self.scenario.drivers.points
        self._adapter = PointsAdapter(self.scenario, station, self.dropped, self.names)
        self.diagnostics.findings = self._adapter.check.findings
        self._heard_at = self._built_at = time.monotonic()
        self._radar = RadarInput(self, settings.topic, self.guarded(self._convert), self.dropped)
        self._transforms = [
            self.create_subscription(
                installed_type(topic.type), name, self._adapter.transforms.add, profile_of(topic)
            )
            for name, topic in (transform_topics(self.names) if settings.use_tf else {}).items()
        ]

    def tick(self) -> None:
        """See ``GraphNode``."""
        for subscription in self._transforms:  # Latched ones may predate the executor's events.
            while waiting := take(subscription):
                self._adapter.transforms.add(waiting[0])
        # A pose that is already being published gets time to arrive before the first points.
        if not self._transforms or time.monotonic() - self._built_at > 0.5:
            self._radar.connect()
        if time.monotonic() - self._heard_at > _SILENCE + self.scenario.frame_period:
            text = f"no PointCloud2 or RadarScan on {self._radar.topic} (drivers.points.topic)"
            self.get_logger().warning(text, once=True)

    def _convert(self, cloud: Any) -> None:
        self._heard_at = time.monotonic()
        self.stamp = get_time(cloud.header.stamp) or self.get_clock().now().nanoseconds
        detections = self._adapter.convert(cloud, self.stamp)
        for port in self.spec.outputs:
            self.send(port.topic, detections)
        self.diagnostics.count(1, time.monotonic() - self._heard_at)
