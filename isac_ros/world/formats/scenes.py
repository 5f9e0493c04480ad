"""Files that hold several recordings, of which one can be played."""

from itertools import pairwise

import numpy as np

from isac_ros.errors import InputError
from isac_ros.frames import Array
from isac_ros.world.formats.columns import Data

_MOST_PERIODS = 12
_CLOCK_SLACK = 500.0
"""ms by which NGSIM's clock may differ from its frame count within one period."""


def choose_scene(data: Data, path: str, wanted: str) -> None:
    """Keep the rows of the recording named ``wanted``, or of the only one.

    NGSIM's periods at one location are named ``location/1``, ``location/2`` and so on.
    """
    scenes = [scene.lower() for scene in data.labels.get("scene", [])]
    present = sorted(set(scenes) - {""})
    name = wanted = wanted.strip().lower()
    period = ""
    if wanted not in present and "frame" in data.values:
        name, _, period = wanted.rpartition("/")
        name, period = (name, period) if period.isdecimal() else (wanted, "")
    if name and not scenes:
        raise InputError(f"world.table.scene: {path} has no Location, case_id or recordingId")
    if name in present:
        data.keep(data.where("scene", lambda scene: scene.lower() == name))
    elif name or len(present) > 1:
        raise InputError(
            f"{path}: column '{data.columns.heading('scene')}' has the recordings "
            f"{', '.join(present[:10])}{', …' * (len(present) > 10)}; "
            "choose one of them with world.table.scene"
        )
    if "frame" in data.values or period:
        _choose_period(data, path, name or "".join(present), period)


def lost_milliseconds(values: dict[str, Array]) -> bool:
    """Whether NGSIM's clock all but stands still, as after a spreadsheet wrote 1.11343E+12."""
    order = np.lexsort((values["frame"], values["id"]))
    ids, frames, times = (np.diff(values[role][order]) for role in ("id", "frame", "time"))
    steps = times[(ids == 0) & (frames > 0)]
    return bool(2 * np.sum(np.abs(steps) < 10) > len(steps))


def _choose_period(data: Data, path: str, location: str, wanted: str) -> None:
    period, time = _periods(data.values), data.values["time"]
    count = period.max() + 1
    if wanted and 0 < int(wanted) <= count:
        data.keep(period == int(wanted) - 1)
        return
    spans = sorted(
        (np.nanmin(time[period == p]), np.nanmax(time[period == p])) for p in range(count)
    )
    if wanted or any(late[0] <= early[1] for early, late in pairwise(spans)):
        names = ", ".join(
            f"{location}{'/' * bool(location)}{p + 1} ({np.sum(period == p):,} rows)"
            for p in range(count)
        )
        raise InputError(
            f"{path}: going by Global_Time - 100 Frame_ID, it has the recordings {names}; "
            "choose one of them with world.table.scene"
        )


def _periods(values: dict[str, Array]) -> Array:
    """(n,) each row's period. Frames are counted anew in each, so the time of frame 0 tells."""
    one = np.zeros(len(values["time"]), int)
    start = values["time"] - 100 * values["frame"]
    starts, rows = np.unique(start[np.isfinite(start)], return_counts=True)
    starts = starts[rows > 1]  # A single row is a slip of the clock.
    edges = np.flatnonzero(np.diff(starts) > _CLOCK_SLACK)
    if not 0 < len(edges) < _MOST_PERIODS or lost_milliseconds(values):
        return one
    if (starts[np.r_[edges, -1]] - starts[np.r_[0, edges + 1]] > _CLOCK_SLACK).any():
        return one
    period = np.searchsorted((starts[edges] + starts[edges + 1]) / 2, np.nan_to_num(start))
    firsts = [np.nanmin(values["frame"][values["id"] == i]) for i in np.unique(values["id"])[:50]]
    counted_by_vehicle = len(set(firsts)) == 1 and len(set(values["id"].tolist())) == len(edges) + 1
    return one if counted_by_vehicle and firsts[0] <= 1 else period
