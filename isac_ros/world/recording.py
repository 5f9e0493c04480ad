"""From a file's rows, in any order, to clean tracks."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from isac_ros.errors import InputError
from isac_ros.frames import SECOND, Array
from isac_ros.world.fixes import held_fixes, medians
from isac_ros.world.geography import Origin

MAX_ROWS = 20_000_000
MAX_INTERVAL = 30.0
"""s between a file's samples. More than this is taken for a mistaken unit."""
MAX_SPEED = 150.0
"""m/s. No road user is faster."""
MAX_COORDINATE = 1e9
MAX_HEIGHT = 9000.0
"""m. A greater z is a marker for a missing one."""
MAX_SPAN = 1e9
_JITTER = 3.0
"""m that noise may add to a step before it counts as a jump."""
_ACCELERATION = 6.0


@dataclass(kw_only=True)
class Rows:
    """What a reader found: one entry a sample, in SI units and right-handed axes."""

    format: str
    notes: list[str] = field(default_factory=list)
    """How the file was understood, for ``isac check``."""
    remarks: list[str] = field(default_factory=list)
    """What was taken for granted or worked out from the values; said before every run."""
    names: list[str]
    """The ids that ``who`` indexes. Two vehicles may share one."""
    who: Array
    time: Array
    pose: Array
    """(n, 3): x, y and yaw; yaw is NaN where the file has none."""
    z: Array | None = None
    """(n,) the height of the ground."""
    z_is_altitude: bool = False
    """Whether z is a GNSS receiver's altitude, which wanders by metres."""
    origin: Origin | None = None
    """What x = y = 0 is, if the positions were projected."""
    body: Array
    """(len(names), 4): kind, length, width, height."""
    passive: Array | None = None
    """(len(names),) bool: those that want no link, whatever their kind."""
    begins_track: Array | None = None
    """(n,) bool: the samples that are known to follow a jump."""
    exact: bool = False
    """Whether positions come from a simulator, and so have no noise."""
    may_hold_fixes: bool = False
    """Whether the file may be a log that repeats a receiver's last fix."""
    at_front: bool = False
    """Whether positions are the middle of the front bumper instead of the centre."""
    resting_yaw: float = 0.0
    """The yaw of a vehicle that has none and never moves."""
    roads: list[Array] = field(default_factory=list)
    dropped: Counter[str] = field(default_factory=Counter)


@dataclass(kw_only=True)
class Recording:
    """Tracks without gaps. Track i has the samples ``bounds[i]`` up to ``bounds[i + 1]``."""

    format: str
    notes: list[str]
    remarks: list[str]
    id: list[str]
    bounds: Array
    stamp: Array
    """ns since the first sample."""
    pose: Array
    z: Array | None
    z_is_altitude: bool
    origin: Origin | None
    body: Array
    passive: Array
    exact: bool
    interval: float
    """The typical time between samples, s."""
    at_front: bool
    resting_yaw: float
    roads: list[Array]
    dropped: Counter[str]


