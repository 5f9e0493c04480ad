"""RViz markers of a run, and the stations' static transforms."""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, TransformStamped
from rclpy.node import Node
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from isac_ros.air.bodies import Bodies
from isac_ros.bags.topics import ROADS
from isac_ros.evaluation.observation import Observation, StationView
from isac_ros.frames import Array, Extents, Vehicles
from isac_ros.nodes.runtime.base import LATCHED
from isac_ros.nodes.runtime.convert import set_time
from isac_ros.radio.site import Site
from isac_ros.settings.channel import BuildingSettings
from isac_ros.settings.scenario import Scenario
from isac_ros.topology.names import Names
from isac_ros.tracking.measurement import locate, sensor

_INTERVAL = 0.1
"""Wall time between pictures, s."""
_LONGEST_GAP = 2.0
"""s after which a picture is made even under overload, so that a viewer is never left blank."""
_COLOURS = {
    "users": (0.9, 0.9, 0.9, 0.8),
    "others": (0.5, 0.5, 0.5, 0.8),
    "roads": (0.6, 0.6, 0.6, 0.6),
    "coverage": (0.3, 0.5, 0.9, 0.6),
    "beams": (1.0, 0.6, 0.1, 0.7),
    "detections": (0.9, 0.2, 0.2, 1.0),
    "tracks": (0.2, 0.9, 0.4, 1.0),
    "bodies": (0.5, 0.9, 0.7, 0.3),
    "antennas": (0.1, 0.8, 0.9, 1.0),
    "shadows": (0.6, 0.5, 1.0, 0.6),
    "buildings": (0.5, 0.45, 0.4, 0.9),
}
_CIRCLE = np.exp(2j * math.pi * np.arange(1, 25).repeat(2) / 24)


class Markers:
    """An observer that publishes ``markers``, all in ``map``, while somebody subscribes."""

    def __init__(self, node: Node, scenario: Scenario, names: Names) -> None:
        self._sites = [Site(station) for station in scenario.stations]
        self._publisher = node.create_publisher(MarkerArray, "markers", 2)
        self._buildings = _buildings(scenario.buildings)
        self._bodies = Bodies(scenario) if scenario.has_bodies else None
        self._drawn_at = self._published_at = 0.0
        self._map_frame = names.map_frame
        _publish_transforms(node, self._sites, names)

    def __call__(self, seen: Observation) -> None:
        """Draw this frame, if a picture is due."""
        if time.monotonic() - self._drawn_at < _INTERVAL:
            return
        self._drawn_at = time.monotonic()
        overdue = self._drawn_at - self._published_at > _LONGEST_GAP
        if self._publisher.get_subscription_count() and (overdue or seen.may_be_drawn()):
            self._published_at = self._drawn_at
            if self._bodies is not None and (vehicles := seen.vehicles) is not None:
                middle = vehicles.position.copy()
                middle[:, 2] = self._bodies.ground(vehicles) + vehicles.size[:, 2] / 2
                seen = replace(seen, vehicles=replace(vehicles, position=middle))
            self._publisher.publish(draw(seen, self._sites, self._map_frame, self._buildings))


def draw(
    seen: Observation, sites: list[Site], map_frame: str = "map", fixed: Sequence[Marker] = ()
) -> MarkerArray:
    """The whole picture of one frame; it replaces the one before."""
    markers = [Marker(action=Marker.DELETEALL), *fixed]
    if seen.vehicles is not None:
        markers += _vehicles(seen.vehicles)
    if seen.antennas is not None and (reception := seen.reception) is not None and reception.user:
        antennas = seen.antennas[reception.index]
        markers.append(_marker("antennas", Marker.SPHERE_LIST, 0.4, antennas))
        if reception.shadowed.any():
            markers.append(
                _marker("shadows", Marker.SPHERE_LIST, 2.5, antennas[reception.shadowed])
            )
    for site in sites:
        markers += _station(site, seen.stations[site.name])
    for number, marker in enumerate(markers):
        marker.id, marker.header.frame_id = number, map_frame
        set_time(marker.header.stamp, seen.stamp)
    return MarkerArray(markers=markers)


def publish_roads(node: Node, roads: Sequence[Array], names: Names) -> None:
    """Latch the lane centre lines, each (n, 2) in map, if there are any."""
    lines = [np.column_stack((line, np.zeros(len(line)))) for line in roads]
    markers = [_marker("roads", Marker.LINE_STRIP, 0.2, line) for line in lines]
    for number, marker in enumerate(markers):
        marker.id, marker.header.frame_id = number, names.map_frame
    if markers:
        publisher = node.create_publisher(MarkerArray, names.topic(ROADS.name), LATCHED)
        publisher.publish(MarkerArray(markers=markers))


