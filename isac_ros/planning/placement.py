"""Where stations would see the most of the traffic.

A user counts for the station that serves it best: in full if it is in clear view, and a little less
the further away it is. Stations are added one by one, each where it gains the most. That sum is
submodular, so a place's gain need be worked out again only when it leads (Minoux, "Accelerated
greedy algorithms for maximizing submodular set functions"). After each addition the stations
move in small steps for as long as that gains more, which closes the gaps between them.
"""

import heapq
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from isac_ros.errors import InputError
from isac_ros.frames import Array
from isac_ros.planning.ground import Ground
from isac_ros.radio.site import Site
from isac_ros.settings.radio import StationSettings

MOST_STATIONS = 8
"""How many are placed at most, if no number is given."""
ENOUGH = 0.9
"""The share of the user time at which no further station is added."""
LEAST_CLEARANCE = 3.5
"""m from the middle of a lane."""
_CLEARANCE = 8.0
"""m from the traffic that are preferred: a recording may leave a lane empty, and a beam has to
swing fast to follow a vehicle that passes close by."""
_CROWDED, _IN_LINE = 0.7, 0.3
"""The worth of a place with less than that, and of one where the road may go on."""
_LEAST_GAIN = 0.02
_LEVEL = 2.5
"""m above or below its plane to which a station can follow vehicles."""
_OFF_LEVEL = 0.3
_SETBACKS = np.array((4, 6, 9, 12, 16, 22, 30, 45, 70)) / 120
"""Of candidate places from the traffic, as shares of the range."""
_MOST_POINTS, _MOST_ANCHORS, _MOST_PLACES = 2000, 120, 1200
_SECTORS = 180
_STEPS = np.array((27, 9, 3, 1))
_AROUND = np.array([(x, y) for x in (0, -1, 1) for y in (0, -1, 1)])
_MOST_ROUNDS = 5


def place_stations(
    positions: Array, ground: Ground, like: StationSettings, count: int | None = None
) -> list[StationSettings]:
    """Stations for users at (n ≥ 1, 3) positions, each of which stands for the same time.

    They have the range, field of view and mast height of ``like``. Raises InputError.
    """
    planner = _Planner(positions, ground, like)
    stations: list[StationSettings] = []
    share = 0.0
    while len(stations) < (count or MOST_STATIONS) and (count or share < ENOUGH):
        more = planner.add()
        better = share_in_view(planner.points, ground, more)
        if stations and not count and better < share + _LEAST_GAIN:
            break
        stations, share = more, better
    return stations


def in_view(positions: Array, ground: Ground, station: StationSettings) -> Array:
    """(n,) bool: the (n, 3) positions that a station covers, with no building between."""
    site = Site(station)
    covered = site.covers(site.local(positions))
    covered[covered] = ground.in_clear_view(site.position, positions[covered])
    return covered


def share_in_view(positions: Array, ground: Ground, stations: Sequence[StationSettings]) -> float:
    """The share of (n ≥ 1, 3) positions that are ``in_view`` of some station."""
    points = _thin(positions, 10 * _MOST_POINTS)
    return float(np.any([in_view(points, ground, each) for each in stations], axis=0).mean())


def suggest_station(positions: Array) -> dict[str, Any]:
    """``position`` and ``heading_deg`` of a station beside (n ≥ 1, 2) points of level road."""
    points = np.asarray(positions, float)[:, :2]
    level = np.column_stack((points, np.zeros(len(points))))
    (station,) = place_stations(level, Ground(), StationSettings(), 1)
    return {
        "position": list(map(round, station.position)),
        "heading_deg": round(station.heading_deg),
    }


def _thin(positions: Array, most: int) -> Array:
    if len(positions) <= most:
        return positions
    # A regular stride could follow one vehicle from frame to frame.
    return positions[np.random.default_rng(0).choice(len(positions), most, replace=False)]


