"""The scan tracker: the wide scan becomes targets, and the next frame's illumination."""

from isac_ros.beams.illumination import Illuminator
from isac_ros.frames import Frame, Tracks, nanoseconds
from isac_ros.radio.site import Site
from isac_ros.receiver.clustering import Grouper
from isac_ros.stages.base import Outbox, Stage
from isac_ros.stages.checks import clean_detections
from isac_ros.stages.synchroniser import Inbox
from isac_ros.tracking.trackers.scan.tracker import ScanTracker


class ScanTrackerStage(Stage):
    """Runs a ``ScanTracker`` on checked input."""

    def reset(self) -> None:
        """See ``Stage``."""
        station = self.scenario.station(self.spec.station)
        self._tracker = ScanTracker(self.scenario, station)
        self._grouper = Grouper(Site(station)) if self.scenario.has_bodies else None
        self._targets = Tracks()
        self._illuminator = Illuminator(self.scenario, station)

    def step(self, inbox: Inbox) -> Outbox:
        """See ``Stage``."""
        scan = clean_detections(inbox["scan"][0], self.dropped)
        if self._grouper is not None:
            scan = self._grouper.step(scan, self._targets)
        self._targets = targets = self._tracker.step(scan)
        outbox: dict[str, Frame] = {}
        if self.scenario.scan_tracker.illumination == "predictive":
            valid_at = (
                inbox.stamp + nanoseconds(self.scenario.frame_period) * self.scenario.scan_frames
            )
            states = self._tracker.forecast(valid_at)
            outbox["illumination"] = self._illuminator.step(states, inbox.stamp, valid_at)
        return {**outbox, "targets": targets}
