"""The traffic of the beam study: groups of four vehicles that take one turn.

The road comes from -x along y = ``scene.offset``, turns left by ``scene.turn_deg`` on a circle that
begins at x = ``scene.corner``, and goes straight on. Each user has a vehicle ahead, one behind and
one in the next lane. Speeds are constant, and the groups in front are the faster ones.

With ``scene.varied`` each driver also sways about that course, along the lane and across it, by
sine waves of its own. No vehicle then keeps its speed, or follows the one ahead exactly.
"""

import math
from collections.abc import Iterator

import numpy as np
from pydantic import Field, field_validator

from isac_ros.frames import SECOND, Array, Vehicles, nanoseconds
from isac_ros.settings.base import NonNegative, Positive, Settings

LANE_WIDTH = 3.5
"""m."""
_SWAY = np.array([(1.0, 2.5), (0.3, 0.8)])
"""Limits of a varied driver's amplitude along the lane and across it, m."""
_SWAY_PERIOD = (5.0, 10.0)
"""s."""


class TurnSettings(Settings):
    """The generated traffic. Each trial draws evenly from every pair of limits."""

    generated: bool = True
    """Whether to use this traffic. If not, or if `world.file` is given, `world` supplies it."""
    users: int = Field(default=3, ge=1, le=100)
    """Groups of a user and its three neighbours."""
    speed: tuple[NonNegative, NonNegative] = (8.0, 11.0)
    """m/s."""
    radius: tuple[Positive, Positive] = (12.0, 20.0)
    """Of the users' lane in the turn, m."""
    gap: tuple[Positive, Positive] = (6.0, 10.0)
    """From a user to the vehicles ahead and behind, m."""
    varied: bool = False
    """Whether each driver changes speed and wanders in the lane in a way of its own."""
    turn_deg: float = Field(default=90.0, ge=0, le=360)
    """Change of direction."""
    offset: float = 15.0
    """y of the road before the turn, m."""
    corner: float = 15.0
    """x at which the turn begins, m."""

    @field_validator("speed", "radius", "gap")
    @classmethod
    def _rises(cls, limits: tuple[float, float]) -> tuple[float, float]:
        if limits[0] > limits[1]:
            raise ValueError("the lower limit must come first")
        return limits


def turning_traffic(
    scene: TurnSettings, frame_period: float, duration: float, seed: int
) -> Iterator[Vehicles]:
    """The frames of one trial."""
    random = np.random.default_rng([seed, 0xBEA])
    groups = scene.users
    radius = random.uniform(*scene.radius)
    ahead, behind = random.uniform(*scene.gap, (2, groups))
    beside = random.uniform(-0.5, 0.5, groups) * scene.gap[0]
    # Lengths along a lane count from the start of the turn.
    user = -random.uniform(25, 35) - 3 * scene.gap[1] * np.arange(groups)
    start = np.column_stack((user, user + ahead, user - behind, user + beside)).ravel()
    speed = np.sort(random.uniform(*scene.speed, groups))[::-1].repeat(4)
    outwards = np.tile((0, 0, 0, LANE_WIDTH), groups)
    roles = ("user", "ahead", "behind", "beside")
    names = [f"{role}{group}" for group in range(groups) for role in roles]
    amplitude = scene.varied * random.uniform(_SWAY[:, :1], _SWAY[:, 1:], (2, len(names)))
    frequency = 2 * math.pi / random.uniform(*_SWAY_PERIOD, amplitude.shape)
    phase = random.uniform(0, 2 * math.pi, amplitude.shape)
    for stamp in range(0, nanoseconds(duration), nanoseconds(frame_period)):
        angle = phase + frequency * stamp / SECOND
        sway, swaying = amplitude * np.sin(angle), amplitude * frequency * np.cos(angle)
        along, onwards = start + speed * stamp / SECOND + sway[0], speed + swaying[0]
        position, yaw, curvature = _lane(along, radius + outwards, math.radians(scene.turn_deg))
        forward = np.column_stack((np.cos(yaw), np.sin(yaw), 0 * yaw))
        left = np.column_stack((-np.sin(yaw), np.cos(yaw), 0 * yaw))
        position += sway[1, :, None] * left + (scene.corner, scene.offset + radius, 0)
        pace = onwards * (1 - curvature * sway[1])
        yield Vehicles(
            stamp=stamp,
            id=names,
            kind=np.zeros(len(names), np.uint8),
            is_user=np.arange(len(names)) % 4 == 0,
            position=position,
            velocity=pace[:, None] * forward + swaying[1, :, None] * left,
            yaw=yaw,
            yaw_rate=onwards * curvature,
            size=np.tile((4.5, 1.8, 1.5), (len(names), 1)),
        )


def _lane(along: Array, radius: Array, turn: float) -> tuple[Array, Array, Array]:
    """(n, 3) positions from the turn's centre, and (n,) yaws and curvatures."""
    yaw = np.clip(along / radius, 0, turn)
    straight = along - yaw * radius
    cos, sin = np.cos(yaw), np.sin(yaw)
    position = (radius * sin + straight * cos, straight * sin - radius * cos, 0 * yaw)
    return np.column_stack(position), yaw, ((yaw > 0) & (yaw < turn)) / radius
