"""What goes into the ray tracer for one station and frame, and what comes out.

Points are in metres from the middle of the array, along the axes of ``map``. Gains are between
isotropic, vertically polarised antennas, without the carrier's phase. So they hold for any array
and any power.
"""

import hashlib
from dataclasses import dataclass

import numpy as np

from isac_ros.air.bodies import Bodies
from isac_ros.frames import Array, Vehicles
from isac_ros.radio.site import Site, ranges

ECHO = np.dtype(
    [
        ("body", "<i4"),  # a row of the Snapshot, or -1 for a post
        ("gain", "<c8"),
        ("range_rate", "<f4"),
        ("arrival", "<f4", 3),  # in the direction of arrival, at half the path's length
        ("departure", "<f4", 3),
    ]
)


def link_type(bounces: int) -> np.dtype:
    """The record of one path of a link."""
    return np.dtype(
        [
            ("body", "<i4"),
            ("gain", "<c8"),
            ("length", "<f4"),
            ("bounces", "u1"),
            ("off_roof", "?"),  # it comes from above, and meets the user's own roof last
            ("corners", "<f4", (bounces + 1, 3)),  # from the station on; the antenna fills the rest
        ]
    )


@dataclass
class Rays:
    """The paths of one frame."""

    links: Array
    """Of ``link_type``."""
    echoes: Array
    """Of ``ECHO``."""


@dataclass
class Snapshot:
    """The N bodies within a station's reach."""

    row: Array
    """(N,) in ``Vehicles``."""
    kind: Array
    base: Array
    """(N, 3) the ground under the centre."""
    yaw: Array
    size: Array
    velocity: Array
    yaw_rate: Array
    antenna: Array
    """(N, 3)."""
    linked: Array
    """(N,) whether it is a user in the coverage."""

    @classmethod
    def of(cls, vehicles: Vehicles, bodies: Bodies, site: Site) -> "Snapshot":
        """What a station's paths depend on, in a frame."""
        base = np.column_stack((vehicles.position[:, :2], bodies.ground(vehicles))) - site.position
        rows = np.flatnonzero(np.hypot(*base.T[:2]) <= site.max_range + vehicles.size[:, 0])
        linked = np.zeros(len(base), bool)
        linked[site.in_view(vehicles.position, vehicles.is_user)[0]] = True
        motion = vehicles.yaw, vehicles.size, vehicles.velocity, vehicles.yaw_rate
        columns = vehicles.kind, base, *motion, bodies.antennas(vehicles) - site.position, linked
        return cls(rows, *(column.take(rows, 0) for column in columns))

    def digest(self) -> bytes:
        """Equal for two frames that have the same paths."""
        table = np.column_stack([value for name, value in vars(self).items() if name != "row"])
        return hashlib.blake2b(np.rint(table * 1e4).astype("<i8").tobytes(), digest_size=8).digest()


def fan(axes: Array, count: int) -> Array:
    """(n, count, 3) unit vectors all around, but densest near each of (n, 3) axes.

    A ray only proposes a path, whose course and gain are then worked out exactly. So rays may crowd
    where the small edges that matter lie. The angle from the axis is pi u^2, for u even in (0, 1).
    """
    aside = np.pi * ((np.arange(count) + 0.5) / count) ** 2
    turn = np.arange(count) * np.pi * (3 - np.sqrt(5))
    spiral = np.cos(aside), np.sin(aside) * np.cos(turn), np.sin(aside) * np.sin(turn)
    along, bearing = axes / ranges(axes)[:, None], np.arctan2(axes[:, 1], axes[:, 0])
    left = np.column_stack((-np.sin(bearing), np.cos(bearing), np.zeros(len(axes))))
    return np.column_stack(spiral) @ np.stack((along, left, np.cross(along, left)), axis=1)
