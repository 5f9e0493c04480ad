"""Where a station would see the traffic."""

from typing import Any

import numpy as np

from isac_ros.frames import Array

_HEIGHT = 6.0
_CLEARANCE = 8.0
"""m to the nearest vehicle, so that the station stands beside the road."""
_RANGE = 120.0
_HALF_VIEW = np.radians(80.0)
_SETBACKS = (12.0, 16.0, 20.0, 25.0, 30.0, 40.0, 55.0, 75.0, 100.0)


def suggest_station(positions: Array) -> dict[str, Any]:
    """Return ``position``, ``heading_deg`` and ``max_range`` for (n ≥ 1, 2) vehicle positions.

    The station looks at the busiest place from the roadside, with a field of view of 160°.
    """
    points = np.asarray(positions, float)[:, :2]
    if len(points) > 2000:
        # A regular stride could follow one vehicle from frame to frame.
        points = np.random.default_rng(0).choice(points, 2000, replace=False)
    sample = points[:: max(1, len(points) // 200)]
    crowding = [np.sum(np.maximum(1 - _distances(points, at) / _RANGE, 0)) for at in sample]
    target = sample[np.argmax(crowding)]
    near = points[_distances(points, target) < _RANGE]
    along = np.linalg.eigh((near - target).T @ (near - target))[1][:, 1]
    across = np.degrees(np.arctan2(along[1], along[0])) % 180 + 90

    def candidate(heading: float, setback: float) -> tuple[float, Array, float, float]:
        forward = np.array((np.cos(np.radians(heading)), np.sin(np.radians(heading))))
        place = np.round(target - setback * forward)
        distance = _distances(points, place)
        covered = (distance < _RANGE) & ((points - place) @ forward > distance * np.cos(_HALF_VIEW))
        # Near vehicles count for more, since their links are better.
        score = np.mean(covered * (1 - distance / (2 * _RANGE))) + (distance.min() >= _CLEARANCE)
        return score, place, heading, distance[covered].max(initial=0.0)

    headings = np.round(across + np.array((0, 180, 45, 135, 225, 315)))
    options = [candidate(heading, setback) for heading in headings for setback in _SETBACKS]
    _, place, heading, reach = max(options, key=lambda option: option[0])
    return {
        "position": [int(place[0]), int(place[1]), int(_HEIGHT)],
        "heading_deg": int(180 - (180 - heading) % 360),
        "max_range": int(min(_RANGE, 10 * np.ceil(reach / 10) + 10)),
    }


def _distances(points: Array, place: Array) -> Array:
    return np.hypot(*(points - place).T)