def _marker(layer: str, shape: int, size: Any, points: Any = ()) -> Marker:
    red, green, blue, alpha = _COLOURS[layer]
    marker = Marker(ns=layer, type=shape, color=ColorRGBA(r=red, g=green, b=blue, a=alpha))
    marker.scale.x, marker.scale.y, marker.scale.z = np.broadcast_to(size, 3).tolist()
    marker.points = [Point(x=x, y=y, z=z) for x, y, z in np.reshape(points, (-1, 3)).tolist()]
    return marker


def _place(position: Any, orientation: Any, point: Array, yaw: float) -> None:
    position.x, position.y, position.z = point.tolist()
    orientation.z, orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)


def _vehicles(vehicles: Vehicles) -> Iterator[Marker]:
    for row, is_user in enumerate(vehicles.is_user):
        box = _marker("users" if is_user else "others", Marker.CUBE, vehicles.size[row])
        _place(box.pose.position, box.pose.orientation, vehicles.position[row], vehicles.yaw[row])
        yield box


def _buildings(buildings: Sequence[BuildingSettings]) -> list[Marker]:
    """The edges of their walls."""
    ends = []
    for each in buildings:
        low, high = (
            [(*xy, z) for xy in each.outline] for z in (each.base, each.base + each.height)
        )
        for i in range(len(low)):
            ends += [low[i - 1], low[i], low[i], high[i], high[i], high[i - 1]]
    return [_marker("buildings", Marker.LINE_LIST, 0.2, ends)] if ends else []


def _bodies(extents: Extents, ground: float) -> Iterator[Marker]:
    """Each estimated body, as high as its antenna; and the antennas."""
    for (x, y, yaw, length, width), antenna in zip(extents.body, extents.antenna, strict=True):
        height = max(antenna[2] - ground, 0.5)
        box = _marker("bodies", Marker.CUBE, (length, width, height))
        _place(box.pose.position, box.pose.orientation, np.array((x, y, ground + height / 2)), yaw)
        yield box
    yield _marker("bodies", Marker.SPHERE_LIST, 0.5, extents.antenna)


def _station(site: Site, view: StationView) -> Iterator[Marker]:
    def lifted(points: Array) -> Array:
        return np.column_stack((points, np.full(len(points), site.target_height)))

    def ground(distance: Array, angle: Array, angle_type: int) -> Array:
        values = np.column_stack((distance, np.zeros(len(distance)), angle))
        return lifted(locate(values[np.isfinite(values).all(axis=1)], sensor(site, angle_type)))

    yield _marker("coverage", Marker.LINE_STRIP, 0.3, lifted(site.outline(20)[::2]))
    yield _marker("coverage", Marker.SPHERE_LIST, 2.0, site.position)
    if (beams := view.last("beams")) and beams.user:
        ends = ground(beams.range, beams.angle, site.angle_type)
        yield _marker("beams", Marker.LINE_LIST, 0.15, [(site.position, end) for end in ends])
    if (detections := view.last("detections")) and len(detections.range):
        echoes = ground(detections.range, detections.angle, detections.angle_type)
        yield _marker("detections", Marker.SPHERE_LIST, 0.6, echoes)
    if (tracks := view.last("tracks")) and tracks.user:
        yield _marker("tracks", Marker.SPHERE_LIST, 0.8, lifted(tracks.state[:, :2]))
        yield _marker("tracks", Marker.LINE_LIST, 0.08, lifted(_ellipses(tracks)))
    if (extents := view.last("extents")) and extents.user:
        yield from _bodies(extents, site.target_height)


def _ellipses(tracks: Any) -> Array:
    """(n, 2) ends of line segments round each track, at three standard deviations."""
    variance, axes = np.linalg.eigh(tracks.covariance[:, :2, :2])
    circle = np.roll(np.array((_CIRCLE.real, _CIRCLE.imag)), 1, axis=1)
    outline = axes * 3 * np.sqrt(np.abs(variance))[:, None] @ circle + tracks.state[:, :2, None]
    return outline.transpose(0, 2, 1).reshape(-1, 2)


def _publish_transforms(node: Node, sites: list[Site], names: Names) -> None:
    """Latch a transform from ``map`` to each station, where ROS has ``tf2_msgs``."""
    try:
        from tf2_msgs.msg import TFMessage
    except ImportError:
        return
    message = TFMessage()
    for site in sites:
        each = TransformStamped(child_frame_id=names.frame(site.name))
        each.header.frame_id = names.map_frame
        _place(each.transform.translation, each.transform.rotation, site.position, site.heading)
        message.transforms.append(each)
    node.create_publisher(TFMessage, names.topic("/tf_static"), LATCHED).publish(message)
