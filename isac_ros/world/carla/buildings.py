"""Buildings from a CARLA level.

CARLA has a box for each mesh, and many buildings are put together from a mesh for each storey, wall
and window. So storeys are joined, and what is tiny or lies inside another box is left out.
"""

import logging
from collections.abc import Sequence
from contextlib import closing

import numpy as np
from scipy.spatial import ConvexHull, KDTree, QhullError

from isac_ros.errors import InputError
from isac_ros.frames import Array
from isac_ros.settings.carla import CarlaSettings
from isac_ros.settings.channel import BuildingSettings as Building
from isac_ros.settings.radio import StationSettings
from isac_ros.world.carla.process import ClientProcess, check_installed
from isac_ros.world.carla.records import Job, Town

log = logging.getLogger(__name__)

_LEAST_SIZE = 1.5
"""m, of the longest diagonal of a footprint."""
_SLACK = 0.3
"""m by which a part may stick out of the box that stands for it."""


def level_buildings(
    settings: CarlaSettings, stations: Sequence[StationSettings], may_load: bool
) -> tuple[Building, ...]:
    """Ask the server. Raises RunError if there is none, and InputError if it has another town."""
    check_installed()
    with closing(ClientProcess(Job("buildings", settings, may_load=may_load))) as client:
        town: Town = client.receive()
    if not settings.is_town(town.name):
        raise InputError(
            f"CARLA at {settings.address} has {town.name} loaded, so the buildings of "
            f"{settings.town} are not known. Start the world node first, or set "
            "channel.world_buildings=false"
        )
    open_air = np.vstack([*town.lanes, *(each.position for each in stations), np.zeros((0, 3))])
    buildings, refused = from_boxes(town.boxes, open_air)
    if refused:
        log.warning(
            f"left out {refused} of {town.name}'s boxes round buildings, which enclose a lane or a "
            "station; give those buildings' true outlines in `buildings`"
        )
    return buildings


def from_boxes(boxes: Array, open_air: Array) -> tuple[tuple[Building, ...], int]:
    """The buildings of (n, 8, 3) corners, and how many boxes had one of (m, 3) points within.

    Such a box is far larger than its building, as for one round a corner or over a road.
    """
    parts = [part for box in boxes if (part := _Part.of(box))]
    points = KDTree(open_air[:, :2])
    sound = []
    for part in parts:
        near = open_air[points.query_ball_point(part.centre, part.radius)]
        if not (part.contains(near, -_SLACK) & (near[:, 2] < part.top)).any():
            sound.append(part)
    kept: list[_Part] = []
    centres = KDTree(np.reshape([part.centre for part in sound], (-1, 2)))
    hosts: list[list[_Part]] = [[] for _ in sound]
    """For each part, the kept ones that reach as far as its centre."""
    for index in sorted(range(len(sound)), key=lambda index: -sound[index].area):
        part = sound[index]
        if not any(host.absorb(part) for host in hosts[index]):
            kept.append(part)
            for other in centres.query_ball_point(part.centre, part.radius + _SLACK):
                hosts[other].append(part)
    return tuple(part.building() for part in kept), len(parts) - len(sound)


class _Part:
    """A convex footprint between two heights."""

    def __init__(self, hull: ConvexHull, base: float, top: float) -> None:
        self.outline: Array = hull.points[hull.vertices]
        self.area: float = hull.volume
        self.centre: Array = self.outline.mean(axis=0)
        self.radius = float(np.linalg.norm(self.outline - self.centre, axis=1).max())
        self.base, self.top = base, top
        self._edges: Array = hull.equations

    @classmethod
    def of(cls, corners: Array) -> "_Part | None":
        if not np.isfinite(corners).all() or np.ptp(corners[:, 2]) < 0.01:
            return None
        try:
            hull = ConvexHull(corners[:, :2].round(2))
        except QhullError:  # It has no area.
            return None
        part = cls(hull, float(corners[:, 2].min()), float(corners[:, 2].max()))
        return part if 2 * part.radius >= _LEAST_SIZE else None

    def contains(self, points: Array, margin: float) -> Array:
        """(n,) which points lie over the footprint, widened by this many metres."""
        return (points[:, :2] @ self._edges[:, :2].T + self._edges[:, 2] <= margin).all(axis=1)

    def absorb(self, other: "_Part") -> bool:
        """Stand for a smaller part too, if it is another storey or adds nothing."""
        if not self.contains(other.outline, _SLACK).all():
            return False
        if other.contains(self.outline, _SLACK).all():
            self.base, self.top = min(self.base, other.base), max(self.top, other.top)
        return other.top <= self.top + _SLACK

    def building(self) -> Building:
        outline = tuple((x, y) for x, y in self.outline.tolist())
        base = round(self.base, 2)
        return Building(outline=outline, base=base, height=max(round(self.top - base, 2), 0.01))
