"""Where the body of each road user stands, and where its antenna sits on it."""

import hashlib
import math

import numpy as np

from isac_ros.common.numerics import inner, kernel
from isac_ros.frames import Array, Vehicles
from isac_ros.settings.scenario import Scenario

ABOVE_THE_ROOF = 0.1
"""m."""
_ALONG, _ACROSS = 0.8, 0.6
"""The shares of a roof's length and width over which antennas are drawn."""


class Bodies:
    """What a scenario's seed and settings fix about each road user, in every frame and node."""

    def __init__(self, scenario: Scenario) -> None:
        self._seed = scenario.seed
        self._places = {each.user: each.place for each in scenario.channel.antennas}
        self._centred = scenario.world.source == "carla"
        self._ids: list[str] = []
        self._keys, self._given = np.zeros(0, np.int64), np.zeros((0, 3))

    def keys(self, vehicles: Vehicles) -> Array:
        """(V,) a number for each, from which ``draw`` makes its traits."""
        if vehicles.id != self._ids:
            self._ids = vehicles.id
            texts = (f"{self._seed}/body/{name}".encode() for name in vehicles.id)
            digests = b"".join(hashlib.blake2b(text, digest_size=8).digest() for text in texts)
            self._keys = np.frombuffer(bytearray(digests), np.int64)
            rest = self._places.get("", (0.0, 0.0, 0.0))
            self._given = np.array([self._places.get(name, rest) for name in vehicles.id])
        return self._keys

    def ground(self, vehicles: Vehicles) -> Array:
        """(V,) z of the ground under each: its own z, except in CARLA, which gives the middle."""
        return vehicles.position[:, 2] - vehicles.size[:, 2] * (0.5 * self._centred)

    def antennas(self, vehicles: Vehicles) -> Array:
        """(V, 3) in map."""
        keys, pose = self.keys(vehicles), (vehicles.position, self.ground(vehicles), vehicles.yaw)
        return _antennas(keys, self._given.reshape(-1, 3), *pose, vehicles.size)


@inner
def draw(key: int, number: int) -> float:
    """The ``number``-th uniform draw of a key, by Steele, Lea and Flood's SplitMix64."""
    x = np.uint64(key) + np.uint64(number + 1) * np.uint64(0x9E3779B97F4A7C15)
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float((x ^ (x >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53


@kernel("i8[::1], f8[:,:], f8[:,:], f8[:], f8[:], f8[:,:]")
def _antennas(
    keys: Array, given: Array, position: Array, ground: Array, yaw: Array, size: Array
) -> Array:
    """A ``given`` place of height zero is none."""
    antennas = np.empty((len(keys), 3))
    for v, key in enumerate(keys):
        forward, left, up = given[v, 0], given[v, 1], given[v, 2]
        if up == 0:
            forward = (draw(key, 0) - 0.5) * _ALONG * size[v, 0]
            left, up = (draw(key, 1) - 0.5) * _ACROSS * size[v, 1], size[v, 2] + ABOVE_THE_ROOF
        cos, sin = math.cos(yaw[v]), math.sin(yaw[v])
        antennas[v, 0] = position[v, 0] + forward * cos - left * sin
        antennas[v, 1] = position[v, 1] + forward * sin + left * cos
        antennas[v, 2] = ground[v] + up
    return antennas
