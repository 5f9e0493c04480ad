"""What a station must keep clear of, and what blocks its view. Points are rows, in metres."""

from collections.abc import Sequence
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy.spatial import KDTree

from isac_ros.frames import Array

_STEP = 1.0
"""m between the points that stand for a line."""
_ONWARD = 150.0
"""m for which a road is taken to go straight on where a recording of it ends."""
_WALL_CLEARANCE = 0.5
_ANTENNA_HEIGHT = 1.5


class Block(Protocol):
    """A building: an upright prism."""

    @property
    def outline(self) -> Sequence[tuple[float, float]]:
        """Its corners on the ground."""

    @property
    def height(self) -> float:
        """From its base to its roof."""

    @property
    def base(self) -> float:
        """z of its foot."""


class Ground:
    """Lane centre lines, the trails of recorded vehicles, each (n, 2), and buildings."""

    def __init__(
        self,
        lanes: Sequence[Array] = (),
        trails: Sequence[Array] = (),
        buildings: Sequence[Block] = (),
    ) -> None:
        self.lanes, self.trails, self.buildings = lanes, trails, buildings
        outlines = [np.array(building.outline, float) for building in buildings]
        self._low, self._high = (
            np.array([extreme(each, axis=0) for each in outlines]).reshape(-1, 2) + margin
            for extreme, margin in ((np.min, -_WALL_CLEARANCE), (np.max, _WALL_CLEARANCE))
        )
        self._corners = [each[:, 0] + 1j * each[:, 1] for each in outlines]
        self._start = np.concatenate([np.zeros(0), *self._corners])
        self._end = np.concatenate([np.zeros(0), *(np.roll(each, -1) for each in self._corners)])
        roofs = [building.base + building.height for building in buildings]
        self._roof = np.repeat(roofs, np.array(list(map(len, outlines)), int))

    def clearance(self, places: Array, most: float) -> Array:
        """(n,) from (n, 2) places to the nearest lane or trail; infinite beyond ``most``."""
        return _distance(self._roads, places, most)

    def onward_clearance(self, places: Array, most: float) -> Array:
        """Likewise to where the trails would lead if the recording went on."""
        return _distance(self._onward, places, most)

    def indoors(self, places: Array) -> Array:
        """(n,) bool: which of (n ≥ 1, 2) places lie in a building or at its wall."""
        found = np.zeros(len(places), bool)
        near = (self._low <= places.max(axis=0)) & (self._high >= places.min(axis=0))
        x, y = places.T
        for i in np.flatnonzero(near.all(axis=1)):
            (left, low), (right, high) = self._low[i], self._high[i]
            rows = np.flatnonzero((x >= left) & (x <= right) & (y >= low) & (y <= high))
            a = self._corners[i] - (x[rows] + 1j * y[rows])[:, None]
            b = np.roll(a, -1, axis=1)
            # From inside, a ray to the east crosses an odd number of walls.
            east = ((a.imag > 0) != (b.imag > 0)) & ((a.conj() * b).imag * (b.imag - a.imag) > 0)
            found[rows] |= (east.sum(axis=1) % 2 == 1) | (_nearest(a, b) < _WALL_CLEARANCE).any(1)
        return found

    def in_clear_view(self, mast: Array, points: Array) -> Array:
        """(n,) bool: which antennas above (n, 3) points on the ground no building hides."""
        clear = np.ones(len(points), bool)
        if not len(self._roof) or not len(points):
            return clear
        centre = complex(*mast[:2])
        rays = points[:, 0] + 1j * points[:, 1] - centre
        a, b = self._start - centre, self._end - centre
        near = np.flatnonzero(_nearest(a, b) < np.abs(rays).max())
        rise = points[:, 2] + _ANTENNA_HEIGHT - mast[2]
        for walls in np.array_split(near, 1 + len(near) * len(rays) // 500_000):
            # The ray t r meets the wall a + u (b − a) where both t and u lie from 0 to 1.
            start, along = a[walls, None], (b - a)[walls, None]
            with np.errstate(divide="ignore", invalid="ignore"):
                skew = (rays.conj() * along).imag
                t, u = (start.conj() * along).imag / skew, (start.conj() * rays).imag / skew
                below = mast[2] + t * rise < self._roof[walls, None]
            clear &= ~((t > 0) & (t < 1) & (u >= 0) & (u <= 1) & below).any(axis=0)
        return clear

    @cached_property
    def _roads(self) -> KDTree | None:
        return _tree([*self.lanes, *self.trails])

    @cached_property
    def _onward(self) -> KDTree | None:
        lines = []
        for trail in () if len(self.lanes) else self.trails:
            for points in (trail, trail[::-1]):
                apart = np.hypot(*(points - points[0]).T)
                if apart.max() > 3:
                    behind = np.argmax(apart >= min(15, apart.max()))
                    way = (points[0] - points[behind]) / apart[behind]
                    lines.append(points[0] + np.outer((0, _ONWARD), way))
        return _tree(lines)


def _nearest(a: Array, b: Array) -> Array:
    """Distance from 0 to each segment between complex ends."""
    along = b - a
    share = -(a.conj() * along).real / np.maximum(np.abs(along) ** 2, 1e-12)
    return np.abs(a + share.clip(0, 1) * along)


def _tree(lines: Sequence[Array]) -> KDTree | None:
    cells = []
    for line in lines:
        points = line[:, 0] + 1j * line[:, 1]
        if len(points):
            way = np.r_[0, np.abs(np.diff(points)).cumsum()]
            steps = np.linspace(0, way[-1], min(int(way[-1] / _STEP), 10**6) + 2)
            cells.append(np.round(np.interp(steps, way, points) * 4) / 4)
    if not cells:
        return None
    points = np.unique(np.concatenate(cells))
    return KDTree(np.column_stack((points.real, points.imag)), balanced_tree=False)


def _distance(tree: KDTree | None, places: Array, most: float) -> Array:
    if tree is None:
        return np.full(len(places), np.inf)
    return np.asarray(tree.query(places, distance_upper_bound=most)[0])
