"""What a table's own numbers say about its units.

Traffic has known speeds and sizes, so a wrong unit shows as a speed or a size that none has.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from isac_ros.frames import BICYCLE, PEDESTRIAN, VEHICLE, Array
from isac_ros.world.geography import METRES_A_DEGREE

CRAWL = 0.1
"""m/s. Traffic that moves at all is faster than this at some time."""
_LONGEST_CHORD = 20
_STRAIGHT = 0.7
_LEAP = 10
ENOUGH = 10
"""Samples that a conclusion needs if nothing else supports it."""
_TOP_SPEEDS = {
    VEHICLE: ("", 60.0),
    BICYCLE: (" of bicycles", 15.0),
    PEDESTRIAN: (" of pedestrians", 5.0),
}
"""m/s that half of the road users of a kind never exceed."""
_EPOCH = (3e8, 4.2e9)
"""s since 1970, or since the later beginnings of GPS and ITS time, that a recording may have."""
_FINER_UNITS = {"ms": 1e-3, "us": 1e-6, "ns": 1e-9}


@dataclass(frozen=True)
class Chords:
    """Stretches of track up to twenty samples long, over which noise evens out."""

    first: Array
    """(m,) the row at which each begins."""
    last: Array
    length: Array
    duration: Array
    steady: Array
    """(m,) bool: whether the road user went somewhere, rather than stood or jittered."""
    interval: float
    """The median time between two samples of a track."""
    samples: int

    def scaled(self, length: float = 1.0, time: float = 1.0) -> "Chords":
        """The same, with lengths and times multiplied."""
        lengths, durations = self.length * length, self.duration * time
        return replace(self, length=lengths, duration=durations, interval=self.interval * time)

    @property
    def speed(self) -> Array:
        """(m,) length over duration."""
        return self.length / self.duration

    @cached_property
    def fast(self) -> float:
        """The speed of the faster road users; NaN if nobody goes anywhere."""
        if 50 * self.steady.sum() <= len(self.steady):
            return np.nan
        return float(np.quantile(self.speed[self.steady], 0.9, method="lower"))


def chords_of(who: Array, time: Array, x: Array, y: Array) -> Chords:
    """Measure the tracks among some rows, in any order and in any units."""
    rows = np.flatnonzero(np.isfinite(time) & np.isfinite(x) & np.isfinite(y))
    rows = rows[np.lexsort((x[rows], time[rows], who[rows]))]
    rows = rows[np.r_[True, (np.diff(who[rows]) != 0) | (np.diff(time[rows]) != 0)][: len(rows)]]
    same = np.diff(who[rows]) == 0
    interval = float(np.median(np.diff(time[rows])[same])) if same.any() else np.nan
    samples = int(same.sum())
    place = x[rows].clip(-1e15, 1e15) + 1j * y[rows].clip(-1e15, 1e15)
    new = np.r_[True, ~same | (np.diff(place) != 0)][: len(rows)]
    rows, place = rows[new], place[new]
    steps = np.where(np.diff(who[rows]) == 0, np.abs(np.diff(place)), np.nan)
    # A track also ends at a lone leap, as where its id passes to another vehicle.
    ends = np.isnan(steps) | (
        steps > _LEAP * np.fmax(np.r_[np.nan, steps][:-1], np.r_[steps, np.nan][1:])
    )
    starts = np.flatnonzero(np.r_[True, ends])
    counts = np.diff(np.r_[starts, len(rows)])
    lag = np.repeat(np.clip((counts - 1) // 2, 1, _LONGEST_CHORD), counts)
    a = np.flatnonzero(np.arange(len(rows)) + lag < np.repeat(starts + counts, counts))
    b = a + lag[a]
    travelled, length = np.r_[0, np.where(ends, 0, steps).cumsum()], np.abs(place[b] - place[a])
    steady = length > _STRAIGHT * (travelled[b] - travelled[a])
    # In a long track, a step or two between repeats is a flicker of the last digit.
    steady &= (lag[a] > 1) | (np.bincount(who)[who[rows[a]]] < ENOUGH)
    duration = time[rows[b]] - time[rows[a]]
    return Chords(rows[a], rows[b], length, duration, steady, interval, samples)


def time_unit(time: Array, chords: Chords) -> tuple[str, str]:
    """The unit of times that state none, and the reason if that is not seconds."""
    middle = float(np.nanmedian(time))
    if 25569 < middle < 73050 and chords.interval < 4e-4:
        return "d", "it looks like a spreadsheet's count of days"
    epoch = [unit for unit, size in _FINER_UNITS.items() if _EPOCH[0] < middle * size < _EPOCH[1]]
    dated = epoch and (epoch[0], f"{middle:.0f} is a date only in that unit")
    if dated and chords.interval * _FINER_UNITS[epoch[0]] <= 10:
        return dated
    if chords.samples >= ENOUGH and chords.interval >= 10 and chords.fast < CRAWL:
        for unit, size in _FINER_UNITS.items():
            if 1e-3 < chords.interval * size <= 10 and 0.5 <= chords.fast / size <= 70:
                return unit, f"in seconds, nothing would be faster than {chords.fast:.1g} m/s"
    return dated or ("s", "")


def looks_like_degrees(x: Array, y: Array, chords: Chords) -> bool:
    """Whether positions would be places on Earth, and only as such would move like traffic."""
    if not 0.2 < chords.fast * METRES_A_DEGREE < 300:
        return False
    near, far = sorted(float(np.nanmedian(np.abs(axis))) for axis in (x, y))
    return near <= 90 and far <= 180


def looks_like_pixels(x: Array, y: Array, chords: Chords) -> bool:
    """Whether positions are whole numbers within a picture, too coarse for so fast a camera."""
    points = np.column_stack((x, y))[np.isfinite(x) & np.isfinite(y)]
    if chords.samples < 5 * ENOUGH or not chords.interval <= 0.2 or (points % 1).any():
        return False
    wavering = np.mean((x[chords.first] != x[chords.last]) & (y[chords.first] != y[chords.last]))
    return bool(points.min() >= 0 and 100 < points.max() < 8192 and wavering > 0.2)


def speed_ratio(chords: Chords, speed: Array) -> float:
    """How many times faster the positions move than a column of speeds says; NaN if unclear."""
    stated = (np.abs(speed[chords.first]) + np.abs(speed[chords.last])) / 2
    return _ratio(chords.speed, stated, chords.steady)


def scale_ratio(true: Chords, x: Array, y: Array) -> float:
    """Metres in a unit of x and y, going by the same rows' true chords; NaN if there is none."""
    length = np.hypot(*(axis[true.last] - axis[true.first] for axis in (x, y)))
    return _ratio(true.length, length, true.steady, least=2)