def assemble(rows: Rows, path: str, max_gap: float = 0.0) -> Recording:
    """Sort, drop what is unusable, and split at gaps and jumps. Row order has no effect."""
    dropped = Counter(rows.dropped)
    usable = np.isfinite(rows.time) & (np.abs(rows.pose[:, :2]) < MAX_COORDINATE).all(axis=1)
    dropped["row with a missing or impossible value"] += int((~usable).sum())
    index = np.flatnonzero(usable)
    if not len(index):
        raise InputError(f"{path}: holds no usable sample{_summary(dropped)}")
    time = rows.time[index] - rows.time[index].min()
    if time.max() > MAX_SPAN:
        raise InputError(
            f"{path}: its times span {time.max():.3g} s. Look for a stray time, or set "
            "world.table.time_unit if they are not in seconds"
        )
    # Epoch seconds in a float are only good to 0.2 µs.
    stamp = np.rint(time * 1e6).astype(np.int64) * 1000
    rank = np.empty(len(rows.names), np.int64)
    rank[sorted(range(len(rank)), key=rows.names.__getitem__)] = np.arange(len(rank))
    order = np.lexsort((stamp, rank[rows.who[index]]))
    index, stamp = index[order], stamp[order]
    who, pose = rows.who[index], rows.pose[index]

    keep = _unique(who, stamp, pose, rows, path, dropped)
    index, who, stamp, pose = index[keep], who[keep], stamp[keep], pose[keep]
    remarks = list(rows.remarks)
    if rows.may_hold_fixes and (held := held_fixes(who, stamp / SECOND, pose[:, :2])).any():
        dropped["row that repeats the last fix"] += int(held.sum())
        remarks.append(f"{held.sum():,} rows only repeat the last fix, and are left out")
        index, who, stamp, pose = index[~held], who[~held], stamp[~held], pose[~held]
    interval = _interval(who, stamp, pose, path)
    keep = ~_spikes(who, stamp, pose)
    dropped["row far off its track"] += int((~keep).sum())
    index, who, stamp, pose = index[keep], who[keep], stamp[keep], pose[keep]

    limit = max_gap or _gap_limits(who, stamp, interval)
    same = who[1:] == who[:-1]
    gaps = ~same | (np.diff(stamp) / SECOND > limit + 1e-6)
    splits = gaps | _jumps(stamp, pose, 1) | _lurches(stamp, pose, gaps)
    if rows.begins_track is not None:
        splits |= rows.begins_track[index[1:]]
    first = np.flatnonzero(np.r_[True, splits])
    counts = np.diff(np.r_[first, len(who)])
    dropped["row with no neighbour in time"] += int((counts == 1).sum())
    keep = np.repeat(counts > 1, counts)
    if not keep.any():
        raise InputError(
            f"{path}: no id has two samples close enough in time and place to form a track; "
            "check the units and world.max_gap"
        )
    first, counts = first[counts > 1], counts[counts > 1]
    ids = _name_parts([rows.names[i] for i in who[first]], stamp[first], pose[first, 0])
    notes = list(rows.notes)
    if further := len(ids) - len({rows.names[i] for i in who[first]}):
        notes.append(
            f"{further:,} tracks follow a gap or a jump, or reuse an id; they are named like 7#2"
        )
    z = None if rows.z is None else rows.z[index[keep]]
    z = None if z is None else np.where(np.abs(z) < MAX_HEIGHT, z, np.nan)
    return Recording(
        format=rows.format,
        notes=notes,
        remarks=remarks,
        id=ids,
        bounds=np.r_[0, counts.cumsum()],
        stamp=stamp[keep] - stamp[keep].min(),
        pose=pose[keep],
        z=None if z is None or not np.isfinite(z).any() else z,
        z_is_altitude=rows.z_is_altitude,
        origin=rows.origin,
        body=rows.body[who[first]],
        passive=np.zeros(len(ids), bool) if rows.passive is None else rows.passive[who[first]],
        exact=rows.exact,
        interval=interval,
        at_front=rows.at_front,
        resting_yaw=rows.resting_yaw,
        roads=rows.roads,
        dropped=+dropped,
    )


def _summary(dropped: Counter[str]) -> str:
    return "".join(f"; {reason}: {count:,}" for reason, count in (+dropped).items())


def _unique(
    who: Array, stamp: Array, pose: Array, rows: Rows, path: str, dropped: Counter[str]
) -> Array:
    """Keep one of several equal rows, and none of several that disagree."""
    repeat = np.r_[False, (who[1:] == who[:-1]) & (stamp[1:] == stamp[:-1])]
    differs = repeat & np.r_[False, (pose[1:, :2] != pose[:-1, :2]).any(axis=1)]
    instant = np.cumsum(~repeat)
    disputed = np.isin(instant, instant[differs])
    if differs.sum() > 2 and disputed.mean() > 0.3:
        raise InputError(
            f"{path}: {disputed.sum():,} of {len(who):,} rows put an id in two places at one time, "
            f"such as '{rows.names[who[differs][0]]}'. Either the times were rounded, or the file "
            "joins several recordings"
        )
    dropped["repeated row"] += int((repeat & ~disputed).sum())
    dropped["row contradicted by another of the same id and time"] += int(disputed.sum())
    return ~repeat & ~disputed


