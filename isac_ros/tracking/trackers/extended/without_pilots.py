"""Where no user sends pilots, as behind a plain radar, there are only the echoes to aim at."""

import numpy as np

from isac_ros.common.numerics import kernel
from isac_ros.tracking.trackers.extended.state import BX, BY, SIZE, Users, Z, observe


@kernel("Users, f8")
def pin_to_echoes(users: Users, height: float) -> None:
    """Take each antenna to be at the centroid, in the plane ``height`` below the array."""
    for t in range(len(users.mean)):
        for row, value in ((BX, 0.0), (BY, 0.0), (Z, -height)):
            slope, around = np.zeros(SIZE), users.mean[t].copy()
            slope[row] = 1
            observe(users.mean[t], users.covariance[t], around, slope, value - around[row], 1e-4)
