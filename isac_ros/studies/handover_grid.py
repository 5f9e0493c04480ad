"""The handover study on a grid of stations, where each has up to eight neighbours."""

import math
from collections.abc import Mapping
from itertools import product
from typing import Any

import numpy as np
from pydantic import Field

from isac_ros.frames import Array
from isac_ros.settings.base import Settings, Share
from isac_ros.studies.handover import HandoverStudy, PairSettings, PaperTracker, drive

_AIMED_AT = 40
"""The step at which the targets are spread evenly over the grid."""


class GridTracker(PaperTracker):
    """The tracker. At the paper's survival, two misses in a row would end a target."""

    survival: float = Field(default=0.999, gt=0, lt=1)
    """Chance that a target still exists one step later."""
    merged_scans: int = Field(default=2, ge=1, le=100)
    """Scans whose echoes of one vehicle are merged into one before they are sent."""


class GridSettings(PairSettings):
    """A square grid of stations, and targets that cross it at 1 to 3 m/s for 100 s."""

    side: int = Field(default=3, ge=2, le=20)
    """Stations along each side."""
    targets: int = Field(default=20, ge=1, le=10_000)
    """How many there are."""
    detection_probability: Share = 0.9
    """True chance of an echo from a target in coverage."""
    handover: GridTracker = GridTracker()


class HandoverGridStudy(HandoverStudy):
    """Target handover in a grid of stations, by belief propagation."""

    settings: Settings = GridSettings()
    published: Mapping[str, Mapping[str, float]] = {}
    trials = 30
    batch = 1

    def places(self, settings: Any) -> list[tuple[float, float]]:
        """See ``HandoverStudy``."""
        return list(product((settings.spacing * n for n in range(settings.side)), repeat=2))

    def paths(self, settings: Any, random: np.random.Generator) -> Array:
        """See ``HandoverStudy``."""
        paths = []
        for _ in range(settings.targets):
            point = random.uniform(0, (settings.side - 1) * settings.spacing, 2)
            speed, heading = random.uniform(1, 3), random.uniform(0, 2 * math.pi)
            velocity = speed * np.array((math.cos(heading), math.sin(heading)))
            paths.append(drive(point, velocity, _AIMED_AT, settings.acceleration_noise, random))
        return np.stack(paths, axis=1)
