"""The beam manager of 5G NR: accesses and reports become the next frame's beams."""

from collections import Counter

from isac_ros.beams.hardware import Hardware
from isac_ros.beams.nr import BeamManager
from isac_ros.frames import Tracks, nanoseconds
from isac_ros.stages.base import Outbox, Stage
from isac_ros.stages.checks import clean_access
from isac_ros.stages.network_checks import clean_reports
from isac_ros.stages.synchroniser import Inbox


class BeamManagerStage(Stage):
    """It stands in place of tracker and beamformer, and so its ``tracks`` are empty."""

    def reset(self) -> None:
        """See ``Stage``."""
        self._manager = BeamManager(self.scenario, self.scenario.station(self.spec.station))
        self._hardware = Hardware(self.scenario)
        self._uncounted: Counter[str] = Counter()  # The scheduler counts the faults of reports.

    def step(self, inbox: Inbox) -> Outbox:
        """See ``Stage``."""
        for topic, accesses in inbox.items():
            for access in accesses if topic.endswith("/access") else ():
                self._manager.release(access.busy)
        for access in inbox["access"]:
            self._manager.admit(clean_access(access, self.dropped))
        valid_at = inbox.stamp + nanoseconds(self.scenario.frame_period)
        beams = self._manager.step(clean_reports(inbox["reports"][0], self._uncounted), valid_at)
        return {"tracks": Tracks(stamp=inbox.stamp), "beams": self._hardware.apply(beams)}
