"""Logs that repeat a receiver's last fix until the next one comes."""

import numpy as np

from isac_ros.frames import Array

_ACCELERATION = 10.0
"""m/s². Nothing on a road starts or stops harder."""
_SLACK = 0.2
"""m by which a fix may be off."""
_LONGEST_HOLD = 3.0
"""s for which a fix may be stuck in a log that otherwise has a new one in each row."""


def held_fixes(who: Array, time: Array, points: Array) -> Array:
    """(n,) bool: rows that only repeat the position before them. Rows are by id, then by time.

    A position that repeats is either a stop or a held fix. No vehicle stops in one step from
    speed, so the steps around the repeats tell. Of a true stop, one row for each fix is kept.
    """
    new = np.r_[True, (who[1:] != who[:-1]) | (points[1:] != points[:-1]).any(axis=1)]
    if new.all():
        return ~new
    first, fix = np.flatnonzero(new), np.cumsum(new) - 1
    owner = np.unique(who[first], return_inverse=True)[1]
    # For each fix but a track's last: how long it stood, and the step to the next one.
    followed = np.r_[owner[1:] == owner[:-1], False]
    following = np.r_[first[1:], first[-1]]
    stood = np.where(followed, time[following] - time[first], np.nan)
    step = np.where(followed, np.hypot(*(points[following] - points[first]).T), np.nan)
    from_rest = _ACCELERATION / 2 * (time[following] - time[following - 1]) ** 2
    repeated = np.diff(np.r_[first, len(who)]) > 1

    abrupt = np.bincount(owner, repeated & (step > from_rest))
    regular = (abrupt >= 2) & (abrupt > 0.5 * np.bincount(owner, followed))
    period = medians(owner[followed], stood[followed], len(regular))[owner]
    regular = regular[owner] & (period <= 10 * _LONGEST_HOLD)
    sudden = step > from_rest + _SLACK
    pace = step / stood
    with np.errstate(invalid="ignore"):
        similar = np.abs(np.log(pace / np.r_[np.nan, pace[:-1]])) < 1
    stuck = sudden & np.r_[False, sudden[:-1]] & similar & (stood <= _LONGEST_HOLD)

    period = np.where(regular, period, np.inf)[fix]
    tick = np.floor((time - time[first][fix]) / period + 1e-6)
    due = np.r_[False, tick[1:] > tick[:-1]] & ~(time[first][fix] + stood[fix] - time < period / 2)
    return ~new & (regular | stuck)[fix] & ~due


def medians(group: Array, values: Array, groups: int) -> Array:
    """The lower median of each group; NaN for an empty one."""
    order = np.lexsort((values, group))
    present, first, counts = np.unique(group[order], return_index=True, return_counts=True)
    medians = np.full(groups, np.nan)
    medians[present] = values[order][first + (counts - 1) // 2]
    return medians