def _ratio(measured: Array, stated: Array, usable: Array, least: int = ENOUGH) -> float:
    """The ratio over the larger half of the values, if most of them agree on one."""
    usable = usable & (stated > 0) & (stated < np.inf) & (measured > 0)
    if usable.sum() < least:
        return np.nan
    usable &= stated >= np.median(stated[usable])
    low, middle, high = np.quantile(measured[usable] / stated[usable], (0.25, 0.5, 0.75))
    return float(middle) if high < 1.3 * low else np.nan


def lane_width(lane: Array, across: Array) -> float:
    """The distance between the lanes numbered 1 to 5 on a straight road; NaN if there is none."""
    lanes = [across[(lane == number) & np.isfinite(across)] for number in range(1, 6)]
    quartiles = [np.quantile(each, (0.25, 0.5, 0.75)) for each in lanes if len(each) >= ENOUGH]
    if len(quartiles) < 3:
        return np.nan
    low, middle, high = np.array(quartiles).T
    gaps = np.abs(np.diff(middle))
    regular = gaps.max() < 1.5 * gaps.min() and (high - low).max() < 0.5 * gaps.min()
    return float(np.median(gaps)) if regular else np.nan


def odd_speed(chords: Chords, kind: Array) -> str:
    """Say so if road users are too fast for their kind, which is given for each row."""
    for code, (whose, limit) in _TOP_SPEEDS.items():
        mine = kind[chords.first] == code
        speeds = chords.speed[mine & chords.steady]
        telling = code == VEHICLE or len(speeds) >= ENOUGH
        if telling and 10 * len(speeds) > mine.sum() and np.median(speeds) > limit:
            return f"the typical speed{whose} would be {np.median(speeds):,.0f} m/s"
    return ""


def odd_extent(chords: Chords, who: Array, x: Array, y: Array) -> str:
    """Say so if traffic that moves would get nowhere. Positions are in metres."""
    if chords.fast < CRAWL:
        return f"hardly anything would move faster than {chords.fast:.2g} m/s"
    rows = np.r_[chords.first[chords.steady], chords.last[chords.steady]]
    if np.isfinite(chords.fast) and len(rows) > 10 * ENOUGH:
        extent = max(np.ptp(x[rows]), np.ptp(y[rows]))
        if extent < 1.5 and len(np.unique(who[rows])) > 2:
            return f"all the traffic would fit into {extent:.2g} m"
    return ""


def typical_size(length: Array, width: Array, among: Array) -> tuple[float, float]:
    """The median length and width of those of some road users that have both; else NaN."""
    sized = among & (length > 0) & (width > 0) & np.isfinite(length + width)
    if not sized.any():
        return np.nan, np.nan
    return float(np.median(length[sized])), float(np.median(width[sized]))


def is_vehicle_size(length: float, width: float) -> bool:
    """Whether a size in metres lies between a small car's and a lorry's."""
    return 2.5 <= length <= 20 and 1.2 <= width <= 3.0
