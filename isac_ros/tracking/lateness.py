"""Looking further ahead while a station's beams come late."""

from dataclasses import replace

from isac_ros.frames import SECOND, Detections, Tracks, nanoseconds

_PACE = 0.1
"""The weight of one frame in the mean."""
LATEST = nanoseconds(0.1)
"""Beams that are older are off the air."""


class Lateness:
    """By how much, on average, a station's beams are past their time while they are in the air.

    Echoes tell which beams were sent. Those stay until the next frame that the station takes.
    """

    def __init__(self, frame_period: float) -> None:
        self._period = nanoseconds(frame_period)
        self._mean, self._stamp = 0.0, 0

    def ahead(self, tracks: Tracks, detections: Detections) -> Tracks:
        """The tracks, with their forecast moved on by that, if it is over half a frame."""
        gap, self._stamp = detections.stamp - self._stamp, detections.stamp
        age = detections.stamp - (detections.beams_valid_at or detections.stamp)
        late = age + max(gap - self._period, 0) / 2 if age > 0 else 0
        self._mean += _PACE * (min(late, LATEST) - self._mean)
        if self._mean < self._period / 2 or not len(tracks.forecast_track):
            return tracks
        lead, state = round(self._mean), tracks.forecast_state.copy()
        state[:, :2] += state[:, 2:] * (lead / SECOND)
        return replace(tracks, forecast_at=tracks.forecast_at + lead, forecast_state=state)
