"""The topics that repeat a node's tracks and detections as standard messages."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from rclpy.node import Node

from isac_ros.frames import Detections, Frame, Tracks
from isac_ros.nodes.runtime.convert import installed_type
from isac_ros.radio.site import Site
from isac_ros.settings.scenario import Scenario
from isac_ros.topology.graph import NodeSpec, Port
from isac_ros.topology.names import Names

FORMS: dict[type[Frame], dict[str, tuple[str, str]]] = {
    Tracks: {
        "points": ("sensor_msgs/msg/PointCloud2", "track_cloud"),
        "odometry": ("nav_msgs/msg/Odometry", "odometry"),
        "objects": ("vision_msgs/msg/Detection3DArray", "track_objects"),
        "radar": ("radar_msgs/msg/RadarTracks", "radar_tracks"),
    },
    Detections: {
        "points": ("sensor_msgs/msg/PointCloud2", "echo_cloud"),
        "objects": ("vision_msgs/msg/Detection3DArray", "echo_objects"),
        "radar": ("radar_msgs/msg/RadarScan", "radar_scan"),
    },
}
"""For each kind of frame and last part of a topic: the type, and the function in ``messages``."""


class StandardTopics:
    """Below each output of such a kind, as ``tracks/points``. Only a subscriber causes work."""

    def __init__(self, node: Node, scenario: Scenario, spec: NodeSpec, names: Names) -> None:
        self._node, self._scenario, self._spec, self._names = node, scenario, spec, names
        self._publishers: dict[str, list[tuple[Any, Callable[[Any], Iterator[Any]]]]] = {}
        self._tables: dict[str, Callable[[Any], Any]] = {}
        for port in spec.outputs:
            if port.kind in FORMS:
                self._add(port)

    def is_wanted(self, topic: str) -> bool:
        """Whether somebody subscribes to a standard form of this output."""
        return any(each.get_subscription_count() for each, _ in self._publishers.get(topic, ()))

    def publish(self, topic: str, frame: Frame) -> None:
        """Repeat a frame that has gone out on this output."""
        table = None
        for publisher, convert in self._publishers.get(topic, ()):
            if publisher.get_subscription_count():
                table = table or self._tables[topic](frame)
                for message in convert(table):
                    publisher.publish(message)

    def _add(self, port: Port) -> None:
        from isac_ros.nodes.standard import messages, tables

        names, stations = self._names, self._scenario.stations
        # The player names a station's topics from the root, and the fusion node has no station.
        own = self._spec.station or port.topic.partition("/")[0]
        site = Site(next((each for each in stations if each.name == own), stations[0]))
        if port.kind is Tracks:
            self._tables[port.topic] = partial(tables.TrackTable, height=site.target_height)
        elif site.name == own or len(stations) == 1:
            self._tables[port.topic] = partial(tables.EchoTable, site=site)
        else:
            return
        frames = messages.Frames(names.map_frame, names.frame(site.name), names.frame(""))
        self._publishers[port.topic] = [
            (
                self._node.create_publisher(kind, f"{port.topic}/{suffix}", port.depth),
                partial(getattr(messages, function), frames=frames),
            )
            for suffix, (type_name, function) in FORMS[port.kind].items()
            if (kind := installed_type(type_name))
        ]