def _one_a_cell(points: Array, size: float) -> Array:
    """The rows of one of the (n, 2) points in each square of a grid."""
    cells = np.floor(points / size)
    return np.unique(cells[:, 0] + 1j * cells[:, 1], return_index=True)[1]


@dataclass(frozen=True)
class _Sight:
    """The k users that can be seen from one place, in any direction."""

    mast: tuple[float, float, float]
    level: float
    rows: Array
    sector: Array
    worth: Array
    """(k,) up to 1."""


@dataclass(frozen=True)
class _Choice:
    """A place with its best heading, given the other stations."""

    gain: float
    sight: _Sight
    heading: int
    """In sectors."""


class _Planner:
    """The stations so far, and the candidate places in a queue by the most that each could gain."""

    def __init__(self, positions: Array, ground: Ground, like: StationSettings) -> None:
        self.points = _thin(positions, _MOST_POINTS)
        self._ground, self._like, self._range = ground, like, like.max_range
        self._window = _window(like.field_of_view_deg)
        self._flat = self.points[:, 0] + 1j * self.points[:, 1]
        self._traffic = KDTree(positions[_one_a_cell(positions[:, :2], 0.25), :2])
        # A short range means a small scene, such as a laboratory's.
        self._unit = min(1.0, self._range / 30)
        self._sights: dict[complex, _Sight] = {}
        self._chosen: list[_Choice] = []
        self._places, self._merit = self._candidates()
        users = KDTree(self.points[:, :2])
        reach = users.query_ball_point(self._places, self._range, return_length=True)
        self._queue = sorted(zip((-self._merit * reach).tolist(), range(len(reach)), strict=True))

    def add(self) -> list[StationSettings]:
        """Place one more station, and return all of them."""
        self._chosen.append(self._best())
        for _ in range(_MOST_ROUNDS):
            moved = [self._improve(index) for index in reversed(range(len(self._chosen)))]
            if not any(moved):
                break
        return [
            self._like.model_copy(
                update={
                    "name": f"rsu{index}",
                    "position": choice.sight.mast,
                    "heading_deg": 180 - (180 - choice.heading * 360 / _SECTORS) % 360,
                    "target_height": choice.sight.level,
                }
            )
            for index, choice in enumerate(self._chosen)
        ]

    def _best(self) -> _Choice:
        served = self._served(self._chosen)
        while self._queue:
            row = heapq.heappop(self._queue)[1]
            if self._is_apart(self._places[row], self._chosen):
                choice = self._aim(self._places[row], self._merit[row], served)
                heapq.heappush(self._queue, (-choice.gain, row))
                if self._queue[0][1] == row:
                    return choice
        raise InputError(
            f"stations: found room for only {len(self._chosen)} beside the traffic, "
            "off the lanes and outside the buildings"
        )

    def _improve(self, index: int) -> bool:
        """Move a station to better places nearby, in ever smaller steps; false if it stays."""
        others = self._chosen[:index] + self._chosen[index + 1 :]
        served, start = self._served(others), self._chosen[index].sight.mast
        for step in _STEPS * self._unit:
            places, merits = self._allowed(self._chosen[index].sight.mast[:2] + step * _AROUND)
            choices = [
                self._aim(place, merit, served)
                for place, merit in zip(places, merits, strict=True)
                if self._is_apart(place, others)
            ]
            self._chosen[index] = max(choices, key=lambda choice: choice.gain)
        return self._chosen[index].sight.mast != start

    def _is_apart(self, place: Array, others: list[_Choice]) -> bool:
        return all(math.dist(place, each.sight.mast[:2]) >= self._range / 10 for each in others)

    def _served(self, choices: list[_Choice]) -> Array:
        """What each user is worth under the best of some stations."""
        served = np.zeros(len(self.points))
        for choice in choices:
            sight = choice.sight
            worth = sight.worth * (self._window[choice.heading, sight.sector] > 0)
            served[sight.rows] = np.maximum(served[sight.rows], worth)
        return served

    def _candidates(self) -> tuple[Array, Array]:
        rng, points = np.random.default_rng(0), self.points[:, :2]
        cells = _one_a_cell(points, self._range / 12)
        # Places with any traffic, and places with much of it.
        anchors = np.r_[
            rng.permutation(cells)[:_MOST_ANCHORS], rng.permutation(len(points))[:_MOST_ANCHORS]
        ]
        offsets = np.outer(_SETBACKS * self._range, np.exp(2j * np.pi * np.arange(12) / 12)).ravel()
        places = points[anchors, None] + np.column_stack((offsets.real, offsets.imag))
        places = places.reshape(-1, 2)
        places, merit = self._allowed(places[_one_a_cell(places, self._unit)])
        # The grid keeps the first place in a square, so the best of them come first.
        order = np.argsort(-merit, kind="stable")
        places, merit = places[order], merit[order]
        size = 4 * self._unit
        while len(rows := _one_a_cell(places, size)) > _MOST_PLACES:
            size *= 1.3
        return places[rows], merit[rows]

    def _allowed(self, places: Array) -> tuple[Array, Array]:
        """Those of (n, 2) places, rounded, that are off the lanes and outdoors, and their merit."""
        places = np.round(places, 0 if self._unit == 1 else 1) + 0.0
        room = self._traffic.query(places, distance_upper_bound=_CLEARANCE)[0]
        room = np.minimum(room, self._ground.clearance(places, _CLEARANCE))
        onward = self._ground.onward_clearance(places, _CLEARANCE)
        merit = np.where(room < _CLEARANCE * self._unit, _CROWDED, 1.0)
        merit *= np.where(onward < _CLEARANCE * self._unit, _IN_LINE, 1.0)
        # On a mapped road, a place at the kerb is known to be one.
        merit **= 0.1 if len(self._ground.lanes) else 1.0
        off = room >= LEAST_CLEARANCE * (1.0 if len(self._ground.lanes) else self._unit)
        off &= ~self._ground.indoors(places)
        return places[off], merit[off]

    def _aim(self, place: Array, merit: float, served: Array) -> _Choice:
        sight = self._sight(complex(*place))
        # A station that nobody needs still faces the traffic.
        more = np.maximum(sight.worth - served[sight.rows], 1e-3 * sight.worth)
        gains = self._window @ np.bincount(sight.sector, more, _SECTORS)
        return _Choice(merit * float(gains.max()), sight, int(gains.argmax()))

    def _sight(self, place: complex) -> _Sight:
        if place not in self._sights:
            rays = self._flat - place
            rows = np.flatnonzero(rays.real**2 + rays.imag**2 <= self._range**2)
            points, rays = self.points[rows], rays[rows]
            heights = np.sort(points[:, 2]) if len(rows) else self.points[:1, 2]
            level = round(float(heights[len(heights) // 2]), 1) + 0.0
            z = round(level + self._like.position[2] - self._like.target_height, 1)
            mast = (place.real, place.imag, z)
            worth = 1 - 0.2 * (np.abs(rays) / self._range) ** 2
            worth *= np.where(np.abs(points[:, 2] - level) < _LEVEL, 1.0, _OFF_LEVEL)
            worth *= self._ground.in_clear_view(np.array(mast), points)
            sector = np.rint(np.angle(rays) / (2 * np.pi) * _SECTORS).astype(int) % _SECTORS
            small = rows.astype(np.int16), sector.astype(np.uint8), worth.astype(np.float32)
            self._sights[place] = _Sight(mast, level, *small)
        return self._sights[place]


@cache
def _window(field_of_view_deg: float) -> Array:
    """(headings, sectors): the weight of a sector. A beam is widest at the edge of the view."""
    steps = np.arange(_SECTORS)
    off = (
        np.abs((steps[:, None] - steps + _SECTORS // 2) % _SECTORS - _SECTORS // 2) * 360 / _SECTORS
    )
    inside = off <= max(field_of_view_deg / 2 - 180 / _SECTORS, 0) + (field_of_view_deg == 360)
    return inside * (0.95 + 0.05 * np.cos(np.radians(off)))
