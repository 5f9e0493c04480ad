"""Where things are, seen from a station.

Station axes follow REP 103: forward along the heading, left, and up, from the array's middle.
"""

import math
from functools import lru_cache
from itertools import combinations

import numpy as np

from isac_ros.common.numerics import inner, kernel
from isac_ros.frames import AZIMUTH, CONE, Array
from isac_ros.settings.radio import StationSettings

Point = tuple[float, float, float]
"""Forward, left and up, m: how kernels hold a point in station axes."""

RISE, COS, SIN, ANGLE_TYPE, _Z, MAX_RANGE, HALF_VIEW, _COS_HALF, _SIN_HALF = range(2, 11)
"""Places in a pose, after x and y. The rise is the height of the targets above the array, m; the
cosines and sines are of the heading, and of half the field of view."""
_EVERY = np.zeros(0, bool)


class Site:
    """A station's pose and coverage. Points are rows of an array, in metres."""

    def __init__(self, station: StationSettings) -> None:
        self.name = station.name
        self.position = np.array(station.position)
        self.heading = math.radians(station.heading_deg)
        self.half_view = math.radians(station.field_of_view_deg) / 2
        self.max_range = station.max_range
        self.target_height = station.target_height
        self.angle_type = CONE if station.field_of_view_deg <= 180 else AZIMUTH
        cos, sin = math.cos(self.heading), math.sin(self.heading)
        self.axes = np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1.0]])
        """Columns: forward, left and up, in map."""
        x, y, z = self.position
        sensor = x, y, self.target_height - z, cos, sin, self.angle_type
        half = self.half_view
        self.pose = np.array((*sensor, z, self.max_range, half, math.cos(half), math.sin(half)))
        """(11,) all of this, as kernels take a station."""

    def pose_for(self, angle_type: int) -> Array:
        """The pose for echoes with this ``Detections.angle_type``."""
        pose = self.pose.copy()
        pose[ANGLE_TYPE] = angle_type
        return pose

    def local(self, points: Array) -> Array:
        """(n, 3) in station axes, of (n, 3) points in map or (n, 2) ones at the target height."""
        return _local(np.asarray(points, float), self.pose)

    def covers(self, local: Array) -> Array:
        """(n,) bool: which points, in station axes, lie in the coverage."""
        return _covers(local, self.pose)

    def in_view(self, points: Array, wanted: Array | None = None) -> tuple[Array, Array, Array]:
        """Row, place in station axes and range of the covered ones of (n, 3) points in map."""
        return _in_view(points, _EVERY if wanted is None else wanted, self.pose)

    def depth_at(self, points: Array) -> Array:
        """(n,) ground distance of points in map to the coverage's edge, m; negative outside."""
        return _depth(points, self.pose)

    def observe(self, local: Array, velocity: Array) -> Array:
        """(n, 3) range, range rate and angle of points with (n, 2 or 3) velocities in map."""
        return _observe(local, np.asarray(velocity, float), self.pose, self.angle_type == CONE)

    def overlaps(self, other: "Site") -> bool:
        """Whether some point is covered by both stations, to within a hundredth of their ranges."""
        apart = math.dist(self.position[:2], other.position[:2])
        if apart > self.max_range + other.max_range:
            return False
        # Two sectors meet only if the outline of one touches the other.
        return any(
            bool((b.depth_at(a.outline(200)) >= -0.01 * a.max_range).any())
            for a, b in ((self, other), (other, self))
        )

    def outline(self, points: int = 60) -> Array:
        """(n, 2) closed border of the coverage in map, with this many points on each side."""
        angles = self.heading + np.linspace(-self.half_view, self.half_view, 2 * points)
        arc = self.max_range * np.column_stack((np.cos(angles), np.sin(angles)))
        if self.half_view < math.pi:
            steps = np.linspace(0, 1, points, endpoint=False)[:, None]
            arc = np.vstack((steps * arc[0], arc, steps[::-1] * arc[-1]))
        return self.position[:2] + arc


def ranges(local: Array) -> Array:
    """(n,) length of each row, at least a millimetre so that it can be divided by."""
    return np.maximum(np.sqrt((local * local).sum(axis=1)), 1e-3)


@inner
def local_point(x: float, y: float, z: float, pose: Array) -> Point:
    """A point of the map in station axes."""
    x, y = x - pose[0], y - pose[1]
    return x * pose[COS] + y * pose[SIN], y * pose[COS] - x * pose[SIN], z - pose[_Z]


@inner
def target_point(x: float, y: float, pose: Array) -> Point:
    """Likewise, at the target height."""
    return local_point(x, y, pose[_Z] + pose[RISE], pose)


