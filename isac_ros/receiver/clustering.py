"""One echo for each vehicle, from a scan in which each has many.

Trackers of points would start a track on every corner and wheel. So the echoes along each known
track's lane become one at their middle, and the rest are grouped by nearness. Echoes that stand
still and belong to no track are the roadside's: a vehicle is found once it moves.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np

from isac_ros.common.names import rows_of
from isac_ros.common.numerics import inner, kernel
from isac_ros.frames import CONE, SECOND, Array, Detections, Tracks
from isac_ros.radio.site import Site, range_of

_ECHO_HEIGHT = 0.7
"""m above the assumed plane at which echoes are taken to be."""
_HALF_CAR, _HALF_LANE, _LONGEST = 2.5, 1.7, 9.5
"""m: half of a car, of a lane, and of the longest vehicle."""
_WIDEST = 2.3
"""m across their course within which two tracks are on one vehicle."""
_PLACE_STD, _RATE_STD = 0.9, 0.3
"""m and m/s by which the middle of a group misses that of its vehicle."""
_SAME_RATE, _STILL, _NO_DOPPLER = 0.8, 0.2, 3.0
"""m/s: within which echoes move alike; below which one stands; the noise that hides this."""
_X, _Y, _RATE, _OF_RATE, _BLUR, _POWER = range(6)
_VX, _VY, _DOUBT = 2, 3, 4


class _Known(NamedTuple):
    """T tracks, the oldest first, in station axes."""

    table: Annotated[Array, "f8[:,::1]"]
    """(T, 5) place, velocity, and the standard deviation of the velocity."""
    half_length: Annotated[Array, "f8[::1]"]
    """(T,) as its echoes have shown it; brought up to date in place."""


class Grouper:
    """Stands before a tracker of points, at one station."""

    def __init__(self, site: Site, standing: bool = False) -> None:
        """With ``standing``, echoes that stand still start groups too."""
        self._standing = standing
        self._site, self._height = site, float(site.position[2] - site.target_height)
        self._ids: list[str] = []
        self._half_length = np.zeros(0)

    def step(self, scan: Detections, tracks: Tracks) -> Detections:
        """The groups of a checked scan, given that tracker's last output."""
        site, order = self._site, np.argsort(tracks.id)
        ids, state = list(map(str, tracks.id[order].tolist())), tracks.state[order]
        self._half_length = np.append(self._half_length, _HALF_CAR)[rows_of(ids, self._ids)]
        self._ids = ids
        places = state[:, :2] + (scan.stamp - tracks.stamp) / SECOND * state[:, 2:4]
        doubt = np.sqrt(tracks.covariance[order, 2, 2] + tracks.covariance[order, 3, 3])
        motion = site.local(places)[:, :2], state[:, 2:4] @ site.axes[:2, :2], doubt
        known = _Known(np.ascontiguousarray(np.column_stack(motion)), self._half_length)
        snr_db = scan.snr_db if len(scan.snr_db) else np.zeros(len(scan.range))
        cone = scan.angle_type == CONE
        table = _group(
            scan.values, scan.variances, snr_db, known, self._height, cone, self._standing
        )
        return Detections.from_columns(
            table[:, :3],
            table[:, 3:6],
            stamp=scan.stamp,
            angle_type=scan.angle_type,
            beam=np.full(len(table), -1, np.int32),
            snr_db=table[: len(scan.snr_db), 6],
        )


@inner
def _on_the_ground(
    values: Array, variances: Array, snr_db: Array, depth: float, cone: bool
) -> Array:
    echoes = np.empty((len(values), 6))
    for m in range(len(values)):
        distance, angle, echo = values[m, 0], values[m, 2], echoes[m]
        circle = distance * math.cos(angle) if cone else distance
        level = math.sqrt(max(circle * circle - depth * depth, 0.05 * depth * depth) + 1e-9)
        echo[_X] = level if cone else level * math.cos(angle)
        echo[_Y] = (distance if cone else level) * math.sin(angle)
        echo[_RATE], echo[_OF_RATE], echo[_POWER] = values[m, 1], variances[m, 1], snr_db[m]
        echo[_BLUR] = min(abs(depth) / level + distance * math.sqrt(variances[m, 2]), 2.0)
    return echoes


@inner
def _offset(track: Array, x: float, y: float) -> tuple[float, float, float]:
    """Along and across a track's course; and how much farther than its length it may reach.

    The faster the traffic, the longer its gaps. A track without a course has a round gate.
    """
    x, y, speed = x - track[_X], y - track[_Y], math.hypot(track[_VX], track[_VY])
    if speed < 0.5 + track[_DOUBT]:
        return math.hypot(x, y), 0.0, 0.7
    along, across = x * track[_VX] + y * track[_VY], y * track[_VX] - x * track[_VY]
    return along / speed, across / speed, min(0.7 + 0.25 * speed, 5.0)


