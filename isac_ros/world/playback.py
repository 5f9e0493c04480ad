"""A trajectory file as a source of vehicles."""

from collections.abc import Sequence

import numpy as np

from isac_ros.errors import InputError
from isac_ros.frames import PEDESTRIAN, SECOND, Array, Vehicles, nanoseconds
from isac_ros.settings.radio import StationSettings
from isac_ros.settings.world import WorldSettings
from isac_ros.world.heights import judge_heights
from isac_ros.world.motion import Cast, Interval
from isac_ros.world.recording import Recording
from isac_ros.world.smoothing import ORDER, fit_height, fit_track
from isac_ros.world.source import Source

_FINEST_SPACING = 0.1


class FileSource(Source):
    """Plays a recording. A track is smoothed when it begins, and exists up to its last sample."""

    def __init__(
        self, recording: Recording, world: WorldSettings, stations: Sequence[StationSettings] = ()
    ) -> None:
        super().__init__()
        self.recording, self._path, self.origin = recording, world.file, recording.origin
        has_heights, remarks = judge_heights(recording, stations, world.file)
        self._z = recording.z if has_heights else None
        self._usual_z = 0.0 if self._z is None else float(np.nanmedian(self._z))
        self.remarks = recording.remarks + remarks
        self.dropped.update(recording.dropped)
        self._first = recording.stamp[recording.bounds[:-1]]
        self._last = recording.stamp[recording.bounds[1:] - 1]
        self._offset = nanoseconds(world.start)
        self._final = int(self._last.max())
        if self._offset > self._final:
            raise InputError(
                f"world.start: {world.start:g} s is beyond the end of {world.file}, "
                f"which lasts {self._final / SECOND:g} s"
            )
        self.end = self._final - self._offset
        self._spacing = nanoseconds(max(_FINEST_SPACING, round(recording.interval / 4, 1)))
        self._waiting: list[int] = np.argsort(self._first, kind="stable")[::-1].tolist()
        self._fits: dict[int, tuple[int, Array]] = {}
        """For each track on the road, its first knot and its control points."""
        self._recast_at = 0
        self._cast = Cast([], np.zeros(0, np.uint8), np.zeros((0, 3)))
        self._interval: Interval | None = None
        self._knot = -1

    def step(self, stamp: int) -> Vehicles | None:
        now = stamp + self._offset
        if now > self._final:
            return None
        if now >= self._recast_at:
            self._cast, self._interval = self._recast(now), None
        knot = now // self._spacing
        if self._interval is None or knot != self._knot:
            pieces = [fit[knot - at : knot - at + ORDER] for at, fit in self._fits.values()]
            control = np.array(pieces).reshape(-1, ORDER, 3 + (self._z is not None)).swapaxes(0, 1)
            start = knot * self._spacing - self._offset
            self._interval, self._knot = Interval(self._cast, start, self._spacing, control), knot
        return self._interval.at(stamp)

    def roads(self) -> list[Array]:
        return self.recording.roads

    def trails(self) -> list[Array]:
        recording = self.recording
        tracks = np.split(recording.pose[:, :2], recording.bounds[1:-1])
        on_wheels = recording.body[:, 0] != PEDESTRIAN
        return [track for track, wanted in zip(tracks, on_wheels, strict=True) if wanted]

    def describe(self) -> list[str]:
        recording = self.recording
        low, high = recording.pose[:, :2].min(axis=0), recording.pose[:, :2].max(axis=0)
        heights = "" if recording.z is None else "; its heights are left out"
        if self._z is not None:
            heights = f", z {np.nanmin(self._z):.1f} to {np.nanmax(self._z):.1f} m"
        return [
            f"World: {self._path}",
            f"Format: {recording.format}",
            *(f"  {note}" for note in recording.notes),
            f"  {len(recording.id):,} tracks of {len(recording.stamp):,} samples, "
            f"{recording.interval:g} s apart, over {self._final / SECOND:g} s",
            f"  x {low[0]:.1f} to {high[0]:.1f} m, y {low[1]:.1f} to {high[1]:.1f} m{heights}",
            *(f"Note: {remark}" for remark in self.remarks),
        ]

    def _recast(self, now: int) -> Cast:
        self._fits = {track: fit for track, fit in self._fits.items() if self._last[track] >= now}
        while self._waiting and self._first[self._waiting[-1]] <= now:
            track = self._waiting.pop()
            if self._last[track] >= now:
                self._fits[track] = self._fit(track)
        tracks = list(self._fits)
        self._recast_at = int(self._last[tracks].min(initial=self._final)) + 1
        if self._waiting:
            self._recast_at = min(self._recast_at, int(self._first[self._waiting[-1]]))
        body = self.recording.body[tracks]
        ids = [self.recording.id[track] for track in tracks]
        kind, size = body[:, 0].astype(np.uint8), np.ascontiguousarray(body[:, 1:])
        return Cast(ids, kind, size, self.recording.passive[tracks])

    def _fit(self, track: int) -> tuple[int, Array]:
        recording = self.recording
        samples = slice(*recording.bounds[track : track + 2])
        knot = int(self._first[track]) // self._spacing
        time = (recording.stamp[samples] - knot * self._spacing) / SECOND
        spacing = self._spacing / SECOND
        ahead = recording.body[track, 1] / 2 if recording.at_front else 0.0
        pose = recording.pose[samples]
        control = fit_track(time, pose, spacing, ahead, recording.resting_yaw, recording.exact)
        if self._z is None:
            return knot, control
        z = self._z[samples]
        known = np.isfinite(z)
        z = np.interp(time, time[known], z[known]) if known.any() else 0 * time + self._usual_z
        return knot, np.hstack((control, fit_height(time, z, spacing)))