@inner
def range_of(point: Point) -> float:
    """``ranges`` of one point."""
    return max(math.sqrt(point[0] ** 2 + point[1] ** 2 + point[2] ** 2), 1e-3)


@inner
def is_covered(point: Point, pose: Array) -> bool:
    """``Site.covers`` of one point."""
    ground = math.sqrt(point[0] ** 2 + point[1] ** 2)
    return bool(ground <= pose[MAX_RANGE] and point[0] >= ground * pose[_COS_HALF])


@inner
def depth_and_normal(x: float, y: float, pose: Array) -> tuple[float, float, float]:
    """``Site.depth_at`` of a point in map, m, and the unit vector in which it grows."""
    dx, dy = x - pose[0], y - pose[1]
    ground = max(math.sqrt(dx * dx + dy * dy), 1e-9)
    depth, ux, uy = pose[MAX_RANGE] - ground, dx / ground, dy / ground
    if pose[HALF_VIEW] < math.pi:
        # The sine and cosine of the angle that is left to the nearer side, up to a right angle.
        forward, left = pose[COS] * ux + pose[SIN] * uy, pose[COS] * uy - pose[SIN] * ux
        outward = pose[_SIN_HALF] * forward - pose[_COS_HALF] * abs(left)
        inward = pose[_COS_HALF] * forward + pose[_SIN_HALF] * abs(left)
        if inward < 0:
            outward, inward = math.copysign(1.0, outward), 0.0
        inward = math.copysign(inward, left)
        if ground * outward < depth:
            return ground * outward, outward * ux + inward * uy, outward * uy - inward * ux
    return depth, -ux, -uy


@inner
def measure(point: Point, velocity: Array, pose: Array, cone: bool) -> tuple[float, float, float]:
    """``Site.observe`` of one point."""
    distance, (forward, left, up) = range_of(point), point
    x, y = forward * pose[COS] - left * pose[SIN], forward * pose[SIN] + left * pose[COS]
    away = velocity[0] * x + velocity[1] * y + (velocity[2] * up if len(velocity) == 3 else 0.0)
    angle = math.asin(left / distance) if cone else math.atan2(left, forward)
    return distance, away / distance, angle


@kernel("f8[:,:], f8[::1]")
def _local(points: Array, pose: Array) -> Array:
    local = np.empty((len(points), 3))
    for i, point in enumerate(points):
        z = point[2] if len(point) == 3 else pose[_Z] + pose[RISE]
        local[i, 0], local[i, 1], local[i, 2] = local_point(point[0], point[1], z, pose)
    return local


@kernel("f8[:,:], f8[::1]")
def _covers(local: Array, pose: Array) -> Array:
    covered = np.empty(len(local), np.bool_)
    for i, point in enumerate(local):
        covered[i] = is_covered((point[0], point[1], point[2]), pose)
    return covered


@kernel("f8[:,:], b1[:], f8[::1]")
def _in_view(points: Array, wanted: Array, pose: Array) -> tuple[Array, Array, Array]:
    rows, local = np.empty(len(points), np.int64), np.empty((len(points), 3))
    distance, count = np.empty(len(points)), 0
    for i in range(len(points)):
        point = local_point(points[i, 0], points[i, 1], points[i, 2], pose)
        if (len(wanted) == 0 or wanted[i]) and is_covered(point, pose):
            rows[count], local[count], distance[count] = i, point, range_of(point)
            count += 1
    return rows[:count], local[:count], distance[:count]


@kernel("f8[:,:], f8[::1]")
def _depth(points: Array, pose: Array) -> Array:
    return np.array([depth_and_normal(point[0], point[1], pose)[0] for point in points])


@kernel("f8[:,:], f8[:,:], f8[::1], b1")
def _observe(local: Array, velocity: Array, pose: Array, cone: bool) -> Array:
    values = np.empty((len(local), 3))
    for i, point in enumerate(local):
        found = measure((point[0], point[1], point[2]), velocity[i], pose, cone)
        values[i, 0], values[i, 1], values[i, 2] = found
    return values


@lru_cache(maxsize=4)
def neighbours(stations: tuple[StationSettings, ...]) -> dict[str, list[str]]:
    """For each station's name, the names of those whose coverage overlaps its own."""
    found: dict[str, list[str]] = {station.name: [] for station in stations}
    for one, other in combinations(map(Site, stations), 2):
        if one.overlaps(other):
            found[one.name].append(other.name)
            found[other.name].append(one.name)
    return found
