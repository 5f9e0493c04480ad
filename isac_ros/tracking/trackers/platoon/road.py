"""A straight road, as one station sees it."""

import math

import numpy as np

from isac_ros.frames import Array
from isac_ros.radio.site import Site

DISTANCE, SPEED, OFFSET = range(3)
"""A state: m along the road from the origin of map, m/s along it, and m to the left of it."""


class Road:
    """Converts states on the road."""

    def __init__(self, site: Site, heading_deg: float) -> None:
        cos, sin = math.cos(math.radians(heading_deg)), math.sin(math.radians(heading_deg))
        self.site = site
        self.to_map = np.array([[cos, 0, -sin], [sin, 0, cos], [0, cos, 0], [0, sin, 0]])
        """(4, 3) from a state to x, y, vx, vy. Its transpose leads back."""
        self.directions: Array = np.array([[cos, sin], [-sin, cos]]) @ site.axes[:2]
        """(2, 3) along the road and across it, in station axes."""

    def local(self, states: Array) -> Array:
        """(..., 3) points in station axes of (..., 3) states; further ones are ignored."""
        states = states[..., :3]
        return self.site.local(states.reshape(-1, 3) @ self.to_map[:2].T).reshape(states.shape)