def _interval(who: Array, stamp: Array, pose: Array, path: str) -> float:
    """The median time between samples, once the units have been found plausible."""
    same = who[1:] == who[:-1]
    if not same.any():
        raise InputError(f"{path}: no id has samples at two different times, so there is no track")
    steps = np.diff(stamp)[same] / SECOND
    interval = float(np.quantile(steps, 0.5, method="lower"))
    if interval > MAX_INTERVAL:
        raise InputError(
            f"{path}: samples are {interval:g} s apart, and the limit is {MAX_INTERVAL:g} s. "
            "If the times are not in seconds, set world.table.time_unit"
        )
    # Over at least 0.1 s, so that noise in a fast recording does not pass for speed.
    lag = max(1, round(0.1 / interval))
    lag = lag if (who[lag:] == who[:-lag]).any() else 1
    same = who[lag:] == who[:-lag]
    distance = np.hypot(*(pose[lag:, :2] - pose[:-lag, :2])[same].T)
    speed = float(np.median(distance * SECOND / (stamp[lag:] - stamp[:-lag])[same]))
    if speed > MAX_SPEED:
        raise InputError(
            f"{path}: the typical speed would be {speed:,.0f} m/s. If the file is not in metres "
            "and seconds, set world.table.length_unit or world.table.time_unit"
        )
    return interval


def _jumps(stamp: Array, pose: Array, lag: int) -> Array:
    distance = np.hypot(*(pose[lag:, :2] - pose[:-lag, :2]).T)
    return distance > _JITTER + MAX_SPEED * (stamp[lag:] - stamp[:-lag]) / SECOND


def _lurches(stamp: Array, pose: Array, gaps: Array) -> Array:
    """Steps far longer than the speeds before and after them allow, as when SUMO teleports."""
    steps = np.where(gaps, np.nan, np.diff(stamp) / SECOND)
    speed = np.hypot(*np.diff(pose[:, :2], axis=0).T) / steps
    around = np.fmax(np.r_[np.nan, speed[:-1]], np.r_[speed[1:], np.nan])
    return (speed - around) * steps > 2 * _JITTER + _ACCELERATION * steps**2


def _spikes(who: Array, stamp: Array, pose: Array) -> Array:
    """Single samples that no vehicle could reach, between neighbours that agree."""
    spikes = np.zeros(len(who), bool)
    jumps = _jumps(stamp, pose, 1)
    spikes[1:-1] = (who[2:] == who[:-2]) & jumps[1:] & jumps[:-1] & ~_jumps(stamp, pose, 2)
    return spikes


def _gap_limits(who: Array, stamp: Array, interval: float) -> Array:
    """The longest pause for each step, s. An id with enough samples has its own interval."""
    same = np.flatnonzero(who[1:] == who[:-1])
    steps = np.diff(stamp)[same] / SECOND
    own = medians(who[same], steps, who.max() + 1)
    enough = np.bincount(who[same], minlength=len(own)) >= 4
    intervals = np.where(enough & (own <= MAX_INTERVAL), own, interval)
    return np.maximum(0.5, 2.5 * intervals[who[1:]])


def _name_parts(names: list[str], starts: Array, x: Array) -> list[str]:
    """The earliest track of an id keeps it; the others become id#2, id#3 and so on."""
    taken, parts, result = set(names), Counter[str](), list(names)
    for track in np.lexsort((x, starts)).tolist():
        name = names[track]
        parts[name] += 1
        if parts[name] > 1:
            while f"{name}#{parts[name]}" in taken:
                parts[name] += 1
            result[track] = f"{name}#{parts[name]}"
    return result
