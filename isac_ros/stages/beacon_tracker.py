"""The tracker of beacons: samples and uplink fixes become tracks and the next combiners."""

from isac_ros.stages.base import Outbox, Stage
from isac_ros.stages.beacon_checks import clean_sounding
from isac_ros.stages.checks import clean_access
from isac_ros.stages.synchroniser import Inbox
from isac_ros.tracking.trackers.platoon.tracker import PlatoonTracker


class BeaconTrackerStage(Stage):
    """Runs ``beacon.filter`` on checked input."""

    def reset(self) -> None:
        """See ``Stage``."""
        station = self.scenario.station(self.spec.station)
        self._tracker = PlatoonTracker(self.scenario, station, self.dropped)

    def step(self, inbox: Inbox) -> Outbox:
        """See ``Stage``."""
        sounding = clean_sounding(inbox["sounding"][0], self.scenario.array, self.dropped)
        fixes = [clean_access(access, self.dropped) for access in inbox["access"]]
        tracks, combiners = self._tracker.step(sounding, fixes)
        return {"combiners": combiners, "tracks": tracks}