@inner
def _is_repeat(known: _Known, t: int) -> bool:
    """Whether an older track is on the same vehicle."""
    track = known.table[t]
    for o, older in enumerate(known.table[:t]):
        along, across, gap = _offset(older, track[_X], track[_Y])
        apart = math.hypot(track[_VX] - older[_VX], track[_VY] - older[_VY])
        near = abs(along) < known.half_length[o] + _HALF_CAR + gap and abs(across) < _WIDEST
        if near and apart < 1.5 + 3 * (track[_DOUBT] + older[_DOUBT]):
            return True
    return False


@inner
def _write(
    row: Array, x: float, y: float, rate: float, echo: Array, height: float, cone: bool
) -> None:
    distance = range_of((x, y, height))
    row[0], row[1], row[2] = distance, rate, math.asin(y / distance) if cone else math.atan2(y, x)
    row[3], row[4], row[6] = _PLACE_STD**2, _RATE_STD**2 + echo[_OF_RATE], echo[_POWER]
    row[5] = (_PLACE_STD / distance) ** 2


@inner
def _assign(echoes: Array, known: _Known, depth: float) -> tuple[Array, Array]:
    """Each echo's track, or -1; and by how much its range rate misses, or NaN if too much."""
    owner, lowest = np.full(len(echoes), -1), np.full(len(echoes), np.inf)
    missed = np.full(len(echoes), np.nan)
    for t, track in enumerate(known.table):
        half = known.half_length[t]
        for m in range(0 if _is_repeat(known, t) else len(echoes)):
            echo = echoes[m]
            if abs(echo[_X] - track[_X]) + abs(echo[_Y] - track[_Y]) > 2 * half + 10:
                continue
            along, across, gap = _offset(track, echo[_X], echo[_Y])
            if abs(along) > half + gap or abs(across) > _HALF_LANE + echo[_BLUR]:
                continue
            distance = range_of((echo[_X], echo[_Y], depth))
            error = echo[_RATE] - (echo[_X] * track[_VX] + echo[_Y] * track[_VY]) / distance
            allowed = _SAME_RATE + 3 * math.sqrt(echo[_OF_RATE])
            fits = abs(error) < allowed + 2 * track[_DOUBT] * (0.1 + abs(along) / distance)
            cost = max(abs(along) - half, 0.0) ** 2 + across**2 + 0.02 * along**2 + 4 * (not fits)
            if fits and gap > _HALF_CAR and abs(across) < _HALF_LANE:
                cost = 0.0  # No other vehicle is this close at speed, so the oldest track has it.
            if cost < lowest[m] and (fits or abs(along) < half + 1):  # A wheel need not fit.
                owner[m], lowest[m], missed[m] = t, cost, error if fits else np.nan
    return owner, missed


@kernel("f8[:,:], f8[:,:], f8[:], _Known, f8, b1, b1")
def _group(
    values: Array,
    variances: Array,
    snr_db: Array,
    known: _Known,
    height: float,
    cone: bool,
    standing: bool,
) -> Array:
    """(G, 7) values, variances and SNR of the groups."""
    depth = height - _ECHO_HEIGHT
    echoes = _on_the_ground(values, variances, snr_db, depth, cone)
    (owner, missed), groups, count = _assign(echoes, known, depth), np.empty((len(echoes), 7)), 0
    for t, track in enumerate(known.table):
        rows = np.flatnonzero((owner == t) & np.isfinite(missed))
        if not len(rows):
            continue
        own = echoes[rows]
        x, y = (own[:, _X].min() + own[:, _X].max()) / 2, (own[:, _Y].min() + own[:, _Y].max()) / 2
        half = np.hypot(own[:, _X] - x, own[:, _Y] - y).max()
        if math.hypot(track[_VX], track[_VY]) > 3 + track[_DOUBT]:
            change = half - known.half_length[t]
            change *= 0.2 if change > 0 else 0.01
            known.half_length[t] = min(max(known.half_length[t] + change, _HALF_CAR), _LONGEST)
        rate = (x * track[_VX] + y * track[_VY]) / range_of((x, y, depth)) + np.median(missed[rows])
        _write(groups[count], x, y, rate, own[np.argmax(own[:, _POWER])], height, cone)
        count += 1
    noise = np.sqrt(echoes[:, _OF_RATE])
    moves = (np.abs(echoes[:, _RATE]) > _STILL + 4 * noise) | (noise > _NO_DOPPLER)
    free = (owner < 0) & (moves | standing)
    for m in np.argsort(-echoes[:, _POWER]):
        if free[m]:
            lead = echoes[m]
            apart = np.hypot(echoes[:, _X] - lead[_X], echoes[:, _Y] - lead[_Y])
            alike = np.abs(echoes[:, _RATE] - lead[_RATE]) < 2 * _SAME_RATE
            near = free & (apart < 2 * _HALF_CAR + alike * min(0.25 * abs(lead[_RATE]), 5.0))
            own = echoes[near & alike]
            x, y, rate = own[:, _X].mean(), own[:, _Y].mean(), np.median(own[:, _RATE])
            _write(groups[count], x, y, rate, lead, height, cone)
            free, count = free & ~near, count + 1
    return groups[:count]
